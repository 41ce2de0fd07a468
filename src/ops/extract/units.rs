//! Cuts an extraction into the pieces that one thread writes: small folders, and single files.

use std::ops::Range;

use crate::archive::Entry;
use crate::util::name;
use crate::util::parallel::Threads;

/// With fewer files, staging their folder saves nothing.
const MIN_FILES: usize = 3;
/// These bound what a kill loses, and how long a whole file waits for its name.
const MAX_FILES: usize = 128;
const MAX_WEIGHT: u64 = 8 << 20;
/// Work that is too little to be worth sharing among threads.
const SLIGHT_WEIGHT: u64 = 256 << 10;
/// So that the threads of a small job all have work, and end together.
const UNITS_PER_THREAD: u64 = 8;

/// Neighbours in a list of entries.
pub struct Unit {
    first: u32,
    count: u16,
    /// If they make up a folder, how much of their paths leads to it.
    pub folder_length: Option<u16>,
}

impl Unit {
    pub fn single(number: usize) -> Self {
        Self {
            first: number as u32,
            count: 1,
            folder_length: None,
        }
    }

    pub fn range(&self) -> Range<usize> {
        let first = self.first as usize;
        first..first + usize::from(self.count)
    }
}

/// Makes a unit of each small folder that has at most one level of subfolders, and of each other
/// file. The entries' paths must be safe, and folders are found only as far as they are sorted.
pub fn by_folder(entries: &[&Entry<'_>], threads: Threads) -> Vec<Unit> {
    let weights = entries.iter().map(|entry| entry.estimated_size());
    let total = weights.fold(0, u64::saturating_add);
    let fair_weight = total / (UNITS_PER_THREAD * threads.count() as u64);
    let mut finder = Finder {
        entries,
        max_weight: fair_weight.clamp(SLIGHT_WEIGHT, MAX_WEIGHT),
        scratch: Vec::new(),
    };

    let mut units = Vec::new();
    let mut path = Vec::new();
    let mut previous = Vec::new();
    let mut next = 0;
    while let Some(entry) = entries.get(next) {
        entry.path_into(&mut path);
        let unit = finder.unit_at(next, &path, &previous);
        next = unit.range().end;
        units.push(unit);
        std::mem::swap(&mut path, &mut previous);
    }
    units
}

struct Finder<'a> {
    entries: &'a [&'a Entry<'a>],
    max_weight: u64,
    scratch: Vec<u8>,
}

impl Finder<'_> {
    /// The largest unit that starts at `path`. The unit before it started at `previous`.
    fn unit_at(&mut self, first: usize, path: &[u8], previous: &[u8]) -> Unit {
        let parent = name::split(path).folder;
        let grandparent = name::split(parent).folder;

        for folder in [grandparent, parent] {
            let with_slash = &path[..=folder.len()];
            let starts_here = !folder.is_empty() && !previous.starts_with(with_slash);
            if starts_here && let Some(count) = self.count_if_small(first, with_slash) {
                return Unit {
                    first: first as u32,
                    count: count as u16,
                    folder_length: Some(folder.len() as u16),
                };
            }
        }
        Unit::single(first)
    }

    /// How many entries from `first` on are in a folder, if that makes a unit.
    fn count_if_small(&mut self, first: usize, with_slash: &[u8]) -> Option<usize> {
        let mut count = 0;
        let mut weight = 0_u64;
        for entry in &self.entries[first..] {
            entry.path_into(&mut self.scratch);
            let Some(inner) = self.scratch.strip_prefix(with_slash) else {
                break;
            };
            count += 1;
            weight = weight.saturating_add(entry.estimated_size());

            let is_too_deep = name::ancestors(inner).count() > 1;
            if is_too_deep || count > MAX_FILES || weight > self.max_weight {
                return None;
            }
        }
        (count >= MIN_FILES).then_some(count)
    }
}
