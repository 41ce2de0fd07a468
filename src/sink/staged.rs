//! Files that get their final name only when they are whole.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;
use std::sync::Arc;

use super::folder::{Folder, Occupant};
use super::temporary::Temporary;
use crate::error::{Error, Result, error};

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
        let file = created.map_err(|cause| Error::from(cause).during("cannot create it"))?;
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
    pub fn commit(mut self) -> Result<()> {
        // The file stays open until then, which tells other runs that it is no leftover.
        match self.rename() {
            Err(_) if self.is_gone() => self.commit_a_copy(),
            outcome => outcome,
        }
    }

    /// Another run can take a file for a leftover in the instant before it is locked, or on a disk
    /// without locks. That costs only the name: the content is still open here.
    fn commit_a_copy(mut self) -> Result<()> {
        let folder = Arc::clone(&self.temporary.parent);
        let mut copy = Self::new(folder, self.final_name, self.replaced)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut copy.file)?;
        copy.file.sync_all()?;
        copy.rename()
    }

    fn is_gone(&self) -> bool {
        let found = self.temporary.parent.occupant(&self.temporary.name);
        found.is_err_and(|cause| cause.kind() == io::ErrorKind::NotFound)
    }

    fn rename(&mut self) -> Result<()> {
        let folder = &self.temporary.parent;
        match folder.rename(&self.temporary.name, &self.final_name) {
            Ok(()) => {
                self.temporary.exists = false;
                Ok(())
            }
            Err(_) if folder.is_folder(&self.final_name) => {
                Err(error!(Collision, "a folder has that name"))
            }
            Err(cause) => Err(Error::from(cause).during("cannot give it its name")),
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
        let mut staged = Staged::at(&path).unwrap();
        fs::remove_file(scratch.path().join(&staged.temporary.name)).unwrap();

        staged.file.write_all(b"whole").unwrap();
        staged.commit().unwrap();

        assert_eq!(fs::read(path).unwrap(), b"whole");
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    }
}
