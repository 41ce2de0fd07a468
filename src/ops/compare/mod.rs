//! Which files differ between two archives, plain folders or saved listings.

mod change_index;
mod checks;
mod content;
mod loose;
mod overlay;
mod selection;
mod side;
pub mod unified;
mod union;

pub use change_index::{ChangeIndex, DeletedFile, Location, changed_since};
pub use checks::check_sides_differ;
pub use loose::{LooseChange, LooseFiles};
pub use overlay::Overlay;
pub use side::{Comparable, SavedListing, Side};

use serde::Serialize;

use crate::error::{Error, Result};
use crate::format::listing::Row;
use crate::select::{Paths, Patterns};
use crate::util::parallel::Threads;
use content::{Doubt, Settled};
use side::File;
use union::{Pair, Union};

/// How the selected files of two sides differ.
pub struct Diff<'a> {
    union: Union<'a>,
    /// How many files of the scope the patterns select, on either side.
    pub selected_count: usize,
    /// Positions in the union, in order.
    changed: Vec<usize>,
    /// Files on both sides that could not be compared; `failures` says why.
    unknown: Vec<usize>,
    /// The loose files that differ, in path order.
    pub loose_changes: Vec<LooseChange<'a>>,
    pub failures: Vec<Error>,
    /// An error for each pattern that selects nothing on either side.
    pub unmatched: Vec<Error>,
}

/// How a comparison departs from the files that the sides list.
#[derive(Default)]
pub struct Scope<'a> {
    /// Only the files that it hides are compared.
    pub overlay: Option<&'a Overlay>,
    /// These are compared too.
    pub loose: LooseFiles<'a>,
}

/// Compares by size and checksum, and reads content only where those cannot tell.
pub fn diff<'a>(
    old: Side<'a>,
    new: Side<'a>,
    patterns: &Patterns,
    threads: Threads,
) -> Result<Diff<'a>> {
    diff_within(old, new, patterns, Scope::default(), threads)
}

/// Like [`diff`], of the selected files in `scope`.
pub fn diff_within<'a>(
    old: Side<'a>,
    new: Side<'a>,
    patterns: &Patterns,
    Scope { overlay, mut loose }: Scope<'a>,
    threads: Threads,
) -> Result<Diff<'a>> {
    if let (Some(old), Some(new)) = (old.archive(), new.archive()) {
        check_sides_differ(old, new, overlay.is_some())?;
    }
    let union = Union::new(old, new);
    loose.leave_out_packed(&union);
    let mut selected = selection::select(patterns, &union, &loose)?;
    if let Some(overlay) = overlay {
        let covers = overlay.coverage(&union, &loose)?;
        selected.packed.retain(|&position| covers[position]);
    }
    let selected_count = selected.packed.len() + selected.loose.len();

    let packed = compare_packed(&union, selected.packed, threads)?;
    let loose = loose.compare(&selected.loose);
    let mut failures = packed.failures;
    failures.extend_from_slice(&loose.failures);
    // A listing has no content at all, which its changed files say. Without any, or where a mod
    // hides the loose files, the answer depends on them.
    if overlay.is_some() || packed.changed.is_empty() {
        failures.extend(loose.unrecorded_error());
    }

    Ok(Diff {
        union,
        selected_count,
        changed: packed.changed,
        unknown: packed.unknown,
        loose_changes: loose.changes,
        failures,
        unmatched: selected.unmatched,
    })
}

/// Compares the files at these positions of the union.
fn compare_packed(union: &Union<'_>, positions: Vec<usize>, threads: Threads) -> Result<Settled> {
    let mut changed = Vec::new();
    let mut doubts = Vec::new();
    for position in positions {
        let Pair::Both { old, new } = union.pair(position) else {
            changed.push(position);
            continue;
        };
        match compare_records(old, new) {
            Comparison::Same => {}
            Comparison::Different => changed.push(position),
            Comparison::NeedsContent => doubts.push(Doubt { position, old, new }),
        }
    }

    let mut settled = content::settle(union, &doubts, threads)?;
    settled.changed.extend(changed);
    settled.changed.sort_unstable();
    Ok(settled)
}

enum Comparison {
    Same,
    Different,
    NeedsContent,
}

fn compare_records(old: File<'_>, new: File<'_>) -> Comparison {
    let old = old.record();
    let new = new.record();

    if let (Some(old_size), Some(new_size)) = (old.size, new.size)
        && old_size != new_size
    {
        return Comparison::Different;
    }
    if let (Some(old_sum), Some(new_sum)) = (old.checksum, new.checksum)
        && old_sum.is_comparable_to(&new_sum)
    {
        if old_sum == new_sum {
            return Comparison::Same;
        }
        return Comparison::Different;
    }
    if old.size == Some(0) && new.size == Some(0) {
        return Comparison::Same;
    }
    Comparison::NeedsContent
}

impl Diff<'_> {
    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty() || !self.loose_changes.is_empty()
    }

    /// The changes in path order. A file that could not be compared is not among them.
    pub fn changes(&self) -> impl Iterator<Item = Change<'_>> {
        self.changed.iter().map(|&position| {
            let mut path = Vec::new();
            self.union.path_into(position, &mut path);
            Change {
                path,
                pair: self.union.pair(position),
            }
        })
    }

    pub fn totals(&self) -> Totals {
        let mut totals = Totals::default();
        for &position in &self.changed {
            match self.union.pair(position) {
                Pair::OnlyNew(new) => totals.added.count(new.approximate_size()),
                Pair::Both { new, .. } => totals.modified.count(new.approximate_size()),
                Pair::OnlyOld(old) => totals.deleted.count(old.approximate_size()),
            }
        }
        for change in &self.loose_changes {
            change.add_to(&mut totals);
        }
        totals
    }
}

/// One file that differs.
pub struct Change<'a> {
    pub path: Vec<u8>,
    pair: Pair<'a>,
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

impl Change<'_> {
    pub fn kind(&self) -> ChangeKind {
        self.pair.change_kind()
    }

    pub fn old_row(&self) -> Option<Row<'_>> {
        Some(self.pair.old_file()?.row(&self.path))
    }

    pub fn new_row(&self) -> Option<Row<'_>> {
        Some(self.pair.new_file()?.row(&self.path))
    }
}

/// How much changed. A modified file counts with its new size.
#[derive(Debug, Default)]
pub struct Totals {
    pub added: Total,
    pub modified: Total,
    pub deleted: Total,
}

#[derive(Debug, Default)]
pub struct Total {
    pub files: usize,
    pub bytes: u64,
}

impl Total {
    fn count(&mut self, size: u64) {
        self.files += 1;
        self.bytes = self.bytes.saturating_add(size);
    }
}
