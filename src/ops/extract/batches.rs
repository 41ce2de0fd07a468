//! Splits an extraction into batches that one thread writes: small folders, and single files.
//!
//! A small new folder is written as a whole, which is faster than staging each of its files.

use std::ops::Range;

use crate::archive::Entry;
use crate::util::name;
use crate::util::parallel::Threads;

/// With fewer files, staging their folder saves nothing.
const MIN_FILES: usize = 3;
/// The limits of a batch. They bound what is lost if the process is killed.
const MAX_FILES: usize = 128;
const MAX_SIZE: u64 = 8 << 20;
/// A batch of this size is always allowed, because it is not worth sharing among threads.
const SMALL_SIZE: u64 = 256 << 10;
/// Each thread should get about this many batches, so that all finish at about the same time.
const BATCHES_PER_THREAD: u64 = 8;

/// A range of consecutive entries.
pub struct Batch {
    first: u32,
    count: u16,
    /// If the entries make up a folder, the length of its path.
    pub folder_length: Option<u16>,
}

impl Batch {
    /// Returns a batch of the one entry at position `number`.
    pub fn single(number: usize) -> Self {
        Self {
            first: number as u32,
            count: 1,
            folder_length: None,
        }
    }

    /// Returns the positions of the entries.
    pub fn range(&self) -> Range<usize> {
        let first = self.first as usize;
        first..first + usize::from(self.count)
    }
}

/// Makes a batch of each small folder with at most one level of subfolders, and of each other file.
///
/// The paths must be safe. A folder is found only if its entries are consecutive.
pub fn by_folder(entries: &[&Entry<'_>], threads: Threads) -> Vec<Batch> {
    let sizes = entries.iter().map(|entry| entry.estimated_size());
    let total = sizes.fold(0, u64::saturating_add);
    let fair_size = total / (BATCHES_PER_THREAD * threads.count() as u64);
    let mut finder = BatchFinder {
        entries,
        max_size: fair_size.clamp(SMALL_SIZE, MAX_SIZE),
        scratch: Vec::new(),
    };

    let mut batches = Vec::new();
    let mut path = Vec::new();
    let mut previous = Vec::new();
    let mut next = 0;
    while let Some(entry) = entries.get(next) {
        entry.path_into(&mut path);
        let batch = finder.batch_at(next, &path, &previous);
        next = batch.range().end;
        batches.push(batch);
        std::mem::swap(&mut path, &mut previous);
    }
    batches
}

struct BatchFinder<'a> {
    entries: &'a [&'a Entry<'a>],
    max_size: u64,
    scratch: Vec<u8>,
}

impl BatchFinder<'_> {
    /// Returns the largest batch that starts at `path`. The batch before it started at `previous`.
    fn batch_at(&mut self, first: usize, path: &[u8], previous: &[u8]) -> Batch {
        let parent = name::split(path).folder;
        let grandparent = name::split(parent).folder;

        for folder in [grandparent, parent] {
            let with_slash = &path[..=folder.len()];
            let starts_here = !folder.is_empty() && !previous.starts_with(with_slash);
            if starts_here && let Some(count) = self.count_if_small(first, with_slash) {
                return Batch {
                    first: first as u32,
                    count: count as u16,
                    folder_length: Some(folder.len() as u16),
                };
            }
        }
        Batch::single(first)
    }

    /// Counts the entries from `first` on that are in a folder.
    /// Returns `None` unless they make a batch.
    fn count_if_small(&mut self, first: usize, with_slash: &[u8]) -> Option<usize> {
        let mut count = 0;
        let mut size = 0_u64;
        for entry in &self.entries[first..] {
            entry.path_into(&mut self.scratch);
            let Some(inner) = self.scratch.strip_prefix(with_slash) else {
                break;
            };
            count += 1;
            size = size.saturating_add(entry.estimated_size());

            let is_too_deep = name::ancestors(inner).count() > 1;
            if is_too_deep || count > MAX_FILES || size > self.max_size {
                return None;
            }
        }
        (count >= MIN_FILES).then_some(count)
    }
}
