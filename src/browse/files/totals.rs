//! Sums the files and bytes of a folder quickly, from cached sums of fixed blocks of files.

use std::ops::Range;

use super::{Change, FileList, FileLocation, Node};

/// How many files share one cached sum.
const BLOCK: usize = 128;
/// How many files a thread takes at a time.
const CHUNK_SIZE: usize = 64 * BLOCK;

/// The number and the total size of some files.
#[derive(Clone, Copy)]
pub struct Totals {
    pub files: usize,
    /// The size in bytes, or `None` if the size of any file is not recorded.
    pub size: Option<u64>,
}

impl Totals {
    const ZERO: Self = Self {
        files: 0,
        size: Some(0),
    };

    /// Returns the totals of a single file.
    pub fn from_file(size: Option<u64>) -> Self {
        Self { files: 1, size }
    }

    /// Adds totals up. The size saturates instead of overflowing.
    pub fn sum(parts: impl Iterator<Item = Self>) -> Self {
        parts.fold(Self::ZERO, |sum, part| Self {
            files: sum.files + part.files,
            size: sum.size.zip(part.size).map(|(a, b)| a.saturating_add(b)),
        })
    }
}

/// The totals of each [`BLOCK`] of positions. Prefix sums would be wrong after a size that
/// saturates.
pub struct BlockTotals(Vec<Totals>);

impl FileList<'_> {
    /// Returns the totals of `node`. Removed files count only if all of `node` was removed.
    pub fn totals(&self, node: &Node) -> Totals {
        let positions = node.positions();
        if self.change(node) == Some(Change::Removed) {
            return Totals::sum(positions.map(|position| Totals::from_file(self.size(position))));
        }

        let whole_blocks = positions.start.div_ceil(BLOCK)..positions.end / BLOCK;
        if whole_blocks.is_empty() {
            return self.sum_range(positions);
        }
        let before = self.sum_range(positions.start..whole_blocks.start * BLOCK);
        let after = self.sum_range(whole_blocks.end * BLOCK..positions.end);
        let between = self.blocks().0[whole_blocks].iter().copied();
        Totals::sum(between.chain([before, after]))
    }

    fn size(&self, position: usize) -> Option<u64> {
        match self.location(position) {
            FileLocation::Archive(position) => self.archive.entry(position).size(),
            FileLocation::Removed(removed) => removed.size,
        }
    }

    fn sum_range(&self, positions: Range<usize>) -> Totals {
        let entries = positions.filter_map(|position| self.entry(position));
        Totals::sum(entries.map(|entry| Totals::from_file(entry.size())))
    }

    fn blocks(&self) -> &BlockTotals {
        let blocks_of = |chunk: &Range<usize>| -> Vec<Totals> {
            let blocks = chunk.start / BLOCK..chunk.end / BLOCK;
            let sum_range = |block| self.sum_range(block * BLOCK..(block + 1) * BLOCK);
            blocks.map(sum_range).collect()
        };
        self.caches.blocks.get_or_init(|| {
            let by_chunk = self
                .archive
                .threads
                .map(&self.chunks(CHUNK_SIZE), blocks_of);
            BlockTotals(by_chunk.concat())
        })
    }
}
