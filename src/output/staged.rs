//! Writes files and folders under temporary names, and renames them when they are complete.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::Path;
use std::sync::Arc;

use super::folder::{ExistingEntry, Folder};
use super::temporary::{FolderHandles, Temporary};
use super::{Destination, Inputs, parent_of};
use crate::error::{Error, Result, WithPath, error, require};
use crate::util::name;

/// What a commit does if a file or a link has the final name already.
#[derive(Clone, Copy, PartialEq)]
pub enum IfExists {
    Replace,
    Skip,
}

/// The result of a commit that did not fail.
#[derive(Debug, PartialEq)]
#[must_use]
pub enum CommitOutcome {
    Written,
    /// An existing file was kept, and the new one was removed.
    Skipped,
}

/// A file under a temporary name, which is removed unless it is committed.
pub struct StagedFile {
    pub file: File,
    pub(super) final_name: OsString,
    replaced: Option<ExistingEntry>,
    pub(super) temporary: Temporary,
}

impl StagedFile {
    /// Starts a file for a path that the user named. Creates its folder, and follows a link.
    pub fn create(path: &Path, inputs: &Inputs) -> Result<Self> {
        // The folder comes first, because `missing/../file` cannot be resolved without it.
        _ = fs::create_dir_all(parent_of(path));
        // A file that is not there yet has no canonical path.
        let real_path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        Self::create_resolved(&real_path, inputs).with_path(path)
    }

    fn create_resolved(path: &Path, inputs: &Inputs) -> Result<Self> {
        require!(
            !path.exists() || path.is_file(),
            Collision,
            "it exists and is not a regular file"
        );
        let Some(name) = path.file_name() else {
            return Err(error!(InvalidInput, "not a file name"));
        };
        Destination::create(&parent_of(path), inputs)?.stage(name)
    }

    pub(super) fn new(
        folder: Arc<Folder>,
        final_name: OsString,
        replaced: Option<ExistingEntry>,
    ) -> Result<Self> {
        let mut temporary = Temporary::reserve(folder);
        let create = |_: &mut _| {
            temporary
                .parent
                .create_file(&temporary.name, replaced.as_ref())
        };
        let created = temporary.without_interruption(create);
        let file = created.map_err(|cause| Error::from(cause).context("cannot create it"))?;
        temporary.exists = true;
        Ok(Self {
            file,
            final_name,
            replaced,
            temporary,
        })
    }

    /// Returns whether something had the final name when this file was created.
    pub fn replaces_a_file(&self) -> bool {
        self.replaced.is_some()
    }

    /// Makes a hard link to the file at `path`, which must be in the same folder.
    pub fn link_as(&self, path: &Path) -> io::Result<()> {
        fs::hard_link(path.with_file_name(&self.temporary.name), path)?;
        sync_parent(path);
        Ok(())
    }

    /// Fills the file with all of `source`, and syncs it to the disk.
    pub fn copy_from(&self, mut source: &File) -> io::Result<()> {
        source.rewind()?;
        io::copy(&mut source, &mut &self.file)?;
        self.file.sync_all()
    }

    /// Commits the file, whose final path is `path`, and syncs its folder.
    ///
    /// No later rename can then reach the disk before this one.
    pub fn commit_and_sync(self, path: &Path) -> Result<()> {
        self.commit().with_path(path)?;
        sync_parent(path);
        Ok(())
    }

    /// Renames the file to its final name, and replaces any file that has that name.
    pub fn commit(self) -> Result<()> {
        self.commit_with(IfExists::Replace).map(drop)
    }

    pub(super) fn commit_with(mut self, if_exists: IfExists) -> Result<CommitOutcome> {
        // The file stays open during the rename, so that other processes see that it is in use.
        match self.rename(if_exists) {
            Err(_) if self.was_removed() => self.commit_copy(if_exists),
            outcome => outcome,
        }
    }

    /// Commits a copy of a file whose temporary name was removed. The content is still open here.
    ///
    /// Another process can take a file for stale just before it is locked, or where there are no
    /// locks.
    fn commit_copy(self, if_exists: IfExists) -> Result<CommitOutcome> {
        let folder = Arc::clone(&self.temporary.parent);
        let mut copy = Self::new(folder, self.final_name, self.replaced)?;
        copy.copy_from(&self.file)?;
        copy.rename(if_exists)
    }

    fn was_removed(&self) -> bool {
        let found = self.temporary.parent.lookup(&self.temporary.name);
        found.is_err_and(|cause| cause.kind() == io::ErrorKind::NotFound)
    }

    pub(super) fn rename(&mut self, if_exists: IfExists) -> Result<CommitOutcome> {
        self.temporary.rename(&self.final_name, if_exists)
    }
}

