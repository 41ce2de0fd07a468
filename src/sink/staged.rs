//! Files that get their final name only when they are whole.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Seek};
use std::mem;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError, RwLock};

use super::folder::{Folder, Occupant};
use crate::error::{Error, Result, error};
use crate::name::{self, TEMPORARY_PREFIX, TEMPORARY_SUFFIX};
use crate::parallel::lock;

/// A signal comes to the whole process, so the list of what it has to remove is the process's too.
static UNFINISHED: Mutex<Vec<Unfinished>> = Mutex::new(Vec::new());
/// Held for reading while a file is created, and for writing, for good, by the clean-up.
static CREATING: RwLock<()> = RwLock::new(());
/// It starts anywhere, because runs in two containers may have one process id.
static NEXT_SERIAL: LazyLock<AtomicU64> =
    LazyLock::new(|| AtomicU64::new(getrandom::u32().unwrap_or_default().into()));
static PROCESS_ID: LazyLock<u32> = LazyLock::new(std::process::id);

struct Unfinished {
    folder: Arc<Folder>,
    serial: u64,
}

fn temporary_name(serial: u64) -> OsString {
    let process = *PROCESS_ID;
    format!("{TEMPORARY_PREFIX}{process}-{serial}{TEMPORARY_SUFFIX}").into()
}

/// Removes every file that is not whole yet. The process must end next, because whoever goes on
/// to begin or finish a file waits for good.
pub fn abandon_all() {
    let no_new_files = CREATING.write();
    let unfinished = lock(&UNFINISHED);
    for file in unfinished.iter() {
        _ = file.folder.remove(&temporary_name(file.serial));
    }
    mem::forget(no_new_files);
    mem::forget(unfinished);
}

/// Removes the temporary files of runs that were killed, and spares those of runs that are going on.
pub(super) fn remove_leftovers(folder: &Folder) {
    // This is a courtesy, so a failure is no reason to stop.
    let Ok(names) = folder.names() else {
        return;
    };
    for name in names {
        if is_leftover(folder, &name) {
            _ = folder.remove(&name);
        }
    }
}

fn is_leftover(folder: &Folder, name: &OsStr) -> bool {
    let Some(owner) = name::temporary_owner(name.as_encoded_bytes()) else {
        return false;
    };
    if owner != *PROCESS_ID {
        return folder.is_abandoned(name, owner);
    }
    // In a container every run may get the same process id, so the file need not be this run's.
    let is_being_written = lock(&UNFINISHED)
        .iter()
        .any(|file| temporary_name(file.serial) == name);
    !is_being_written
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
        let _creating = CREATING.read().unwrap_or_else(PoisonError::into_inner);
        let mut temporary = Temporary::reserve(folder);
        let file = temporary.create(replaced.as_ref())?;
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
        match self.temporary.rename(&self.final_name) {
            Err(_) if self.temporary.is_gone() => self.commit_a_copy(),
            outcome => outcome,
        }
    }

    /// Another run can take a file for a leftover in the instant before it is locked, or on a disk
    /// without locks. That costs only the name: the content is still open here.
    fn commit_a_copy(mut self) -> Result<()> {
        let folder = Arc::clone(&self.temporary.folder);
        let mut copy = Self::new(folder, self.final_name, self.replaced)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut copy.file)?;
        copy.file.sync_all()?;
        copy.temporary.rename(&copy.final_name)
    }
}

/// A name that is in [`UNFINISHED`] for as long as this lives.
struct Temporary {
    folder: Arc<Folder>,
    serial: u64,
    name: OsString,
    /// Whether a file of ours has this name now.
    exists: bool,
}

impl Temporary {
    fn reserve(folder: Arc<Folder>) -> Self {
        let serial = NEXT_SERIAL.fetch_add(1, Ordering::Relaxed);
        lock(&UNFINISHED).push(Unfinished {
            folder: Arc::clone(&folder),
            serial,
        });
        Self {
            folder,
            serial,
            name: temporary_name(serial),
            exists: false,
        }
    }

    fn create(&mut self, replaced: Option<&Occupant>) -> Result<File> {
        let created = self.folder.create_file(&self.name, replaced);
        let file = created.map_err(|cause| Error::from(cause).during("cannot create it"))?;
        self.exists = true;
        Ok(file)
    }

    fn is_gone(&self) -> bool {
        let found = self.folder.occupant(&self.name);
        found.is_err_and(|cause| cause.kind() == io::ErrorKind::NotFound)
    }

    fn rename(&mut self, final_name: &OsStr) -> Result<()> {
        match self.folder.rename(&self.name, final_name) {
            Ok(()) => {
                self.exists = false;
                Ok(())
            }
            Err(_) if self.folder.is_folder(final_name) => {
                Err(error!(Collision, "a folder has that name"))
            }
            Err(cause) => Err(Error::from(cause).during("cannot give it its name")),
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if self.exists {
            _ = self.folder.remove(&self.name);
        }
        lock(&UNFINISHED).retain(|file| file.serial != self.serial);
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
