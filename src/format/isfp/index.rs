//! Reads the records of one index on demand, without copying it.

use std::ops::Range;

use super::header::{self, Header};
use super::path_id;
use super::records::{FileRecord, Layout, NameRecord, VolumeRecord};
use crate::error::Result;
use crate::format::bytes::Reader;

/// Some indexes put this in front of a volume's file name.
const VOLUME_PREFIX: &[u8] = b"//.//";

/// The bytes of an index together with its parsed header.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    pub bytes: &'a [u8],
    pub header: &'a Header,
}

/// The id and the file name of a `.pkg` volume.
#[derive(Debug, Clone, Copy)]
pub struct Volume<'a> {
    pub id: u64,
    pub name: &'a [u8],
    name_end: usize,
}

impl Volume<'_> {
    /// Returns the name's byte range in the index. It fits a `u32`, as an index is at most 1 GiB.
    pub(super) fn name_range(self) -> Range<u32> {
        let start = self.name_end - self.name.len();
        start as u32..self.name_end as u32
    }
}

impl<'a> Index<'a> {
    fn reader(&self) -> Reader<'a> {
        Reader::new(self.bytes, self.header.order)
    }

    /// Parses each record of the name table.
    pub fn names(self) -> impl Iterator<Item = Result<NameRecord>> {
        let starts = self.header.names.records(self.reader());
        starts.map(|start| NameRecord::read(start, self.header.layout))
    }

    /// Parses each record of the file table.
    pub fn files(self) -> impl Iterator<Item = FileRecord> {
        (0..self.header.files.count()).map(move |number| self.file(number))
    }

    /// Parses one record of the file table. Panics if `number` is out of range.
    #[inline(always)]
    pub fn file(self, number: usize) -> FileRecord {
        let start = self.header.files.record(self.reader(), number);
        FileRecord::read(start, self.header.layout)
            .expect("the table's bounds were checked with the header, and any bytes make a record")
    }

    /// Parses each record of the volume table.
    pub fn volumes(self) -> impl Iterator<Item = Result<Volume<'a>>> {
        (0..self.header.volumes.count()).map(move |number| self.volume(number))
    }

    /// Parses one record of the volume table. Panics if `number` is out of range.
    pub fn volume(self, number: usize) -> Result<Volume<'a>> {
        let start = self.header.volumes.record(self.reader(), number);
        let record = VolumeRecord::read(start, self.header.layout)?;
        let name_end = record.text.end;
        let name = &self.bytes[record.text];
        Ok(Volume {
            id: record.id,
            name: name.strip_prefix(VOLUME_PREFIX).unwrap_or(name),
            name_end,
        })
    }

    /// Computes the checksum that the header should hold.
    pub fn checksum(self) -> u32 {
        header::checksum(self.bytes)
    }

    /// Returns whether the header's checksum matches. This reads all of the index.
    pub(super) fn is_intact(self) -> bool {
        self.checksum() == self.header.checksum
    }

    /// Returns whether the ids are hashes of the paths, judged by one top-level name.
    pub fn has_path_ids(self) -> bool {
        let Some(number) = self.header.top_level else {
            // An empty index has no id that could mislead, unless damage made it look empty.
            let is_empty = self.header.layout == Layout::Current && self.header.names.count() == 0;
            return is_empty && self.is_intact();
        };
        let start = self.header.names.record(self.reader(), number);
        NameRecord::read(start, Layout::Current)
            .is_ok_and(|name| path_id(&self.bytes[name.text]) == name.id)
    }
}
