//! One change in words.

use std::collections::HashSet;

use serde_json::Value;

use super::document::Line;
use super::markup::{Markup, number};
use super::phrase::{Phrase, phrase};
use crate::asset::params::Item;
use crate::game::patch::{Change, Known, Meaning, Subject};
use crate::game::{Ship, Texts};

/// What stands before an entry's name in the key of its text: for most entries, for consumables,
/// and for the upgrades that a player fits.
const NAME_PREFIXES: [&str; 3] = ["", "DOCK_CONSUME_TITLE_", "TITLE_"];
const TIERS: [&str; 11] = [
    "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI",
];

/// Puts changes into words, with the names of one build.
#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub texts: &'a Texts,
    pub markup: Markup,
}

impl<'a> Wording<'a> {
    /// For a change that stands under a ship, and so must say what it is a change to.
    pub fn under_ship(self, change: &Change<'_>) -> Line {
        let meaning = Meaning::of(change);
        let subject = match meaning.subject {
            Subject::Ship => Phrase::default(),
            Subject::Armament(name) => phrase![name, " "],
            Subject::Entry | Subject::Variant(_) => phrase![self.name(change.entry.name), ", "],
        };
        self.sentence(subject, &meaning, change)
    }

    /// For a change that stands under the name of its entry.
    pub fn under_entry(self, change: &Change<'_>) -> Line {
        self.sentence(Phrase::default(), &Meaning::of(change), change)
    }

    /// Many entries share a display name, so without a ship it takes the entry's own to tell them apart.
    pub fn entry_of(self, change: &Change<'_>) -> Phrase {
        let name = self.name_and_id(change.entry.name);
        match Meaning::of(change).subject {
            Subject::Variant(variant) => phrase![name, " variant ", self.markup.code(variant)],
            _ => name,
        }
    }

    /// A ship as `Heron (VIII Battleship)`, and any other entry by its name.
    pub fn title(self, item: Item<'_>) -> Phrase {
        let Some(ship) = Ship::of(item, self.texts) else {
            return self.name(item.name);
        };
        let name = self.markup.text(&ship.name);
        let tier = ship.tier.map(|tier| tier_numeral(tier).into());
        let class = ship.class.map(|class| self.markup.text(class));
        let details: Vec<Phrase> = tier.into_iter().chain(class).collect();
        if details.is_empty() {
            return name;
        }
        phrase![name, " (", Phrase::join(&details, " "), ")"]
    }

    fn name(self, id: &str) -> Phrase {
        self.markup.text(self.display_name(id).unwrap_or(id))
    }

    fn display_name(self, id: &str) -> Option<&'a str> {
        let mut prefixes = NAME_PREFIXES.iter();
        prefixes.find_map(|prefix| self.texts.name_of(&format!("{prefix}{id}")))
    }

    fn name_and_id(self, id: &str) -> Phrase {
        let Some(name) = self.display_name(id) else {
            return self.markup.text(id);
        };
        let index = id.split('_').next().unwrap_or(id);
        phrase![self.markup.text(name), " (", self.markup.text(index), ")"]
    }

    fn sentence(self, subject: Phrase, meaning: &Meaning<'_>, change: &Change<'_>) -> Line {
        let old = change.old.as_ref();
        let new = change.new.as_ref();
        if let Some(known) = meaning.known
            && let Some(old) = old.and_then(Value::as_f64)
            && let Some(new) = new.and_then(Value::as_f64)
        {
            return Line {
                verdict: known.verdict(old, new),
                text: phrase![subject, known.label, " ", amounts(known, old, new)],
                lines: Vec::new(),
            };
        }

        let field = self.markup.code(&meaning.field);
        Line::new(phrase![subject, field, " ", self.values(old, new)])
    }

    pub fn values(self, old: Option<&Value>, new: Option<&Value>) -> Phrase {
        match (old, new) {
            (Some(old), Some(new)) => self
                .gains_and_losses(old, new)
                .unwrap_or_else(|| self.both_values(old, new)),
            (None, Some(new)) => phrase!["added: ", self.value(new)],
            (Some(old), None) => phrase!["removed, was ", self.value(old)],
            (None, None) => Phrase::default(),
        }
    }

    fn both_values(self, old: &Value, new: &Value) -> Phrase {
        let before = self.value(old);
        let after = self.value(new);
        if before == after && old.is_number() {
            return format!("{old} → {new}").into();
        }
        phrase![before, " → ", after]
    }

    /// A list of names is told by what came and went, as it is often long.
    fn gains_and_losses(self, old: &Value, new: &Value) -> Option<Phrase> {
        let old = names_in(old)?;
        let new = names_in(new)?;

        let mut parts = Vec::new();
        parts.extend(
            self.only_in(&new, &old)
                .map(|names| phrase!["gains ", names]),
        );
        parts.extend(
            self.only_in(&old, &new)
                .map(|names| phrase!["loses ", names]),
        );
        (!parts.is_empty()).then(|| Phrase::join(&parts, "; "))
    }

    fn only_in(self, names: &[&str], others: &[&str]) -> Option<Phrase> {
        let others: HashSet<_> = others.iter().collect();
        let own = names.iter().filter(|name| !others.contains(name));
        let own: Vec<_> = own.map(|name| self.markup.code(name)).collect();
        (!own.is_empty()).then(|| self.markup.list(&own))
    }

    fn value(self, value: &Value) -> Phrase {
        if let Some(amount) = value.as_f64() {
            return number(amount).into();
        }
        match value.as_str() {
            Some("") => "empty".into(),
            Some(text) => self.markup.code(text),
            None => self.markup.code(&value.to_string()),
        }
    }
}

fn tier_numeral(tier: u32) -> String {
    let numeral = (tier as usize)
        .checked_sub(1)
        .and_then(|position| TIERS.get(position));
    numeral.map_or_else(|| tier.to_string(), ToString::to_string)
}

fn names_in(list: &Value) -> Option<Vec<&str>> {
    list.as_array()?.iter().map(Value::as_str).collect()
}

/// Such as `28 → 30 s`.
fn amounts(known: &Known, old: f64, new: f64) -> String {
    let shown = |stored: f64| match known.word_for(stored) {
        Some(word) => word.to_owned(),
        None => number(known.unit.shown(stored)),
    };
    let before = shown(old);
    let after = shown(new);
    let suffix = known.unit.suffix;

    if before == after {
        return format!("{before}{suffix}, stored as {old} → {new}");
    }
    if known.word_for(new).is_some() {
        return format!("{before}{suffix} → {after}");
    }
    format!("{before} → {after}{suffix}")
}
