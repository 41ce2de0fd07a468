//! An open folder on Unix. Everything is done relative to it, so no path is walked twice and no
//! link can be slipped in between a check and a write.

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

/// Equal for two names of one file. The fields are wide enough for every system's own types.
#[derive(PartialEq, Eq, Hash)]
pub struct Identity {
    device: i128,
    inode: i128,
}

impl Identity {
    pub fn of_path(path: &Path) -> Option<Self> {
        Some(Self::of(&fs::stat(path).ok()?))
    }

    /// Takes a link at the end of the path as itself.
    pub fn of_link(path: &Path) -> Option<Self> {
        Some(Self::of(&fs::lstat(path).ok()?))
    }

    /// None for a terminal or a pipe, which may well be both read and written.
    pub fn of_open(file: &impl AsFd) -> Option<Self> {
        let stat = fs::fstat(file).ok()?;
        is_regular(&stat).then(|| Self::of(&stat))
    }

    fn of(stat: &Stat) -> Self {
        Self {
            device: stat.st_dev.into(),
            inode: stat.st_ino.into(),
        }
    }
}

fn is_regular(stat: &Stat) -> bool {
    FileType::from_raw_mode(stat.st_mode) == FileType::RegularFile
}

/// What has the name that a new file is to get.
pub struct Occupant {
    pub identity: Identity,
    /// Only a regular file has any to hand on.
    permissions: Option<Permissions>,
}

/// How many files the process may have open, if there is a limit.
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

pub struct Folder(OwnedFd);

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, OPEN_FOLDER, Mode::empty())?))
    }

    /// Follows no link.
    pub fn child(&self, name: &OsStr) -> io::Result<Self> {
        let flags = OPEN_FOLDER | OFlags::NOFOLLOW;
        Ok(Self(fs::openat(&self.0, name, flags, Mode::empty())?))
    }

    pub fn create_child(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::mkdirat(&self.0, name, FOLDER_MODE)?)
    }

    /// Creates a file that counts as in use for as long as it is open, and is at no time more
    /// open than the one it is to replace. Fails if anything has that name, even a link.
    pub fn create_file(&self, name: &OsStr, replaced: Option<&Occupant>) -> io::Result<File> {
        let permissions = replaced.and_then(|occupant| occupant.permissions);
        let mode = permissions.map_or(FILE_MODE, Permissions::mode_for_any_group);
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let file = File::from(fs::openat(&self.0, name, flags, mode)?);

        // Some disks have no locks, and `is_abandoned` allows for that.
        _ = file.try_lock();
        if let Some(permissions) = permissions {
            permissions.give_to(&file);
        }
        Ok(file)
    }

    /// Creates a file in a folder that is itself marked as in use. Fails if anything has that name.
    pub fn create_plain_file(&self, name: &OsStr) -> io::Result<File> {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, FILE_MODE)?.into())
    }

    /// Makes this folder count as in use for as long as it is open.
    pub fn mark_in_use(&self) {
        // Some disks have no locks, and `is_abandoned` allows for that.
        _ = fs::flock(&self.0, fs::FlockOperation::NonBlockingLockExclusive);
    }

    /// Follows no link, and does not wait for a pipe's writer.
    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.0, from, &self.0, to)?)
    }

    /// Renames a file, and fails if anything has the new name. Each way serves the disks that lack
    /// the one before it.
    pub fn rename_if_free(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        for way in [Self::rename_exclusively, Self::rename_by_link] {
            match way(self, from, to) {
                // Disks have no one error for what they lack. A real fault stops the last way too.
                Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => {}
                outcome => return outcome,
            }
        }
        self.rename_over_placeholder(from, to)
    }

    fn rename_by_link(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        fs::linkat(&self.0, from, &self.0, to, AtFlags::empty())?;
        // The file has arrived, and the next run removes a name that is left over.
        _ = self.remove(from);
        Ok(())
    }

    /// Every disk can create a file only if its name is free. That empty one is then replaced.
    fn rename_over_placeholder(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        self.create_plain_file(to)?;
        let renamed = self.rename(from, to);
        if renamed.is_err() {
            _ = self.remove(to);
        }
        renamed
    }

    /// Fails if anything has the new name, even an empty folder. Some disks cannot do this.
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

    /// Only Windows gives a file a second, short name.
    pub fn refuse_short_name(&self, _name: &OsStr) -> io::Result<()> {
        Ok(())
    }

    /// Removes an empty folder.
    pub fn remove_child(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::REMOVEDIR)?)
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    pub fn names(&self) -> io::Result<impl Iterator<Item = OsString>> {
        let entries = fs::Dir::read_from(&self.0)?.map_while(Result::ok);
        let names = entries.map(|entry| OsStr::from_bytes(entry.file_name().to_bytes()).to_owned());
        Ok(names.filter(|name| name != "." && name != ".."))
    }

    /// Whether the process that made a temporary file or folder is no longer writing it.
    ///
    /// Its lock tells, since a process id means nothing in another container or on another machine.
    pub fn is_abandoned(&self, name: &OsStr, owner: u32) -> bool {
        let Ok(file) = self.open_file(name) else {
            return false;
        };
        match file.try_lock_shared() {
            Err(TryLockError::WouldBlock) => false,
            Ok(()) if self.has_content(name) => true,
            // An empty one may be about to be locked, and some disks have no locks.
            Ok(()) | Err(TryLockError::Error(_)) => !is_running(owner),
        }
    }

    fn has_content(&self, name: &OsStr) -> bool {
        match self.child(name) {
            Ok(folder) => folder.names().is_ok_and(|mut names| names.next().is_some()),
            Err(_) => self.stat(name).is_ok_and(|stat| stat.st_size > 0),
        }
    }

    /// Follows no link.
    pub fn occupant(&self, name: &OsStr) -> io::Result<Occupant> {
        let stat = self.stat(name)?;
        Ok(Occupant {
            identity: Identity::of(&stat),
            permissions: is_regular(&stat).then(|| Permissions::of(&stat)),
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
            Folder::rename_if_free,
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
