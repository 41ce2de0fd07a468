//! The notes as a Markdown page.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::Notes;
use super::markup::{Markup, number};
use super::sentence::Wording;
use crate::convert::params::Item;
use crate::game::patch::{Change, Kind, Step, spell};
use crate::game::{Ship, Texts};
use crate::ops::compare::ChangeKind;
use crate::text::counted;

const TIERS: [&str; 11] = [
    "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI",
];
/// How many ships' names go on one line.
const SHIPS_A_LINE: usize = 4;
/// Files are counted under this many levels of folders.
const FOLDER_DEPTH: usize = 2;
const NO_TYPE: &str = "Untyped";

pub fn write(notes: &Notes<'_>, out: &mut dyn Write) -> io::Result<()> {
    let markup = Markup {
        is_whole: notes.lists_all,
    };
    let wording = Wording {
        texts: notes.new_texts,
        markup,
    };
    let mut page = Page {
        notes,
        markup,
        wording,
        out,
    };

    writeln!(page.out, "# Patch notes")?;
    if page.is_empty() {
        return writeln!(page.out, "\nNothing changed.");
    }
    page.ships()?;
    page.other_entries()?;
    page.entries("New entries", &notes.patch.added, notes.new_texts)?;
    page.entries("Removed entries", &notes.patch.removed, notes.old_texts)?;
    page.technical_changes()?;
    page.texts()?;
    page.files()
}

/// Sentences, each with those that it is true of.
#[derive(Default)]
struct Statements<Owner>(IndexMap<String, BTreeSet<Owner>>);

impl<Owner: Ord> Statements<Owner> {
    fn add(&mut self, sentence: String, owners: impl IntoIterator<Item = Owner>) {
        self.0.entry(sentence).or_default().extend(owners);
    }

    /// Each sentence once, under exactly those that share it.
    fn by_owners(self) -> BTreeMap<BTreeSet<Owner>, Vec<String>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (sentence, owners) in self.0 {
            groups.entry(owners).or_default().push(sentence);
        }
        groups
    }
}

#[derive(Default)]
struct FileCounts {
    added: usize,
    modified: usize,
    removed: usize,
}

struct Page<'a, 'p> {
    notes: &'p Notes<'a>,
    markup: Markup,
    wording: Wording<'a>,
    out: &'p mut dyn Write,
}

impl<'a, 'p> Page<'a, 'p> {
    fn is_empty(&self) -> bool {
        let Notes {
            patch,
            text_changes,
            files,
            ..
        } = self.notes;
        let has_same_entries = patch.added.is_empty() && patch.removed.is_empty();
        has_same_entries
            && patch.changes.is_empty()
            && text_changes.is_empty()
            && !files.has_changes()
    }

    fn changes(&self, kind: Kind) -> impl Iterator<Item = &'p Change<'a>> + use<'a, 'p> {
        let changes = self.notes.patch.changes.iter();
        changes.filter(move |change| change.kind() == kind)
    }

    fn ships(&mut self) -> io::Result<()> {
        let mut statements = Statements::default();
        for change in self.changes(Kind::Value) {
            let ships = self.notes.patch.ships_reached_by(change);
            if !ships.is_empty() {
                statements.add(self.wording.under_ship(change), ships.iter().copied());
            }
        }

        let titles = self.ship_titles();
        let mut groups = Vec::new();
        for (ships, sentences) in statements.by_owners() {
            let mut ships: Vec<_> = ships.iter().map(|ship| titles[ship].as_str()).collect();
            ships.sort_unstable();
            groups.push((ships, sentences));
        }
        groups.sort();

        if !groups.is_empty() {
            writeln!(self.out, "\n## Ships")?;
        }
        for (ships, mut sentences) in groups {
            self.ships_heading(&ships)?;
            // What has a verdict comes first, as it is what a player looks for.
            sentences
                .sort_by_key(|line| !line.starts_with("Buff: ") && !line.starts_with("Nerf: "));
            for sentence in sentences {
                writeln!(self.out, "- {sentence}")?;
            }
        }
        Ok(())
    }

