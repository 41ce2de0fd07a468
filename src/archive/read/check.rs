//! Compares content with the size and checksum in its record.

use super::decode;
use crate::error::{Error, Result, error, require};
use crate::format::{Blob, Checksum, Codec, Hasher};

/// Sums the size and checksum of content as it is decoded.
pub struct ContentCheck {
    declared_size: Option<u64>,
    declared_checksum: Option<Checksum>,
    size: u64,
    /// None if the record has no checksum.
    hasher: Option<Hasher>,
}

impl ContentCheck {
    pub fn new(blob: &Blob) -> Self {
        let recorded = blob.checksum.as_ref();
        Self {
            declared_size: blob.size,
            declared_checksum: blob.checksum,
            size: 0,
            hasher: recorded.map(|checksum| Hasher::for_checksum(Some(checksum))),
        }
    }

    /// Adds a chunk. Fails as soon as there are too many bytes, so that a small blob cannot unpack
    /// without end.
    pub fn update(&mut self, chunk: &[u8]) -> Result<()> {
        self.size += chunk.len() as u64;
        if let Some(declared) = self.declared_size
            && self.size > declared
        {
            return Err(too_long_error(declared));
        }
        if let Some(hasher) = &mut self.hasher {
            hasher.update(chunk);
        }
        Ok(())
    }

    /// Returns whether the content has reached its recorded size.
    pub fn has_all_bytes(&self) -> bool {
        self.declared_size == Some(self.size)
    }

    /// Compares the size and checksum with the record, and returns the size.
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

/// Returns the error for content that is larger than its record says.
pub fn too_long_error(declared: u64) -> Error {
    error!(
        Checksum,
        "damaged: it unpacks to more than its declared size of {declared} bytes"
    )
}

/// Checks that a block, which is not encrypted, unpacks to what its record says.
///
/// This is for a caller that has read the block and will keep it in its packed form.
pub fn check_block(blob: &Blob, mut packed: &[u8]) -> Result<()> {
    let mut check = ContentCheck::new(blob);
    if blob.codec == Codec::Lz4 {
        check.update(decode::lz4(packed, blob.estimated_size(), &mut Vec::new())?)?;
    } else {
        decode::stream(blob, &mut packed, &mut |chunk| check.update(chunk))?;
    }
    check.finish()?;
    Ok(())
}
