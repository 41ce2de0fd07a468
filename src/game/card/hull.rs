//! Reads a ship's hulls, its engines and its price.

use super::Item;
use super::modules::{self, Module};
use super::source::{ShipSource, Source, StockAndTop};
use super::stat::{DETECTION, HP, Reading, SPEED, StatKind, Stats, higher, lower, neutral};

const STOCK_SPEED: StatKind = higher("speed_stock", "speed with stock engine", "knots", 1);
const RUDDER_SHIFT: StatKind = lower("rudder_shift", "rudder shift", "s", 1);
const TURNING_CIRCLE: StatKind = lower("turning_circle", "turning circle", "m", 0);
const AIR_DETECTION: StatKind = lower("detection_air", "detection by air", "km", 2);
const SMOKE_DETECTION: StatKind = lower("detection_smoke", "detection firing in smoke", "km", 2);
const SUBMERGED_SPEED: StatKind = higher("speed_submerged", "speed submerged", "knots", 1);
const DIVE_CAPACITY: StatKind = higher("dive_capacity", "dive capacity", "", 0);
const DIVE_RECHARGE: StatKind = higher("dive_recharge", "dive capacity recharge", "per s", 2);
const POWER_AHEAD: StatKind = lower("power_ahead", "time to full power ahead", "s", 1);
const POWER_ASTERN: StatKind = lower("power_astern", "time to full power astern", "s", 1);
// A price also changes when a ship moves between the tech tree and the shop, so it gets no verdict.
const XP: StatKind = neutral("xp", "XP", "", 0);
const CREDITS: StatKind = neutral("credits", "credits", "", 0);
const DOUBLOONS: StatKind = neutral("doubloons", "doubloons", "", 0);

/// The port shows the stored rudder time divided by this.
const RUDDER_TIME_DIVISOR: f64 = 1.305;
/// A ship without guns stores a millionth of a kilometer as its detection range in smoke.
const MIN_SMOKE_DETECTION: f64 = 0.01;

/// Returns the hulls, from stock to top.
pub fn hulls<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Item<'a>> {
    let engines = ship.stock_and_top("engine");
    let is_submarine = ship.entry.species() == Some("Submarine");

    let mut hulls = Vec::new();
    for &upgrade in ship.upgrades.hulls() {
        let hull = ship.component(upgrade.components("hull").next());
        let mut stats = surface_stats(hull, &engines);
        if is_submarine {
            stats = stats.and(diving_stats(hull, engines.top));
        }
        hulls.push(hull.item(upgrade.id, "", stats));
    }
    hulls
}

fn surface_stats(hull: Source<'_, '_>, engines: &StockAndTop<'_, '_>) -> Stats {
    let top_speed = speed(hull, engines.top);
    let stock_speed = speed(hull, engines.stock).filter(|&stock| Some(stock) != top_speed);
    let rudder_shift = hull.scaled("rudderTime", 1.0 / RUDDER_TIME_DIVISOR);
    let in_smoke = hull.number("visibilityCoefGKInSmoke");
    let in_smoke = in_smoke.filter(|&km| km >= MIN_SMOKE_DETECTION);
    Stats::new([
        (&HP, hull.number("health")),
        (&SPEED, top_speed),
        (&STOCK_SPEED, stock_speed),
        (&RUDDER_SHIFT, rudder_shift),
        (&TURNING_CIRCLE, hull.number("turningRadius")),
        (&DETECTION, hull.number("visibilityFactor")),
        (&AIR_DETECTION, hull.number("visibilityFactorByPlane")),
        (&SMOKE_DETECTION, in_smoke),
    ])
}

fn diving_stats(hull: Source<'_, '_>, engine: Source<'_, '_>) -> [Reading; 3] {
    // Each state holds its depths, and then its factor of speed.
    let factor = hull.child("buoyancyStates").list("DEEP_WATER_INVUL").nth(1);
    let factor = factor.and_then(|factor| factor.as_number());
    let submerged = speed(hull, engine).zip(factor);
    let submerged = submerged.map(|(knots, factor)| knots * factor);
    let battery = hull.child("SubmarineBattery");
    [
        (&SUBMERGED_SPEED, submerged),
        (&DIVE_CAPACITY, battery.number("capacity")),
        (&DIVE_RECHARGE, battery.number("regenRate")),
    ]
}

/// Returns the knots of a hull with an engine. An engine can slow a hull, but not speed it up.
fn speed(hull: Source<'_, '_>, engine: Source<'_, '_>) -> Option<f64> {
    let of_hull = hull.number("speedCoef").unwrap_or(1.0);
    let of_engine = engine.number("speedCoef").unwrap_or(0.0);
    hull.scaled("maxSpeed", (of_hull + of_engine).min(1.0))
}

/// Returns how fast the engines respond. Their effect on speed is shown with each hull.
pub fn engines<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Module<'a, Stats>> {
    modules::for_role(ship, "engine", |engine| {
        Some(Stats::new([
            (&POWER_AHEAD, engine.number("forwardEngineUpTime")),
            (&POWER_ASTERN, engine.number("backwardEngineUpTime")),
        ]))
    })
}

/// Returns the price in each currency that the ship has one in.
pub fn price(ship: &ShipSource<'_, '_>) -> Stats {
    let info = ship.entry.child("ShipUpgradeInfo");
    Stats::new([
        (&XP, info.positive("costXP")),
        (&CREDITS, info.positive("costCR")),
        (&DOUBLOONS, info.positive("costGold")),
    ])
}
