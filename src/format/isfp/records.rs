//! Parses the name, file and volume records of an index, in each of its layouts.
//!
//! A struct's fields are read in the order in which they are written here, which is the file's.

use std::ops::Range;

use crate::error::{Result, require};
use crate::format::bytes::{ByteOrder, Reader};
use crate::util::name::MAX_PATH;

pub const CURRENT_VERSION: u32 = 0x0200_0000;
pub const CURRENT_POINTER_BITS: u8 = 64;
const OLD_PC_VERSION: u32 = 0x0101_0004;
const LEGENDS_VERSION: u32 = 0x0101_0005;

// The widths of the current layout's records. A file record has this one in every layout.
pub const NAME_WIDTH: usize = 32;
pub const FILE_WIDTH: usize = 48;
pub const VOLUME_WIDTH: usize = 24;

/// The variant of the index format, which decides the fields of each record.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// The layout of today's PC game.
    Current,
    /// The current layout as other tools write it: arbitrary ids, and no sizes or checksums.
    Plain,
    /// The 32-bit layout of old PC versions.
    OldPc,
    /// The layout of World of Warships: Legends.
    Legends,
}

impl Layout {
    /// Returns the layout that a header declares. A plain index declares [`Self::Current`].
    pub(super) fn declared_by(version: u32, pointer_bits: u8) -> Option<Self> {
        match (version, pointer_bits) {
            (CURRENT_VERSION, CURRENT_POINTER_BITS) => Some(Self::Current),
            (OLD_PC_VERSION, 32) => Some(Self::OldPc),
            (LEGENDS_VERSION, 64) => Some(Self::Legends),
            _ => None,
        }
    }

    /// Returns the name that `depack info` prints.
    pub fn name(self) -> &'static str {
        match self {
            Self::Current => "current",
            Self::Plain => "plain",
            Self::OldPc => "old-pc",
            Self::Legends => "legends",
        }
    }

    /// Reads a number as wide as the layout's pointers.
    pub(super) fn read_word(self, reader: &mut Reader<'_>) -> Result<u64> {
        match self {
            Self::OldPc => reader.u32().map(u64::from),
            Self::Current | Self::Plain | Self::Legends => reader.u64(),
        }
    }

    pub(super) fn name_width(self) -> usize {
        match self {
            Self::OldPc => 24,
            Self::Current | Self::Plain | Self::Legends => NAME_WIDTH,
        }
    }

    pub(super) fn volume_width(self) -> usize {
        match self {
            Self::Current | Self::Plain => VOLUME_WIDTH,
            Self::OldPc => 16,
            Self::Legends => 32,
        }
    }
}

/// The offsets of the id and the parent id in a name record of the current layout.
pub const NAME_ID_OFFSET: usize = 16;
pub const NAME_PARENT_OFFSET: usize = 24;
/// The offset of the id in a file record of the current layout.
pub const FILE_ID_OFFSET: usize = 0;

/// The name of a file or folder, and the id of the folder that contains it.
#[derive(Debug, Clone)]
pub struct NameRecord {
    pub id: u64,
    pub parent: u64,
    /// The byte range of the name in the index, without its NUL.
    pub text: Range<usize>,
}

impl NameRecord {
    #[inline(always)]
    pub(super) fn read(start: Reader<'_>, layout: Layout) -> Result<Self> {
        let mut reader = start;
        match layout {
            Layout::Current | Layout::Plain => {
                let length = reader.u64()?;
                let offset = reader.u64()?;
                Ok(Self {
                    id: reader.u64()?,
                    parent: reader.u64()?,
                    text: text_range(start.offset_by(offset)?, length)?,
                })
            }
            Layout::OldPc | Layout::Legends => {
                let id = reader.u64()?;
                let parent = reader.u64()?;
                let base = reader;
                let length = layout.read_word(&mut reader)?;
                let offset = layout.read_word(&mut reader)?;
                let text = text_range(base.offset_by(offset)?, length)?;
                Ok(Self { id, parent, text })
            }
        }
    }
}

/// A name record of the current layout, without its id. Reading it does not touch its text.
pub(super) struct UncheckedName {
    pub length_with_nul: u64,
    /// The distance from the start of the record to its text.
    pub offset: u64,
    pub parent: u64,
}

