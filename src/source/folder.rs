//! Finds the indexes that a folder refers to.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::disk::{children, find_child, has_extension, is_named, walk_error};
use super::launcher::{self, BuildReason, ChosenBuild};
use super::{Build, PACKAGE_FOLDERS, SOURCE_HINT};
use crate::error::{Result, error};

/// The indexes that were found for a folder.
pub struct FoundIndexes {
    /// Never empty.
    pub indexes: Vec<PathBuf>,
    /// Set if the folder has builds, of which this one was chosen.
    pub build: Option<Build>,
}

impl FoundIndexes {
    /// Wraps indexes that were not chosen from a folder of builds.
    pub fn without_build(indexes: Vec<PathBuf>) -> Self {
        Self {
            indexes,
            build: None,
        }
    }
}

/// Finds the indexes of a game folder, its `bin`, a folder of indexes, or the parent of one.
///
/// `wanted` is the number of the build to use in place of the live one.
pub fn search(folder: &Path, wanted: Option<u64>) -> Result<FoundIndexes> {
    let message = "no .idx files in this folder, in bin/<build>/idx or in res_packages";
    find_indexes(folder, wanted)?
        .ok_or_else(|| error!(InvalidInput, "{message}").with_hint(SOURCE_HINT))
}

/// Does the same as [`search`], but returns `None` if there are no indexes.
pub fn find_indexes(folder: &Path, wanted: Option<u64>) -> Result<Option<FoundIndexes>> {
    let own_indexes = indexes_in(folder)?;

    // A game's builds count for more than a stray index beside `bin`.
    let in_build = match find_child(folder, "bin") {
        Some(bin) if bin.is_dir() => choose_build(folder, &bin, wanted)?,
        // The folder may itself be `bin`.
        _ if own_indexes.is_empty() => choose_build(&folder.join(".."), folder, wanted)?,
        _ => None,
    };
    if in_build.is_some() {
        return Ok(in_build);
    }
    if !own_indexes.is_empty() {
        return Ok(Some(FoundIndexes::without_build(own_indexes)));
    }

    for name in ["idx"].into_iter().chain(PACKAGE_FOLDERS) {
        let indexes = indexes_in_child(folder, name)?;
        if !indexes.is_empty() {
            return Ok(Some(FoundIndexes::without_build(indexes)));
        }
    }
    Ok(None)
}

/// A folder that holds a game.
pub struct GameFolder {
    /// None if the game has no numbered builds, or if nothing says which is live.
    pub live_build: Option<u64>,
}

/// Checks that `folder` is the root of a game. Other programs have `.idx` files too.
pub fn find_game(folder: &Path) -> Option<GameFolder> {
    if let Some(bin) = find_child(folder, "bin")
        && let Ok(builds) = build_numbers(&bin)
        && !builds.is_empty()
    {
        let chosen = launcher::choose(folder, &builds, None).ok().flatten();
        let live_build = chosen.map(|chosen| chosen.number);
        return Some(GameFolder { live_build });
    }
    let has_indexes = |name| indexes_in_child(folder, name).is_ok_and(|found| !found.is_empty());
    let is_game = PACKAGE_FOLDERS.into_iter().any(has_indexes);
    is_game.then_some(GameFolder { live_build: None })
}

/// Returns the indexes of the wanted or live build, or `None` if no build in `bin` has any.
fn choose_build(game: &Path, bin: &Path, wanted: Option<u64>) -> Result<Option<FoundIndexes>> {
    let builds = builds_in(bin)?;
    let numbers: Vec<u64> = builds.iter().map(|build| build.number).collect();
    let Some(ChosenBuild { number, reason }) = launcher::choose(game, &numbers, wanted)? else {
        return Ok(None);
    };

    let build = Build {
        number,
        reason,
        bin: bin.to_owned(),
    };
    let chosen = builds.into_iter().find(|folder| folder.number == number);
    Ok(chosen.map(|folder| FoundIndexes {
        indexes: folder.indexes,
        build: Some(build),
    }))
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BuildFolder {
    number: u64,
    indexes: Vec<PathBuf>,
}

/// Lists the builds that have indexes, lowest first.
fn builds_in(bin: &Path) -> Result<Vec<BuildFolder>> {
    let mut builds = Vec::new();
    for folder in children(bin)? {
        let Some(number) = build_number(&folder) else {
            continue;
        };
        let indexes = indexes_in_child(&folder, "idx")?;
        if !indexes.is_empty() {
            builds.push(BuildFolder { number, indexes });
        }
    }
    builds.sort();
    Ok(builds)
}

/// Lists the numbers of the builds that have indexes, lowest first.
pub fn build_numbers(bin: &Path) -> Result<Vec<u64>> {
    Ok(builds_in(bin)?.iter().map(|build| build.number).collect())
}

/// Parses a folder's name as a build number.
pub fn build_number(folder: &Path) -> Option<u64> {
    let name = folder.file_name()?.to_str()?;
    // `parse` alone would also take `+1`.
    if !name.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    name.parse().ok()
}

/// Returns the build that a path ending in `<build>/idx` belongs to.
pub fn build_of_index_folder(index_folder: &Path) -> Option<Build> {
    if !is_named(index_folder, "idx") {
        return None;
    }
    let build_folder = index_folder.parent()?;
    Some(Build {
        number: build_number(build_folder)?,
        reason: BuildReason::Path,
        bin: build_folder.parent()?.to_owned(),
    })
}

fn indexes_in_child(folder: &Path, name: &str) -> Result<Vec<PathBuf>> {
    match find_child(folder, name) {
        Some(inner) => indexes_in(&inner),
        None => Ok(Vec::new()),
    }
}

fn indexes_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut indexes = Vec::new();
    for entry in WalkDir::new(folder).min_depth(1).max_depth(1) {
        let entry = entry.map_err(walk_error)?;
        if is_index(&entry) {
            indexes.push(entry.into_path());
        }
    }

    // Case only breaks ties, so that a renamed `ZUPD002.IDX` still comes last.
    indexes.sort_by_cached_key(|path| {
        let text = path.as_os_str();
        (text.to_ascii_lowercase(), text.to_owned())
    });
    Ok(indexes)
}

fn is_index(entry: &DirEntry) -> bool {
    // macOS leaves `._name` beside each file on a foreign disk.
    let is_sidecar = entry.file_name().as_encoded_bytes().starts_with(b"._");
    if is_sidecar || !has_extension(entry.path(), "idx") {
        return false;
    }
    if entry.file_type().is_file() {
        return true;
    }
    match entry.path().metadata() {
        // A pipe would block the run.
        Ok(target) => target.is_file(),
        // A broken link is kept, to be reported.
        Err(_) => true,
    }
}
