//! What a patch did to the game data.
//!
//! 1. `walk` finds the values that differ, each as a `change`.
//! 2. `reach` says which ships each of them concerns.
//! 3. `meaning` finds the part that a value belongs to, and looks it up in `known`.

mod change;
mod known;
mod meaning;
mod reach;
mod texts;
mod walk;

pub use change::{Change, Kind, Step, spell};
pub use known::{Known, Verdict};
pub use meaning::{Meaning, Subject};
pub use texts::{TextChange, compare_texts};

use crate::asset::params::{Item, Params};
use crate::error::Result;
use crate::util::alloc;
use crate::util::limit::Allowance;
use crate::util::merge::{Merged, merge};
use reach::Reach;

const SHIP: &str = "Ship";
/// Deeper than game data may nest.
const MAX_DEPTH: usize = 300;
/// Values can be shared, so a small file can make for a vast walk.
const MAX_VISITS: u64 = 1 << 29;
const MAX_CHANGE_BYTES: u64 = 1 << 30;

/// How the game data of two builds differs. Everything is in the order of the entries' names.
pub struct Patch<'a> {
    pub changes: Vec<Change<'a>>,
    pub added: Vec<Item<'a>>,
    pub removed: Vec<Item<'a>>,
    /// Those that both builds have.
    pub ships: Vec<Item<'a>>,
    reach: Reach<'a>,
}

impl<'a> Patch<'a> {
    pub fn between(old: &'a Params, new: &'a Params) -> Result<Self> {
        let mut budget = ByteSemaphore::new();
        let mut changes = Vec::new();
        let mut added = Vec::new();
        let mut removed = Vec::new();
        let mut ships = Vec::new();

        let new_entries = new.items()?;
        for sides in merge(old.items()?, &new_entries, |old, new| {
            old.name.cmp(new.name)
        }) {
            match sides {
                Merged::Left(old) => alloc::try_push(&mut removed, old)?,
                Merged::Right(&new) => alloc::try_push(&mut added, new)?,
                Merged::Both(old, &new) => {
                    walk::compare(old, new, &mut budget, &mut changes)?;
                    if new.kind() == Some(SHIP) {
                        alloc::try_push(&mut ships, new)?;
                    }
                }
            }
        }

        let reach = Reach::of(&ships, &new_entries, &mut budget)?;
        Ok(Self {
            changes,
            added,
            removed,
            ships,
            reach,
        })
    }

    /// The entry names of the ships that a change concerns. A new ship has no past to differ from.
    pub fn ships_reached_by(&self, change: &Change<'a>) -> &[&'a str] {
        self.reach.ships(change)
    }
}

/// What one comparison may cost.
struct ByteSemaphore {
    visits: Allowance,
    bytes: Allowance,
}

impl ByteSemaphore {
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
