//! The files of all of an archive's tables, in path order.
//!
//! Each table is sorted on its own into a [`Part`], and the parts are then interleaved.
//!
//! A file's node says where its name lies among the [`Names`] of its table. Only the paths of the
//! folders that hold files are spelled out.

mod build;
mod interleave;
mod part;
#[cfg(test)]
mod tests;
mod walk;

use std::ops::Range;
use std::sync::OnceLock;

pub use build::Builder;
pub use part::Part;

pub type FolderId = u32;
pub const ROOT: FolderId = 0;

/// The text that the names of one table lie in. It is filled in while the catalog is being built,
/// and so while the builder borrows the names of other tables.
#[derive(Default)]
pub struct Names(OnceLock<Vec<u8>>);

impl Names {
    /// Must come before any [`Span`] of the table is used. Only the first call counts.
    pub fn fill(&self, text: Vec<u8>) {
        self.0.get_or_init(|| text);
    }

    #[inline]
    fn text(&self) -> &[u8] {
        self.0.get().map_or(&[], Vec::as_slice)
    }
}

/// Which record of which table describes a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RecordId {
    pub table: u32,
    pub number: u32,
}

/// Where a name lies in one of the archive's tables.
#[derive(Debug, Clone, Copy, Default)]
pub struct Span {
    table: u32,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(table: u32, range: Range<u32>) -> Self {
        Self {
            table,
            start: range.start,
            end: range.end,
        }
    }

    #[inline]
    fn text(self, tables: &[Names]) -> &[u8] {
        &tables[self.table as usize].text()[self.start as usize..self.end as usize]
    }
}

/// A file or a folder.
#[derive(Debug, Clone, Copy, Default)]
struct Node {
    name: Span,
    parent: FolderId,
    /// A file's record number in the table that holds its name; a folder's own id.
    number: u32,
}

impl Node {
    fn record(self) -> RecordId {
        RecordId {
            table: self.name.table,
            number: self.number,
        }
    }
}

/// A record that lost its path to another record.
pub struct Shadowed {
    pub record: RecordId,
    /// The position of the file that has the path.
    pub position: usize,
}

/// Where a file is among the parts.
#[derive(Clone, Copy)]
struct Place {
    part: u32,
    rank: u32,
}

impl Place {
    /// Tables and their records are numbered in a u32, so both fit.
    fn new(part: usize, rank: usize) -> Self {
        Self {
            part: part as u32,
            rank: rank as u32,
        }
    }
}

/// An archive's files. A position is a file's place in path order.
pub struct Catalog {
    parts: Vec<Part>,
    /// Sorted bytewise by path, one for each path.
    places: Vec<Place>,
    shadowed: Vec<Shadowed>,
}

impl Catalog {
    pub fn len(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn record(&self, position: usize) -> RecordId {
        self.file(position).record()
    }

    pub fn shadowed(&self) -> &[Shadowed] {
        &self.shadowed
    }

    /// The position of the file with exactly this path.
    pub fn position_of(&self, tables: &[Names], path: &[u8]) -> Option<usize> {
        let mut candidate = Vec::new();
        let search = self.places.binary_search_by(|&place| {
            candidate.clear();
            self.write_path_at(tables, place, &mut candidate);
            candidate.as_slice().cmp(path)
        });
        search.ok()
    }

    /// Makes the next calls of [`Self::write_path`] for these files quicker.
    pub fn fetch_names(&self, tables: &[Names], positions: impl Iterator<Item = usize>) {
        fetch(positions.map(|position| self.file(position).name.text(tables)));
    }

    /// Appends a file's path.
    #[inline]
    pub fn write_path(&self, tables: &[Names], position: usize, path: &mut Vec<u8>) {
        self.write_path_at(tables, self.places[position], path);
    }

    #[inline]
    fn write_path_at(&self, tables: &[Names], place: Place, path: &mut Vec<u8>) {
        self.parts[place.part as usize].write_path(tables, place.rank as usize, path);
    }

    #[inline]
    fn file(&self, position: usize) -> &Node {
        let place = self.places[position];
        &self.parts[place.part as usize].files[place.rank as usize]
    }
}

/// Which of several records gets their path: the last that is eligible, or else the last.
fn last_eligible<T>(rivals: &[T], is_eligible: impl Fn(&T) -> bool) -> &T {
    let eligible = rivals.iter().rfind(|rival| is_eligible(rival));
    eligible.unwrap_or(&rivals[rivals.len() - 1])
}

/// Brings names into the processor's cache.
///
/// They lie all over the tables. Touched together, they wait for memory once instead of in turn.
fn fetch<'a>(names: impl Iterator<Item = &'a [u8]>) {
    let mut touched = 0;
    for name in names {
        if let (Some(first), Some(last)) = (name.first(), name.last()) {
            touched ^= first ^ last;
        }
    }
    // Without a use for the bytes, the compiler would not read them.
    std::hint::black_box(touched);
}
