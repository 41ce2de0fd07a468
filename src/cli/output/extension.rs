//! The rule that a file is never written under the extension of another format.

use std::path::Path;

use crate::error::{Result, error};

/// Extensions that say nothing about a file's format.
const NEUTRAL: &[&str] = &["bak", "bin", "new", "old", "out", "part", "temp", "tmp"];

/// Most formats have an extension of at most this length. The random endings that `mktemp` gives
/// are longer.
const SHORT_LENGTH: usize = 5;

/// The formats with a longer extension.
const LONG: &[&str] = &[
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
pub fn named_format(output: &Path) -> Option<String> {
    let extension = output.extension()?.to_str()?.to_ascii_lowercase();
    let has_letter = extension.contains(|char: char| char.is_ascii_alphabetic());
    let is_short = extension.len() <= SHORT_LENGTH && !NEUTRAL.contains(&extension.as_str());
    let is_format = has_letter && (is_short || LONG.contains(&extension.as_str()));
    is_format.then_some(extension)
}

/// Refuses an output whose extension names another format than the one to be written.
///
/// `accepted` lists the extensions that suit that format, with the usual one first.
pub fn check_extension(output: &Path, accepted: &[&str]) -> Result<()> {
    let Some(named) = named_format(output) else {
        return Ok(());
    };
    if accepted.contains(&named.as_str()) {
        return Ok(());
    }

    let usual = accepted.first().copied().unwrap_or_default();
    let format = usual.to_uppercase();
    let refusal = error!(
        InvalidInput,
        "not written: it would hold {format}, not .{named}"
    );
    let hint = format!("end the name in .{usual}");
    Err(refusal.with_hint(hint).at(output))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_of_any_other_format_is_refused() {
        for name in ["a.psd", "a.XCF", "a.3ds", "a.png.gz", "a.geometry", "a.txt"] {
            let refusal = check_extension(Path::new(name), &["png"]).unwrap_err();
            assert!(refusal.to_string().contains("would hold PNG"), "{name}");
        }
    }

    #[test]
    fn a_name_that_promises_no_other_format_is_accepted() {
        for name in ["a.png", "a.PNG", "a", "-", "a.tmp", "v1.2", "tmp.Xa3kP9"] {
            assert!(check_extension(Path::new(name), &["png"]).is_ok(), "{name}");
        }
    }
}
