//! Serializes the processes that replace one file, with a lock file that is removed afterwards.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Result, WithPath};
use crate::format::isfp::path_id;
use crate::util::text;

/// A lock between processes. It is held until it is dropped, or until the process ends in any way.
pub struct FileLock {
    _file: File,
    #[cfg(unix)]
    path: PathBuf,
}

impl FileLock {
    /// Returns the path of the lock file for `output`.
    /// It is the same for every spelling of `output`.
    pub fn path_for(output: &Path) -> PathBuf {
        let real_output = output.canonicalize().unwrap_or_else(|_| output.to_owned());
        let name = real_output.file_name().unwrap_or_default();
        let id = path_id(&text::fold_case(name.as_encoded_bytes()));
        real_output.with_file_name(format!("depack-{id:016x}.lock"))
    }

    /// Blocks until no other process is replacing `output`, and takes the lock for it.
    pub fn for_output(output: &Path) -> Result<Self> {
        let path = Self::path_for(output);
        Self::acquire(&path).with_path(&path)
    }
}

#[cfg(unix)]
impl FileLock {
    /// Blocks until the lock file at `path` is free, and takes it.
    pub fn acquire(path: &Path) -> io::Result<Self> {
        loop {
            let file = open_or_create(path)?;
            // Without support for locks the job goes on, since it is usually the only one.
            let has_locks = file.lock().is_ok();
            // The previous holder removes the file, so the lock counts only if the file is still
            // there.
            if !has_locks || is_still_at(&file, path)? {
                let path = path.to_owned();
                return Ok(Self { _file: file, path });
            }
        }
    }
}

#[cfg(unix)]
impl Drop for FileLock {
    fn drop(&mut self) {
        _ = std::fs::remove_file(&self.path);
    }
}

#[cfg(unix)]
fn open_or_create(path: &Path) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags, open};
    use rustix::io::Errno;

    let flags = OFlags::CREATE | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let mode = Mode::from_raw_mode(0o666);
    // NFS locks only what is open for writing, but another user's file may not allow that.
    let opened = match open(path, flags | OFlags::RDWR, mode) {
        Err(Errno::ACCESS) => open(path, flags | OFlags::RDONLY, mode),
        other => other,
    };
    Ok(opened?.into())
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;

    match path.symlink_metadata() {
        Ok(named) => Ok(named.ino() == file.metadata()?.ino()),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(cause) => Err(cause),
    }
}

#[cfg(windows)]
impl FileLock {
    /// Blocks until the lock file at `path` is free, and takes it.
    pub fn acquire(path: &Path) -> io::Result<Self> {
        use std::os::windows::fs::OpenOptionsExt;
        use std::time::Duration;

        const SHARE_WITH_NOBODY: u32 = 0;
        const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
        const ERROR_SHARING_VIOLATION: i32 = 32;
        const PAUSE: Duration = Duration::from_millis(20);
        /// Access is also denied for the moment in which the last holder's file is being deleted.
        const MAX_DENIALS: u32 = 50;

        let mut options = File::options();
        options.write(true).create(true).truncate(false);
        options.share_mode(SHARE_WITH_NOBODY);
        options.custom_flags(FILE_FLAG_DELETE_ON_CLOSE);

        let mut denials = 0;
        loop {
            let cause = match options.open(path) {
                Ok(file) => return Ok(Self { _file: file }),
                Err(cause) => cause,
            };
            if cause.kind() == io::ErrorKind::PermissionDenied && denials < MAX_DENIALS {
                denials += 1;
            } else if cause.raw_os_error() != Some(ERROR_SHARING_VIOLATION) {
                return Err(cause);
            }
            std::thread::sleep(PAUSE);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::thread;

    use super::*;

    #[test]
    fn it_has_one_holder_at_a_time_and_leaves_no_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lock");
        let is_held = AtomicBool::new(false);

        let contend = || {
            for _ in 0..50 {
                let _lock = FileLock::acquire(&path).unwrap();
                assert!(!is_held.swap(true, Ordering::SeqCst));
                thread::yield_now();
                is_held.store(false, Ordering::SeqCst);
            }
        };
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(contend);
            }
        });

        assert!(!path.exists());
    }
}
