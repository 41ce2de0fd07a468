//! Files that get their final name only when they are whole.

mod set;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;
use std::sync::Arc;

use super::folder::{Folder, Occupant};
use super::temporary::Temporary;
use crate::error::{Error, Result, error};

/// What to do about a file or a link that has a new file's name.
#[derive(Clone, Copy, PartialEq)]
pub enum IfTaken {
    Replace,
    Leave,
}

/// What became of a whole file.
#[derive(Debug, PartialEq)]
#[must_use]
pub enum CommitOutcome {
    Written,
    /// Another has its name and was left, so this one is gone.
    Skipped,
}

/// A file under a temporary name, which is removed unless it is committed.
pub struct Staged {
    pub file: File,
    final_name: OsString,
    replaced: Option<Occupant>,
    temporary: Temporary,
}

impl Staged {
    pub(super) fn new(
        folder: Arc<Folder>,
        final_name: OsString,
        replaced: Option<Occupant>,
    ) -> Result<Self> {
        let mut temporary = Temporary::reserve(folder);
        let create = |_: &mut _| {
            temporary
                .parent
                .create_file(&temporary.name, replaced.as_ref())
        };
        let created = temporary.uninterrupted(create);
        let file = created.map_err(|cause| Error::from(cause).context("cannot create it"))?;
        temporary.exists = true;
        Ok(Self {
            file,
            final_name,
            replaced,
            temporary,
        })
    }

    /// Whether something had the final name when this file was begun.
    pub fn replaces_a_file(&self) -> bool {
        self.replaced.is_some()
    }

    /// Gives the file a further name, in its own folder. Not every file system has such links.
    pub fn link_as(&self, path: &Path) -> io::Result<()> {
        std::fs::hard_link(path.with_file_name(&self.temporary.name), path)
    }

    /// Gives the file its final name, in place of any file that has it.
    pub fn commit(self) -> Result<()> {
        self.commit_or(IfTaken::Replace).map(drop)
    }

    pub(super) fn commit_or(mut self, if_taken: IfTaken) -> Result<CommitOutcome> {
        // The file stays open until then, which tells other runs that it is no leftover.
        match self.rename(if_taken) {
            Err(_) if self.is_gone() => self.commit_a_copy(if_taken),
            outcome => outcome,
        }
    }

    /// Another run can take a file for a leftover in the instant before it is locked, or on a disk
    /// without locks. That costs only the name: the content is still open here.
    fn commit_a_copy(mut self, if_taken: IfTaken) -> Result<CommitOutcome> {
        let folder = Arc::clone(&self.temporary.parent);
        let mut copy = Self::new(folder, self.final_name, self.replaced)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut copy.file)?;
        copy.file.sync_all()?;
        copy.rename(if_taken)
    }

    fn is_gone(&self) -> bool {
        let found = self.temporary.parent.occupant(&self.temporary.name);
        found.is_err_and(|cause| cause.kind() == io::ErrorKind::NotFound)
    }

    fn rename(&mut self, if_taken: IfTaken) -> Result<CommitOutcome> {
        let folder = &self.temporary.parent;
        let from = &self.temporary.name;
        let renamed = match if_taken {
            IfTaken::Replace => folder.rename(from, &self.final_name),
            // On some disks this takes two steps, and no signal may come between them.
            IfTaken::Leave => self
                .temporary
                .uninterrupted(|_| folder.rename_if_free(from, &self.final_name)),
        };
        let gives_way = |cause: &io::Error| {
            if_taken == IfTaken::Leave && cause.kind() == io::ErrorKind::AlreadyExists
        };
        match renamed {
            Ok(()) => {
                self.temporary.exists = false;
                Ok(CommitOutcome::Written)
            }
            Err(_) if folder.is_folder(&self.final_name) => {
                Err(error!(Collision, "a folder has that name"))
            }
            Err(cause) if gives_way(&cause) => Ok(CommitOutcome::Skipped),
            Err(cause) => Err(Error::from(cause).context("cannot give it its name")),
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_that_was_taken_for_a_leftover_still_arrives() {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("out");
        let mut staged = Staged::at(&path, &crate::output::Inputs::default()).unwrap();
        fs::remove_file(scratch.path().join(&staged.temporary.name)).unwrap();

        staged.file.write_all(b"whole").unwrap();
        staged.commit().unwrap();

        assert_eq!(fs::read(path).unwrap(), b"whole");
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_file_that_was_taken_for_a_leftover_still_gives_way() {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("out");
        let staged = Staged::at(&path, &crate::output::Inputs::default()).unwrap();
        fs::remove_file(scratch.path().join(&staged.temporary.name)).unwrap();
        fs::write(&path, "mine").unwrap();

        assert_eq!(
            staged.commit_or(IfTaken::Leave).unwrap(),
            CommitOutcome::Skipped
        );

        assert_eq!(fs::read(path).unwrap(), b"mine");
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    }
}
