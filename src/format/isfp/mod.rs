//! World of Warships `.idx` indexes and the blobs of their `.pkg` volumes. FORMAT.md has the tables.

pub mod container;
mod header;
mod links;
pub mod write;

use std::ops::Range;

use foldhash::HashSet;
use header::NAME_ID_AT;
pub use header::{Header, Layout};
pub use links::Links;

use super::bytes::Reader;
use super::{Blob, Checksum, Codec};
use crate::error::{Result, require};
use crate::name::MAX_PATH;

pub const MAGIC: &[u8; 4] = b"ISFP";
/// The id of `.`, which is the parent of the top-level names.
pub const ROOT_ID: u64 = 0xdbb1_a1d1_b108_b927;
/// Follows each blob in a volume.
pub const TRAILER_SIZE: usize = 16;

const CODEC_STORED: u32 = 0;
const CODEC_DEFLATE: u32 = 1;
const CODEC_OODLE: u32 = 7;

/// The id that the game's tools give to a path or a volume name.
pub fn path_id(path: &[u8]) -> u64 {
    cityhasher::hash(path)
}

#[derive(Debug, Clone)]
pub struct NameRecord {
    pub id: u64,
    pub parent: u64,
    /// Where the text lies in the index, without its NUL.
    pub text: Range<usize>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct FileRecord {
    pub id: u64,
    pub volume: u64,
    pub offset: u64,
    pub level: u32,
    pub codec: u32,
    pub packed_size: u32,
    pub crc32: u32,
    pub size: u64,
}

#[derive(Debug, Clone, Copy)]
pub struct VolumeRecord<'a> {
    pub id: u64,
    pub name: &'a [u8],
}

/// A view of one index. Records are parsed when they are asked for.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    pub bytes: &'a [u8],
    pub header: &'a Header,
}

impl<'a> Index<'a> {
    fn reader(&self) -> Reader<'a> {
        Reader::new(self.bytes, self.header.order)
    }

    pub fn names(self) -> impl Iterator<Item = Result<NameRecord>> {
        self.header
            .names
            .records(self.reader())
            .map(|record| name_record(record, self.header.layout))
    }

    pub fn files(self) -> impl Iterator<Item = FileRecord> {
        (0..self.header.files.count()).map(move |number| self.file(number))
    }

    #[inline]
    pub fn file(self, number: usize) -> FileRecord {
        file_record(
            self.header.files.record(self.reader(), number),
            self.header.layout,
        )
        .expect("the table's bounds were checked with the header, and any bytes make a record")
    }

    pub fn volumes(self) -> impl Iterator<Item = Result<VolumeRecord<'a>>> {
        (0..self.header.volumes.count()).map(move |number| self.volume(number))
    }

    pub fn volume(self, number: usize) -> Result<VolumeRecord<'a>> {
        let (id, text) = volume_record(
            self.header.volumes.record(self.reader(), number),
            self.header.layout,
        )?;
        let name = &self.bytes[text];
        Ok(VolumeRecord {
            id,
            name: name.strip_prefix(b"//.//").unwrap_or(name),
        })
    }

    /// The checksum that the header should hold.
    pub fn checksum(self) -> u32 {
        header::checksum(self.bytes)
    }

    /// Whether ids are path hashes, judged by one top-level name.
    ///
    /// `known` collects the ids that proved to be hashes. Most indexes share them, and can then be
    /// judged without bringing in the page that holds the name's text.
    pub fn has_path_ids(self, known: &mut HashSet<u64>) -> bool {
        let Some(number) = self.header.top_level else {
            return self.header.layout == Layout::Current && self.header.names.count() == 0;
        };
        let record = self.header.names.record(self.reader(), number);
        let is_known = record
            .ahead(NAME_ID_AT as u64)
            .and_then(|mut r| r.u64())
            .is_ok_and(|id| known.contains(&id));
        is_known
            || name_record(record, Layout::Current).is_ok_and(|name| {
                path_id(&self.bytes[name.text]) == name.id && known.insert(name.id)
            })
    }

    /// Whether a name has this id. Only for the current layout.
    pub fn has_name(self, id: u64) -> bool {
        header::find_name(
            &self.bytes[self.header.names.range()],
            self.header.order,
            NAME_ID_AT,
            id,
        )
        .is_some()
    }

    /// Whether some name is `file_name`, or is a path that ends in it.
    pub fn has_name_ending_in(self, file_name: &[u8]) -> bool {
        self.names().flatten().any(|record| {
            let before = self.bytes[record.text].strip_suffix(file_name);
            before.is_some_and(|before| before.last().is_none_or(crate::name::is_separator))
        })
    }

    pub fn blob(self, record: &FileRecord, volume: Option<u32>) -> Blob {
        // A plain index has junk where the others have a size and a CRC.
        let trusted = self.header.layout != Layout::Plain;
        Blob {
            volume,
            offset: record.offset,
            packed_size: record.packed_size.into(),
            size: trusted.then_some(record.size),
            codec: match record.codec {
                CODEC_STORED => Codec::Stored,
                CODEC_DEFLATE => Codec::Deflate,
                CODEC_OODLE => Codec::Oodle,
                other => Codec::Unknown(other),
            },
            checksum: trusted.then_some(Checksum::Crc32(record.crc32)),
            seal: None,
        }
    }

    /// Whether the bytes after a blob repeat what its record says.
    pub fn trailer_matches(self, record: &FileRecord, trailer: &[u8]) -> bool {
        let fields = |mut r: Reader<'_>| -> Result<_> { Ok((r.u32()?, r.u32()?, r.u64()?)) };
        fields(Reader::new(trailer, self.header.order))
            .is_ok_and(|(_, crc32, size)| (crc32, size) == (record.crc32, record.size))
    }
}

