//! Searches the paths fast enough to keep up with typing.
//!
//! All paths are [case-folded](text::fold) once and concatenated, so a search for words is one pass
//! of `memmem`. A glob uses that search to rule out most paths first.

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};

use memchr::memmem::Finder;

use super::{FileList, Node};
use crate::error::Result;
use crate::select::{self, Paths};
use crate::util::{name, text};

/// How many files a thread takes at a time.
const CHUNK_SIZE: usize = 4096;
/// More than the average length of the game's paths, so that a chunk is seldom reallocated.
const ESTIMATED_PATH_SIZE: usize = 128;

/// All paths in case-folded form.
pub struct FoldedPaths(Vec<Chunk>);

/// The concatenated, folded paths of [`CHUNK_SIZE`] consecutive files.
struct Chunk {
    first_position: usize,
    text: Vec<u8>,
    /// Where each path starts in the text, and then where the last one ends.
    bounds: Vec<usize>,
}

impl FileList<'_> {
    /// Returns the positions of the paths that contain all of `words` in any case, in order.
    pub fn containing(&self, words: &[&[u8]]) -> Vec<usize> {
        let mut words: Vec<Vec<u8>> = words.iter().map(|word| text::fold(word)).collect();
        words.retain(|word| !word.is_empty());
        // The longest word is likely the rarest, and only paths that have it are looked at.
        words.sort_by_key(|word| Reverse(word.len()));
        let finders: Vec<Finder<'_>> = words.iter().map(Finder::new).collect();
        let Some((longest, others)) = finders.split_first() else {
            return Vec::new();
        };

        let search = |chunk: &Chunk| chunk.containing(longest, others);
        self.archive.threads.map(&self.folded().0, search).concat()
    }

    /// The file or folder at this path: exactly, or else the first in another case.
    pub fn in_any_case(&self, path: &[u8]) -> Option<Node> {
        if let Some(exact) = self.file(path).or_else(|| self.folder(path)) {
            return Some(exact);
        }
        let folded = text::fold(path);
        let search = |chunk: &Chunk| chunk.first_at_or_under(&folded);
        let firsts = self.archive.threads.map(&self.folded().0, search);
        let file = Node::File(firsts.into_iter().flatten().next()?);

        // A character may be longer in its other case, so names are counted and not bytes.
        let depth = name::ancestors(path).count();
        match name::ancestors(&self.path(&file)).nth(depth) {
            Some(folder) => self.folder(folder),
            None => Some(file),
        }
    }

    /// Folds the paths now, so that the first search need not.
    pub fn prepare_search(&self) {
        self.folded();
    }

    /// Returns whether the paths have been folded.
    pub fn is_search_prepared(&self) -> bool {
        self.caches.folded.get().is_some()
    }

    fn folded(&self) -> &FoldedPaths {
        let fold = |positions: &Range<usize>| Chunk::new(self, positions.clone());
        let fold_all = || FoldedPaths(self.archive.threads.map(&self.chunks(CHUNK_SIZE), fold));
        self.caches.folded.get_or_init(fold_all)
    }
}

impl Chunk {
    fn new(paths: &impl Paths, positions: Range<usize>) -> Self {
        let mut chunk = Self {
            first_position: positions.start,
            text: Vec::with_capacity(positions.len() * ESTIMATED_PATH_SIZE),
            bounds: Vec::with_capacity(positions.len() + 1),
        };
        chunk.bounds.push(0);

        let mut folded = Vec::new();
        _ = paths.for_each_path(positions, |_, path| {
            text::fold_into(path, &mut folded);
            chunk.text.extend_from_slice(&folded);
            chunk.bounds.push(chunk.text.len());
            ControlFlow::Continue(())
        });
        chunk.text.shrink_to_fit();
        chunk
    }

    fn first_at_or_under(&self, wanted: &[u8]) -> Option<usize> {
        let index = self.bounds.windows(2).position(|bounds| {
            let path = &self.text[bounds[0]..bounds[1]];
            matches!(path.get(wanted.len()), None | Some(b'/')) && path.starts_with(wanted)
        })?;
        Some(self.first_position + index)
    }

    fn containing(&self, first: &Finder<'_>, others: &[Finder<'_>]) -> Vec<usize> {
        let mut positions = Vec::new();
        let mut index = 0;
        while let Some(distance) = first.find(&self.text[self.bounds[index]..]) {
            let start = self.bounds[index] + distance;
            while self.bounds[index + 1] <= start {
                index += 1;
            }

            let path = self.bounds[index]..self.bounds[index + 1];
            let runs_into_next_path = start + first.needle().len() > path.end;
            let path = &self.text[path];
            if !runs_into_next_path && others.iter().all(|word| word.find(path).is_some()) {
                positions.push(self.first_position + index);
            }
            index += 1;
        }
        positions
    }
}

/// Candidates are fetched one by one, which pays only if at most one path in this many is one.
const MIN_REDUCTION: usize = 8;

impl FileList<'_> {
    /// Returns the positions of the paths that match `glob`, in order. Text without a wildcard
    /// matches nothing.
    pub fn matching_glob(&self, glob: &[u8]) -> Result<Vec<usize>> {
        let Some(candidates) = self.candidates_for(glob) else {
            return select::matching_glob(glob, self);
        };
        let indexes = select::matching_glob(glob, &candidates)?;
        let position_of = |index: usize| candidates.positions[index];
        Ok(indexes.into_iter().map(position_of).collect())
    }

    /// Finds the paths that contain the literal parts of `glob`, unless there are too many.
    fn candidates_for(&self, glob: &[u8]) -> Option<Candidates<'_, Self>> {
        let texts = select::texts_in_every_match(glob);
        if texts.is_empty() {
            return None;
        }
        let words: Vec<&[u8]> = texts.iter().map(Vec::as_slice).collect();
        let positions = self.containing(&words);
        if positions.len() > self.count() / MIN_REDUCTION {
            return None;
        }
        Some(Candidates {
            all: self,
            positions,
        })
    }
}

/// A subset of a list of paths.
struct Candidates<'a, P> {
    all: &'a P,
    positions: Vec<usize>,
}

impl<P: Paths + Sync> Paths for Candidates<'_, P> {
    fn count(&self) -> usize {
        self.positions.len()
    }

    fn path_into(&self, index: usize, path: &mut Vec<u8>) {
        self.all.path_into(self.positions[index], path);
    }

    fn for_each_piece(
        &self,
        chunks: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        self.all
            .for_each_piece(chunks, |_, chunk| work(self, chunk));
    }
}
