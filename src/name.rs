//! Which paths from an archive may become paths on disk.

use std::borrow::Cow;
use std::ffi::OsStr;

use crate::error::{Result, error, require};

/// The longest path, in bytes. The game's longest is about 200.
pub const MAX_PATH: usize = 4096;
/// The most names in one path. The game uses about 10.
pub const MAX_DEPTH: usize = 128;

pub const TEMPORARY_PREFIX: &str = ".depack-";
pub const TEMPORARY_SUFFIX: &str = ".tmp";

pub fn is_separator(byte: &u8) -> bool {
    matches!(byte, b'/' | b'\\')
}

/// Splits a `/`-separated path into its folder, which may be empty, and its last name.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', path).map_or((&[], path), |slash| (&path[..slash], &path[slash + 1..]))
}

/// The folders that hold `path`, outermost first.
pub fn ancestors(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memchr_iter(b'/', path).map(|slash| &path[..slash])
}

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

/// Refuses a path that could lead outside the folder it is joined to, or that this system would misread.
pub fn check(path: &[u8]) -> Result<()> {
    let fault = if path.first().is_some_and(is_separator) {
        Some("it is an absolute path")
    } else if memchr::memchr(0, path).is_some() {
        Some("it contains NUL")
    } else {
        path.split(is_separator)
            .find_map(|name| fault(name).or_else(|| windows_fault(name).filter(|_| cfg!(windows))))
    };
    fault.map_or(Ok(()), |fault| {
        Err(error!(UnsafeName, "unsafe name: {fault}"))
    })
}

fn fault(name: &[u8]) -> Option<&'static str> {
    match name {
        b"" => Some("it has an empty part"),
        b"." => Some("it contains `.` as a part"),
        b".." => Some("it contains `..`"),
        [drive, b':', ..] if drive.is_ascii_alphabetic() => Some("it has a drive prefix"),
        _ if temporary_owner(name).is_some() => Some("it is reserved for depack's temporary files"),
        _ => None,
    }
}

fn windows_fault(name: &[u8]) -> Option<&'static str> {
    if name
        .iter()
        .any(|byte| *byte < b' ' || b":*?\"<>|".contains(byte))
    {
        return Some("Windows forbids control characters and : * ? \" < > |");
    }
    if matches!(name.last(), Some(b'.' | b' ')) {
        return Some("Windows drops a trailing dot or space");
    }
    let stem = name.split(|&byte| byte == b'.').next()?.trim_ascii_end();
    let is = |word: &[u8], text: &str| word.eq_ignore_ascii_case(text.as_bytes());
    let port = stem.split_at_checked(3).is_some_and(|(word, number)| {
        // Superscript digits count as digits there.
        (is(word, "COM") || is(word, "LPT"))
            && matches!(number, [b'0'..=b'9'] | [0xc2, 0xb2 | 0xb3 | 0xb9])
    });
    let device = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"]
        .iter()
        .any(|device| is(stem, device));
    (port || device).then_some("Windows takes it for a device")
}

/// The id of the process that made a temporary file of this name.
pub fn temporary_owner(name: &[u8]) -> Option<u32> {
    let middle = name
        .strip_prefix(TEMPORARY_PREFIX.as_bytes())?
        .strip_suffix(TEMPORARY_SUFFIX.as_bytes())?;
    let (process, serial) = str::from_utf8(middle).ok()?.split_once('-')?;
    serial.parse::<u64>().ok().and(process.parse().ok())
}

/// A path as this system can store it: on Windows and macOS, a byte that is not UTF-8 becomes `%XX`.
pub fn storable(path: &[u8]) -> Cow<'_, [u8]> {
    if !cfg!(any(windows, target_vendor = "apple")) || str::from_utf8(path).is_ok() {
        return Cow::Borrowed(path);
    }
    let mut stored = Vec::new();
    for chunk in path.utf8_chunks() {
        stored.extend(chunk.valid().bytes());
        stored.extend(
            chunk
                .invalid()
                .iter()
                .flat_map(|byte| format!("%{byte:02X}").into_bytes()),
        );
    }
    Cow::Owned(stored)
}

#[cfg(unix)]
pub fn to_os(name: &[u8]) -> Cow<'_, OsStr> {
    Cow::Borrowed(std::os::unix::ffi::OsStrExt::from_bytes(name))
}

#[cfg(windows)]
pub fn to_os(name: &[u8]) -> Cow<'_, OsStr> {
    Cow::Owned(String::from_utf8_lossy(name).into_owned().into())
}

/// A relative path on disk, with `/` between its names.
pub fn from_relative(path: &std::path::Path) -> Vec<u8> {
    path.iter()
        .map(OsStr::as_encoded_bytes)
        .collect::<Vec<_>>()
        .join(&b'/')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_rules_tell_devices_from_lookalikes() {
        for name in [
            "nul", "Con.txt", "COM1", "lpt9.a.b", "aux .x", "COM²", "a:b", "dot.", "space ",
            "conout$",
        ] {
            assert!(windows_fault(name.as_bytes()).is_some(), "{name}");
        }
        for name in ["null", "console.txt", "com10", "a.con", ".hidden", "com"] {
            assert_eq!(windows_fault(name.as_bytes()), None, "{name}");
        }
    }
}
