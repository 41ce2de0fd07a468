//! Lists the entries of game data or translations, and shows one of them.

use std::io::{self, Write};

use serde::Deserialize;
use serde_json::json;

use super::listing::paginate;
use crate::asset::params::{DiffFormat, DiffWriter};
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::preview::{FileQuery, PreviewFile, sniff};
use crate::browse::state::{AppState, Side};
use crate::browse::tables::{EntryRow, EntryRows, Table, TableEntry};
use crate::error::{Result, error};
use crate::ops::compare::ChangeKind;
use crate::util::text;

/// The most bytes that are sent of an entry's JSON, and of its diff.
const MAX_TEXT: usize = 4 << 20;
const HAS_ENTRIES: &str = "game data or translations";

#[derive(Default, Deserialize)]
#[serde(default)]
struct ListQuery {
    /// Words that an entry's name or detail must have, in any case.
    q: String,
    changed: bool,
    offset: usize,
    limit: Option<usize>,
}

/// Answers `api/entries` with one page of a file's entries.
pub fn list(state: &AppState<'_>, request: &Request) -> HttpResult {
    let file = request.query::<FileQuery>()?.file(state)?;
    let query: ListQuery = request.query()?;
    let handle = file.table()?;
    let table = handle.get().ok_or_else(|| file.wrong_type(HAS_ENTRIES))?;
    let key = (file.side, file.path.clone());
    let all = state
        .entry_rows
        .get_or_try_insert(key, || marked_rows(&file, table));
    let all = all.map_err(|error| file.name_error(error))?;

    let words = query.q.split_whitespace();
    let words: Vec<_> = words.map(|word| text::fold_case(word.as_bytes())).collect();
    let mut rows: Vec<&EntryRow> = all.rows.iter().collect();
    if !words.is_empty() {
        rows.retain(|row| has_all(row, &words));
    }
    let matching = rows.len();
    if query.changed {
        rows.retain(|row| row.change.is_some());
    }

    let page = paginate(&rows, query.offset, query.limit)?;
    Ok(Response::json(&json!({
        "total": rows.len(),
        "hiddenUnchanged": matching - rows.len(),
        "offset": query.offset,
        "entries": page,
        "problem": all.problem,
    })))
}

/// Lists the entries of `table`, which is that of `file`, with how each of them changed.
fn marked_rows(file: &PreviewFile<'_, '_>, table: Table<'_>) -> Result<EntryRows> {
    let mut problem = None;
    let rows = match file.change()? {
        Some(ChangeKind::Modified) => compared_rows(file, table).or_else(|cause| {
            problem = Some(cause.context("its entries are not compared").to_string());
            table.rows(None)
        }),
        change => table.rows(change),
    }?;
    Ok(EntryRows { rows, problem })
}

fn compared_rows(file: &PreviewFile<'_, '_>, table: Table<'_>) -> Result<Vec<EntryRow>> {
    match file.other_side_table()?.get() {
        Some(other) => table.compared_rows(other, file.side == Side::Old),
        None => Err(error!(Unsupported, "on the other side it has no entries")),
    }
}

fn has_all(row: &EntryRow, folded_words: &[Vec<u8>]) -> bool {
    let folded = text::fold_case(format!("{} {}", row.name, row.detail).as_bytes());
    let has = |word: &Vec<u8>| memchr::memmem::find(&folded, word).is_some();
    folded_words.iter().all(has)
}

#[derive(Deserialize)]
struct EntryQuery {
    name: String,
}

/// Answers `api/entry` with one entry's JSON, and its diff if it was modified.
pub fn entry(state: &AppState<'_>, request: &Request) -> HttpResult {
    let file = request.query::<FileQuery>()?.file(state)?;
    let EntryQuery { name } = request.query()?;
    let handle = file.table()?;
    let table = handle.get().ok_or_else(|| file.wrong_type(HAS_ENTRIES))?;
    let Some(entry) = table.entry(&name) else {
        let error = error!(NotFound, "it has no entry {name}");
        return Err(file.name_error(error).into());
    };

    let json = LimitedBuffer::capture(|out| entry.write_json(out))
        .map_err(|error| file.name_error(error))?;
    // The entry is useful without its diff, and the list of entries reports why comparing failed.
    let diff = entry_diff(&file, entry, &name).unwrap_or_default();
    Ok(Response::json(&json!({
        "json": json.text(),
        "truncated": json.is_truncated || diff.is_truncated,
        "diff": (!diff.bytes.is_empty()).then(|| diff.text()),
    })))
}

/// Returns the diff from old to new, whichever side `entry` is on.
fn entry_diff(
    file: &PreviewFile<'_, '_>,
    entry: TableEntry<'_>,
    name: &str,
) -> Result<LimitedBuffer> {
    if file.change()? != Some(ChangeKind::Modified) {
        return Ok(LimitedBuffer::default());
    }
    let handle = file.other_side_table()?;
    let Some(other) = handle.get().and_then(|table| table.entry(name)) else {
        return Ok(LimitedBuffer::default());
    };
    LimitedBuffer::capture(|out| {
        let mut lines = DiffWriter::new(DiffFormat::Text, out);
        match file.side {
            Side::New => entry.write_diff(other, &mut lines),
            Side::Old => other.write_diff(entry, &mut lines),
        }
    })
}

/// Keeps the first [`MAX_TEXT`] bytes. Further writes fail, so the rest is never generated.
#[derive(Default)]
struct LimitedBuffer {
    bytes: Vec<u8>,
    is_truncated: bool,
}

impl LimitedBuffer {
    fn capture(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Self> {
        let mut buffer = Self::default();
        match write(&mut buffer) {
            Err(error) if !buffer.is_truncated => Err(error),
            _ => Ok(buffer),
        }
    }

    fn text(&self) -> String {
        sniff::decode_text(&self.bytes, self.is_truncated)
    }
}

impl Write for LimitedBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(MAX_TEXT - self.bytes.len());
        self.bytes.extend_from_slice(&bytes[..taken]);
        self.is_truncated |= taken < bytes.len();
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
