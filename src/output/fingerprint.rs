//! Compares a file on disk with content that need not be in memory.

use std::io::{self, BufReader, Read, Seek, Write};

use super::ExistingFile;
use crate::error::Result;
use crate::format::{Checksum, Hasher};

const BUFFER_SIZE: u64 = 256 << 10;

/// The size and the checksum that identify some content.
#[derive(Debug, Clone, Copy)]
pub struct Fingerprint {
    pub size: u64,
    pub checksum: Checksum,
}

impl Fingerprint {
    /// Returns the fingerprint that an index or a listing records, unless it lacks a part.
    pub fn from_record(size: Option<u64>, checksum: Option<Checksum>) -> Option<Self> {
        Some(Self {
            size: size?,
            checksum: checksum?,
        })
    }

    /// Returns the fingerprint of what `write` writes.
    pub fn from_output(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Self> {
        let mut digest = Digest::new(None);
        write(&mut digest)?;
        Ok(digest.finish())
    }

    /// Returns the fingerprint of a file's content.
    pub fn from_file(existing: &ExistingFile) -> Result<Self> {
        let mut digest = Digest::new(None);
        read_into(existing, &mut digest)?;
        Ok(digest.finish())
    }

    /// Returns whether a file has this content. One that cannot be read to its end does not.
    ///
    /// The file's times are never trusted.
    pub fn matches(&self, existing: &ExistingFile) -> bool {
        if existing.size != self.size {
            return false;
        }
        let mut digest = Digest::new(Some(&self.checksum));
        read_into(existing, &mut digest).is_ok() && digest.finish().checksum == self.checksum
    }
}

fn read_into(existing: &ExistingFile, digest: &mut Digest) -> io::Result<u64> {
    let mut file = &existing.file;
    file.rewind()?;
    let capacity = existing.size.min(BUFFER_SIZE) as usize;
    let mut reader = BufReader::with_capacity(capacity, file.take(existing.size));
    io::copy(&mut reader, digest)
}

/// Counts and hashes what is written to it.
struct Digest {
    size: u64,
    hasher: Hasher,
}

impl Digest {
    fn new(like: Option<&Checksum>) -> Self {
        Self {
            size: 0,
            hasher: Hasher::for_checksum(like),
        }
    }

    fn finish(self) -> Fingerprint {
        Fingerprint {
            size: self.size,
            checksum: self.hasher.finish(),
        }
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.size += bytes.len() as u64;
        self.hasher.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
