//! Reads `GameParams.data` and `UIParams.data`, and writes them as JSON.
//!
//! 1. `data_file` decompresses the file, and `pickle` or `marshal` parses it into a `graph`.
//!    With a second thread, `streaming` decompresses and parses at the same time.
//! 2. `document` makes the graph fit JSON, with `sort_sets`, `key_names` and `sort_keys`.
//! 3. `table` finds the table of entries, and `size_check` checks that its JSON is bounded.
//! 4. `json` writes an entry and `write_items` many, `field` reads single values, and `diff`
//!    compares two versions.
//!
//! `losses` records what JSON cannot represent, which becomes the warnings.

mod chunks;
mod containers;
mod data_file;
mod diff;
mod document;
mod field;
mod floats;
mod graph;
mod json;
mod key_names;
mod losses;
pub mod marshal;
mod number;
mod pickle;
mod quoted;
mod scalar;
mod size_check;
mod size_check_fast;
mod sort_keys;
mod sort_sets;
mod streaming;
mod table;
mod write_items;

use std::io::Write;

pub use data_file::{MAGIC, load_and_parse, parse, parse_if_params, resembles};
pub use diff::{DiffFormat, DiffWriter, Difference, Step, Versions, format_path, pair_entries};
pub use document::Document;
pub use field::Field;
pub use json::Layout;
pub use table::TableChoice;
pub use write_items::write_items;

use crate::error::{Result, Warning, error, warning};
use crate::util::alloc;
use crate::util::parallel::Threads;
use graph::{NodeId, Pair, Value};
use json::{Destination, Scratch};
use losses::Loss;
use table::TableLocation;

/// The largest entry that is returned as one string.
const MAX_JSON_STRING: usize = 1 << 30;

/// A table of game data entries, whose JSON has been checked against the size limits.
pub struct Params {
    document: Document,
    table: TableLocation,
}

impl Params {
    /// Selects a table of `document`, and checks the size of its JSON.
    pub fn new(document: Document, wanted: &TableChoice, threads: Threads) -> Result<Self> {
        let table = table::locate(&document, wanted)?;
        // Without entries to go by, which part is the base table is a guess.
        let is_guess =
            matches!(wanted, TableChoice::Base) && !table::holds_entries(&document, table.value);
        if is_guess && table::has_data_outside(&document, &table) {
            let error = error!(Unsupported, "it has several parts, and no table of entries");
            return Err(error.with_hint("`params --raw` writes all of it"));
        }
        Self::checked(document, table, threads)
    }

    /// Parses a file for conversion to JSON. Returns `None` if it is not game data.
    pub fn from_any_file(content: &[u8]) -> Result<Option<Self>> {
        let document = parse_if_params(content)?;
        document.map(Self::for_conversion).transpose()
    }

    /// Selects the base table of game parameters, or the whole root of any other data.
    fn for_conversion(mut document: Document) -> Result<Self> {
        let base = table::locate(&document, &TableChoice::Base)?;
        if !table::holds_entries(&document, base.value) {
            return Self::new(document, &TableChoice::Raw, Threads::ONE);
        }
        if table::has_data_outside(&document, &base) {
            document.graph.losses.insert(Loss::OtherTables);
        }
        Self::checked(document, base, Threads::ONE)
    }

    fn checked(mut document: Document, table: TableLocation, threads: Threads) -> Result<Self> {
        let checked = match size_check_fast::check(&document, table.value, threads) {
            Some(checked) => checked,
            None => {
                let values = std::iter::once(table.value);
                size_check::check(&document, values, &table.ancestors, Layout::Compact)?
            }
        };
        document.is_shared = checked.is_shared;
        document.may_have_cycles = checked.has_cycles;
        if checked.has_cycles {
            document.graph.losses.insert(Loss::Cycle);
        }
        if checked.has_non_finite {
            document.graph.losses.insert(Loss::NotFinite);
        }
        Ok(Self { document, table })
    }

    /// Returns a warning for each kind of data that JSON cannot represent. The caller adds the
    /// file's name.
    pub fn warnings(&self) -> Vec<Warning> {
        let losses = self.document.graph.losses.iter();
        losses.map(|loss| warning!("{loss}")).collect()
    }

