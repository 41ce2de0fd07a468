//! `GameParams.data` and `UIParams.data` to JSON.
//!
//! 1. `wrapper` unpacks the file, and `pickle` or `marshal` reads it into a `graph`.
//!    With a second thread, `overlap` does both at once.
//! 2. `document` gives that JSON's shape, with `members`, `keys` and `order`.
//! 3. `table` finds the entries in it, and `survey` or `expansion` checks that they can be written.
//! 4. `json` and `diff` walk them.
//!
//! `losses` collects the warnings on the way.

mod diff;
mod document;
mod expansion;
mod field;
mod graph;
mod json;
mod keys;
mod losses;
mod marshal;
mod members;
mod number;
mod order;
mod overlap;
mod pickle;
mod repeats;
mod runs;
mod scalar;
mod surrogates;
mod survey;
mod table;
mod wrapper;

use std::io::{self, BufWriter, Write};

pub use diff::{DiffForm, DiffLines, Difference, Step, Versions, format_path, pair_entries};
pub use document::Document;
pub use field::Field;
pub use json::Layout;
pub use table::Table;
pub use wrapper::{MAGIC, parse, parse_if_params, resembles};

use crate::error::{Result, Warning, error};
use crate::util::alloc;
use crate::util::parallel::Threads;
use graph::{NodeId, Pair, Value};
use json::Workspace;
use losses::Loss;
use table::{Location, TYPE_INFO};

/// A larger entry is streamed when its turn comes.
const MAX_PREPARED_ENTRY: usize = 2 << 20;
/// Entries weigh more the more threads there are, so that the batches are smaller and those that
/// may wait are enough for every thread.
const ENTRY_WEIGHT_PER_THREAD: u64 = 16 << 10;
/// How many prepared entries may wait for their turn.
const ENTRIES_WAITING: u64 = 128;
const OUTPUT_BUFFER_SIZE: usize = 256 << 10;

/// A table of entries that is known to be within the limits for writing.
pub struct Params {
    document: Document,
    table: Location,
}

impl Params {
    pub fn new(document: Document, wanted: &Table, threads: Threads) -> Result<Self> {
        let table = table::locate(&document, wanted)?;
        // Without entries to go by, which part is the base table is a guess.
        let is_guess =
            matches!(wanted, Table::Base) && !table::holds_entries(&document, table.value);
        if is_guess && table::leaves_data_out(&document, &table) {
            let refusal = error!(Unsupported, "it has several parts, and no table of entries");
            return Err(refusal.with_hint("`params --raw` writes all of it"));
        }
        Self::checked(document, table, threads)
    }

    /// What converting the file writes. `None` means that it is not game data.
    pub fn of_any_file(content: &[u8]) -> Result<Option<Self>> {
        let document = parse_if_params(content)?;
        document.map(Self::for_converting).transpose()
    }

    /// The base table of game parameters, and the whole root of any other data, so that none of it is lost.
    pub fn for_converting(mut document: Document) -> Result<Self> {
        let base = table::locate(&document, &Table::Base)?;
        if !table::holds_entries(&document, base.value) {
            return Self::new(document, &Table::Raw, Threads::ONE);
        }
        if table::leaves_data_out(&document, &base) {
            document.graph.losses.note(Loss::OtherTables);
        }
        Self::checked(document, base, Threads::ONE)
    }

    fn checked(mut document: Document, table: Location, threads: Threads) -> Result<Self> {
        let diagnostics = match survey::run(&document, table.value, threads) {
            Some(diagnostics) => diagnostics,
            None => expansion::check(&document, table.value, &table.around)?,
        };
        document.is_shared = diagnostics.is_shared;
        document.may_have_cycles = diagnostics.has_cycles;
        if diagnostics.has_cycles {
            document.graph.losses.note(Loss::Cycle);
        }
        if diagnostics.has_non_finite {
            document.graph.losses.note(Loss::NotFinite);
        }
        Ok(Self { document, table })
    }

    /// Returns what the JSON does not show as the file has it. Whoever knows the file's name adds it.
    pub fn warnings(&self) -> Vec<Warning> {
        self.document.graph.losses.warnings()
    }

    /// Refuses entries that `layout` takes past the limit, be they in one file or in many.
    pub fn check_layout(&self, items: &[Item<'_>], layout: Layout) -> Result<()> {
        // The whole table is known to fit in this one.
        if layout == Layout::Compact {
            return Ok(());
        }
        let values = items.iter().map(|item| item.value);
        expansion::check_together(&self.document, values, &self.item_ancestors(), layout)?;
        Ok(())
    }

    /// Whether the table is made of named entries, as every table but a raw list is.
    pub fn has_items(&self) -> bool {
        self.document.pairs(self.table.value).is_some()
    }

    /// Whether its entries are the game's parameters, which say what type they are.
    pub fn has_typed_items(&self) -> bool {
        table::holds_entries(&self.document, self.table.value)
    }

    /// The entries, sorted by name.
    pub fn items(&self) -> Result<Vec<Item<'_>>> {
        let pairs = self.document.pairs(self.table.value).unwrap_or_default();
        let to_item = |pair @ &[_, value]: &Pair| Item {
            params: self,
            name: self.document.key(pair),
            value,
        };
        alloc::try_collect(pairs.iter().map(to_item))
    }

