//! The [`Paths`] trait for sorted lists of paths, and binary searches in such lists.

use std::ops::{ControlFlow, Range};

use crate::archive::{Archive, Entry, RecordScope};

/// A list of paths in bytewise order, such as those of an archive or a saved listing.
///
/// A *position* is an index into the list. The files below one folder have consecutive positions.
pub trait Paths {
    /// Returns the number of paths.
    fn count(&self) -> usize;

    /// Replaces the content of `path` with the path at `position`.
    fn path_into(&self, position: usize, path: &mut Vec<u8>);

    /// Returns whether folders that differ only in case are one folder, as in a `.vpk`.
    fn ignores_case(&self) -> bool {
        false
    }

    /// Returns whether all records of `assets.bin` were asked for, so that none is left out.
    fn has_all_records(&self) -> bool {
        false
    }

    /// Calls `visit` with each position and its path, until a call breaks.
    fn for_each_path(
        &self,
        positions: Range<usize>,
        visit: impl FnMut(usize, &[u8]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.visit_one_by_one(positions, visit)
    }

    /// Implements [`for_each_path`](Self::for_each_path) for a list that has no faster way.
    fn visit_one_by_one(
        &self,
        positions: Range<usize>,
        mut visit: impl FnMut(usize, &[u8]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut path = Vec::new();
        for position in positions {
            self.path_into(position, &mut path);
            visit(position, &path)?;
        }
        ControlFlow::Continue(())
    }

    /// Calls `work` on each range until a call breaks. A list that has threads does so in parallel.
    fn for_each_chunk(
        &self,
        chunks: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        _ = chunks
            .iter()
            .try_for_each(|chunk| work(self, chunk.clone()));
    }
}

impl Paths for Archive {
    fn count(&self) -> usize {
        self.catalog().len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self.entry(position).path_into(path);
    }

    fn ignores_case(&self) -> bool {
        self.has_case_insensitive_paths()
    }

    fn has_all_records(&self) -> bool {
        self.record_scope == RecordScope::All
    }

    fn for_each_path(
        &self,
        positions: Range<usize>,
        mut visit: impl FnMut(usize, &[u8]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut position = positions.start;
        let entries: Vec<_> = positions.map(|position| self.entry(position)).collect();
        let visited = Entry::for_each_path(&entries, |_, path| {
            if visit(position, path).is_break() {
                return Err(());
            }
            position += 1;
            Ok(())
        });
        match visited {
            Ok(()) => ControlFlow::Continue(()),
            Err(()) => ControlFlow::Break(()),
        }
    }

    fn for_each_chunk(
        &self,
        chunks: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        // A thread's batch weighs about 1 MiB, which is then a few thousand files.
        const WEIGHT_PER_FILE: u64 = 256;

        self.threads.for_each(
            chunks,
            |chunk| chunk.len() as u64 * WEIGHT_PER_FILE,
            || (),
            |(), chunk| work(self, chunk.clone()),
        );
    }
}

impl Paths for Vec<Entry<'_>> {
    fn count(&self) -> usize {
        self.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self[position].path_into(path);
    }
}

impl Paths for Vec<Vec<u8>> {
    fn count(&self) -> usize {
        self.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        path.clone_from(&self[position]);
    }
}

/// A list that has only some of the paths of another.
pub struct Subset<'a, P> {
    pub all: &'a P,
    /// Sorted positions in `all`.
    pub positions: &'a [usize],
}

impl<P: Paths + Sync> Paths for Subset<'_, P> {
    fn count(&self) -> usize {
        self.positions.len()
    }

    fn path_into(&self, index: usize, path: &mut Vec<u8>) {
        self.all.path_into(self.positions[index], path);
    }

    fn for_each_chunk(
        &self,
        chunks: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        self.all
            .for_each_chunk(chunks, |_, chunk| work(self, chunk));
    }
}

/// Those of some given paths that a list has.
pub struct FoundPaths<'a> {
    paths: Vec<&'a [u8]>,
    /// The position of each in the list.
    pub positions: Vec<usize>,
}

impl<'a> FoundPaths<'a> {
    /// Looks up the `wanted` paths, which must be sorted and distinct.
    pub fn new(wanted: &'a [Vec<u8>], list: &impl Paths) -> Self {
        let mut search = PathSearch::new(list);
        let find = |path: &'a Vec<u8>| Some((path.as_slice(), search.file(path)?));
        let (paths, positions) = wanted.iter().filter_map(find).unzip();
        Self { paths, positions }
    }
}

impl Paths for FoundPaths<'_> {
    fn count(&self) -> usize {
        self.paths.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self.paths[position].clone_into(path);
    }
}

/// Appends a range, or extends the last one if the two touch. That keeps the list short.
pub fn add_range(ranges: &mut Vec<Range<usize>>, range: Range<usize>) {
    if let Some(last) = ranges.last_mut()
        && (last.start..=last.end).contains(&range.start)
    {
        last.end = last.end.max(range.end);
    } else {
        ranges.push(range);
    }
}

/// Binary searches in a list of paths, which share one buffer.
pub struct PathSearch<'a, P> {
    paths: &'a P,
    buffer: Vec<u8>,
    /// Where the last search for a file ended.
    last: usize,
}

impl<'a, P: Paths> PathSearch<'a, P> {
    pub fn new(paths: &'a P) -> Self {
        Self {
            paths,
            buffer: Vec::new(),
            last: 0,
        }
    }

    /// Returns the position of exactly this path. Lookups in ascending order are the fastest.
    pub fn file(&mut self, path: &[u8]) -> Option<usize> {
        let lies_ahead = self.last == 0 || self.path(self.last - 1) < path;
        let position = if lies_ahead {
            self.gallop_to(path, self.last)
        } else {
            self.lower_bound(path, 0..self.last)
        };
        self.last = position;

        if position < self.paths.count() && self.path(position) == path {
            return Some(position);
        }
        None
    }

    /// Returns the positions of all files below exactly this folder.
    pub fn folder(&mut self, folder: &[u8]) -> Range<usize> {
        let count = self.paths.count();
        let start = self.lower_bound(&[folder, b"/"].concat(), 0..count);
        let end = self.lower_bound(&folder_end_key(folder), start..count);
        start..end
    }

    /// Returns the first position after `folder`, which holds the file at `inside`.
    pub fn end_of_folder(&mut self, folder: &[u8], inside: usize) -> usize {
        self.gallop_to(&folder_end_key(folder), inside + 1)
    }

    /// Returns the first position from `start` whose path is not less than `bound`.
    ///
    /// The steps double, so the cost depends on the distance and not on the size of the list.
    fn gallop_to(&mut self, bound: &[u8], mut start: usize) -> usize {
        let count = self.paths.count();
        let mut step = 1;
        while start + step <= count && self.path(start + step - 1) < bound {
            start += step;
            step *= 2;
        }
        self.lower_bound(bound, start..count.min(start + step - 1))
    }

    fn lower_bound(&mut self, bound: &[u8], mut range: Range<usize>) -> usize {
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            if self.path(middle) < bound {
                range.start = middle + 1;
            } else {
                range.end = middle;
            }
        }
        range.start
    }

    fn path(&mut self, position: usize) -> &[u8] {
        self.paths.path_into(position, &mut self.buffer);
        &self.buffer
    }
}

/// Returns the smallest string that sorts after every path below `folder`.
fn folder_end_key(folder: &[u8]) -> Vec<u8> {
    [folder, &[b'/' + 1]].concat()
}