#[inline]
fn name_record(start: Reader<'_>, layout: Layout) -> Result<NameRecord> {
    let mut r = start;
    if let Layout::Current | Layout::Plain = layout {
        let (length, offset) = (r.u64()?, r.u64()?);
        return Ok(NameRecord {
            id: r.u64()?,
            parent: r.u64()?,
            text: text(start.ahead(offset)?, length)?,
        });
    }
    let (id, parent, base) = (r.u64()?, r.u64()?, r);
    let (length, offset) = (layout.word(&mut r)?, layout.word(&mut r)?);
    Ok(NameRecord {
        id,
        parent,
        text: text(base.ahead(offset)?, length)?,
    })
}

#[inline]
fn file_record(mut r: Reader<'_>, layout: Layout) -> Result<FileRecord> {
    Ok(match layout {
        Layout::Current | Layout::Plain => FileRecord {
            id: r.u64()?,
            volume: r.u64()?,
            offset: r.u64()?,
            level: r.u32()?,
            codec: r.u32()?,
            packed_size: r.u32()?,
            crc32: r.u32()?,
            size: r.u64()?,
        },
        Layout::OldPc | Layout::Legends => {
            let (offset, _reserved) = (r.u64()?, r.u32()?);
            FileRecord {
                offset,
                packed_size: r.u32()?,
                crc32: r.u32()?,
                size: r.u32()?.into(),
                level: r.u32()?,
                codec: r.u32()?,
                id: r.u64()?,
                volume: r.u64()?,
            }
        }
    })
}

/// A volume's id, and where its name lies.
fn volume_record(start: Reader<'_>, layout: Layout) -> Result<(u64, Range<usize>)> {
    let mut r = start;
    Ok(match layout {
        Layout::Current => {
            let (length, offset) = (r.u64()?, r.u64()?);
            (r.u64()?, text(start.ahead(offset)?, length)?)
        }
        Layout::Plain => {
            let (length, _junk) = (r.u64()?, r.u64()?);
            (r.u64()?, text(r, length)?)
        }
        Layout::OldPc => {
            let (id, base, length, offset) = (r.u64()?, r, r.u32()?, r.u32()?);
            (id, text(base.ahead(offset)?, length.into())?)
        }
        Layout::Legends => {
            let (id, _unknown, base, length, offset) = (r.u64()?, r.u64()?, r, r.u64()?, r.i64()?);
            (id, text(base.ahead(offset)?, length)?)
        }
    })
}

#[inline]
fn text(mut r: Reader<'_>, length_with_nul: u64) -> Result<Range<usize>> {
    let start = r.position();
    let text = r.take(length_with_nul)?;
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
    Ok(start..r.position() - 1)
}
