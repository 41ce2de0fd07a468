//! Reads files and folders, but only on local disks.
//!
//! An unreachable share can hang for seconds, and Windows offers the user's credentials to any
//! server that a path names.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::source::disk;
use crate::util::text;

/// Real launcher files are below 100 KB.
const MAX_FILE: u64 = 4 << 20;

/// Reads a launcher's file. Returns an empty string if it is absent, unreadable, special or too
/// large.
pub fn read_text(path: &Path) -> String {
    let saved = read_bytes(path).unwrap_or_default();
    String::from_utf8_lossy(&text::decode(&saved)).into_owned()
}

fn read_bytes(path: &Path) -> Option<Vec<u8>> {
    if !is_local(path) {
        return None;
    }
    // Opening a pipe would wait for its writer.
    let metadata = fs::metadata(path).ok()?;
    if !metadata.is_file() || metadata.len() > MAX_FILE {
        return None;
    }

    let mut bytes = Vec::new();
    let file = File::open(path).ok()?;
    file.take(MAX_FILE).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// Lists a folder, sorted. Returns nothing if it is unreadable or not local.
pub fn children(folder: &Path) -> Vec<PathBuf> {
    if !is_local(folder) {
        return Vec::new();
    }
    let mut children = disk::children(folder).unwrap_or_default();
    children.sort();
    children
}

/// Joins a relative path with either separator to `folder`, in the case that it has on disk.
pub fn join_any_case(folder: &Path, relative: &str) -> PathBuf {
    let mut path = folder.to_owned();
    for name in relative.split(['/', '\\']).filter(|name| !name.is_empty()) {
        // Windows ignores case by itself, and must not be asked before `is_local` was.
        if !cfg!(windows)
            && let Some(on_disk) = disk::find_child(&path, name)
        {
            path = on_disk;
        } else {
            path.push(name);
        }
    }
    path
}

/// Returns whether the last name of `path` starts with `start`, which is in lower case.
pub fn name_starts_with(path: &Path, start: &str) -> bool {
    let name = path.file_name().unwrap_or_default().to_ascii_lowercase();
    name.as_encoded_bytes().starts_with(start.as_bytes())
}

/// Resolves links, and removes the `\\?\` prefix that Windows adds.
pub fn canonicalize(path: &Path) -> Option<PathBuf> {
    let real = path.canonicalize().ok()?;
    if let Some(plain) = real.to_str().and_then(|text| text.strip_prefix(r"\\?\"))
        && Path::new(plain).is_absolute()
    {
        return Some(plain.into());
    }
    Some(real)
}

/// Returns whether `path` is absolute. Outside Windows only a mount, which the user has set up,
/// reaches a server.
#[cfg(not(windows))]
pub fn is_local(path: &Path) -> bool {
    path.is_absolute()
}

#[cfg(windows)]
pub use windows::{is_fixed_drive, is_local};

#[cfg(windows)]
mod windows {
    use std::path::{Component, Path, PathBuf, Prefix};

    use windows_sys::Win32::Storage::FileSystem::GetDriveTypeW;

    const DRIVE_FIXED: u32 = 3;
    const MAX_LINKS: usize = 16;

    /// Returns whether a path is on a fixed drive, and no link in it leads off one.
    pub fn is_local(path: &Path) -> bool {
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            if !drive_letter(&path).is_some_and(is_fixed_drive) {
                return false;
            }
            match resolve_first_link(&path) {
                Some(next) => path = next,
                None => return true,
            }
        }
        false
    }

    fn drive_letter(path: &Path) -> Option<u8> {
        let Component::Prefix(prefix) = path.components().next()? else {
            return None;
        };
        match prefix.kind() {
            Prefix::Disk(letter) | Prefix::VerbatimDisk(letter) if path.has_root() => Some(letter),
            _ => None,
        }
    }

    /// Replaces the first link in `path` with its target, without opening that. Returns `None` if
    /// there is no link.
    fn resolve_first_link(path: &Path) -> Option<PathBuf> {
        let folders: Vec<&Path> = path.ancestors().collect();
        let link = folders.into_iter().rev().find(|part| part.is_symlink())?;

        let mut next = link.parent()?.join(link.read_link().ok()?);
        next.extend(path.strip_prefix(link).ok()?);
        Some(next)
    }

    pub fn is_fixed_drive(letter: u8) -> bool {
        let root = [letter, b':', b'\\', 0].map(u16::from);
        // SAFETY: `root` ends with a NUL, and outlives the call.
        #[expect(unsafe_code)]
        let kind = unsafe { GetDriveTypeW(root.as_ptr()) };
        kind == DRIVE_FIXED
    }

    #[test]
    fn only_a_drive_letter_can_be_local() {
        assert_eq!(drive_letter(Path::new(r"C:\Games")), Some(b'C'));
        assert_eq!(drive_letter(Path::new(r"\\?\C:\Games")), Some(b'C'));
        for other in [r"\\a\b", "//a/b", r"\\?\UNC\a\b", r"\??\UNC\a\b", "C:a"] {
            assert_eq!(drive_letter(Path::new(other)), None, "{other}");
        }
    }
}
