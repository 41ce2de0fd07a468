//! Reads the entries of a `.mo` file, without decoding their text.

use std::borrow::Cow;

use crate::error::{Result, error, require};
use crate::format::bytes::{ByteOrder, Reader};
use crate::util::alloc;
use crate::util::quota::Quota;

pub const MAGIC: u32 = 0x9504_12de;
const HIGHEST_MAJOR_REVISION: u32 = 1;
/// The size of a descriptor, which is the length and the offset of a text.
pub const DESCRIPTOR_SIZE: usize = 8;
pub const OFFSET_SIZE: usize = 4;
/// The segment number that ends a system-dependent text.
const NO_SEGMENT: u32 = u32::MAX;
/// Entries may share their text, but not so much that a small file makes a huge one.
const MAX_TEXT_PER_FILE_BYTE: usize = 16;

/// An entry as raw bytes, in the catalog's own character set.
pub struct StoredEntry<'a> {
    pub key: Cow<'a, [u8]>,
    pub text: Cow<'a, [u8]>,
    /// Whether it was joined from parts, of which some differ between systems.
    pub is_system_dependent: bool,
}

impl<'a> StoredEntry<'a> {
    /// Creates an ordinary entry, which is the same on all systems.
    pub fn new(key: Cow<'a, [u8]>, text: Cow<'a, [u8]>) -> Self {
        Self {
            key,
            text,
            is_system_dependent: false,
        }
    }

    /// Returns whether this is the entry that describes the catalog.
    pub fn is_header(&self) -> bool {
        self.key.is_empty()
    }
}

/// Returns whether a file starts like a `.mo` catalog.
pub fn recognize(start: &[u8]) -> bool {
    byte_order(start).is_some()
}

/// Returns all entries of a catalog, including the header, in the order of the file.
pub fn read(bytes: &[u8]) -> Result<Vec<StoredEntry<'_>>> {
    let file = Reader::new(bytes, require_catalog(bytes)?);
    let mut header = file;
    let _magic = header.u32()?;
    let revision = header.u32()?;
    let major_revision = revision >> u16::BITS;
    let minor_revision = revision as u16;
    require!(
        major_revision <= HIGHEST_MAJOR_REVISION,
        Unsupported,
        "unsupported .mo revision {revision:#x}"
    );

    let text_limit = bytes.len().saturating_mul(MAX_TEXT_PER_FILE_BYTE);
    let mut parser = Parser {
        file,
        quota: Quota::new(text_limit, "its texts overlap past the limit"),
        entries: Vec::new(),
    };
    parser.read_static(&mut header)?;
    if minor_revision > 0 {
        let _hash_size = header.u32()?;
        let _hash_at = header.u32()?;
        parser.read_system_dependent(&mut header)?;
    }
    Ok(parser.entries)
}

/// Returns the byte order of a catalog, or an error for any other file.
pub fn require_catalog(bytes: &[u8]) -> Result<ByteOrder> {
    byte_order(bytes).ok_or_else(|| error!(Malformed, "not a .mo catalogue"))
}

fn byte_order(start: &[u8]) -> Option<ByteOrder> {
    if start.starts_with(&MAGIC.to_le_bytes()) {
        Some(ByteOrder::Little)
    } else if start.starts_with(&MAGIC.to_be_bytes()) {
        Some(ByteOrder::Big)
    } else {
        None
    }
}

struct Parser<'a> {
    file: Reader<'a>,
    quota: Quota,
    entries: Vec<StoredEntry<'a>>,
}

/// The table that names the parts of a text which differ between systems, such as `PRIu64`.
#[derive(Clone, Copy)]
struct Segments {
    count: u32,
    table_at: u32,
}

