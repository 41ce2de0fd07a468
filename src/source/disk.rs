//! Paths on disk, read as leniently as Windows and its shells make necessary.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{At, Error, Result, error};

/// On Windows `"C:\Game\"` reaches a program as `C:\Game"`, and `set`ting a variable keeps both quotes.
pub fn unquoted(path: &Path) -> PathBuf {
    if let Some(text) = path.to_str()
        && text.contains('"')
        && !path.exists()
    {
        return text.trim_end().trim_matches('"').into();
    }
    path.to_owned()
}

pub fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).at(folder)? {
        paths.push(entry.at(folder)?.path());
    }
    Ok(paths)
}

/// The thing in `folder` that has this name in any case.
pub fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    // Of several spellings the least is taken, so that the order on disk does not decide.
    let all = children(folder).ok()?;
    all.into_iter().filter(|path| is_named(path, name)).min()
}

pub fn is_named(path: &Path, name: &str) -> bool {
    path.file_name()
        .is_some_and(|actual| actual.eq_ignore_ascii_case(name))
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|actual| actual.eq_ignore_ascii_case(extension))
}

pub fn walk_error(error: walkdir::Error) -> Error {
    let path = error.path().map(Path::to_owned).unwrap_or_default();
    match error.into_io_error() {
        Some(cause) => Error::from(cause).at(&path),
        // A loop is the only failure that walkdir finds by itself.
        None => error!(Io, "a link leads to its own folder").at(&path),
    }
}
