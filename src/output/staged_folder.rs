//! New folders that get their final name only when all their files are whole.
//!
//! The files need no temporary name, lock or rename of their own, which for small ones is much of
//! the cost of writing them.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::sync::Arc;

use super::folder::Folder;
use super::temporary::{Handles, Temporary};
use crate::util::name;

/// A folder under a temporary name, which is removed unless it is committed.
pub struct StagedFolder {
    temporary: Temporary,
    /// The name of the subfolder that is open.
    subfolder: Vec<u8>,
}

impl StagedFolder {
    pub fn new(parent: Arc<Folder>) -> io::Result<Self> {
        let mut temporary = Temporary::reserve(parent);
        temporary.uninterrupted(|_| temporary.parent.create_child(&temporary.name))?;
        temporary.exists = true;

        temporary.uninterrupted(|handles| {
            let folder = temporary.parent.child(&temporary.name)?;
            folder.mark_in_use();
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

        self.temporary.uninterrupted(|handles| {
            let folder = handles.folder.as_ref().expect("only a commit closes it");
            if wanted.folder.is_empty() {
                return folder.create_plain_file(&file_name);
            }

            let open = handles.subfolder.take();
            let subfolder = match open.filter(|_| self.subfolder == wanted.folder) {
                Some(same) => same,
                None => folder.create_and_open(&name::to_os(wanted.folder))?,
            };
            wanted.folder.clone_into(&mut self.subfolder);
            let subfolder = handles.subfolder.insert(subfolder);
            subfolder.create_plain_file(&file_name)
        })
    }

    /// Gives the folder its final name, unless anything has that. Its files must be closed.
    pub fn commit(mut self, final_name: &OsStr) -> io::Result<()> {
        let temporary = &mut self.temporary;
        temporary.uninterrupted(|handles| {
            // Windows renames no open folder. Elsewhere it is what tells other runs to keep off.
            if cfg!(windows) {
                *handles = Handles::default();
            }
            temporary.parent.rename_folder(&temporary.name, final_name)
        })?;
        temporary.exists = false;
        Ok(())
    }
}
