//! Reads the record tables of `assets.bin`. There is one for each type of prototype.

use std::ops::Range;

use super::layout::{self, TableLayout};
use super::{follow_pointer, name_id, read_count};
use crate::asset::prototype::RecordKind;
use crate::error::{Error, Result, error, require};
use crate::format::bytes::{Reader, Table};
use crate::source::discover::Publisher;

/// The name of this section in error messages.
pub const NAME: &str = "table list";
/// The size of one entry in the file.
pub const ENTRY_SIZE: usize = 24;
/// A record's location has six bits for the number of its table.
const MAX_TABLES: usize = 64;

impl RecordKind {
    fn type_id(self) -> u32 {
        name_id(match self {
            Self::Material => "MaterialPrototype",
            Self::Visual => "VisualPrototype",
            Self::Extender => "SkeletonExtenderPrototype",
            Self::Model => "ModelPrototype",
        })
    }

    /// Returns the name of this type's table, for error messages.
    pub(super) fn table_name(self) -> &'static str {
        match self {
            Self::Material => "material table",
            Self::Visual => "visual table",
            Self::Extender => "extender table",
            Self::Model => "model table",
        }
    }

    /// Returns the size of one record, which the file does not state.
    fn record_size(self, has_extenders: bool) -> usize {
        match self {
            Self::Material => 120,
            Self::Visual => 112,
            Self::Extender => 32,
            Self::Model if has_extenders => 40,
            Self::Model => 32,
        }
    }
}

/// All record tables of the file.
pub struct Tables {
    /// The tables in the file's order. Those of other types, such as lights, are None.
    list: Vec<Option<RecordTable>>,
    /// Whether the file has skeleton extenders, in which case a model has one more pointer.
    pub has_extenders: bool,
}

struct RecordTable {
    kind: RecordKind,
    layout: TableLayout,
    /// The part of the file that has the records and all that they point at.
    extent: Range<usize>,
    /// The records, relative to `extent`.
    records: Table,
}

impl Tables {
    /// Reads the list of tables. Fails for a client whose records have other layouts.
    pub fn read(bytes: &[u8], entries: Table, publisher: Option<Publisher>) -> Result<Self> {
        let file = Reader::little_endian(bytes);
        require!(
            entries.count() <= MAX_TABLES,
            Malformed,
            "{NAME}: it has {} tables, and there can be only {MAX_TABLES}",
            entries.count()
        );
        let layouts = entries.records(file).map(TableLayout::read);
        let layouts = layouts.collect::<Result<Vec<_>>>()?;
        let extender = RecordKind::Extender.type_id();
        let has_extenders = layouts.iter().any(|layout| layout.type_id == extender);
        layout::check_supported(&layouts, has_extenders, publisher)?;

        let mut list = Vec::new();
        for (entry, TableLayout { type_id, .. }) in entries.records(file).zip(layouts) {
            let kind = RecordKind::ALL
                .iter()
                .find(|kind| kind.type_id() == type_id);
            let read_table = |&kind: &RecordKind| {
                RecordTable::read(bytes, entry, kind, kind.record_size(has_extenders))
                    .map_err(|error| error.context(kind.table_name()))
            };
            list.push(kind.map(read_table).transpose()?);
        }
        Ok(Self {
            list,
            has_extenders,
        })
    }

    /// Adds the hint of [`TableLayout::add_hint`] for the table of this type.
    pub fn add_layout_hint(&self, kind: RecordKind, error: Error) -> Error {
        match self.list.iter().flatten().find(|table| table.kind == kind) {
            Some(table) => table.layout.add_hint(error),
            None => error,
        }
    }

    /// Returns whether a location is in a table of lights, effects or another type that is not read.
    pub fn is_other_type(&self, location: u32) -> bool {
        matches!(self.list.get(table_position(location)), Some(None))
    }

    /// Returns a reader at the record with this location. The reader cannot leave its table.
    pub fn record<'a>(
        &self,
        bytes: &'a [u8],
        location: u32,
        kind: RecordKind,
    ) -> Result<Reader<'a>> {
        let flags = location & 0b11;
        let position = table_position(location);
        let number = location as usize >> 8;

        let bad_location = || -> Error {
            let name = kind.table_name();
            error!(
                Malformed,
                "record map: {location:#x} is no place in the {name}"
            )
        };
        let table = self.list.get(position).and_then(Option::as_ref);
        let table = table.ok_or_else(bad_location)?;
        if flags != 0 || table.kind != kind || number >= table.records.count() {
            return Err(bad_location());
        }
        let extent = Reader::little_endian(&bytes[table.extent.clone()]);
        Ok(table.records.record(extent, number))
    }
}

/// Returns the position in the list of the table that has this location.
fn table_position(location: u32) -> usize {
    (location as usize >> 2) % MAX_TABLES
}

impl RecordTable {
    fn read(bytes: &[u8], entry: Reader<'_>, kind: RecordKind, record_size: usize) -> Result<Self> {
        let layout = TableLayout::read(entry)?;
        let mut fields = entry.offset_by(8)?;
        let size = read_count(&mut fields)?;
        let extent = follow_pointer(entry, fields.i64()?, size, 1)?.range();

        let start = Reader::little_endian(&bytes[extent.clone()]);
        let mut fields = start;
        let record_count = read_count(&mut fields)?;
        let records = follow_pointer(start, fields.i64()?, record_count, record_size)
            .map_err(|error| layout.add_hint(error))?;
        Ok(Self {
            kind,
            layout,
            extent,
            records,
        })
    }
}
