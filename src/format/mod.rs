//! Bytes to records, and records to bytes. Nothing here opens a file.

pub mod bytes;
mod checksum;
pub mod isfp;
pub mod listing;
pub mod vpk;

use std::path::Path;

pub use checksum::{Checksum, Hasher};

use crate::error::{Error, Warning};

/// How a file's bytes are packed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Codec {
    /// Not compressed.
    Stored,
    /// Raw DEFLATE, as one stream or in chunks.
    Deflate,
    /// Oodle, which is read only with the cargo feature `oodle`.
    Oodle,
    /// One LZ4 block.
    Lz4,
    /// Zstandard.
    Zstd,
    /// Brotli.
    Brotli,
    /// A codec number that this release does not know.
    Unknown(u32),
}

impl Codec {
    /// The name used in listings.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Deflate => "deflate",
            Self::Oodle => "oodle",
            Self::Lz4 => "lz4",
            Self::Zstd => "zstd",
            Self::Brotli => "brotli",
            Self::Unknown(_) => "unknown",
        }
    }
}

/// Where a file's bytes lie and how they are packed, in terms that every format shares.
#[derive(Debug, Clone, Copy)]
pub struct Blob {
    /// The volume's number in the archive; none if the record names a volume that its index lacks.
    pub volume: Option<u32>,
    pub offset: u64,
    pub packed_size: u64,
    /// The unpacked size, if it is recorded.
    pub size: Option<u64>,
    pub codec: Codec,
    pub checksum: Option<Checksum>,
    /// What decrypts the bytes, if they are encrypted.
    pub seal: Option<vpk::Seal>,
}

impl Blob {
    /// The best figure there is for progress and for sharing out work.
    pub fn estimated_size(&self) -> u64 {
        self.size.unwrap_or(self.packed_size)
    }
}

/// What a parser has to say about input that it could still use.
#[derive(Debug, Clone, Default)]
pub struct Diagnostics {
    /// Damage: some of the archive is left out.
    pub errors: Vec<Error>,
    pub warnings: Vec<Warning>,
}

impl Diagnostics {
    /// Takes over what was found in one file.
    pub fn absorb(&mut self, other: Self, file: &Path) {
        for error in other.errors {
            self.errors.push(error.at(file));
        }
        for warning in other.warnings {
            self.warnings.push(warning.at(file));
        }
    }
}
