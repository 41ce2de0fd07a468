//! A file that is mapped to be searched, and copied to be used.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use memmap2::{Mmap, MmapOptions};

use super::Contents;
use super::stamp::Stamp;
use crate::error::Result;
use crate::parallel::lock;

/// Mapped bytes are only ever lent to a closure, so nothing can keep a reference to them.
pub struct MappedFile {
    path: PathBuf,
    /// From when it was opened.
    stamp: Stamp,
    state: Mutex<State>,
}

#[derive(Clone)]
enum State {
    Mapped(Arc<Mmap>),
    Copied(Arc<Contents>),
    Released,
}

/// How a file is held at first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Access {
    #[default]
    Map,
    /// Slower, but safe while another program truncates the file.
    Copy,
}

pub struct Opened<T> {
    pub file: MappedFile,
    pub first_look: T,
}

impl MappedFile {
    /// Maps a file, and lets `look` see it while it is certain to have its mapped length.
    pub fn open<T>(
        path: &Path,
        access: Access,
        look: impl FnOnce(&[u8]) -> Result<T>,
    ) -> Result<Opened<T>> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let stamp = Stamp::of(&metadata);
        // Given the length, memmap2 does not ask for it again.
        let mut options = MmapOptions::new();
        if let Ok(length) = usize::try_from(metadata.len()) {
            options.len(length);
        }

        // SAFETY: a map is sound only while nobody changes the file, and no program can ensure that.
        // It is accepted because a lookup then touches a part of each index instead of reading all.
        //
        // The map is read in three places: just below; in `peek`, straight after the file was seen
        // to be unchanged; and in `copy`, on Windows or once the path no longer leads to the file.
        // What is printed, written or used as a name comes from a copy, which is checked itself.
        //
        // The window that remains is the length of one such read, microseconds for a game's index.
        // A file that is truncated within it, or under a new name before `copy`, ends the process
        // with SIGBUS; Windows forbids truncating a mapped file. One that is rewritten within it
        // can make a search miss.
        #[expect(unsafe_code)]
        let mapped = (access == Access::Map).then(|| unsafe { options.map(&file) });

        let first_look;
        let state = match mapped {
            Some(Ok(map)) if !map.is_empty() => {
                first_look = look(&map)?;
                State::Mapped(Arc::new(map))
            }
            // Also where the file system cannot map.
            _ => {
                let contents = Contents::of_file(&file)?;
                first_look = look(&contents)?;
                State::Copied(Arc::new(contents))
            }
        };

        let file = Self {
            path: path.to_owned(),
            stamp,
            state: Mutex::new(state),
        };
        Ok(Opened { file, first_look })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Lets `look` see the bytes without copying them. None if the file has changed or is released.
    pub fn peek<T>(&self, look: impl FnOnce(&[u8]) -> T) -> Option<T> {
        let state = lock(&self.state).clone();
        match state {
            State::Mapped(map) if self.is_unchanged() => Some(look(&map)),
            State::Copied(contents) => Some(look(&contents)),
            State::Mapped(_) | State::Released => None,
        }
    }

    /// Replaces the map by a copy, which all later calls see too. None if the file is released.
    pub fn pin(&self) -> Result<Option<Arc<Contents>>> {
        let mut state = lock(&self.state);
        let contents = self.contents(&state)?;
        if let Some(contents) = &contents {
            *state = State::Copied(Arc::clone(contents));
        }
        Ok(contents)
    }

    /// Hands over a copy, and keeps nothing. None if the file is released already.
    pub fn release(&self) -> Result<Option<Arc<Contents>>> {
        let state = std::mem::replace(&mut *lock(&self.state), State::Released);
        self.contents(&state)
    }

    fn contents(&self, state: &State) -> Result<Option<Arc<Contents>>> {
        Ok(match state {
            State::Mapped(map) => Some(Arc::new(self.copy(map)?)),
            State::Copied(contents) => Some(Arc::clone(contents)),
            State::Released => None,
        })
    }

    /// Reads the file where it can, because a read past a new end fails where a map would crash.
    fn copy(&self, map: &Mmap) -> Result<Contents> {
        if cfg!(unix)
            && let Ok(file) = File::open(&self.path)
            && self.stamp.is_of_same_file(Stamp::of(&file.metadata()?))
        {
            return Contents::of_file(&file);
        }
        Contents::copy_of(map)
    }

    fn is_unchanged(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|now| Stamp::of(&now) == self.stamp)
    }
}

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

        assert_eq!(opened.unwrap().first_look, b"as it was");
    }
}
