//! One change in words.

use std::collections::HashSet;

use serde_json::Value;

use super::markup::{Markup, number};
use crate::game::Texts;
use crate::game::patch::{Change, Known, Meaning, Subject, Verdict};

/// What stands before an entry's name in the key of its text: for most entries, for consumables,
/// and for the upgrades that a player fits.
const NAME_PREFIXES: [&str; 3] = ["", "DOCK_CONSUME_TITLE_", "TITLE_"];

/// Puts changes into words, with the names of one build.
#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub texts: &'a Texts,
    pub markup: Markup,
}

impl<'a> Wording<'a> {
    /// For a change that stands under a ship, and so must say what it is a change to.
    pub fn under_ship(self, change: &Change<'_>) -> String {
        let meaning = Meaning::of(change);
        let subject = match meaning.subject {
            Subject::Ship => String::new(),
            Subject::Armament(name) => format!("{name} "),
            Subject::Entry | Subject::Variant(_) => format!("{}, ", self.name(change.entry.name)),
        };
        self.sentence(&subject, &meaning, change)
    }

    /// For a change that stands under the name of its entry.
    pub fn under_entry(self, change: &Change<'_>) -> String {
        self.sentence("", &Meaning::of(change), change)
    }

    /// Many entries share a display name, so without a ship it takes the entry's own to tell them apart.
    pub fn entry_of(self, change: &Change<'_>) -> String {
        let name = self.name_and_id(change.entry.name);
        match Meaning::of(change).subject {
            Subject::Variant(variant) => format!("{name} variant {}", self.markup.code(variant)),
            _ => name,
        }
    }

    pub fn name(self, id: &str) -> String {
        self.markup.text(self.display_name(id).unwrap_or(id))
    }

    fn display_name(self, id: &str) -> Option<&'a str> {
        let mut prefixes = NAME_PREFIXES.iter();
        prefixes.find_map(|prefix| self.texts.name_of(&format!("{prefix}{id}")))
    }

    fn name_and_id(self, id: &str) -> String {
        let Some(name) = self.display_name(id) else {
            return self.markup.text(id);
        };
        let index = id.split('_').next().unwrap_or(id);
        format!("{} ({})", self.markup.text(name), self.markup.text(index))
    }

    fn sentence(self, subject: &str, meaning: &Meaning<'_>, change: &Change<'_>) -> String {
        let old = change.old.as_ref();
        let new = change.new.as_ref();
        if let Some(known) = meaning.known
            && let Some(old) = old.and_then(Value::as_f64)
            && let Some(new) = new.and_then(Value::as_f64)
        {
            let verdict = match known.verdict(old, new) {
                Some(Verdict::Buff) => "Buff: ",
                Some(Verdict::Nerf) => "Nerf: ",
                None => "",
            };
            return format!(
                "{verdict}{subject}{} {}",
                known.label,
                amounts(known, old, new)
            );
        }

        let field = self.markup.code(&meaning.field);
        format!("{subject}{field} {}", self.values(old, new))
    }

    pub fn values(self, old: Option<&Value>, new: Option<&Value>) -> String {
        match (old, new) {
            (Some(old), Some(new)) => self
                .gains_and_losses(old, new)
                .unwrap_or_else(|| self.both_values(old, new)),
            (None, Some(new)) => format!("added: {}", self.value(new)),
            (Some(old), None) => format!("removed, was {}", self.value(old)),
            (None, None) => String::new(),
        }
    }

    fn both_values(self, old: &Value, new: &Value) -> String {
        let before = self.value(old);
        let after = self.value(new);
        if before == after && old.is_number() {
            return format!("{old} → {new}");
        }
        format!("{before} → {after}")
    }

    /// A list of names is told by what came and went, as it is often long.
    fn gains_and_losses(self, old: &Value, new: &Value) -> Option<String> {
        let old = names_in(old)?;
        let new = names_in(new)?;

        let mut parts = Vec::new();
        parts.extend(
            self.only_in(&new, &old)
                .map(|names| format!("gains {names}")),
        );
        parts.extend(
            self.only_in(&old, &new)
                .map(|names| format!("loses {names}")),
        );
        (!parts.is_empty()).then(|| parts.join("; "))
    }

    fn only_in(self, names: &[&str], others: &[&str]) -> Option<String> {
        let others: HashSet<_> = others.iter().collect();
        let own = names.iter().filter(|name| !others.contains(name));
        let own: Vec<_> = own.map(|name| self.markup.code(name)).collect();
        (!own.is_empty()).then(|| self.markup.list(&own))
    }

    fn value(self, value: &Value) -> String {
        if let Some(amount) = value.as_f64() {
            return number(amount);
        }
        match value.as_str() {
            Some("") => "empty".to_owned(),
            Some(text) => self.markup.code(text),
            None => self.markup.code(&value.to_string()),
        }
    }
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
