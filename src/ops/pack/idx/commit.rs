//! Commits an `.idx` and its `.pkg`, so that at every moment they belong together.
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

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use memchr::memmem;
use same_file::is_same_file;

use super::volume_checks;
use crate::error::{Error, Result, WithPath, error};
use crate::format::isfp::path_id;
use crate::format::isfp::write::{self, PackedFile};
use crate::ops::pack::inputs;
use crate::output::{self, FileLock, Inputs, StagedFile, try_remove_file};
use crate::source::FileContents;

/// The paths of an index, its volume, and the files that are used while they are replaced.
pub struct ArchivePaths {
    index: PathBuf,
    pub volume: PathBuf,
    /// Two names for the interim volume, because after a killed job the index may still use one.
    interim_volumes: [PathBuf; 2],
    index_lock: PathBuf,
    /// The volume has its own lock, because indexes in different folders can share a volume folder.
    volume_lock: PathBuf,
}

impl ArchivePaths {
    /// Derives the paths from `index`. The volume goes into `packages`, or else beside the index.
    pub fn new(index: &Path, packages: Option<&Path>) -> Result<Self> {
        // This is the game's name for an index's first volume.
        let mut volume_name = index.file_stem().unwrap_or_default().to_owned();
        volume_name.push("_0001.pkg");
        inputs::check_name(volume_name.as_encoded_bytes()).with_path(index)?;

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
            index_lock: FileLock::path_for(index),
            volume_lock: FileLock::path_for(&volume),
            volume,
        })
    }

    /// Returns every path that the job may write.
    pub fn all(&self) -> [&Path; 6] {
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

    /// Returns the file name of the volume, as the index records it.
    pub fn volume_name(&self) -> &[u8] {
        file_name(&self.volume)
    }

    /// Checks that no index, new or existing, would be read with the wrong volume.
    pub fn check_volume_name(&self) -> Result<()> {
        if is_same_file(&self.volume, &self.index).unwrap_or(false) {
            return Err(error!(Collision, "it is a link to the index").with_path(&self.volume));
        }
        volume_checks::check_no_other_index_uses(&self.volume, &self.index)?;
        volume_checks::check_is_not_shadowed(&self.volume, &self.index)
    }

    /// Writes the index of `files` into the empty `index`, and commits it with `volume`, which
    /// holds them.
    pub fn commit(
        &self,
        index: StagedFile,
        volume: StagedFile,
        files: &[PackedFile<'_>],
    ) -> Result<()> {
        self.write_index(&index, files, &self.volume)?;

        let _index_lock = FileLock::acquire(&self.index_lock).with_path(&self.index_lock)?;
        let _volume_lock = FileLock::acquire(&self.volume_lock).with_path(&self.volume_lock)?;
        // This check needs the locks: another job may have been halfway through these steps.
        volume_checks::check_is_replaceable(&self.volume, &self.index, &self.interim_volumes)?;
        if self.index.exists() {
            self.replace(index, volume, files)?;
        } else {
            self.create(index, volume)?;
        }

        for interim in &self.interim_volumes {
            try_remove_file(interim);
        }
        Ok(())
    }

    fn create(&self, index: StagedFile, volume: StagedFile) -> Result<()> {
        // The index comes last: it is what makes the pair visible to a reader.
        volume.commit_and_sync(&self.volume)?;
        let committed = index.commit_and_sync(&self.index);
        if committed.is_err() {
            // The next attempt would take a volume without an index for another index's.
            try_remove_file(&self.volume);
        }
        committed
    }

    fn replace(
        &self,
        index: StagedFile,
        volume: StagedFile,
        files: &[PackedFile<'_>],
    ) -> Result<()> {
        let interim = self.unused_interim_volume()?;
        let interim_index = StagedFile::create(&self.index, &Inputs::default())?;
        self.write_index(&interim_index, files, interim)?;
        let old_index = self.copy_of_index()?;

        self.duplicate_volume(&volume, interim)?;
        if let Err(failure) = interim_index.commit_and_sync(&self.index) {
            try_remove_file(interim);
            return Err(failure);
        }

        if let Err(failure) = volume.commit_and_sync(&self.volume) {
            // The old volume is untouched, so its index can come back.
            if old_index.commit_and_sync(&self.index).is_err() {
                return Err(with_interim_hint(interim, failure));
            }
            try_remove_file(interim);
            return Err(failure);
        }
        index
            .commit_and_sync(&self.index)
            .map_err(|failure| with_interim_hint(interim, failure))
    }

    fn write_index(
        &self,
        index: &StagedFile,
        files: &[PackedFile<'_>],
        volume: &Path,
    ) -> Result<()> {
        let bytes = write::serialize_index(files, file_name(volume)).with_path(&self.index)?;
        let mut file = &index.file;
        file.write_all(&bytes).with_path(&self.index)?;
        file.sync_all().with_path(&self.index)
    }

    fn unused_interim_volume(&self) -> Result<&Path> {
        let [first, second] = &self.interim_volumes;
        if !first.exists() {
            return Ok(first);
        }
        let old_index = FileContents::from_path(&self.index).with_path(&self.index)?;
        match memmem::find(&old_index, file_name(first)) {
            Some(_) => Ok(second),
            None => Ok(first),
        }
    }

    fn copy_of_index(&self) -> Result<StagedFile> {
        let original = File::open(&self.index).with_path(&self.index)?;
        let copy = StagedFile::create(&self.index, &Inputs::default())?;
        copy.copy_from(&original).with_path(&self.index)?;
        Ok(copy)
    }

    fn duplicate_volume(&self, volume: &StagedFile, interim: &Path) -> Result<()> {
        try_remove_file(interim);
        if volume.link_as(interim).is_ok() {
            return Ok(());
        }

        let copy = StagedFile::create(interim, &Inputs::default())?;
        // A private volume stays private under this name too.
        if cfg!(unix)
            && let Ok(old) = self.volume.metadata()
        {
            _ = copy.file.set_permissions(old.permissions());
        }
        copy.copy_from(&volume.file).with_path(interim)?;
        copy.commit_and_sync(interim)
    }
}

fn file_name(path: &Path) -> &[u8] {
    path.file_name().unwrap_or_default().as_encoded_bytes()
}

fn with_interim_hint(interim: &Path, failure: Error) -> Error {
    let interim = interim.display();
    failure.with_hint(format!(
        "the new archive is whole, but its volume is {interim} until you pack again"
    ))
}
