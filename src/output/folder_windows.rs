//! File system calls on an open folder, for Windows. `folder_unix.rs` has the same interface.
//!
//! Paths are kept in the `\\?\` form, which has no limit of 260 characters. An open handle keeps
//! the folder from being swapped for a link while it is in use.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsHandle;
use std::path::{Component, Path, PathBuf, Prefix};
use std::thread;
use std::time::Duration;

use windows_sys::Win32::Storage::FileSystem::MoveFileExW;

const FILE_SHARE_NONE: u32 = 0;
/// Lets others read and write, but not delete or rename.
const FILE_SHARE_READ_AND_WRITE: u32 = 0x3;
const NO_FLAGS: u32 = 0;
const FILE_ATTRIBUTE_READONLY: u32 = 0x1;
/// Needed to open a folder at all.
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
/// Opens a link as itself.
const FILE_FLAG_OPEN_REPARSE_POINT: u32 = 0x0020_0000;

/// Allows only queries, which succeed even if another program has the file open exclusively.
const NO_ACCESS: u32 = 0;

const ERROR_ACCESS_DENIED: i32 = 5;
const ERROR_SHARING_VIOLATION: i32 = 32;
/// The pauses between attempts to rename, in milliseconds.
/// A virus scanner holds a file only briefly.
const RENAME_WAITS: [u64; 6] = [1, 5, 20, 75, 200, 700];

/// Identifies a file whatever its name.
#[derive(PartialEq, Eq, Hash)]
pub enum FileId {
    Number {
        volume: u64,
        index: u64,
    },
    /// For file systems without file numbers. Nearly all of them ignore case.
    UpperCasePath(String),
}

impl FileId {
    /// Returns the id of the file at `path`, following links.
    pub fn from_path(path: &Path) -> Option<Self> {
        Self::with_flags(path, NO_FLAGS).ok()
    }

    /// Returns the id of the file at `path`, or of the link itself if it is one.
    pub fn from_link(path: &Path) -> Option<Self> {
        Self::with_flags(path, FILE_FLAG_OPEN_REPARSE_POINT).ok()
    }

    /// Returns the id of an open file on a disk. A console or a pipe may be both read and written.
    pub fn from_handle(file: &impl AsHandle) -> Option<Self> {
        let file = File::from(file.as_handle().try_clone_to_owned().ok()?);
        if !winapi_util::file::typ(&file).ok()?.is_disk() {
            return None;
        }
        Self::from_file_index(&file)
    }

    fn with_flags(path: &Path, flags: u32) -> io::Result<Self> {
        let file = File::options()
            .access_mode(NO_ACCESS)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | flags)
            .open(path)?;
        if let Some(id) = Self::from_file_index(&file) {
            return Ok(id);
        }
        let path = full_path(path)?.to_string_lossy().to_uppercase();
        Ok(Self::UpperCasePath(path))
    }

    fn from_file_index(file: &File) -> Option<Self> {
        let information = winapi_util::file::information(file).ok()?;
        let volume = information.volume_serial_number();
        match information.file_index() {
            0 | u64::MAX => None,
            index => Some(Self::Number { volume, index }),
        }
    }
}

/// A file, link or folder that a new file may replace.
pub struct ExistingEntry {
    pub id: FileId,
    is_read_only: bool,
}

/// Returns `None`, because Windows has no limit on open files that matters.
pub fn open_file_limit() -> Option<usize> {
    None
}

fn full_path(path: &Path) -> io::Result<PathBuf> {
    // Some RAM disks cannot report a final path.
    path.canonicalize().or_else(|_| std::path::absolute(path))
}

/// Renames `from` over `to`, even if that is read-only. As on Unix, the result stays read-only.
fn replace(from: &Path, to: &Path) -> io::Result<()> {
    let Err(refusal) = fs::rename(from, to) else {
        return Ok(());
    };
    let read_only = match to.symlink_metadata() {
        Ok(metadata) if metadata.is_file() && metadata.permissions().readonly() => {
            metadata.permissions()
        }
        _ => return Err(refusal),
    };

    let mut writable = read_only.clone();
    #[expect(clippy::permissions_set_readonly_false, reason = "it warns of Unix")]
    writable.set_readonly(false);
    fs::set_permissions(to, writable)?;
    let renamed = fs::rename(from, to);
    _ = fs::set_permissions(to, read_only);
    renamed
}

/// Renames `from`, and fails if `to` exists. The standard library's rename always replaces.
fn move_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
    let from = to_wide_path(from);
    let to = to_wide_path(to);
    // SAFETY: both paths end with a NUL, and outlive the call.
    #[expect(unsafe_code)]
    let moved = unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), NO_FLAGS) };
    if moved == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// Encodes a path for a system call, and adds the `\\?\` prefix if [`full_path`] could not.
fn to_wide_path(path: &Path) -> Vec<u16> {
    let mut wide = Vec::new();
    if let Some(Component::Prefix(prefix)) = path.components().next()
        && matches!(prefix.kind(), Prefix::Disk(_))
    {
        wide.extend(r"\\?\".encode_utf16());
    }
    wide.extend(path.as_os_str().encode_wide());
    wide.push(0);
    wide
}

/// Returns whether the error may mean that another program has the file open for a moment.
fn may_be_in_use(cause: &io::Error) -> bool {
    matches!(
        cause.raw_os_error(),
        Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION)
    )
}

