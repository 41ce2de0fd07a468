//! Recognizes and lists a plain folder: one with ordinary files, and no index.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::disk::{children, find_child, has_extension, is_named, walk_error};
use super::{PACKAGE_FOLDERS, folder};
use crate::error::{Error, Result, Warning, WithPath, warning};
use crate::util::name;
use crate::util::parallel::Threads;

/// Reading a file's metadata takes about as long as reading this many bytes.
const METADATA_WEIGHT: u64 = 4096;

/// Returns whether `path` is a folder without indexes that does not look like part of a game.
pub fn is_plain_folder(path: &Path) -> bool {
    is_folder_without_indexes(path) && !has_game_folder_name(path) && !contains_game_files(path)
}

/// Returns whether `path` is a folder without indexes.
///
/// An error gives false, so that opening the path as a source reports that error.
pub fn is_folder_without_indexes(path: &Path) -> bool {
    path.is_dir() && matches!(folder::find_indexes(path, None), Ok(None))
}

/// Returns whether `index` is the only index in `folder`, which has other files too.
///
/// That is how a folder looks after it was packed into itself.
pub fn was_packed_into_itself(folder: &Path, index: &Path) -> bool {
    if !folder.is_dir() || has_game_folder_name(folder) {
        return false;
    }
    let Ok(Some(found)) = folder::find_indexes(folder, None) else {
        return false;
    };
    let [own] = found.indexes.as_slice() else {
        return false;
    };
    let is_that_index = match (own.canonicalize(), index.canonicalize()) {
        (Ok(own), Ok(index)) => own == index,
        _ => false,
    };
    is_that_index
        && own.parent() == Some(folder)
        && names_beside_archives(folder).is_ok_and(|names| !names.is_empty())
}

/// Returns the sorted names of what `folder` holds besides indexes, volumes and their folders.
pub fn names_beside_archives(folder: &Path) -> Result<Vec<Vec<u8>>> {
    let mut names = Vec::new();
    for path in children(folder)? {
        let is_part_of_archive =
            has_extension(&path, "idx") || has_extension(&path, "pkg") || is_archive_folder(&path);
        if !is_part_of_archive {
            names.extend(
                path.file_name()
                    .map(|name| name.as_encoded_bytes().to_vec()),
            );
        }
    }
    names.sort();
    Ok(names)
}

/// Returns whether `path` is `idx`, `res_packages`, `bin/<build>`, or a `bin` with builds.
fn has_game_folder_name(path: &Path) -> bool {
    // The path may be `.`, which has no name.
    let Ok(path) = path.canonicalize() else {
        return false;
    };
    let is_in_bin = path.parent().is_some_and(|parent| is_named(parent, "bin"));
    if is_in_bin && folder::build_number(&path).is_some() {
        return true;
    }
    if is_named(&path, "bin") && has_builds(&path) {
        return true;
    }
    is_archive_folder(&path)
}

fn contains_game_files(path: &Path) -> bool {
    if find_child(path, "bin").is_some_and(|bin| has_builds(&bin)) {
        return true;
    }
    children(path).unwrap_or_default().iter().any(|inner| {
        is_named(inner, "game_info.xml") || has_extension(inner, "pkg") || is_archive_folder(inner)
    })
}

fn is_archive_folder(path: &Path) -> bool {
    let mut names = ["idx"].into_iter().chain(PACKAGE_FOLDERS);
    names.any(|name| is_named(path, name)) && path.is_dir()
}

fn has_builds(bin: &Path) -> bool {
    let is_build = |inner: &PathBuf| folder::build_number(inner).is_some() && inner.is_dir();
    children(bin).unwrap_or_default().iter().any(is_build)
}

/// A regular file that [`walk`] found.
pub struct PlainFile {
    /// Starts with the folder that was walked.
    pub path: PathBuf,
    pub size: u64,
}

impl PlainFile {
    /// Returns its path from the folder that was walked, with `/` between names.
    pub fn path_from(&self, folder: &Path) -> Vec<u8> {
        name::from_relative(self.path.strip_prefix(folder).unwrap_or(&self.path))
    }
}

/// The result of [`walk`].
pub struct FolderFiles {
    /// In no order.
    pub files: Vec<PlainFile>,
    /// A warning for each pipe or device, which has no content that an archive could hold.
    pub skipped: Vec<Warning>,
}

/// Lists the regular files under `folder`, except depack's temporary ones, without opening them.
///
/// Links are followed, as the game follows them. A broken link or a folder that cannot be listed is
/// an error, since its files would otherwise look deleted.
pub fn walk(folder: &Path, threads: Threads) -> Result<FolderFiles> {
    let mut paths = Vec::new();
    let mut others = Vec::new();
    let tree = WalkDir::new(folder).min_depth(1).follow_links(true);
    for found in tree.into_iter().filter_entry(|found| !is_temporary(found)) {
        let found = found.map_err(explain_walk_error)?;
        if found.file_type().is_file() {
            paths.push(found.into_path());
        } else if !found.file_type().is_dir() {
            others.push(found);
        }
    }
    others.sort_by(|a, b| a.path().cmp(b.path()));

    // On Windows, what a folder's listing says of a file may be out of date.
    let size_of = |path: &PathBuf| path.metadata().map(|metadata| metadata.len());
    let mut sizes = Vec::with_capacity(paths.len());
    let in_order = threads.in_order(&paths, |_| METADATA_WEIGHT);
    in_order.run(size_of, |path, size| {
        sizes.push(size.with_path(path)?);
        Ok(())
    })?;

    let sized = paths.into_iter().zip(sizes);
    Ok(FolderFiles {
        files: sized.map(|(path, size)| PlainFile { path, size }).collect(),
        skipped: others.iter().map(skipped_warning).collect(),
    })
}

fn explain_walk_error(error: walkdir::Error) -> Error {
    let is_at_a_link = error.io_error().is_some() && error.path().is_some_and(Path::is_symlink);
    let error = walk_error(error);
    if is_at_a_link {
        return error.context("cannot follow the link");
    }
    error
}

/// Returns whether this is a file or a folder that depack has not finished writing.
pub fn is_temporary(found: &DirEntry) -> bool {
    name::temporary_file_pid(found.file_name().as_encoded_bytes()).is_some()
}

/// Builds the warning for something that is neither a file nor a folder.
fn skipped_warning(found: &DirEntry) -> Warning {
    warning!("skipped: it is not a regular file").with_path(found.path())
}
