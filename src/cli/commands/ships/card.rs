//! Renders a ship's card: all its statistics, as text.

use std::fmt::Display;

use crate::game::card::{Consumable, Guns, Hull, Mounts, Shell, ShipCard, Torpedo, Tubes};
use crate::util::text::Escaped;

/// Returns the card of one ship.
pub fn render(card: &ShipCard<'_>) -> String {
    let title = CardLine::new(card.name)
        .fact("tier ", card.tier, "")
        .fact("", card.class, "")
        .fact("", card.nation, "")
        .fact("", card.availability.label(), "")
        .fact("entry ", Some(card.id), "");
    let mut text = format!("{}\n", title.finish());

    text += &section(CardLine::new("Hulls"), card.hulls.iter().map(hull));
    text.extend(card.guns.iter().map(guns));
    text.extend(card.torpedoes.iter().map(tubes));
    text += &section(
        CardLine::new("Consumables"),
        card.consumables.iter().map(consumable),
    );
    text
}

/// Returns a heading with indented lines under it, or nothing if there are no lines.
fn section(heading: CardLine, lines: impl Iterator<Item = CardLine>) -> String {
    let body: String = lines.map(|line| format!("  {}\n", line.finish())).collect();
    if body.is_empty() {
        return body;
    }
    format!("\n{}\n{body}", heading.finish())
}

fn hull(hull: &Hull<'_>) -> CardLine {
    CardLine::new(hull.name)
        .fact("", hull.hp, " HP")
        .fact("", hull.speed, " knots")
        .fact("detection ", hull.detection, " km")
}

fn guns(guns: &Guns<'_>) -> String {
    let heading = CardLine::new("Main battery").fact("range ", guns.range, " km");
    let shells = guns.shells.iter().map(shell);
    section(heading, guns.mounts.iter().map(mounts).chain(shells))
}

fn tubes(tubes: &Tubes<'_>) -> String {
    let torpedoes = tubes.torpedoes.iter().map(torpedo);
    let lines = tubes.mounts.iter().map(mounts).chain(torpedoes);
    section(CardLine::new("Torpedoes"), lines)
}

fn mounts(mounts: &Mounts<'_>) -> CardLine {
    let count = mounts.count;
    let layout = match mounts.barrels {
        Some(barrels) => format!("{count} x {barrels}"),
        None => count.to_string(),
    };
    CardLine::new(mounts.name)
        .fact("", Some(layout), "")
        .fact("", mounts.caliber, " mm")
        .fact("reload ", mounts.reload, " s")
}

fn shell(shell: &Shell<'_>) -> CardLine {
    CardLine::new(shell.name)
        .fact("damage ", shell.damage, "")
        .fact("fire chance ", shell.fire_chance, "%")
        .fact("", shell.velocity, " m/s")
}

fn torpedo(torpedo: &Torpedo<'_>) -> CardLine {
    CardLine::new(torpedo.name)
        .fact("damage ", torpedo.damage, "")
        .fact("range ", torpedo.range, " km")
        .fact("", torpedo.speed, " knots")
        .fact("detection ", torpedo.detection, " km")
}

fn consumable(consumable: &Consumable<'_>) -> CardLine {
    CardLine::new(consumable.name)
        .fact("slot ", Some(consumable.slot), "")
        .fact("charges ", consumable.charges, "")
        .fact("lasts ", consumable.duration, " s")
        .fact("reload ", consumable.reload, " s")
}

/// A name, and those facts about it that are known.
struct CardLine {
    name: String,
    facts: Vec<String>,
}

impl CardLine {
    fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            facts: Vec::new(),
        }
    }

    fn fact(mut self, label: &str, value: Option<impl Display>, unit: &str) -> Self {
        if let Some(value) = value {
            self.facts.push(format!("{label}{value}{unit}"));
        }
        self
    }

    fn finish(self) -> String {
        let mut line = self.name;
        if !self.facts.is_empty() {
            line = format!("{line}: {}", self.facts.join(", "));
        }
        Escaped(line.as_bytes()).to_string()
    }
}
