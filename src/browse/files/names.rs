//! Finds the paths that hold some words, as fast as someone types.
//!
//! All paths are [folded](text::fold) once and laid end to end, so a search is one pass of `memmem`.

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};

use memchr::memmem::Finder;

use super::{Files, Node};
use crate::select::Paths;
use crate::util::{name, text};

/// How many files a thread takes at a time.
const PIECE: usize = 4096;
/// More than the game's paths take on average, so that a piece is seldom moved while it grows.
const USUAL_PATH_SIZE: usize = 128;

pub struct FoldedPaths(Vec<Piece>);

struct Piece {
    first_position: usize,
    text: Vec<u8>,
    /// Where each path starts in the text, and then where the last one ends.
    bounds: Vec<usize>,
}

impl Files<'_> {
    /// The positions, in order, of the paths that hold all of these words in any case.
    pub fn containing(&self, words: &[&[u8]]) -> Vec<usize> {
        let mut words: Vec<Vec<u8>> = words.iter().map(|word| text::fold(word)).collect();
        words.retain(|word| !word.is_empty());
        // The longest word is likely the rarest, and only paths that have it are looked at.
        words.sort_by_key(|word| Reverse(word.len()));
        let finders: Vec<Finder<'_>> = words.iter().map(Finder::new).collect();
        let Some((longest, others)) = finders.split_first() else {
            return Vec::new();
        };

        let search = |piece: &Piece| piece.containing(longest, others);
        self.archive.threads.map(&self.folded().0, search).concat()
    }

    /// The file or folder at this path: exactly, or else the first in another case.
    pub fn in_any_case(&self, path: &[u8]) -> Option<Node> {
        if let Some(exact) = self.file(path).or_else(|| self.folder(path)) {
            return Some(exact);
        }
        let folded = text::fold(path);
        let search = |piece: &Piece| piece.first_at_or_under(&folded);
        let firsts = self.archive.threads.map(&self.folded().0, search);
        let file = Node::File(firsts.into_iter().flatten().next()?);

        // A letter may be longer in its other case, so names are counted and not bytes.
        let depth = name::ancestors(path).count();
        match name::ancestors(&self.path_of(&file)).nth(depth) {
            Some(folder) => self.folder(folder),
            None => Some(file),
        }
    }

    /// Does now what the first search would have to do.
    pub fn prepare_search(&self) {
        self.folded();
    }

    pub fn is_search_prepared(&self) -> bool {
        self.caches.folded.get().is_some()
    }

    fn folded(&self) -> &FoldedPaths {
        let fold = |positions: &Range<usize>| Piece::new(self, positions.clone());
        let fold_all = || FoldedPaths(self.archive.threads.map(&self.pieces(PIECE), fold));
        self.caches.folded.get_or_init(fold_all)
    }
}

impl Piece {
    fn new(paths: &impl Paths, positions: Range<usize>) -> Self {
        let mut piece = Self {
            first_position: positions.start,
            text: Vec::with_capacity(positions.len() * USUAL_PATH_SIZE),
            bounds: Vec::with_capacity(positions.len() + 1),
        };
        piece.bounds.push(0);

        let mut folded = Vec::new();
        _ = paths.for_each_path(positions, |_, path| {
            text::fold_into(path, &mut folded);
            piece.text.extend_from_slice(&folded);
            piece.bounds.push(piece.text.len());
            ControlFlow::Continue(())
        });
        piece.text.shrink_to_fit();
        piece
    }

    fn first_at_or_under(&self, wanted: &[u8]) -> Option<usize> {
        let rank = self.bounds.windows(2).position(|bounds| {
            let path = &self.text[bounds[0]..bounds[1]];
            matches!(path.get(wanted.len()), None | Some(b'/')) && path.starts_with(wanted)
        })?;
        Some(self.first_position + rank)
    }

    fn containing(&self, first: &Finder<'_>, others: &[Finder<'_>]) -> Vec<usize> {
        let mut positions = Vec::new();
        let mut rank = 0;
        while let Some(distance) = first.find(&self.text[self.bounds[rank]..]) {
            let start = self.bounds[rank] + distance;
            while self.bounds[rank + 1] <= start {
                rank += 1;
            }

            let path = self.bounds[rank]..self.bounds[rank + 1];
            let runs_into_next_path = start + first.needle().len() > path.end;
            let path = &self.text[path];
            if !runs_into_next_path && others.iter().all(|word| word.find(path).is_some()) {
                positions.push(self.first_position + rank);
            }
            rank += 1;
        }
        positions
    }
}
