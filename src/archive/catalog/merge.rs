//! Merges sorted parts into one order, in parallel.
//!
//! A sample of the paths splits the order into ranges of about equal length. Each range is merged
//! on its own, mostly a whole folder at a time, since few folders are in several parts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Catalog, FileRef, Names, Part, RecordId, Shadowed, last_eligible};
use crate::util::parallel::Threads;

/// Fewer files than this are not worth a thread.
const MIN_FILES_PER_RANGE: usize = if cfg!(test) { 4 } else { 8192 };
const SAMPLES_PER_RANGE: usize = 64;

impl Catalog {
    /// Merges parts, which must be in the order of their tables and sorted with the same
    /// `eligible`.
    ///
    /// Of several records with one path, the last that is `eligible` wins, or else the last.
    pub fn from_parts(
        tables: &[Names],
        parts: Vec<Part>,
        threads: Threads,
        eligible: impl Fn(RecordId, &[u8]) -> bool + Sync,
    ) -> Self {
        let merger = Merger {
            tables,
            parts: &parts,
            eligible,
        };
        let ranges = merger.ranges(threads);
        let mut merged = threads.map(&ranges, |range| merger.merge(range));

        let mut whole = merged.remove(0);
        for next in merged {
            whole.append(next);
        }

        let mut catalog = Self {
            parts,
            files: whole.files,
            shadowed: whole.shadowed,
        };
        catalog.add_shadowed_of_parts(tables);
        catalog
    }

    fn add_shadowed_of_parts(&mut self, tables: &[Names]) {
        let mut path = Vec::new();
        for part in &self.parts {
            for shadowed in &part.shadowed {
                path.clear();
                part.write_path(tables, shadowed.position, &mut path);
                let position = self.position_of(tables, &path);
                self.shadowed.push(Shadowed {
                    record: shadowed.record,
                    position: position.expect("every path of a part is in the catalog"),
                });
            }
        }
        self.shadowed.sort_by_key(|shadowed| {
            (
                shadowed.position,
                shadowed.record.table,
                shadowed.record.number,
            )
        });
    }
}

/// The paths from `start`, up to but not including `end`.
struct PathRange {
    start: Vec<u8>,
    end: Option<Vec<u8>>,
}

/// The merged files of one range. Positions count from its start.
#[derive(Default)]
struct MergedRange {
    files: Vec<FileRef>,
    shadowed: Vec<Shadowed>,
}

impl MergedRange {
    fn append(&mut self, next: Self) {
        for mut shadowed in next.shadowed {
            shadowed.position += self.files.len();
            self.shadowed.push(shadowed);
        }
        self.files.extend(next.files);
    }
}

/// The next file of one part. Cursors are ordered by its path, and then by the part.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cursor {
    path: Vec<u8>,
    part: usize,
    rank: usize,
    end: usize,
}

/// The cursors that have files left, with the smallest path on top.
type Queue = BinaryHeap<Reverse<Cursor>>;

struct Merger<'a, F> {
    tables: &'a [Names],
    parts: &'a [Part],
    eligible: F,
}

impl<F: Fn(RecordId, &[u8]) -> bool> Merger<'_, F> {
    /// Returns one or more ranges that together cover every possible path.
    fn ranges(&self, threads: Threads) -> Vec<PathRange> {
        let file_count: usize = self.parts.iter().map(|part| part.files.len()).sum();
        let count = (file_count / MIN_FILES_PER_RANGE).clamp(1, threads.count());
        let samples = self.sorted_samples(file_count.div_ceil(count * SAMPLES_PER_RANGE));

        let mut ranges = Vec::new();
        let mut start = Vec::new();
        for number in 1..count {
            let cut = &samples[number * samples.len() / count];
            ranges.push(PathRange {
                start: std::mem::replace(&mut start, cut.clone()),
                end: Some(cut.clone()),
            });
        }
        ranges.push(PathRange { start, end: None });
        ranges
    }

    /// Returns the path of one file in every `step`, counting through all parts.
    fn sorted_samples(&self, step: usize) -> Vec<Vec<u8>> {
        let mut samples = Vec::new();
        let mut rank = 0;
        for part in self.parts {
            while rank < part.files.len() {
                let mut path = Vec::new();
                part.write_path(self.tables, rank, &mut path);
                samples.push(path);
                rank += step;
            }
            rank -= part.files.len();
        }
        samples.sort_unstable();
        samples
    }

    fn merge(&self, range: &PathRange) -> MergedRange {
        let mut queue = self.cursors(range);
        let mut merged = MergedRange::default();
        let most = queue.iter().map(|Reverse(next)| next.end - next.rank);
        merged.files.reserve(most.sum());

        while let Some(Reverse(least)) = queue.pop() {
            if is_next(&queue, &least.path) {
                self.resolve_duplicates(least, &mut queue, &mut merged);
                continue;
            }
            let count = self.files_before_others(&least, &queue);
            let ranks = least.rank..least.rank + count;
            let files = ranks.map(|rank| FileRef::new(least.part, rank));
            merged.files.extend(files);
            self.advance(least, count, &mut queue);
        }
        merged
    }

    fn cursors(&self, range: &PathRange) -> Queue {
        let mut queue = Queue::new();
        for (number, part) in self.parts.iter().enumerate() {
            let cursor = Cursor {
                path: Vec::new(),
                part: number,
                rank: part.lower_bound(self.tables, &range.start),
                end: match &range.end {
                    Some(end) => part.lower_bound(self.tables, end),
                    None => part.files.len(),
                },
            };
            self.advance(cursor, 0, &mut queue);
        }
        queue
    }

    /// Returns how many files of the smallest cursor are sure to come before those of any other.
    fn files_before_others(&self, least: &Cursor, others: &Queue) -> usize {
        let part = &self.parts[least.part];
        // A greater path that is outside a folder is greater than all that is inside.
        match others.peek() {
            Some(Reverse(other)) if other.path.starts_with(part.prefix(least.rank)) => 1,
            _ => part.sibling_run_length(least.rank..least.end),
        }
    }

    /// Moves a cursor on, and queues it unless that was the last of its files.
    fn advance(&self, mut cursor: Cursor, count: usize, queue: &mut Queue) {
        cursor.rank += count;
        if cursor.rank < cursor.end {
            cursor.path.clear();
            self.parts[cursor.part].write_path(self.tables, cursor.rank, &mut cursor.path);
            queue.push(Reverse(cursor));
        }
    }

    /// Chooses one of the parts that have the same path, and records the others as shadowed.
    fn resolve_duplicates(&self, first: Cursor, queue: &mut Queue, merged: &mut MergedRange) {
        let mut duplicates = vec![first];
        while is_next(queue, &duplicates[0].path) {
            duplicates.extend(queue.pop().map(|Reverse(duplicate)| duplicate));
        }

        let record = |duplicate: &Cursor| self.parts[duplicate.part].files[duplicate.rank].record();
        let winner = last_eligible(&duplicates, |duplicate| {
            (self.eligible)(record(duplicate), &duplicate.path)
        });
        let winning_part = winner.part;
        let position = merged.files.len();
        merged.files.push(FileRef::new(winner.part, winner.rank));

        for duplicate in duplicates {
            if duplicate.part != winning_part {
                let record = record(&duplicate);
                merged.shadowed.push(Shadowed { record, position });
            }
            self.advance(duplicate, 1, queue);
        }
    }
}

fn is_next(queue: &Queue, path: &[u8]) -> bool {
    queue.peek().is_some_and(|Reverse(next)| next.path == path)
}
