//! An opened archive of any format, and its entries.
//!
//! An archive has one or more *tables* of file records (each `.idx` of an install, or the entry
//! table of a `.vpk`) and *volumes*, the files that hold the content. The [`catalog`] lists the
//! files of all tables in path order, and is built only when it is needed. [`read`] decodes and
//! checks content.
//!
//! No other module knows which format an archive has. Every question about it is a `match` on
//! [`Format`] without a catch-all arm, so the compiler lists what a new format must answer.

pub mod catalog;
#[cfg(test)]
mod changing_tests;
mod description;
mod dump;
mod entry;
mod folder;
mod install;
pub mod languages;
mod lookup;
mod loose;
mod options;
mod path_list;
pub mod read;
pub mod records;
mod vpk;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub(crate) use description::{BuildInfo, Description};
pub use entry::Entry;
pub(crate) use install::FolderFiles;
pub use options::OpenOptions;
pub use read::EntryReader;
pub(crate) use records::RecordScope;

use crate::archive::catalog::{Catalog, Names, RecordId};
use crate::error::{Error, Result, Warning};
use crate::format::vpk::{Header, Keys};
use crate::format::{Blob, Diagnostics};
use crate::source::discover::Publisher;
use crate::util::parallel::Threads;
use folder::Folder;
use install::Install;
use loose::LooseFiles;
use read::VolumePool;
use records::Records;
use vpk::Vpk;

/// A game install or a `.vpk`, opened for reading. It can be shared between threads.
///
/// An [`Entry`] keeps the name and the record that were checked, whatever happens to its index
/// afterwards. An index that is rewritten before it is first used counts as [damage](Self::damage).
/// Indexes are memory-mapped while they are opened and searched by hash, so on Unix one that is
/// truncated at that very moment raises SIGBUS, for which the library installs no handler.
///
/// Up to eight volumes stay open after [`Entry::read`], until this is dropped.
pub struct Archive {
    format: Format,
    /// The names of each index, of a `.vpk`'s entry table, or of a folder's files.
    tables: Vec<Names>,
    pub(crate) threads: Threads,
    /// The errors and warnings of opening.
    diagnostics: Diagnostics,
    catalog: OnceLock<LoadedCatalog>,
    volume_pool: VolumePool,
    /// Which records of `assets.bin` were asked for as files.
    pub(crate) record_scope: RecordScope,
    records: Option<Records>,
    loose: Option<LooseFiles>,
}

enum Format {
    Install(Install),
    Vpk(Box<Vpk>),
    /// A folder of ordinary files. Only comparisons open one.
    Folder(Folder),
}

/// A catalog, with the errors and warnings of building it.
struct LoadedCatalog {
    catalog: Catalog,
    diagnostics: Diagnostics,
}

/// Whether an archive is encrypted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encryption {
    /// The format has no encryption.
    NotInFormat,
    Off,
    /// The archive is encrypted, and signed as a whole.
    On,
}

/// What an edited copy of a `.vpk` takes over from the original, besides its entries.
#[derive(Clone, Copy)]
pub(crate) struct EditSource<'a> {
    pub header: &'a Header,
    pub keys: Option<&'a Keys>,
}

/// Two records with the same path.
pub(crate) struct Duplicate<'a> {
    /// The one that is not listed.
    pub hidden: Entry<'a>,
    /// The one that is among [`Archive::entries`].
    pub shown: Entry<'a>,
}

impl Archive {
    /// Opens an archive with the default [`OpenOptions`].
    ///
    /// # Errors
    ///
    /// Fails as [`OpenOptions::open`] does.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Returns the number of the game build that is being read, if the source has builds.
    pub fn build(&self) -> Option<u64> {
        match &self.format {
            Format::Install(install) => install.build.as_ref().map(|build| build.number),
            Format::Vpk(_) | Format::Folder(_) => None,
        }
    }

    /// Returns whose client this is, if it is an install whose folder says so.
    pub(crate) fn publisher(&self) -> Option<Publisher> {
        match &self.format {
            Format::Install(install) => {
                Publisher::from_folder(&install.build.as_ref()?.game_folder())
            }
            Format::Vpk(_) | Format::Folder(_) => None,
        }
    }

    /// Finds a file that the build keeps on disk beside its indexes, such as one under `res/texts`.
    pub(crate) fn loose_file(&self, path: &str) -> Option<PathBuf> {
        match &self.format {
            Format::Install(install) => install.build.as_ref()?.loose_file(path),
            Format::Vpk(_) | Format::Folder(_) => None,
        }
    }

