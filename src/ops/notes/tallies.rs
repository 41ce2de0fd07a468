//! The sections that count their changes, and list them only on request.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use serde_json::Value;

use super::document::{Line, Section};
use super::markup::{Markup, number};
use super::phrase::{Phrase, Role, phrase};
use super::sentence::Wording;
use super::{Notes, SHIPS_A_LINE};
use crate::asset::params::{Step, format_path};
use crate::game::patch::{Change, Kind, TextChange};
use crate::ops::compare::{ChangeKind, Diff};
use crate::util::text::counted;

const TECHNICAL_KINDS: [(&str, Kind); 4] = [
    ("Effects", Kind::Effect),
    ("Added fields", Kind::AddedField),
    ("Removed fields", Kind::RemovedField),
    ("Rounding", Kind::Rounding),
];
/// Files are counted under this many levels of folders.
const FOLDER_DEPTH: usize = 2;

pub fn technical_changes(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let mut lines = Vec::new();
    for (label, kind) in TECHNICAL_KINDS {
        let changes: Vec<_> = notes.changes(kind).collect();
        if !changes.is_empty() {
            lines.push(tally(label, &changes, wording));
        }
    }
    Section::of_lines("Technical changes", lines)
}

fn tally(label: &str, changes: &[&Change<'_>], wording: Wording<'_>) -> Line {
    let mut fields = BTreeSet::new();
    let mut lines = Vec::new();
    for change in changes {
        fields.insert(change.path.iter().rev().find_map(Step::key));
        if wording.markup.is_whole() {
            let path = format!("{}.{}", change.entry.name, format_path(&change.path));
            let values = wording.values(change.old.as_ref(), change.new.as_ref());
            lines.push(Line::new(phrase![wording.markup.code(&path), " ", values]));
        }
    }

    let fields = counted(fields.len(), "field");
    let count = number(changes.len() as f64);
    let ending = if changes.len() == 1 { "" } else { "s" };
    let text = format!("{label}: {fields}, in {count} place{ending}");
    Line::above(text.into(), lines)
}

pub fn texts(notes: &Notes<'_>, wording: Wording<'_>) -> Section {
    let changes = &notes.text_changes;
    let markup = wording.markup;
    let mut lines = Vec::new();
    if !changes.is_empty() {
        lines.push(Line::new(count_texts(changes).into()));
    }

    let ships = changes.iter().filter_map(|text| text.new_ship_name());
    let ships: IndexSet<_> = ships.map(|name| markup.text(name)).collect();
    for row in Vec::from_iter(ships).chunks(SHIPS_A_LINE) {
        let names = Phrase::join(row, ", ");
        lines.push(Line::new(phrase!["New ship names: ", names]));
    }

    if markup.is_whole() {
        for text in changes {
            let old = text.old.map(Value::from);
            let new = text.new.map(Value::from);
            let values = wording.values(old.as_ref(), new.as_ref());
            lines.push(Line::new(phrase![markup.code(text.key), " ", values]));
        }
    }
    Section::of_lines("Texts", lines)
}

fn count_texts(changes: &[TextChange<'_>]) -> String {
    let added = changes.iter().filter(|text| text.old.is_none()).count();
    let removed = changes.iter().filter(|text| text.new.is_none()).count();
    let changed = changes.len() - added - removed;
    let spacing = changes.iter().filter(|text| text.is_white_space_only());
    let spacing = spacing.count();
    format!("{added} added, {removed} removed, {changed} changed ({spacing} in white space only)")
}

pub fn files(notes: &Notes<'_>, markup: Markup) -> Section {
    let lines = if markup.is_whole() {
        each_file(&notes.files, markup)
    } else {
        each_folder(&notes.files, markup)
    };
    Section::of_lines("Files", lines)
}

fn each_file(files: &Diff<'_>, markup: Markup) -> Vec<Line> {
    let mut lines = Vec::new();
    for change in files.changes() {
        let verb = match change.kind() {
            ChangeKind::Added => "added",
            ChangeKind::Modified => "modified",
            ChangeKind::Deleted => "removed",
        };
        lines.push(Line::new(phrase![markup.path(&change.path), " ", verb]));
    }
    lines
}

fn each_folder(files: &Diff<'_>, markup: Markup) -> Vec<Line> {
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
        let mut name = markup.path(&folder);
        if folder == b"/" {
            name = name.with_role(Role::Path(Vec::new()));
        }
        lines.push(Line::new(phrase![name, ": ", counts.in_words()]));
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

/// It ends in `/`, which alone stands for the root.
fn folder_of(path: &[u8]) -> Vec<u8> {
    let mut levels: Vec<_> = path.split(|&byte| byte == b'/').collect();
    levels.pop();
    levels.truncate(FOLDER_DEPTH);

    let mut folder = levels.join(&b'/');
    folder.push(b'/');
    folder
}
