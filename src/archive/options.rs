//! Opens an archive, with [`OpenOptions`].

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::folder::Folder;
use super::install::Install;
use super::vpk::Vpk;
use super::{Archive, Format, RecordScope};
use crate::archive::catalog::Names;
use crate::error::{Result, WithPath};
use crate::format::Diagnostics;
use crate::format::vpk::Passphrase;
use crate::source::{self, Access, Source};
use crate::util::parallel::Threads;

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
    pub(crate) access: Access,
    pub(crate) add_records: Option<AddRecords>,
}

/// Lists the records of `assets.bin` in an opened archive. A higher layer supplies it.
type AddRecords = fn(&mut Archive) -> Result<()>;

impl OpenOptions {
    /// Returns the defaults: the live build, its own volumes, no passphrase, and a thread for each
    /// core.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this build of a game folder instead of the live one.
    #[must_use]
    pub fn build(mut self, number: u64) -> Self {
        self.build = Some(number);
        self
    }

    /// Looks for `.pkg` volumes in this folder only.
    #[must_use]
    pub fn packages(mut self, folder: impl Into<PathBuf>) -> Self {
        self.packages = Some(folder.into());
        self
    }

    /// Sets the passphrase of an encrypted `.vpk`. It is wiped when the options are dropped.
    #[must_use]
    pub fn passphrase(mut self, passphrase: impl Into<String>) -> Self {
        self.passphrase = Some(Passphrase::new(passphrase.into()));
        self
    }

    /// Sets how many threads work on the archive.
    #[must_use]
    pub fn threads(mut self, count: NonZeroUsize) -> Self {
        self.threads = Some(count);
        self
    }

    /// Opens a game folder, `bin/<build>`, a folder of indexes, one `.idx` or a `.vpk`.
    ///
    /// # Errors
    ///
    /// Fails if the path is none of these, if the build does not exist, or if a `.vpk` has a
    /// damaged header or table or lacks the right passphrase. A damaged index is no error here: see
    /// [`Archive::damage`].
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Archive> {
        let source = source::locate(path.as_ref(), self.build, self.packages.as_deref())?;

        let threads = Threads::new(self.threads);
        let mut tables = Vec::new();
        let mut diagnostics = Diagnostics::default();
        let format = match source {
            Source::Indexes(indexes) => {
                let install = Install::open(indexes, self.access, threads, &mut diagnostics);
                tables.resize_with(install.indexes.len(), Names::default);
                Format::Install(install)
            }
            Source::Vpk(path) => {
                let passphrase = self.passphrase.as_ref();
                let vpk =
                    Vpk::open(&path, passphrase, &mut tables, &mut diagnostics).with_path(&path)?;
                Format::Vpk(Box::new(vpk))
            }
        };

        let mut archive = Archive::new(format, tables, threads, diagnostics);
        if let Some(add_records) = self.add_records {
            add_records(&mut archive)?;
        }
        Ok(archive)
    }
}

impl Archive {
    /// Opens a folder as its ordinary files, even if it holds indexes.
    pub(crate) fn from_plain_folder(path: &Path, threads: Threads) -> Result<Self> {
        let mut tables = Vec::new();
        let mut diagnostics = Diagnostics::default();
        let folder = Folder::open(path, threads, &mut tables, &mut diagnostics)?;
        let format = Format::Folder(folder);
        Ok(Self::new(format, tables, threads, diagnostics))
    }

    fn new(format: Format, tables: Vec<Names>, threads: Threads, diagnostics: Diagnostics) -> Self {
        Self {
            format,
            tables,
            threads,
            diagnostics,
            catalog: OnceLock::new(),
            volume_pool: Default::default(),
            record_scope: RecordScope::None,
            records: None,
            loose: None,
        }
    }
}
