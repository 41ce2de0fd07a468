//! Reads the squadrons of carriers and hybrid ships, and airstrikes.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use serde::Serialize;

use super::consumables::{self, Consumable};
use super::modules::{self, Module};
use super::source::{ShipSource, Source};
use super::stat::{
    CHARGES, DETECTION, HP, METERS_PER_KM, RANGE, RELOAD, SPEED, StatKind, Stats, higher, lower,
};
use super::{Item, projectiles};
use crate::asset::params::Field;

const SQUADRON_SIZE: StatKind = higher("squadron_size", "squadron size", "", 0);
const PAYLOAD: StatKind = higher("payload", "payload per aircraft", "", 0);
const FLIGHT_SIZE: StatKind = higher("flight_size", "attacking flight", "", 0);
const ON_DECK: StatKind = higher("on_deck", "on deck", "", 0);
const AT_START: StatKind = higher("at_start", "ready at start", "", 0);
const RESTORE_TIME: StatKind = lower("restore_time", "restoration time", "s", 1);
const RESTORE_COUNT: StatKind = higher("restore_count", "restored at once", "", 0);

/// The squadron modules of each role.
#[derive(Serialize)]
pub struct Squadrons<'a> {
    pub attack_aircraft: Vec<Module<'a, Squadron<'a>>>,
    pub torpedo_bombers: Vec<Module<'a, Squadron<'a>>>,
    pub dive_bombers: Vec<Module<'a, Squadron<'a>>>,
    pub skip_bombers: Vec<Module<'a, Squadron<'a>>>,
}

/// One squadron module. A few have a second type of aircraft.
#[derive(Serialize, Clone, PartialEq, Eq, Hash)]
pub struct Squadron<'a> {
    pub aircraft: Vec<Aircraft<'a>>,
}

/// A type of aircraft, with what it carries.
#[derive(Serialize, Clone, PartialEq, Eq, Hash)]
pub struct Aircraft<'a> {
    #[serde(flatten)]
    pub item: Item<'a>,
    pub weapon: Option<Item<'a>>,
    pub consumables: Vec<Consumable<'a>>,
}

/// Aircraft that the player sends to a point, and does not fly.
#[derive(Serialize, Clone, PartialEq, Eq, Hash)]
pub struct Airstrike<'a> {
    #[serde(flatten)]
    pub stats: Stats,
    pub aircraft: Vec<Aircraft<'a>>,
}

pub fn squadrons<'a>(ship: &ShipSource<'_, 'a>) -> Squadrons<'a> {
    Squadrons {
        attack_aircraft: modules::for_role(ship, "fighter", squadron),
        torpedo_bombers: modules::for_role(ship, "torpedoBomber", squadron),
        dive_bombers: modules::for_role(ship, "diveBomber", squadron),
        skip_bombers: modules::for_role(ship, "skipBomber", squadron),
    }
}

fn squadron<'a>(component: Source<'_, 'a>) -> Option<Squadron<'a>> {
    let ids = aircraft_ids(component, "planeType", "planes");
    let read = |id| flown_aircraft(component.entry(id), id);
    let aircraft: Vec<_> = ids.into_iter().map(read).collect();
    (!aircraft.is_empty()).then_some(Squadron { aircraft })
}

pub fn airstrikes<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Module<'a, Airstrike<'a>>> {
    modules::for_role(ship, "airSupport", |strike| {
        let ids = aircraft_ids(strike, "planeName", "ammoList").into_iter();
        Some(Airstrike {
            stats: Stats::new([
                (&CHARGES, strike.count("chargesNum")),
                (&RELOAD, strike.number("reloadTime")),
                (&RANGE, strike.scaled("maxDist", 1.0 / METERS_PER_KM)),
            ]),
            aircraft: ids.map(|id| aircraft(strike.entry(id), id)).collect(),
        })
    })
}

/// Returns the names of a component's aircraft, each once. Older builds name one aircraft, and newer
/// ones have a list under another key.
fn aircraft_ids<'a>(
    component: Source<'_, 'a>,
    single_key: &'static str,
    list_key: &'static str,
) -> IndexSet<&'a str, RandomState> {
    let listed = component.list(list_key).filter_map(Field::as_text);
    let ids = component.text(single_key).into_iter().chain(listed);
    ids.filter(|id| !id.is_empty()).collect()
}

/// Reads what matters about any aircraft. Every entry also has a squadron size, a hangar and
/// consumables, but they affect only aircraft that a player flies.
fn aircraft<'a>(entry: Source<'_, 'a>, id: &'a str) -> Aircraft<'a> {
    let at_once = entry.count("projectilesPerAttack").unwrap_or(1.0);
    let stats = Stats::new([
        (&HP, entry.number("maxHealth")),
        (&FLIGHT_SIZE, entry.count("attackerSize")),
        (&PAYLOAD, entry.scaled("attackCount", at_once)),
    ]);
    let weapon = entry.text("bombName").filter(|id| !id.is_empty());
    Aircraft {
        item: entry.item(id, "Aircraft", stats),
        weapon: weapon.map(|id| projectiles::by_species(entry.entry(id), id)),
        consumables: Vec::new(),
    }
}

fn flown_aircraft<'a>(entry: Source<'_, 'a>, id: &'a str) -> Aircraft<'a> {
    let hangar = entry.child("hangarSettings");
    let mut aircraft = aircraft(entry, id);
    aircraft.item.stats = aircraft.item.stats.and([
        (&SQUADRON_SIZE, entry.count("numPlanesInSquadron")),
        (&SPEED, entry.number("speedMoveWithBomb")),
        (&DETECTION, entry.number("visibilityFactor")),
        (&ON_DECK, hangar.count("maxValue")),
        (&AT_START, hangar.count("startValue")),
        (&RESTORE_TIME, hangar.number("timeToRestore")),
        (&RESTORE_COUNT, hangar.count("restoreAmount")),
    ]);
    aircraft.consumables = consumables::in_slots(entry.child("PlaneAbilities"));
    aircraft
}
