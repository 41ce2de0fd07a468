//! An open folder on Unix. Everything is done relative to it, so no path is walked twice and no
//! link can be slipped in between a check and a write.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{self, AtFlags, FileType, Mode, OFlags, Stat};
use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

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

    /// Fails if anything has that name, even a link.
    pub fn create_file(&self, name: &OsStr) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, FILE_MODE)?.into())
    }

    /// Follows no link, and does not wait for a pipe's writer.
    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.0, from, &self.0, to)?)
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    pub fn names(&self) -> io::Result<impl Iterator<Item = OsString>> {
        let entries = fs::Dir::read_from(&self.0)?.map_while(Result::ok);
        Ok(entries.map(|entry| OsStr::from_bytes(entry.file_name().to_bytes()).to_owned()))
    }

    /// Whether the process that made a temporary file is no longer writing it.
    pub fn is_abandoned(&self, _name: &OsStr, owner: u32) -> bool {
        match i32::try_from(owner).ok().and_then(Pid::from_raw) {
            Some(process) => test_kill_process(process) == Err(Errno::SRCH),
            // No process can have such an id.
            None => true,
        }
    }

    pub fn identity(&self, name: &OsStr) -> io::Result<Identity> {
        let stat = self.stat(name)?;
        Ok(Identity {
            device: stat.st_dev.into(),
            inode: stat.st_ino.into(),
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
