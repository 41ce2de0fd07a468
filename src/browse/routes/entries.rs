//! Game data and translations, by entry.

use std::io::{self, Write};

use serde::Deserialize;
use serde_json::json;

use super::paging::page_of;
use crate::asset::params::{DiffForm, DiffLines};
use crate::browse::changes::Change;
use crate::browse::content::entries::{Entry, Row, Rows, change_of, counterpart};
use crate::browse::content::tables::Holder;
use crate::browse::content::{File, FileQuery, sniff};
use crate::browse::http::{Reply, Request, Response};
use crate::browse::site::{Site, Which};
use crate::error::{Result, error};
use crate::util::text;

/// For an entry's JSON, and for its diff.
const MAX_TEXT: usize = 4 << 20;
const HAS_ENTRIES: &str = "game data or translations";

#[derive(Deserialize)]
struct ListQuery {
    /// Words that an entry's name or detail must have, in any case.
    #[serde(default)]
    q: String,
    #[serde(default)]
    changed: bool,
    #[serde(default)]
    offset: usize,
    limit: Option<usize>,
}

pub fn list(site: &Site<'_>, request: &Request) -> Reply {
    let file = request.query::<FileQuery>()?.file(site)?;
    let query: ListQuery = request.query()?;
    let holder = Holder::of(&file)?;
    let table = holder.table().ok_or_else(|| file.is_not(HAS_ENTRIES))?;
    let all = Rows::of(&file, table).map_err(|error| file.blame(error))?;

    let words = query.q.split_whitespace();
    let words: Vec<_> = words.map(|word| text::fold(word.as_bytes())).collect();
    let mut rows: Vec<&Row> = all.rows.iter().collect();
    if query.changed {
        rows.retain(|row| row.change.is_some());
    }
    if !words.is_empty() {
        rows.retain(|row| has_all(row, &words));
    }

    let page = page_of(&rows, query.offset, query.limit)?;
    Ok(Response::json(&json!({
        "total": rows.len(),
        "offset": query.offset,
        "entries": page,
        "problem": all.problem,
    })))
}

fn has_all(row: &Row, folded_words: &[Vec<u8>]) -> bool {
    let folded = text::fold(format!("{} {}", row.name, row.detail).as_bytes());
    let has = |word: &Vec<u8>| memchr::memmem::find(&folded, word).is_some();
    folded_words.iter().all(has)
}

#[derive(Deserialize)]
struct EntryQuery {
    name: String,
}

pub fn one(site: &Site<'_>, request: &Request) -> Reply {
    let file = request.query::<FileQuery>()?.file(site)?;
    let EntryQuery { name } = request.query()?;
    let holder = Holder::of(&file)?;
    let table = holder.table().ok_or_else(|| file.is_not(HAS_ENTRIES))?;
    let Some(entry) = table.entry(&name) else {
        return Err(file
            .blame(error!(NotFound, "it has no entry {name}"))
            .into());
    };

    let json = Capped::of(|out| entry.write_json(out)).map_err(|error| file.blame(error))?;
    // The list of entries says why the sides cannot be compared, and the entry is of use without.
    let diff = diff_of(&file, entry, &name).unwrap_or_default();
    Ok(Response::json(&json!({
        "json": json.text(),
        "truncated": json.is_cut || diff.is_cut,
        "diff": (!diff.bytes.is_empty()).then(|| diff.text()),
    })))
}

/// From old to new, whichever side `entry` is of.
fn diff_of(file: &File<'_, '_>, entry: Entry<'_>, name: &str) -> Result<Capped> {
    if change_of(file)? != Some(Change::Modified) {
        return Ok(Capped::default());
    }
    let holder = counterpart(file)?;
    let Some(other) = holder.table().and_then(|table| table.entry(name)) else {
        return Ok(Capped::default());
    };
    Capped::of(|out| {
        let mut lines = DiffLines::new(DiffForm::Text, out);
        match file.side {
            Which::New => entry.diff(other, &mut lines)?,
            Which::Old => other.diff(entry, &mut lines)?,
        };
        Ok(())
    })
}

/// The first [`MAX_TEXT`] bytes of what is written. The rest is refused, and so never made.
#[derive(Default)]
struct Capped {
    bytes: Vec<u8>,
    is_cut: bool,
}

impl Capped {
    fn of(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Self> {
        let mut capped = Self::default();
        match write(&mut capped) {
            Err(error) if !capped.is_cut => Err(error),
            _ => Ok(capped),
        }
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(sniff::whole_characters(&self.bytes)).into_owned()
    }
}

impl Write for Capped {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        let taken = piece.len().min(MAX_TEXT - self.bytes.len());
        self.bytes.extend_from_slice(&piece[..taken]);
        self.is_cut |= taken < piece.len();
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
