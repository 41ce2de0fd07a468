//! The tables of records: one for each type of prototype.

use std::ops::Range;

use super::{follow_pointer, name_id, read_count};
use crate::error::{Error, Result, error, require};
use crate::format::bytes::{Reader, Table};

pub const NAME: &str = "table list";
pub const ENTRY_SIZE: usize = 24;
/// A record's place has six bits for its table.
const MAX_TABLES: usize = 64;
/// Only Lesta's client has this type. Its other types have the usual names, but other layouts.
const LESTA_TYPE: &str = "SkeletonPrototype";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Material,
    Visual,
    Extender,
    Model,
}

impl Kind {
    const ALL: [Self; 4] = [Self::Material, Self::Visual, Self::Extender, Self::Model];

    fn type_id(self) -> u32 {
        name_id(match self {
            Self::Material => "MaterialPrototype",
            Self::Visual => "VisualPrototype",
            Self::Extender => "SkeletonExtenderPrototype",
            Self::Model => "ModelPrototype",
        })
    }

    pub fn table_name(self) -> &'static str {
        match self {
            Self::Material => "material table",
            Self::Visual => "visual table",
            Self::Extender => "extender table",
            Self::Model => "model table",
        }
    }

    /// The file does not say.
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

pub struct Tables {
    /// In the file's order. Those of lights and effects are `None`.
    list: Vec<Option<Prototypes>>,
    /// Models grew by a pointer when extenders came.
    pub has_extenders: bool,
}

struct Prototypes {
    kind: Kind,
    /// The part of the file that has the records and all that they point at.
    extent: Range<usize>,
    /// Within the extent.
    records: Table,
}

impl Tables {
    pub fn read(bytes: &[u8], entries: Table) -> Result<Self> {
        let file = Reader::little(bytes);
        require!(
            entries.count() <= MAX_TABLES,
            Malformed,
            "{NAME}: it has {} tables, and there can be only {MAX_TABLES}",
            entries.count()
        );
        let types = entries.records(file).map(|mut entry| entry.u32());
        let types = types.collect::<Result<Vec<_>>>()?;
        require!(
            !types.contains(&name_id(LESTA_TYPE)),
            Unsupported,
            "the models of Lesta's client (Mir Korabley) are not supported"
        );
        let has_extenders = types.contains(&Kind::Extender.type_id());

        let mut list = Vec::new();
        for (entry, type_id) in entries.records(file).zip(types) {
            let Some(kind) = Kind::ALL.into_iter().find(|kind| kind.type_id() == type_id) else {
                list.push(None);
                continue;
            };
            let table = Prototypes::read(bytes, entry, kind, kind.record_size(has_extenders));
            list.push(Some(
                table.map_err(|error| error.context(kind.table_name()))?,
            ));
        }
        Ok(Self {
            list,
            has_extenders,
        })
    }

    /// A reader at the record that a value of the record map names. It cannot leave the table.
    pub fn record<'a>(&self, bytes: &'a [u8], place: u32, kind: Kind) -> Result<Reader<'a>> {
        let flags = place & 0b11;
        let position = (place as usize >> 2) % MAX_TABLES;
        let number = place as usize >> 8;

        let misplaced = || -> Error {
            let name = kind.table_name();
            error!(
                Malformed,
                "record map: {place:#x} is no place in the {name}"
            )
        };
        let table = self.list.get(position).and_then(Option::as_ref);
        let table = table.ok_or_else(misplaced)?;
        if flags != 0 || table.kind != kind || number >= table.records.count() {
            return Err(misplaced());
        }
        let extent = Reader::little(&bytes[table.extent.clone()]);
        Ok(table.records.record(extent, number))
    }
}

impl Prototypes {
    fn read(bytes: &[u8], entry: Reader<'_>, kind: Kind, record_size: usize) -> Result<Self> {
        let mut fields = entry.ahead(8)?;
        let size = read_count(&mut fields)?;
        let extent = follow_pointer(entry, fields.i64()?, size, 1)?.range();

        let start = Reader::little(&bytes[extent.clone()]);
        let mut fields = start;
        let record_count = read_count(&mut fields)?;
        let records = follow_pointer(start, fields.i64()?, record_count, record_size)?;
        Ok(Self {
            kind,
            extent,
            records,
        })
    }
}
