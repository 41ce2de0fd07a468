//! An opened archive of any format: its tables, its volumes and, once needed, its catalog.

mod entry;
mod install;
mod lookup;
mod vpk;

use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub use entry::Entry;
pub(crate) use install::Install;
pub(crate) use vpk::Vpk;

use crate::catalog::{Catalog, RecordId};
use crate::error::{At, Error, Result};
use crate::format::vpk::Passphrase;
use crate::format::{Blob, Findings};
use crate::parallel::Threads;
use crate::source::{self, Contents, Source};

/// How to open an [`Archive`].
///
/// ```
/// let old = depack::OpenOptions::new().build(1001).open("fixtures/demo")?;
/// assert_eq!(old.build(), Some(1001));
/// # Ok::<(), depack::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct OpenOptions {
    pub(crate) build: Option<u64>,
    pub(crate) packages: Option<PathBuf>,
    pub(crate) passphrase: Option<Passphrase>,
    pub(crate) threads: Option<NonZeroUsize>,
}

impl OpenOptions {
    /// The live build, its own volumes, no passphrase, and a thread for each core.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this build of a game folder instead of the live one.
    #[must_use]
    pub fn build(self, number: u64) -> Self {
        Self {
            build: Some(number),
            ..self
        }
    }

    /// Looks for `.pkg` volumes in this folder only.
    #[must_use]
    pub fn packages(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            packages: Some(folder.into()),
            ..self
        }
    }

    /// The passphrase of an encrypted `.vpk`. It is wiped when the options are dropped.
    #[must_use]
    pub fn passphrase(self, passphrase: impl Into<String>) -> Self {
        Self {
            passphrase: Some(Passphrase::new(passphrase.into())),
            ..self
        }
    }

    /// How many threads work on the archive.
    #[must_use]
    pub fn threads(self, count: NonZeroUsize) -> Self {
        Self {
            threads: Some(count),
            ..self
        }
    }

    /// Opens a game folder, `bin/<build>`, a folder of indexes, one `.idx` or a `.vpk`.
    ///
    /// A damaged index does not fail this: see [`Archive::damage`].
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Archive> {
        let (threads, mut findings) = (Threads::new(self.threads), Findings::default());
        let (format, tables) =
            match source::locate(path.as_ref(), self.build, self.packages.as_deref())? {
                Source::Indexes(indexes) => {
                    let (install, tables) = Install::open(indexes, &mut findings);
                    (Format::Install(install), tables)
                }
                Source::Vpk(path) => {
                    let (vpk, table) =
                        Vpk::open(&path, self.passphrase.as_ref(), &mut findings).at(&path)?;
                    (Format::Vpk(Box::new(vpk)), vec![table])
                }
            };
        Ok(Archive {
            format,
            tables,
            threads,
            findings,
            catalog: OnceLock::new(),
        })
    }
}

/// A game install or a `.vpk`, opened for reading. It can be shared between threads.
///
/// Indexes are memory-mapped, so they must not be rewritten in place while this exists.
pub struct Archive {
    pub(crate) format: Format,
    pub(crate) tables: Vec<Contents>,
    pub(crate) threads: Threads,
    findings: Findings,
    catalog: OnceLock<(Catalog, Findings)>,
}

pub(crate) enum Format {
    Install(Install),
    Vpk(Box<Vpk>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encryption {
    /// The format has no such thing.
    NotInFormat,
    Off,
    /// The archive is encrypted, and signed as a whole.
    On,
}

impl Archive {
    /// Opens with the default [`OpenOptions`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// The number of the game build that is being read, if the source has builds.
    pub fn build(&self) -> Option<u64> {
        self.install()?.build.as_ref().map(|build| build.number)
    }

    /// Every file, sorted bytewise by path. Files that [damage](Self::damage) made nameless are left out.
    ///
    /// ```
    /// let archive = depack::Archive::open("fixtures/demo")?;
    /// let first = archive.entries().next().expect("the demo is not empty");
    /// assert_eq!(first.path(), "content/GameParams.data");
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'_>> + DoubleEndedIterator {
        (0..self.catalog().len()).map(|file| self.entry(file))
    }

    /// Checks every index, and returns what keeps files out of [`entries`](Self::entries).
    pub fn damage(&self) -> impl Iterator<Item = &Error> {
        self.catalog();
        self.findings().flat_map(|findings| &findings.errors)
    }

    /// What has come up so far, without checking anything more.
    pub(crate) fn findings(&self) -> impl Iterator<Item = &Findings> {
        [&self.findings]
            .into_iter()
            .chain(self.catalog.get().map(|(_, findings)| findings))
    }

    pub(crate) fn install(&self) -> Option<&Install> {
        if let Format::Install(install) = &self.format {
            Some(install)
        } else {
            None
        }
    }

    pub(crate) fn vpk(&self) -> Option<&Vpk> {
        if let Format::Vpk(vpk) = &self.format {
            Some(vpk)
        } else {
            None
        }
    }

    pub(crate) fn encryption(&self) -> Encryption {
        match &self.format {
            Format::Install(_) => Encryption::NotInFormat,
            Format::Vpk(vpk) if vpk.keys.is_some() => Encryption::On,
            Format::Vpk(_) => Encryption::Off,
        }
    }

    /// Decrypts and authenticates a blob's bytes in place. Does nothing to a blob without a seal.
    #[allow(dead_code)]
    pub(crate) fn unseal(&self, blob: &Blob, block: &mut [u8]) -> Result<()> {
        match &self.format {
            Format::Install(_) => Ok(()),
            Format::Vpk(vpk) => vpk.unseal(blob, block),
        }
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        let build = || match &self.format {
            Format::Install(install) => install.catalog(&self.tables, self.threads),
            Format::Vpk(vpk) => vpk.catalog(&self.tables),
        };
        &self.catalog.get_or_init(build).0
    }

    /// The file at this position in path order.
    pub(crate) fn entry(&self, file: usize) -> Entry<'_> {
        Entry::listed(self, file, self.catalog().record(file))
    }

    /// Records that are hidden by a later one with the same path, each with that later one.
    pub(crate) fn shadowed(&self) -> impl Iterator<Item = (Entry<'_>, Entry<'_>)> {
        let pair = |&(file, record): &(u32, _)| {
            (
                Entry::listed(self, file as usize, record),
                self.entry(file as usize),
            )
        };
        self.catalog().shadowed.iter().map(pair)
    }

    #[inline]
    pub(crate) fn blob(&self, record: RecordId) -> Blob {
        match &self.format {
            Format::Install(install) => install.blob(&self.tables, record),
            Format::Vpk(vpk) => vpk.blob(record),
        }
    }

    pub(crate) fn volume_name(&self, volume: u32) -> &[u8] {
        match &self.format {
            Format::Install(install) => install.volume_name(&self.tables, volume),
            Format::Vpk(vpk) => vpk.path.file_name().unwrap_or_default().as_encoded_bytes(),
        }
    }

    pub(crate) fn volume_path(&self, volume: u32) -> Result<PathBuf> {
        match &self.format {
            Format::Install(install) => install.volume_folders.find(self.volume_name(volume)),
            Format::Vpk(vpk) => Ok(vpk.path.clone()),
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
