//! Compares the game data and the texts of two builds, for the patch notes.
//!
//! - `cards` compares the two cards of a ship, and `verdict` calls a changed figure a buff or a nerf.
//! - `change` holds one stored value that differs, and `usage` finds the ships that use it.
//! - `texts` compares the translations.

mod cards;
mod change;
mod texts;
mod usage;
mod verdict;

pub use cards::{CardChange, CardDifference, CardPair, ModuleName, Part, Quantity, compare_cards};
pub use change::{ChangeCategory, ValueChange};
pub use texts::{TextChange, compare_texts};
pub use usage::UsageIndex;
pub use verdict::Verdict;

use std::collections::HashSet;

use crate::asset::params::{Difference, Params, ParamsEntry, Versions, pair_entries};
use crate::error::{Result, error};
use crate::game::SHIP_TYPE;
use crate::util::alloc;
use crate::util::parallel::Threads;
use crate::util::quota::Quota;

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
    pub ships: Vec<ShipVersions<'a>>,
    pub old: &'a Params,
    pub new: &'a Params,
}

/// The entries that one ship has in the two builds.
#[derive(Clone, Copy)]
pub struct ShipVersions<'a> {
    pub old: ParamsEntry<'a>,
    pub new: ParamsEntry<'a>,
}

impl<'a> Patch<'a> {
    /// Compares the game data of two builds.
    ///
    /// Most entries are unchanged, and all threads find out which. Only the others are walked in
    /// order.
    pub fn new(old: &'a Params, new: &'a Params, threads: Threads) -> Result<Self> {
        let mut limits = Limits::new();
        let mut changes = Vec::new();
        let mut added = Vec::new();
        let mut removed = Vec::new();
        let mut ships = Vec::new();

        let keep = |&versions: &Versions<'a>, unchanged_visits: Option<u64>| {
            let (old, new) = match versions {
                Versions::Removed(old) => return alloc::try_push(&mut removed, old),
                Versions::Added(new) => return alloc::try_push(&mut added, new),
                Versions::Both { old, new } => (old, new),
            };
            if new.type_name() == Some(SHIP_TYPE) {
                alloc::try_push(&mut ships, ShipVersions { old, new })?;
            }
            if let Some(visits) = unchanged_visits {
                return limits.visits.consume(visits);
            }
            new.for_each_difference(&old, &mut limits.visits, &mut |difference| {
                let change = ValueChange::new(new, difference, &mut limits.bytes)?;
                alloc::try_push(&mut changes, change)
            })
        };
        let pairs = pair_entries(old, new)?;
        let work = threads.in_order(&pairs, |_| 1);
        work.run_with(|| Limits::new().visits, visits_if_unchanged, keep)?;

        Ok(Self {
            changes,
            added,
            removed,
            ships,
            old,
            new,
        })
    }

    /// Finds the ships that use each entry. New ships are not among them.
    pub fn usage(&self) -> Result<UsageIndex<'a>> {
        let ships = self.ships.iter().map(|ship| ship.new);
        UsageIndex::new(ships, &self.new.items()?)
    }

    /// Keeps only the ships with these entry names, and the changes to what they use.
    pub fn narrow(&mut self, ships: &HashSet<&str>) -> Result<()> {
        self.ships.retain(|ship| ships.contains(ship.new.name));
        self.added.retain(|entry| ships.contains(entry.name));
        self.removed.retain(|entry| ships.contains(entry.name));

        let usage = self.usage()?;
        self.changes
            .retain(|change| !usage.ships(change).is_empty());
        Ok(())
    }
}

/// Returns how many values an entry has if it is unchanged. The walk ends at the first difference.
///
/// It also returns `None` once `visits` is used up. The walk in order then reports that.
fn visits_if_unchanged(visits: &mut Quota, versions: &Versions<'_>) -> Option<u64> {
    let Versions::Both { old, new } = versions else {
        return None;
    };
    let before = visits.remaining();
    let mut stop = |_: Difference<'_, '_>| Err(error!(Stopped, "the entry has changed"));
    new.for_each_difference(old, visits, &mut stop).ok()?;
    Some(before - visits.remaining())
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
