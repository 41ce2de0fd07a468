//! The checksums of file content, and the hasher that computes them.

use std::fmt;

use hex::FromHex;

/// A checksum of a file's unpacked content. Displays as in listings: `crc32:c1deb96d`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Checksum {
    /// CRC-32, as `.idx` files have.
    Crc32(u32),
    /// BLAKE3, as `.vpk` files have.
    Blake3([u8; 32]),
}

impl Checksum {
    /// Parses the text that `Display` writes.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (algorithm, digits) = text.split_once(':')?;
        match algorithm {
            "crc32" => {
                let bytes = FromHex::from_hex(digits).ok()?;
                Some(Self::Crc32(u32::from_be_bytes(bytes)))
            }
            "blake3" => FromHex::from_hex(digits).ok().map(Self::Blake3),
            _ => None,
        }
    }

    /// Returns whether both checksums come from the same algorithm.
    pub(crate) fn is_comparable_to(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Crc32(crc) => write!(out, "crc32:{crc:08x}"),
            Self::Blake3(hash) => write!(out, "blake3:{}", hex::encode(hash)),
        }
    }
}

/// Computes a [`Checksum`].
pub enum Hasher {
    Crc32(crc32fast::Hasher),
    Blake3(Box<blake3::Hasher>),
}

impl Hasher {
    /// Creates a hasher with the algorithm of `checksum`, or with BLAKE3 if there is none.
    pub fn for_checksum(checksum: Option<&Checksum>) -> Self {
        match checksum {
            Some(Checksum::Crc32(_)) => Self::Crc32(crc32fast::Hasher::new()),
            Some(Checksum::Blake3(_)) | None => Self::Blake3(Box::default()),
        }
    }

    /// Hashes the next part of the content.
    pub fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Crc32(hasher) => hasher.update(bytes),
            Self::Blake3(hasher) => {
                hasher.update(bytes);
            }
        }
    }

    /// Returns the checksum of all parts.
    pub fn finish(self) -> Checksum {
        match self {
            Self::Crc32(hasher) => Checksum::Crc32(hasher.finalize()),
            Self::Blake3(hasher) => Checksum::Blake3(hasher.finalize().into()),
        }
    }
}
