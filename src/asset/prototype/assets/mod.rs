//! Reads prototypes from `content/assets.bin`.
//!
//! The file has about 170 MB, and a ship needs a few hundred of its records. So opening it reads
//! only the header, and each record is found by the hash of its path and checked when it is read.

mod header;
mod map;
mod material;
mod model;
mod paths;
mod record;
mod tables;
#[cfg(test)]
mod tests;
mod visual;

use super::{ExtraNode, Material, Model, Visual, name_id};
use crate::error::{Error, Result, require};
use crate::format::bytes::{Reader, Table};
use crate::format::isfp::path_id;
use crate::util::limit::Allowance;
use header::Header;
use paths::Paths;
use record::Record;
use tables::{Kind, Tables};

/// Where the game keeps the file.
pub const PATH: &str = "content/assets.bin";

/// The bytes that reading one record may look at or make. Thousands of nodes need a tenth of it.
const RECORD_LIMIT: u64 = 8 << 20;

/// Each of the four readers gives `None` if no record has the path.
///
/// A name or path whose text is not in the file is given as `#` and its id in hexadecimal. Names
/// then still match each other, and a path is one that is missing.
pub struct Assets {
    bytes: Vec<u8>,
    header: Header,
    tables: Tables,
    paths: Paths,
}

impl Assets {
    /// The file's own checksum is not tested, since the archive has one for the same bytes.
    pub fn parse(bytes: Vec<u8>) -> Result<Self> {
        let about_file = |error: Error| error.with_name(PATH);
        let header = Header::read(&bytes).map_err(about_file)?;
        let tables = Tables::read(&bytes, header.table_list).map_err(about_file)?;
        Ok(Self {
            paths: Paths::new(header.paths),
            bytes,
            header,
            tables,
        })
    }

    /// Also true if the search fails, so that reading the record tells why.
    pub fn has(&self, path: &str) -> bool {
        !matches!(self.locate(path, &mut allowance()), Ok(None))
    }

    pub fn model(&self, path: &str) -> Result<Option<Model>> {
        self.read(path, Kind::Model, model::read)
    }

    pub fn visual(&self, path: &str) -> Result<Option<Visual>> {
        self.read(path, Kind::Visual, visual::read)
    }

    pub fn material(&self, path: &str) -> Result<Option<Material>> {
        self.read(path, Kind::Material, material::read)
    }

    pub fn extender(&self, path: &str) -> Result<Option<Vec<ExtraNode>>> {
        self.read(path, Kind::Extender, model::read_extender)
    }

    /// Every path whose text can be put together.
    #[cfg(any(test, fuzzing))]
    pub fn all_paths(&self) -> Vec<String> {
        let entries = self.header.paths.records(self.file());
        let ids = entries.filter_map(|mut entry| entry.u64().ok());
        ids.filter_map(|id| self.paths.text(self.file(), id).ok()?)
            .collect()
    }

    fn read<T>(
        &self,
        path: &str,
        kind: Kind,
        parse: fn(&mut Record<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let about_record = |error: Error| error.context(path).with_name(PATH);
        let mut allowance = allowance();
        let Some(place) = self.locate(path, &mut allowance).map_err(about_record)? else {
            return Ok(None);
        };
        let fields = self.tables.record(&self.bytes, place, kind);
        let mut record = Record {
            assets: self,
            path,
            fields: fields.map_err(about_record)?,
            allowance,
        };
        let parsed = parse(&mut record).map_err(|error| error.context(kind.table_name()));
        parsed.map(Some).map_err(about_record)
    }

    /// The value that the record map has for the path.
    fn locate(&self, path: &str, allowance: &mut Allowance) -> Result<Option<u32>> {
        let file = self.file();
        let records = &self.header.records;
        if let Some(place) = records.get(file, path_id(path.as_bytes()), allowance)? {
            return Ok(Some(place));
        }
        match self.paths.unhashed_id(file, path)? {
            Some(id) => records.get(file, id, allowance),
            None => Ok(None),
        }
    }

    fn file(&self) -> Reader<'_> {
        Reader::little(&self.bytes)
    }
}

fn allowance() -> Allowance {
    Allowance::new(RECORD_LIMIT, "the record is over the limit of 8 MiB")
}

/// Reads a count of eight bytes, whose upper half may be only padding.
fn read_count(fields: &mut Reader<'_>) -> Result<u32> {
    Ok(fields.u64()? as u32)
}

/// The array that a pointer leads to. The pointer of an empty one may be anything.
fn follow_pointer(base: Reader<'_>, pointer: i64, count: u32, width: usize) -> Result<Table> {
    if count == 0 {
        return base.table(count, width);
    }
    require!(
        pointer != 0,
        Malformed,
        "an array of {count} has no pointer"
    );
    base.ahead(pointer)?.table(count, width)
}
