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

pub use change::{ChangeCategory, ValueChange};
pub use meaning::{ChangeMeaning, Subject};
pub use texts::{TextChange, compare_texts};
pub use verdict::{FieldRule, Verdict};

use crate::asset::params::{Params, ParamsEntry, Versions, pair_entries};
use crate::error::Result;
use crate::game::SHIP_TYPE;
use crate::util::alloc;
use crate::util::quota::Quota;
use usage::UsageIndex;

/// The limit on the values that are visited. Values can be shared, so a small file can cause a very
/// long walk.
const MAX_VISITS: u64 = 1 << 29;
const MAX_CHANGE_BYTES: u64 = 1 << 30;

/// The differences between the game data of two builds. Every list is sorted by entry name.
pub struct Patch<'a> {
    pub changes: Vec<ValueChange<'a>>,
    pub added: Vec<ParamsEntry<'a>>,
    pub removed: Vec<ParamsEntry<'a>>,
    /// The ships that both builds have.
    pub ships: Vec<ParamsEntry<'a>>,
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
                        let change = ValueChange::new(new, difference, &mut limits.bytes)?;
                        alloc::try_push(&mut changes, change)
                    })?;
                    if new.type_name() == Some(SHIP_TYPE) {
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
    pub fn affected_ships(&self, change: &ValueChange<'a>) -> &[&'a str] {
        self.usage.ships(change)
    }
}

/// Bounds the time and the memory of one comparison.
struct Limits {
    visits: Quota,
    bytes: Quota,
}

impl Limits {
    fn new() -> Self {
        Self {
            visits: Quota::new(MAX_VISITS, "the game data has too many values to compare"),
            bytes: Quota::new(
                MAX_CHANGE_BYTES,
                "the changes to the game data are past the limit of 1 GiB",
            ),
        }
    }
}
