//! The one table of fields that have a label, a unit and a direction.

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

#[derive(Clone, Copy)]
enum Better {
    Higher,
    Lower,
    Neither,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Verdict {
    Buff,
    Nerf,
}

pub struct Unit {
    /// With its space, if it takes one.
    pub suffix: &'static str,
    /// From the stored number to the one that the game shows.
    factor: f64,
    /// More decimals than these would be the noise of the conversion.
    decimals: i32,
}

impl Unit {
    pub fn shown(&self, stored: f64) -> f64 {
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

const PLAIN: Unit = unit("", 1.0);
const SECONDS: Unit = unit(" s", 1.0);
const KNOTS: Unit = unit(" kn", 1.0);
const MM: Unit = unit(" mm", 1.0);
const METRES: Unit = unit(" m", 1.0);
const KM: Unit = unit(" km", 1.0);
const METRES_AS_KM: Unit = unit(" km", 0.001);
/// The engine's own unit of length is 30 m.
const WORLD_AS_KM: Unit = unit(" km", 0.03).rounded_to(1);
/// A torpedo deals a third of its `alphaDamage`.
const THIRDS: Unit = unit("", 1.0 / 3.0).rounded_to(0);
const METRES_A_SECOND: Unit = unit(" m/s", 1.0);
const DEGREES_A_SECOND: Unit = unit("°/s", 1.0);
const PERCENT: Unit = unit("%", 1.0);
const FRACTION: Unit = unit("%", 100.0);
const CREDITS: Unit = unit(" credits", 1.0);
const XP: Unit = unit(" XP", 1.0);

pub struct Known {
    part: Part,
    field: &'static str,
    pub label: &'static str,
    pub unit: Unit,
    better: Better,
    /// What a negative number stands for, and the amount to judge it by.
    negative: Option<Sentinel>,
}

struct Sentinel {
    word: &'static str,
    worth: f64,
}

const fn row(
    part: Part,
    field: &'static str,
    label: &'static str,
    unit: Unit,
    better: Better,
) -> Known {
    Known {
        part,
        field,
        label,
        unit,
        better,
        negative: None,
    }
}

#[rustfmt::skip]
static TABLE: &[Known] = &[
    row(Ship, "level", "tier", PLAIN, Neither),
    row(Ship, "ShipUpgradeInfo.costCR", "price", CREDITS, Neither),
    row(Ship, "ShipUpgradeInfo.costXP", "research cost", XP, Neither),
    row(Ship, "ShipUpgradeInfo.costGold", "price in doubloons", PLAIN, Neither),
    row(Module, "costCR", "price", CREDITS, Neither),
    row(Module, "costXP", "research cost", XP, Neither),
    row(Hull, "health", "hit points", PLAIN, Higher),
    row(Hull, "maxSpeed", "speed", KNOTS, Higher),
    row(Hull, "visibilityFactor", "detection by sea", KM, Lower),
    row(Hull, "visibilityFactorByPlane", "detection by air", KM, Lower),
    row(Hull, "turningRadius", "turning radius", METRES, Lower),
    row(Battery, "maxDist", "range", METRES_AS_KM, Higher),
    row(Battery, "sigmaCount", "sigma", PLAIN, Higher),
    row(FireControl, "maxDistCoef", "range factor", PLAIN, Higher),
    row(Airstrike, "reloadTime", "reload", SECONDS, Lower),
    row(Airstrike, "maxDist", "range", METRES_AS_KM, Higher),
    row(Airstrike, "chargesNum", "charges", PLAIN, Higher),
    row(Mount, "shotDelay", "reload", SECONDS, Lower),
    row(Mount, "numBarrels", "barrels", PLAIN, Higher),
    row(Mount, "rotationSpeed[0]", "traverse", DEGREES_A_SECOND, Higher),
    row(Shell, "alphaDamage", "damage", PLAIN, Higher),
    row(Shell, "alphaPiercingHE", "HE penetration", MM, Higher),
    row(Shell, "alphaPiercingCS", "SAP penetration", MM, Higher),
    row(Shell, "burnProb", "fire chance", FRACTION, Higher).negative_is("none", 0.0),
    row(Shell, "bulletSpeed", "velocity", METRES_A_SECOND, Higher),
    row(Shell, "bulletDetonatorThreshold", "fuse threshold", MM, Neither),
    row(Torpedo, "alphaDamage", "direct damage", THIRDS, Higher),
    row(Torpedo, "damage", "splash damage", PLAIN, Higher),
    row(Torpedo, "maxDist", "range", WORLD_AS_KM, Higher),
    row(Torpedo, "speed", "speed", KNOTS, Higher),
    row(Torpedo, "visibilityFactor", "detection", KM, Lower),
    row(Torpedo, "armingTime", "arming time", SECONDS, Lower),
    row(DepthCharge, "alphaDamage", "damage", PLAIN, Higher),
    row(Aircraft, "level", "tier", PLAIN, Neither),
    row(Aircraft, "maxHealth", "hit points", PLAIN, Higher),
    row(Aircraft, "numPlanesInSquadron", "squadron size", PLAIN, Higher),
    row(Aircraft, "attackerSize", "attack flight size", PLAIN, Higher),
    row(Aircraft, "innerBombsPercentage", "bombs in the inner ellipse", PERCENT, Higher),
    row(Aircraft, "hangarSettings.maxValue", "most aircraft on deck", PLAIN, Higher),
    row(Aircraft, "hangarSettings.startValue", "aircraft at the start", PLAIN, Higher),
    row(Aircraft, "hangarSettings.restoreAmount", "aircraft restored at once", PLAIN, Higher),
    row(Aircraft, "hangarSettings.timeToRestore", "restoration time", SECONDS, Lower),
    row(Consumable, "reloadTime", "cooldown", SECONDS, Lower),
    row(Consumable, "workTime", "duration", SECONDS, Higher),
    row(Consumable, "numConsumables", "charges", PLAIN, Higher).negative_is("unlimited", f64::INFINITY),
];

impl Known {
    pub(super) fn find(part: Part, field: &str) -> Option<&'static Self> {
        TABLE
            .iter()
            .find(|known| known.part == part && known.field == field)
    }

    const fn negative_is(mut self, word: &'static str, worth: f64) -> Self {
        self.negative = Some(Sentinel { word, worth });
        self
    }

    /// The word for a stored number that is no amount.
    pub fn word_for(&self, number: f64) -> Option<&'static str> {
        self.sentinel(number).map(|sentinel| sentinel.word)
    }

    pub fn verdict(&self, old: f64, new: f64) -> Option<Verdict> {
        let worth = |number| {
            self.sentinel(number)
                .map_or(number, |sentinel| sentinel.worth)
        };
        let gain = match self.better {
            Higher => worth(new) - worth(old),
            Lower => worth(old) - worth(new),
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
