//! Checks the extension of an output, so that a file is never named as another format than it has.

use std::path::Path;

use crate::error::{Result, error};

/// Extensions that say nothing about a file's format.
const NEUTRAL: &[&str] = &["bak", "bin", "new", "old", "out", "part", "temp", "tmp"];

/// Most formats have an extension of at most this length. The random endings that `mktemp` gives
/// are longer.
const MAX_USUAL_LENGTH: usize = 5;

/// The formats whose extension is longer, or starts with a digit.
const UNUSUAL: &[&str] = &[
    "3dm",
    "3ds",
    "3mf",
    "7z",
    "afphoto",
    "blend1",
    "geometry",
    "markdown",
    "ndjson",
    "parquet",
    "pickle",
    "primitives",
    "skel_ext",
    "sqlite",
    "sqlite3",
    "visual",
];

/// Returns the extension of `output` in lower case, if it is the name of a format.
pub fn format_extension(output: &Path) -> Option<String> {
    let extension = output.extension()?.to_str()?.to_ascii_lowercase();
    // What starts with a digit is mostly the end of a version, as in `15.1_pt`.
    let is_usual = extension.starts_with(|char: char| char.is_ascii_alphabetic())
        && extension.len() <= MAX_USUAL_LENGTH
        && !NEUTRAL.contains(&extension.as_str());
    let is_format = is_usual || UNUSUAL.contains(&extension.as_str());
    is_format.then_some(extension)
}

/// Refuses an output whose extension names another format than the one to be written.
///
/// `accepted` lists the extensions that suit that format, with the usual one first.
pub fn check_extension(output: &Path, accepted: &[&str]) -> Result<()> {
    let Some(named) = format_extension(output) else {
        return Ok(());
    };
    if accepted.contains(&named.as_str()) {
        return Ok(());
    }

    let usual = accepted.first().copied().unwrap_or_default();
    let format = usual.to_uppercase();
    let error = error!(
        InvalidInput,
        "not written: it would hold {format}, not .{named}"
    );
    let hint = format!("end the name in .{usual}");
    Err(error.with_hint(hint).with_path(output))
}

/// A format in which `ships` and `params` can write their results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TextFormat {
    Text,
    Csv,
    Json,
    /// One JSON value on each line.
    JsonLines,
}

impl TextFormat {
    /// Returns `default` if it suits the name of `output`, or else the first of `others` that does.
    ///
    /// If a flag asks for a format, pass it as `default`, with no `others`.
    pub fn choose(output: &Path, default: Self, others: &[Self]) -> Result<Self> {
        let check = |format: Self| check_extension(output, format.extensions());
        let Err(error) = check(default) else {
            return Ok(default);
        };

        let mut endings = format!(".{}", default.extensions()[0]);
        for &format in others {
            if check(format).is_ok() {
                return Ok(format);
            }
            endings += &format!(" or .{}", format.extensions()[0]);
        }
        Err(error.with_hint(format!("end the name in {endings}")))
    }

    /// Returns the extensions that suit the format, with the usual one first. All of them are text.
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Text => &["txt", "text", "log", "diff"],
            Self::Csv => &["csv", "txt"],
            Self::Json => &["json", "txt"],
            Self::JsonLines => &["json", "jsonl", "ndjson", "txt"],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_of_any_other_format_is_refused() {
        for name in ["a.psd", "a.XCF", "a.3ds", "a.png.gz", "a.geometry", "a.txt"] {
            let error = check_extension(Path::new(name), &["png"]).unwrap_err();
            assert!(error.to_string().contains("would hold PNG"), "{name}");
        }
    }

    #[test]
    fn a_name_that_promises_no_other_format_is_accepted() {
        for name in ["a.png", "a.PNG", "a", "-", "a.tmp", "v1.2", "tmp.Xa3kP9"] {
            assert!(check_extension(Path::new(name), &["png"]).is_ok(), "{name}");
        }
    }

    #[test]
    fn the_end_of_a_version_is_no_extension() {
        for name in ["params_15.1_pt", "out-15.1-pt", "v15.1b", "build 15.1 pt"] {
            assert_eq!(format_extension(Path::new(name)), None, "{name}");
        }
    }
}
