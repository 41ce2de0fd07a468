//! Files that get their final name only when they are whole.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError, RwLock};

use super::folder::Folder;
use crate::error::{At, Error, Result, error, require};
use crate::name::{self, TEMPORARY_PREFIX, TEMPORARY_SUFFIX};
use crate::parallel::lock;

// Ctrl-C comes to the whole process, so the list of what it has to remove is the process's too.
static UNFINISHED: Mutex<Vec<(u64, Arc<Folder>)>> = Mutex::new(Vec::new());
/// Held for reading while a file is created, and for writing, for good, by the clean-up.
static CREATING: RwLock<()> = RwLock::new(());
static NEXT_SERIAL: AtomicU64 = AtomicU64::new(0);
static PROCESS: LazyLock<u32> = LazyLock::new(std::process::id);

fn temporary_name(serial: u64) -> OsString {
    format!("{TEMPORARY_PREFIX}{}-{serial}{TEMPORARY_SUFFIX}", *PROCESS).into()
}

/// Removes every file that is not whole yet, and ends the process before another can be made.
pub fn abandon_all_and_exit(status: i32) -> ! {
    let _no_new_files = CREATING.write();
    let unfinished = lock(&UNFINISHED);
    for (serial, folder) in unfinished.iter() {
        _ = folder.remove(&temporary_name(*serial));
    }
    std::process::exit(status)
}

/// Removes the temporary files of runs that were killed, and spares those of runs that are going on.
pub(super) fn remove_leftovers(folder: &Folder) {
    for file in folder.names().into_iter().flatten() {
        let is_leftover = |owner| match owner == *PROCESS {
            // In a container every run may get the same process id.
            true => lock(&UNFINISHED)
                .iter()
                .all(|&(serial, _)| temporary_name(serial) != file),
            false => folder.is_abandoned(&file, owner),
        };
        if name::temporary_owner(file.as_encoded_bytes()).is_some_and(is_leftover) {
            _ = folder.remove(&file);
        }
    }
}

/// A file under a temporary name, which is removed unless it is committed.
pub struct Staged {
    pub file: File,
    name: OsString,
    temporary: Temporary,
}

/// A name in [`UNFINISHED`].
struct Temporary {
    folder: Arc<Folder>,
    serial: u64,
    name: OsString,
    exists: bool,
}

impl Staged {
    pub(super) fn new(folder: Arc<Folder>, name: OsString) -> Result<Self> {
        let _creating = CREATING.read().unwrap_or_else(PoisonError::into_inner);
        let serial = NEXT_SERIAL.fetch_add(1, Ordering::Relaxed);
        lock(&UNFINISHED).push((serial, Arc::clone(&folder)));
        let mut temporary = Temporary {
            folder,
            serial,
            name: temporary_name(serial),
            exists: false,
        };
        let created = temporary.folder.create_file(&temporary.name);
        let file = created.map_err(|cause| Error::from(cause).during("cannot create it"))?;
        temporary.exists = true;
        Ok(Self {
            file,
            name,
            temporary,
        })
    }

    /// Stages a file that the user named. Its folder is created, and a link to it is followed.
    pub fn at(path: &Path) -> Result<Self> {
        let stage = || {
            let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
            require!(
                !path.exists() || path.is_file(),
                Collision,
                "it exists and is not a regular file"
            );
            let name = path
                .file_name()
                .ok_or_else(|| error!(InvalidInput, "not a file name"))?;
            Self::new(
                super::Destination::create(&super::parent_of(&path))?.root,
                name.to_owned(),
            )
        };
        stage().at(path)
    }

    /// Gives the file its final name, in place of any file that has it.
    pub fn commit(self) -> Result<()> {
        let Self {
            file: _open_until_renamed,
            name,
            mut temporary,
        } = self;
        temporary
            .folder
            .rename(&temporary.name, &name)
            .map_err(|cause| match temporary.folder.is_folder(&name) {
                true => error!(Collision, "a folder has that name"),
                false => Error::from(cause).during("cannot give it its name"),
            })?;
        temporary.exists = false;
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if self.exists {
            _ = self.folder.remove(&self.name);
        }
        lock(&UNFINISHED).retain(|&(serial, _)| serial != self.serial);
    }
}

/// One output that the user named.
pub enum Output {
    Staged(Staged),
    /// A device, a pipe or standard output: it is written to, never replaced.
    Direct(Box<dyn Write>),
}

impl Output {
    pub fn at(path: &Path) -> Result<Self> {
        // `/dev/stdout` may lead to a regular file, which the shell has open.
        let descriptor =
            (path.starts_with("/dev") || path.starts_with("/proc")) && path.is_symlink();
        let null_device = cfg!(windows) && path.as_os_str().eq_ignore_ascii_case("nul");
        if descriptor || null_device || (path.exists() && !path.is_file() && !path.is_dir()) {
            return Ok(Self::Direct(Box::new(
                File::options().append(true).open(path).at(path)?,
            )));
        }
        Staged::at(path).map(Self::Staged)
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Staged(staged) => staged.commit(),
            Self::Direct(mut stream) => Ok(stream.flush()?),
        }
    }

    fn stream(&mut self) -> &mut dyn Write {
        match self {
            Self::Staged(staged) => &mut staged.file,
            Self::Direct(stream) => stream,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush()
    }
}
