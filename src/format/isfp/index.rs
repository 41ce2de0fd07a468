//! A view of one index, whose records are parsed when they are asked for.

use std::ops::Range;

use foldhash::HashSet;

use super::header::{self, Header};
use super::layout::Layout;
use super::path_id;
use super::records::{self, FileRecord, NAME_ID_AT, NameRecord, VolumeRecord};
use crate::error::Result;
use crate::format::bytes::Reader;

/// Some indexes put this in front of a volume's file name.
const VOLUME_PREFIX: &[u8] = b"//.//";

#[derive(Clone, Copy)]
pub struct Index<'a> {
    pub bytes: &'a [u8],
    pub header: &'a Header,
}

#[derive(Debug, Clone, Copy)]
pub struct Volume<'a> {
    pub id: u64,
    pub name: &'a [u8],
    name_end: usize,
}

impl Volume<'_> {
    /// Where the name lies in the index, which is at most 1 GiB.
    pub(super) fn name_range(self) -> Range<u32> {
        let start = self.name_end - self.name.len();
        start as u32..self.name_end as u32
    }
}

impl<'a> Index<'a> {
    fn reader(&self) -> Reader<'a> {
        Reader::new(self.bytes, self.header.order)
    }

    pub fn names(self) -> impl Iterator<Item = Result<NameRecord>> {
        let starts = self.header.names.records(self.reader());
        starts.map(|start| NameRecord::read(start, self.header.layout))
    }

    pub fn files(self) -> impl Iterator<Item = FileRecord> {
        (0..self.header.files.count()).map(move |number| self.file(number))
    }

    #[inline]
    pub fn file(self, number: usize) -> FileRecord {
        let start = self.header.files.record(self.reader(), number);
        FileRecord::read(start, self.header.layout)
            .expect("the table's bounds were checked with the header, and any bytes make a record")
    }

    pub fn volumes(self) -> impl Iterator<Item = Result<Volume<'a>>> {
        (0..self.header.volumes.count()).map(move |number| self.volume(number))
    }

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
            // An empty index has no id that could mislead.
            return self.header.layout == Layout::Current && self.header.names.count() == 0;
        };
        let start = self.header.names.record(self.reader(), number);

        let id = start
            .ahead(NAME_ID_AT as u64)
            .and_then(|mut field| field.u64());
        if id.is_ok_and(|id| known.contains(&id)) {
            return true;
        }

        let Ok(name) = NameRecord::read(start, Layout::Current) else {
            return false;
        };
        let is_hash = path_id(&self.bytes[name.text]) == name.id;
        if is_hash {
            known.insert(name.id);
        }
        is_hash
    }

    /// Whether a name has this id. Only for the current layout.
    pub fn has_name(self, id: u64) -> bool {
        let table = &self.bytes[self.header.names.range()];
        records::find_name(table, self.header.order, NAME_ID_AT, id).is_some()
    }
}
