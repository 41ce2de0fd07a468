//! Searches the paths fast enough to keep up with typing.
//!
//! All paths are [case-folded](text::fold_case) once and concatenated, so a search for words is one pass
//! of `memmem`. A glob uses that search to rule out most paths first.

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};

use memchr::memmem::Finder;

use super::FileList;
use crate::error::Result;
use crate::select::{self, CaseInsensitiveLookup, PathNode, Paths};
use crate::util::text;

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
        let mut words: Vec<Vec<u8>> = words.iter().map(|word| text::fold_case(word)).collect();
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

    /// Finds the file or folder at exactly this path, or else the first one in another case.
    pub fn find_in_any_case(&self, path: &[u8]) -> Option<PathNode> {
        let exact = self.file(path).or_else(|| self.folder(path));
        exact.or_else(|| CaseInsensitiveLookup::default().find(self, path).next())
    }

    /// Returns the positions of the paths that match `glob`, in order.
    pub fn matching_glob(&self, glob: &[u8]) -> Result<Vec<usize>> {
        select::glob_positions(glob, self, |words| self.containing(words))
    }

    /// Returns the positions of the paths that match each of `words`, in order. A word with a
    /// wildcard is a glob, and any other is looked for in the path.
    pub fn matching_each(&self, words: &[&[u8]]) -> Result<Vec<usize>> {
        let is_glob = |word: &&[u8]| word.iter().any(|byte| b"*?[{".contains(byte));
        let (globs, plain): (Vec<&[u8]>, Vec<&[u8]>) = words.iter().copied().partition(is_glob);

        let mut found = (!plain.is_empty()).then(|| self.containing(&plain));
        for glob in globs {
            // Only paths with the plain words count, so the glob need not be tried on others.
            let candidates = |literals: &[&[u8]]| self.containing(&[literals, &plain].concat());
            let mut matches = select::glob_positions(glob, self, candidates)?;
            if let Some(earlier) = &found {
                matches.retain(|position| earlier.binary_search(position).is_ok());
            }
            found = Some(matches);
        }
        Ok(found.unwrap_or_default())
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
            text::fold_case_into(path, &mut folded);
            chunk.text.extend_from_slice(&folded);
            chunk.bounds.push(chunk.text.len());
            ControlFlow::Continue(())
        });
        chunk.text.shrink_to_fit();
        chunk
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
