//! From a path that a user has at hand to the indexes and volumes behind it.

mod contents;
pub mod launcher;
mod volumes;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

pub use contents::Contents;
pub use volumes::VolumeFolders;
use walkdir::WalkDir;

use crate::error::{At, Error, Result, error, require};
use crate::format::{isfp, vpk};
use launcher::Choice;

const WHAT_TO_PASS: &str = "pass the game folder, an .idx file or a .vpk file";
const PACKAGE_FOLDERS: [&str; 2] = ["res_packages", "res_package"];

pub enum Source {
    Vpk(PathBuf),
    Indexes(Indexes),
}

pub struct Indexes {
    /// Sorted by name: where two hold one path, the later wins.
    pub paths: Vec<PathBuf>,
    pub build: Option<Build>,
    pub volumes: VolumeFolders,
}

#[derive(Debug, Clone)]
pub struct Build {
    pub number: u64,
    pub choice: Choice,
    /// The other builds that have indexes.
    pub others: Vec<u64>,
}

/// Whether `path` is a folder, or a file that starts like an archive.
pub fn is_source(path: &Path) -> bool {
    path.is_dir() || magic(path).is_ok_and(|magic| magic == isfp::MAGIC || magic == vpk::MAGIC)
}

pub fn locate(path: &Path, build: Option<u64>, packages: Option<&Path>) -> Result<Source> {
    let path = unquoted(path);
    find(&path, build, packages.map(unquoted).as_deref()).map_err(|error| match error.subject() {
        Some(_) => error,
        None => error.at(&path),
    })
}

/// On Windows `"C:\Game\"` reaches a program as `C:\Game"`, and `set`ting a variable keeps both quotes.
pub fn unquoted(path: &Path) -> PathBuf {
    match path.to_str() {
        Some(text) if text.contains('"') && !path.exists() => {
            text.trim_end().trim_matches('"').into()
        }
        _ => path.to_owned(),
    }
}

fn find(path: &Path, wanted: Option<u64>, packages: Option<&Path>) -> Result<Source> {
    let metadata =
        fs::metadata(path).map_err(|cause| Error::from(cause).with_hint(WHAT_TO_PASS))?;
    let (paths, build) = if metadata.is_dir() {
        in_folder(path, wanted)?
    } else {
        let magic = magic(path)?;
        if magic == vpk::MAGIC {
            require!(
                wanted.is_none() && packages.is_none(),
                InvalidInput,
                "a .vpk has no builds and no packages"
            );
            return Ok(Source::Vpk(path.to_owned()));
        } else if magic != isfp::MAGIC {
            return Err(not_an_archive(path, &magic));
        }
        (vec![path.to_owned()], None)
    };
    let folder = std::path::absolute(&paths[0])?
        .parent()
        .map(Path::to_owned)
        .unwrap_or_default();
    let build = build.or_else(|| build_around(&folder));
    if let Some(wanted) = wanted {
        let found = build.as_ref().is_some_and(|build| build.number == wanted);
        require!(
            found,
            InvalidInput,
            "it is not build {wanted}; a build can be chosen only in a game folder"
        );
    }
    Ok(Source::Indexes(Indexes {
        paths,
        build,
        volumes: VolumeFolders::new(&folder, packages)?,
    }))
}

fn magic(path: &Path) -> Result<Vec<u8>> {
    // Opening a pipe would wait for its writer, and reading would take bytes out of it.
    if !path.is_file() {
        return Err(error!(InvalidInput, "not a regular file").with_hint(WHAT_TO_PASS));
    }
    let mut magic = Vec::new();
    File::open(path)?.take(4).read_to_end(&mut magic)?;
    Ok(magic)
}

fn not_an_archive(path: &Path, magic: &[u8]) -> Error {
    let what = match magic {
        [b'P', b'K', ..] => "a ZIP file is not a game archive",
        [0x34, 0x12, 0xaa, 0x55] => "this is a Valve .vpk, which has nothing in common with 42PK",
        _ if has_extension(path, "pkg") => {
            "a .pkg volume holds no names, so it cannot be read without its index"
        }
        [] => "the file is empty",
        _ => "not an archive: it starts with neither ISFP nor 42PK",
    };
    error!(InvalidInput, "{what}").with_hint(WHAT_TO_PASS)
}