impl Temporary {
    /// Renames the file that has this temporary name to `final_name`.
    pub(super) fn rename(
        &mut self,
        final_name: &OsStr,
        if_exists: IfExists,
    ) -> Result<CommitOutcome> {
        let folder = &self.parent;
        let renamed = match if_exists {
            IfExists::Replace => folder.rename(&self.name, final_name),
            // On some file systems this takes two steps, and no signal may come between them.
            IfExists::Skip => {
                self.without_interruption(|_| folder.rename_no_replace(&self.name, final_name))
            }
        };
        let Err(cause) = renamed else {
            self.exists = false;
            return Ok(CommitOutcome::Written);
        };
        require!(
            !folder.is_folder(final_name),
            Collision,
            "a folder has that name"
        );
        if if_exists == IfExists::Skip && cause.kind() == io::ErrorKind::AlreadyExists {
            return Ok(CommitOutcome::Skipped);
        }
        Err(Error::from(cause).context("cannot give it its name"))
    }
}

/// Removes a file that depack wrote and no longer needs. A failure is ignored.
pub fn try_remove_file(path: &Path) {
    _ = fs::remove_file(path);
}

fn sync_parent(path: &Path) {
    // Not every system can open or sync a folder.
    if let Ok(folder) = File::open(parent_of(path)) {
        _ = folder.sync_all();
    }
}

/// A new folder under a temporary name, which is removed unless it is committed.
///
/// Its files need no temporary name, lock or rename, which is much of the cost of a small file.
pub struct StagedFolder {
    temporary: Temporary,
    /// The name of the subfolder that is open.
    subfolder: Vec<u8>,
}

impl StagedFolder {
    /// Creates an empty folder in `parent`.
    pub fn new(parent: Arc<Folder>) -> io::Result<Self> {
        let mut temporary = Temporary::reserve(parent);
        temporary.without_interruption(|_| temporary.parent.create_subfolder(&temporary.name))?;
        temporary.exists = true;

        temporary.without_interruption(|handles| {
            let folder = temporary.parent.open_subfolder(&temporary.name)?;
            folder.lock_in_use();
            handles.folder = Some(folder);
            io::Result::Ok(())
        })?;
        Ok(Self {
            temporary,
            subfolder: Vec::new(),
        })
    }

    /// Creates a file at `name` or `subfolder/name`.
    pub fn create_file(&mut self, path: &[u8]) -> io::Result<File> {
        let wanted = name::split(path);
        if wanted.folder.contains(&b'/') {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let file_name = name::to_os(wanted.name);

        self.temporary.without_interruption(|handles| {
            let folder = handles.folder.as_ref().expect("only a commit closes it");
            if wanted.folder.is_empty() {
                return folder.create_unlocked_file(&file_name);
            }

            let open = handles.subfolder.take();
            let subfolder = match open.filter(|_| self.subfolder == wanted.folder) {
                Some(same) => same,
                None => folder.create_and_open(&name::to_os(wanted.folder))?,
            };
            wanted.folder.clone_into(&mut self.subfolder);
            let subfolder = handles.subfolder.insert(subfolder);
            subfolder.create_unlocked_file(&file_name)
        })
    }

    /// Renames the folder to `final_name`, or fails if that exists. Its files must be closed.
    pub fn commit(mut self, final_name: &OsStr) -> io::Result<()> {
        let temporary = &mut self.temporary;
        temporary.without_interruption(|handles| {
            // Windows cannot rename an open folder. On Unix it stays open, to keep its lock.
            if cfg!(windows) {
                *handles = FolderHandles::default();
            }
            temporary.parent.rename_folder(&temporary.name, final_name)
        })?;
        temporary.exists = false;
        Ok(())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_that_was_removed_as_stale_is_still_committed() {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("out");
        let mut staged = StagedFile::create(&path, &Inputs::default()).unwrap();
        fs::remove_file(scratch.path().join(&staged.temporary.name)).unwrap();

        staged.file.write_all(b"whole").unwrap();
        staged.commit().unwrap();

        assert_eq!(fs::read(path).unwrap(), b"whole");
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_file_that_was_removed_as_stale_still_skips_an_existing_one() {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("out");
        let staged = StagedFile::create(&path, &Inputs::default()).unwrap();
        fs::remove_file(scratch.path().join(&staged.temporary.name)).unwrap();
        fs::write(&path, "mine").unwrap();

        assert_eq!(
            staged.commit_with(IfExists::Skip).unwrap(),
            CommitOutcome::Skipped
        );

        assert_eq!(fs::read(path).unwrap(), b"mine");
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    }
}
