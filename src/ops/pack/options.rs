//! The settings of a pack job, and the check that they suit the output's format.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::vpk::{self, Levels};
use crate::error::{Result, WithPath, error, require};
use crate::format::Codec;
use crate::format::vpk::Passphrase;
use crate::ops::ProgressCallback;
use crate::output::{DowngradePolicy, Inputs};
use crate::source::has_extension;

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
    pub(crate) downgrades: DowngradePolicy,
    pub(crate) threads: Option<NonZeroUsize>,
    pub(crate) on_progress: ProgressCallback,
    /// What the run reads besides the packed files.
    pub(crate) inputs: Inputs,
}

impl PackOptions {
    /// Returns the defaults. For a `.vpk` they are version 2, LZ4 and no encryption.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the codec of a `.vpk`: LZ4, Zstandard, Brotli or stored.
    #[must_use]
    pub fn codec(mut self, codec: Codec) -> Self {
        self.codec = Some(codec);
        self
    }

    /// Sets the level of a `.vpk`. 0 stores; LZ4 goes up to 12, Zstandard to 19 and Brotli to 11.
    #[must_use]
    pub fn level(mut self, level: u32) -> Self {
        self.level = Some(level);
        self
    }

    /// Sets the version of a `.vpk`, 1 or 2. The existing 42PK tools need 2.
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

    /// Sets the author of a `.vpk`, of at most 64 bytes. It is never encrypted.
    #[must_use]
    pub fn author(mut self, author: impl Into<String>) -> Self {
        self.author = Some(author.into());
        self
    }

    /// Sets the comment of a `.vpk`, of at most 128 bytes. It is never encrypted.
    #[must_use]
    pub fn comment(mut self, comment: impl Into<String>) -> Self {
        self.comment = Some(comment.into());
        self
    }

    /// Sets the folder for the volume of an `.idx`.
    /// By default the volume is written beside the index.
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
        self.downgrades = DowngradePolicy::from_force(force);
        self
    }

    /// Sets how many threads compress. Fewer are used if their encoders would take too much memory.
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

/// A format that depack can write.
#[derive(Debug, Clone, Copy)]
pub enum OutputFormat {
    Vpk,
    Idx,
}

/// Whether the archive will be encrypted.
///
/// It is separate from the options, so that they can be checked before a passphrase is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encryption {
    On,
    Off,
}

/// An option that suits only one format. The library and the CLI each have their own name for it.
#[derive(Debug, Clone, Copy)]
pub enum FormatOption {
    Codec,
    Level,
    VpkVersion,
    Encryption,
    Mangle,
    Author,
    Comment,
    Packages,
}

impl FormatOption {
    /// Returns the library's name for the option.
    pub(super) fn option_name(self) -> &'static str {
        match self {
            Self::Codec => "`PackOptions::codec`",
            Self::Level => "`PackOptions::level`",
            Self::VpkVersion => "`PackOptions::vpk_version`",
            Self::Encryption => "`PackOptions::passphrase`",
            Self::Mangle => "`PackOptions::mangle`",
            Self::Author => "`PackOptions::author`",
            Self::Comment => "`PackOptions::comment`",
            Self::Packages => "`PackOptions::packages`",
        }
    }
}

/// A function that gives each option the name that the user knows.
type OptionNames = fn(FormatOption) -> &'static str;

/// Returns the format that the extension of `output` chooses. Fails if an option does not suit it.
pub fn check_options(
    output: &Path,
    options: &PackOptions,
    encryption: Encryption,
    name_of: OptionNames,
) -> Result<OutputFormat> {
    if has_extension(output, "vpk") {
        check_for_vpk(options, name_of).with_path(output)?;
        Ok(OutputFormat::Vpk)
    } else if has_extension(output, "idx") {
        check_for_idx(options, encryption, name_of).with_path(output)?;
        Ok(OutputFormat::Idx)
    } else {
        Err(error!(InvalidInput, "the output's name must end in .vpk or .idx").with_path(output))
    }
}

fn check_for_vpk(options: &PackOptions, name_of: OptionNames) -> Result<()> {
    if options.packages.is_some() {
        let name = name_of(FormatOption::Packages);
        return Err(error!(InvalidInput, "{name} does not apply to a .vpk"));
    }

    let codec = vpk::codec(options);
    let max = Levels::for_codec(codec).max;
    let level = options.level.unwrap_or(0);
    require!(
        level == 0 || max > 0,
        InvalidInput,
        "{} {level} does not apply without a codec",
        name_of(FormatOption::Level)
    );
    require!(
        level <= max,
        InvalidInput,
        "the level for {} goes from 0 to {max}, not {level}",
        codec.name()
    );

    // Serializing the header checks its version, codec and texts.
    vpk::header(options)?.to_bytes()?;
    Ok(())
}

fn check_for_idx(
    options: &PackOptions,
    encryption: Encryption,
    name_of: OptionNames,
) -> Result<()> {
    let vpk_only = [
        (FormatOption::Codec, options.codec.is_some()),
        (FormatOption::Level, options.level.is_some()),
        (FormatOption::VpkVersion, options.vpk_version.is_some()),
        (FormatOption::Encryption, encryption == Encryption::On),
        (FormatOption::Mangle, options.mangle),
        (FormatOption::Author, options.author.is_some()),
        (FormatOption::Comment, options.comment.is_some()),
    ];
    for (option, is_given) in vpk_only {
        let name = name_of(option);
        require!(!is_given, InvalidInput, "{name} does not apply to an .idx");
    }
    Ok(())
}