/// Never returns an empty list.
fn in_folder(folder: &Path, wanted: Option<u64>) -> Result<(Vec<PathBuf>, Option<Build>)> {
    let direct = indexes_in(folder)?;
    let bin = child(folder, "bin").filter(|bin| bin.is_dir());
    if direct.is_empty() || bin.is_some() {
        let (game, bin) = bin.map_or_else(
            || (folder.join(".."), folder.to_owned()),
            |bin| (folder.to_owned(), bin),
        );
        let mut builds = builds_in(&bin)?;
        let numbers: Vec<_> = builds.iter().map(|(number, _)| *number).collect();
        if let Some((number, choice)) = launcher::choose(&game, &numbers, wanted)? {
            builds.retain(|build| build.0 == number);
            let others = numbers
                .into_iter()
                .filter(|&other| other != number)
                .collect();
            return Ok((
                builds.swap_remove(0).1,
                Some(Build {
                    number,
                    choice,
                    others,
                }),
            ));
        }
    }
    if !direct.is_empty() {
        return Ok((direct, None));
    }
    for inner in ["idx"]
        .iter()
        .chain(&PACKAGE_FOLDERS)
        .filter_map(|name| child(folder, name))
    {
        let indexes = indexes_in(&inner)?;
        if !indexes.is_empty() {
            return Ok((indexes, None));
        }
    }
    Err(error!(
        InvalidInput,
        "no .idx files in this folder, in bin/<build>/idx or in res_packages"
    )
    .with_hint(WHAT_TO_PASS))
}

/// The builds that have indexes, lowest first.
fn builds_in(bin: &Path) -> Result<Vec<(u64, Vec<PathBuf>)>> {
    let mut builds = Vec::new();
    for folder in children(bin)? {
        if let Some((number, idx)) = build_number(&folder).zip(child(&folder, "idx")) {
            builds.extend(
                Some((number, indexes_in(&idx)?)).filter(|(_, indexes)| !indexes.is_empty()),
            );
        }
    }
    builds.sort();
    Ok(builds)
}

fn build_number(folder: &Path) -> Option<u64> {
    folder
        .file_name()?
        .to_str()
        .filter(|name| name.bytes().all(|byte| byte.is_ascii_digit()))?
        .parse()
        .ok()
}

fn build_around(index_folder: &Path) -> Option<Build> {
    let number = build_number(
        index_folder
            .parent()
            .filter(|_| is_named(index_folder, "idx"))?,
    )?;
    Some(Build {
        number,
        choice: Choice::Path,
        others: Vec::new(),
    })
}

fn indexes_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut indexes = Vec::new();
    for entry in WalkDir::new(folder).min_depth(1).max_depth(1) {
        let entry = entry.map_err(walk_error)?;
        // macOS leaves `._name` beside each file on a foreign disk.
        let sidecar = entry.file_name().as_encoded_bytes().starts_with(b"._");
        // A broken link is kept, to be reported. A pipe would block the run.
        let is_file = || {
            entry.file_type().is_file()
                || !entry
                    .path()
                    .metadata()
                    .is_ok_and(|target| !target.is_file())
        };
        if has_extension(entry.path(), "idx") && !sidecar && is_file() {
            indexes.push(entry.into_path());
        }
    }
    // Case is left out of the order, so that a renamed `ZUPD002.IDX` still comes last.
    indexes.sort_by_cached_key(|path| {
        (
            path.as_os_str().to_ascii_lowercase(),
            path.clone().into_os_string(),
        )
    });
    Ok(indexes)
}

pub fn walk_error(error: walkdir::Error) -> Error {
    let path = error.path().map(Path::to_owned).unwrap_or_default();
    error
        .into_io_error()
        .map_or_else(|| error!(Io, "a link leads to its own folder"), Error::from)
        .at(&path)
}

fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .at(folder)
}

/// The thing in `folder` that has this name in any case.
fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = Some(folder.join(name)).filter(|path| path.exists());
    exact.or_else(|| {
        children(folder)
            .ok()?
            .into_iter()
            .filter(|path| is_named(path, name))
            .min()
    })
}

fn is_named(path: &Path, name: &str) -> bool {
    path.file_name()
        .is_some_and(|actual| actual.eq_ignore_ascii_case(name))
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|actual: &OsStr| actual.eq_ignore_ascii_case(extension))
}