impl UncheckedName {
    #[inline(always)]
    pub fn from_record(record: &[u8; NAME_WIDTH], order: ByteOrder) -> Self {
        let (fields, _) = record.as_chunks();
        let field = |number: usize| match order {
            ByteOrder::Little => u64::from_le_bytes(fields[number]),
            ByteOrder::Big => u64::from_be_bytes(fields[number]),
        };
        Self {
            length_with_nul: field(0),
            offset: field(1),
            parent: field(3),
        }
    }
}

/// Returns the number of the first record that has `id` at `field_offset`. It parses no record.
#[inline]
pub fn find_id<const WIDTH: usize>(
    table: &[u8],
    order: ByteOrder,
    field_offset: usize,
    id: u64,
) -> Option<usize> {
    let wanted = match order {
        ByteOrder::Little => id.to_le_bytes(),
        ByteOrder::Big => id.to_be_bytes(),
    };
    let (records, _) = table.as_chunks::<WIDTH>();
    records
        .iter()
        .position(|record| record[field_offset..][..wanted.len()] == wanted)
}

/// The location, compression and checksum of one file's data.
#[derive(Debug, Clone, Copy, Default)]
pub struct FileRecord {
    /// The id of the file's name.
    pub id: u64,
    /// The id of its volume.
    pub volume: u64,
    pub offset: u64,
    pub level: u32,
    pub codec: u32,
    pub packed_size: u32,
    pub crc32: u32,
    pub size: u64,
}

impl FileRecord {
    #[inline(always)]
    pub(super) fn read(mut reader: Reader<'_>, layout: Layout) -> Result<Self> {
        match layout {
            Layout::Current | Layout::Plain => Ok(Self {
                id: reader.u64()?,
                volume: reader.u64()?,
                offset: reader.u64()?,
                level: reader.u32()?,
                codec: reader.u32()?,
                packed_size: reader.u32()?,
                crc32: reader.u32()?,
                size: reader.u64()?,
            }),
            Layout::OldPc | Layout::Legends => {
                let offset = reader.u64()?;
                let _reserved = reader.u32()?;
                Ok(Self {
                    offset,
                    packed_size: reader.u32()?,
                    crc32: reader.u32()?,
                    size: reader.u32()?.into(),
                    level: reader.u32()?,
                    codec: reader.u32()?,
                    id: reader.u64()?,
                    volume: reader.u64()?,
                })
            }
        }
    }
}

/// The id and the file name of a `.pkg` volume.
#[derive(Debug, Clone)]
pub struct VolumeRecord {
    pub id: u64,
    /// The byte range of the name in the index, without its NUL.
    pub text: Range<usize>,
}

impl VolumeRecord {
    pub(super) fn read(start: Reader<'_>, layout: Layout) -> Result<Self> {
        let mut reader = start;
        match layout {
            Layout::Current => {
                let length = reader.u64()?;
                let offset = reader.u64()?;
                let id = reader.u64()?;
                let text = text_range(start.offset_by(offset)?, length)?;
                Ok(Self { id, text })
            }
            Layout::Plain => {
                let length = reader.u64()?;
                let _unused = reader.u64()?;
                let id = reader.u64()?;
                let text = text_range(reader, length)?;
                Ok(Self { id, text })
            }
            Layout::OldPc => {
                let id = reader.u64()?;
                let base = reader;
                let length = reader.u32()?;
                let offset = reader.u32()?;
                let text = text_range(base.offset_by(offset)?, length.into())?;
                Ok(Self { id, text })
            }
            Layout::Legends => {
                let id = reader.u64()?;
                let _unknown = reader.u64()?;
                let base = reader;
                let length = reader.u64()?;
                let offset = reader.i64()?;
                let text = text_range(base.offset_by(offset)?, length)?;
                Ok(Self { id, text })
            }
        }
    }
}

/// Checks the name that starts at the reader, and returns its byte range without the NUL.
#[inline(always)]
fn text_range(mut reader: Reader<'_>, length_with_nul: u64) -> Result<Range<usize>> {
    let start = reader.position();
    let text = reader.take(length_with_nul)?;
    require!(
        text.len() <= MAX_PATH + 1,
        Limit,
        "the name at byte {start} is longer than the limit of {MAX_PATH} bytes"
    );
    require!(
        text.last() == Some(&0),
        Malformed,
        "the name at byte {start} does not end in NUL"
    );
    Ok(start..reader.position() - 1)
}
