//! Builds the section of the changes that reach no card: counted, or listed as they are stored.

use std::collections::{BTreeMap, HashSet};

use serde_json::Value;

use super::Notes;
use super::document::{Group, ListItem, Section};
use super::escape::{Escaper, number};
use super::phrase::{Phrase, phrase};
use super::ships::FleetChanges;
use crate::asset::params::{ParamsEntry, format_path};
use crate::game::patch::{ChangeCategory, ValueChange};
use crate::game::{SHIP_TYPE, Texts};
use crate::util::text::pluralize;

const TITLE: &str = "Other changes";
/// The prefixes of the text key of an entry's name: for most entries, for consumables, and for
/// upgrades.
const NAME_PREFIXES: [&str; 3] = ["", "DOCK_CONSUME_TITLE_", "TITLE_"];

/// What happened to the entries of one type.
#[derive(Default)]
struct TypeChanges<'n, 'a> {
    /// Sorted by entry.
    values: Vec<&'n ValueChange<'a>>,
    added: Vec<ParamsEntry<'a>>,
    removed: Vec<ParamsEntry<'a>>,
}

/// Builds the section of everything in the game data that the sections about ships do not show.
pub fn other_changes<'a>(notes: &Notes<'a>, fleet: &FleetChanges<'a>, escaper: Escaper) -> Section {
    let mut types: BTreeMap<_, TypeChanges<'_, '_>> = BTreeMap::new();
    for change in notes.changes(ChangeCategory::Value) {
        if !fleet.covers(change) {
            let changes = types.entry(type_label(&change.entry)).or_default();
            changes.values.push(change);
        }
    }
    let is_no_ship = |entry: &&ParamsEntry<'_>| entry.type_name() != Some(SHIP_TYPE);
    for entry in notes.patch.added.iter().filter(is_no_ship) {
        types
            .entry(type_label(entry))
            .or_default()
            .added
            .push(*entry);
    }
    for entry in notes.patch.removed.iter().filter(is_no_ship) {
        types
            .entry(type_label(entry))
            .or_default()
            .removed
            .push(*entry);
    }

    if escaper.shows_all() {
        let group = |(label, changes): (&str, TypeChanges<'_, '_>)| Group {
            heading: Some(escaper.text(label)),
            lines: changes.list(notes, escaper),
        };
        return Section {
            title: TITLE,
            groups: types.into_iter().map(group).collect(),
        };
    }

    let mut lines = Vec::new();
    for (label, changes) in types {
        lines.push(ListItem::new(phrase![
            escaper.text(label),
            ": ",
            changes.count()
        ]));
    }
    if fleet.left_out > 0 {
        let text = format!("Retired and event ships: {} left out", fleet.left_out);
        lines.push(ListItem::new(text.into()));
    }
    Section::from_lines(TITLE, lines)
}

impl TypeChanges<'_, '_> {
    fn by_entry(&self) -> impl Iterator<Item = &[&ValueChange<'_>]> {
        self.values
            .chunk_by(|one, other| one.entry.name == other.entry.name)
    }

    fn count(&self) -> String {
        let mut parts = Vec::new();
        if !self.values.is_empty() {
            let values = pluralize(self.values.len(), "value");
            parts.push(format!("{} changed ({values})", self.by_entry().count()));
        }
        if !self.added.is_empty() {
            parts.push(format!("{} new", self.added.len()));
        }
        if !self.removed.is_empty() {
            parts.push(format!("{} removed", self.removed.len()));
        }
        parts.join(", ")
    }