    /// The entry with exactly this name.
    pub fn get(&self, name: &str) -> Option<Item<'_>> {
        let pairs = self.document.pairs(self.table.value)?;
        let position = pairs.binary_search_by_key(&name, |pair| self.document.key(pair));
        let pair @ [_, value] = &pairs[position.ok()?];
        Some(Item {
            params: self,
            name: self.document.key(pair),
            value: *value,
        })
    }

    /// The whole table as one entry, for a table that has none.
    pub fn as_item(&self) -> Item<'_> {
        Item {
            params: self,
            name: "root",
            value: self.table.value,
        }
    }

    /// Writes the whole table as one JSON document.
    pub fn write_json(&self, layout: Layout, out: &mut dyn Write) -> Result<()> {
        let around = self.table.around.clone();
        json::Writer::new(&self.document, around, layout, out).document(self.table.value)
    }

    /// The containers that each entry lies in.
    fn item_ancestors(&self) -> Vec<NodeId> {
        let mut around = self.table.around.clone();
        if self.has_items() {
            around.extend(self.table.value.node());
        }
        around
    }
}

/// One of the named things in [`Params`].
#[derive(Clone, Copy)]
pub struct Item<'a> {
    params: &'a Params,
    pub name: &'a str,
    value: Value,
}

impl<'a> Item<'a> {
    /// Its `typeinfo.type`, such as `Ship`.
    pub fn kind(&self) -> Option<&'a str> {
        self.field().get(TYPE_INFO)?.get("type")?.as_text()
    }

    pub fn field(&self) -> Field<'a> {
        Field {
            document: &self.params.document,
            value: self.value,
        }
    }

    /// Writes the entry as one JSON document.
    pub fn write_json(&self, layout: Layout, out: &mut dyn Write) -> Result<()> {
        self.writer(layout, out).document(self.value)
    }

    fn writer<'w>(&'w self, layout: Layout, out: &'w mut dyn Write) -> json::Writer<'w> {
        let around = self.params.item_ancestors();
        json::Writer::new(&self.params.document, around, layout, out)
    }

    /// Writes the entry behind its name, as part of an object.
    fn write_member(
        &self,
        layout: Layout,
        workspace: &mut Workspace,
        out: &mut dyn Write,
    ) -> Result<()> {
        self.writer(layout, out)
            .top_member(self.name, self.value, workspace)
    }

    /// What [`write_member`](Self::write_member) writes, unless it is too large to hold.
    fn prepare_member(&self, layout: Layout, workspace: &mut Workspace) -> Option<Vec<u8>> {
        let mut prepared = Prepared(Vec::new());
        self.write_member(layout, workspace, &mut prepared).ok()?;
        Some(prepared.0)
    }
}

/// An entry's JSON, which refuses to grow past [`MAX_PREPARED_ENTRY`] or the memory there is.
struct Prepared(Vec<u8>);

impl Write for Prepared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let size = self.0.len() + bytes.len();
        if size > MAX_PREPARED_ENTRY || alloc::try_reserve(&mut self.0, bytes.len()).is_err() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.0.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes entries as one JSON object. They are made in parallel and written in order.
pub fn write_items(
    items: &[Item<'_>],
    layout: Layout,
    threads: Threads,
    out: &mut dyn Write,
) -> Result<()> {
    let mut out = BufWriter::with_capacity(OUTPUT_BUFFER_SIZE, out);
    out.write_all(b"{")?;

    let prepare =
        |workspace: &mut Workspace, item: &Item<'_>| item.prepare_member(layout, workspace);
    let mut workspace = Workspace::default();
    let mut separator: &[u8] = b"";
    let write = |item: &Item<'_>, prepared: Option<Vec<u8>>| {
        out.write_all(separator)?;
        separator = b",";
        match prepared {
            Some(json) => Ok(out.write_all(&json)?),
            None => item.write_member(layout, &mut workspace, &mut out),
        }
    };
    let entry_weight = ENTRY_WEIGHT_PER_THREAD * threads.count() as u64;
    threads
        .in_order(items, |_| entry_weight)
        .within(ENTRIES_WAITING * entry_weight)
        .run_with(Workspace::default, prepare, write)?;

    if layout == Layout::Indented && !items.is_empty() {
        out.write_all(b"\n")?;
    }
    out.write_all(b"}\n")?;
    Ok(out.flush()?)
}
