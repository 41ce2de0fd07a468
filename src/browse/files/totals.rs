//! How many files a folder holds, and their size, without looking at each of them again.

use std::ops::Range;

use super::{Files, Node};
use crate::browse::changes::{Change, Whereabouts};

const BLOCK: usize = 128;
/// How many files a thread takes at a time.
const PIECE: usize = 64 * BLOCK;

#[derive(Clone, Copy)]
pub struct Totals {
    pub files: usize,
    /// None if any of the sizes is not recorded.
    pub size: Option<u64>,
}

impl Totals {
    const NOTHING: Self = Self {
        files: 0,
        size: Some(0),
    };

    pub fn of_file(size: Option<u64>) -> Self {
        Self { files: 1, size }
    }

    pub fn sum(parts: impl Iterator<Item = Self>) -> Self {
        parts.fold(Self::NOTHING, |sum, part| Self {
            files: sum.files + part.files,
            size: sum.size.zip(part.size).map(|(a, b)| a.saturating_add(b)),
        })
    }
}

/// The totals of each [`BLOCK`] of positions. Running sums would not survive a size that overflows.
pub struct Blocks(Vec<Totals>);

impl Files<'_> {
    /// Removed files count only where nothing else is left.
    pub fn totals(&self, node: &Node) -> Totals {
        let positions = node.positions();
        if self.change_of(node) == Some(Change::Removed) {
            return Totals::sum(positions.map(|position| Totals::of_file(self.size(position))));
        }

        let whole_blocks = positions.start.div_ceil(BLOCK)..positions.end / BLOCK;
        if whole_blocks.is_empty() {
            return self.add_up(positions);
        }
        let before = self.add_up(positions.start..whole_blocks.start * BLOCK);
        let after = self.add_up(whole_blocks.end * BLOCK..positions.end);
        let between = self.blocks().0[whole_blocks].iter().copied();
        Totals::sum(between.chain([before, after]))
    }

    fn size(&self, position: usize) -> Option<u64> {
        match self.whereabouts(position) {
            Whereabouts::Archive(position) => self.archive.entry(position).size(),
            Whereabouts::Removed(removed) => removed.size,
        }
    }

    fn add_up(&self, positions: Range<usize>) -> Totals {
        let entries = positions.filter_map(|position| self.entry(position));
        Totals::sum(entries.map(|entry| Totals::of_file(entry.size())))
    }

    fn blocks(&self) -> &Blocks {
        let blocks_of = |piece: &Range<usize>| -> Vec<Totals> {
            let blocks = piece.start / BLOCK..piece.end / BLOCK;
            let add_up = |block| self.add_up(block * BLOCK..(block + 1) * BLOCK);
            blocks.map(add_up).collect()
        };
        self.caches.blocks.get_or_init(|| {
            let by_piece = self.archive.threads.map(&self.pieces(PIECE), blocks_of);
            Blocks(by_piece.concat())
        })
    }
}
