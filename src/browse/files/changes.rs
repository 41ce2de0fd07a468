//! Records which files differ from the old side, and where the removed ones sort among the others.

use std::ops::Range;

use serde::Serialize;

use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::ops::compare::{self, ChangeKind, Comparable, Side};
use crate::select::{Paths, Patterns};
use crate::util::merge::{Merged, merge};

/// How a file, or an entry in a file, differs from the old side.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Change {
    Added,
    Modified,
    Removed,
}

/// The files of both sides, merged. A position here also counts the removed files.
#[derive(Default)]
pub struct Changes {
    /// All files, in path order.
    files: Vec<MergedFile>,
    /// The positions of the changed files, in order.
    changed: Vec<usize>,
    removed: Vec<RemovedFile>,
    /// The errors of the files that could not be compared. Like `extract`, the page treats these
    /// files as modified.
    pub failures: Vec<Error>,
}

enum MergedFile {
    Present {
        in_archive: u32,
        change: Option<Change>,
    },
    Removed {
        number: u32,
    },
}

/// A file that only the old side has.
pub struct RemovedFile {
    pub path: Vec<u8>,
    pub size: Option<u64>,
}

/// Where the path and size of a file are found.
pub enum FileLocation<'a> {
    /// At this position in the archive.
    Archive(usize),
    Removed(&'a RemovedFile),
}

impl Changes {
    /// Compares `archive` with `old`.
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

    /// Appends a file of the archive. The cast is safe, because an archive counts its files in a
    /// `u32`.
    fn add_present(&mut self, position: usize, change: Option<Change>) {
        if change.is_some() {
            self.changed.push(self.files.len());
        }
        let in_archive = position as u32;
        self.files.push(MergedFile::Present { in_archive, change });
    }

    fn add_removed(&mut self, change: compare::Change<'_>) {
        let number = self.removed.len() as u32;
        self.changed.push(self.files.len());
        self.files.push(MergedFile::Removed { number });

        let size = change.old_row().and_then(|row| row.size);
        let path = change.path;
        self.removed.push(RemovedFile { path, size });
    }

    /// Returns the number of files, including the removed ones.
    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    /// Returns where to look up the file at `position`.
    pub fn location(&self, position: usize) -> FileLocation<'_> {
        match self.files[position] {
            MergedFile::Present { in_archive, .. } => FileLocation::Archive(in_archive as usize),
            MergedFile::Removed { number } => FileLocation::Removed(&self.removed[number as usize]),
        }
    }

    /// Returns how the file at `position` changed, if it did.
    pub fn change(&self, position: usize) -> Option<Change> {
        match self.files[position] {
            MergedFile::Present { change, .. } => change,
            MergedFile::Removed { .. } => Some(Change::Removed),
        }
    }

    /// Returns the positions of the changed files within `positions`.
    pub fn changed_among(&self, positions: Range<usize>) -> &[usize] {
        let count_before = |bound| self.changed.partition_point(|&position| position < bound);
        &self.changed[count_before(positions.start)..count_before(positions.end)]
    }
}
