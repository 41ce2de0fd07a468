//! Finds the files that differ between two archives, plain folders, snapshots or saved listings.
//!
//! [`Diff::new`] is the whole job. It takes the file list of each `side`, merges the two lists and
//! applies the patterns (`union`), and compares the selected files (`content` and `loose`).
//! [`unified`] then shows what changed inside a file.

mod change_index;
mod content;
mod hunks;
pub mod library;
mod loose;
mod overlay;
mod records;
#[cfg(feature = "assets")]
mod replaced_models;
mod side;
pub mod unified;
mod union;

pub use change_index::{ChangeIndex, Location, changed_since};
pub use overlay::Overlay;
#[cfg(feature = "assets")]
pub use replaced_models::follow_mod;
pub use side::{DiffSource, FileOrigin, SavedListing, Side, check_sides_differ};

use serde::Serialize;

use crate::error::{Error, Result, Warning};
use crate::format::listing::Row;
use crate::select::{Paths, Patterns};
use crate::util::parallel::Threads;
use loose::{LooseChange, LooseFiles};
use side::SideFile;
use union::{Pair, Union};

/// Which files a [`Diff`] compares.
#[derive(Clone, Copy)]
pub struct DiffRequest<'a> {
    pub patterns: &'a Patterns,
    /// If this is set, only the files that the mod hides are compared, packed or loose.
    pub overlay: Option<&'a Overlay>,
    /// Whether to include the translation catalogs, which a build keeps outside its archives.
    pub with_translations: bool,
    pub threads: Threads,
}

/// How the selected files of two sides differ.
///
/// The sides are known to be equal only if there are no changes and no `failures`.
pub struct Diff<'a> {
    union: Union<'a>,
    /// How many files the patterns and the overlay select, on either side.
    selected_count: usize,
    /// The positions in the union of the packed files that differ, in order.
    changed: Vec<usize>,
    /// The positions of the files that could not be compared. `failures` says why.
    unknown: Vec<usize>,
    /// The loose files that differ, in path order.
    loose_changes: Vec<LooseChange<'a>>,
    /// An error for each pattern that selects nothing. [`Diff::new`] moves them to `failures`.
    unmatched: Vec<Error>,
    /// Everything that kept files from being compared.
    pub failures: Vec<Error>,
    pub warnings: Vec<Warning>,
}

/// Compares the selected packed files of two sides.
///
/// Unlike [`Diff::new`], this leaves it to the caller to report damage to the indexes.
pub fn diff_sides<'a>(
    old: Side<'a>,
    new: Side<'a>,
    patterns: &Patterns,
    threads: Threads,
) -> Result<Diff<'a>> {
    let request = DiffRequest {
        patterns,
        overlay: None,
        with_translations: false,
        threads,
    };
    Diff::from_sides(old, new, LooseFiles::default(), request)
}

/// Compares all packed files of two sides, even if those also list records or loose files.
pub fn diff_packed_files<'a>(old: Side<'a>, new: Side<'a>, threads: Threads) -> Result<Diff<'a>> {
    let union = Union::new(old, new);
    let is_packed = |file: SideFile<'_>| file.entry().is_none_or(|entry| entry.is_packed());
    let mut positions = Vec::from_iter(0..union.count());
    positions.retain(|&position| {
        let pair = union.pair(position);
        pair.old_file().is_some_and(is_packed) || pair.new_file().is_some_and(is_packed)
    });
    Diff::from_positions(union, positions, threads)
}

impl<'a> Diff<'a> {
    /// Compares the files at these positions of `union`.
    fn from_positions(union: Union<'a>, positions: Vec<usize>, threads: Threads) -> Result<Self> {
        if let (Some(old), Some(new)) = (union.old.archive(), union.new.archive()) {
            check_sides_differ(old, new, false)?;
        }
        let selected_count = positions.len();
        let packed = content::compare_packed(&union, positions, threads)?;
        Ok(Self {
            union,
            selected_count,
            changed: packed.changed,
            unknown: packed.unknown,
            loose_changes: Vec::new(),
            unmatched: Vec::new(),
            failures: packed.failures,
            warnings: Vec::new(),
        })
    }

    /// Compares two sources by size and checksum, and reads content only where those cannot tell.
    ///
    /// A damaged index hides files from the comparison, so that damage is among the `failures`.
    pub fn new(old: &'a DiffSource, new: &'a DiffSource, request: DiffRequest<'_>) -> Result<Self> {
        let old_side = old.side(request.threads)?;
        let new_side = new.side(request.threads)?;
        let loose = match request.overlay {
            Some(overlay) => LooseFiles::from_overlay(overlay, old, new)?,
            None if request.with_translations => LooseFiles::from_catalogs(old, new)?,
            None => LooseFiles::default(),
        };
        let mut diff = Self::from_sides(old_side, new_side, loose, request)?;

        let mut failures = Vec::new();
        let archives = [diff.union.old.archive(), diff.union.new.archive()];
        for archive in archives.into_iter().flatten() {
            failures.extend(archive.damage().cloned());
            diff.warnings.extend(archive.warnings().cloned());
        }
        failures.extend(records::unlisted_error(old, &diff.union.old));
        failures.extend(records::unlisted_error(new, &diff.union.new));
        failures.append(&mut diff.unmatched);
        failures.extend(request.patterns.all_excluded_error(diff.selected_count));
        diff.failures.splice(..0, failures);
        Ok(diff)
    }