    fn list(&self, notes: &Notes<'_>, escaper: Escaper) -> Vec<ListItem> {
        let mut lines = Vec::new();
        for changes in self.by_entry() {
            let mut fields = Vec::new();
            for change in changes {
                let field = escaper.code(&format_path(&change.path));
                let values = values(change.old.as_ref(), change.new.as_ref(), escaper);
                fields.push(ListItem::new(phrase![field, " ", values]));
            }
            let name = entry_label(changes[0].entry, notes.new_texts, escaper);
            lines.push(ListItem::with_children(name, fields));
        }
        for &entry in &self.added {
            let name = entry_label(entry, notes.new_texts, escaper);
            lines.push(ListItem::new(phrase!["New: ", name]));
        }
        for &entry in &self.removed {
            let name = entry_label(entry, notes.old_texts, escaper);
            lines.push(ListItem::new(phrase!["Removed: ", name]));
        }
        lines
    }
}

/// Returns the players' word for an entry's type, or else the type as it is stored.
fn type_label<'a>(entry: &ParamsEntry<'a>) -> &'a str {
    match entry.type_name() {
        Some("Ability") => "Consumables",
        Some("Achievement") => "Achievements",
        Some("Crew") => "Commanders",
        Some("Exterior") => "Camouflages and flags",
        Some("Gun") => "Guns and launchers",
        Some("Modernization") => "Upgrades",
        Some("Projectile") => "Ammunition",
        Some("Unit") => "Modules",
        Some(SHIP_TYPE) => "Ships, outside their cards",
        Some(stored) => stored,
        None => "Untyped",
    }
}

/// Returns an entry's own name, after its display name if it has one.
fn entry_label(entry: ParamsEntry<'_>, texts: &Texts, escaper: Escaper) -> Phrase {
    let id = escaper.code(entry.name);
    let index = entry.field().get("index").and_then(|index| index.as_text());
    let mut prefixes = NAME_PREFIXES.iter();
    let name = prefixes.find_map(|prefix| texts.display_name(&format!("{prefix}{}", entry.name)));
    match name.or_else(|| texts.display_name(index?)) {
        Some(name) => phrase![escaper.text(name), ", ", id],
        None => id,
    }
}

/// Words an old and a new stored value, either of which may be absent.
pub fn values(old: Option<&Value>, new: Option<&Value>, escaper: Escaper) -> Phrase {
    match (old, new) {
        (Some(old), Some(new)) => {
            list_difference(old, new, escaper).unwrap_or_else(|| both_values(old, new, escaper))
        }
        (None, Some(new)) => phrase!["added: ", value(new, escaper)],
        (Some(old), None) => phrase!["removed, was ", value(old, escaper)],
        (None, None) => Phrase::default(),
    }
}

fn both_values(old: &Value, new: &Value, escaper: Escaper) -> Phrase {
    let before = value(old, escaper);
    let after = value(new, escaper);
    if before == after && old.is_number() {
        return format!("{old} → {new}").into();
    }
    phrase![before, " → ", after]
}

/// Words a change to a list of names as what was added and removed, since such lists are often long.
fn list_difference(old: &Value, new: &Value, escaper: Escaper) -> Option<Phrase> {
    let old = names_in(old)?;
    let new = names_in(new)?;

    let mut parts = Vec::new();
    for (verb, names, others) in [("gains ", &new, &old), ("loses ", &old, &new)] {
        let others: HashSet<_> = others.iter().collect();
        let own = names.iter().filter(|name| !others.contains(name));
        let own: Vec<_> = own.map(|name| escaper.code(name)).collect();
        if !own.is_empty() {
            parts.push(phrase![verb, Phrase::join(&own, ", ")]);
        }
    }
    (!parts.is_empty()).then(|| Phrase::join(&parts, "; "))
}

fn names_in(list: &Value) -> Option<Vec<&str>> {
    list.as_array()?.iter().map(Value::as_str).collect()
}

fn value(value: &Value, escaper: Escaper) -> Phrase {
    if let Some(amount) = value.as_f64() {
        return number(amount).into();
    }
    match value.as_str() {
        Some("") => "empty".into(),
        Some(text) => escaper.code(text),
        None => escaper.code(&value.to_string()),
    }
}