    /// Returns every file, sorted bytewise by path. Files whose names are lost to
    /// [damage](Self::damage) are left out.
    ///
    /// ```
    /// let archive = depack::Archive::open("fixtures/demo")?;
    /// let first = archive.entries().next().expect("the demo is not empty");
    /// assert_eq!(first.path(), "banks/bells.bnk");
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'_>> + DoubleEndedIterator {
        (0..self.catalog().len()).map(|position| self.entry(position))
    }

    /// Checks every index, and returns the errors that keep files out of
    /// [`entries`](Self::entries).
    pub fn damage(&self) -> impl Iterator<Item = &Error> {
        self.check_indexes()
            .flat_map(|diagnostics| &diagnostics.errors)
    }

    /// Checks every index, and returns what is unusual about the archive but costs no file.
    ///
    /// An example is a `.vpk` whose table has one path twice.
    ///
    /// ```
    /// let archive = depack::Archive::open("fixtures/demo")?;
    /// for warning in archive.warnings() {
    ///     eprintln!("warning: {warning}");
    /// }
    /// assert_eq!(archive.warnings().count(), 0);
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.check_indexes()
            .flat_map(|diagnostics| &diagnostics.warnings)
    }

    /// Checks every index, and returns all errors and warnings, including those of opening.
    pub(crate) fn check_indexes(&self) -> impl Iterator<Item = &Diagnostics> {
        self.load_indexes();
        self.diagnostics()
    }

    /// Reads every index into the catalog now. After that, no index is read from disk again.
    pub(crate) fn load_indexes(&self) {
        self.catalog();
    }

    /// Returns the errors and warnings found so far, without checking any more indexes.
    pub(crate) fn diagnostics(&self) -> impl Iterator<Item = &Diagnostics> {
        let from_catalog = self.catalog.get().map(|built| &built.diagnostics);
        std::iter::once(&self.diagnostics).chain(from_catalog)
    }

    /// Returns the catalog, which the first call builds.
    pub(crate) fn catalog(&self) -> &Catalog {
        let built = self.catalog.get_or_init(|| match &self.format {
            Format::Install(install) => install.catalog(&self.tables, self.threads),
            Format::Vpk(vpk) => vpk.catalog(&self.tables),
            Format::Folder(folder) => folder.catalog(&self.tables),
        });
        &built.catalog
    }

    /// Returns the file at this position in path order.
    pub(crate) fn entry(&self, position: usize) -> Entry<'_> {
        Entry::in_catalog(self, position, self.catalog().record(position))
    }

    /// Returns the file whose path is exactly these bytes. This builds the catalog.
    pub(crate) fn entry_at(&self, path: &[u8]) -> Option<Entry<'_>> {
        let position = self.catalog().position_of(&self.tables, path)?;
        Some(self.entry(position))
    }

    /// Returns the records that are hidden by another record with the same path.
    pub(crate) fn duplicates(&self) -> impl Iterator<Item = Duplicate<'_>> {
        self.catalog().shadowed().iter().map(|shadowed| Duplicate {
            hidden: Entry::in_catalog(self, shadowed.position, shadowed.record),
            shown: self.entry(shadowed.position),
        })
    }

    /// Loads the index records of `entries` into the processor's cache.
    ///
    /// Neighboring paths have their records in many indexes. In a loop that does nothing else, the
    /// cache misses overlap.
    pub(crate) fn prefetch_records(&self, entries: &[Entry<'_>]) {
        let Format::Install(install) = &self.format else {
            return;
        };
        for entry in entries.iter().filter(|entry| entry.is_packed()) {
            install.file(entry.record).prefetch();
        }
    }

    /// Returns where and how the content of a record is stored.
    #[inline]
    pub(crate) fn blob(&self, record: RecordId) -> Blob {
        if let Some(records) = &self.records
            && records.table == record.table
        {
            return records.blob(record);
        }
        if let Some(loose) = &self.loose
            && loose.table == record.table
        {
            return loose.blob(record);
        }
        match &self.format {
            Format::Install(install) => install.blob(record),
            Format::Vpk(vpk) => vpk.blob(record),
            Format::Folder(folder) => folder.blob(record),
        }
    }

    /// Describes where a record is stored, for use in a message.
    pub(crate) fn record_location(&self, record: RecordId) -> String {
        match &self.format {
            Format::Install(install) => install.index(record.table).path().display().to_string(),
            Format::Vpk(_) => format!("record {}", record.number),
            Format::Folder(folder) => folder.file(record.number).path.display().to_string(),
        }
    }

    /// Returns a volume's name, for messages and listings.
    pub(crate) fn volume_name(&self, volume: u32) -> &[u8] {
        if let Some(file) = self.loose_volume(volume) {
            return file.path.as_os_str().as_encoded_bytes();
        }
        match &self.format {
            Format::Install(install) => install.volume_name(volume),
            Format::Vpk(vpk) => vpk.path.file_name().unwrap_or_default().as_encoded_bytes(),
            Format::Folder(folder) => folder.file(volume).path.as_os_str().as_encoded_bytes(),
        }
    }

    /// Finds a volume on disk.
    pub(crate) fn volume_path(&self, volume: u32) -> Result<PathBuf> {
        if let Some(file) = self.loose_volume(volume) {
            return Ok(file.path.clone());
        }
        match &self.format {
            Format::Install(install) => install.volume_folders.find(self.volume_name(volume)),
            Format::Vpk(vpk) => Ok(vpk.path.clone()),
            Format::Folder(folder) => Ok(folder.file(volume).path.clone()),
        }
    }

    /// Returns the length that a volume must have, if that is known.
    pub(crate) fn volume_length(&self, volume: u32) -> Option<u64> {
        match &self.format {
            Format::Install(_) => self.loose_volume(volume).map(|file| file.size),
            Format::Vpk(_) => None,
            Format::Folder(folder) => Some(folder.file(volume).size),
        }
    }

    /// Returns every file that the archive is read from, without building the catalog.
    ///
    /// These are the `.vpk`, a folder's files, or each index (damaged or not), each volume that
    /// exists and each loose file that is listed.
    pub(crate) fn files_on_disk(&self) -> Vec<PathBuf> {
        match &self.format {
            Format::Install(install) => {
                let loose = self.loose.iter().flat_map(|loose| &loose.files);
                let mut files = install.files_on_disk();
                files.extend(loose.map(|file| file.path.clone()));
                files
            }
            Format::Vpk(vpk) => vec![vpk.path.clone()],
            Format::Folder(folder) => folder.files_on_disk(),
        }
    }

    /// Removes from a plain folder the files that `other` is read from, and returns their paths.
    ///
    /// Packing the folder into `other` would have skipped them too.
    pub(crate) fn exclude_files_of(&mut self, other: &Self) -> Vec<PathBuf> {
        let folder = match &mut self.format {
            Format::Install(_) | Format::Vpk(_) => return Vec::new(),
            Format::Folder(folder) => folder,
        };
        match other.format {
            Format::Install(_) | Format::Vpk(_) => {
                debug_assert!(self.records.is_none(), "records are added after this");
                // The remaining files get new numbers.
                self.catalog = OnceLock::new();
                self.volume_pool = VolumePool::default();
                folder.leave_out(&other.files_on_disk())
            }
            Format::Folder(_) => Vec::new(),
        }
    }

    /// Returns what editing needs, or `None` for a format that cannot be edited.
    pub(crate) fn edit_source(&self) -> Option<EditSource<'_>> {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => None,
            Format::Vpk(vpk) => Some(EditSource {
                header: &vpk.header,
                keys: vpk.keys.as_ref(),
            }),
        }
    }

    /// Returns whether the format takes paths that differ only in case for one path.
    pub(crate) fn has_case_insensitive_paths(&self) -> bool {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => false,
            Format::Vpk(_) => true,
        }
    }

    /// Returns whether this is a folder of ordinary files.
    pub(crate) fn is_plain_folder(&self) -> bool {
        match &self.format {
            Format::Install(_) | Format::Vpk(_) => false,
            Format::Folder(_) => true,
        }
    }

    /// Returns whether the archive is encrypted.
    pub(crate) fn encryption(&self) -> Encryption {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => Encryption::NotInFormat,
            Format::Vpk(vpk) if vpk.keys.is_some() => Encryption::On,
            Format::Vpk(_) => Encryption::Off,
        }
    }

    /// Decrypts and authenticates a blob's bytes in place. Does nothing if the blob is not
    /// encrypted.
    pub(crate) fn decrypt(&self, blob: &Blob, block: &mut [u8]) -> Result<()> {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => Ok(()),
            Format::Vpk(vpk) => vpk.decrypt(blob, block),
        }
    }
}

impl fmt::Debug for Archive {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Archive")
            .field("build", &self.build())
            .finish_non_exhaustive()
    }
}
