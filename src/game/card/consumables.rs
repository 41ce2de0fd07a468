//! Reads the consumables of a ship or a squadron, and what they do.

use serde::Serialize;

use super::Item;
use super::source::Source;
use super::stat::{
    CHARGES, KM_PER_MAP_UNIT, METERS_PER_KM, METERS_PER_MAP_UNIT, PERCENT, RELOAD, StatKind, Stats,
    higher, lower, neutral,
};
use crate::asset::params::Field;

const SLOT: StatKind = neutral("slot", "slot", "", 0);
const CAPACITY: StatKind = higher("capacity", "capacity", "s", 1);
const DURATION: StatKind = higher("duration", "duration", "s", 2);
const PREPARATION: StatKind = lower("preparation", "first ready after", "s", 1);

const SHIP_RANGE: StatKind = higher("ship_range", "detects ships at", "km", 1);
const TORPEDO_RANGE: StatKind = higher("torpedo_range", "detects torpedoes at", "km", 1);
const WAVE_RANGE: StatKind = higher("wave_range", "range", "km", 1);
const SPEED_BOOST: StatKind = higher("speed_boost", "speed boost", "%", 1);
const RELOAD_CUT: StatKind = higher("reload_cut", "cuts gun reload by", "%", 1);
const RANGE_BOOST: StatKind = higher("range_boost", "gun range boost", "%", 1);
const TUBE_RELOAD: StatKind = lower("torpedo_reload", "reloads torpedoes in", "s", 1);
const HEALING: StatKind = higher("healing", "healing", "%/s", 2);
const FIGHTERS: StatKind = higher("fighters", "fighters", "", 0);
const PATROL_RADIUS: StatKind = higher("patrol_radius", "patrol radius", "km", 1);
const SMOKE_RADIUS: StatKind = higher("smoke_radius", "smoke radius", "m", 0);
const SMOKE_TIME: StatKind = higher("smoke_time", "smoke lasts", "s", 1);
const AA_BOOST: StatKind = higher("aa_boost", "AA damage boost", "%", 0);
const FLAK_BOOST: StatKind = higher("flak_boost", "flak damage boost", "%", 0);

/// The `lifeCycleType` of a consumable that has seconds of capacity in place of charges.
const BY_CAPACITY: f64 = 1.0;

/// One consumable, with the statistics of the variant that its owner has.
#[derive(Serialize, Clone, PartialEq, Eq, Hash)]
pub struct Consumable<'a> {
    #[serde(flatten)]
    pub item: Item<'a>,
    variant: &'a str,
    /// Only the effects that it has.
    pub effects: Stats,
}

/// Reads the consumables in `ShipAbilities` or `PlaneAbilities`. Those that share a slot are
/// alternatives.
pub fn in_slots<'a>(slots: Source<'_, 'a>) -> Vec<Consumable<'a>> {
    let mut consumables = Vec::new();
    for (position, (_, slot)) in slots.children().enumerate() {
        let pairs = slot.list("abils");
        consumables.extend(pairs.filter_map(|pair| consumable(slot, pair, position + 1)));
    }
    consumables
}

/// Reads a consumable. `pair` holds the names of its entry and of the variant.
fn consumable<'a>(slot: Source<'_, 'a>, pair: Field<'a>, number: usize) -> Option<Consumable<'a>> {
    let mut names = pair.items();
    let id = names.next()?.as_text()?;
    let variant_name = names.next()?.as_text()?;
    let variant = slot.entry(id).child(variant_name);

    let title = |id| variant.display_name(&format!("DOCK_CONSUME_TITLE_{id}"));
    let own_title = variant.text("titleIDs").and_then(title);
    let stored_type = variant.text("consumableType");
    Some(Consumable {
        item: Item {
            id,
            name: own_title.or_else(|| title(id)).unwrap_or(id),
            stored_type,
            subject: "Consumable",
            stats: usage(variant, number),
        },
        variant: variant_name,
        effects: effects(variant, stored_type),
    })
}

/// Reads how often and for how long a consumable can be used.
fn usage(variant: Source<'_, '_>, slot: usize) -> Stats {
    let by_capacity = variant.number("lifeCycleType") == Some(BY_CAPACITY);
    let charged = variant.filter(!by_capacity);
    let charges = charged.number("numConsumables");

    let stats = Stats::new([(&SLOT, Some(slot as f64))]);
    let stats = if charges.is_some_and(|count| count < 0.0) {
        stats.and_unlimited(&CHARGES)
    } else {
        stats.and([(&CHARGES, charges)])
    };
    stats.and([
        (&CAPACITY, variant.filter(by_capacity).number("maxCapacity")),
        (&DURATION, charged.number("workTime")),
        (&RELOAD, variant.number("reloadTime")),
        (&PREPARATION, variant.positive("preparationTime")),
    ])
}

/// Reads what a consumable does. Newer builds keep these values under `logic`.
fn effects(variant: Source<'_, '_>, stored_type: Option<&str>) -> Stats {
    let logic = variant.child("logic");
    let number = |key| logic.positive(key).or_else(|| variant.positive(key));
    let scaled = |key, factor: f64| Some(number(key)? * factor);
    let gain = |key| Some((number(key)? - 1.0) * PERCENT);

    let healing = scaled("regenerationHPSpeed", PERCENT);
    let healing = healing.or_else(|| scaled("regenerationRate", PERCENT));
    let wave_meters = number("acousticWaveRadius").or_else(|| number("hydrophoneWaveRadius"));
    let common = [
        (&SHIP_RANGE, scaled("distShip", KM_PER_MAP_UNIT)),
        (&TORPEDO_RANGE, scaled("distTorpedo", KM_PER_MAP_UNIT)),
        (
            &WAVE_RANGE,
            wave_meters.map(|meters| meters / METERS_PER_KM),
        ),
        (&RANGE_BOOST, gain("artilleryDistCoeff")),
        (&TUBE_RELOAD, number("torpedoReloadTime")),
        (&HEALING, healing),
        (&FIGHTERS, number("fightersNum")),
        (&AA_BOOST, gain("areaDamageMultiplier")),
        (&FLAK_BOOST, gain("bubbleDamageMultiplier")),
    ];
    // The meaning of these fields depends on the type.
    let by_type = match stored_type.unwrap_or_default() {
        "speedBoosters" => vec![(&SPEED_BOOST, scaled("boostCoeff", PERCENT))],
        "artilleryBoosters" => vec![(&RELOAD_CUT, gain("boostCoeff").map(|gain| -gain))],
        "fighter" | "callFighters" => vec![(&PATROL_RADIUS, scaled("radius", KM_PER_MAP_UNIT))],
        "smokeGenerator" => vec![
            (&SMOKE_RADIUS, scaled("radius", METERS_PER_MAP_UNIT)),
            (&SMOKE_TIME, number("lifeTime")),
        ],
        _ => Vec::new(),
    };
    let all = common.into_iter().chain(by_type);
    Stats::new(all.filter(|(_, number)| number.is_some()))
}
