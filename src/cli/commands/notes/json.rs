//! Writes the patch notes as JSON Lines, for `depack notes --json`.

use std::io::{self, Write};

use anyhow::Result;
use serde::Serialize;
use serde_json::Value;

use crate::asset::params::format_path;
use crate::cli::write::json_line;
use crate::game::patch::ChangeCategory;
use crate::ops::compare::{ChangeKind, Diff};
use crate::ops::notes::{Detail, Notes};

#[derive(Default, Serialize)]
struct JsonChange<'a> {
    kind: &'static str,
    entry: &'a str,
    field: String,
    old: Option<&'a Value>,
    new: Option<&'a Value>,
    ships: &'a [&'a str],
}

impl<'a> JsonChange<'a> {
    /// Creates a change to a whole entry, text or file, which has no field.
    fn new(kind: &'static str, entry: &'a str) -> Self {
        Self {
            kind,
            entry,
            ..Self::default()
        }
    }
}

/// Writes one line for each change that `detail` includes.
pub fn write(notes: &Notes<'_>, detail: Detail, out: &mut impl Write) -> Result<()> {
    let usage = notes.patch.usage()?;
    for change in &notes.patch.changes {
        let kind = change.category();
        if kind != ChangeCategory::Value && detail == Detail::Brief {
            continue;
        }
        let line = JsonChange {
            kind: name_of(kind),
            entry: change.entry.name,
            field: format_path(&change.path),
            old: change.old.as_ref(),
            new: change.new.as_ref(),
            ships: usage.ships(change),
        };
        json_line(out, &line)?;
    }

    for entry in &notes.patch.added {
        json_line(out, &JsonChange::new("added_entry", entry.name))?;
    }
    for entry in &notes.patch.removed {
        json_line(out, &JsonChange::new("removed_entry", entry.name))?;
    }
    if detail == Detail::All {
        write_texts(notes, out)?;
        write_files(notes, out)?;
    }
    Ok(())
}

fn name_of(kind: ChangeCategory) -> &'static str {
    match kind {
        ChangeCategory::Value => "value",
        ChangeCategory::Effect => "effect",
        ChangeCategory::AddedField => "added_field",
        ChangeCategory::RemovedField => "removed_field",
        ChangeCategory::Rounding => "rounding",
    }
}

fn write_texts(notes: &Notes<'_>, out: &mut impl Write) -> io::Result<()> {
    for change in &notes.text_changes {
        for difference in change.differences() {
            let line = JsonChange {
                field: difference.field,
                old: difference.old.as_ref(),
                new: difference.new.as_ref(),
                ..JsonChange::new("text", change.key)
            };
            json_line(out, &line)?;
        }
    }
    Ok(())
}

fn write_files(notes: &Notes<'_>, out: &mut impl Write) -> io::Result<()> {
    for change in notes.files.iter().flat_map(Diff::changes) {
        let kind = match change.kind() {
            ChangeKind::Added => "added_file",
            ChangeKind::Modified => "modified_file",
            ChangeKind::Deleted => "removed_file",
        };
        let path = String::from_utf8_lossy(&change.path);
        json_line(out, &JsonChange::new(kind, &path))?;
    }
    Ok(())
}
