//! File system calls on an open folder, for Unix. `folder_windows.rs` has the same interface.
//!
//! Every call is relative to the folder's descriptor. So no path is resolved twice, and nobody can
//! swap in a link between a check and a write.

use std::ffi::{OsStr, OsString};
use std::fs::{File, TryLockError};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{self, AtFlags, FileType, Mode, OFlags, Stat};
use rustix::io::Errno;
use rustix::process::{Pid, Resource, getrlimit, test_kill_process};

use super::permissions_unix::Permissions;

const OPEN_FOLDER: OFlags = OFlags::RDONLY
    .union(OFlags::DIRECTORY)
    .union(OFlags::CLOEXEC);
// The user's umask narrows these.
const FOLDER_MODE: Mode = Mode::from_raw_mode(0o777);
const FILE_MODE: Mode = Mode::from_raw_mode(0o666);

/// Identifies a file whatever its name. The fields are wide enough for every system's own types.
#[derive(PartialEq, Eq, Hash)]
pub struct FileId {
    device: i128,
    inode: i128,
}

impl FileId {
    /// Returns the id of the file at `path`, following links.
    pub fn from_path(path: &Path) -> Option<Self> {
        Some(Self::from_stat(&fs::stat(path).ok()?))
    }

    /// Returns the id of the file at `path`, or of the link itself if it is one.
    pub fn from_link(path: &Path) -> Option<Self> {
        Some(Self::from_stat(&fs::lstat(path).ok()?))
    }

    /// Returns the id of an open regular file. A terminal or a pipe may be both read and written.
    pub fn from_handle(file: &impl AsFd) -> Option<Self> {
        let stat = fs::fstat(file).ok()?;
        is_regular(&stat).then(|| Self::from_stat(&stat))
    }

    fn from_stat(stat: &Stat) -> Self {
        Self {
            device: stat.st_dev.into(),
            inode: stat.st_ino.into(),
        }
    }
}

fn is_regular(stat: &Stat) -> bool {
    FileType::from_raw_mode(stat.st_mode) == FileType::RegularFile
}

/// A file, link or folder that a new file may replace.
pub struct ExistingEntry {
    pub id: FileId,
    /// What the new file inherits. It is `None` unless this is a regular file.
    permissions: Option<Permissions>,
}

/// Returns how many files the process may have open, if there is a limit.
pub fn open_file_limit() -> Option<usize> {
    getrlimit(Resource::Nofile).current?.try_into().ok()
}

fn is_running(process: u32) -> bool {
    match i32::try_from(process).ok().and_then(Pid::from_raw) {
        Some(process) => test_kill_process(process) != Err(Errno::SRCH),
        // No process can have such an id.
        None => false,
    }
}

/// An open folder.
pub struct Folder(OwnedFd);

