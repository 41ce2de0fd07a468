//! An open folder on Windows. Paths are kept in the `\\?\` form, which has no limit of 260
//! characters, and a handle keeps the folder from being swapped for a link while it is in use.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

const FILE_SHARE_READ_AND_WRITE: u32 = 0x3;
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
const FILE_FLAG_OPEN_REPARSE_POINT: u32 = 0x0020_0000;

/// The path as the file system spells it.
pub type Identity = PathBuf;

pub struct Folder {
    path: PathBuf,
    _pin: File,
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        // Some RAM disks cannot report a final path.
        Self::pin(
            path.canonicalize().or_else(|_| std::path::absolute(path))?,
            0,
        )
    }

    pub fn child(&self, name: &OsStr) -> io::Result<Self> {
        Self::pin(self.path.join(name), FILE_FLAG_OPEN_REPARSE_POINT)
    }

    fn pin(path: PathBuf, flags: u32) -> io::Result<Self> {
        let mut options = File::options();
        options
            .read(true)
            .share_mode(FILE_SHARE_READ_AND_WRITE)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | flags);
        let handle = options.open(&path)?;
        // A link or a junction, opened as itself, does not count as a folder.
        if !handle.metadata()?.is_dir() {
            return Err(io::ErrorKind::NotADirectory.into());
        }
        Ok(Self { path, _pin: handle })
    }

    pub fn create_child(&self, name: &OsStr) -> io::Result<()> {
        fs::create_dir(self.path.join(name))
    }

    pub fn create_file(&self, name: &OsStr) -> io::Result<File> {
        File::create_new(self.path.join(name))
    }

    /// Follows no link.
    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        File::options()
            .read(true)
            .custom_flags(FILE_FLAG_OPEN_REPARSE_POINT)
            .open(self.path.join(name))
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        // `LONGFI~1.TXT` can be the short name of another file, which the rename would replace.
        if to.as_encoded_bytes().contains(&b'~')
            && let Ok(real) = self.identity(to)
            && real
                .file_name()
                .is_some_and(|name| !name.as_encoded_bytes().contains(&b'~'))
        {
            return Err(io::Error::other(format!(
                "its name is the short name of {}",
                real.display()
            )));
        }
        fs::rename(self.path.join(from), self.path.join(to))
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.path.join(name))
    }

    pub fn names(&self) -> io::Result<impl Iterator<Item = OsString>> {
        Ok(fs::read_dir(&self.path)?
            .map_while(Result::ok)
            .map(|entry| entry.file_name()))
    }

    /// Whether the process that made a temporary file is no longer writing it.
    pub fn is_abandoned(&self, name: &OsStr, _owner: u32) -> bool {
        File::options()
            .read(true)
            .share_mode(0)
            .open(self.path.join(name))
            .is_ok()
    }

    pub fn identity(&self, name: &OsStr) -> io::Result<Identity> {
        let path = self.path.join(name);
        // Where there is no final path, assume what is true of nearly every Windows disk.
        path.canonicalize().or_else(|_| {
            path.symlink_metadata()
                .map(|_| path.to_string_lossy().to_uppercase().into())
        })
    }

    pub fn is_link(&self, name: &OsStr) -> bool {
        self.path.join(name).is_symlink()
    }

    pub fn is_folder(&self, name: &OsStr) -> bool {
        self.path
            .join(name)
            .symlink_metadata()
            .is_ok_and(|metadata| metadata.is_dir())
    }
}
