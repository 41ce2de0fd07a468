//! Compares the game data and the texts of two builds, for the patch notes.
//!
//! 1. Each value that differs becomes a `change`.
//! 2. `usage` finds the ships that a change affects.
//! 3. `meaning` finds the part of a ship that the value belongs to.
//! 4. `verdict` gives the change a label and a unit, and decides whether it is a buff or a nerf.

mod change;
mod meaning;
mod texts;
mod usage;
mod verdict;

pub use change::{Change, Kind};
pub use meaning::{ChangeMeaning, Subject};
pub use texts::{TextChange, compare_texts};
pub use verdict::{FieldRule, Verdict};

use crate::asset::params::{Item, Params, Versions, pair_entries};
use crate::error::Result;
use crate::game::SHIP_TYPE;
use crate::util::alloc;
use crate::util::limit::Allowance;
use usage::UsageIndex;

/// The limit on the values that are visited. Values can be shared, so a small file can cause a very
/// long walk.
const MAX_VISITS: u64 = 1 << 29;
const MAX_CHANGE_BYTES: u64 = 1 << 30;

/// The differences between the game data of two builds. Every list is sorted by entry name.
pub struct Patch<'a> {
    pub changes: Vec<Change<'a>>,
    pub added: Vec<Item<'a>>,
    pub removed: Vec<Item<'a>>,
    /// The ships that both builds have.
    pub ships: Vec<Item<'a>>,
    usage: UsageIndex<'a>,
}

impl<'a> Patch<'a> {
    /// Compares the game data of two builds.
    pub fn new(old: &'a Params, new: &'a Params) -> Result<Self> {
        let mut limits = Limits::new();
        let mut changes = Vec::new();
        let mut added = Vec::new();
        let mut removed = Vec::new();
        let mut ships = Vec::new();

        for versions in pair_entries(old, new)? {
            match versions {
                Versions::Removed(old) => alloc::try_push(&mut removed, old)?,
                Versions::Added(new) => alloc::try_push(&mut added, new)?,
                Versions::Both { old, new } => {
                    new.for_each_difference(&old, &mut limits.visits, &mut |difference| {
                        let change = Change::new(new, difference, &mut limits.bytes)?;
                        alloc::try_push(&mut changes, change)
                    })?;
                    if new.kind() == Some(SHIP_TYPE) {
                        alloc::try_push(&mut ships, new)?;
                    }
                }
            }
        }

        let usage = UsageIndex::new(&ships, &new.items()?, &mut limits)?;
        Ok(Self {
            changes,
            added,
            removed,
            ships,
            usage,
        })
    }

    /// Returns the entry names of the ships that a change affects. New ships are not among them.
    // RENAME: affected_ships
    pub fn ships_reached_by(&self, change: &Change<'a>) -> &[&'a str] {
        self.usage.ships(change)
    }
}

/// Bounds the time and the memory of one comparison.
struct Limits {
    visits: Allowance,
    bytes: Allowance,
}

impl Limits {
    fn new() -> Self {
        Self {
            visits: Allowance::new(MAX_VISITS, "the game data has too many values to compare"),
            bytes: Allowance::new(
                MAX_CHANGE_BYTES,
                "the changes to the game data are past the limit of 1 GiB",
            ),
        }
    }
}
