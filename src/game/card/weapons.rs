//! Reads a ship's guns, torpedo tubes, sonar and depth charges.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use serde::Serialize;

use super::modules::{self, Module};
use super::source::{ShipSource, Source};
use super::stat::{
    BARRELS, CALIBER, CHARGES, Figure, METERS_PER_KM, METERS_PER_MAP_UNIT, MM_PER_METER, RANGE,
    RELOAD, StatKind, Stats, higher, lower,
};
use super::{Item, projectiles};
use crate::asset::params::Field;
use crate::game::texts::with_plain_spaces;

const STOCK_RANGE: StatKind = higher("range_stock", "range with stock fire control", "km", 2);
const SIGMA: StatKind = higher("sigma", "sigma", "", 2);
const COUNT: StatKind = higher("count", "mounts", "", 0);
const TURN_TIME: StatKind = lower("turn_time", "180° turn", "s", 1);
const DISPERSION: StatKind = lower("dispersion", "dispersion at 10 km", "m", 0);

/// Dispersion grows with distance. At the maximum range, a longer range would look like a nerf.
const DISPERSION_METERS: f64 = 10_000.0;
const HALF_TURN_DEGREES: f64 = 180.0;

/// A main or a secondary battery.
#[derive(Serialize, Clone, PartialEq, Eq, Hash)]
pub struct Guns<'a> {
    #[serde(flatten)]
    pub stats: Stats,
    pub mounts: Vec<Item<'a>>,
    pub shells: Vec<Item<'a>>,
}

impl Guns<'_> {
    /// Returns the reload time of the most numerous kind of turret.
    pub fn reload(&self) -> Option<Figure> {
        let mounts = self.mounts.iter();
        let most = mounts.max_by_key(|mount| mount.stats.figure(&COUNT))?;
        most.stats.figure(&RELOAD)
    }
}

/// A ship's torpedo armament.
#[derive(Serialize, Clone, PartialEq, Eq, Hash)]
pub struct Tubes<'a> {
    pub mounts: Vec<Item<'a>>,
    pub torpedoes: Vec<Item<'a>>,
}

/// The depth charges that the ship itself drops.
#[derive(Serialize, Clone, PartialEq, Eq, Hash)]
pub struct DepthCharges<'a> {
    #[serde(flatten)]
    pub stats: Stats,
    pub bombs: Vec<Item<'a>>,
}

pub fn main_batteries<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Module<'a, Guns<'a>>> {
    let fire_control = ship.stock_and_top("fireControl");
    let factor = |control: Source<'_, '_>| control.number("maxDistCoef").unwrap_or(1.0);
    let top_factor = factor(fire_control.top);
    let stock_factor = Some(factor(fire_control.stock)).filter(|&stock| stock != top_factor);

    modules::for_role(ship, "artillery", |battery| {
        let range = |factor: f64| battery.scaled("maxDist", factor / METERS_PER_KM);
        let turret_stats = |turret| {
            mount_stats(turret).and([
                (&TURN_TIME, turn_time(turret)),
                (&DISPERSION, dispersion(battery, turret)),
            ])
        };
        Some(Guns {
            stats: Stats::new([
                (&RANGE, range(top_factor)),
                (&STOCK_RANGE, stock_factor.and_then(range)),
                (&SIGMA, battery.number("sigmaCount")),
            ]),
            mounts: mounts(battery, "Guns", turret_stats),
            shells: ammunition(battery, projectiles::main_shell),
        })
    })
}

pub fn secondaries<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Module<'a, Guns<'a>>> {
    modules::for_role(ship, "atba", |battery| {
        let mounts = mounts(battery, "Guns", mount_stats);
        let guns = mounts_by_projectile(battery);
        (!mounts.is_empty()).then(|| Guns {
            stats: Stats::new([
                (&RANGE, battery.scaled("maxDist", 1.0 / METERS_PER_KM)),
                (&SIGMA, battery.number("sigmaCount")),
            ]),
            mounts,
            shells: ammunition(battery, |shell, id| {
                projectiles::secondary_shell(shell, id, guns[id])
            }),
        })
    })
}

pub fn tubes<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Module<'a, Tubes<'a>>> {
    modules::for_role(ship, "torpedoes", |battery| {
        let mounts = mounts(battery, "Tubes", mount_stats);
        (!mounts.is_empty()).then(|| Tubes {
            mounts,
            torpedoes: ammunition(battery, projectiles::torpedo),
        })
    })
}

