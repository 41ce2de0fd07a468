//! `GameParams.data` and `UIParams.data` to JSON.
//!
//! `pickle` and `marshal` fill a `Graph`; `document` gives it JSON's shape; `expansion` checks that
//! it can be written; `json` and `diff` walk it.

mod diff;
mod document;
mod expansion;
mod graph;
mod json;
mod marshal;
mod objects;
mod pickle;
mod wrapper;

use std::io::{BufWriter, Cursor, Write};

pub use document::Document;
use graph::{NodeId, Value};
pub use wrapper::{MAGIC, parse, resembles};

use crate::error::{Result, error};
use crate::parallel::Threads;

/// How many of the root's items are searched for entries. They could all be one huge shared table.
const MAX_CANDIDATES: usize = 32;
/// A larger entry is streamed when its turn comes.
const MAX_PREPARED_ENTRY: usize = 2 << 20;
/// About the size of one of the game's entries as JSON.
const ENTRY_WEIGHT: u64 = 64 << 10;
const ENTRIES_WAITING: u64 = 128;

/// Which part of the file's root holds the entries.
#[derive(Debug, Clone)]
pub enum Table {
    Base,
    Region(String),
    /// The root as it is.
    Raw,
}

/// A table of entries that is known to be within the limits for writing.
pub struct Params {
    document: Document,
    table: Value,
    /// The containers around the table, to which an entry could point back.
    around: Vec<NodeId>,
}

/// One of the named things in [`Params`].
#[derive(Clone, Copy)]
pub struct Item<'a> {
    params: &'a Params,
    pub name: &'a str,
    value: Value,
}

impl Params {
    pub fn new(mut document: Document, table: &Table) -> Result<Self> {
        let mut chain = vec![document.root];
        match table {
            Table::Raw => {}
            Table::Base | Table::Region(_) => find_table(&document, table, &mut chain)?,
        }
        let table = chain.pop().unwrap_or(Value::Null);
        let around: Vec<_> = chain.into_iter().filter_map(Value::node).collect();
        document.has_cycles = expansion::check(&document, table, &around)?;
        Ok(Self {
            document,
            table,
            around,
        })
    }

    /// The base table of game parameters, and the whole root of any other data, so that none of it is lost.
    pub fn for_converting(document: Document) -> Result<Self> {
        let mut chain = vec![document.root];
        find_table(&document, &Table::Base, &mut chain)?;
        let is_game_params = chain
            .last()
            .is_some_and(|&table| holds_entries(&document, table));
        Self::new(
            document,
            if is_game_params {
                &Table::Base
            } else {
                &Table::Raw
            },
        )
    }

    /// Whether the table is made of named entries, as every table but a raw list is.
    pub fn has_items(&self) -> bool {
        self.document.pairs(self.table).is_some()
    }

    /// The entries, sorted by name.
    pub fn items(&self) -> Vec<Item<'_>> {
        let pairs = self.document.pairs(self.table).unwrap_or_default();
        pairs
            .iter()
            .map(|&[key, value]| Item {
                params: self,
                name: self.document.key(key),
                value,
            })
            .collect()
    }

    /// Writes the whole table as one JSON document.
    pub fn write(&self, pretty: bool, out: &mut dyn Write) -> Result<()> {
        json::Writer::new(&self.document, self.around.clone(), pretty, out).document(self.table)
    }

    /// Writes some of the entries as one JSON object. They are made in parallel and written in order.
    pub fn write_items(
        &self,
        items: &[Item<'_>],
        pretty: bool,
        threads: Threads,
        out: &mut dyn Write,
    ) -> Result<()> {
        let member = |item: &Item<'_>, out: &mut dyn Write| {
            json::Writer::new(&self.document, self.inside_table(), pretty, out)
                .top_member(item.name, item.value)
        };
        let prepare = |room: &mut Vec<u8>, item: &Item<'_>| {
            let mut filled = Cursor::new(&mut room[..]);
            member(item, &mut filled)
                .ok()
                .map(|()| filled.get_ref()[..filled.position() as usize].to_vec())
        };
        let (mut out, mut separator) = (BufWriter::with_capacity(256 << 10, out), &b""[..]);
        out.write_all(b"{")?;
        let (waiting, room) = (ENTRIES_WAITING * ENTRY_WEIGHT, || {
            vec![0; MAX_PREPARED_ENTRY]
        });
        threads.ordered(
            items,
            waiting,
            |_| ENTRY_WEIGHT,
            room,
            prepare,
            |item, prepared| {
                out.write_all(std::mem::replace(&mut separator, b","))?;
                match prepared {
                    Some(text) => Ok(out.write_all(&text)?),
                    None => member(item, &mut out),
                }
            },
        )?;
        out.write_all(if pretty && !items.is_empty() {
            b"\n}\n"
        } else {
            b"}\n"
        })?;
        Ok(out.flush()?)
    }

    /// The whole table as one entry, for a table that has none.
    pub fn as_item(&self) -> Item<'_> {
        Item {
            params: self,
            name: "root",
            value: self.table,
        }
    }

    fn inside_table(&self) -> Vec<NodeId> {
        self.around
            .iter()
            .copied()
            .chain(self.table.node().filter(|_| self.has_items()))
            .collect()
    }
}

