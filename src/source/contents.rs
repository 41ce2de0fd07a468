//! Reads a whole file or stream into memory, within a size limit.

use std::fs::File;
use std::io::Read;
use std::ops::Deref;
use std::path::Path;

use super::disk::FileStamp;
use crate::error::{Result, WithPath, require};
use crate::util::alloc;

/// The largest texture that a graphics card takes, uncompressed and with mipmaps, has 1.4 GiB.
const MAX_FILE: u64 = 2 << 30;
/// The most that is read from a pipe, whose size cannot be checked beforehand.
const MAX_PIPED: u64 = 1 << 30;

/// The bytes of a whole file. Unlike a memory map, no other program can change them.
pub struct FileContents(Vec<u8>);

impl FileContents {
    /// Reads the file at `path`, which may be a pipe.
    pub fn from_path(path: &Path) -> Result<Self> {
        let file = File::open(path).with_path(path)?;
        Self::from_file(&file).with_path(path)
    }

    /// Reads standard input to its end.
    pub fn from_stdin() -> Result<Self> {
        Self::from_stream(std::io::stdin()).map_err(|error| error.with_name("standard input"))
    }

    /// Reads an open file. Fails if it is written to meanwhile, since the bytes may then be of two
    /// versions.
    pub(super) fn from_file(file: &File) -> Result<Self> {
        let metadata = file.metadata()?;
        let size = metadata.len();
        // Some special files have content but no length.
        if !metadata.is_file() || size == 0 {
            return Self::from_stream(file);
        }
        require!(
            size <= MAX_FILE,
            Limit,
            "a file of {size} bytes is over the limit of {MAX_FILE}"
        );

        let mut bytes = alloc::try_with_capacity(size as usize)?;
        file.take(size).read_to_end(&mut bytes)?;

        let is_unchanged =
            FileStamp::from_metadata(&file.metadata()?) == FileStamp::from_metadata(&metadata);
        require!(is_unchanged, Io, "it changed while it was being read");
        Ok(Self(bytes))
    }

    fn from_stream(input: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        alloc::try_read_to_end(input.take(MAX_PIPED + 1), &mut bytes)?;
        require!(
            bytes.len() as u64 <= MAX_PIPED,
            Limit,
            "longer than the limit of {MAX_PIPED} bytes"
        );
        Ok(Self(bytes))
    }
}

impl From<Vec<u8>> for FileContents {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl Deref for FileContents {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn the_bytes_outlast_the_truncation_of_their_file() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), b"as it was").unwrap();

        let contents = FileContents::from_path(file.path()).unwrap();
        file.as_file().set_len(0).unwrap();
        assert_eq!(&contents[..], b"as it was");
    }

    #[test]
    #[cfg_attr(not(unix), ignore = "the file would not be sparse")]
    fn a_file_past_the_limit_is_refused_unread() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_FILE + 1).unwrap();

        let error = FileContents::from_path(file.path()).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}
