//! A statistic: what it measures, and its value as it is shown.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Serialize, Serializer};

pub(super) const METERS_PER_KM: f64 = 1000.0;
pub(super) const MM_PER_METER: f64 = 1000.0;
pub(super) const PERCENT: f64 = 100.0;
/// Some distances are stored in the map's units.
pub(super) const METERS_PER_MAP_UNIT: f64 = 30.0;
pub(super) const KM_PER_MAP_UNIT: f64 = METERS_PER_MAP_UNIT / METERS_PER_KM;

// The statistics that several parts of a card have. The others are defined where they are read.
pub(super) const HP: StatKind = higher("hp", "hit points", "", 0);
pub(super) const SPEED: StatKind = higher("speed", "speed", "knots", 1);
pub(super) const DETECTION: StatKind = lower("detection", "detection", "km", 2);
pub(super) const RANGE: StatKind = higher("range", "range", "km", 2);
pub(super) const RELOAD: StatKind = lower("reload", "reload", "s", 2);
pub(super) const CHARGES: StatKind = higher("charges", "charges", "", 0);
pub(super) const CALIBER: StatKind = neutral("caliber", "caliber", "mm", 1);
pub(super) const BARRELS: StatKind = higher("barrels", "barrels", "", 0);

/// Which values of a statistic are better for the ship's player.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Better {
    Higher,
    Lower,
    Neither,
}

/// What a statistic measures.
#[derive(Debug, PartialEq, Eq, Hash, Serialize)]
pub struct StatKind {
    /// Its key in JSON, which is unique within a row.
    pub key: &'static str,
    pub label: &'static str,
    pub unit: &'static str,
    #[serde(skip)]
    pub better: Better,
    #[serde(skip)]
    decimals: u32,
}

impl StatKind {
    /// Returns the unit as it follows a number, with a space if it needs one.
    pub fn unit_suffix(&self) -> String {
        if self.unit.starts_with(char::is_alphabetic) {
            return format!(" {}", self.unit);
        }
        self.unit.to_owned()
    }
}

/// Defines a statistic of which neither more nor less is better.
pub(super) const fn neutral(
    key: &'static str,
    label: &'static str,
    unit: &'static str,
    decimals: u32,
) -> StatKind {
    assert!(decimals <= MAX_DECIMALS);
    StatKind {
        key,
        label,
        unit,
        better: Better::Neither,
        decimals,
    }
}

/// Defines a statistic of which more is better.
pub(super) const fn higher(
    key: &'static str,
    label: &'static str,
    unit: &'static str,
    decimals: u32,
) -> StatKind {
    StatKind {
        better: Better::Higher,
        ..neutral(key, label, unit, decimals)
    }
}

/// Defines a statistic of which less is better.
pub(super) const fn lower(
    key: &'static str,
    label: &'static str,
    unit: &'static str,
    decimals: u32,
) -> StatKind {
    StatKind {
        better: Better::Lower,
        ..neutral(key, label, unit, decimals)
    }
}

/// A statistic whose value is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Stat {
    #[serde(flatten)]
    pub kind: &'static StatKind,
    pub value: Value,
}

/// The value of a statistic. In JSON, `Unlimited` is `null`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(untagged)]
pub enum Value {
    Number(Figure),
    Unlimited,
}

impl Value {
    /// Returns the number, unless the value is unlimited.
    pub fn as_number(self) -> Option<f64> {
        self.figure().map(Figure::to_f64)
    }

    fn figure(self) -> Option<Figure> {
        match self {
            Self::Number(figure) => Some(figure),
            Self::Unlimited => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(figure) => figure.fmt(out),
            Self::Unlimited => out.pad("unlimited"),
        }
    }
}

/// The statistics of one thing, in the order in which they are shown. It serializes as an object,
/// with `null` for those that are not known.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Stats(Vec<(&'static StatKind, Option<Value>)>);

/// A statistic with its number, in the statistic's unit and not yet rounded.
pub(super) type Reading = (&'static StatKind, Option<f64>);

impl Stats {
    pub fn new(readings: impl IntoIterator<Item = Reading>) -> Self {
        Self::default().and(readings)
    }

    /// Rounds more readings and appends them.
    pub fn and(mut self, readings: impl IntoIterator<Item = Reading>) -> Self {
        self.0.extend(readings.into_iter().map(|(kind, number)| {
            let figure = number.and_then(|number| Figure::new(number, kind.decimals));
            (kind, figure.map(Value::Number))
        }));
        self
    }

    /// Appends a statistic that has no limit.
    pub fn and_unlimited(mut self, kind: &'static StatKind) -> Self {
        self.0.push((kind, Some(Value::Unlimited)));
        self
    }

    /// Appends other statistics.
    pub fn join(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// Returns the statistics that have a value.
    pub fn known(&self) -> impl Iterator<Item = Stat> {
        let all = self.0.iter();
        all.filter_map(|&(kind, value)| value.map(|value| Stat { kind, value }))
    }

    /// Returns the number of one statistic.
    pub fn figure(&self, kind: &StatKind) -> Option<Figure> {
        let stat = self.known().find(|stat| stat.kind.key == kind.key)?;
        stat.value.figure()
    }
}

/// Hashes only the values, because the lists that are compared have the same kinds.
impl Hash for Stats {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for (_, value) in &self.0 {
            value.hash(state);
        }
    }
}

impl Serialize for Stats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(kind, value)| (kind.key, value)))
    }
}

const MAX_DECIMALS: u32 = 4;
const STEPS_PER_UNIT: i64 = 10_i64.pow(MAX_DECIMALS);
/// No real statistic comes near this, and below it a float holds all four decimals.
const MAX_FIGURE: f64 = 1e11;

/// A number that is rounded for display. It is stored in ten-thousandths, so it compares exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Figure(i64);

impl Figure {
    /// Rounds a number. Returns `None` if it is NaN or absurdly large.
    fn new(number: f64, decimals: u32) -> Option<Self> {
        let scale = 10_i64.pow(decimals);
        let rounded = (number * scale as f64).round() as i64;
        (number.abs() < MAX_FIGURE).then(|| Self(rounded * (STEPS_PER_UNIT / scale)))
    }

    fn to_f64(self) -> f64 {
        self.0 as f64 / STEPS_PER_UNIT as f64
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_f64().fmt(out)
    }
}

/// A whole number has no `.0`, whichever way the game stores it.
impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0 % STEPS_PER_UNIT == 0 {
            serializer.serialize_i64(self.0 / STEPS_PER_UNIT)
        } else {
            serializer.serialize_f64(self.to_f64())
        }
    }
}
