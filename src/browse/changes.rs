//! What `--changed-since` marks, and where the removed files stand among the others.

use std::ops::Range;

use serde::Serialize;

use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::ops::compare::{self, ChangeKind, Comparable, Side};
use crate::select::{Paths, Patterns};
use crate::util::merge::{Merged, merge};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Change {
    Added,
    Modified,
    Removed,
}

/// The files of both sides together. A position here counts the removed files too.
#[derive(Default)]
pub struct Changes {
    /// In path order.
    files: Vec<Marked>,
    /// The positions of the files that are marked, in order.
    changed: Vec<usize>,
    removed: Vec<Removed>,
    /// Why some files could not be compared. Like `extract`, the page takes them as modified.
    pub failures: Vec<Error>,
}

enum Marked {
    Present {
        in_archive: u32,
        change: Option<Change>,
    },
    Removed {
        number: u32,
    },
}

/// A file that only the old side has.
pub struct Removed {
    pub path: Vec<u8>,
    pub size: Option<u64>,
}

/// Where the facts of one file are.
pub enum Whereabouts<'a> {
    /// At this position in the archive.
    Archive(usize),
    Removed(&'a Removed),
}

impl Changes {
    pub fn between(old: &Comparable, archive: &Archive) -> Result<Self> {
        let threads = archive.threads;
        let new = Side::Archive(archive);
        let diff = compare::diff(old.side(threads)?, new, &Patterns::all(), threads)?;
        let diff = diff.taking_unknown_as_changed();

        let mut path = Vec::new();
        let by_path = |&position: &usize, change: &compare::Change<'_>| {
            archive.path_into(position, &mut path);
            path.cmp(&change.path)
        };
        let mut changes = Self::default();
        for file in merge(0..archive.count(), diff.changes(), by_path) {
            match file {
                Merged::Left(position) => changes.add_present(position, None),
                Merged::Both(position, change) if change.kind() == ChangeKind::Added => {
                    changes.add_present(position, Some(Change::Added));
                }
                Merged::Both(position, _) => changes.add_present(position, Some(Change::Modified)),
                Merged::Right(change) => changes.add_removed(change),
            }
        }
        changes.failures = diff.failures;
        Ok(changes)
    }

    /// Each side numbers its files in a u32.
    fn add_present(&mut self, position: usize, change: Option<Change>) {
        if change.is_some() {
            self.changed.push(self.files.len());
        }
        let in_archive = position as u32;
        self.files.push(Marked::Present { in_archive, change });
    }

    fn add_removed(&mut self, change: compare::Change<'_>) {
        let number = self.removed.len() as u32;
        self.changed.push(self.files.len());
        self.files.push(Marked::Removed { number });

        let size = change.old_row().and_then(|row| row.size);
        let path = change.path;
        self.removed.push(Removed { path, size });
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    pub fn whereabouts(&self, position: usize) -> Whereabouts<'_> {
        match self.files[position] {
            Marked::Present { in_archive, .. } => Whereabouts::Archive(in_archive as usize),
            Marked::Removed { number } => Whereabouts::Removed(&self.removed[number as usize]),
        }
    }

    pub fn change(&self, position: usize) -> Option<Change> {
        match self.files[position] {
            Marked::Present { change, .. } => change,
            Marked::Removed { .. } => Some(Change::Removed),
        }
    }

    /// The positions in this range whose files changed.
    pub fn changed_among(&self, positions: Range<usize>) -> &[usize] {
        let count_before = |bound| self.changed.partition_point(|&position| position < bound);
        &self.changed[count_before(positions.start)..count_before(positions.end)]
    }
}
