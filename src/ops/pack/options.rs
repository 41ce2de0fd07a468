//! What a caller can choose about packing.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::format::Codec;
use crate::format::vpk::Passphrase;
use crate::ops::OnProgress;
use crate::output::Downgrades;
use crate::output::Inputs;

/// How to [`pack`](super::pack). An option that does not apply to the output's format is an error.
#[derive(Debug, Clone, Default)]
pub struct PackOptions {
    pub(crate) codec: Option<Codec>,
    pub(crate) level: Option<u32>,
    pub(crate) vpk_version: Option<u16>,
    pub(crate) passphrase: Option<Passphrase>,
    /// A passphrase that the user set but chose not to encrypt with. Its file is not packed either.
    pub(crate) unused_passphrase: Option<Passphrase>,
    pub(crate) mangle: bool,
    pub(crate) author: Option<String>,
    pub(crate) comment: Option<String>,
    pub(crate) packages: Option<PathBuf>,
    pub(crate) downgrades: Downgrades,
    pub(crate) threads: Option<NonZeroUsize>,
    pub(crate) on_progress: OnProgress,
    /// What the run reads besides the packed files.
    pub(crate) inputs: Inputs,
}

impl PackOptions {
    /// For a `.vpk`: version 2, LZ4, no encryption.
    pub fn new() -> Self {
        Self::default()
    }

    /// A `.vpk`'s codec: LZ4, Zstandard, Brotli or stored.
    #[must_use]
    pub fn codec(mut self, codec: Codec) -> Self {
        self.codec = Some(codec);
        self
    }

    /// A `.vpk`'s level: 0 stores; LZ4 goes up to 12, Zstandard to 19 and Brotli to 11.
    #[must_use]
    pub fn level(mut self, level: u32) -> Self {
        self.level = Some(level);
        self
    }

    /// A `.vpk`'s version, 1 or 2. The existing 42PK tools need 2.
    #[must_use]
    pub fn vpk_version(mut self, version: u16) -> Self {
        self.vpk_version = Some(version);
        self
    }

    /// Encrypts a `.vpk`. The passphrase is wiped when the options are dropped.
    ///
    /// Packing fails if the passphrase starts or ends with white space or has invisible characters,
    /// or if a file in the folder holds it.
    #[must_use]
    pub fn passphrase(mut self, passphrase: impl Into<String>) -> Self {
        self.passphrase = Some(Passphrase::new(passphrase.into()));
        self
    }

    /// Stores hashed names in a `.vpk` beside the real ones. It hides nothing.
    #[must_use]
    pub fn mangle(mut self, mangle: bool) -> Self {
        self.mangle = mangle;
        self
    }

    /// A `.vpk`'s author, of at most 64 bytes. It is never encrypted.
    #[must_use]
    pub fn author(mut self, author: impl Into<String>) -> Self {
        self.author = Some(author.into());
        self
    }

    /// A `.vpk`'s comment, of at most 128 bytes. It is never encrypted.
    #[must_use]
    pub fn comment(mut self, comment: impl Into<String>) -> Self {
        self.comment = Some(comment.into());
        self
    }

    /// The folder for an `.idx`'s volume, which otherwise lies beside it.
    #[must_use]
    pub fn packages(mut self, folder: impl Into<PathBuf>) -> Self {
        self.packages = Some(folder.into());
        self
    }

    /// Replaces the output even if that loses something: an encrypted archive by a plain one, an
    /// archive with files by an empty one, a snapshot, or a file that is not an archive.
    ///
    /// The volume of another index is never replaced.
    #[must_use]
    pub fn force(mut self, force: bool) -> Self {
        self.downgrades = Downgrades::from_force(force);
        self
    }

    /// How many threads compress. Fewer are used where their encoders would take too much memory.
    #[must_use]
    pub fn threads(mut self, count: NonZeroUsize) -> Self {
        self.threads = Some(count);
        self
    }

    /// Calls this with the bytes done and the bytes in all.
    #[must_use]
    pub fn on_progress(mut self, callback: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.on_progress = OnProgress::new(callback);
        self
    }
}
