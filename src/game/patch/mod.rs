//! What a patch did to the game data.
//!
//! 1. Each value that differs becomes a `change`.
//! 2. `reach` says which ships each of them concerns.
//! 3. `meaning` finds the part that a value belongs to, and looks it up in `known`.

mod change;
mod known;
mod meaning;
mod reach;
mod texts;

pub use change::{Change, Kind};
pub use known::{Known, Verdict};
pub use meaning::{Meaning, Subject};
pub use texts::{TextChange, compare_texts};

use crate::asset::params::{Item, Params, Versions, pair_entries};
use crate::error::Result;
use crate::util::alloc;
use crate::util::limit::Allowance;
use reach::Reach;

const SHIP: &str = "Ship";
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
                    if new.kind() == Some(SHIP) {
                        alloc::try_push(&mut ships, new)?;
                    }
                }
            }
        }

        let reach = Reach::of(&ships, &new.items()?, &mut limits)?;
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
