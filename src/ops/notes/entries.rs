//! The sections about ships and other entries of the game data.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use indexmap::{IndexMap, IndexSet};

use super::Notes;
use super::document::{Group, Heading, Line, Section};
use super::markdown::label_of;
use super::phrase::{Phrase, Role, phrase};
use super::sentence::Wording;
use crate::asset::params::Item;
use crate::game::patch::Kind;

const SHIP: &str = "Ship";
const NO_TYPE: &str = "Untyped";

/// Sentences, each with those that it is true of.
#[derive(Default)]
struct Statements<Owner>(IndexMap<Line, BTreeSet<Owner>>);

impl<Owner: Ord> Statements<Owner> {
    fn add(&mut self, sentence: Line, owners: impl IntoIterator<Item = Owner>) {
        self.0.entry(sentence).or_default().extend(owners);
    }

    /// Each sentence once, under exactly those that share it.
    fn by_owners(self) -> BTreeMap<BTreeSet<Owner>, Vec<Line>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (sentence, owners) in self.0 {
            groups.entry(owners).or_default().push(sentence);
        }
        groups
    }
}

pub fn ships(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let mut statements = Statements::default();
    for change in notes.changes(Kind::Value) {
        let ships = notes.patch.ships_reached_by(change);
        if !ships.is_empty() {
            statements.add(wording.under_ship(change), ships.iter().copied());
        }
    }

    let mut titles = HashMap::new();
    for &ship in &notes.patch.ships {
        titles.insert(ship.name, linked_title(ship, wording));
    }
    let mut titled = Vec::new();
    for (ships, lines) in statements.by_owners() {
        let mut ships: Vec<_> = ships.iter().map(|ship| titles[ship].clone()).collect();
        ships.sort();
        titled.push((ships, lines));
    }
    // Two ships may have one title, and then their first sentences decide.
    titled.sort_by_cached_key(|(ships, lines)| (ships.clone(), lines.first().map(as_read)));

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

fn as_read(line: &Line) -> Phrase {
    phrase![label_of(line.verdict), line.text.clone()]
}

pub fn reaching_no_ship(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let mut by_type: BTreeMap<_, Statements<Phrase>> = BTreeMap::new();
    for change in notes.changes(Kind::Value) {
        if notes.patch.ships_reached_by(change).is_empty() {
            let statements = by_type.entry(type_of(&change.entry)).or_default();
            statements.add(wording.under_entry(change), [wording.entry_of(change)]);
        }
    }

    let mut groups = Vec::new();
    for (kind, statements) in by_type {
        let mut lines = Vec::new();
        for (entries, sentences) in statements.by_owners() {
            let names = wording.markup.list(&Vec::from_iter(entries));
            lines.push(Line::above(names, sentences));
        }
        let heading = Heading::Type(wording.markup.text(kind));
        groups.push(Group { heading, lines });
    }
    Section {
        title: "Changes that reach no ship",
        groups,
    }
}

pub fn added(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let title = |entry: Item<'_>| linked_title(entry, wording);
    Section::of_lines("New entries", by_type(&notes.patch.added, wording, title))
}

pub fn removed(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let title = |entry: Item<'_>| wording.title(entry);
    let lines = by_type(&notes.patch.removed, wording, title);
    Section::of_lines("Removed entries", lines)
}

fn by_type(
    entries: &[Item<'_>],
    wording: Wording<'_>,
    title: impl Fn(Item<'_>) -> Phrase,
) -> Vec<Line> {
    let markup = wording.markup;
    let mut types: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for &entry in entries {
        types.entry(type_of(&entry)).or_default().push(entry);
    }

    let mut lines = Vec::new();
    for (kind, entries) in types {
        let label = phrase![markup.text(kind), format!(" ({})", entries.len())];
        if markup.is_whole() || kind == SHIP {
            let line =
                |entry: Item<'_>| Line::new(phrase![title(entry), ", ", markup.code(entry.name)]);
            lines.push(Line::above(label, entries.into_iter().map(line).collect()));
        } else {
            let names: IndexSet<_> = entries.into_iter().map(&title).collect();
            let names = markup.list(&Vec::from_iter(names));
            lines.push(Line::new(phrase![label, ": ", names]));
        }
    }
    lines
}

/// For an entry that the new build has.
fn linked_title(entry: Item<'_>, wording: Wording<'_>) -> Phrase {
    let title = wording.title(entry);
    if type_of(&entry) != SHIP {
        return title;
    }
    title.with_role(Role::Ship(entry.name.to_owned()))
}

fn type_of<'a>(entry: &Item<'a>) -> &'a str {
    entry.kind().unwrap_or(NO_TYPE)
}
