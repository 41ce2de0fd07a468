//! An open folder on Windows. Paths are kept in the `\\?\` form, which has no limit of 260
//! characters, and a handle keeps the folder from being swapped for a link while it is in use.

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
/// Leaves out deleting, and so renaming.
const FILE_SHARE_READ_AND_WRITE: u32 = 0x3;
const NO_FLAGS: u32 = 0;
const FILE_ATTRIBUTE_READONLY: u32 = 0x1;
/// Needed to open a folder at all.
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
/// Opens a link as itself.
const FILE_FLAG_OPEN_REPARSE_POINT: u32 = 0x0020_0000;

/// Enough to ask about a file, and no other program's hold on it stands in the way.
const NO_ACCESS: u32 = 0;

const ERROR_ACCESS_DENIED: i32 = 5;
const ERROR_SHARING_VIOLATION: i32 = 32;
/// The waits between tries of a rename, in milliseconds. A scanner lets go within moments.
const RENAME_WAITS: [u64; 6] = [1, 5, 20, 75, 200, 700];

/// Equal for two names of one file.
#[derive(PartialEq, Eq, Hash)]
pub enum Identity {
    Number {
        volume: u64,
        index: u64,
    },
    /// For disks that do not number their files. Nearly every Windows disk ignores case.
    UpperCasePath(String),
}

impl Identity {
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::at(path, NO_FLAGS).ok()
    }

    /// Takes a link at the end of the path as itself.
    pub fn of_link(path: &Path) -> Option<Self> {
        Self::at(path, FILE_FLAG_OPEN_REPARSE_POINT).ok()
    }

    /// None for a console or a pipe, which may well be both read and written.
    pub fn of_open(file: &impl AsHandle) -> Option<Self> {
        let file = File::from(file.as_handle().try_clone_to_owned().ok()?);
        if !winapi_util::file::typ(&file).ok()?.is_disk() {
            return None;
        }
        Self::by_number(&file)
    }

    fn at(path: &Path, flags: u32) -> io::Result<Self> {
        let file = File::options()
            .access_mode(NO_ACCESS)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | flags)
            .open(path)?;
        if let Some(identity) = Self::by_number(&file) {
            return Ok(identity);
        }
        let path = full_path(path)?.to_string_lossy().to_uppercase();
        Ok(Self::UpperCasePath(path))
    }

    fn by_number(file: &File) -> Option<Self> {
        let information = winapi_util::file::information(file).ok()?;
        let volume = information.volume_serial_number();
        match information.file_index() {
            0 | u64::MAX => None,
            index => Some(Self::Number { volume, index }),
        }
    }
}

/// What has the name that a new file is to get.
pub struct Occupant {
    pub identity: Identity,
    is_read_only: bool,
}

/// Windows has no limit that matters.
pub fn open_file_limit() -> Option<usize> {
    None
}

fn full_path(path: &Path) -> io::Result<PathBuf> {
    // Some RAM disks cannot report a final path.
    path.canonicalize().or_else(|_| std::path::absolute(path))
}

/// Windows refuses to replace a read-only file. As on Unix, it is replaced and stays read-only.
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

/// The standard library's rename always replaces.
fn move_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
    let from = for_system_call(from);
    let to = for_system_call(to);
    // SAFETY: both paths end with a NUL, and outlive the call.
    #[expect(unsafe_code)]
    let moved = unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), NO_FLAGS) };
    if moved == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// A path that [`full_path`] could only make absolute lacks the prefix that lets it be long.
fn for_system_call(path: &Path) -> Vec<u16> {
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

/// Whether another program, such as a virus scanner, may be holding the file for a moment.
fn may_be_held(cause: &io::Error) -> bool {
    matches!(
        cause.raw_os_error(),
        Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION)
    )
}

pub struct Folder {
    path: PathBuf,
    _pin: File,
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::pin(full_path(path)?, NO_FLAGS)
    }

    /// Follows no link.
    pub fn child(&self, name: &OsStr) -> io::Result<Self> {
        self.refuse_short_name(name)?;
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

    /// The file gets the folder's access list, and the read-only mark of the file that it replaces.
    pub fn create_file(&self, name: &OsStr, replaced: Option<&Occupant>) -> io::Result<File> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        if replaced.is_some_and(|occupant| occupant.is_read_only) {
            options.attributes(FILE_ATTRIBUTE_READONLY);
        }
        options.open(self.path.join(name))
    }

    /// Fails if anything has that name, even as its short one.
    pub fn create_plain_file(&self, name: &OsStr) -> io::Result<File> {
        File::create_new(self.path.join(name))
    }

    /// Being open is what marks a folder as in use here.
    pub fn mark_in_use(&self) {}

    /// Follows no link.
    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        File::options()
            .read(true)
            .custom_flags(FILE_FLAG_OPEN_REPARSE_POINT)
            .open(self.path.join(name))
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.refuse_short_name(to)?;
        let source = self.path.join(from);
        let target = self.path.join(to);
        for wait in RENAME_WAITS {
            match replace(&source, &target) {
                Err(cause) if may_be_held(&cause) && !self.is_folder(to) => {
                    thread::sleep(Duration::from_millis(wait));
                }
                outcome => return outcome,
            }
        }
        replace(&source, &target)
    }

    /// Fails if anything has the new name, or if the folder or anything in it stays open.
    pub fn rename_folder(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.move_if_free(from, to)
    }

    /// Renames a file, and fails if anything has the new name.
    pub fn rename_if_free(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.refuse_short_name(to)?;
        self.move_if_free(from, to)
    }

    fn move_if_free(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let source = self.path.join(from);
        let target = self.path.join(to);
        let attempt = || match move_without_replacing(&source, &target) {
            // Whatever the error's code is, waiting does not free a name that is taken.
            Err(_) if target.symlink_metadata().is_ok() => Err(io::ErrorKind::AlreadyExists.into()),
            outcome => outcome,
        };
        for wait in RENAME_WAITS {
            match attempt() {
                Err(cause) if may_be_held(&cause) => thread::sleep(Duration::from_millis(wait)),
                outcome => return outcome,
            }
        }
        attempt()
    }

    /// Removes an empty folder.
    pub fn remove_child(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_dir(self.path.join(name))
    }

    /// `LONGFI~1` can be the short name of another file or folder, which would be written instead.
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

    pub fn names(&self) -> io::Result<impl Iterator<Item = OsString>> {
        let entries = fs::read_dir(&self.path)?.map_while(Result::ok);
        Ok(entries.map(|entry| entry.file_name()))
    }

    /// Whether the process that made a temporary file or folder is no longer writing it.
    pub fn is_abandoned(&self, name: &OsStr, _owner: u32) -> bool {
        // Opening without sharing fails while anyone else has the file open.
        File::options()
            .read(true)
            .share_mode(FILE_SHARE_NONE)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT)
            .open(self.path.join(name))
            .is_ok()
    }

    /// Follows no link.
    pub fn occupant(&self, name: &OsStr) -> io::Result<Occupant> {
        let path = self.path.join(name);
        let metadata = path.symlink_metadata()?;
        Ok(Occupant {
            identity: Identity::at(&path, FILE_FLAG_OPEN_REPARSE_POINT)?,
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