    fn ship_titles(&self) -> HashMap<&'a str, String> {
        let mut titles = HashMap::new();
        for &item in &self.notes.patch.ships {
            titles.insert(item.name, self.title(item, self.notes.new_texts));
        }
        titles
    }

    /// A ship as `Heron (VIII Battleship)`, and any other entry by its name.
    fn title(&self, item: Item<'_>, texts: &Texts) -> String {
        let Some(ship) = Ship::of(item, texts) else {
            return Wording {
                texts,
                ..self.wording
            }
            .name(item.name);
        };
        let name = self.markup.text(&ship.name);
        let tier = ship.tier.map(tier_numeral);
        let class = ship.class.map(|class| self.markup.text(class));
        let details: Vec<_> = tier.into_iter().chain(class).collect();
        if details.is_empty() {
            return name;
        }
        format!("{name} ({})", details.join(" "))
    }

    fn ships_heading(&mut self, ships: &[&str]) -> io::Result<()> {
        if ships.len() <= SHIPS_A_LINE {
            return writeln!(self.out, "\n### {}\n", ships.join(", "));
        }
        // Every name is given, so that a reader can search for theirs.
        let lines: Vec<_> = ships
            .chunks(SHIPS_A_LINE)
            .map(|line| line.join(", "))
            .collect();
        writeln!(
            self.out,
            "\n### {} ships\n\n{}\n",
            ships.len(),
            lines.join(",\n")
        )
    }

    fn other_entries(&mut self) -> io::Result<()> {
        let mut by_type: BTreeMap<_, Statements<String>> = BTreeMap::new();
        for change in self.changes(Kind::Value) {
            if self.notes.patch.ships_reached_by(change).is_empty() {
                let statements = by_type.entry(type_of(&change.entry)).or_default();
                statements.add(
                    self.wording.under_entry(change),
                    [self.wording.entry_of(change)],
                );
            }
        }

        if !by_type.is_empty() {
            writeln!(self.out, "\n## Changes that reach no ship")?;
        }
        for (kind, statements) in by_type {
            writeln!(self.out, "\n### {}\n", self.markup.text(kind))?;
            for (entries, sentences) in statements.by_owners() {
                writeln!(self.out, "- {}", self.markup.list(&Vec::from_iter(entries)))?;
                for sentence in sentences {
                    writeln!(self.out, "  - {sentence}")?;
                }
            }
        }
        Ok(())
    }

    fn entries(&mut self, heading: &str, entries: &[Item<'_>], texts: &Texts) -> io::Result<()> {
        let mut by_type: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &entry in entries {
            by_type.entry(type_of(&entry)).or_default().push(entry);
        }

        if !by_type.is_empty() {
            writeln!(self.out, "\n## {heading}\n")?;
        }
        for (kind, entries) in by_type {
            let label = format!("{} ({})", self.markup.text(kind), entries.len());
            if self.notes.lists_all || kind == "Ship" {
                writeln!(self.out, "- {label}")?;
                for entry in entries {
                    let id = self.markup.code(entry.name);
                    writeln!(self.out, "  - {}, {id}", self.title(entry, texts))?;
                }
            } else {
                let names: IndexSet<_> = entries
                    .iter()
                    .map(|&entry| self.title(entry, texts))
                    .collect();
                writeln!(
                    self.out,
                    "- {label}: {}",
                    self.markup.list(&Vec::from_iter(names))
                )?;
            }
        }
        Ok(())
    }

    fn technical_changes(&mut self) -> io::Result<()> {
        if self
            .notes
            .patch
            .changes
            .iter()
            .all(|change| change.kind() == Kind::Value)
        {
            return Ok(());
        }
        writeln!(self.out, "\n## Technical changes\n")?;
        self.tally("Effects", Kind::Effect)?;
        self.tally("Added fields", Kind::AddedField)?;
        self.tally("Removed fields", Kind::RemovedField)?;
        self.tally("Rounding", Kind::Rounding)
    }

    fn tally(&mut self, label: &str, kind: Kind) -> io::Result<()> {
        let changes: Vec<_> = self.changes(kind).collect();
        if changes.is_empty() {
            return Ok(());
        }
        let last_key = |change: &&Change<'a>| change.path.iter().rev().find_map(Step::key);
        let fields: BTreeSet<_> = changes.iter().map(last_key).collect();
        let fields = counted(fields.len(), "field");
        let places = if changes.len() == 1 {
            "place"
        } else {
            "places"
        };
        writeln!(
            self.out,
            "- {label}: {fields}, in {} {places}",
            number(changes.len() as f64)
        )?;

        if self.notes.lists_all {
            for change in changes {
                let path = format!("{}.{}", change.entry.name, spell(&change.path));
                let values = self
                    .wording
                    .values(change.old.as_ref(), change.new.as_ref());
                writeln!(self.out, "  - {} {values}", self.markup.code(&path))?;
            }
        }
        Ok(())
    }

    fn texts(&mut self) -> io::Result<()> {
        let changes = &self.notes.text_changes;
        if changes.is_empty() {
            return Ok(());
        }
        let added = changes.iter().filter(|text| text.old.is_none()).count();
        let removed = changes.iter().filter(|text| text.new.is_none()).count();
        let changed = changes.len() - added - removed;
        let spacing = changes
            .iter()
            .filter(|text| text.is_white_space_only())
            .count();
        writeln!(self.out, "\n## Texts\n")?;
        writeln!(
            self.out,
            "- {added} added, {removed} removed, {changed} changed ({spacing} in white space only)"
        )?;

        let ships = changes.iter().filter_map(|text| text.new_ship_name());
        let ships: IndexSet<_> = ships.map(|name| self.markup.text(name)).collect();
        for line in Vec::from_iter(ships).chunks(SHIPS_A_LINE) {
            writeln!(self.out, "- New ship names: {}", line.join(", "))?;
        }

        if self.notes.lists_all {
            for text in changes {
                let old = text.old.map(Value::from);
                let new = text.new.map(Value::from);
                let values = self.wording.values(old.as_ref(), new.as_ref());
                writeln!(self.out, "- {} {values}", self.markup.code(text.key))?;
            }
        }
        Ok(())
    }

    fn files(&mut self) -> io::Result<()> {
        if !self.notes.files.has_changes() {
            return Ok(());
        }
        writeln!(self.out, "\n## Files\n")?;

        let mut folders: BTreeMap<_, FileCounts> = BTreeMap::new();
        for change in self.notes.files.changes() {
            let path = String::from_utf8_lossy(&change.path);
            let counts = folders.entry(folder_of(&path)).or_default();
            let (count, verb) = match change.kind() {
                ChangeKind::Added => (&mut counts.added, "added"),
                ChangeKind::Modified => (&mut counts.modified, "modified"),
                ChangeKind::Deleted => (&mut counts.removed, "removed"),
            };
            *count += 1;
            if self.notes.lists_all {
                writeln!(self.out, "- {} {verb}", self.markup.code(&path))?;
            }
        }

        if !self.notes.lists_all {
            for (folder, counts) in folders {
                writeln!(
                    self.out,
                    "- {}: {}",
                    self.markup.code(&folder),
                    counts.in_words()
                )?;
            }
        }
        Ok(())
    }
}

impl FileCounts {
    fn in_words(&self) -> String {
        let counts = [
            (self.added, "added"),
            (self.modified, "modified"),
            (self.removed, "removed"),
        ];
        let some = counts.iter().filter(|(count, _)| *count > 0);
        let parts: Vec<_> = some
            .map(|(count, verb)| format!("{count} {verb}"))
            .collect();
        parts.join(", ")
    }
}

fn type_of<'a>(entry: &Item<'a>) -> &'a str {
    entry.kind().unwrap_or(NO_TYPE)
}

fn tier_numeral(tier: u32) -> String {
    let numeral = (tier as usize)
        .checked_sub(1)
        .and_then(|position| TIERS.get(position));
    numeral.map_or_else(|| tier.to_string(), ToString::to_string)
}

fn folder_of(path: &str) -> String {
    let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
    let levels: Vec<_> = folder.split('/').take(FOLDER_DEPTH).collect();
    format!("{}/", levels.join("/"))
}
