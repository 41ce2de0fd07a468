//! Parses and serializes the archive formats and listings. Nothing here opens a file.
//!
//! Each format describes a file's data as a [`Blob`], so the code that reads content is shared.

pub mod bytes;
mod checksum;
pub mod isfp;
pub mod listing;
pub mod vpk;

use std::path::Path;

pub use checksum::{Checksum, Hasher};

use crate::error::{Error, Warning};

/// The compression method of a file.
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
    /// Not a packed file, but a record of `content/assets.bin`, which is read as XML.
    Record,
    /// A codec number that this release does not know.
    Unknown(u32),
}

impl Codec {
    /// Returns the name used in listings.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Deflate => "deflate",
            Self::Oodle => "oodle",
            Self::Lz4 => "lz4",
            Self::Zstd => "zstd",
            Self::Brotli => "brotli",
            Self::Record => "record",
            Self::Unknown(_) => "unknown",
        }
    }
}

/// The location, compression and checksum of a file's data, in any format.
#[derive(Debug, Clone, Copy)]
pub struct Blob {
    /// The volume's number in the archive. `None` if the record names a volume that its index
    /// lacks.
    pub volume: Option<u32>,
    pub offset: u64,
    pub packed_size: u64,
    /// The unpacked size, if it is recorded.
    pub size: Option<u64>,
    pub codec: Codec,
    pub checksum: Option<Checksum>,
    /// The nonce and tag, if the data is encrypted.
    pub encryption: Option<vpk::NonceAndTag>,
}

impl Blob {
    /// Returns the blob of an ordinary file, which is a volume of its own.
    pub fn whole_volume(volume: u32, size: u64) -> Self {
        Self {
            volume: Some(volume),
            offset: 0,
            packed_size: size,
            size: Some(size),
            codec: Codec::Stored,
            checksum: None,
            encryption: None,
        }
    }

    /// Returns whether this stands for a record of `assets.bin`, which has no bytes of its own.
    #[inline]
    pub fn is_record(&self) -> bool {
        self.codec == Codec::Record
    }

    /// Returns the packed size for a listing. A record has none.
    #[inline]
    pub fn listed_packed_size(&self) -> Option<u64> {
        (!self.is_record()).then_some(self.packed_size)
    }

    /// Returns the offset for a listing. A record has none.
    #[inline]
    pub fn listed_offset(&self) -> Option<u64> {
        (!self.is_record()).then_some(self.offset)
    }

    /// Returns the unpacked size if it is known, else the packed size, for progress and scheduling.
    pub fn estimated_size(&self) -> u64 {
        self.size.unwrap_or(self.packed_size)
    }
}

/// The problems that a parser found in input that it could still use.
#[derive(Debug, Clone, Default)]
pub struct Diagnostics {
    /// Damage, because of which some of the archive is left out.
    pub errors: Vec<Error>,
    pub warnings: Vec<Warning>,
}

impl Diagnostics {
    /// Appends the problems in `other`, and names `file` in each.
    pub fn append(&mut self, other: Self, file: &Path) {
        for error in other.errors {
            self.errors.push(error.with_path(file));
        }
        for warning in other.warnings {
            self.warnings.push(warning.with_path(file));
        }
    }
}
