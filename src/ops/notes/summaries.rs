//! Builds the sections that count their changes, and list them only with `--all`.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::Notes;
use super::document::{ListItem, Section};
use super::escape::{Escaper, number};
use super::phrase::{Phrase, SpanRole, phrase};
use super::ships::FleetChanges;
use super::stored::values;
use crate::asset::params::{Step, format_path};
use crate::game::Ship;
use crate::game::patch::{ChangeCategory, TextChange, ValueChange};
use crate::ops::compare::{ChangeKind, Diff};
use crate::util::text::pluralize;

const TECHNICAL_KINDS: [(&str, ChangeCategory); 4] = [
    ("Effects", ChangeCategory::Effect),
    ("Added fields", ChangeCategory::AddedField),
    ("Removed fields", ChangeCategory::RemovedField),
    ("Rounding", ChangeCategory::Rounding),
];
/// Files are counted under this many levels of folders.
const FOLDER_DEPTH: usize = 2;

/// Builds the section of changes that players would not notice.
pub fn technical_changes<'a>(
    notes: &Notes<'a>,
    fleet: &FleetChanges<'a>,
    escaper: Escaper,
) -> Section {
    let mut lines = Vec::new();
    for (label, kind) in TECHNICAL_KINDS {
        let changes: Vec<_> = notes.changes(kind).collect();
        if !changes.is_empty() {
            lines.push(summarize(label, &changes, notes, escaper));
        }
    }

    // A card's rounding can hide one of these values, so the lines alone do not account for them.
    let values = notes.changes(ChangeCategory::Value);
    let covered: Vec<_> = values.filter(|change| fleet.covers(change)).collect();
    if !covered.is_empty() {
        lines.push(summarize(
            "Values behind the ships' lines",
            &covered,
            notes,
            escaper,
        ));
    }

    for (section, label) in &fleet.incomparable {
        let section = section.title();
        let text = format!("Not compared, as only one build has it: {section}, {label}");
        lines.push(ListItem::new(text.into()));
    }
    Section::from_lines("Technical changes", lines)
}

fn summarize(
    label: &str,
    changes: &[&ValueChange<'_>],
    notes: &Notes<'_>,
    escaper: Escaper,
) -> ListItem {
    let mut fields = BTreeSet::new();
    for change in changes {
        fields.insert(change.path.iter().rev().find_map(Step::key));
    }
    let mut lines = Vec::new();
    if escaper.shows_all() {
        for of_entry in changes.chunk_by(|one, other| one.entry.name == other.entry.name) {
            lines.extend(list_entry(of_entry, notes, escaper));
        }
    }

    let fields = pluralize(fields.len(), "field");
    let count = number(changes.len() as f64);
    let ending = if changes.len() == 1 { "" } else { "s" };
    let text = format!("{label}: {fields}, in {count} place{ending}");
    ListItem::with_children(text.into(), lines)
}

/// Lists the changes of one entry. If that is a ship, a filter also finds them by its display name.
fn list_entry(changes: &[&ValueChange<'_>], notes: &Notes<'_>, escaper: Escaper) -> Vec<ListItem> {
    let ship = Ship::from_entry(changes[0].entry, notes.new_texts);
    let about = Phrase::default().about(ship.as_ref().as_slice());

    let mut lines = Vec::new();
    for change in changes {
        let path = format!("{}.{}", change.entry.name, format_path(&change.path));
        let values = values(change.old.as_ref(), change.new.as_ref(), escaper);
        let text = phrase![about.clone(), escaper.code(&path), " ", values];
        lines.push(ListItem::new(text));
    }
    lines
}

/// Builds the section of changed texts.
pub fn texts(notes: &Notes<'_>, escaper: Escaper) -> Section {
    let changes = &notes.text_changes;
    let mut lines = Vec::new();
    if !changes.is_empty() {
        lines.push(ListItem::new(count_texts(changes).into()));
    }

    let ships = changes.iter().filter_map(|text| text.new_ship_name());
    let ships: IndexSet<_> = ships.map(|name| escaper.text(name)).collect();
    if !ships.is_empty() {
        let names = Phrase::join(&Vec::from_iter(ships), ", ");
        lines.push(ListItem::new(phrase!["New ship names: ", names]));
    }

    if escaper.shows_all() {
        for text in changes {
            for difference in text.differences() {
                let key = escaper.code(&format!("{}{}", text.key, difference.field));
                let values = values(difference.old.as_ref(), difference.new.as_ref(), escaper);
                lines.push(ListItem::new(phrase![key, " ", values]));
            }
        }
    }
    Section::from_lines("Texts", lines)
}

fn count_texts(changes: &[TextChange<'_>]) -> String {
    let added = changes.iter().filter(|text| text.old.is_none()).count();
    let removed = changes.iter().filter(|text| text.new.is_none()).count();
    let changed = changes.len() - added - removed;
    let spacing = changes.iter().filter(|text| text.is_whitespace_only());
    let spacing = spacing.count();
    format!("{added} added, {removed} removed, {changed} changed ({spacing} in white space only)")
}

/// Builds the section of changed files.
pub fn files(notes: &Notes<'_>, escaper: Escaper) -> Section {
    let lines = match &notes.files {
        Some(files) if escaper.shows_all() => each_file(files, escaper),
        Some(files) => each_folder(files, escaper),
        None => Vec::new(),
    };
    Section::from_lines("Files", lines)
}

fn each_file(files: &Diff<'_>, escaper: Escaper) -> Vec<ListItem> {
    let mut lines = Vec::new();
    for change in files.changes() {
        let verb = match change.kind() {
            ChangeKind::Added => "added",
            ChangeKind::Modified => "modified",
            ChangeKind::Deleted => "removed",
        };
        lines.push(ListItem::new(phrase![
            escaper.path(&change.path),
            " ",
            verb
        ]));
    }
    lines
}

fn each_folder(files: &Diff<'_>, escaper: Escaper) -> Vec<ListItem> {
    let mut folders: BTreeMap<_, FileCounts> = BTreeMap::new();
    for change in files.changes() {
        let counts = folders.entry(folder_of(&change.path)).or_default();
        match change.kind() {
            ChangeKind::Added => counts.added += 1,
            ChangeKind::Modified => counts.modified += 1,
            ChangeKind::Deleted => counts.removed += 1,
        }
    }

    let mut lines = Vec::new();
    for (folder, counts) in folders {
        let mut name = escaper.path(&folder);
        if folder == b"/" {
            name = name.with_role(SpanRole::Path(Vec::new()));
        }
        lines.push(ListItem::new(phrase![name, ": ", counts.describe()]));
    }
    lines
}

#[derive(Default)]
struct FileCounts {
    added: usize,
    modified: usize,
    removed: usize,
}

impl FileCounts {
    fn describe(&self) -> String {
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

/// Returns the folder that a file is counted under, with a trailing `/`. The root is `/`.
fn folder_of(path: &[u8]) -> Vec<u8> {
    let mut levels: Vec<_> = path.split(|&byte| byte == b'/').collect();
    levels.pop();
    levels.truncate(FOLDER_DEPTH);

    let mut folder = levels.join(&b'/');
    folder.push(b'/');
    folder
}
