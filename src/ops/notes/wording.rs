//! Puts one change into words.

use std::collections::HashSet;

use serde_json::Value;

use super::document::ListItem;
use super::escape::{Escaper, number};
use super::phrase::{Phrase, phrase};
use crate::asset::params::ParamsEntry;
use crate::game::patch::{ChangeMeaning, FieldRule, Subject, ValueChange};
use crate::game::{Ship, Texts};

/// The prefixes of the text key of an entry's name: for most entries, for consumables, and for
/// upgrades.
const NAME_PREFIXES: [&str; 3] = ["", "DOCK_CONSUME_TITLE_", "TITLE_"];
const TIERS: [&str; 11] = [
    "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI",
];

/// Puts changes into words, with the names of one build.
#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub texts: &'a Texts,
    pub escaper: Escaper,
}

impl<'a> Wording<'a> {
    /// Words a change for the list under a ship, where it must name the part that changed.
    pub fn line_for_ship(self, change: &ValueChange<'_>) -> ListItem {
        let meaning = ChangeMeaning::from_change(change);
        let subject = match meaning.subject {
            Subject::Ship => Phrase::default(),
            Subject::Armament(name) => phrase![name, " "],
            Subject::Entry | Subject::Variant(_) => phrase![self.name(change.entry.name), ", "],
        };
        self.sentence(subject, &meaning, change)
    }

    /// Words a change for the list under its own entry.
    pub fn line_for_entry(self, change: &ValueChange<'_>) -> ListItem {
        self.sentence(
            Phrase::default(),
            &ChangeMeaning::from_change(change),
            change,
        )
    }

    /// Names the entry of a change, with its index, since many entries share a display name.
    pub fn entry_label(self, change: &ValueChange<'_>) -> Phrase {
        let name = self.name_and_id(change.entry.name);
        match ChangeMeaning::from_change(change).subject {
            Subject::Variant(variant) => phrase![name, " variant ", self.escaper.code(variant)],
            _ => name,
        }
    }

    /// Names a ship like `Heron (VIII Battleship)`, and any other entry by its display name.
    pub fn title(self, item: ParamsEntry<'_>) -> Phrase {
        let Some(ship) = Ship::from_entry(item, self.texts) else {
            return self.name(item.name);
        };
        let name = self.escaper.text(&ship.name);
        let tier = ship.tier.map(|tier| tier_numeral(tier).into());
        let class = ship.class.map(|class| self.escaper.text(class));
        let details: Vec<Phrase> = tier.into_iter().chain(class).collect();
        if details.is_empty() {
            return name;
        }
        phrase![name, " (", Phrase::join(&details, " "), ")"]
    }

    fn name(self, id: &str) -> Phrase {
        self.escaper.text(self.display_name(id).unwrap_or(id))
    }

    fn display_name(self, id: &str) -> Option<&'a str> {
        let mut prefixes = NAME_PREFIXES.iter();
        prefixes.find_map(|prefix| self.texts.display_name(&format!("{prefix}{id}")))
    }

    fn name_and_id(self, id: &str) -> Phrase {
        let Some(name) = self.display_name(id) else {
            return self.escaper.text(id);
        };
        let index = id.split('_').next().unwrap_or(id);
        phrase![self.escaper.text(name), " (", self.escaper.text(index), ")"]
    }

    fn sentence(
        self,
        subject: Phrase,
        meaning: &ChangeMeaning<'_>,
        change: &ValueChange<'_>,
    ) -> ListItem {
        let old = change.old.as_ref();
        let new = change.new.as_ref();
        if let Some(rule) = meaning.rule
            && let Some(old) = old.and_then(Value::as_f64)
            && let Some(new) = new.and_then(Value::as_f64)
        {
            return ListItem {
                verdict: rule.verdict(old, new),
                text: phrase![subject, rule.label, " ", amounts(rule, old, new)],
                lines: Vec::new(),
            };
        }

        let field = self.escaper.code(&meaning.field);
        ListItem::new(phrase![subject, field, " ", self.values(old, new)])
    }

    /// Words an old and a new value, either of which may be absent.
    pub fn values(self, old: Option<&Value>, new: Option<&Value>) -> Phrase {
        match (old, new) {
            (Some(old), Some(new)) => self
                .list_difference(old, new)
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

    /// Words a change to a list of names as what was added and removed, since such lists are often
    /// long.
    fn list_difference(self, old: &Value, new: &Value) -> Option<Phrase> {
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
        let own: Vec<_> = own.map(|name| self.escaper.code(name)).collect();
        (!own.is_empty()).then(|| self.escaper.list(&own))
    }

    fn value(self, value: &Value) -> Phrase {
        if let Some(amount) = value.as_f64() {
            return number(amount).into();
        }
        match value.as_str() {
            Some("") => "empty".into(),
            Some(text) => self.escaper.code(text),
            None => self.escaper.code(&value.to_string()),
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

/// Formats two numbers with their unit, such as `28 → 30 s`.
fn amounts(rule: &FieldRule, old: f64, new: f64) -> String {
    let shown = |stored: f64| match rule.sentinel_label(stored) {
        Some(word) => word.to_owned(),
        None => number(rule.unit.to_display(stored)),
    };
    let before = shown(old);
    let after = shown(new);
    let suffix = rule.unit.suffix;

    if before == after {
        return format!("{before}{suffix}, stored as {old} → {new}");
    }
    if rule.sentinel_label(new).is_some() {
        return format!("{before}{suffix} → {after}");
    }
    format!("{before} → {after}{suffix}")
}
