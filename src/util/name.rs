//! Splits paths from an archive, and checks that they are safe to create on disk.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::Path;

use crate::error::{Result, error, require};

/// The longest path, in bytes. The game's longest is about 200.
pub const MAX_PATH: usize = 4096;
/// The most names in one path. The game uses about 10.
pub const MAX_DEPTH: usize = 128;

/// The start of a temporary file's name, which is `.depack-<process>-<serial>.tmp`.
pub const TEMPORARY_PREFIX: &str = ".depack-";
/// The end of a temporary file's name.
pub const TEMPORARY_SUFFIX: &str = ".tmp";

/// Returns whether `byte` is a slash or a backslash.
pub fn is_separator(byte: &u8) -> bool {
    matches!(byte, b'/' | b'\\')
}

/// Replaces each backslash with a slash.
pub fn normalize_separators(path: &mut [u8]) {
    for byte in path.iter_mut().filter(|byte| is_separator(byte)) {
        *byte = b'/';
    }
}

/// The two parts of a path on either side of its last slash.
pub struct SplitPath<'a> {
    /// Empty for a top-level name.
    pub folder: &'a [u8],
    pub name: &'a [u8],
}

/// Splits a `/`-separated path into its folder and its last name.
pub fn split(path: &[u8]) -> SplitPath<'_> {
    match memchr::memrchr(b'/', path) {
        Some(slash) => SplitPath {
            folder: &path[..slash],
            name: &path[slash + 1..],
        },
        None => SplitPath {
            folder: &[],
            name: path,
        },
    }
}

/// Returns the paths of the folders that contain `path`, outermost first.
pub fn ancestors(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memchr_iter(b'/', path).map(|slash| &path[..slash])
}

/// Fails if a path of `length` bytes and `depth` names exceeds [`MAX_PATH`] or [`MAX_DEPTH`].
pub fn check_limits(length: usize, depth: usize) -> Result<()> {
    require!(
        length <= MAX_PATH,
        Limit,
        "a path is longer than the limit of {MAX_PATH} bytes"
    );
    require!(
        depth <= MAX_DEPTH,
        Limit,
        "a path is deeper than the limit of {MAX_DEPTH} names"
    );
    Ok(())
}

/// Fails if `path` could lead outside the folder it is joined to, or this system would misread it.
pub fn check_safe(path: &[u8]) -> Result<()> {
    refuse(path_problem(path, cfg!(windows)))
}

/// Returns `path` as text, if it is [safe](check_safe) on every system, as a name in a ZIP must be.
pub fn check_portable(path: &[u8]) -> Result<&str> {
    refuse(path_problem(path, true))?;
    str::from_utf8(path).map_err(|_| error!(UnsafeName, "unsafe name: it is not UTF-8"))
}

fn refuse(problem: Option<&str>) -> Result<()> {
    match problem {
        Some(problem) => Err(error!(UnsafeName, "unsafe name: {problem}")),
        None => Ok(()),
    }
}

fn path_problem(path: &[u8], is_for_windows: bool) -> Option<&'static str> {
    if path.first().is_some_and(is_separator) {
        return Some("it is an absolute path");
    }
    if memchr::memchr(0, path).is_some() {
        return Some("it contains NUL");
    }

    for name in path.split(is_separator) {
        if let Some(problem) = name_problem(name) {
            return Some(problem);
        }
        if is_for_windows && let Some(problem) = windows_problem(name) {
            return Some(problem);
        }
    }
    None
}

/// Returns why one part of a path is unsafe on every system, if it is.
fn name_problem(name: &[u8]) -> Option<&'static str> {
    match name {
        b"" => Some("it has an empty part"),
        b"." => Some("it contains `.` as a part"),
        b".." => Some("it contains `..`"),
        [drive, b':', ..] if drive.is_ascii_alphabetic() => Some("it has a drive prefix"),
        _ if temporary_file_pid(name).is_some() => {
            Some("it is reserved for depack's temporary files")
        }
        _ => None,
    }
}

fn windows_problem(name: &[u8]) -> Option<&'static str> {
    if name.iter().any(is_forbidden_on_windows) {
        return Some("Windows forbids control characters and : * ? \" < > |");
    }
    if matches!(name.last(), Some(b'.' | b' ')) {
        return Some("Windows drops a trailing dot or space");
    }

    // No extension makes a device's name safe.
    let stem = name.split(|&byte| byte == b'.').next()?.trim_ascii_end();
    if is_device(stem) || is_port_device(stem) {
        return Some("Windows takes it for a device");
    }
    None
}

