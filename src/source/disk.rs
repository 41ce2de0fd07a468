//! File system helpers: finding names in any case, and noticing that a file has changed.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::{Error, Result, WithPath, error};

/// Removes stray quotes around a path, unless a file of that exact name exists.
///
/// On Windows `"C:\Game\"` reaches a program as `C:\Game"`, and `set` keeps both quotes in a
/// variable.
pub fn strip_quotes(path: &Path) -> PathBuf {
    if let Some(text) = path.to_str()
        && text.contains('"')
        && !path.exists()
    {
        return text.trim_end().trim_matches('"').into();
    }
    path.to_owned()
}

/// Lists the paths in a folder, in no particular order.
pub fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).with_path(folder)? {
        paths.push(entry.with_path(folder)?.path());
    }
    Ok(paths)
}

/// Finds the file or folder in `folder` that has this name, ignoring ASCII case.
pub fn find_child(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    // Of names that differ only in case the smallest is taken, so that the order on disk does not decide.
    let all = children(folder).ok()?;
    all.into_iter().filter(|path| is_named(path, name)).min()
}

/// Returns whether the last part of `path` is `name`, ignoring ASCII case.
pub fn is_named(path: &Path, name: &str) -> bool {
    path.file_name()
        .is_some_and(|actual| actual.eq_ignore_ascii_case(name))
}

/// Returns whether `path` has this extension, which is given without its dot, ignoring ASCII case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|actual| actual.eq_ignore_ascii_case(extension))
}

/// Converts an error of `walkdir` to one that names the path.
pub fn walk_error(error: walkdir::Error) -> Error {
    let path = error.path().map(Path::to_owned).unwrap_or_default();
    match error.into_io_error() {
        Some(cause) => Error::from(cause).with_path(&path),
        // A loop is the only failure that walkdir finds by itself.
        None => error!(Io, "a link leads to its own folder").with_path(&path),
    }
}

/// A file's size, time and inode. Two stamps differ if it was written to or replaced between them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FileStamp {
    size: u64,
    modified: Option<SystemTime>,
    inode: Option<Inode>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(unix), allow(dead_code))]
struct Inode {
    device: u64,
    number: u64,
}

impl FileStamp {
    /// Takes the stamp from a file's metadata.
    pub fn from_metadata(metadata: &Metadata) -> Self {
        Self {
            size: metadata.len(),
            modified: metadata.modified().ok(),
            inode: inode(metadata),
        }
    }

    /// Returns whether both stamps are of the same file, changed or not. It is false outside Unix.
    pub fn is_same_file(self, other: Self) -> bool {
        self.inode.is_some() && self.inode == other.inode
    }
}

#[cfg(unix)]
fn inode(metadata: &Metadata) -> Option<Inode> {
    use std::os::unix::fs::MetadataExt;

    Some(Inode {
        device: metadata.dev(),
        number: metadata.ino(),
    })
}

#[cfg(not(unix))]
fn inode(_: &Metadata) -> Option<Inode> {
    None
}