impl<'a> Item<'a> {
    /// Its `typeinfo.type`, such as `Ship`.
    pub fn kind(&self) -> Option<&'a str> {
        let document = &self.params.document;
        document.text(document.get(document.get(self.value, "typeinfo")?, "type")?)
    }

    pub fn write(&self, pretty: bool, out: &mut dyn Write) -> Result<()> {
        json::Writer::new(
            &self.params.document,
            self.params.inside_table(),
            pretty,
            out,
        )
        .document(self.value)
    }

    /// Writes a line for each value that differs from `old`, and says whether there was one.
    pub fn diff(&self, old: &Item<'_>, out: &mut dyn Write) -> Result<bool> {
        let side = |item: &Item<'_>| item.params.inside_table();
        let (before, after) = (&old.params.document, &self.params.document);
        diff::Differ::new([before, after], [side(old), side(self)], self.name, out)
            .run(old.value, self.value)
    }
}

/// Extends `chain`, which starts at the root, down to the wanted table.
fn find_table(document: &Document, wanted: &Table, chain: &mut Vec<Value>) -> Result<()> {
    let holds_entries = |table: Value| holds_entries(document, table);
    let values = |table: Value| values(document, table);
    let mut top = document.root;
    if let Some(items) = document.items(top) {
        let tables = || {
            items
                .iter()
                .copied()
                .take(MAX_CANDIDATES)
                .filter(|&item| document.pairs(item).is_some())
        };
        let best = tables()
            .find(|&table| holds_entries(table))
            .or_else(|| tables().find(|&t| values(t).len() > 0));
        if let Some(table) = best.or_else(|| tables().next()) {
            top = table;
            chain.push(table);
        }
    }
    let base = document
        .get(top, "")
        .filter(|&base| document.pairs(base).is_some() && !is_entry(document, base));
    let has_regions = base.is_some()
        || (!holds_entries(top) && values(top).take(MAX_CANDIDATES).any(holds_entries));
    let Table::Region(region) = wanted else {
        chain.extend(base);
        return Ok(());
    };
    let regions = document
        .pairs(top)
        .filter(|_| has_regions)
        .unwrap_or_default();
    let named = |same: fn(&str, &str) -> bool| {
        regions
            .iter()
            .find(|pair| same(document.key(pair[0]), region))
    };
    let Some(&[_, table]) = named(|a, b| a == b).or_else(|| named(str::eq_ignore_ascii_case))
    else {
        let names: Vec<_> = regions
            .iter()
            .map(|pair| document.key(pair[0]))
            .filter(|name| !name.is_empty())
            .collect();
        let names = if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(", ")
        };
        return Err(error!(NotFound, "no region {region}; it has {names}"));
    };
    chain.push(table);
    Ok(())
}

fn values(document: &Document, table: Value) -> impl ExactSizeIterator<Item = Value> {
    document
        .pairs(table)
        .unwrap_or_default()
        .iter()
        .map(|&[_, value]| value)
}

fn holds_entries(document: &Document, table: Value) -> bool {
    values(document, table).any(|value| is_entry(document, value))
}

fn is_entry(document: &Document, value: Value) -> bool {
    document.get(value, "typeinfo").is_some()
}
