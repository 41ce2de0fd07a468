//! Bytes to records, and records to bytes. Nothing here opens a file.

pub mod bytes;
pub mod isfp;
pub mod listing;
pub mod vpk;

use std::fmt;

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
    pub(crate) fn parse(text: &str) -> Option<Self> {
        use hex::FromHex;
        match text.split_once(':')? {
            ("crc32", digits) => FromHex::from_hex(digits)
                .ok()
                .map(u32::from_be_bytes)
                .map(Self::Crc32),
            ("blake3", digits) => FromHex::from_hex(digits).ok().map(Self::Blake3),
            _ => None,
        }
    }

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
    /// A hasher whose result can be compared to `checksum`; the strong one if there is none to match.
    pub fn like(checksum: Option<&Checksum>) -> Self {
        match checksum {
            Some(Checksum::Crc32(_)) => Self::Crc32(crc32fast::Hasher::new()),
            _ => Self::Blake3(Box::default()),
        }
    }

    pub fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Crc32(hasher) => hasher.update(bytes),
            Self::Blake3(hasher) => _ = hasher.update(bytes),
        }
    }

    pub fn finish(self) -> Checksum {
        match self {
            Self::Crc32(hasher) => Checksum::Crc32(hasher.finalize()),
            Self::Blake3(hasher) => Checksum::Blake3(hasher.finalize().into()),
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
    pub size: Option<u64>,
    pub codec: Codec,
    pub checksum: Option<Checksum>,
    pub seal: Option<vpk::Seal>,
}

impl Blob {
    /// The best figure there is for progress and for sharing out work.
    pub fn weight(&self) -> u64 {
        self.size.unwrap_or(self.packed_size)
    }
}

/// What a parser has to say about input that it could still use.
#[derive(Debug, Clone, Default)]
pub struct Findings {
    /// Damage: some of the archive is left out.
    pub errors: Vec<crate::Error>,
    pub warnings: Vec<crate::Error>,
}

impl Findings {
    /// Takes over what was found in one file.
    pub fn absorb(&mut self, other: Self, file: &std::path::Path) {
        self.errors
            .extend(other.errors.into_iter().map(|error| error.at(file)));
        self.warnings
            .extend(other.warnings.into_iter().map(|warning| warning.at(file)));
    }
}