/// An open folder.
pub struct Folder {
    path: PathBuf,
    _handle: File,
}

impl Folder {
    /// Opens a folder, following links.
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::open_with_flags(full_path(path)?, NO_FLAGS)
    }

    /// Opens a subfolder. Fails if it is a link.
    pub fn open_subfolder(&self, name: &OsStr) -> io::Result<Self> {
        self.refuse_short_name(name)?;
        Self::open_with_flags(self.path.join(name), FILE_FLAG_OPEN_REPARSE_POINT)
    }

    fn open_with_flags(path: PathBuf, flags: u32) -> io::Result<Self> {
        let handle = File::options()
            .read(true)
            .share_mode(FILE_SHARE_READ_AND_WRITE)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | flags)
            .open(&path)?;
        // A link or a junction, opened as itself, does not count as a folder.
        if !handle.metadata()?.is_dir() {
            return Err(io::ErrorKind::NotADirectory.into());
        }
        Ok(Self {
            path,
            _handle: handle,
        })
    }

    pub fn create_subfolder(&self, name: &OsStr) -> io::Result<()> {
        fs::create_dir(self.path.join(name))
    }

    /// Creates a file. It gets the folder's access list, and the read-only attribute of `replaced`.
    pub fn create_file(&self, name: &OsStr, replaced: Option<&ExistingEntry>) -> io::Result<File> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        if replaced.is_some_and(|existing| existing.is_read_only) {
            options.attributes(FILE_ATTRIBUTE_READONLY);
        }
        options.open(self.path.join(name))
    }

    /// Creates a file. Fails if anything has that name, even as its short name.
    pub fn create_unlocked_file(&self, name: &OsStr) -> io::Result<File> {
        File::create_new(self.path.join(name))
    }

    /// Does nothing, because on Windows the open handle shows that the folder is in use.
    pub fn lock_in_use(&self) {}

    /// Opens a file for reading, without following a link.
    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        File::options()
            .read(true)
            .custom_flags(FILE_FLAG_OPEN_REPARSE_POINT)
            .open(self.path.join(name))
    }

    /// Renames a file, and replaces any file that has the new name.
    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.refuse_short_name(to)?;
        let source = self.path.join(from);
        let target = self.path.join(to);
        for wait in RENAME_WAITS {
            match replace(&source, &target) {
                Err(cause) if may_be_in_use(&cause) && !self.is_folder(to) => {
                    thread::sleep(Duration::from_millis(wait));
                }
                outcome => return outcome,
            }
        }
        replace(&source, &target)
    }

    /// Renames a folder.
    /// Fails if anything has the new name, or if anything in the folder stays open.
    pub fn rename_folder(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.move_with_retries(from, to)
    }

    /// Renames a file, and fails if anything has the new name.
    pub fn rename_no_replace(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.refuse_short_name(to)?;
        self.move_with_retries(from, to)
    }

    fn move_with_retries(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let source = self.path.join(from);
        let target = self.path.join(to);
        let attempt = || match move_without_replacing(&source, &target) {
            // Whatever the error's code is, waiting does not free a name that is taken.
            Err(_) if target.symlink_metadata().is_ok() => Err(io::ErrorKind::AlreadyExists.into()),
            outcome => outcome,
        };
        for wait in RENAME_WAITS {
            match attempt() {
                Err(cause) if may_be_in_use(&cause) => thread::sleep(Duration::from_millis(wait)),
                outcome => return outcome,
            }
        }
        attempt()
    }

    /// Removes an empty folder.
    pub fn remove_subfolder(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_dir(self.path.join(name))
    }

    /// Fails if `name` is the short name of another file, like `LONGFI~1`, which would be
    /// overwritten.
    pub fn refuse_short_name(&self, name: &OsStr) -> io::Result<()> {
        if !name.as_encoded_bytes().contains(&b'~') || self.is_link(name) {
            return Ok(());
        }
        let Ok(real_path) = self.path.join(name).canonicalize() else {
            return Ok(());
        };
        let upper_case = |name: &OsStr| name.to_string_lossy().to_uppercase();
        if real_path.file_name().map(upper_case) == Some(upper_case(name)) {
            return Ok(());
        }
        let message = format!("its name is the short name of {}", real_path.display());
        Err(io::Error::other(message))
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.path.join(name))
    }

    /// Lists the names in the folder.
    pub fn names(&self) -> io::Result<impl Iterator<Item = OsString>> {
        let entries = fs::read_dir(&self.path)?.map_while(Result::ok);
        Ok(entries.map(|entry| entry.file_name()))
    }

    /// Returns whether the process that made a temporary file or folder is no longer writing it.
    pub fn is_abandoned(&self, name: &OsStr, _owner: u32) -> bool {
        // Opening without sharing fails while anyone else has the file open.
        File::options()
            .read(true)
            .share_mode(FILE_SHARE_NONE)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT)
            .open(self.path.join(name))
            .is_ok()
    }

    /// Returns what has this name, without following a link.
    pub fn lookup(&self, name: &OsStr) -> io::Result<ExistingEntry> {
        let path = self.path.join(name);
        let metadata = path.symlink_metadata()?;
        Ok(ExistingEntry {
            id: FileId::with_flags(&path, FILE_FLAG_OPEN_REPARSE_POINT)?,
            is_read_only: metadata.is_file() && metadata.permissions().readonly(),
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
