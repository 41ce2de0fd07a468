//! Sums the files and bytes of a folder quickly, from cached sums of fixed blocks of files.

use std::ops::Range;

use super::FileList;
use crate::archive::Entry;
use crate::ops::compare::{ChangeKind, Location};
use crate::ops::outline::FileTotals;
use crate::select::PathNode;

/// How many files share one cached sum.
const BLOCK: usize = 128;
/// How many files a thread takes at a time.
const CHUNK_SIZE: usize = 64 * BLOCK;

/// The totals of each [`BLOCK`] of positions. Prefix sums would be wrong after a size that
/// saturates.
pub struct BlockTotals(Vec<FileTotals>);

impl FileList<'_> {
    /// Returns the totals of `node`. Removed files count only if all of `node` was removed.
    pub fn totals(&self, node: &PathNode) -> FileTotals {
        let positions = node.positions();
        if let PathNode::File(position) = *node {
            return FileTotals::from_size(self.size(position));
        }
        if self.change(node) == Some(ChangeKind::Deleted) {
            let sizes = positions.map(|position| self.size(position));
            return sizes.map(FileTotals::from_size).sum();
        }

        let whole_blocks = positions.start.div_ceil(BLOCK)..positions.end / BLOCK;
        if whole_blocks.is_empty() {
            return self.sum_range(positions);
        }
        let before = self.sum_range(positions.start..whole_blocks.start * BLOCK);
        let after = self.sum_range(whole_blocks.end * BLOCK..positions.end);
        let between = self.blocks().0[whole_blocks].iter().copied();
        between.chain([before, after]).sum()
    }

    /// Returns the totals of `entries`, in the way that those of a folder are counted.
    pub fn totals_of(entries: &[Entry<'_>]) -> FileTotals {
        entries.iter().map(summand).sum()
    }

    fn size(&self, position: usize) -> Option<u64> {
        match self.location(position) {
            Location::Archive(position) => self.archive.entry(position).size(),
            Location::Deleted(deleted) => deleted.size,
        }
    }

    fn sum_range(&self, positions: Range<usize>) -> FileTotals {
        let mut entries = Vec::with_capacity(positions.len());
        entries.extend(positions.filter_map(|position| self.entry(position)));
        self.archive.prefetch_records(&entries);
        Self::totals_of(&entries)
    }

    fn blocks(&self) -> &BlockTotals {
        let blocks_of = |chunk: &Range<usize>| -> Vec<FileTotals> {
            let blocks = chunk.start / BLOCK..chunk.end / BLOCK;
            let sum_range = |block| self.sum_range(block * BLOCK..(block + 1) * BLOCK);
            blocks.map(sum_range).collect()
        };
        self.caches.blocks.get_or_init(|| {
            let chunks = self.chunks(CHUNK_SIZE);
            BlockTotals(self.archive.threads.map(&chunks, blocks_of).concat())
        })
    }
}

/// Returns what `entry` adds to a sum. A record adds no bytes, since `assets.bin` counts them.
fn summand(entry: &Entry<'_>) -> FileTotals {
    if entry.is_record() {
        return FileTotals::from_size(Some(0));
    }
    FileTotals::from_entry(entry)
}
