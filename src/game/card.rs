//! Computes a ship's card: its statistics, in the units that the game shows.
//!
//! The names of the structs' fields are the keys of `ships --json`.

use std::fmt;

use indexmap::{IndexMap, IndexSet};
use serde::{Serialize, Serializer};

use super::ship::{Availability, Ship, as_count};
use super::texts::Texts;
use super::upgrades::{Upgrade, Upgrades};
use crate::asset::params::{Field, Params};

const METERS_PER_KM: f64 = 1000.0;
const MM_PER_METER: f64 = 1000.0;
const PERCENT: f64 = 100.0;
/// A torpedo's range is stored in the map's units.
const METERS_PER_MAP_UNIT: f64 = 30.0;
/// A torpedo deals a third of its `alphaDamage`, on top of its `damage`.
const TORPEDO_ALPHA_DIVISOR: f64 = 3.0;

/// A ship's statistics. Those that depend on upgrades are for the top ones.
#[derive(Serialize)]
pub struct ShipCard<'a> {
    pub id: &'a str,
    pub index: Option<&'a str>,
    pub name: &'a str,
    pub tier: Option<u32>,
    pub class: Option<&'a str>,
    pub nation: Option<&'a str>,
    pub group: Option<&'a str>,
    pub availability: Availability,
    pub hp_stock: Option<Figure>,
    pub hp_top: Option<Figure>,
    /// Knots.
    pub speed: Option<Figure>,
    /// Kilometers.
    pub detection: Option<Figure>,
    /// Of the main guns, in seconds.
    pub reload: Option<Figure>,
    /// Of the main guns, in kilometers.
    pub range: Option<Figure>,
    pub hulls: Vec<Hull<'a>>,
    pub guns: Vec<Guns<'a>>,
    pub torpedoes: Vec<Tubes<'a>>,
    pub consumables: Vec<Consumable<'a>>,
}

/// The statistics of one hull upgrade.
#[derive(Serialize)]
pub struct Hull<'a> {
    pub id: &'a str,
    pub name: &'a str,
    pub hp: Option<Figure>,
    pub speed: Option<Figure>,
    pub detection: Option<Figure>,
}

/// One choice of main battery.
#[derive(Serialize)]
pub struct Guns<'a> {
    pub range: Option<Figure>,
    pub mounts: Vec<Mounts<'a>>,
    pub shells: Vec<Shell<'a>>,
}

/// One choice of torpedo armament.
#[derive(Serialize)]
pub struct Tubes<'a> {
    pub mounts: Vec<Mounts<'a>>,
    pub torpedoes: Vec<Torpedo<'a>>,
}

/// The turrets or launchers of one model.
#[derive(Serialize)]
pub struct Mounts<'a> {
    pub id: &'a str,
    pub name: &'a str,
    pub count: usize,
    pub barrels: Option<u32>,
    /// Millimeters.
    pub caliber: Option<Figure>,
    pub reload: Option<Figure>,
}

/// The statistics of one type of shell.
#[derive(Serialize)]
pub struct Shell<'a> {
    pub id: &'a str,
    pub name: &'a str,
    pub damage: Option<Figure>,
    /// Percent.
    pub fire_chance: Option<Figure>,
    /// Meters per second.
    pub velocity: Option<Figure>,
}

/// The statistics of one type of torpedo.
#[derive(Serialize)]
pub struct Torpedo<'a> {
    pub id: &'a str,
    pub name: &'a str,
    pub damage: Option<Figure>,
    pub range: Option<Figure>,
    pub speed: Option<Figure>,
    pub detection: Option<Figure>,
}

/// One consumable, with the statistics of the variant that this ship has.
#[derive(Serialize)]
pub struct Consumable<'a> {
    pub id: &'a str,
    pub variant: &'a str,
    pub name: &'a str,
    /// The slot's number, from 1. Consumables that share a slot are alternatives.
    pub slot: usize,
    /// None if there is no limit.
    pub charges: Option<u32>,
    pub duration: Option<Figure>,
    pub reload: Option<Figure>,
}