    fn from_sides(
        old: Side<'a>,
        new: Side<'a>,
        mut loose: LooseFiles<'a>,
        request: DiffRequest<'_>,
    ) -> Result<Self> {
        let has_overlay = request.overlay.is_some();
        if let (Some(old), Some(new)) = (old.archive(), new.archive()) {
            check_sides_differ(old, new, has_overlay)?;
        }
        let union = Union::new(old, new);
        loose.remove_packed(&union);
        let mut selected = union::select(request.patterns, &union, &loose)?;
        if let Some(overlay) = request.overlay {
            let is_hidden = overlay.coverage(&union, &loose)?;
            selected.packed.retain(|&position| is_hidden[position]);
        }
        let selected_count = selected.packed.len() + selected.loose.len();

        let mut unknown_records = records::take_unknown(&union, &mut selected.packed);
        // A ship's files always include records, which cannot differ if `assets.bin` does not.
        if request.patterns.has_fixed_paths() && records::has_same_assets(&union) == Some(true) {
            unknown_records.clear();
        }
        let mut packed = content::compare_packed(&union, selected.packed, request.threads)?;
        if let Some(overlay) = request.overlay {
            packed.failures.extend_from_slice(overlay.failures());
            packed
                .failures
                .extend(records::overlay_error(&union, overlay));
        } else if !unknown_records.is_empty() {
            let failure = records::unknown_error(unknown_records.len());
            packed.failures.push(failure);
            packed.unknown.extend(unknown_records);
            packed.unknown.sort_unstable();
        }
        let loose = loose.compare(&selected.loose);
        let mut failures = packed.failures;
        failures.extend_from_slice(&loose.failures);
        // A listing does not record loose files. That is a failure only if the answer depends on
        // them: when no packed file changed, or when a mod hides them.
        if has_overlay || packed.changed.is_empty() {
            failures.extend(loose.unrecorded_error());
        }

        Ok(Self {
            union,
            selected_count,
            changed: packed.changed,
            unknown: packed.unknown,
            loose_changes: loose.changes,
            unmatched: selected.unmatched,
            failures,
            warnings: Vec::new(),
        })
    }

    /// Returns whether any file is known to differ.
    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty() || !self.loose_changes.is_empty()
    }

    /// Returns the packed files that differ and then the loose ones, each in path order.
    ///
    /// A file that could not be compared is not among them.
    pub fn changes(&self) -> impl Iterator<Item = Change<'_>> {
        self.changed_files().map(Change::new)
    }

    /// Counts the changed files and their bytes.
    pub fn totals(&self) -> DiffTotals {
        let mut totals = DiffTotals::default();
        for file in self.changed_files() {
            let total = match file.kind() {
                ChangeKind::Added => &mut totals.added,
                ChangeKind::Modified => &mut totals.modified,
                ChangeKind::Deleted => &mut totals.deleted,
            };
            total.files += 1;
            total.bytes = total.bytes.saturating_add(file.size());
        }
        totals
    }

    fn changed_files(&self) -> impl Iterator<Item = ChangedFile<'_>> {
        let pairs = self
            .changed
            .iter()
            .map(|&position| self.union.pair(position));
        let loose = self.loose_changes.iter().map(ChangedFile::Loose);
        pairs.map(ChangedFile::Packed).chain(loose)
    }
}

/// How a file differs between two sides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ChangeKind {
    /// Only the new side has the file.
    Added,
    /// Both sides have the file, with different content.
    Modified,
    /// Only the old side has the file.
    #[serde(rename = "removed")]
    Deleted,
}

/// One file that differs.
pub struct Change<'a> {
    pub path: Vec<u8>,
    file: ChangedFile<'a>,
}

impl<'a> Change<'a> {
    fn new(file: ChangedFile<'a>) -> Self {
        let mut path = Vec::new();
        match file {
            ChangedFile::Packed(pair) => pair.latest_file().path_into(&mut path),
            ChangedFile::Loose(loose) => path.clone_from(&loose.path),
        }
        Self { path, file }
    }

    /// Returns whether the file was added, modified or deleted.
    pub fn kind(&self) -> ChangeKind {
        self.file.kind()
    }

    /// Returns the file's row in a listing of the old side. An added or a loose file has none.
    pub fn old_row(&self) -> Option<Row<'_>> {
        Some(self.file.pair()?.old_file()?.row(&self.path))
    }

    /// Returns the file's row in a listing of the new side. A deleted or a loose file has none.
    pub fn new_row(&self) -> Option<Row<'_>> {
        Some(self.file.pair()?.new_file()?.row(&self.path))
    }
}

#[derive(Clone, Copy)]
enum ChangedFile<'a> {
    Packed(Pair<'a>),
    Loose(&'a LooseChange<'a>),
}

impl<'a> ChangedFile<'a> {
    fn kind(self) -> ChangeKind {
        match self {
            Self::Packed(pair) => pair.change_kind(),
            Self::Loose(loose) => loose.kind(),
        }
    }

    /// Returns the size of the new file, or of the old one if it was deleted.
    fn size(self) -> u64 {
        match self {
            Self::Packed(pair) => pair.latest_file().estimated_size(),
            Self::Loose(loose) => loose.size(),
        }
    }

    fn pair(self) -> Option<Pair<'a>> {
        match self {
            Self::Packed(pair) => Some(pair),
            Self::Loose(_) => None,
        }
    }
}

/// How much changed. A modified file counts with its new size.
#[derive(Debug, Default)]
pub struct DiffTotals {
    pub added: ChangeTotal,
    pub modified: ChangeTotal,
    pub deleted: ChangeTotal,
}

/// The number and the size of the files with one kind of change.
#[derive(Debug, Default)]
pub struct ChangeTotal {
    pub files: usize,
    pub bytes: u64,
}