    /// Fails if these entries together exceed the size limit in this layout.
    pub fn check_layout(&self, items: &[ParamsEntry<'_>], layout: Layout) -> Result<()> {
        // `new` has already checked the whole table in the compact layout.
        if layout == Layout::Compact {
            return Ok(());
        }
        let values = items.iter().map(|item| item.value);
        size_check::check(&self.document, values, &self.item_ancestors(), layout)?;
        Ok(())
    }

    /// Returns whether the table has named entries. Only a list has none.
    pub fn has_items(&self) -> bool {
        self.document.pairs(self.table.value).is_some()
    }

    /// Returns whether the entries have a `typeinfo`, as those of `GameParams.data` do.
    pub fn has_typed_items(&self) -> bool {
        table::holds_entries(&self.document, self.table.value)
    }

    /// Returns the entries, sorted by name.
    pub fn items(&self) -> Result<Vec<ParamsEntry<'_>>> {
        let pairs = self.document.members(self.table.value);
        alloc::try_collect(pairs.iter().map(|pair| self.entry(pair)))
    }

    /// Returns the entry with exactly this name.
    pub fn get(&self, name: &str) -> Option<ParamsEntry<'_>> {
        let pair = self.document.find_pair(self.table.value, name)?;
        Some(self.entry(pair))
    }

    fn entry(&self, pair @ &[_, value]: &Pair) -> ParamsEntry<'_> {
        ParamsEntry {
            params: self,
            name: self.document.key(pair),
            value,
        }
    }

    /// Returns the whole table as one entry named `root`, for a table without named entries.
    pub fn as_item(&self) -> ParamsEntry<'_> {
        ParamsEntry {
            params: self,
            name: "root",
            value: self.table.value,
        }
    }

    /// Writes the whole table as one JSON document.
    pub fn write_json(&self, layout: Layout, out: &mut dyn Write) -> Result<()> {
        let ancestors = self.table.ancestors.clone();
        let out = Destination::Stream(out);
        json::Writer::new(&self.document, ancestors, layout, out).write_document(self.table.value)
    }

    /// Returns the containers around the entries, outermost first.
    fn item_ancestors(&self) -> Vec<NodeId> {
        let mut ancestors = self.table.ancestors.clone();
        if self.has_items() {
            ancestors.extend(self.table.value.node());
        }
        ancestors
    }
}

/// One named entry of [`Params`], such as a ship or a shell.
#[derive(Clone, Copy)]
pub struct ParamsEntry<'a> {
    params: &'a Params,
    pub name: &'a str,
    value: Value,
}

impl<'a> ParamsEntry<'a> {
    /// Returns the entry's `typeinfo.type`, such as `Ship`.
    pub fn type_name(&self) -> Option<&'a str> {
        self.field().type_info("type")
    }

    /// Returns the entry's value, from which its fields can be read.
    pub fn field(&self) -> Field<'a> {
        Field {
            document: &self.params.document,
            value: self.value,
        }
    }

    /// Writes the entry as one JSON document.
    pub fn write_json(&self, layout: Layout, out: &mut dyn Write) -> Result<()> {
        self.writer(layout, Destination::Stream(out))
            .write_document(self.value)
    }

    /// Returns the entry as compact JSON. Fails if that is larger than 1 GiB.
    pub fn to_json_string(self) -> Result<String> {
        let limit = MAX_JSON_STRING;
        let writer = self.writer(Layout::Compact, Destination::Buffer { limit });
        // The buffer is the only thing that can fail.
        let json = writer
            .into_fragment(self.value)
            .map_err(|_| error!(Limit, "its JSON is too large to hold in memory"))?;
        String::from_utf8(json).map_err(|_| error!(Malformed, "its JSON is not UTF-8"))
    }

    fn writer<'w>(&'w self, layout: Layout, out: Destination<'w>) -> json::Writer<'w> {
        let ancestors = self.params.item_ancestors();
        json::Writer::new(&self.params.document, ancestors, layout, out)
    }

    /// Writes the entry as `"name": value`.
    fn write_member<'w>(
        &'w self,
        layout: Layout,
        scratch: &mut Scratch,
        out: Destination<'w>,
    ) -> Result<()> {
        let writer = self.writer(layout, out);
        writer.write_entry(self.name, self.value, scratch)
    }
}
