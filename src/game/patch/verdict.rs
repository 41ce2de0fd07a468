//! Decides whether a change is a buff or a nerf.
//!
//! [`RULES`] lists each field that has a label, a unit and a better direction. Add a row there to
//! teach the patch notes a new field.

use Better::{Higher, Lower, Neither};
use Part::*;

/// What a field belongs to. One name means different things in different parts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Ship,
    Hull,
    Battery,
    FireControl,
    Airstrike,
    Mount,
    Shell,
    Torpedo,
    DepthCharge,
    Aircraft,
    Consumable,
    Module,
}

/// The direction in which a change benefits the player.
#[derive(Clone, Copy)]
enum Better {
    Higher,
    Lower,
    Neither,
}

/// Whether a change makes a ship better or worse.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Verdict {
    Buff,
    Nerf,
}

/// How a stored number is converted and displayed.
pub struct Unit {
    /// The unit's symbol, with a leading space if it takes one.
    pub suffix: &'static str,
    /// The factor from the stored number to the one that the game shows.
    factor: f64,
    /// More decimals than these would be the noise of the conversion.
    decimals: i32,
}

impl Unit {
    /// Converts a stored number to the one that the game shows.
    pub fn to_display(&self, stored: f64) -> f64 {
        let scale = 10_f64.powi(self.decimals);
        (stored * self.factor * scale).round() / scale
    }

    const fn rounded_to(mut self, decimals: i32) -> Self {
        self.decimals = decimals;
        self
    }
}

const fn unit(suffix: &'static str, factor: f64) -> Unit {
    Unit {
        suffix,
        factor,
        decimals: 3,
    }
}

const UNITLESS: Unit = unit("", 1.0);
const SECONDS: Unit = unit(" s", 1.0);
const KNOTS: Unit = unit(" kn", 1.0);
const MM: Unit = unit(" mm", 1.0);
const METERS: Unit = unit(" m", 1.0);
const KM: Unit = unit(" km", 1.0);
const METERS_AS_KM: Unit = unit(" km", 0.001);
/// The engine's own unit of length is 30 m.
const WORLD_AS_KM: Unit = unit(" km", 0.03).rounded_to(1);
/// A torpedo deals a third of its `alphaDamage`.
const THIRDS: Unit = unit("", 1.0 / 3.0).rounded_to(0);
const METERS_PER_SECOND: Unit = unit(" m/s", 1.0);
const DEGREES_PER_SECOND: Unit = unit("°/s", 1.0);
const PERCENT: Unit = unit("%", 1.0);
const FRACTION: Unit = unit("%", 100.0);
const CREDITS: Unit = unit(" credits", 1.0);
const XP: Unit = unit(" XP", 1.0);

/// The label, the unit and the better direction of one field.
pub struct FieldRule {
    part: Part,
    field: &'static str,
    pub label: &'static str,
    pub unit: Unit,
    better: Better,
    /// What a negative number means, if it is a sentinel for this field.
    negative: Option<Sentinel>,
}

/// The meaning of a special number, and the value by which a change to it is judged.
struct Sentinel {
    label: &'static str,
    effective_value: f64,
}

const fn row(
    part: Part,
    field: &'static str,
    label: &'static str,
    unit: Unit,
    better: Better,
) -> FieldRule {
    FieldRule {
        part,
        field,
        label,
        unit,
        better,
        negative: None,
    }
}

