//! Checks that a new `.pkg` volume neither destroys nor hides another one, and is not hidden
//! itself.
//!
//! The user names only the index, and the volume's name follows from it. So these checks cannot be
//! overridden.

use std::path::{Path, PathBuf};

use crate::archive::OpenOptions;
use crate::archive::read::ReaderFactory;
use crate::error::{Result, error};
use crate::format::isfp::{self, Header, Index};
use crate::output::parent_of;
use crate::source::{
    self, FileContents, default_volume_folders, find_child, has_extension, is_package_folder,
};
use crate::util::text;

/// Fails if another index near `index` or `volume` uses a volume at that path.
pub fn check_no_other_index_uses(volume: &Path, index: &Path) -> Result<()> {
    let real_index = real_path(index);
    // If the volume is a link, its target is what gets replaced.
    let mut spellings = vec![volume.to_owned()];
    if volume.is_symlink() {
        spellings.push(real_path(volume));
    }

    for volume in &spellings {
        for other in indexes_near(volume, index) {
            if real_path(&other) != real_index && uses_volume(&other, volume) {
                let other = other.display();
                let refusal = error!(Collision, "not written: it is a volume of {other}");
                let hint = "give the new index another name; its volume is named after it";
                return Err(refusal.with_hint(hint).with_path(volume));
            }
        }
    }
    Ok(())
}

/// Fails if a reader of `index` would find another file of the volume's name before `volume`.
pub fn check_is_not_shadowed(volume: &Path, index: &Path) -> Result<()> {
    // If the index is a link, it can be opened from two folders.
    for index in [index.to_owned(), real_path(index)] {
        if let Some(shadow) = shadowing_file(volume, &parent_of(&index)) {
            let volume = volume.display();
            let refusal = error!(
                Collision,
                "nothing was packed: the new index would find this file instead of {volume}"
            );
            let hint = "give the new index another name, or delete this file if nothing needs it";
            return Err(refusal.with_hint(hint).with_path(&shadow));
        }
    }
    Ok(())
}

/// Fails if a file exists at `volume` and is not the volume of the existing `index`.
///
/// The index lists one of `interim_volumes` if the last job was stopped while replacing `volume`.
pub fn check_is_replaceable(
    volume: &Path,
    index: &Path,
    interim_volumes: &[PathBuf],
) -> Result<()> {
    if !volume.exists() {
        return Ok(());
    }
    let was_interrupted = interim_volumes
        .iter()
        .any(|interim| interim.exists() && lists_volume(index, interim));
    if was_interrupted || belongs_to(volume, index) {
        return Ok(());
    }

    let index = index.display();
    let refusal = error!(Collision, "not replaced: it does not belong to {index}");
    let hint = "give the new index another name, or delete this file if no index needs it";
    Err(refusal.with_hint(hint).with_path(volume))
}

fn belongs_to(volume: &Path, index: &Path) -> bool {
    if !lists_volume(index, volume) {
        return false;
    }
    // In another folder the name proves nothing: the index may have been packed with its volume
    // somewhere else.
    let is_in_place = is_beside(volume, index) && !volume.is_symlink();
    is_in_place || holds_exactly_the_files_of(volume, index)
}

/// Returns whether every file of `index` is intact in `volume`, which ends after the last one.
fn holds_exactly_the_files_of(volume: &Path, index: &Path) -> bool {
    let Ok(archive) = OpenOptions::new().packages(parent_of(volume)).open(index) else {
        return false;
    };
    let readers = ReaderFactory::new(&archive);
    let mut reader = readers.reader();
    let mut end = 0;
    for entry in archive.entries() {
        let blob = entry.blob();
        if reader.stream(&blob, &mut |_| Ok(())).is_err() {
            return false;
        }
        // The blob was read, so it is inside a file and the sum cannot overflow.
        end = end.max(blob.offset + blob.packed_size + isfp::TRAILER_SIZE as u64);
    }
    volume
        .metadata()
        .is_ok_and(|metadata| metadata.len() <= end)
}

/// Returns whether `index` lists `volume`, and has no volume of that name in its own folder
/// instead.
fn uses_volume(index: &Path, volume: &Path) -> bool {
    let own_volume = index.with_file_name(volume.file_name().unwrap_or_default());
    let has_its_own = own_volume.is_file() && real_path(&own_volume) != real_path(volume);
    !has_its_own && lists_volume(index, volume)
}

/// Returns whether `index` can be read, and lists a volume with the file name of `volume`.
fn lists_volume(index: &Path, volume: &Path) -> bool {
    let Ok(bytes) = &FileContents::from_path(index) else {
        return false;
    };
    let Ok(header) = &Header::parse(bytes) else {
        return false;
    };
    let wanted = folded_name(volume);
    let mut volumes = Index { bytes, header }.volumes().flatten();
    volumes.any(|listed| text::fold_case(listed.name) == wanted)
}

/// Lists the indexes beside `index` and `volume`, and those of the game that `volume` is in.
fn indexes_near(volume: &Path, index: &Path) -> Vec<PathBuf> {
    let volume_folder = parent_of(volume);
    let mut folders = vec![parent_of(index), volume_folder.clone()];
    // The game may have a link in place of its package folder, or the user a link to it.
    for folder in [absolute(&volume_folder), real_path(&volume_folder)] {
        if is_package_folder(&folder) {
            folders.extend(index_folders_of(&parent_of(&folder)));
        }
    }

    let mut folders: Vec<_> = folders.iter().map(|folder| real_path(folder)).collect();
    folders.sort();
    folders.dedup();
    let files = folders.iter().flat_map(|folder| children(folder));
    files
        .filter(|file| has_extension(file, "idx") && file.is_file())
        .collect()
}

/// Lists the folders in which a game keeps indexes: its own, `idx` and each `bin/<build>/idx`.
fn index_folders_of(game: &Path) -> Vec<PathBuf> {
    let mut folders = vec![game.to_owned()];
    folders.extend(find_child(game, "idx"));
    if let Some(bin) = find_child(game, "bin") {
        for build in children(&bin) {
            folders.extend(find_child(&build, "idx"));
        }
    }
    folders
}

/// Returns the file that an index in `index_folder` would find in place of `volume`.
fn shadowing_file(volume: &Path, index_folder: &Path) -> Option<PathBuf> {
    let real_volume = real_path(volume);
    let name = volume.file_name()?;
    let wanted = folded_name(volume);
    for folder in default_volume_folders(&absolute(index_folder)) {
        if real_path(&folder.join(name)) == real_volume {
            return None;
        }
        let mut files = children(&folder).into_iter();
        if let Some(found) = files.find(|file| folded_name(file) == wanted) {
            return Some(found);
        }
    }
    None
}

fn is_beside(volume: &Path, index: &Path) -> bool {
    real_path(&parent_of(volume)) == real_path(&parent_of(index))
}

/// Lists what is in `folder`, sorted by name. A folder that cannot be listed has nothing.
fn children(folder: &Path) -> Vec<PathBuf> {
    let mut found = source::children(folder).unwrap_or_default();
    found.sort();
    found
}

fn folded_name(path: &Path) -> Vec<u8> {
    text::fold_case(path.file_name().unwrap_or_default().as_encoded_bytes())
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}

/// Resolves the links in as much of `path` as exists.
fn real_path(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    match path.file_name() {
        Some(name) => real_path(&parent_of(path)).join(name),
        None => path.to_owned(),
    }
}
