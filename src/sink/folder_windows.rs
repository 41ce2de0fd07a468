//! An open folder on Windows. Paths are kept in the `\\?\` form, which has no limit of 260
//! characters, and a handle keeps the folder from being swapped for a link while it is in use.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

const FILE_SHARE_NONE: u32 = 0;
/// Leaves out deleting, and so renaming.
const FILE_SHARE_READ_AND_WRITE: u32 = 0x3;
const NO_FLAGS: u32 = 0;
/// Needed to open a folder at all.
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
/// Opens a link as itself.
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
        let full_path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        Self::pin(full_path, NO_FLAGS)
    }

    /// Follows no link.
    pub fn child(&self, name: &OsStr) -> io::Result<Self> {
        Self::pin(self.path.join(name), FILE_FLAG_OPEN_REPARSE_POINT)
    }

    fn pin(path: PathBuf, flags: u32) -> io::Result<Self> {
        let handle = File::options()
            .read(true)
            .share_mode(FILE_SHARE_READ_AND_WRITE)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | flags)
            .open(&path)?;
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
        if let Some(other) = self.file_with_short_name(to) {
            let message = format!("its name is the short name of {}", other.display());
            return Err(io::Error::other(message));
        }
        fs::rename(self.path.join(from), self.path.join(to))
    }

    /// `LONGFI~1.TXT` can be the short name of another file, which a rename would replace.
    fn file_with_short_name(&self, name: &OsStr) -> Option<PathBuf> {
        let has_tilde = |name: &OsStr| name.as_encoded_bytes().contains(&b'~');
        if !has_tilde(name) {
            return None;
        }
        let real_path = self.identity(name).ok()?;
        if has_tilde(real_path.file_name()?) {
            return None;
        }
        Some(real_path)
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.path.join(name))
    }

    pub fn names(&self) -> io::Result<impl Iterator<Item = OsString>> {
        let entries = fs::read_dir(&self.path)?.map_while(Result::ok);
        Ok(entries.map(|entry| entry.file_name()))
    }

    /// Whether the process that made a temporary file is no longer writing it.
    pub fn is_abandoned(&self, name: &OsStr, _owner: u32) -> bool {
        // Opening without sharing fails while anyone else has the file open.
        File::options()
            .read(true)
            .share_mode(FILE_SHARE_NONE)
            .open(self.path.join(name))
            .is_ok()
    }

    pub fn identity(&self, name: &OsStr) -> io::Result<Identity> {
        let path = self.path.join(name);
        if let Ok(real_path) = path.canonicalize() {
            return Ok(real_path);
        }
        // Where the file exists but has no final path, assume that the disk ignores case, as
        // nearly every Windows disk does.
        path.symlink_metadata()?;
        Ok(path.to_string_lossy().to_uppercase().into())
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
