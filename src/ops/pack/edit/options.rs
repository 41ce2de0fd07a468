//! The settings of an edit.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::format::vpk::Passphrase;
use crate::ops::ProgressCallback;
use crate::output::{DowngradePolicy, Inputs};

/// How the edited archive is encrypted.
#[derive(Debug, Clone, Default)]
pub enum NewEncryption {
    /// As the old one is.
    #[default]
    Same,
    Passphrase(Passphrase),
    Off,
}

/// What an [`edit`](crate::edit()) changes. Whatever is not set here stays as it is.
#[derive(Debug, Clone, Default)]
pub struct EditOptions {
    pub(crate) add: Option<PathBuf>,
    pub(crate) remove: Vec<Vec<u8>>,
    pub(crate) encryption: NewEncryption,
    pub(crate) author: Option<String>,
    pub(crate) comment: Option<String>,
    /// The passphrase that opens the archive. A file that holds it is not added.
    pub(crate) passphrase: Option<Passphrase>,
    pub(crate) downgrades: DowngradePolicy,
    pub(crate) dry_run: bool,
    pub(crate) threads: Option<NonZeroUsize>,
    /// What the job reads besides the archive and the added files.
    pub(crate) inputs: Inputs,
    pub(crate) on_progress: ProgressCallback,
}

impl EditOptions {
    /// Returns options that change nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the files under `folder`. Each replaces an entry with its path, in any case.
    ///
    /// An edit adds one folder, so a second call replaces the first.
    #[must_use]
    pub fn add_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.add = Some(folder.into());
        self
    }

    /// Removes a file, a folder or what a glob selects, in any case, before files are added.
    ///
    /// This can be called several times. The edit fails if a pattern selects nothing.
    #[must_use]
    pub fn remove(mut self, pattern: impl AsRef<[u8]>) -> Self {
        self.remove.push(pattern.as_ref().to_vec());
        self
    }

    /// Sets the passphrase that opens an encrypted archive.
    /// It is wiped when the options are dropped.
    #[must_use]
    pub fn current_passphrase(mut self, passphrase: impl Into<String>) -> Self {
        self.passphrase = Some(Passphrase::new(passphrase.into()));
        self
    }

    /// Encrypts the archive with this passphrase.
    /// It overrides an earlier [`decrypt`](Self::decrypt).
    ///
    /// The rules of [`PackOptions::passphrase`](crate::PackOptions::passphrase) apply to it.
    #[must_use]
    pub fn new_passphrase(mut self, passphrase: impl Into<String>) -> Self {
        self.encryption = NewEncryption::Passphrase(Passphrase::new(passphrase.into()));
        self
    }

    /// Removes the encryption. It overrides an earlier [`new_passphrase`](Self::new_passphrase).
    #[must_use]
    pub fn decrypt(mut self) -> Self {
        self.encryption = NewEncryption::Off;
        self
    }

    /// Sets the author, of at most 64 bytes. It is never encrypted.
    #[must_use]
    pub fn author(mut self, author: impl Into<String>) -> Self {
        self.author = Some(author.into());
        self
    }

    /// Sets the comment, of at most 128 bytes. It is never encrypted.
    #[must_use]
    pub fn comment(mut self, comment: impl Into<String>) -> Self {
        self.comment = Some(comment.into());
        self
    }

    /// Edits even if that empties the archive, changes a snapshot or drops unknown data.
    #[must_use]
    pub fn force(mut self, force: bool) -> Self {
        self.downgrades = DowngradePolicy::from_force(force);
        self
    }

    /// Only reports what would change, and writes nothing.
    #[must_use]
    pub fn dry_run(mut self, dry_run: bool) -> Self {
        self.dry_run = dry_run;
        self
    }

    /// Sets the number of threads. The default is one for each core.
    #[must_use]
    pub fn threads(mut self, count: NonZeroUsize) -> Self {
        self.threads = Some(count);
        self
    }

    /// Calls `callback` with the bytes done and the total bytes.
    #[must_use]
    pub fn on_progress(mut self, callback: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.on_progress = ProgressCallback::new(callback);
        self
    }
}
