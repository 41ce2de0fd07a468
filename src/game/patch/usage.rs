//! Finds which ships use an entry, directly or through their guns, aircraft and consumables.

use std::collections::{BTreeSet, HashMap};

use super::Limits;
use super::change::ValueChange;
use crate::asset::params::{Field, ParamsEntry, Step};
use crate::error::{Result, error};
use crate::util::alloc;

/// Bounds the recursion. It is more than the game data may nest.
const MAX_DEPTH: usize = 300;
const CONSUMABLE: &str = "Ability";
const UPGRADES: &str = "ShipUpgradeInfo";
/// The types of entry whose changes affect a ship. A ship also names camouflages, captains and its
/// successors, which do not count.
const EQUIPMENT: [&str; 9] = [
    CONSUMABLE,
    "Aircraft",
    "Catapult",
    "Director",
    "Finder",
    "Gun",
    "Projectile",
    "Radar",
    "Unit",
];

/// An entry, or one variant of a consumable.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Equipment<'a> {
    entry: &'a str,
    variant: Option<&'a str>,
}

impl<'a> Equipment<'a> {
    fn whole(entry: &'a str) -> Self {
        Self {
            entry,
            variant: None,
        }
    }
}

/// Maps each piece of equipment to the ships that use it.
pub struct UsageIndex<'a> {
    users: HashMap<Equipment<'a>, Vec<&'a str>>,
}

impl<'a> UsageIndex<'a> {
    /// Follows the references from each of `ships` into `entries`.
    pub(super) fn new(
        ships: impl Iterator<Item = ParamsEntry<'a>>,
        entries: &[ParamsEntry<'a>],
    ) -> Result<Self> {
        let is_equipment =
            |entry: &&ParamsEntry<'_>| EQUIPMENT.contains(&entry.type_name().unwrap_or_default());
        let equipment = entries.iter().filter(is_equipment);
        let mut search = UsageSearch {
            equipment: equipment.map(|entry| (entry.name, *entry)).collect(),
            found: BTreeSet::new(),
            pending: Vec::new(),
            ancestors: Ancestors::default(),
            limits: Limits::new(),
        };

        let mut users: HashMap<_, Vec<_>> = HashMap::new();
        for ship in ships {
            for target in search.used_by(&ship)? {
                alloc::try_push(users.entry(target).or_default(), ship.name)?;
            }
        }
        Ok(Self { users })
    }

    /// Returns the entry names of the ships that use the changed entry or variant.
    pub fn ships(&self, change: &ValueChange<'a>) -> &[&'a str] {
        let target = Equipment {
            entry: change.entry.name,
            variant: variant_of(change),
        };
        self.users.get(&target).map_or(&[], Vec::as_slice)
    }
}

/// Returns the variant of a consumable that a change is in, or that it adds or removes.
fn variant_of<'a>(change: &ValueChange<'a>) -> Option<&'a str> {
    if change.entry.type_name() != Some(CONSUMABLE) {
        return None;
    }
    let key = change.path.first().and_then(Step::key)?;
    let is_table = |value: &serde_json::Value| value.is_object();
    let is_variant = change.path.len() > 1 || change.old.iter().chain(&change.new).any(is_table);
    (is_variant && key != "typeinfo").then_some(key)
}

/// The containers that a walk is inside. A reference back to one is `null`, as in the JSON.
#[derive(Default)]
struct Ancestors(Vec<u32>);

impl Ancestors {
    /// Returns the id of a container, unless it is an ancestor.
    fn unvisited_id(&self, field: Field<'_>) -> Option<u32> {
        field.container_id().filter(|id| !self.0.contains(id))
    }

    fn enter(&mut self, id: u32) -> Result<()> {
        if self.0.len() >= MAX_DEPTH {
            return Err(error!(Limit, "the game data is nested too deeply"));
        }
        self.0.push(id);
        Ok(())
    }

    fn leave(&mut self) {
        self.0.pop();
    }
}

struct UsageSearch<'a> {
    equipment: foldhash::HashMap<&'a str, ParamsEntry<'a>>,
    found: BTreeSet<Equipment<'a>>,
    /// The values that were found and have not been searched yet.
    pending: Vec<Field<'a>>,
    ancestors: Ancestors,
    limits: Limits,
}

impl<'a> UsageSearch<'a> {
    fn used_by(&mut self, ship: &ParamsEntry<'a>) -> Result<BTreeSet<Equipment<'a>>> {
        self.add(Equipment::whole(ship.name), Some(ship.field()))?;
        if let Some(upgrades) = ship.field().get(UPGRADES) {
            for (name, _) in upgrades.members() {
                self.follow(name)?;
            }
        }

        while let Some(field) = self.pending.pop() {
            self.read(field)?;
        }
        Ok(std::mem::take(&mut self.found))
    }

    fn read(&mut self, field: Field<'a>) -> Result<()> {
        self.limits.visits.consume(1_u64)?;
        if let Some(name) = field.as_text() {
            return self.follow(name);
        }
        let Some(id) = self.ancestors.unvisited_id(field) else {
            return Ok(());
        };

        self.follow_variant(field)?;
        self.ancestors.enter(id)?;
        for (_, member) in field.members() {
            self.read(member)?;
        }
        for item in field.items() {
            self.read(item)?;
        }
        self.ancestors.leave();
        Ok(())
    }

    fn follow(&mut self, name: &'a str) -> Result<()> {
        let Some(entry) = self.equipment.get(name) else {
            return Ok(());
        };
        // What a consumable's other variants name is not the ship's.
        let content = (entry.type_name() != Some(CONSUMABLE)).then(|| entry.field());
        self.add(Equipment::whole(name), content)
    }

    /// Follows a reference to a consumable, which is a pair of an entry name and a variant.
    fn follow_variant(&mut self, pair: Field<'a>) -> Result<()> {
        let mut texts = pair.items().map_while(|item| item.as_text());
        let (Some(name), Some(variant)) = (texts.next(), texts.next()) else {
            return Ok(());
        };
        let entry = self.equipment.get(name);
        let Some(consumable) = entry.filter(|entry| entry.type_name() == Some(CONSUMABLE)) else {
            return Ok(());
        };

        let target = Equipment {
            entry: name,
            variant: Some(variant),
        };
        self.add(target, consumable.field().get(variant))
    }

    fn add(&mut self, target: Equipment<'a>, content: Option<Field<'a>>) -> Result<()> {
        if self.found.insert(target) {
            self.limits.bytes.consume(size_of::<Equipment<'_>>())?;
            self.pending.extend(content);
        }
        Ok(())
    }
}