impl Folder {
    /// Opens a folder, following links.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, OPEN_FOLDER, Mode::empty())?))
    }

    /// Opens a subfolder. Fails if it is a link.
    pub fn open_subfolder(&self, name: &OsStr) -> io::Result<Self> {
        let flags = OPEN_FOLDER | OFlags::NOFOLLOW;
        Ok(Self(fs::openat(&self.0, name, flags, Mode::empty())?))
    }

    pub fn create_subfolder(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::mkdirat(&self.0, name, FOLDER_MODE)?)
    }

    /// Creates and locks a file. Fails if anything has that name, even a link.
    ///
    /// The file gets the permissions of `replaced`, and is never more accessible than that.
    pub fn create_file(&self, name: &OsStr, replaced: Option<&ExistingEntry>) -> io::Result<File> {
        let permissions = replaced.and_then(|existing| existing.permissions);
        let mode = permissions.map_or(FILE_MODE, Permissions::mode_for_any_group);
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let file = File::from(fs::openat(&self.0, name, flags, mode)?);

        // Some file systems have no locks, and `is_abandoned` allows for that.
        _ = file.try_lock();
        if let Some(permissions) = permissions {
            permissions.apply_to(&file);
        }
        Ok(file)
    }

    /// Creates a file in a folder that is locked as a whole. Fails if anything has that name.
    pub fn create_unlocked_file(&self, name: &OsStr) -> io::Result<File> {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, FILE_MODE)?.into())
    }

    /// Locks this folder until it is closed, so that other processes do not remove it as stale.
    pub fn lock_in_use(&self) {
        // Some file systems have no locks, and `is_abandoned` allows for that.
        _ = fs::flock(&self.0, fs::FlockOperation::NonBlockingLockExclusive);
    }

    /// Opens a file for reading. Fails on a link, and does not block on a pipe.
    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    /// Renames a file, and replaces any file that has the new name.
    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.0, from, &self.0, to)?)
    }

    /// Renames a file, and fails if anything has the new name.
    ///
    /// It tries three methods, because not every file system supports the first two.
    pub fn rename_no_replace(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        for method in [Self::rename_exclusively, Self::rename_by_link] {
            match method(self, from, to) {
                // "Not supported" has no single error code. A real error recurs in the last method.
                Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => {}
                outcome => return outcome,
            }
        }
        self.rename_over_placeholder(from, to)
    }

    fn rename_by_link(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        fs::linkat(&self.0, from, &self.0, to, AtFlags::empty())?;
        // The file has its final name. If the old name stays, the next job removes it as stale.
        _ = self.remove(from);
        Ok(())
    }

    /// Takes the new name with an empty file, and renames over that. It works on every file system.
    fn rename_over_placeholder(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.create_unlocked_file(to)?;
        let renamed = self.rename(from, to);
        if renamed.is_err() {
            _ = self.remove(to);
        }
        renamed
    }

    /// Renames a folder.
    /// Fails if anything has the new name, or if the file system cannot check that.
    pub fn rename_folder(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.rename_exclusively(from, to)
    }

    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    fn rename_exclusively(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let flags = fs::RenameFlags::NOREPLACE;
        Ok(fs::renameat_with(&self.0, from, &self.0, to, flags)?)
    }

    #[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
    fn rename_exclusively(&self, _from: &OsStr, _to: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Does nothing, because only Windows gives a file a second, short name.
    pub fn refuse_short_name(&self, _name: &OsStr) -> io::Result<()> {
        Ok(())
    }

    /// Removes an empty folder.
    pub fn remove_subfolder(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::REMOVEDIR)?)
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    /// Lists the names in the folder.
    pub fn names(&self) -> io::Result<impl Iterator<Item = OsString>> {
        let entries = fs::Dir::read_from(&self.0)?.map_while(Result::ok);
        let names = entries.map(|entry| OsStr::from_bytes(entry.file_name().to_bytes()).to_owned());
        Ok(names.filter(|name| name != "." && name != ".."))
    }

    /// Returns whether the process that made a temporary file or folder is no longer writing it.
    ///
    /// The lock decides, because a process id means nothing in another container or on another
    /// machine.
    pub fn is_abandoned(&self, name: &OsStr, owner: u32) -> bool {
        let Ok(file) = self.open_file(name) else {
            return false;
        };
        match file.try_lock_shared() {
            Err(TryLockError::WouldBlock) => false,
            Ok(()) if self.has_content(name) => true,
            // An empty file may be about to be locked, and some file systems have no locks.
            Ok(()) | Err(TryLockError::Error(_)) => !is_running(owner),
        }
    }

    fn has_content(&self, name: &OsStr) -> bool {
        match self.open_subfolder(name) {
            Ok(folder) => folder.names().is_ok_and(|mut names| names.next().is_some()),
            Err(_) => self.stat(name).is_ok_and(|stat| stat.st_size > 0),
        }
    }

    /// Returns what has this name, without following a link.
    pub fn lookup(&self, name: &OsStr) -> io::Result<ExistingEntry> {
        let stat = self.stat(name)?;
        Ok(ExistingEntry {
            id: FileId::from_stat(&stat),
            permissions: is_regular(&stat).then(|| Permissions::from_stat(&stat)),
        })
    }

    pub fn is_link(&self, name: &OsStr) -> bool {
        self.has_type(name, FileType::Symlink)
    }

    pub fn is_folder(&self, name: &OsStr) -> bool {
        self.has_type(name, FileType::Directory)
    }

    fn has_type(&self, name: &OsStr, kind: FileType) -> bool {
        self.stat(name)
            .is_ok_and(|stat| FileType::from_raw_mode(stat.st_mode) == kind)
    }

    fn stat(&self, name: &OsStr) -> io::Result<Stat> {
        Ok(fs::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_way_to_take_a_free_name_replaces_a_file_or_a_link() {
        for way in [
            Folder::rename_no_replace,
            Folder::rename_by_link,
            Folder::rename_over_placeholder,
        ] {
            let scratch = tempfile::tempdir().unwrap();
            let path = |name| scratch.path().join(name);
            std::fs::write(path("new"), "new").unwrap();
            std::fs::write(path("file"), "mine").unwrap();
            std::os::unix::fs::symlink("nowhere", path("link")).unwrap();
            let folder = Folder::open(scratch.path()).unwrap();
            let rename = |from: &str, to: &str| way(&folder, from.as_ref(), to.as_ref());

            for taken in ["file", "link"] {
                let refusal = rename("new", taken).unwrap_err();
                assert_eq!(refusal.kind(), io::ErrorKind::AlreadyExists);
            }
            rename("absent", "other").unwrap_err();
            rename("new", "free").unwrap();

            let mut names: Vec<_> = folder.names().unwrap().collect();
            names.sort();
            assert_eq!(names, ["file", "free", "link"]);
            assert_eq!(std::fs::read(path("file")).unwrap(), b"mine");
            assert_eq!(std::fs::read(path("free")).unwrap(), b"new");
            assert!(path("link").is_symlink());
        }
    }
}