fn is_forbidden_on_windows(byte: &u8) -> bool {
    *byte < b' ' || b":*?\"<>|".contains(byte)
}

fn is_device(stem: &[u8]) -> bool {
    const DEVICES: [&[u8]; 6] = [b"CON", b"PRN", b"AUX", b"NUL", b"CONIN$", b"CONOUT$"];

    DEVICES
        .iter()
        .any(|device| stem.eq_ignore_ascii_case(device))
}

/// Returns whether `stem` is `COM` or `LPT` followed by one digit.
fn is_port_device(stem: &[u8]) -> bool {
    let Some((word, number)) = stem.split_at_checked(3) else {
        return false;
    };
    if !word.eq_ignore_ascii_case(b"COM") && !word.eq_ignore_ascii_case(b"LPT") {
        return false;
    }
    // Windows counts these superscripts as digits.
    matches!(number, [b'0'..=b'9']) || matches!(str::from_utf8(number), Ok("¹" | "²" | "³"))
}

/// Returns the process id in the name of one of depack's temporary files, or `None` for other
/// names.
pub fn temporary_file_pid(name: &[u8]) -> Option<u32> {
    let name = name.strip_prefix(TEMPORARY_PREFIX.as_bytes())?;
    let numbers = name.strip_suffix(TEMPORARY_SUFFIX.as_bytes())?;
    let (process, serial) = str::from_utf8(numbers).ok()?.split_once('-')?;
    if serial.parse::<u64>().is_err() {
        return None;
    }
    process.parse().ok()
}

/// Returns `path` in a form that this system can store.
///
/// On Windows and macOS, a byte that is not UTF-8 becomes `%XX`.
pub fn to_storable(path: &[u8]) -> Cow<'_, [u8]> {
    let needs_unicode = cfg!(any(windows, target_vendor = "apple"));
    if needs_unicode {
        return to_unicode(path);
    }
    Cow::Borrowed(path)
}

/// Replaces each byte that is not UTF-8 with `%XX`.
pub fn to_unicode(path: &[u8]) -> Cow<'_, [u8]> {
    if str::from_utf8(path).is_ok() {
        return Cow::Borrowed(path);
    }

    let mut stored = Vec::new();
    for chunk in path.utf8_chunks() {
        stored.extend(chunk.valid().bytes());
        for byte in chunk.invalid() {
            stored.extend(format!("%{byte:02X}").bytes());
        }
    }
    Cow::Owned(stored)
}

/// Converts a name to an OS string, byte for byte.
#[cfg(unix)]
pub fn to_os(name: &[u8]) -> Cow<'_, OsStr> {
    Cow::Borrowed(std::os::unix::ffi::OsStrExt::from_bytes(name))
}

/// Converts a name to an OS string. A byte that is not UTF-8 becomes U+FFFD.
#[cfg(windows)]
pub fn to_os(name: &[u8]) -> Cow<'_, OsStr> {
    Cow::Owned(String::from_utf8_lossy(name).into_owned().into())
}

/// Converts a relative path on disk to an archive path, with `/` between its names.
pub fn from_relative(path: &Path) -> Vec<u8> {
    let names: Vec<&[u8]> = path.iter().map(OsStr::as_encoded_bytes).collect();
    names.join(&b'/')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_rules_refuse_devices() {
        for name in [
            "nul", "Con.txt", "COM1", "lpt9.a.b", "aux .x", "COM²", "conout$",
        ] {
            assert!(windows_problem(name.as_bytes()).is_some(), "{name}");
        }
    }

    #[test]
    fn windows_rules_refuse_names_that_it_would_read_as_others() {
        for name in ["a:b", "dot.", "space "] {
            assert!(windows_problem(name.as_bytes()).is_some(), "{name}");
        }
    }

    #[test]
    fn windows_rules_allow_what_only_looks_like_a_device() {
        for name in ["null", "console.txt", "com10", "a.con", ".hidden", "com"] {
            assert_eq!(windows_problem(name.as_bytes()), None, "{name}");
        }
    }
}
