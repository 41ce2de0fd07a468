//! Packs a folder as a `.vpk`, or as an `.idx` with its `.pkg`.

mod idx;
mod inputs;
mod vpk;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::{OnProgress, Report};
use crate::error::{At, Result, error, require};
use crate::format::Codec;
use crate::format::vpk::Passphrase;
use crate::source::has_extension;

/// How much read and packed content may wait to be written, beside the largest file.
const BUDGET: u64 = 128 << 20;

/// How to [`pack`]. An option that does not apply to the output's format is an error.
#[derive(Debug, Clone, Default)]
pub struct PackOptions {
    pub(crate) codec: Option<Codec>,
    pub(crate) level: Option<u32>,
    pub(crate) vpk_version: Option<u16>,
    pub(crate) passphrase: Option<Passphrase>,
    pub(crate) mangle: bool,
    pub(crate) author: Option<String>,
    pub(crate) comment: Option<String>,
    pub(crate) packages: Option<PathBuf>,
    pub(crate) threads: Option<NonZeroUsize>,
    pub(crate) on_progress: OnProgress,
}

impl PackOptions {
    /// For a `.vpk`: version 2, LZ4, no encryption.
    pub fn new() -> Self {
        Self::default()
    }

    /// A `.vpk`'s codec: LZ4, Zstandard, Brotli or stored.
    #[must_use]
    pub fn codec(self, codec: Codec) -> Self {
        Self {
            codec: Some(codec),
            ..self
        }
    }

    /// A `.vpk`'s level: 0 stores; LZ4 goes up to 12, Zstandard to 19 and Brotli to 11.
    #[must_use]
    pub fn level(self, level: u32) -> Self {
        Self {
            level: Some(level),
            ..self
        }
    }

    /// A `.vpk`'s version, 1 or 2. The existing 42PK tools need 2.
    #[must_use]
    pub fn vpk_version(self, version: u16) -> Self {
        Self {
            vpk_version: Some(version),
            ..self
        }
    }

    /// Encrypts a `.vpk`. The passphrase is wiped when the options are dropped.
    #[must_use]
    pub fn passphrase(self, passphrase: impl Into<String>) -> Self {
        Self {
            passphrase: Some(Passphrase::new(passphrase.into())),
            ..self
        }
    }

    /// Stores hashed names in a `.vpk` beside the real ones. It hides nothing.
    #[must_use]
    pub fn mangle(self, mangle: bool) -> Self {
        Self { mangle, ..self }
    }

    /// A `.vpk`'s author, of at most 64 bytes. It is never encrypted.
    #[must_use]
    pub fn author(self, author: impl Into<String>) -> Self {
        Self {
            author: Some(author.into()),
            ..self
        }
    }

    /// A `.vpk`'s comment, of at most 128 bytes. It is never encrypted.
    #[must_use]
    pub fn comment(self, comment: impl Into<String>) -> Self {
        Self {
            comment: Some(comment.into()),
            ..self
        }
    }

    /// The folder for an `.idx`'s volume, which otherwise lies beside it.
    #[must_use]
    pub fn packages(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            packages: Some(folder.into()),
            ..self
        }
    }

    /// How many threads compress.
    #[must_use]
    pub fn threads(self, count: NonZeroUsize) -> Self {
        Self {
            threads: Some(count),
            ..self
        }
    }

    /// Calls this with the bytes done and the bytes in all.
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: OnProgress::new(callback),
            ..self
        }
    }

    /// Refuses what does not apply to `output`, before any work and before a passphrase is asked for.
    pub(crate) fn check(&self, output: &Path, encrypt: bool) -> Result<()> {
        if has_extension(output, "vpk") {
            require!(
                self.packages.is_none(),
                InvalidInput,
                "--packages does not apply to a .vpk"
            );
            return vpk::header(self)?.to_bytes().map(drop);
        }
        require!(
            has_extension(output, "idx"),
            InvalidInput,
            "the output's name must end in .vpk or .idx"
        );
        let vpk_only = [
            ("--codec", self.codec.is_some()),
            ("--level", self.level.is_some()),
            ("--vpk-version", self.vpk_version.is_some()),
            ("encryption (--encrypt, --passphrase-file)", encrypt),
            ("--mangle", self.mangle),
            ("--author", self.author.is_some()),
            ("--comment", self.comment.is_some()),
        ];
        let given = vpk_only.into_iter().find(|(_, given)| *given);
        given.map_or(Ok(()), |(option, _)| {
            Err(error!(InvalidInput, "{option} does not apply to an .idx"))
        })
    }
}

/// Packs the files under `folder`. The extension of `output`, `.vpk` or `.idx`, chooses the format.
///
/// The archive appears only when it is complete: any file that cannot be packed fails the whole
/// job. Links are skipped, and are among the report's warnings.
///
/// ```
/// use depack::{OpenOptions, PackOptions};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let output = scratch.path().join("texts.vpk");
/// let report = depack::pack("fixtures/demo/bin/1002/res", &output, &PackOptions::new().passphrase("anchor"))?;
/// let archive = OpenOptions::new().passphrase("anchor").open(&output)?;
/// assert_eq!(archive.entries().len(), report.files);
/// # Ok::<(), depack::Error>(())
/// ```
pub fn pack(
    folder: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &PackOptions,
) -> Result<Report> {
    let (folder, output) = (folder.as_ref(), output.as_ref());
    options
        .check(output, options.passphrase.is_some())
        .at(output)?;
    if has_extension(output, "vpk") {
        vpk::pack(folder, output, options)
    } else {
        idx::pack(folder, output, options)
    }
}