impl<'a> Parser<'a> {
    fn read_static(&mut self, header: &mut Reader<'a>) -> Result<()> {
        let count = header.u32()?;
        let file = self.file;
        let keys = file
            .offset_by(header.u32()?)?
            .records(count, DESCRIPTOR_SIZE)?;
        let texts = file
            .offset_by(header.u32()?)?
            .records(count, DESCRIPTOR_SIZE)?;

        alloc::try_reserve(&mut self.entries, count as usize)?;
        for (key, text) in keys.zip(texts) {
            let key = self.read_terminated_text(key)?.into();
            let text = self.read_terminated_text(text)?.into();
            self.entries.push(StoredEntry::new(key, text));
        }
        Ok(())
    }

    fn read_system_dependent(&mut self, header: &mut Reader<'a>) -> Result<()> {
        let segments = Segments {
            count: header.u32()?,
            table_at: header.u32()?,
        };
        let count = header.u32()?;
        if count == 0 {
            return Ok(());
        }
        let file = self.file;
        let keys = file.offset_by(header.u32()?)?.records(count, OFFSET_SIZE)?;
        let texts = file.offset_by(header.u32()?)?.records(count, OFFSET_SIZE)?;

        alloc::try_reserve(&mut self.entries, count as usize)?;
        for (mut key, mut text) in keys.zip(texts) {
            let key = self.read_segmented_text(key.u32()?, segments)?.into();
            let text = self.read_segmented_text(text.u32()?, segments)?.into();
            self.entries.push(StoredEntry {
                key,
                text,
                is_system_dependent: true,
            });
        }
        Ok(())
    }

    /// Reads a text and checks for the NUL after it, which a damaged length or offset would miss.
    fn read_terminated_text(&mut self, mut descriptor: Reader<'_>) -> Result<&'a [u8]> {
        let text = self.read_text(descriptor)?;
        let end = u64::from(descriptor.u32()?) + u64::from(descriptor.u32()?);
        require!(
            self.file.offset_by(end)?.u8()? == 0,
            Malformed,
            "damaged catalogue: no text ends at byte {end}"
        );
        Ok(text)
    }

    fn read_text(&mut self, mut descriptor: Reader<'_>) -> Result<&'a [u8]> {
        let length = descriptor.u32()?;
        let offset = descriptor.u32()?;
        let text = self.file.offset_by(offset)?.take(length)?;
        self.quota.consume(text.len())?;
        Ok(text)
    }

    /// Joins a system-dependent text, in which fixed chunks and segments alternate.
    ///
    /// A segment is written as it is in a `.po` file.
    fn read_segmented_text(&mut self, record_at: u32, segments: Segments) -> Result<Vec<u8>> {
        let mut record = self.file.offset_by(record_at)?;
        let mut chunks = self.file.offset_by(record.u32()?)?;
        let mut text = Vec::new();
        loop {
            let chunk = chunks.take(record.u32()?)?;
            // An empty chunk is charged too, or many texts could share one long list of them.
            self.quota.consume(chunk.len() + DESCRIPTOR_SIZE)?;
            append(&mut text, &[chunk])?;

            match record.u32()? {
                NO_SEGMENT => break,
                number => match self.segment(number, segments)? {
                    // `I` is a flag of `printf`, and the others are macros.
                    flag @ [_] => append(&mut text, &[flag])?,
                    name => append(&mut text, &[b"<", name, b">"])?,
                },
            }
        }
        text.pop_if(|last| *last == 0);
        Ok(text)
    }

    fn segment(&mut self, number: u32, segments: Segments) -> Result<&'a [u8]> {
        require!(
            number < segments.count,
            Malformed,
            "there is no system-dependent segment {number}"
        );
        let offset = u64::from(segments.table_at) + u64::from(number) * DESCRIPTOR_SIZE as u64;
        let name = self.read_text(self.file.offset_by(offset)?)?;
        Ok(name.strip_suffix(b"\0").unwrap_or(name))
    }
}

fn append(text: &mut Vec<u8>, chunks: &[&[u8]]) -> Result<()> {
    for chunk in chunks {
        alloc::try_reserve(text, chunk.len())?;
        text.extend_from_slice(chunk);
    }
    Ok(())
}
