//! The three kinds of record in an index, in each layout.
//!
//! A struct's fields are read in the order in which they are written here, which is the file's.

use std::ops::Range;

use super::layout::Layout;
use crate::error::{Result, require};
use crate::format::bytes::{Order, Reader};
use crate::util::name::MAX_PATH;

/// Where a name record of the current layout has its id, and its parent's.
pub const NAME_ID_AT: usize = 16;
pub const NAME_PARENT_AT: usize = 24;
/// Where a file record of the current layout has its id.
pub const FILE_ID_AT: usize = 0;

#[derive(Debug, Clone)]
pub struct NameRecord {
    pub id: u64,
    pub parent: u64,
    /// Where the text lies in the index, without its NUL.
    pub text: Range<usize>,
}

impl NameRecord {
    #[inline]
    pub(super) fn read(start: Reader<'_>, layout: Layout) -> Result<Self> {
        let mut reader = start;
        match layout {
            Layout::Current | Layout::Plain => {
                let length = reader.u64()?;
                let offset = reader.u64()?;
                Ok(Self {
                    id: reader.u64()?,
                    parent: reader.u64()?,
                    text: text(start.ahead(offset)?, length)?,
                })
            }
            Layout::OldPc | Layout::Legends => {
                let id = reader.u64()?;
                let parent = reader.u64()?;
                let base = reader;
                let length = layout.word(&mut reader)?;
                let offset = layout.word(&mut reader)?;
                let text = text(base.ahead(offset)?, length)?;
                Ok(Self { id, parent, text })
            }
        }
    }
}

/// Returns the number of the first record that has `id` at `field_at`. It parses no record.
#[inline]
pub fn find_id<const WIDTH: usize>(
    table: &[u8],
    order: Order,
    field_at: usize,
    id: u64,
) -> Option<usize> {
    let wanted = match order {
        Order::Little => id.to_le_bytes(),
        Order::Big => id.to_be_bytes(),
    };
    let (records, _) = table.as_chunks::<WIDTH>();
    records
        .iter()
        .position(|record| record[field_at..][..wanted.len()] == wanted)
}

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
    #[inline]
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

#[derive(Debug, Clone)]
pub struct VolumeRecord {
    pub id: u64,
    /// Where the name lies in the index, without its NUL.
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
                let text = text(start.ahead(offset)?, length)?;
                Ok(Self { id, text })
            }
            Layout::Plain => {
                let length = reader.u64()?;
                let _junk = reader.u64()?;
                let id = reader.u64()?;
                let text = text(reader, length)?;
                Ok(Self { id, text })
            }
            Layout::OldPc => {
                let id = reader.u64()?;
                let base = reader;
                let length = reader.u32()?;
                let offset = reader.u32()?;
                let text = text(base.ahead(offset)?, length.into())?;
                Ok(Self { id, text })
            }
            Layout::Legends => {
                let id = reader.u64()?;
                let _unknown = reader.u64()?;
                let base = reader;
                let length = reader.u64()?;
                let offset = reader.i64()?;
                let text = text(base.ahead(offset)?, length)?;
                Ok(Self { id, text })
            }
        }
    }
}

/// Checks the name that starts at the reader, and gives its place without the NUL.
#[inline]
fn text(mut reader: Reader<'_>, length_with_nul: u64) -> Result<Range<usize>> {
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
