//! Compares content with the size and checksum in its record.

use crate::error::{Error, Result, error, require};
use crate::format::{Blob, Checksum, Hasher};

pub struct Check {
    declared_size: Option<u64>,
    declared_checksum: Option<Checksum>,
    size: u64,
    /// None if the record has no checksum.
    hasher: Option<Hasher>,
}

impl Check {
    pub fn new(blob: &Blob) -> Self {
        let recorded = blob.checksum.as_ref();
        Self {
            declared_size: blob.size,
            declared_checksum: blob.checksum,
            size: 0,
            hasher: recorded.map(|checksum| Hasher::like(Some(checksum))),
        }
    }

    /// Fails as soon as there is too much, so that a small blob cannot unpack without end.
    pub fn update(&mut self, piece: &[u8]) -> Result<()> {
        self.size += piece.len() as u64;
        if let Some(declared) = self.declared_size
            && self.size > declared
        {
            return Err(outruns(declared));
        }
        if let Some(hasher) = &mut self.hasher {
            hasher.update(piece);
        }
        Ok(())
    }

    /// Returns whether the content has reached its recorded size.
    pub fn has_all_bytes(&self) -> bool {
        self.declared_size == Some(self.size)
    }

    /// Returns the size of the content.
    pub fn finish(self) -> Result<u64> {
        let size = self.size;
        if let Some(declared) = self.declared_size {
            require!(
                size == declared,
                Checksum,
                "damaged: its size is {size} bytes, but its record says {declared}"
            );
        }
        if let Some(hasher) = self.hasher
            && let Some(declared) = self.declared_checksum
        {
            let actual = hasher.finish();
            require!(
                actual == declared,
                Checksum,
                "damaged: its checksum is {actual}, but its record says {declared}"
            );
        }
        Ok(size)
    }
}

pub fn outruns(declared: u64) -> Error {
    error!(
        Checksum,
        "damaged: it unpacks to more than its declared size of {declared} bytes"
    )
}
