//! Marks which files of an archive changed since an older side, for `--changed-since`.

use std::ops::Range;

use super::union::Pair;
use super::{ChangeKind, Diff, DiffSource, Side, diff_sides};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result};
use crate::select::{Paths, Patterns};

/// The files that were added or modified since an older side.
pub struct ChangedSince<'a> {
    /// The files, in path order.
    pub entries: Vec<Entry<'a>>,
    /// An error for each pattern that selects nothing on either side, and for the `entries` that
    /// could not be compared.
    pub failures: Vec<Error>,
}

/// Selects the files of `archive` that were added or modified since `old`.
///
/// A file that cannot be compared is selected, so that none is missed, and is also a failure.
pub fn changed_since<'a>(
    old: Side<'_>,
    archive: &'a Archive,
    patterns: &Patterns,
) -> Result<ChangedSince<'a>> {
    let diff = diff_since(old, archive, patterns)?;

    let mut entries = Vec::new();
    for position in diff.changed {
        if let Some(file) = diff.union.pair(position).new_file() {
            entries.push(archive.entry(file.position));
        }
    }

    Ok(ChangedSince {
        entries,
        failures: [diff.unmatched, diff.failures].concat(),
    })
}

/// Compares `archive` with `old`. A file that cannot be compared counts as modified, and its
/// failure says so.
fn diff_since<'a>(old: Side<'a>, archive: &'a Archive, patterns: &Patterns) -> Result<Diff<'a>> {
    let mut diff = diff_sides(old, Side::Archive(archive), patterns, archive.threads)?;
    diff.changed.append(&mut diff.unknown);
    diff.changed.sort_unstable();

    let explain = |failure: Error| failure.context("taken as changed");
    diff.failures = diff.failures.into_iter().map(explain).collect();
    Ok(diff)
}

/// The files of an archive and those deleted from it, in path order, each with its change.
///
/// Positions count the deleted files too. Unlike a [`Diff`], this borrows neither side, so it can
/// be cached.
pub struct ChangeIndex {
    files: Vec<IndexedFile>,
    /// The positions of the files that changed, in order.
    changed: Vec<usize>,
    deleted: Vec<DeletedFile>,
    /// Why some files could not be compared. Those count as modified.
    pub failures: Vec<Error>,
}

struct IndexedFile {
    /// The file's position in the archive or, if it was deleted, in [`ChangeIndex::deleted`].
    index: u32,
    change: Option<ChangeKind>,
}

/// A file that only the old side has.
pub struct DeletedFile {
    pub path: Vec<u8>,
    pub size: Option<u64>,
}

/// Where to find the path and the size of a file in a [`ChangeIndex`].
pub enum Location<'a> {
    /// At this position in the archive.
    Archive(usize),
    Deleted(&'a DeletedFile),
}

impl ChangeIndex {
    /// Compares all files of `archive` with those of `old`.
    pub fn new(old: &DiffSource, archive: &Archive) -> Result<Self> {
        let old = old.side(archive.threads)?;
        let diff = diff_since(old, archive, &Patterns::all())?;

        let mut files = Vec::with_capacity(diff.union.count());
        let mut deleted = Vec::new();
        let mut changed = diff.changed.iter().peekable();
        for position in 0..diff.union.count() {
            let pair = diff.union.pair(position);
            let index = match pair {
                Pair::OnlyNew(new) | Pair::Both { new, .. } => new.position,
                Pair::OnlyOld(old) => {
                    let mut path = Vec::new();
                    old.path_into(&mut path);
                    let size = old.record().size;
                    deleted.push(DeletedFile { path, size });
                    deleted.len() - 1
                }
            };
            let is_changed = changed.next_if_eq(&&position).is_some();
            files.push(IndexedFile {
                // Each side numbers its files in a u32.
                index: index as u32,
                change: is_changed.then(|| pair.change_kind()),
            });
        }

        Ok(Self {
            files,
            changed: diff.changed,
            deleted,
            failures: diff.failures,
        })
    }

    /// Returns how many paths the two sides have together.
    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    /// Returns where the file at `position` is.
    pub fn location(&self, position: usize) -> Location<'_> {
        let file = &self.files[position];
        match file.change {
            Some(ChangeKind::Deleted) => Location::Deleted(&self.deleted[file.index as usize]),
            _ => Location::Archive(file.index as usize),
        }
    }

    /// Returns how the file at `position` changed, or `None` if it did not.
    pub fn change(&self, position: usize) -> Option<ChangeKind> {
        self.files[position].change
    }

    /// Returns the positions in this range whose files changed.
    pub fn changed_in(&self, positions: Range<usize>) -> &[usize] {
        let count_before = |bound| self.changed.partition_point(|&position| position < bound);
        &self.changed[count_before(positions.start)..count_before(positions.end)]
    }
}
