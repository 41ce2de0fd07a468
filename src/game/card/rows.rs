//! Flattens a card into rows, from which it is shown and compared.

use std::fmt::Write;

use foldhash::HashMap;
use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::aircraft::{Aircraft, Airstrike, Squadron};
use super::anti_air::AntiAir;
use super::consumables::Consumable;
use super::modules::{Module, Stage};
use super::stat::{BARRELS, CALIBER, Stat, Stats};
use super::weapons::{DepthCharges, Guns, Tubes};
use super::{Item, ShipCard};

/// A part of a card. They are shown in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Section {
    Hull,
    Engine,
    MainBattery,
    Secondaries,
    Torpedoes,
    Sonar,
    AttackAircraft,
    TorpedoBombers,
    DiveBombers,
    SkipBombers,
    Airstrike,
    DepthCharges,
    AntiAir,
    Consumables,
    Price,
}

impl Section {
    /// Returns the section's name in English.
    pub fn title(self) -> &'static str {
        match self {
            Self::Hull => "Hull",
            Self::Engine => "Engine",
            Self::MainBattery => "Main battery",
            Self::Secondaries => "Secondaries",
            Self::Torpedoes => "Torpedoes",
            Self::Sonar => "Sonar",
            Self::AttackAircraft => "Attack aircraft",
            Self::TorpedoBombers => "Torpedo bombers",
            Self::DiveBombers => "Dive bombers",
            Self::SkipBombers => "Skip bombers",
            Self::Airstrike => "Airstrike",
            Self::DepthCharges => "Depth charges",
            Self::AntiAir => "AA defense",
            Self::Consumables => "Consumables",
            Self::Price => "Price",
        }
    }
}

/// One line of a card: a hull, a kind of mount, a shell, a consumable, or a module as a whole.
#[derive(Clone, Debug)]
pub struct Row<'a> {
    pub section: Section,
    pub stage: Stage,
    /// The name of the hull that the row is about, or that carries its module if not all do.
    pub hull: Option<&'a str>,
    /// Identifies the row within its module in any build. It says what the thing is, because
    /// entries and components get renamed and swapped.
    pub key: String,
    /// What the row is about, such as `HE shell`. It is empty for a module as a whole.
    pub subject: &'static str,
    /// The name of its entry, if it has one.
    pub id: &'a str,
    /// Its display name, if it has one.
    pub name: &'a str,
    pub stats: Vec<Stat>,
}

impl Row<'_> {
    /// Returns the heading that the row stands under, such as `Torpedoes (stock, Hull A)`.
    pub fn heading(&self) -> String {
        if self.section == Section::Hull {
            return "Hulls".to_owned();
        }
        let title = self.section.title();
        let Some(stage) = self.stage.label() else {
            return title.to_owned();
        };
        let mut heading = format!("{title} ({stage}");
        if let Stage::Middle(number @ 2..) = self.stage {
            let _ = write!(heading, " {number}");
        }
        if let Some(hull) = self.hull {
            let _ = write!(heading, ", {hull}");
        }
        heading + ")"
    }

    /// Returns what the row is called under its heading. It is empty for a module as a whole.
    pub fn title(&self) -> String {
        let is_projectile = self.subject.contains(' ') || self.subject == "Torpedo";
        let is_clear = !is_projectile || self.section == Section::Torpedoes;
        match self.name {
            "" => self.subject.to_owned(),
            name if is_clear => name.to_owned(),
            // The game has no text for many bombs and shells.
            name if name == self.id => self.subject.to_owned(),
            name => format!("{} ({name})", self.subject),
        }
    }
}

/// A row serializes as it is shown.
impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut row = serializer.serialize_struct("Row", 3)?;
        row.serialize_field("heading", &self.heading())?;
        row.serialize_field("title", &self.title())?;
        row.serialize_field("stats", &self.stats)?;
        row.end()
    }
}

impl<'a> ShipCard<'a> {
    /// Returns the whole card as rows, in the order in which they are shown.
    pub fn rows(&self) -> Vec<Row<'a>> {
        let mut rows = Rows::default();
        for (position, hull) in self.hulls.iter().enumerate() {
            let stage = Stage::from_position(position, self.hulls.len());
            rows.add(Section::Hull, stage, Some(hull.name), hull);
        }
        let squadrons = &self.squadrons;
        rows.add_modules(Section::Engine, &self.engines);
        rows.add_modules(Section::MainBattery, &self.guns);
        rows.add_modules(Section::Secondaries, &self.secondaries);
        rows.add_modules(Section::Torpedoes, &self.torpedoes);
        rows.add_modules(Section::Sonar, &self.sonars);
        rows.add_modules(Section::AttackAircraft, &squadrons.attack_aircraft);
        rows.add_modules(Section::TorpedoBombers, &squadrons.torpedo_bombers);
        rows.add_modules(Section::DiveBombers, &squadrons.dive_bombers);
        rows.add_modules(Section::SkipBombers, &squadrons.skip_bombers);
        rows.add_modules(Section::Airstrike, &self.airstrikes);
        rows.add_modules(Section::DepthCharges, &self.depth_charges);
        rows.add_modules(Section::AntiAir, &self.anti_air);
        rows.add(Section::Consumables, Stage::Only, None, &self.consumables);
        rows.add(Section::Price, Stage::Only, None, &self.price);
        rows.0
    }
}

