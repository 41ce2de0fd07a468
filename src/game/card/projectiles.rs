//! Reads shells, torpedoes, bombs, rockets and depth charges.
//!
//! Each function takes a projectile's entry and that entry's name.

use super::Item;
use super::source::Source;
use super::stat::{
    CALIBER, DETECTION, KM_PER_MAP_UNIT, MM_PER_METER, PERCENT, SPEED, StatKind, Stats, higher,
    lower, neutral,
};

const DAMAGE: StatKind = higher("damage", "damage", "", 0);
const FIRE_CHANCE: StatKind = higher("fire_chance", "fire chance", "%", 1);
const PENETRATION: StatKind = higher("penetration", "penetration", "mm", 0);
const VELOCITY: StatKind = higher("velocity", "velocity", "m/s", 0);
const MASS: StatKind = neutral("mass", "mass", "kg", 1);
const AIR_DRAG: StatKind = lower("air_drag", "air drag", "", 4);
const KRUPP: StatKind = higher("krupp", "Krupp", "", 0);
const RICOCHET: StatKind = higher("ricochet_start", "ricochet from", "°", 1);
const SURE_RICOCHET: StatKind = higher("ricochet_always", "sure ricochet from", "°", 1);
const FUSE_TIME: StatKind = neutral("fuse_time", "fuse time", "s", 3);
const FUSE_THRESHOLD: StatKind = neutral("fuse_threshold", "fuse threshold", "mm", 0);
/// The port shows 333 map units as 10 km, not as 9.99.
const TORPEDO_RANGE: StatKind = higher("range", "range", "km", 1);
const FLOOD_CHANCE: StatKind = higher("flood_chance", "flooding chance", "%", 0);
const ARMING_TIME: StatKind = lower("arming_time", "arming time", "s", 2);

/// A torpedo deals a third of its `alphaDamage`, on top of its `damage`.
const TORPEDO_ALPHA_DIVISOR: f64 = 3.0;

// Values of `ammoType`: high explosive, armor-piercing and semi-armor-piercing.
const HE: &str = "HE";
const AP: &str = "AP";
const SAP: &str = "CS";

/// Reads a shell of the main battery, with its ballistics.
pub fn main_shell<'a>(shell: Source<'_, 'a>, id: &'a str) -> Item<'a> {
    let ammo_type = shell.text("ammoType");
    // Every shell stores these values, but they affect only some types.
    let piercing = shell.filter(ammo_type == Some(AP));
    let ricocheting = shell.filter(matches!(ammo_type, Some(AP | SAP)));
    let stats = warhead_stats(shell).and([
        (&VELOCITY, shell.number("bulletSpeed")),
        (&MASS, shell.number("bulletMass")),
        (&AIR_DRAG, shell.number("bulletAirDrag")),
        (&KRUPP, piercing.number("bulletKrupp")),
        (&RICOCHET, ricocheting.number("bulletRicochetAt")),
        (&SURE_RICOCHET, ricocheting.number("bulletAlwaysRicochetAt")),
        (&FUSE_TIME, piercing.number("bulletDetonator")),
        (&FUSE_THRESHOLD, piercing.number("bulletDetonatorThreshold")),
    ]);
    item(shell, id, shell_subject(shell), stats)
}

/// Reads a shell of the secondary battery, with the caliber of the `gun` that fires it.
///
/// The caliber tells which guns a shell belongs to. The shell's own `bulletDiametr` would mislead,
/// as it is 120 mm for many SAP shells of other calibers.
pub fn secondary_shell<'a>(shell: Source<'_, 'a>, id: &'a str, gun: Source<'_, 'a>) -> Item<'a> {
    let stats = Stats::new([(&CALIBER, gun.scaled("barrelDiameter", MM_PER_METER))])
        .join(warhead_stats(shell))
        .and([(&VELOCITY, shell.number("bulletSpeed"))]);
    item(shell, id, shell_subject(shell), stats)
}

pub fn torpedo<'a>(torpedo: Source<'_, 'a>, id: &'a str) -> Item<'a> {
    let stats = Stats::new([
        (&DAMAGE, torpedo_damage(torpedo)),
        (&TORPEDO_RANGE, torpedo.scaled("maxDist", KM_PER_MAP_UNIT)),
        (&SPEED, torpedo.number("speed")),
        (&DETECTION, torpedo.number("visibilityFactor")),
        (&FLOOD_CHANCE, torpedo.scaled("uwCritical", PERCENT)),
        (&ARMING_TIME, torpedo.number("armingTime")),
    ]);
    item(torpedo, id, "Torpedo", stats)
}

/// Reads whatever an aircraft or a launcher drops.
pub fn by_species<'a>(projectile: Source<'_, 'a>, id: &'a str) -> Item<'a> {
    let subject = match (projectile.species(), projectile.text("ammoType")) {
        (Some("Torpedo"), _) => return torpedo(projectile, id),
        (Some("DepthCharge"), _) => "Depth charge",
        (Some("Rocket"), Some(HE)) => "HE rocket",
        (Some("Rocket"), Some(AP)) => "AP rocket",
        (Some("Rocket"), _) => "Rocket",
        (Some("Bomb" | "SkipBomb"), Some(HE)) => "HE bomb",
        (Some("Bomb" | "SkipBomb"), Some(AP)) => "AP bomb",
        (Some("Bomb" | "SkipBomb"), _) => "Bomb",
        _ => "Projectile",
    };
    item(projectile, id, subject, warhead_stats(projectile))
}

fn item<'a>(entry: Source<'_, 'a>, id: &'a str, subject: &'static str, stats: Stats) -> Item<'a> {
    Item {
        stored_type: entry.text("ammoType"),
        ..entry.item(id, subject, stats)
    }
}

fn shell_subject(shell: Source<'_, '_>) -> &'static str {
    match shell.text("ammoType") {
        Some(HE) => "HE shell",
        Some(AP) => "AP shell",
        Some(SAP) => "SAP shell",
        _ => "Shell",
    }
}

fn warhead_stats(projectile: Source<'_, '_>) -> Stats {
    let fire_chance = projectile.positive("burnProb");
    // That of an AP shell is not stored, because it depends on the distance.
    let penetration = match projectile.text("ammoType") {
        Some(HE) => projectile.positive("alphaPiercingHE"),
        Some(SAP) => projectile.positive("alphaPiercingCS"),
        _ => None,
    };
    Stats::new([
        (&DAMAGE, projectile.number("alphaDamage")),
        (&FIRE_CHANCE, fire_chance.map(|chance| chance * PERCENT)),
        // Rounding up would promise a plate that the shell cannot pierce.
        (&PENETRATION, penetration.map(f64::floor)),
    ])
}

fn torpedo_damage(torpedo: Source<'_, '_>) -> Option<f64> {
    Some(torpedo.number("alphaDamage")? / TORPEDO_ALPHA_DIVISOR + torpedo.number("damage")?)
}
