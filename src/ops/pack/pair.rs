//! Puts an `.idx` and its `.pkg` in place, so that at every moment they belong together.
//!
//! No system renames two files at once. An earlier pair is therefore replaced in steps, under a
//! lock, and each step leaves a whole archive:
//!
//! | Step | The archive is then |
//! |---|---|
//! | 1. The new volume also gets an interim name | The old one |
//! | 2. The index is replaced by one that names the interim volume | The new one |
//! | 3. The old volume, which nothing names now, is replaced | The new one |
//! | 4. The index is replaced by the final one | The new one |
//! | 5. The interim volume is removed | The new one |

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use memchr::memmem;
use same_file::is_same_file;

use super::lock::{self, Lock};
use super::{inputs, volume};
use crate::error::{At, Error, Result, error};
use crate::format::isfp::path_id;
use crate::format::isfp::write::{self, Packed};
use crate::output::Inputs;
use crate::output::{self, Staged};
use crate::source::Contents;

/// The paths that packing to one index involves.
pub struct Pair {
    index: PathBuf,
    pub volume: PathBuf,
    /// There are two, because a run that was cut short may have left the index naming one.
    interim_volumes: [PathBuf; 2],
    index_lock: PathBuf,
    /// Indexes in different folders can have their volumes in one.
    volume_lock: PathBuf,
}

impl Pair {
    pub fn new(index: &Path, packages: Option<&Path>) -> Result<Self> {
        // This is the game's name for an index's first volume.
        let mut volume_name = index.file_stem().unwrap_or_default().to_owned();
        volume_name.push("_0001.pkg");
        inputs::check_name(volume_name.as_encoded_bytes()).at(index)?;

        let volume_folder = match packages {
            Some(packages) => packages.to_owned(),
            None => output::parent_of(index),
        };
        let id = path_id(volume_name.as_encoded_bytes());
        let interim = |slot| volume_folder.join(format!("depack-{id:016x}-{slot}.pkg"));
        let volume = volume_folder.join(&volume_name);
        Ok(Self {
            index: index.to_owned(),
            interim_volumes: [interim(1), interim(2)],
            index_lock: lock::path_for(index),
            volume_lock: lock::path_for(&volume),
            volume,
        })
    }

    pub fn paths(&self) -> [&Path; 6] {
        let [first, second] = &self.interim_volumes;
        [
            &self.index,
            &self.volume,
            first,
            second,
            &self.index_lock,
            &self.volume_lock,
        ]
    }

    pub fn volume_name(&self) -> &[u8] {
        name_of(&self.volume)
    }

    /// Checks that no index, new or existing, would be read with the wrong volume.
    pub fn check_volume_name(&self) -> Result<()> {
        if is_same_file(&self.volume, &self.index).unwrap_or(false) {
            return Err(error!(Collision, "it is a link to the index").at(&self.volume));
        }
        volume::check_no_other_index_uses(&self.volume, &self.index)?;
        volume::check_is_not_shadowed(&self.volume, &self.index)
    }

    /// `index` is still empty, and `volume` holds `files`.
    pub fn commit(&self, index: Staged, volume: Staged, files: &[Packed<'_>]) -> Result<()> {
        self.fill_index(&index, files, &self.volume)?;

        let _index_lock = Lock::wait_for(&self.index_lock).at(&self.index_lock)?;
        let _volume_lock = Lock::wait_for(&self.volume_lock).at(&self.volume_lock)?;
        // Until here, another job may have been halfway through replacing the pair.
        volume::check_is_replaceable(&self.volume, &self.index, &self.interim_volumes)?;
        if self.index.exists() {
            self.replace(index, volume, files)?;
        } else {
            self.create(index, volume)?;
        }

        for interim in &self.interim_volumes {
            _ = fs::remove_file(interim);
        }
        Ok(())
    }

    fn create(&self, index: Staged, volume: Staged) -> Result<()> {
        // The index comes last: it is what makes the pair visible to a reader.
        commit_in_order(volume, &self.volume)?;
        let committed = commit_in_order(index, &self.index);
        if committed.is_err() {
            // The next attempt would take a volume without an index for another index's.
            _ = fs::remove_file(&self.volume);
        }
        committed
    }

    fn replace(&self, index: Staged, volume: Staged, files: &[Packed<'_>]) -> Result<()> {
        let interim = self.unused_interim_volume()?;
        let interim_index = Staged::at(&self.index, &Inputs::default())?;
        self.fill_index(&interim_index, files, interim)?;
        let old_index = self.copy_of_index()?;

        self.duplicate_volume(&volume, interim)?;
        if let Err(failure) = commit_in_order(interim_index, &self.index) {
            _ = fs::remove_file(interim);
            return Err(failure);
        }

        if let Err(failure) = commit_in_order(volume, &self.volume) {
            // The old volume is untouched, so its index can come back.
            if commit_in_order(old_index, &self.index).is_err() {
                return Err(left_at(interim, failure));
            }
            _ = fs::remove_file(interim);
            return Err(failure);
        }
        commit_in_order(index, &self.index).map_err(|failure| left_at(interim, failure))
    }

    fn fill_index(&self, index: &Staged, files: &[Packed<'_>], volume: &Path) -> Result<()> {
        let bytes = write::index(files, name_of(volume)).at(&self.index)?;
        let mut file = &index.file;
        file.write_all(&bytes).at(&self.index)?;
        file.sync_all().at(&self.index)
    }

    fn unused_interim_volume(&self) -> Result<&Path> {
        let [first, second] = &self.interim_volumes;
        if !first.exists() {
            return Ok(first);
        }
        let old_index = Contents::of(&self.index).at(&self.index)?;
        match memmem::find(&old_index, name_of(first)) {
            Some(_) => Ok(second),
            None => Ok(first),
        }
    }

    fn copy_of_index(&self) -> Result<Staged> {
        let original = File::open(&self.index).at(&self.index)?;
        let copy = Staged::at(&self.index, &Inputs::default())?;
        copy_into(&copy, &original).at(&self.index)?;
        Ok(copy)
    }

    fn duplicate_volume(&self, volume: &Staged, interim: &Path) -> Result<()> {
        _ = fs::remove_file(interim);
        if volume.link_as(interim).is_ok() {
            sync_folder_of(interim);
            return Ok(());
        }

        let copy = Staged::at(interim, &Inputs::default())?;
        // A private volume stays private under this name too.
        if cfg!(unix)
            && let Ok(old) = self.volume.metadata()
        {
            _ = copy.file.set_permissions(old.permissions());
        }
        copy_into(&copy, &volume.file).at(interim)?;
        commit_in_order(copy, interim)
    }
}

fn name_of(path: &Path) -> &[u8] {
    path.file_name().unwrap_or_default().as_encoded_bytes()
}

fn copy_into(copy: &Staged, mut original: &File) -> io::Result<()> {
    original.rewind()?;
    io::copy(&mut original, &mut &copy.file)?;
    copy.file.sync_all()
}

/// Commits a file, and keeps a later step from reaching the disk before this one.
fn commit_in_order(staged: Staged, path: &Path) -> Result<()> {
    staged.commit().at(path)?;
    sync_folder_of(path);
    Ok(())
}

fn sync_folder_of(path: &Path) {
    // Not every system can open or sync a folder.
    if let Ok(folder) = File::open(output::parent_of(path)) {
        _ = folder.sync_all();
    }
}

fn left_at(interim: &Path, failure: Error) -> Error {
    let interim = interim.display();
    failure.with_hint(format!(
        "the new archive is whole, but its volume is {interim} until you pack again"
    ))
}