impl<'a> ShipCard<'a> {
    /// Computes the card of a ship. A statistic that the game data lacks is `None`.
    pub fn new(ship: &'a Ship<'a>, params: &'a Params, texts: &'a Texts) -> Self {
        let builder = CardBuilder {
            params,
            texts,
            upgrades: Upgrades::new(ship.entry),
        };
        let hulls = builder.hulls();
        let guns = builder.guns();
        let top_hull = hulls.last();
        let top_guns = guns.last();

        Self {
            id: ship.id,
            index: ship.index,
            name: &ship.name,
            tier: ship.tier,
            class: ship.class,
            nation: ship.nation,
            group: ship.group,
            availability: ship.availability,
            hp_stock: hulls.first().and_then(|hull| hull.hp),
            hp_top: top_hull.and_then(|hull| hull.hp),
            speed: top_hull.and_then(|hull| hull.speed),
            detection: top_hull.and_then(|hull| hull.detection),
            reload: top_guns.and_then(Guns::reload),
            range: top_guns.and_then(|guns| guns.range),
            hulls,
            guns,
            torpedoes: builder.tubes(),
            consumables: builder.consumables(ship.entry),
        }
    }
}

impl Guns<'_> {
    /// Returns the reload time of the most numerous type of turret.
    fn reload(&self) -> Option<Figure> {
        self.mounts.iter().max_by_key(|mounts| mounts.count)?.reload
    }
}

/// Follows the names in one ship's entry to its components, to other entries and to texts.
struct CardBuilder<'a> {
    params: &'a Params,
    texts: &'a Texts,
    upgrades: Upgrades<'a>,
}

