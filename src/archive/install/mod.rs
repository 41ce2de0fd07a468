//! A set of `.idx` files, read as one archive.

mod merge;
mod scan;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use crate::catalog::RecordId;
use crate::error::{Error, ErrorKind, Remedy, Result, error, require};
use crate::format::isfp::{Header, Index, Layout};
use crate::format::{Blob, Findings};
use crate::source::launcher::Choice;
use crate::source::{Build, Contents, Indexes, VolumeFolders};

/// Keeps every position in the catalog, and every volume's number, within a u32.
const MAX_TOTAL_SIZE: u64 = u32::MAX as u64;

pub struct Install {
    /// In the order of the archive's tables.
    indexes: Vec<IndexFile>,
    /// The indexes that were left out.
    unreadable: Vec<PathBuf>,
    pub build: Option<Build>,
    pub volume_folders: VolumeFolders,
}

struct IndexFile {
    path: PathBuf,
    header: Header,
    /// Volumes are numbered through all indexes. Two numbers may stand for one name.
    first_volume: u32,
    /// Each volume's number by its id. Filled late, since a lookup should touch few pages.
    volume_numbers: OnceLock<HashMap<u64, u32>>,
}

impl Install {
    /// Maps the indexes into `tables` and reads their headers. One that fails is reported and
    /// left out.
    pub fn open(source: Indexes, tables: &mut Vec<Contents>, findings: &mut Findings) -> Self {
        if let Some(build) = &source.build {
            findings.warnings.extend(doubt_about(build));
        }

        let mut indexes = Vec::new();
        let mut unreadable = Vec::new();
        let mut total_size = 0;
        let mut first_volume = 0;
        for path in source.paths {
            let MappedIndex { bytes, header } = match map_index(&path, &mut total_size) {
                Ok(mapped) => mapped,
                Err(error) => {
                    findings.errors.push(with_repair_hint(error).at(&path));
                    unreadable.push(path);
                    continue;
                }
            };
            let volumes = header.volumes.count() as u32;
            tables.push(bytes);
            indexes.push(IndexFile {
                path,
                header,
                first_volume,
                volume_numbers: OnceLock::new(),
            });
            first_volume += volumes;
        }

        Self {
            indexes,
            unreadable,
            build: source.build,
            volume_folders: source.volumes,
        }
    }

    pub fn table_numbers(&self) -> Range<u32> {
        0..self.indexes.len() as u32
    }

    pub fn index_path(&self, table: u32) -> &Path {
        &self.indexes[table as usize].path
    }

    #[inline]
    pub fn index<'a>(&'a self, tables: &'a [Contents], table: u32) -> Index<'a> {
        Index {
            bytes: &tables[table as usize],
            header: &self.indexes[table as usize].header,
        }
    }

    pub fn each_index<'a>(&'a self, tables: &'a [Contents]) -> impl Iterator<Item = Index<'a>> {
        self.table_numbers().map(|table| self.index(tables, table))
    }

    #[inline]
    pub fn blob(&self, tables: &[Contents], record: RecordId) -> Blob {
        let index = self.index(tables, record.table);
        let file = index.file(record.number as usize);
        let volume = self.indexes[record.table as usize].volume_number(index, file.volume);
        index.blob(&file, volume)
    }

    /// The name of a volume that a [blob](Self::blob) gave.
    pub fn volume_name<'a>(&'a self, tables: &'a [Contents], volume: u32) -> &'a [u8] {
        let next_table = self
            .indexes
            .partition_point(|index| index.first_volume <= volume);
        let table = next_table - 1;
        let number_in_index = volume - self.indexes[table].first_volume;

        let index = self.index(tables, table as u32);
        match index.volume(number_in_index as usize) {
            Ok(record) => record.name,
            Err(_) => &[],
        }
    }

    pub fn files_on_disk(&self, tables: &[Contents]) -> Vec<PathBuf> {
        let mut files = self.unreadable.clone();
        files.extend(self.indexes.iter().map(|index| index.path.clone()));

        let mut seen = HashSet::default();
        for index in self.each_index(tables) {
            for volume in index.volumes().flatten() {
                if seen.insert(volume.name) {
                    files.extend(self.volume_folders.find(volume.name));
                }
            }
        }
        files
    }

    /// For each index, whether its ids are the hashes of paths.
    fn have_path_ids(&self, tables: &[Contents]) -> Vec<bool> {
        let mut known = HashSet::default();
        self.each_index(tables)
            .map(|index| index.has_path_ids(&mut known))
            .collect()
    }
}

impl IndexFile {
    /// The archive's number for the volume that has this id in the index.
    #[inline]
    fn volume_number(&self, index: Index<'_>, id: u64) -> Option<u32> {
        // A plain index has one volume, whatever its records say.
        if self.header.layout == Layout::Plain {
            return Some(self.first_volume);
        }
        let numbers = self
            .volume_numbers
            .get_or_init(|| self.number_volumes(index));
        numbers.get(&id).copied()
    }

    fn number_volumes(&self, index: Index<'_>) -> HashMap<u64, u32> {
        let mut numbers = HashMap::default();
        for (volume, number) in index.volumes().zip(self.first_volume..) {
            if let Ok(volume) = volume {
                numbers.insert(volume.id, number);
            }
        }
        numbers
    }
}

struct MappedIndex {
    bytes: Contents,
    header: Header,
}

/// Also adds the index's size to `total_size`.
fn map_index(path: &Path, total_size: &mut u64) -> Result<MappedIndex> {
    let bytes = Contents::of(path)?;
    let header = Header::parse(&bytes)?;

    *total_size += bytes.len() as u64;
    require!(
        *total_size <= MAX_TOTAL_SIZE,
        Limit,
        "the indexes are over the limit of 4 GiB"
    );
    Ok(MappedIndex { bytes, header })
}

/// A warning, if the launcher's files leave it open whether this is the live build.
fn doubt_about(build: &Build) -> Option<Error> {
    if !matches!(build.choice, Choice::GameInfoDuringUpdate) {
        return None;
    }
    let reason = build.choice.reason();
    let doubt = error!(InvalidInput, "build {} is {reason}", build.number);
    Some(doubt.with_remedy(Remedy::ChooseBuild))
}

fn with_repair_hint(error: Error) -> Error {
    if error.kind() != ErrorKind::Malformed {
        return error;
    }
    error.with_hint("the index is damaged or still being written; run the launcher's repair")
}
