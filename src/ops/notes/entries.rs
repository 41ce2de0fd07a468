//! Builds the sections about ships and other entries of the game data.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use indexmap::{IndexMap, IndexSet};

use super::Notes;
use super::document::verdict_label;
use super::document::{Group, Heading, ListItem, Section};
use super::phrase::{Phrase, SpanRole, phrase};
use super::wording::Wording;
use crate::asset::params::ParamsEntry;
use crate::game::SHIP_TYPE;
use crate::game::patch::ChangeCategory;

const NO_TYPE: &str = "Untyped";

/// Maps each line to the ships or entries that it applies to.
#[derive(Default)]
struct LineOwners<Owner>(IndexMap<ListItem, BTreeSet<Owner>>);

impl<Owner: Ord> LineOwners<Owner> {
    fn add(&mut self, sentence: ListItem, owners: impl IntoIterator<Item = Owner>) {
        self.0.entry(sentence).or_default().extend(owners);
    }

    /// Groups the lines by their exact set of owners, so that each line appears once.
    fn by_owners(self) -> BTreeMap<BTreeSet<Owner>, Vec<ListItem>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (sentence, owners) in self.0 {
            groups.entry(owners).or_default().push(sentence);
        }
        groups
    }
}

/// Builds the section of the changes that affect ships.
pub fn ships(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let mut owners_by_line = LineOwners::default();
    for change in notes.changes(ChangeCategory::Value) {
        let ships = notes.patch.affected_ships(change);
        if !ships.is_empty() {
            owners_by_line.add(wording.line_for_ship(change), ships.iter().copied());
        }
    }

    let mut titles = HashMap::new();
    for &ship in &notes.patch.ships {
        titles.insert(ship.name, linked_title(ship, wording));
    }
    let mut titled = Vec::new();
    for (ships, lines) in owners_by_line.by_owners() {
        let mut ships: Vec<_> = ships.iter().map(|ship| titles[ship].clone()).collect();
        ships.sort();
        titled.push((ships, lines));
    }
    // Two ships may have one title, and then their first sentences decide.
    titled.sort_by_cached_key(|(ships, lines)| (ships.clone(), lines.first().map(sort_key)));

    let mut groups = Vec::new();
    for (ships, mut lines) in titled {
        // What has a verdict comes first, as it is what a player looks for.
        lines.sort_by_key(|line| line.verdict.is_none());
        let heading = Heading::Ships(ships);
        groups.push(Group { heading, lines });
    }
    Section {
        title: "Ships",
        groups,
    }
}

fn sort_key(line: &ListItem) -> Phrase {
    phrase![verdict_label(line.verdict), line.text.clone()]
}

/// Builds the section of the changes that affect no ship, grouped by type of entry.
pub fn without_ship(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let mut by_type: BTreeMap<_, LineOwners<Phrase>> = BTreeMap::new();
    for change in notes.changes(ChangeCategory::Value) {
        if notes.patch.affected_ships(change).is_empty() {
            let owners_by_line = by_type.entry(type_of(&change.entry)).or_default();
            owners_by_line.add(
                wording.line_for_entry(change),
                [wording.entry_label(change)],
            );
        }
    }

    let mut groups = Vec::new();
    for (kind, owners_by_line) in by_type {
        let mut lines = Vec::new();
        for (entries, sentences) in owners_by_line.by_owners() {
            let names = wording.escaper.list(&Vec::from_iter(entries));
            lines.push(ListItem::with_children(names, sentences));
        }
        let heading = Heading::Type(wording.escaper.text(kind));
        groups.push(Group { heading, lines });
    }
    Section {
        title: "Changes that reach no ship",
        groups,
    }
}

/// Builds the section of new entries.
pub fn added(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let title = |entry: ParamsEntry<'_>| linked_title(entry, wording);
    Section::from_lines("New entries", by_type(&notes.patch.added, wording, title))
}

/// Builds the section of removed entries.
pub fn removed(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let title = |entry: ParamsEntry<'_>| wording.title(entry);
    let lines = by_type(&notes.patch.removed, wording, title);
    Section::from_lines("Removed entries", lines)
}

fn by_type(
    entries: &[ParamsEntry<'_>],
    wording: Wording<'_>,
    title: impl Fn(ParamsEntry<'_>) -> Phrase,
) -> Vec<ListItem> {
    let escaper = wording.escaper;
    let mut types: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for &entry in entries {
        types.entry(type_of(&entry)).or_default().push(entry);
    }

    let mut lines = Vec::new();
    for (kind, entries) in types {
        let label = phrase![escaper.text(kind), format!(" ({})", entries.len())];
        if escaper.shows_all() || kind == SHIP_TYPE {
            let line = |entry: ParamsEntry<'_>| {
                ListItem::new(phrase![title(entry), ", ", escaper.code(entry.name)])
            };
            lines.push(ListItem::with_children(
                label,
                entries.into_iter().map(line).collect(),
            ));
        } else {
            let names: IndexSet<_> = entries.into_iter().map(&title).collect();
            let names = escaper.list(&Vec::from_iter(names));
            lines.push(ListItem::new(phrase![label, ": ", names]));
        }
    }
    lines
}

/// Returns the title of an entry of the new build. A ship's title links to the ship.
fn linked_title(entry: ParamsEntry<'_>, wording: Wording<'_>) -> Phrase {
    let title = wording.title(entry);
    if type_of(&entry) != SHIP_TYPE {
        return title;
    }
    title.with_role(SpanRole::Ship(entry.name.to_owned()))
}

fn type_of<'a>(entry: &ParamsEntry<'a>) -> &'a str {
    entry.type_name().unwrap_or(NO_TYPE)
}
