//! The entries of game data and of translations, and how they differ from the other side's.

use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;

use super::File;
use super::tables::{FileId, Holder, Table};
use crate::asset::params::{self, DiffForm, DiffLines, Layout};
use crate::browse::changes::Change;
use crate::browse::item::Item;
use crate::browse::site::Which;
use crate::error::{Result, error};
use crate::util::alloc;
use crate::util::merge::{Merged, merge};
use crate::util::text::Escaped;

/// In characters. Many entries may share one long text.
const MAX_DETAIL: usize = 1000;

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Value(params::Item<'a>),
    Text { key: &'a str, text: &'a str },
}

impl<'a> Table<'a> {
    /// Sorted by name. Data that has no named entries is one entry.
    fn entries(self) -> Result<Vec<Entry<'a>>> {
        match self {
            Self::Params(params) if params.has_items() => {
                alloc::try_collect(params.items()?.into_iter().map(Entry::Value))
            }
            Self::Params(params) => Ok(vec![Entry::Value(params.as_item())]),
            Self::Texts(texts) => {
                let texts = texts.iter();
                Ok(texts.map(|(key, text)| Entry::Text { key, text }).collect())
            }
        }
    }

    pub fn entry(self, name: &'a str) -> Option<Entry<'a>> {
        match self {
            Self::Params(params) if params.has_items() => params.get(name).map(Entry::Value),
            Self::Params(params) => {
                let whole = params.as_item();
                (whole.name == name).then_some(Entry::Value(whole))
            }
            Self::Texts(texts) => texts.get(name).map(|text| Entry::Text { key: name, text }),
        }
    }
}

impl<'a> Entry<'a> {
    fn name(self) -> &'a str {
        match self {
            Self::Value(item) => item.name,
            Self::Text { key, .. } => key,
        }
    }

    pub fn write_json(self, out: &mut dyn Write) -> Result<()> {
        match self {
            Self::Value(item) => item.write_json(Layout::Indented, out),
            Self::Text { text, .. } => Ok(writeln!(out, "{}", Value::from(text))?),
        }
    }

    /// Writes a line for each value that differs from `old`, and says whether there was one.
    pub fn diff(self, old: Entry<'_>, lines: &mut DiffLines<'_>) -> Result<bool> {
        match (old, self) {
            (Entry::Value(old), Self::Value(new)) => new.diff(&old, lines),
            (Entry::Text { text: old, .. }, Self::Text { key, text: new }) => {
                if old != new {
                    let key = Escaped(key.as_bytes());
                    let old = Value::from(old);
                    let new = Value::from(new);
                    writeln!(lines.out, "{key}: {old} -> {new}")?;
                }
                Ok(old != new)
            }
            _ => Ok(true),
        }
    }

    fn row(self, change: Option<Change>) -> Row {
        let detail = match self {
            Self::Value(item) => item.kind().unwrap_or_default(),
            Self::Text { text, .. } => text,
        };
        Row {
            name: self.name().into(),
            detail: detail.chars().take(MAX_DETAIL).collect(),
            change,
        }
    }
}

#[derive(Serialize)]
pub struct Row {
    pub name: String,
    /// The type of an entry, or the text.
    pub detail: String,
    pub change: Option<Change>,
}

pub struct Rows {
    /// Sorted by name. Those of the new side include what was removed.
    pub rows: Vec<Row>,
    /// Why the entries of a modified file are not marked.
    pub problem: Option<String>,
}

impl Rows {
    /// `table` is that of `file`.
    pub fn of(file: &File<'_, '_>, table: Table<'_>) -> Result<Arc<Self>> {
        let latest = &file.site.previews.tables.rows;
        latest.of(FileId::of(file), || Self::new(file, table))
    }

    fn new(file: &File<'_, '_>, table: Table<'_>) -> Result<Self> {
        let own = table.entries()?;
        let all_marked = |change| alloc::try_collect(own.iter().map(|entry| entry.row(change)));

        let mut problem = None;
        let rows = match change_of(file)? {
            Some(Change::Modified) => compared(file, &own).or_else(|cause| {
                problem = Some(cause.context("its entries are not compared").to_string());
                all_marked(None)
            }),
            change => all_marked(change),
        }?;
        Ok(Self { rows, problem })
    }
}

pub fn change_of(file: &File<'_, '_>) -> Result<Option<Change>> {
    let item = Item::of_file(file.site, &file.path)?;
    Ok(item.and_then(|item| item.change))
}

/// The same path on the other side.
pub fn counterpart<'s>(file: &File<'s, '_>) -> Result<Holder<'s>> {
    let side = match file.side {
        Which::New => Which::Old,
        Which::Old => Which::New,
    };
    match File::find(file.site, &file.path, side) {
        Ok(other) => Holder::of(&other),
        Err(_) => Err(error!(NotFound, "the old side does not hold its content")),
    }
}

fn compared(file: &File<'_, '_>, own: &[Entry<'_>]) -> Result<Vec<Row>> {
    let holder = counterpart(file)?;
    let Some(other) = holder.table() else {
        return Err(error!(Unsupported, "on the other side it has no entries"));
    };

    let mut nowhere = io::sink();
    let mut lines = DiffLines::new(DiffForm::Text, &mut nowhere);
    let mut rows = Vec::new();
    let by_name = |own: &&Entry<'_>, other: &Entry<'_>| own.name().cmp(other.name());
    for sides in merge(own, other.entries()?, by_name) {
        let row = match (sides, file.side) {
            (Merged::Both(own, other), _) => {
                let differs = own.diff(other, &mut lines)?;
                own.row(differs.then_some(Change::Modified))
            }
            (Merged::Left(own), Which::New) => own.row(Some(Change::Added)),
            (Merged::Left(own), Which::Old) => own.row(Some(Change::Removed)),
            (Merged::Right(other), Which::New) => other.row(Some(Change::Removed)),
            (Merged::Right(_), Which::Old) => continue,
        };
        alloc::try_push(&mut rows, row)?;
    }
    Ok(rows)
}
