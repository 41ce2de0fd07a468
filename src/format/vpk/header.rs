//! The 512 bytes at the start of a `.vpk`, which are never encrypted.

use std::time::{SystemTime, UNIX_EPOCH};

use super::MAGIC;
use crate::error::{Result, error, require};
use crate::format::Codec;
use crate::format::bytes::Reader;

const AUTHOR_SIZE: usize = 64;
const COMMENT_SIZE: usize = 128;
/// Times are .NET ticks: units of 100 ns since the year 1.
const TICKS_PER_SECOND: i64 = 10_000_000;
const UNIX_EPOCH_TICKS: i64 = 621_355_968_000_000_000;
/// Indexed by the header's codec byte.
const CODECS: [Codec; 4] = [Codec::Stored, Codec::Lz4, Codec::Zstd, Codec::Brotli];

#[derive(Debug, Clone)]
pub struct Header {
    pub version: u16,
    pub entries: u32,
    pub table_offset: u64,
    pub table_size: u32,
    pub encrypted: bool,
    pub level: i32,
    pub codec: Codec,
    pub mangled: bool,
    pub created_ticks: i64,
    pub salt: [u8; 32],
    pub author: String,
    pub comment: String,
    pub reserved_are_zero: bool,
}

impl Header {
    pub const SIZE: usize = 512;

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut r = Reader::little(Reader::little(bytes).take(Self::SIZE as u64)?);
        require!(r.array()? == *MAGIC, Malformed, "not a 42PK archive");
        let version = r.u16()?;
        require!(
            matches!(version, 1 | 2),
            Unsupported,
            "unsupported 42PK version {version}; depack reads 1 and 2"
        );
        Ok(Self {
            version,
            entries: not_negative(r.i32()?, "number of entries")?,
            table_offset: not_negative(r.i64()?, "table offset")?,
            table_size: not_negative(r.i32()?, "table size")?,
            encrypted: r.u8()? != 0,
            level: r.i32()?,
            codec: match version {
                1 => Codec::Lz4,
                _ => r.u8().map(|byte| {
                    CODECS
                        .get(usize::from(byte))
                        .copied()
                        .unwrap_or(Codec::Unknown(byte.into()))
                })?,
            },
            mangled: r.u8()? != 0,
            created_ticks: r.i64()?,
            salt: r.array()?,
            author: text(&r.array::<AUTHOR_SIZE>()?),
            comment: text(&r.array::<COMMENT_SIZE>()?),
            reserved_are_zero: r.rest().iter().all(|&byte| byte == 0),
        })
    }

    /// Fails if a field does not fit the header of its version.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let (version, name) = (self.version, self.codec.name());
        require!(
            matches!(version, 1 | 2),
            InvalidInput,
            "42PK has versions 1 and 2, not {version}"
        );
        let known = &CODECS[..if version == 1 { 2 } else { CODECS.len() }];
        let codec = known.iter().position(|&codec| codec == self.codec);
        let codec = codec
            .ok_or_else(|| error!(InvalidInput, "42PK version {version} has no codec {name}"))?;

        let mut out = MAGIC.to_vec();
        out.extend(version.to_le_bytes());
        out.extend(self.entries.to_le_bytes());
        out.extend(self.table_offset.to_le_bytes());
        out.extend(self.table_size.to_le_bytes());
        out.push(self.encrypted.into());
        out.extend(self.level.to_le_bytes());
        out.extend((version == 2).then_some(codec as u8));
        out.push(self.mangled.into());
        out.extend(self.created_ticks.to_le_bytes());
        out.extend(self.salt);
        for (field, text, room) in [
            ("author", &self.author, AUTHOR_SIZE),
            ("comment", &self.comment, COMMENT_SIZE),
        ] {
            require!(
                text.len() <= room,
                InvalidInput,
                "the {field} has {} bytes, but only {room} fit",
                text.len()
            );
            require!(
                !text.contains('\0'),
                InvalidInput,
                "the {field} contains NUL"
            );
            out.extend(text.bytes().chain(std::iter::repeat(0)).take(room));
        }
        out.resize(Self::SIZE, 0);
        Ok(out)
    }

    pub fn ticks_now() -> i64 {
        let since_epoch = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        UNIX_EPOCH_TICKS + (since_epoch.as_nanos() / 100) as i64
    }

    /// The time of creation, unless the field holds no date.
    pub fn created(&self) -> Option<jiff::Timestamp> {
        let seconds = self
            .created_ticks
            .checked_sub(UNIX_EPOCH_TICKS)?
            .div_euclid(TICKS_PER_SECOND);
        jiff::Timestamp::from_second(seconds)
            .ok()
            .filter(|_| self.created_ticks > 0)
    }
}

pub(super) fn not_negative<S: Copy + std::fmt::Display, U: TryFrom<S>>(
    value: S,
    field: &str,
) -> Result<U> {
    U::try_from(value).map_err(|_| error!(Malformed, "the {field} is negative: {value}"))
}

/// Other writers cut long values in the middle of a character, so this is lossy.
fn text(field: &[u8]) -> String {
    String::from_utf8_lossy(&field[..memchr::memchr(0, field).unwrap_or(field.len())]).into_owned()
}
