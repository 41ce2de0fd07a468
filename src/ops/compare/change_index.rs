//! Marks which files of an archive changed since an older side, for `--changed-since`.

use std::ops::Range;

use super::side::SideFile;
use super::union::{Pair, Union};
use super::{ChangeKind, Diff, DiffSource, Side, diff_sides, records};
use crate::archive::languages::is_text_file;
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
    let diff = diff_sides(old, Side::Archive(archive), patterns, archive.threads)?;
    let diff = take_unknown_as_changed(diff);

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

/// Counts each file that could not be compared as modified, and makes its failure say so.
fn take_unknown_as_changed(mut diff: Diff<'_>) -> Diff<'_> {
    diff.changed.append(&mut diff.unknown);
    diff.changed.sort_unstable();

    let explain = |failure: Error| failure.context("taken as changed");
    diff.failures = diff.failures.into_iter().map(explain).collect();
    diff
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
    /// Why no record of `assets.bin` is marked, although some may have changed.
    pub unmarked_records: Option<Error>,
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
    ///
    /// Records and loose catalogs are not marked if `old` knows nothing of them.
    pub fn new(old: &DiffSource, archive: &Archive) -> Result<Self> {
        let union = Union::new(old.side(archive.threads)?, Side::Archive(archive));
        let mut positions = Vec::from_iter(0..union.count());
        let unmarked_records = leave_out_records(&union, &mut positions);
        let catalogs = compare_catalogs(old, &union, &mut positions);

        let mut diff = Diff::from_positions(union, positions, archive.threads)?;
        diff.changed.extend(&catalogs.modified);
        diff.failures.extend(catalogs.failures);
        let diff = take_unknown_as_changed(diff);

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
            let mut change = pair.change_kind();
            if catalogs.modified.contains(&position) {
                change = ChangeKind::Modified;
            }
            files.push(IndexedFile {
                // Each side numbers its files in a u32.
                index: index as u32,
                change: is_changed.then_some(change),
            });
        }

        Ok(Self {
            files,
            changed: diff.changed,
            deleted,
            failures: diff.failures,
            unmarked_records,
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

/// Removes from `positions` the records that cannot have changed, and those that the old side cannot
/// show. Returns an error if the latter may have changed.
fn leave_out_records(union: &Union<'_>, positions: &mut Vec<usize>) -> Option<Error> {
    let unknown = records::take_unknown(union, positions);
    if records::has_same_assets(union)? {
        let is_record = |file: SideFile<'_>| file.entry().is_some_and(|entry| entry.is_record());
        positions.retain(|&position| match union.pair(position) {
            Pair::Both { old, new } => !(is_record(old) && is_record(new)),
            Pair::OnlyOld(_) | Pair::OnlyNew(_) => true,
        });
        return None;
    }
    (!unknown.is_empty()).then(|| records::unknown_error(unknown.len()))
}

/// The loose catalogs that differ from their copies in a snapshot.
#[derive(Default)]
struct CatalogChanges {
    /// Their positions, including those of the catalogs that could not be compared.
    modified: Vec<usize>,
    failures: Vec<Error>,
}

/// Removes from `positions` the loose catalogs that only seem new, because `old` does not list its
/// own. A snapshot holds copies of those, which are compared here.
fn compare_catalogs(
    old: &DiffSource,
    union: &Union<'_>,
    positions: &mut Vec<usize>,
) -> CatalogChanges {
    let is_catalog = |entry: Entry<'_>| is_text_file(&entry.path_bytes());
    let knows_catalogs = match old {
        DiffSource::Archive(archive) => archive.has_loose_files(),
        DiffSource::Snapshot { archive, .. } => archive.entries().any(is_catalog),
        DiffSource::Listing(_) => false,
    };

    let mut changes = CatalogChanges::default();
    positions.retain(|&position| {
        let Pair::OnlyNew(file) = union.pair(position) else {
            return true;
        };
        let Some(new) = file.entry().filter(Entry::is_loose) else {
            return true;
        };
        let path = new.path_bytes();
        let Some(copy) = old.archive().and_then(|old| old.entry_at(&path)) else {
            return knows_catalogs;
        };
        match (copy.read(), new.read()) {
            (Ok(old), Ok(new)) if old == new => return false,
            (Ok(_), Ok(_)) => {}
            (Err(failure), _) | (_, Err(failure)) => changes.failures.push(failure),
        }
        changes.modified.push(position);
        false
    });
    changes
}
