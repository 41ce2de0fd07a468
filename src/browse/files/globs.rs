//! Finds the paths that a glob matches, without folding all of them again.

use std::ops::{ControlFlow, Range};

use super::Files;
use crate::error::Result;
use crate::select::{self, Paths};

/// A shortlist's paths are fetched one by one, so it pays only if it has at most one in this many.
const SHORT: usize = 8;

impl Files<'_> {
    /// The positions, in order. Text without a wildcard matches none.
    pub fn matching_glob(&self, glob: &[u8]) -> Result<Vec<usize>> {
        let Some(shortlist) = self.shortlist_for(glob) else {
            return select::matching_glob(glob, self);
        };
        let ranks = select::matching_glob(glob, &shortlist)?;
        let position_of = |rank: usize| shortlist.positions[rank];
        Ok(ranks.into_iter().map(position_of).collect())
    }

    fn shortlist_for(&self, glob: &[u8]) -> Option<Shortlist<'_, Self>> {
        let texts = select::texts_in_every_match(glob);
        if texts.is_empty() {
            return None;
        }
        let words: Vec<&[u8]> = texts.iter().map(Vec::as_slice).collect();
        let positions = self.containing(&words);
        if positions.len() > self.count() / SHORT {
            return None;
        }
        Some(Shortlist {
            all: self,
            positions,
        })
    }
}

struct Shortlist<'a, P> {
    all: &'a P,
    positions: Vec<usize>,
}

impl<P: Paths + Sync> Paths for Shortlist<'_, P> {
    fn count(&self) -> usize {
        self.positions.len()
    }

    fn path_into(&self, rank: usize, path: &mut Vec<u8>) {
        self.all.path_into(self.positions[rank], path);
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
