//! Holds an index as a memory map for quick searches, and copies it once its data is needed.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::FileContents;
use super::disk::FileStamp;
use super::mmap::{self, GuardedMmap};
use crate::error::{Result, error};
use crate::util::alloc;
use crate::util::parallel::lock;

/// A file that is memory-mapped at first, and can be replaced by a copy.
///
/// Mapped bytes are only passed to closures, so nothing can keep a reference to them.
pub struct MappedFile {
    path: PathBuf,
    /// The state of the file when it was opened.
    stamp: FileStamp,
    state: Mutex<State>,
}

#[derive(Clone)]
enum State {
    Mapped(Arc<GuardedMmap>),
    Copied(Arc<FileContents>),
    Released,
}

/// Whether a file is mapped or copied when it is opened.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Access {
    #[default]
    Map,
    /// Slower, but safe while another program truncates the file.
    Copy,
}

/// The result of [`MappedFile::open`].
pub struct OpenedFile<T> {
    pub file: MappedFile,
    /// What the closure returned.
    pub inspected: T,
}

impl MappedFile {
    /// Maps or copies a file, and calls `inspect` on its bytes.
    pub fn open<T>(
        path: &Path,
        access: Access,
        inspect: impl Fn(&[u8]) -> Result<T>,
    ) -> Result<OpenedFile<T>> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let opened = |state, inspected| OpenedFile {
            file: Self {
                path: path.to_owned(),
                stamp: FileStamp::from_metadata(&metadata),
                state: Mutex::new(state),
            },
            inspected,
        };

        if access == Access::Map
            && let Some(map) = GuardedMmap::new(&file, metadata.len())
            && let Some(inspected) = map.read(&inspect)
        {
            return Ok(opened(State::Mapped(Arc::new(map)), inspected?));
        }

        // Also where the file system cannot map, or the file has just been truncated.
        let contents = FileContents::from_file(&file)?;
        let inspected = inspect(&contents)?;
        Ok(opened(State::Copied(Arc::new(contents)), inspected))
    }

    /// Returns the path that the file was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Calls `inspect` on the bytes without copying them.
    ///
    /// Returns `None` if the file has changed or was released.
    pub fn inspect<T>(&self, inspect: impl FnOnce(&[u8]) -> T) -> Option<T> {
        let state = lock(&self.state).clone();
        match state {
            State::Mapped(map) => self.inspect_map(&map, inspect),
            State::Copied(contents) => Some(inspect(&contents)),
            State::Released => None,
        }
    }

    fn inspect_map<T>(&self, map: &GuardedMmap, inspect: impl FnOnce(&[u8]) -> T) -> Option<T> {
        if mmap::truncation_is_fatal() && !self.is_unchanged() {
            return None;
        }
        let result = map.read(inspect)?;
        // A change while `inspect` ran may have made a search miss.
        self.is_unchanged().then_some(result)
    }

    /// Replaces the map with a copy, which all later calls use too. Returns `None` after a release.
    pub fn load(&self) -> Result<Option<Arc<FileContents>>> {
        let mut state = lock(&self.state);
        let contents = self.contents(&state)?;
        if let Some(contents) = &contents {
            *state = State::Copied(Arc::clone(contents));
        }
        Ok(contents)
    }

    /// Returns a copy of the bytes, and keeps the map. Returns `None` after a release.
    pub fn copy_without_keeping(&self) -> Result<Option<Arc<FileContents>>> {
        let state = lock(&self.state).clone();
        self.contents(&state)
    }

    /// Returns a copy of the bytes, and drops the map. Returns `None` after an earlier release.
    pub fn release(&self) -> Result<Option<Arc<FileContents>>> {
        let state = std::mem::replace(&mut *lock(&self.state), State::Released);
        self.contents(&state)
    }

    fn contents(&self, state: &State) -> Result<Option<Arc<FileContents>>> {
        Ok(match state {
            State::Mapped(map) => Some(Arc::new(self.copy(map)?)),
            State::Copied(contents) => Some(Arc::clone(contents)),
            State::Released => None,
        })
    }

    /// Copies the file. It uses `read` where it can, which fails on a truncated file where a map
    /// may crash.
    fn copy(&self, map: &GuardedMmap) -> Result<FileContents> {
        if cfg!(unix)
            && let Ok(file) = File::open(&self.path)
            && self
                .stamp
                .is_same_file(FileStamp::from_metadata(&file.metadata()?))
        {
            return FileContents::from_file(&file);
        }
        map.read(|bytes| alloc::try_to_vec(bytes).map(FileContents::from))
            .unwrap_or_else(|| Err(error!(Io, "it changed while it was being read")))
    }

    fn is_unchanged(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|now| FileStamp::from_metadata(&now) == self.stamp)
    }
}

/// Asks the system to start reading a file into its cache, and does not wait for that.
///
/// A disk reads many small files much faster together than one after another.
#[cfg(target_os = "linux")]
pub fn read_ahead(path: &Path) {
    use rustix::fs::{Advice, fadvise};

    if let Ok(file) = File::open(path) {
        _ = fadvise(&file, 0, None, Advice::WillNeed);
    }
}

/// Does nothing: reading ahead is implemented only for Linux.
#[cfg(not(target_os = "linux"))]
pub fn read_ahead(_path: &Path) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_outlasts_a_truncation_during_the_first_look() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(file.path(), b"as it was").unwrap();

        let opened = MappedFile::open(file.path(), Access::Copy, |bytes| {
            file.as_file().set_len(0)?;
            Ok(bytes.to_vec())
        });

        assert_eq!(opened.unwrap().inspected, b"as it was");
    }

    /// Several pages, so that some are gone after a truncation.
    #[cfg(unix)]
    fn large_file() -> tempfile::NamedTempFile {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(file.path(), vec![1; 1 << 18]).unwrap();
        file
    }

    #[test]
    #[cfg(unix)]
    fn a_map_that_is_truncated_during_the_first_look_gives_way_to_a_copy() {
        mmap::install_sigbus_handler();
        let file = large_file();

        let opened = MappedFile::open(file.path(), Access::Map, |bytes| {
            file.as_file().set_len(3)?;
            Ok(bytes.to_vec())
        });

        assert_eq!(opened.unwrap().inspected, [1; 3]);
    }

    #[test]
    #[cfg(unix)]
    fn a_peek_has_no_answer_if_the_file_is_truncated_meanwhile() {
        mmap::install_sigbus_handler();
        // The second length leaves every page in place, so no read fails.
        for length in [0, (1 << 18) - 1] {
            let file = large_file();
            let opened = MappedFile::open(file.path(), Access::Map, |_| Ok(())).unwrap();

            let result = opened.file.inspect(|bytes| {
                file.as_file().set_len(length).unwrap();
                bytes.to_vec()
            });

            assert_eq!(result, None);
        }
    }
}