#[derive(Default)]
struct Rows<'a>(Vec<Row<'a>>);

impl<'a> Rows<'a> {
    fn add_modules(&mut self, section: Section, modules: &[Module<'a, impl Flatten<'a>>]) {
        for module in modules {
            self.add(section, module.stage, module.hull, &module.contents);
        }
    }

    /// Adds the rows of one module.
    fn add(
        &mut self,
        section: Section,
        stage: Stage,
        hull: Option<&'a str>,
        contents: &impl Flatten<'a>,
    ) {
        let mut lines = Vec::new();
        contents.flatten(&mut lines);
        let keys = unique_keys(&lines);
        self.0
            .extend(lines.into_iter().zip(keys).map(|(line, key)| Row {
                section,
                stage,
                hull,
                key,
                subject: line.subject,
                id: line.id,
                name: line.name,
                stats: line.stats,
            }));
    }
}

/// A row before it has its place in the card.
#[derive(Default)]
struct Line<'a> {
    /// The key, if no other line of the module has the same one.
    short_key: &'a str,
    stored_type: &'a str,
    subject: &'static str,
    id: &'a str,
    name: &'a str,
    stats: Vec<Stat>,
}

/// Returns a key for each line of a module.
///
/// Lines with the same short key are told apart by type, caliber and barrels, and only then by their
/// order. So when a battery loses one kind of gun, the others still pair with themselves.
fn unique_keys(lines: &[Line<'_>]) -> Vec<String> {
    let mut short_counts: HashMap<&str, usize> = HashMap::default();
    for line in lines {
        *short_counts.entry(line.short_key).or_default() += 1;
    }

    let mut long_counts: HashMap<String, usize> = HashMap::default();
    let mut key_for = |line: &Line<'_>| {
        if short_counts[line.short_key] == 1 {
            return line.short_key.to_owned();
        }
        let mut key = format!("{} {}", line.short_key, line.stored_type);
        for stat in &line.stats {
            if [CALIBER.key, BARRELS.key].contains(&stat.kind.key) {
                let _ = write!(key, " {}", stat.value);
            }
        }
        let count = long_counts.entry(key.clone()).or_default();
        *count += 1;
        format!("{key} #{count}")
    };
    lines.iter().map(&mut key_for).collect()
}

/// A part of a card that can be turned into lines.
trait Flatten<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>);
}

/// Adds a line without a name, unless none of its statistics is known.
fn add_unnamed(subject: &'static str, stats: &Stats, lines: &mut Vec<Line<'_>>) {
    let stats: Vec<_> = stats.known().collect();
    if !stats.is_empty() {
        lines.push(Line {
            short_key: subject,
            subject,
            stats,
            ..Line::default()
        });
    }
}

impl<'a> From<&Item<'a>> for Line<'a> {
    fn from(item: &Item<'a>) -> Self {
        Self {
            short_key: item.subject,
            stored_type: item.stored_type.unwrap_or_default(),
            subject: item.subject,
            id: item.id,
            name: item.name,
            stats: item.stats.known().collect(),
        }
    }
}

impl<'a, T: Flatten<'a>> Flatten<'a> for Vec<T> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        for part in self {
            part.flatten(lines);
        }
    }
}

impl<'a> Flatten<'a> for Stats {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        add_unnamed("", self, lines);
    }
}

impl<'a> Flatten<'a> for Item<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        lines.push(self.into());
    }
}

impl<'a> Flatten<'a> for Consumable<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        let mut line = Line::from(&self.item);
        line.short_key = self.item.stored_type.unwrap_or(self.item.id);
        line.stats.extend(self.effects.known());
        lines.push(line);
    }
}

impl<'a> Flatten<'a> for Guns<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        self.stats.flatten(lines);
        self.mounts.flatten(lines);
        self.shells.flatten(lines);
    }
}

impl<'a> Flatten<'a> for Tubes<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        self.mounts.flatten(lines);
        self.torpedoes.flatten(lines);
    }
}

impl<'a> Flatten<'a> for DepthCharges<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        self.stats.flatten(lines);
        self.bombs.flatten(lines);
    }
}

impl<'a> Flatten<'a> for Aircraft<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        self.item.flatten(lines);
        lines.extend(self.weapon.as_ref().map(Line::from));
        self.consumables.flatten(lines);
    }
}

impl<'a> Flatten<'a> for Squadron<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        self.aircraft.flatten(lines);
    }
}

impl<'a> Flatten<'a> for Airstrike<'a> {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        self.stats.flatten(lines);
        self.aircraft.flatten(lines);
    }
}

impl<'a> Flatten<'a> for AntiAir {
    fn flatten(&self, lines: &mut Vec<Line<'a>>) {
        let zones = [
            ("Long range", &self.long),
            ("Medium range", &self.medium),
            ("Short range", &self.short),
        ];
        for (subject, stats) in zones {
            if let Some(stats) = stats {
                add_unnamed(subject, stats, lines);
            }
        }
    }
}
