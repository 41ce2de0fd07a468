//! Parses and serializes the 512 bytes at the start of a `.vpk`, which are never encrypted.

use std::fmt::Display;
use std::time::{SystemTime, UNIX_EPOCH};

use super::MAGIC;
use crate::error::{Result, error, require};
use crate::format::Codec;
use crate::format::bytes::Reader;

const AUTHOR_SIZE: usize = 64;
const COMMENT_SIZE: usize = 128;
/// Times are .NET ticks: units of 100 ns since the year 1.
const TICKS_PER_SECOND: i64 = 10_000_000;
const NANOSECONDS_PER_TICK: u128 = 100;
const UNIX_EPOCH_TICKS: i64 = 621_355_968_000_000_000;
/// Indexed by the header's codec byte.
const CODECS: [Codec; 4] = [Codec::Stored, Codec::Lz4, Codec::Zstd, Codec::Brotli];
/// Version 1 has no codec byte: what it compresses is LZ4.
const VERSION_1_CODECS: [Codec; 2] = [Codec::Stored, Codec::Lz4];

/// The author and the comment that mark a snapshot. They are stored, so they must never change.
pub const SNAPSHOT_AUTHOR: &str = "depack snapshot";
pub const SNAPSHOT_COMMENT: &str = "Stands for the files in listing.jsonl";

/// The fields of a `.vpk` header.
#[derive(Debug, Clone)]
pub struct Header {
    pub version: u16,
    /// The number of records in the table.
    pub entries: u32,
    pub table_offset: u64,
    pub table_size: u32,
    pub encrypted: bool,
    /// The compression level.
    pub level: i32,
    pub codec: Codec,
    /// Whether the records' stored names are hashes.
    pub mangled: bool,
    pub created_ticks: i64,
    pub salt: [u8; 32],
    pub author: String,
    pub comment: String,
    pub reserved_are_zero: bool,
}

impl Header {
    /// The size of a header in bytes.
    pub const SIZE: usize = 512;

    /// Parses the header at the start of `bytes`.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let bytes = Reader::little_endian(bytes).take(Self::SIZE as u64)?;
        let mut reader = Reader::little_endian(bytes);

        require!(reader.array()? == *MAGIC, Malformed, "not a 42PK archive");
        let version = reader.u16()?;
        require!(
            matches!(version, 1 | 2),
            Unsupported,
            "unsupported 42PK version {version}; depack reads 1 and 2"
        );

        // The fields are read in the order in which they are written here.
        Ok(Self {
            version,
            entries: not_negative(reader.i32()?, "number of entries")?,
            table_offset: not_negative(reader.i64()?, "table offset")?,
            table_size: not_negative(reader.i32()?, "table size")?,
            encrypted: reader.u8()? != 0,
            level: reader.i32()?,
            codec: read_codec(&mut reader, version)?,
            mangled: reader.u8()? != 0,
            created_ticks: reader.i64()?,
            salt: reader.array()?,
            author: read_text(&mut reader, AUTHOR_SIZE)?,
            comment: read_text(&mut reader, COMMENT_SIZE)?,
            reserved_are_zero: reader.remaining().iter().all(|&byte| byte == 0),
        })
    }

    /// Serializes the header. Fails if a field does not fit the header of its version.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let version = self.version;
        require!(
            matches!(version, 1 | 2),
            InvalidInput,
            "42PK has versions 1 and 2, not {version}"
        );

        let mut out = MAGIC.to_vec();
        out.extend(version.to_le_bytes());
        out.extend(self.entries.to_le_bytes());
        out.extend(self.table_offset.to_le_bytes());
        out.extend(self.table_size.to_le_bytes());
        out.push(self.encrypted.into());
        out.extend(self.level.to_le_bytes());
        write_codec(&mut out, self.codec, version)?;
        out.push(self.mangled.into());
        out.extend(self.created_ticks.to_le_bytes());
        out.extend(self.salt);
        write_text(&mut out, &self.author, AUTHOR_SIZE, "author")?;
        write_text(&mut out, &self.comment, COMMENT_SIZE, "comment")?;
        out.resize(Self::SIZE, 0);
        Ok(out)
    }

    /// Returns whether the archive is marked as a snapshot of a game build.
    pub fn is_snapshot(&self) -> bool {
        self.author == SNAPSHOT_AUTHOR && self.comment == SNAPSHOT_COMMENT
    }

    /// Returns the offset of the trailer. Both terms were signed in the file, so their sum fits.
    pub fn table_end(&self) -> u64 {
        self.table_offset + u64::from(self.table_size)
    }

    /// Returns the current time in the unit of [`created_ticks`](Self::created_ticks).
    pub fn ticks_now() -> i64 {
        let since_epoch = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        UNIX_EPOCH_TICKS + (since_epoch.as_nanos() / NANOSECONDS_PER_TICK) as i64
    }

    /// Returns the time of creation, unless the field holds no valid date.
    pub fn created(&self) -> Option<jiff::Timestamp> {
        if self.created_ticks <= 0 {
            return None;
        }
        let since_epoch = self.created_ticks - UNIX_EPOCH_TICKS;
        jiff::Timestamp::from_second(since_epoch.div_euclid(TICKS_PER_SECOND)).ok()
    }
}

/// Converts a size or offset, which 42PK stores as a signed number, to an unsigned one.
pub(super) fn not_negative<S: Copy + Display, U: TryFrom<S>>(value: S, field: &str) -> Result<U> {
    U::try_from(value).map_err(|_| error!(Malformed, "the {field} is negative: {value}"))
}

fn read_codec(reader: &mut Reader<'_>, version: u16) -> Result<Codec> {
    if version == 1 {
        return Ok(Codec::Lz4);
    }
    let number = reader.u8()?;
    match CODECS.get(usize::from(number)) {
        Some(&codec) => Ok(codec),
        None => Ok(Codec::Unknown(number.into())),
    }
}

fn write_codec(out: &mut Vec<u8>, codec: Codec, version: u16) -> Result<()> {
    let supported: &[Codec] = match version {
        1 => &VERSION_1_CODECS,
        _ => &CODECS,
    };
    let Some(number) = supported.iter().position(|&other| other == codec) else {
        let name = codec.name();
        return Err(error!(
            InvalidInput,
            "42PK version {version} has no codec {name}"
        ));
    };
    if version != 1 {
        out.push(number as u8);
    }
    Ok(())
}

/// Reads a NUL-padded field. It is lossy, because other writers cut long values inside a character.
fn read_text(reader: &mut Reader<'_>, field_size: usize) -> Result<String> {
    let field = reader.take(field_size as u64)?;
    let length = memchr::memchr(0, field).unwrap_or(field_size);
    Ok(String::from_utf8_lossy(&field[..length]).into_owned())
}

fn write_text(out: &mut Vec<u8>, text: &str, field_size: usize, field: &str) -> Result<()> {
    let length = text.len();
    require!(
        length <= field_size,
        InvalidInput,
        "the {field} has {length} bytes, but only {field_size} fit"
    );
    require!(
        !text.contains('\0'),
        InvalidInput,
        "the {field} contains NUL"
    );

    let end = out.len() + field_size;
    out.extend(text.as_bytes());
    out.resize(end, 0);
    Ok(())
}
