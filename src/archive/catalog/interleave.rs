//! Merges sorted parts into one order, on all threads.
//!
//! A sample of the paths cuts the order into stretches of about equal length. Each is merged on
//! its own, mostly a folder at a time, since few folders are in several parts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Catalog, Names, Part, Place, RecordId, Shadowed, last_eligible};
use crate::util::parallel::Threads;

/// Fewer files than this are not worth a thread.
const LEAST_STRETCH: usize = if cfg!(test) { 4 } else { 8192 };
const SAMPLES_PER_STRETCH: usize = 64;

impl Catalog {
    /// Of several records with one path, the last that is `eligible` wins, or else the last. The
    /// parts must be in the order of their tables, and have been sorted by the same rule.
    pub fn of_parts(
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
        let stretches = merger.stretches(threads);
        let mut merged = threads.map(&stretches, |stretch| merger.merge(stretch));

        let mut whole = merged.remove(0);
        for next in merged {
            whole.append(next);
        }

        let mut catalog = Self {
            parts,
            places: whole.places,
            shadowed: whole.shadowed,
        };
        catalog.add_shadowed_of_parts(tables);
        catalog
    }

    fn add_shadowed_of_parts(&mut self, tables: &[Names]) {
        let mut path = Vec::new();
        for part in &self.parts {
            for hidden in &part.shadowed {
                path.clear();
                part.write_path(tables, hidden.position, &mut path);
                let position = self.position_of(tables, &path);
                self.shadowed.push(Shadowed {
                    record: hidden.record,
                    position: position.expect("every path of a part is in the catalog"),
                });
            }
        }
        self.shadowed
            .sort_by_key(|hidden| (hidden.position, hidden.record.table, hidden.record.number));
    }
}

/// The paths from `start`, up to but not including `end`.
struct Stretch {
    start: Vec<u8>,
    end: Option<Vec<u8>>,
}

/// A stretch in order. Positions count from its start.
#[derive(Default)]
struct Merged {
    places: Vec<Place>,
    shadowed: Vec<Shadowed>,
}

impl Merged {
    fn append(&mut self, next: Self) {
        for mut hidden in next.shadowed {
            hidden.position += self.places.len();
            self.shadowed.push(hidden);
        }
        self.places.extend(next.places);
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

/// The cursors that have files left, the least on top.
type Queue = BinaryHeap<Reverse<Cursor>>;

struct Merger<'a, F> {
    tables: &'a [Names],
    parts: &'a [Part],
    eligible: F,
}

impl<F: Fn(RecordId, &[u8]) -> bool> Merger<'_, F> {
    /// At least one, and between them every possible path.
    fn stretches(&self, threads: Threads) -> Vec<Stretch> {
        let file_count: usize = self.parts.iter().map(|part| part.files.len()).sum();
        let count = (file_count / LEAST_STRETCH).clamp(1, threads.count());
        let samples = self.sorted_samples(file_count.div_ceil(count * SAMPLES_PER_STRETCH));

        let mut stretches = Vec::new();
        let mut start = Vec::new();
        for number in 1..count {
            let cut = &samples[number * samples.len() / count];
            stretches.push(Stretch {
                start: std::mem::replace(&mut start, cut.clone()),
                end: Some(cut.clone()),
            });
        }
        stretches.push(Stretch { start, end: None });
        stretches
    }

    /// The path of one file in every `step`, counting through all parts.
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

    fn merge(&self, stretch: &Stretch) -> Merged {
        let mut queue = self.cursors(stretch);
        let mut merged = Merged::default();
        let most = queue.iter().map(|Reverse(next)| next.end - next.rank);
        merged.places.reserve(most.sum());

        while let Some(Reverse(least)) = queue.pop() {
            if is_next(&queue, &least.path) {
                self.settle(least, &mut queue, &mut merged);
                continue;
            }
            let count = self.files_before_others(&least, &queue);
            let ranks = least.rank..least.rank + count;
            let places = ranks.map(|rank| Place::new(least.part, rank));
            merged.places.extend(places);
            self.advance(least, count, &mut queue);
        }
        merged
    }

    fn cursors(&self, stretch: &Stretch) -> Queue {
        let mut queue = Queue::new();
        for (number, part) in self.parts.iter().enumerate() {
            let cursor = Cursor {
                path: Vec::new(),
                part: number,
                rank: part.first_not_below(self.tables, &stretch.start),
                end: match &stretch.end {
                    Some(end) => part.first_not_below(self.tables, end),
                    None => part.files.len(),
                },
            };
            self.advance(cursor, 0, &mut queue);
        }
        queue
    }

    /// How many files of the least cursor are sure to come before those of any other.
    fn files_before_others(&self, least: &Cursor, others: &Queue) -> usize {
        let part = &self.parts[least.part];
        // A greater path that is outside a folder is greater than all that is inside.
        match others.peek() {
            Some(Reverse(other)) if other.path.starts_with(part.prefix(least.rank)) => 1,
            _ => part.siblings_in_a_row(least.rank..least.end),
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

    /// Gives a path to one of the parts that have it.
    fn settle(&self, first: Cursor, queue: &mut Queue, merged: &mut Merged) {
        let mut rivals = vec![first];
        while is_next(queue, &rivals[0].path) {
            rivals.extend(queue.pop().map(|Reverse(rival)| rival));
        }

        let record = |rival: &Cursor| self.parts[rival.part].files[rival.rank].record();
        let winner = last_eligible(&rivals, |rival| (self.eligible)(record(rival), &rival.path));
        let winning_part = winner.part;
        let position = merged.places.len();
        merged.places.push(Place::new(winner.part, winner.rank));

        for rival in rivals {
            if rival.part != winning_part {
                let record = record(&rival);
                merged.shadowed.push(Shadowed { record, position });
            }
            self.advance(rival, 1, queue);
        }
    }
}

fn is_next(queue: &Queue, path: &[u8]) -> bool {
    queue.peek().is_some_and(|Reverse(next)| next.path == path)
}