impl<'a> CardBuilder<'a> {
    fn hulls(&self) -> Vec<Hull<'a>> {
        let hulls = self.upgrades.hulls().iter();
        hulls.map(|&upgrade| self.hull(upgrade)).collect()
    }

    fn hull(&self, upgrade: Upgrade<'a>) -> Hull<'a> {
        let hull = self.upgrades.component(upgrade, "hull");
        Hull {
            id: upgrade.id,
            name: self.name(upgrade.id),
            hp: figure(hull, "health"),
            speed: figure(hull, "maxSpeed"),
            detection: figure(hull, "visibilityFactor"),
        }
    }

    fn guns(&self) -> Vec<Guns<'a>> {
        let fire_control = self.upgrades.top_module("fireControl");
        let range_factor = number(fire_control, "maxDistCoef").unwrap_or(1.0);

        let guns = |battery| Guns {
            range: scaled(Some(battery), "maxDist", range_factor / METERS_PER_KM),
            mounts: self.mounts(battery),
            shells: ammunition(battery).map(|id| self.shell(id)).collect(),
        };
        let choices = self.upgrades.choices("artillery");
        choices.into_iter().map(guns).collect()
    }

    fn tubes(&self) -> Vec<Tubes<'a>> {
        let tubes = |battery| Tubes {
            mounts: self.mounts(battery),
            torpedoes: ammunition(battery).map(|id| self.torpedo(id)).collect(),
        };
        let choices = self.upgrades.choices("torpedoes");
        choices.into_iter().map(tubes).collect()
    }

    fn mounts(&self, battery: Field<'a>) -> Vec<Mounts<'a>> {
        let mut by_model = IndexMap::new();
        for mount in hardpoints(battery) {
            let Some(id) = mount.get("name").and_then(Field::as_text) else {
                continue;
            };
            let mounts = by_model.entry(id).or_insert_with(|| Mounts {
                id,
                name: self.name(id),
                count: 0,
                barrels: mount.get("numBarrels").and_then(as_count),
                caliber: scaled(Some(mount), "barrelDiameter", MM_PER_METER),
                reload: figure(Some(mount), "shotDelay"),
            });
            mounts.count += 1;
        }
        by_model.into_values().collect()
    }

    fn shell(&self, id: &'a str) -> Shell<'a> {
        let shell = self.entry(id);
        // It is negative for a shell that starts no fires.
        let fire_chance = number(shell, "burnProb").filter(|&chance| chance > 0.0);
        Shell {
            id,
            name: self.name(id),
            damage: figure(shell, "alphaDamage"),
            fire_chance: fire_chance.and_then(|chance| Figure::new(chance * PERCENT)),
            velocity: figure(shell, "bulletSpeed"),
        }
    }

    fn torpedo(&self, id: &'a str) -> Torpedo<'a> {
        let torpedo = self.entry(id);
        Torpedo {
            id,
            name: self.name(id),
            damage: torpedo_damage(torpedo),
            range: scaled(torpedo, "maxDist", METERS_PER_MAP_UNIT / METERS_PER_KM),
            speed: figure(torpedo, "speed"),
            detection: figure(torpedo, "visibilityFactor"),
        }
    }

    fn consumables(&self, ship: Field<'a>) -> Vec<Consumable<'a>> {
        let slots = ship.get("ShipAbilities").into_iter();
        let mut consumables = Vec::new();
        for (position, (_, slot)) in slots.flat_map(Field::members).enumerate() {
            let pairs = slot.get("abils").into_iter().flat_map(Field::items);
            consumables.extend(pairs.filter_map(|pair| self.consumable(pair, position + 1)));
        }
        consumables
    }

    /// Reads a consumable. `pair` holds the names of its entry and of this ship's variant.
    fn consumable(&self, pair: Field<'a>, slot: usize) -> Option<Consumable<'a>> {
        let mut names = pair.items();
        let id = names.next()?.as_text()?;
        let variant = names.next()?.as_text()?;
        let figures = self.entry(id).and_then(|entry| entry.get(variant));
        let field = |key| figures?.get(key);

        let title = |id| self.texts.display_name(&format!("DOCK_CONSUME_TITLE_{id}"));
        let own_title = field("titleIDs").and_then(Field::as_text).and_then(title);
        Some(Consumable {
            id,
            variant,
            name: own_title.or_else(|| title(id)).unwrap_or(id),
            slot,
            charges: field("numConsumables").and_then(as_count),
            duration: figure(figures, "workTime"),
            reload: figure(figures, "reloadTime"),
        })
    }

    fn entry(&self, id: &str) -> Option<Field<'a>> {
        Some(self.params.get(id)?.field())
    }

    fn name(&self, id: &'a str) -> &'a str {
        self.texts.display_name(id).unwrap_or(id)
    }
}

fn hardpoints(battery: Field<'_>) -> impl Iterator<Item = Field<'_>> {
    let members = battery.members();
    members.filter_map(|(key, mount)| key.starts_with("HP_").then_some(mount))
}

/// Returns the names of the projectiles that a battery fires, each once.
fn ammunition(battery: Field<'_>) -> impl Iterator<Item = &str> {
    let ids: IndexSet<&str> = hardpoints(battery)
        .filter_map(|mount| mount.get("ammoList"))
        .flat_map(Field::items)
        .filter_map(Field::as_text)
        .collect();
    ids.into_iter()
}

fn torpedo_damage(torpedo: Option<Field<'_>>) -> Option<Figure> {
    let direct = number(torpedo, "alphaDamage")? / TORPEDO_ALPHA_DIVISOR;
    let splash = number(torpedo, "damage")?;
    Figure::new((direct + splash).round())
}

fn number(owner: Option<Field<'_>>, key: &str) -> Option<f64> {
    owner?.get(key)?.as_number()
}

fn figure(owner: Option<Field<'_>>, key: &str) -> Option<Figure> {
    Figure::new(number(owner, key)?)
}

fn scaled(owner: Option<Field<'_>>, key: &str, factor: f64) -> Option<Figure> {
    Figure::new(number(owner, key)? * factor)
}

/// Three decimals keep all that the game shows, and drop the noise of its 32-bit floats.
const ROUNDING_SCALE: f64 = 1000.0;
/// No real statistic comes near this, and below it three decimals are exact.
const MAX_FIGURE: f64 = 1e12;

/// A number that is rounded for display.
#[derive(Clone, Copy)]
pub struct Figure(f64);

impl Figure {
    /// Rounds a number. Returns `None` if it is NaN or absurdly large.
    pub fn new(number: f64) -> Option<Self> {
        let rounded = (number * ROUNDING_SCALE).round() / ROUNDING_SCALE;
        (number.abs() < MAX_FIGURE).then_some(Self(rounded))
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// A whole number has no `.0`, whichever way the game stores it.
impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 {
            serializer.serialize_i64(self.0 as i64)
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}
