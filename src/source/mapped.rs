//! A file that is mapped to be searched, and copied to be used.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::Contents;
use super::map::{self, Map};
use super::stamp::Stamp;
use crate::error::{Result, error};
use crate::util::parallel::lock;

/// Mapped bytes are only ever lent to a closure, so nothing can keep a reference to them.
pub struct MappedFile {
    path: PathBuf,
    /// From when it was opened.
    stamp: Stamp,
    state: Mutex<State>,
}

#[derive(Clone)]
enum State {
    Mapped(Arc<Map>),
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
    /// Maps or copies a file, and lets `look` see its bytes.
    pub fn open<T>(
        path: &Path,
        access: Access,
        look: impl Fn(&[u8]) -> Result<T>,
    ) -> Result<Opened<T>> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let opened = |state, first_look| Opened {
            file: Self {
                path: path.to_owned(),
                stamp: Stamp::of(&metadata),
                state: Mutex::new(state),
            },
            first_look,
        };

        if access == Access::Map
            && let Some(map) = Map::new(&file, metadata.len())
            && let Some(first_look) = map.read(&look)
        {
            return Ok(opened(State::Mapped(Arc::new(map)), first_look?));
        }

        // Also where the file system cannot map, or the file has just been truncated.
        let contents = Contents::of_file(&file)?;
        let first_look = look(&contents)?;
        Ok(opened(State::Copied(Arc::new(contents)), first_look))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Lets `look` see the bytes without copying them. None if the file has changed or is released.
    pub fn peek<T>(&self, look: impl FnOnce(&[u8]) -> T) -> Option<T> {
        let state = lock(&self.state).clone();
        match state {
            State::Mapped(map) => self.peek_at_map(&map, look),
            State::Copied(contents) => Some(look(&contents)),
            State::Released => None,
        }
    }

    fn peek_at_map<T>(&self, map: &Map, look: impl FnOnce(&[u8]) -> T) -> Option<T> {
        if map::truncation_is_fatal() && !self.is_unchanged() {
            return None;
        }
        let seen = map.read(look)?;
        // A change during the look may have made a search miss.
        self.is_unchanged().then_some(seen)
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

    /// Reads the file where it can, because a read past a new end fails where a map may crash.
    fn copy(&self, map: &Map) -> Result<Contents> {
        if cfg!(unix)
            && let Ok(file) = File::open(&self.path)
            && self.stamp.is_of_same_file(Stamp::of(&file.metadata()?))
        {
            return Contents::of_file(&file);
        }
        map.read(Contents::copy_of)
            .unwrap_or_else(|| Err(error!(Io, "it changed while it was being read")))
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
        map::survive_truncation();
        let file = large_file();

        let opened = MappedFile::open(file.path(), Access::Map, |bytes| {
            file.as_file().set_len(3)?;
            Ok(bytes.to_vec())
        });

        assert_eq!(opened.unwrap().first_look, [1; 3]);
    }

    #[test]
    #[cfg(unix)]
    fn a_peek_has_no_answer_if_the_file_is_truncated_meanwhile() {
        map::survive_truncation();
        // The second length leaves every page in place, so no read fails.
        for length in [0, (1 << 18) - 1] {
            let file = large_file();
            let opened = MappedFile::open(file.path(), Access::Map, |_| Ok(())).unwrap();

            let seen = opened.file.peek(|bytes| {
                file.as_file().set_len(length).unwrap();
                bytes.to_vec()
            });

            assert_eq!(seen, None);
        }
    }
}
