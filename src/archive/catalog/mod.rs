//! Lists the files of all of an archive's tables in path order.
//!
//! A [`Builder`] sorts each table on its own into a [`Part`], and the parts are then merged.
//!
//! To save memory, full paths are not stored. A file has a [`Span`] into the [`Names`] of its
//! table, and only the folders that hold files have their path written out.

mod build;
mod merge;
mod part;
mod sort;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::OnceLock;

pub use build::Builder;
pub use part::Part;

/// The index of a folder within one [`Part`].
pub type FolderId = u32;
pub const ROOT: FolderId = 0;

/// The buffer that holds the names of one table.
///
/// It is set through a shared reference, because other threads borrow the list of all tables while
/// the catalog is being built.
#[derive(Default)]
pub struct Names(OnceLock<Vec<u8>>);

impl Names {
    /// Sets the buffer, before any [`Span`] of the table is used. Later calls do nothing.
    pub fn fill(&self, text: Vec<u8>) {
        self.0.get_or_init(|| text);
    }

    #[inline]
    fn text(&self) -> &[u8] {
        self.0.get().map_or(&[], Vec::as_slice)
    }
}

/// Identifies a file's record by its table and its number in that table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RecordId {
    pub table: u32,
    pub number: u32,
}

/// The location of a name in the [`Names`] of a table.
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
    pub fn text(self, tables: &[Names]) -> &[u8] {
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

/// A record that is hidden by another record with the same path.
pub struct Shadowed {
    pub record: RecordId,
    /// The position of the file that hides it.
    pub position: usize,
}

/// The location of a file among the parts.
#[derive(Clone, Copy)]
struct FileRef {
    part: u32,
    rank: u32,
}

impl FileRef {
    /// Tables and their records are numbered in a u32, so both fit.
    fn new(part: usize, rank: usize) -> Self {
        Self {
            part: part as u32,
            rank: rank as u32,
        }
    }
}

/// An archive's files in path order. A *position* is an index in that order.
pub struct Catalog {
    parts: Vec<Part>,
    /// Sorted bytewise by path, one for each path.
    files: Vec<FileRef>,
    shadowed: Vec<Shadowed>,
}

impl Catalog {
    pub fn len(&self) -> usize {
        self.files.len()
    }

    #[inline]
    pub fn record(&self, position: usize) -> RecordId {
        self.file(position).record()
    }

    /// Returns the hidden records, sorted by position.
    pub fn shadowed(&self) -> &[Shadowed] {
        &self.shadowed
    }

    /// Returns the position of the file with exactly this path.
    pub fn position_of(&self, tables: &[Names], path: &[u8]) -> Option<usize> {
        let mut candidate = Vec::new();
        let search = self.files.binary_search_by(|&file| {
            candidate.clear();
            self.write_path_of(tables, file, &mut candidate);
            candidate.as_slice().cmp(path)
        });
        search.ok()
    }

    /// Adds those files of `part` whose paths are not in the catalog yet. Positions change.
    ///
    /// Few paths are compared, so adding one file costs little more than copying the list.
    pub fn add_missing(&mut self, tables: &[Names], part: Part) {
        let number = self.parts.len();
        let added = (0..part.files.len()).map(|rank| FileRef::new(number, rank));
        let mut files = Vec::with_capacity(self.files.len() + part.files.len());
        // For each file that is added, the number of old files before it.
        let mut insertions = Vec::with_capacity(part.files.len());
        self.parts.push(part);

        let mut old_path = Vec::new();
        let mut new_path = Vec::new();
        let mut rest = self.files.as_slice();
        for new in added {
            new_path.clear();
            self.write_path_of(tables, new, &mut new_path);
            let mut compare = |&old: &FileRef| {
                old_path.clear();
                self.write_path_of(tables, old, &mut old_path);
                old_path.cmp(&new_path)
            };
            let found = exponential_search(rest, &mut compare);
            let (Ok(count) | Err(count)) = found;
            files.extend_from_slice(&rest[..count]);
            rest = &rest[count..];
            if found.is_err() {
                files.push(new);
                insertions.push(self.files.len() - rest.len());
            }
        }
        files.extend_from_slice(rest);

        self.files = files;
        for shadowed in &mut self.shadowed {
            let old = shadowed.position;
            shadowed.position += insertions.partition_point(|&before| before <= old);
        }
    }

    /// Prefetches these files' folders and names, which speeds up [`Self::write_path`] for them.
    pub fn prefetch_names(&self, tables: &[Names], positions: impl Iterator<Item = usize> + Clone) {
        prefetch(positions.clone().map(|position| {
            let file = self.files[position];
            self.parts[file.part as usize].prefix(file.rank as usize)
        }));
        prefetch(positions.map(|position| self.file(position).name.text(tables)));
    }

    /// Appends a file's path.
    #[inline]
    pub fn write_path(&self, tables: &[Names], position: usize, path: &mut Vec<u8>) {
        self.write_path_of(tables, self.files[position], path);
    }

    #[inline]
    fn write_path_of(&self, tables: &[Names], file: FileRef, path: &mut Vec<u8>) {
        self.parts[file.part as usize].write_path(tables, file.rank as usize, path);
    }

    #[inline]
    fn file(&self, position: usize) -> &Node {
        let file = self.files[position];
        &self.parts[file.part as usize].files[file.rank as usize]
    }
}

/// Chooses among records with the same path: the last that is eligible, or else the last.
fn last_eligible<T>(duplicates: &[T], is_eligible: impl Fn(&T) -> bool) -> &T {
    let eligible = duplicates.iter().rfind(|duplicate| is_eligible(duplicate));
    eligible.unwrap_or(&duplicates[duplicates.len() - 1])
}

/// Loads names into the CPU cache.
///
/// The names are scattered over the tables. Reading a byte of each in one loop lets the cache
/// misses overlap.
fn prefetch<'a>(names: impl Iterator<Item = &'a [u8]>) {
    let mut touched = 0;
    for name in names {
        if let (Some(first), Some(last)) = (name.first(), name.last()) {
            touched ^= first ^ last;
        }
    }
    // Without a use for the bytes, the compiler would not read them.
    std::hint::black_box(touched);
}

/// Searches like [`slice::binary_search_by`], but is fastest for an item near the start.
fn exponential_search<T>(
    items: &[T],
    mut compare: impl FnMut(&T) -> Ordering,
) -> Result<usize, usize> {
    let mut start = 0;
    let mut end = 0;
    while let Some(item) = items.get(end) {
        match compare(item) {
            Ordering::Less => start = end + 1,
            Ordering::Equal => return Ok(end),
            Ordering::Greater => break,
        }
        end = 2 * end + 1;
    }
    match items[start..end.min(items.len())].binary_search_by(compare) {
        Ok(index) => Ok(start + index),
        Err(index) => Err(start + index),
    }
}
