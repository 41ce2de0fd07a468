//! Refuses options that do not suit the output, before any work is done.

use std::path::Path;

use super::options::PackOptions;
use super::vpk::{self, Levels};
use crate::error::{Error, error};
use crate::source::has_extension;

#[derive(Debug, Clone, Copy)]
pub enum OutputFormat {
    Vpk,
    Idx,
}

/// Stated apart from the options, so that they can be checked before a passphrase is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encryption {
    On,
    Off,
}

/// A choice that suits only one format. Each front end has its own names for these.
#[derive(Debug, Clone, Copy)]
pub enum Setting {
    Codec,
    Level,
    VpkVersion,
    Encryption,
    Mangle,
    Author,
    Comment,
    Packages,
}

impl Setting {
    /// The library's name for it.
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

/// Why the options cannot be used.
#[derive(Debug)]
pub enum Objection {
    NotForVpk(Setting),
    NotForIdx(Setting),
    LevelWithoutCodec(u32),
    /// One whose message names no setting.
    Other(Error),
}

impl Objection {
    /// As an error that calls each setting by the name that the user knows.
    pub fn worded(self, name_of: fn(Setting) -> &'static str) -> Error {
        match self {
            Self::NotForVpk(setting) => {
                let name = name_of(setting);
                error!(InvalidInput, "{name} does not apply to a .vpk")
            }
            Self::NotForIdx(setting) => {
                let name = name_of(setting);
                error!(InvalidInput, "{name} does not apply to an .idx")
            }
            Self::LevelWithoutCodec(level) => {
                let name = name_of(Setting::Level);
                error!(
                    InvalidInput,
                    "{name} {level} does not apply without a codec"
                )
            }
            Self::Other(error) => error,
        }
    }
}

impl From<Error> for Objection {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// The format that the name of `output` chooses, if all of the options suit it.
pub fn check(
    output: &Path,
    options: &PackOptions,
    encryption: Encryption,
) -> Result<OutputFormat, Objection> {
    if has_extension(output, "vpk") {
        check_for_vpk(options)?;
        Ok(OutputFormat::Vpk)
    } else if has_extension(output, "idx") {
        check_for_idx(options, encryption)?;
        Ok(OutputFormat::Idx)
    } else {
        Err(error!(InvalidInput, "the output's name must end in .vpk or .idx").into())
    }
}

fn check_for_vpk(options: &PackOptions) -> Result<(), Objection> {
    if options.packages.is_some() {
        return Err(Objection::NotForVpk(Setting::Packages));
    }

    let codec = vpk::codec(options);
    let highest = Levels::of(codec).highest;
    match options.level {
        Some(level) if level > 0 && highest == 0 => {
            return Err(Objection::LevelWithoutCodec(level));
        }
        Some(level) if level > highest => {
            let name = codec.name();
            let error = error!(
                InvalidInput,
                "the level for {name} goes from 0 to {highest}, not {level}"
            );
            return Err(error.into());
        }
        _ => {}
    }

    // The header knows which versions, codecs and texts it can hold.
    vpk::header(options)?.to_bytes()?;
    Ok(())
}

fn check_for_idx(options: &PackOptions, encryption: Encryption) -> Result<(), Objection> {
    let vpk_only = [
        (Setting::Codec, options.codec.is_some()),
        (Setting::Level, options.level.is_some()),
        (Setting::VpkVersion, options.vpk_version.is_some()),
        (Setting::Encryption, encryption == Encryption::On),
        (Setting::Mangle, options.mangle),
        (Setting::Author, options.author.is_some()),
        (Setting::Comment, options.comment.is_some()),
    ];
    for (setting, is_given) in vpk_only {
        if is_given {
            return Err(Objection::NotForIdx(setting));
        }
    }
    Ok(())
}
