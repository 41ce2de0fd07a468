//! Keeps what is needed of a validated index in memory, at about half of its size.

use std::ops::Range;

use foldhash::HashMap;

use super::index::Index;
use super::name_tree::{NameTree, covering_range};
use super::records::Layout;
use super::{CODEC_DEFLATE, CODEC_OODLE, CODEC_STORED};
use crate::error::Result;
use crate::format::bytes::{ByteOrder, Reader};
use crate::format::{Blob, Checksum, Codec};

/// The file records and volume names of an index, numbered as in its tables.
pub struct CompactIndex {
    files: Vec<CompactFile>,
    volume_text: Excerpt,
    /// None for a volume whose record is damaged.
    volumes: Vec<Option<Range<u32>>>,
}

/// A file record, with its volume's id resolved to a number.
#[derive(Debug, Clone, Copy)]
pub struct CompactFile {
    pub id: u64,
    offset: u64,
    size: u64,
    packed_size: u32,
    crc32: u32,
    codec: u32,
    /// None if the index lacks the volume. The header limits their count to less than a u16 holds.
    volume: Option<u16>,
}

impl CompactIndex {
    /// Copies the file records and the volume names out of `index`.
    pub fn from_index(index: Index<'_>) -> Self {
        let mut volumes = Vec::new();
        let mut numbers = HashMap::default();
        for (number, volume) in (0_u16..).zip(index.volumes()) {
            let volume = volume.ok();
            if let Some(volume) = volume {
                numbers.insert(volume.id, number);
            }
            volumes.push(volume.map(|volume| volume.name_range()));
        }

        let files = index.files().map(|record| CompactFile {
            id: record.id,
            offset: record.offset,
            size: record.size,
            packed_size: record.packed_size,
            crc32: record.crc32,
            codec: record.codec,
            volume: match index.header.layout {
                // A plain index has one volume, whatever its records say.
                Layout::Plain => Some(0),
                _ => numbers.get(&record.volume).copied(),
            },
        });

        Self {
            files: files.collect(),
            volume_text: Excerpt::new(index.bytes, volumes.iter().flatten()),
            volumes,
        }
    }

    /// Returns the file record with this number.
    #[inline]
    pub fn file(&self, number: u32) -> &CompactFile {
        &self.files[number as usize]
    }

    /// Returns the name of a volume, or `None` if its record is damaged.
    pub fn volume_name(&self, number: u32) -> Option<&[u8]> {
        let range = self.volumes[number as usize].as_ref()?;
        Some(self.volume_text.get(range))
    }

    /// Returns the names of all volumes whose records are intact.
    pub fn volume_names(&self) -> impl Iterator<Item = &[u8]> {
        let ranges = self.volumes.iter().flatten();
        ranges.map(|range| self.volume_text.get(range))
    }
}

impl CompactFile {
    /// Copies the record, which loads all of it into the processor's cache.
    #[inline]
    pub fn prefetch(&self) {
        std::hint::black_box(*self);
    }

    /// Describes the file's data. `first_volume` is the archive's number for its index's first
    /// volume.
    #[inline]
    pub fn blob(&self, layout: Layout, first_volume: u32) -> Blob {
        let codec = match self.codec {
            CODEC_STORED => Codec::Stored,
            CODEC_DEFLATE => Codec::Deflate,
            CODEC_OODLE => Codec::Oodle,
            other => Codec::Unknown(other),
        };
        // A plain index has junk where the others have a size and a CRC.
        let trusted = layout != Layout::Plain;
        Blob {
            volume: self.volume.map(|number| first_volume + u32::from(number)),
            offset: self.offset,
            packed_size: self.packed_size.into(),
            size: trusted.then_some(self.size),
            codec,
            checksum: trusted.then_some(Checksum::Crc32(self.crc32)),
            encryption: None,
        }
    }

    /// Returns whether the trailer after the blob repeats this record's CRC and size.
    pub fn matches_trailer(&self, trailer: &[u8], order: ByteOrder) -> bool {
        self.is_repeated_in(Reader::new(trailer, order))
            .unwrap_or(false)
    }

    fn is_repeated_in(&self, mut trailer: Reader<'_>) -> Result<bool> {
        let _unused = trailer.u32()?;
        let crc32 = trailer.u32()?;
        let size = trailer.u64()?;
        Ok(crc32 == self.crc32 && size == self.size)
    }
}

impl NameTree {
    /// Copies the text of the names out of the index, and makes their ranges refer to that copy.
    pub fn detach_names(&mut self, index: &[u8]) -> Vec<u8> {
        let excerpt = Excerpt::new(index, self.names.iter().map(|node| &node.text));
        for node in &mut self.names {
            node.text = excerpt.rebase(&node.text);
        }
        excerpt.bytes
    }
}

/// A copy of the part of an index that covers some texts.
///
/// Writers keep texts together, so this is one quick copy. Texts that overlap cannot inflate it.
struct Excerpt {
    start: u32,
    bytes: Vec<u8>,
}

impl Excerpt {
    fn new<'a>(index: &[u8], texts: impl Iterator<Item = &'a Range<u32>> + Clone) -> Self {
        let Range { start, end } = covering_range(texts);
        let bytes = index[start as usize..end as usize].to_vec();
        Self { start, bytes }
    }

    /// Converts a range in the index to a range in the excerpt.
    #[inline]
    fn rebase(&self, text: &Range<u32>) -> Range<u32> {
        text.start - self.start..text.end - self.start
    }

    fn get(&self, text: &Range<u32>) -> &[u8] {
        let range = self.rebase(text);
        &self.bytes[range.start as usize..range.end as usize]
    }
}
