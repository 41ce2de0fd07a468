//! Sorted lists of paths, and the searches that their order allows.

use std::ops::{ControlFlow, Range};

use crate::archive::{Archive, Entry};
use crate::util::text;

/// Paths in bytewise order: an archive's, a saved listing's, or those of both together.
pub trait Paths {
    fn count(&self) -> usize;

    /// Replaces the content of `path`.
    fn path_into(&self, position: usize, path: &mut Vec<u8>);

    /// Returns whether folders that differ only in case are one folder, as in a `.vpk`.
    fn ignores_case(&self) -> bool {
        false
    }

    /// Visits each of these positions with its path, until one call breaks.
    fn for_each_path(
        &self,
        positions: Range<usize>,
        visit: impl FnMut(usize, &[u8]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.fetch_one_by_one(positions, visit)
    }

    /// [`for_each_path`](Self::for_each_path) for a list that has no quicker way.
    fn fetch_one_by_one(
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

    /// Calls `work` on each piece until one call breaks: on several threads, if the list has them.
    fn for_each_piece(
        &self,
        pieces: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        _ = pieces
            .iter()
            .try_for_each(|piece| work(self, piece.clone()));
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

    fn for_each_piece(
        &self,
        pieces: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        // A batch of a mebibyte is then a few thousand files.
        const WEIGHT_OF_FILE: u64 = 256;

        self.threads.for_each(
            pieces,
            |piece| piece.len() as u64 * WEIGHT_OF_FILE,
            || (),
            |(), piece| work(self, piece.clone()),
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

/// Some of the paths of another list.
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

    fn for_each_piece(
        &self,
        pieces: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        self.all
            .for_each_piece(pieces, |_, piece| work(self, piece));
    }
}

/// Files often come one by one. Joining neighbours keeps the list short.
pub fn add_range(ranges: &mut Vec<Range<usize>>, range: Range<usize>) {
    if let Some(last) = ranges.last_mut()
        && (last.start..=last.end).contains(&range.start)
    {
        last.end = last.end.max(range.end);
    } else {
        ranges.push(range);
    }
}

/// Visits every position, with its path [folded](text::fold).
pub fn for_each_folded(paths: &impl Paths, mut visit: impl FnMut(usize, &[u8])) {
    let mut path = Vec::new();
    let mut folded = Vec::new();
    for position in 0..paths.count() {
        paths.path_into(position, &mut path);
        text::fold_into(&path, &mut folded);
        visit(position, &folded);
    }
}

/// Binary searches, which share one buffer for the paths that they look at.
pub struct Search<'a, P> {
    paths: &'a P,
    buffer: Vec<u8>,
    /// Where the last search for a file ended.
    last: usize,
}

impl<'a, P: Paths> Search<'a, P> {
    pub fn new(paths: &'a P) -> Self {
        Self {
            paths,
            buffer: Vec::new(),
            last: 0,
        }
    }

    /// The position of exactly this path. Many are found quickest if they are asked for in order.
    pub fn file(&mut self, path: &[u8]) -> Option<usize> {
        let lies_ahead = self.last == 0 || self.path(self.last - 1) < path;
        let position = if lies_ahead {
            self.first_not_below_near(path, self.last)
        } else {
            self.first_not_below(path, 0..self.last)
        };
        self.last = position;

        if position < self.paths.count() && self.path(position) == path {
            return Some(position);
        }
        None
    }

    /// The positions of all that is under exactly this folder.
    pub fn folder(&mut self, folder: &[u8]) -> Range<usize> {
        let count = self.paths.count();
        let start = self.first_not_below(&[folder, b"/"].concat(), 0..count);
        let end = self.first_not_below(&past_folder(folder), start..count);
        start..end
    }

    /// The first position after `folder`, which holds the file at `inside`.
    pub fn end_of_folder(&mut self, folder: &[u8], inside: usize) -> usize {
        self.first_not_below_near(&past_folder(folder), inside + 1)
    }

    /// Searches from `start` in steps that double, so the cost depends on the distance.
    fn first_not_below_near(&mut self, bound: &[u8], mut start: usize) -> usize {
        let count = self.paths.count();
        let mut step = 1;
        while start + step <= count && self.path(start + step - 1) < bound {
            start += step;
            step *= 2;
        }
        self.first_not_below(bound, start..count.min(start + step - 1))
    }

    fn first_not_below(&mut self, bound: &[u8], mut range: Range<usize>) -> usize {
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

/// The least text that sorts after every path under `folder`.
fn past_folder(folder: &[u8]) -> Vec<u8> {
    [folder, &[b'/' + 1]].concat()
}