#[rustfmt::skip]
static RULES: &[FieldRule] = &[
    row(Ship, "level", "tier", UNITLESS, Neither),
    row(Ship, "ShipUpgradeInfo.costCR", "price", CREDITS, Neither),
    row(Ship, "ShipUpgradeInfo.costXP", "research cost", XP, Neither),
    row(Ship, "ShipUpgradeInfo.costGold", "price in doubloons", UNITLESS, Neither),
    row(Module, "costCR", "price", CREDITS, Neither),
    row(Module, "costXP", "research cost", XP, Neither),
    row(Hull, "health", "hit points", UNITLESS, Higher),
    row(Hull, "maxSpeed", "speed", KNOTS, Higher),
    row(Hull, "visibilityFactor", "detection by sea", KM, Lower),
    row(Hull, "visibilityFactorByPlane", "detection by air", KM, Lower),
    row(Hull, "turningRadius", "turning radius", METERS, Lower),
    row(Battery, "maxDist", "range", METERS_AS_KM, Higher),
    row(Battery, "sigmaCount", "sigma", UNITLESS, Higher),
    row(FireControl, "maxDistCoef", "range factor", UNITLESS, Higher),
    row(Airstrike, "reloadTime", "reload", SECONDS, Lower),
    row(Airstrike, "maxDist", "range", METERS_AS_KM, Higher),
    row(Airstrike, "chargesNum", "charges", UNITLESS, Higher),
    row(Mount, "shotDelay", "reload", SECONDS, Lower),
    row(Mount, "numBarrels", "barrels", UNITLESS, Higher),
    row(Mount, "rotationSpeed[0]", "traverse", DEGREES_PER_SECOND, Higher),
    row(Shell, "alphaDamage", "damage", UNITLESS, Higher),
    row(Shell, "alphaPiercingHE", "HE penetration", MM, Higher),
    row(Shell, "alphaPiercingCS", "SAP penetration", MM, Higher),
    row(Shell, "burnProb", "fire chance", FRACTION, Higher).negative_is("none", 0.0),
    row(Shell, "bulletSpeed", "velocity", METERS_PER_SECOND, Higher),
    row(Shell, "bulletDetonatorThreshold", "fuse threshold", MM, Neither),
    row(Torpedo, "alphaDamage", "direct damage", THIRDS, Higher),
    row(Torpedo, "damage", "splash damage", UNITLESS, Higher),
    row(Torpedo, "maxDist", "range", WORLD_AS_KM, Higher),
    row(Torpedo, "speed", "speed", KNOTS, Higher),
    row(Torpedo, "visibilityFactor", "detection", KM, Lower),
    row(Torpedo, "armingTime", "arming time", SECONDS, Lower),
    row(DepthCharge, "alphaDamage", "damage", UNITLESS, Higher),
    row(Aircraft, "level", "tier", UNITLESS, Neither),
    row(Aircraft, "maxHealth", "hit points", UNITLESS, Higher),
    row(Aircraft, "numPlanesInSquadron", "squadron size", UNITLESS, Higher),
    row(Aircraft, "attackerSize", "attack flight size", UNITLESS, Higher),
    row(Aircraft, "innerBombsPercentage", "bombs in the inner ellipse", PERCENT, Higher),
    row(Aircraft, "hangarSettings.maxValue", "most aircraft on deck", UNITLESS, Higher),
    row(Aircraft, "hangarSettings.startValue", "aircraft at the start", UNITLESS, Higher),
    row(Aircraft, "hangarSettings.restoreAmount", "aircraft restored at once", UNITLESS, Higher),
    row(Aircraft, "hangarSettings.timeToRestore", "restoration time", SECONDS, Lower),
    row(Consumable, "reloadTime", "cooldown", SECONDS, Lower),
    row(Consumable, "workTime", "duration", SECONDS, Higher),
    row(Consumable, "numConsumables", "charges", UNITLESS, Higher).negative_is("unlimited", f64::INFINITY),
];

impl FieldRule {
    pub(super) fn find(part: Part, field: &str) -> Option<&'static Self> {
        RULES
            .iter()
            .find(|rule| rule.part == part && rule.field == field)
    }

    const fn negative_is(mut self, label: &'static str, effective_value: f64) -> Self {
        self.negative = Some(Sentinel {
            label,
            effective_value,
        });
        self
    }

    /// Returns the word for a special number, such as `unlimited` for -1 charges.
    pub fn sentinel_label(&self, number: f64) -> Option<&'static str> {
        self.sentinel(number).map(|sentinel| sentinel.label)
    }

    /// Judges a change of the stored number. Returns `None` if it is neither better nor worse.
    pub fn verdict(&self, old: f64, new: f64) -> Option<Verdict> {
        let effective_value = |number| {
            self.sentinel(number)
                .map_or(number, |sentinel| sentinel.effective_value)
        };
        let gain = match self.better {
            Higher => effective_value(new) - effective_value(old),
            Lower => effective_value(old) - effective_value(new),
            Neither => return None,
        };
        if gain > 0.0 {
            return Some(Verdict::Buff);
        }
        (gain < 0.0).then_some(Verdict::Nerf)
    }

    fn sentinel(&self, number: f64) -> Option<&Sentinel> {
        self.negative.as_ref().filter(|_| number < 0.0)
    }
}
