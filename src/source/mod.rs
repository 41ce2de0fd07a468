//! Resolves a path that the user gives to the archive files behind it.
//!
//! [`locate`] accepts a game folder, a folder of indexes, an `.idx` or a `.vpk`. [`discover`] finds
//! installed games, and [`plain`] lists a folder that holds no archive.

mod contents;
pub mod discover;
mod disk;
mod folder;
pub mod launcher;
mod mapped;
mod mmap;
pub mod plain;
mod volumes;
mod xml;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

pub use contents::FileContents;
pub use disk::{
    FileStamp, children, find_child, has_extension, is_named, strip_quotes, walk_error,
};
pub use mapped::{Access, MappedFile, read_ahead};
pub use mmap::install_sigbus_handler;
pub use volumes::{VolumeFolders, default_volume_folders, is_package_folder};

use crate::error::{Error, Result, error, require};
use crate::format::{isfp, vpk};
use folder::FoundIndexes;
use launcher::BuildReason;

/// The hint for a path that is not a source.
pub const SOURCE_HINT: &str = "pass the game folder, an .idx file or a .vpk file";
const PACKAGE_FOLDERS: [&str; 2] = ["res_packages", "res_package"];

const MAGIC_SIZE: u64 = 4;
const ZIP_MAGIC: &[u8] = b"PK";
const VALVE_VPK_MAGIC: &[u8] = &[0x34, 0x12, 0xaa, 0x55];

/// The archive that a path refers to.
pub enum Source {
    Vpk(PathBuf),
    Indexes(Indexes),
}

/// A set of `.idx` files, and where their volumes are.
pub struct Indexes {
    /// Sorted by name. If two indexes hold the same path, the later one wins.
    pub paths: Vec<PathBuf>,
    pub build: Option<Build>,
    pub volumes: VolumeFolders,
}

/// One numbered version of the game, in `bin/<number>`.
#[derive(Debug, Clone)]
pub struct Build {
    pub number: u64,
    /// Why this build was chosen.
    pub reason: BuildReason,
    /// The folder that this build is in.
    bin: PathBuf,
}

impl Build {
    /// Returns the game's folder, which holds `bin`.
    pub fn game_folder(&self) -> PathBuf {
        match self.bin.parent() {
            Some(folder) if folder != Path::new("") => folder.to_owned(),
            _ => self.bin.join(".."),
        }
    }

    /// Finds `path` in the build's own folder, ignoring the case of each name.
    pub fn loose_file(&self, path: &str) -> Option<PathBuf> {
        let own_folder = self.bin.join(self.number.to_string());
        path.split('/')
            .try_fold(own_folder, |folder, name| disk::find_child(&folder, name))
    }

    /// Returns the other builds that have indexes, lowest first, or `None` if `bin` cannot be read.
    pub fn other_builds(&self) -> Option<Vec<u64>> {
        let mut numbers = folder::build_numbers(&self.bin).ok()?;
        numbers.retain(|&number| number != self.number);
        Some(numbers)
    }
}

/// Returns whether `path` is a folder, or a file that starts like an archive.
pub fn is_source(path: &Path) -> bool {
    if path.is_dir() {
        return true;
    }
    read_magic(path).is_ok_and(|magic| magic == isfp::MAGIC || magic == vpk::MAGIC)
}

/// Finds the archive that `path` refers to.
///
/// `build` overrides the choice of the live build, and `packages` the search for volumes.
pub fn locate(path: &Path, build: Option<u64>, packages: Option<&Path>) -> Result<Source> {
    let path = strip_quotes(path);
    let packages = packages.map(strip_quotes);

    match classify(&path, build, packages.as_deref()) {
        Err(error) if error.path_bytes().is_none() => Err(error.with_path(&path)),
        located => located,
    }
}

fn classify(path: &Path, wanted: Option<u64>, packages: Option<&Path>) -> Result<Source> {
    let metadata = fs::metadata(path).map_err(|cause| Error::from(cause).with_hint(SOURCE_HINT))?;
    if metadata.is_dir() {
        let found = folder::search(path, wanted)?;
        return with_volumes(found, wanted, packages);
    }

    let magic = read_magic(path)?;
    if magic == isfp::MAGIC {
        let found = FoundIndexes::without_build(vec![path.to_owned()]);
        return with_volumes(found, wanted, packages);
    }
    if magic == vpk::MAGIC {
        require!(
            wanted.is_none() && packages.is_none(),
            InvalidInput,
            "a .vpk has no builds and no packages"
        );
        return Ok(Source::Vpk(path.to_owned()));
    }
    Err(not_an_archive(path, &magic))
}

/// Checks that the indexes are of the wanted build, and adds where their volumes may be.
fn with_volumes(
    found: FoundIndexes,
    wanted: Option<u64>,
    packages: Option<&Path>,
) -> Result<Source> {
    let mut index_folder = std::path::absolute(&found.indexes[0])?;
    index_folder.pop();

    let build = found
        .build
        .or_else(|| folder::build_of_index_folder(&index_folder));
    if let Some(wanted) = wanted {
        let is_wanted = build.as_ref().is_some_and(|build| build.number == wanted);
        require!(
            is_wanted,
            InvalidInput,
            "it is not build {wanted}; a build can be chosen only in a game folder"
        );
    }

    Ok(Source::Indexes(Indexes {
        paths: found.indexes,
        build,
        volumes: VolumeFolders::new(&index_folder, packages)?,
    }))
}

/// Reads the first bytes of a file, or all of a shorter one.
fn read_magic(path: &Path) -> Result<Vec<u8>> {
    // Opening a pipe would block until it has a writer, and reading would take bytes out of it.
    if !path.is_file() {
        return Err(error!(InvalidInput, "not a regular file").with_hint(SOURCE_HINT));
    }
    let mut magic = Vec::new();
    File::open(path)?.take(MAGIC_SIZE).read_to_end(&mut magic)?;
    Ok(magic)
}

fn not_an_archive(path: &Path, magic: &[u8]) -> Error {
    let what = if magic.starts_with(ZIP_MAGIC) {
        "a ZIP file is not a game archive"
    } else if magic == VALVE_VPK_MAGIC {
        "this is a Valve .vpk, which has nothing in common with 42PK"
    } else if has_extension(path, "pkg") {
        "a .pkg volume holds no names, so it cannot be read without its index"
    } else if magic.is_empty() {
        "the file is empty"
    } else {
        "not an archive: it starts with neither ISFP nor 42PK"
    };
    error!(InvalidInput, "{what}").with_hint(SOURCE_HINT)
}