/// Returns the sonars with which a submarine guides its torpedoes.
pub fn sonars<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Module<'a, Stats>> {
    modules::for_role(ship, "pinger", |sonar| {
        Some(Stats::new([
            (&RANGE, sonar.scaled("waveDistance", 1.0 / METERS_PER_KM)),
            (&RELOAD, sonar.number("waveReloadTime")),
        ]))
    })
}

pub fn depth_charges<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Module<'a, DepthCharges<'a>>> {
    modules::for_role(ship, "depthCharges", |launchers| {
        Some(DepthCharges {
            stats: Stats::new([
                (&CHARGES, launchers.count("maxPacks")),
                (&RELOAD, launchers.number("reloadTime")),
            ]),
            bombs: ammunition(launchers, projectiles::by_species),
        })
    })
}

fn hardpoints<'r, 'a>(battery: Source<'r, 'a>) -> impl Iterator<Item = Source<'r, 'a>> {
    let members = battery.children();
    members.filter_map(|(key, mount)| key.starts_with("HP_").then_some(mount))
}

/// Returns a battery's mounts. Those with the same display name and statistics are one item, since
/// the game has separate entries for a left and a right mount.
fn mounts<'r, 'a>(
    battery: Source<'r, 'a>,
    subject: &'static str,
    read_stats: impl Fn(Source<'r, 'a>) -> Stats,
) -> Vec<Item<'a>> {
    let mut kinds: IndexMap<_, _, RandomState> = IndexMap::default();
    for mount in hardpoints(battery) {
        let Some(id) = mount.text("name") else {
            continue;
        };
        let name = with_plain_spaces(mount.display_name(id).unwrap_or(id));
        let (_, count) = kinds.entry((name, read_stats(mount))).or_insert((id, 0.0));
        *count += 1.0;
    }

    let items = kinds.into_iter().map(|((_, stats), (id, count))| {
        battery.item(id, subject, Stats::new([(&COUNT, Some(count))]).join(stats))
    });
    items.collect()
}

fn mount_stats(mount: Source<'_, '_>) -> Stats {
    Stats::new([
        (&BARRELS, mount.count("numBarrels")),
        (&CALIBER, mount.scaled("barrelDiameter", MM_PER_METER)),
        (&RELOAD, mount.number("shotDelay")),
    ])
}

fn turn_time(turret: Source<'_, '_>) -> Option<f64> {
    let degrees_per_second = turret.list("rotationSpeed").next()?.as_number()?;
    Some(HALF_TURN_DEGREES / degrees_per_second)
}

/// Returns the horizontal dispersion in meters. It is a straight line through the radii at no
/// distance and at `idealDistance`, and tapers to zero within `taperDist`.
fn dispersion(battery: Source<'_, '_>, turret: Source<'_, '_>) -> Option<f64> {
    let min_radius = turret.number("minRadius")?;
    let slope = (turret.number("idealRadius")? - min_radius) / turret.number("idealDistance")?;
    let taper = battery.positive("taperDist");
    let taper = taper.map_or(1.0, |meters| (DISPERSION_METERS / meters).min(1.0));
    Some(DISPERSION_METERS * slope + min_radius * taper * METERS_PER_MAP_UNIT)
}

/// Returns the name of each projectile of a battery, with the first mount that fires it.
fn mounts_by_projectile<'r, 'a>(
    battery: Source<'r, 'a>,
) -> IndexMap<&'a str, Source<'r, 'a>, RandomState> {
    let mut mounts = IndexMap::default();
    // Mounts can share one list, which is then read only once.
    let mut seen_lists = HashSet::default();
    for mount in hardpoints(battery) {
        let list = mount.value("ammoList");
        let list = list.filter(|list| seen_lists.insert(list.container_id()));
        let ids = list.into_iter().flat_map(Field::items);
        for id in ids.filter_map(Field::as_text) {
            mounts.entry(id).or_insert(mount);
        }
    }
    mounts
}

/// Returns the projectiles that a battery fires, each once. `read` gets an entry and its name.
fn ammunition<'r, 'a>(
    battery: Source<'r, 'a>,
    read: impl Fn(Source<'r, 'a>, &'a str) -> Item<'a>,
) -> Vec<Item<'a>> {
    // Racks and throwers drop the same depth charge under two entries.
    let mut seen = HashSet::default();
    let is_new = |item: &Item<'a>| {
        let name = battery.display_name(item.id);
        seen.insert((name, item.stored_type, item.stats.clone()))
    };
    let ids = mounts_by_projectile(battery).into_keys();
    let items = ids.map(|id| read(battery.entry(id), id));
    items.filter(is_new).collect()
}
