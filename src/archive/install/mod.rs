//! Reads a set of `.idx` files as one archive.
//!
//! Opening reads only the headers. After that there are three ways to a file: `by_hash` finds one
//! exact path, `subtree` lists a few small folders, and `load` builds the whole catalog. `scan`
//! visits every name, for the jobs that need only a few paths.

mod by_hash;
mod index_file;
mod load;
mod scan;
mod subtree;

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use foldhash::HashSet;

use crate::archive::catalog::RecordId;
use crate::error::{Error, ErrorKind, Result, require};
use crate::format::isfp::CompactFile;
use crate::format::{Blob, Diagnostics};
use crate::source::{self, Access, Build, Indexes, VolumeFolders};
use crate::util::parallel::{Threads, lock};
pub use by_hash::HashLookup;
pub use index_file::{IndexCopy, IndexFile};
pub use scan::FolderFiles;

/// Keeps every position in the catalog, and every volume's number, within a u32.
const MAX_TOTAL_SIZE: u64 = u32::MAX as u64;
/// How many indexes a thread opens at a time.
const INDEXES_PER_THREAD: usize = 32;
/// A weight that makes a thread take one group of indexes at a time.
const GROUP_WEIGHT: u64 = 1 << 20;
/// An index that takes longer than this to open has probably been read from the disk.
const SLOW_OPEN: Duration = Duration::from_micros(150);

/// The indexes of one game build, and where to find their volumes.
pub struct Install {
    /// In the order of the archive's tables.
    pub indexes: Vec<IndexFile>,
    /// The indexes that could not be opened.
    unreadable: Vec<PathBuf>,
    pub build: Option<Build>,
    pub volume_folders: VolumeFolders,
    /// The indexes and volumes, once every volume has been found.
    all_files: OnceLock<Vec<PathBuf>>,
}

impl Install {
    /// Maps the indexes and reads their headers. One that fails is reported and left out.
    pub fn open(
        source: Indexes,
        access: Access,
        threads: Threads,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let mut indexes = Vec::new();
        let mut unreadable = Vec::new();
        let mut total_size = 0;
        let mut first_volume = 0;
        let all_opened = open_each(&source.paths, access, threads);
        for (path, opened) in source.paths.into_iter().zip(all_opened) {
            match opened.and_then(|index| add_to_total(index, &mut total_size)) {
                Ok(mut index) => {
                    index.first_volume = first_volume;
                    first_volume += index.header.volumes.count() as u32;
                    indexes.push(index);
                }
                Err(error) => {
                    diagnostics
                        .errors
                        .push(with_repair_hint(error).with_path(&path));
                    unreadable.push(path);
                }
            }
        }

        Self {
            indexes,
            unreadable,
            build: source.build,
            volume_folders: source.volumes,
            all_files: OnceLock::new(),
        }
    }

    pub fn table_numbers(&self) -> Range<u32> {
        0..self.indexes.len() as u32
    }

    #[inline]
    pub fn index(&self, table: u32) -> &IndexFile {
        &self.indexes[table as usize]
    }

    /// Returns a record of an index that has been checked.
    #[inline]
    pub fn file(&self, record: RecordId) -> &CompactFile {
        let records = self.index(record.table).records();
        records
            .expect("a record's number comes from checking its index")
            .file(record.number)
    }

    #[inline]
    pub fn blob(&self, record: RecordId) -> Blob {
        let index = self.index(record.table);
        self.file(record)
            .blob(index.header.layout, index.first_volume)
    }

    /// Returns the name of a volume, given its number in a [blob](Self::blob).
    pub fn volume_name(&self, volume: u32) -> &[u8] {
        let next_table = self
            .indexes
            .partition_point(|index| index.first_volume <= volume);
        let index = &self.indexes[next_table - 1];

        let Some(records) = index.records() else {
            return &[];
        };
        let number_in_index = volume - index.first_volume;
        records.volume_name(number_in_index).unwrap_or_default()
    }

    /// Returns the paths of all indexes, and of the volumes that exist.
    pub fn files_on_disk(&self) -> Vec<PathBuf> {
        if let Some(files) = self.all_files.get() {
            return files.clone();
        }

        let mut files = self.unreadable.clone();
        let mut seen = HashSet::default();
        let mut is_complete = true;
        for index in &self.indexes {
            files.push(index.path().to_owned());
            for name in index.unchecked_volume_names() {
                if !seen.contains(&name) {
                    match self.volume_folders.find(&name) {
                        Ok(volume) => files.push(volume),
                        Err(_) => is_complete = false,
                    }
                    seen.insert(name);
                }
            }
        }

        // An incomplete list is not cached, because a missing volume may appear later.
        if is_complete {
            self.all_files.get_or_init(|| files.clone());
        }
        files
    }
}

/// Opens the indexes in parallel. The results are in the order of `paths`.
fn open_each(paths: &[PathBuf], access: Access, threads: Threads) -> Vec<Result<IndexFile>> {
    let opened = Mutex::new(BTreeMap::new());
    let groups = Vec::from_iter(paths.chunks(INDEXES_PER_THREAD).enumerate());

    threads.for_each(
        &groups,
        |_| GROUP_WEIGHT,
        || (),
        |(), &(number, paths)| {
            let files = open_group(paths, access);
            lock(&opened).insert(number, files);
            ControlFlow::Continue(())
        },
    );
    let in_order = std::mem::take(&mut *lock(&opened));
    in_order.into_values().flatten().collect()
}

/// Opens indexes in turn. Once one is slow, the disk is asked for all the rest together.
///
/// Asking every time would slow down the usual case, in which they are in the system's cache.
fn open_group(paths: &[PathBuf], access: Access) -> Vec<Result<IndexFile>> {
    let mut files = Vec::with_capacity(paths.len());
    let mut is_reading_ahead = false;
    for path in paths {
        let start = Instant::now();
        files.push(IndexFile::open(path, access));
        if !is_reading_ahead && start.elapsed() > SLOW_OPEN {
            is_reading_ahead = true;
            for later in &paths[files.len()..] {
                source::read_ahead(later);
            }
        }
    }
    files
}

/// Adds the index's size to `total_size`, and fails if that is over the limit.
fn add_to_total(index: IndexFile, total_size: &mut u64) -> Result<IndexFile> {
    *total_size += index.size as u64;
    require!(
        *total_size <= MAX_TOTAL_SIZE,
        Limit,
        "the indexes are over the limit of 4 GiB"
    );
    Ok(index)
}

fn with_repair_hint(error: Error) -> Error {
    if error.kind() != ErrorKind::Malformed {
        return error;
    }
    error.with_hint("the index is damaged or still being written; run the launcher's repair")
}
