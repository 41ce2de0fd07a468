//! Reads prototypes from `content/assets.bin`.
//!
//! The file has about 170 MB, and a ship needs a few hundred of its records. So opening it reads
//! only the header, and each record is found by the hash of its path and checked when it is read.

mod header;
mod layout;
mod list;
mod map;
mod material;
mod model;
mod paths;
mod record;
mod tables;
#[cfg(test)]
mod tests;
mod visual;

use super::{ExtenderNode, Material, Model, RecordKind, Visual, name_id};
use crate::error::{Error, Result, error, require};
use crate::format::bytes::{Reader, Table};
use crate::format::isfp::path_id;
use crate::source::discover::Publisher;
use crate::util::quota::Quota;
use header::Header;
pub use list::RecordList;
use paths::PathTable;
use record::Record;
use tables::Tables;

/// The path of the file in the game's archive.
pub const PATH: &str = crate::archive::records::ASSETS_BIN;

/// The most bytes that reading one record may visit or allocate.
///
/// A record with thousands of nodes needs a tenth of this.
const RECORD_LIMIT: u64 = 8 << 20;

/// The number of a record in one `assets.bin`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RecordId(pub u32);

/// An opened `assets.bin`.
///
/// A name or path whose text is not in the file is returned as `#` and its id in hexadecimal. Such
/// names still match each other, and such a path is simply not found. In XML either is an error.
pub struct AssetsBin {
    bytes: Vec<u8>,
    header: Header,
    tables: Tables,
    paths: PathTable,
}

impl AssetsBin {
    /// Reads the header and the list of tables.
    ///
    /// The file's own checksum is not verified, since the archive has one for the same bytes.
    /// `publisher` only decides how a client with another layout is named in the error.
    pub fn parse(bytes: Vec<u8>, publisher: Option<Publisher>) -> Result<Self> {
        let with_file = |error: Error| error.with_name(PATH);
        let header = Header::read(&bytes).map_err(with_file)?;
        let tables = Tables::read(&bytes, header.table_list, publisher).map_err(with_file)?;
        Ok(Self {
            paths: PathTable::new(header.paths),
            bytes,
            header,
            tables,
        })
    }

    /// Returns whether a record has this path.
    ///
    /// It also returns true if the lookup fails, so that reading the record reports the error.
    pub fn contains(&self, path: &str) -> bool {
        !matches!(self.locate(path, &mut quota()), Ok(None))
    }

    /// Reads a `.model`. Returns None if no record has this path.
    pub fn model(&self, path: &str) -> Result<Option<Model>> {
        self.read(path, RecordKind::Model, model::read)
    }

    /// Reads a `.visual`. Returns None if no record has this path.
    pub fn visual(&self, path: &str) -> Result<Option<Visual>> {
        self.read(path, RecordKind::Visual, visual::read)
    }

    /// Reads an `.mfm`. Returns None if no record has this path.
    pub fn material(&self, path: &str) -> Result<Option<Material>> {
        self.read(path, RecordKind::Material, material::read)
    }

    /// Reads a `.skel_ext`. Returns None if no record has this path.
    pub fn extender(&self, path: &str) -> Result<Option<Vec<ExtenderNode>>> {
        self.read(path, RecordKind::Extender, model::read_extender)
    }

    /// Returns a whole record as the publisher's XML. Returns None if no record has this path.
    pub fn xml(&self, path: &str) -> Result<Option<String>> {
        match RecordKind::from_path(path) {
            Some(kind) => self.read(path, kind, xml_writer(kind)),
            None => Ok(None),
        }
    }

    /// Like [`Self::xml`], for the id and the path that [`Self::records`] has listed.
    pub fn xml_by_id(&self, id: RecordId, path: &str) -> Result<String> {
        let Some(kind) = RecordKind::from_path(path) else {
            let error = error!(Unsupported, "a record with this extension is not known");
            return Err(with_record(error, path));
        };
        self.read_at(id.0, path, kind, quota(), xml_writer(kind))
    }

    /// Lists all models, visuals, materials and extenders, without reading them.
    pub fn records(&self) -> Result<RecordList> {
        RecordList::read(self).map_err(|error| error.with_name(PATH))
    }

    /// Adds a hint to the error for a missing visual, if its model may have been misread.
    ///
    /// A model has hardly a field that can be checked. If the records have grown, the only sign may
    /// be the id of a path that does not exist.
    pub fn add_missing_visual_hint(&self, visual: &str, error: Error) -> Error {
        if !visual.starts_with('#') {
            return error;
        }
        self.tables.add_layout_hint(RecordKind::Model, error)
    }

    /// Returns every path in the path table that can be read.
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
        kind: RecordKind,
        parse: fn(&mut Record<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut quota = quota();
        let location = self.locate(path, &mut quota);
        let Some(location) = location.map_err(|error| with_record(error, path))? else {
            return Ok(None);
        };
        self.read_at(location, path, kind, quota, parse).map(Some)
    }

    fn read_at<T>(
        &self,
        location: u32,
        path: &str,
        kind: RecordKind,
        quota: Quota,
        parse: fn(&mut Record<'_>) -> Result<T>,
    ) -> Result<T> {
        let fields = self.tables.record(&self.bytes, location, kind);
        let mut record = Record {
            assets: self,
            path,
            fields: fields.map_err(|error| with_record(error, path))?,
            quota,
        };
        parse(&mut record).map_err(|error| {
            let error = with_record(error.context(kind.table_name()), path);
            self.tables.add_layout_hint(kind, error)
        })
    }

    /// Looks up a path in the record map, and returns the encoded location of its record.
    fn locate(&self, path: &str, quota: &mut Quota) -> Result<Option<u32>> {
        let file = self.file();
        let records = &self.header.records;
        if let Some(location) = records.get(file, path_id(path.as_bytes()), quota)? {
            return Ok(Some(location));
        }
        match self.paths.unhashed_id(file, path)? {
            Some(id) => records.get(file, id, quota),
            None => Ok(None),
        }
    }

    fn file(&self) -> Reader<'_> {
        Reader::little_endian(&self.bytes)
    }
}

/// Returns the function that writes a record of this type as XML.
fn xml_writer(kind: RecordKind) -> fn(&mut Record<'_>) -> Result<String> {
    match kind {
        RecordKind::Material => material::to_xml,
        RecordKind::Visual => visual::to_xml,
        RecordKind::Extender => model::extender_to_xml,
        RecordKind::Model => model::to_xml,
    }
}

fn with_record(error: Error, path: &str) -> Error {
    error.context(path).with_name(PATH)
}

fn quota() -> Quota {
    Quota::new(RECORD_LIMIT, "the record is over the limit of 8 MiB")
}

/// Reads a count of eight bytes, whose upper half may be only padding.
fn read_count(fields: &mut Reader<'_>) -> Result<u32> {
    Ok(fields.u64()? as u32)
}

/// Returns the array at `pointer`, which is relative to `base`. An empty array may have any
/// pointer.
fn follow_pointer(base: Reader<'_>, pointer: i64, count: u32, width: usize) -> Result<Table> {
    if count == 0 {
        return base.table(count, width);
    }
    require!(
        pointer != 0,
        Malformed,
        "an array of {count} has no pointer"
    );
    base.offset_by(pointer)?.table(count, width)
}
