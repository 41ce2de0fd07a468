//! Presents game data and translations alike, as a table of named entries.

use std::io::{self, Write};
use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::asset::AssetKind;
use crate::asset::gettext::{self, Message};
use crate::asset::params::{self, DiffWriter, Layout, Params};
use crate::error::Result;
use crate::game::patch::TextChange;
use crate::ops::compare::ChangeKind;
use crate::util::alloc;
use crate::util::merge::{EitherOrBoth, merge};
use crate::util::text::Escaped;

/// A parsed file that has entries.
pub enum ParsedTable {
    Params(Box<Params>),
    /// The messages, sorted by key.
    Texts(Vec<Message>),
}

impl ParsedTable {
    /// Parses `content`. Returns `None` if it is neither game data nor translations.
    pub fn parse(kind: AssetKind, content: &[u8]) -> Result<Option<Self>> {
        Ok(match kind {
            AssetKind::Translations => {
                // A repeated key shows by its number, so the warning about it is not needed.
                let messages = gettext::read_messages(content, &mut Vec::new())?;
                Some(Self::Texts(messages))
            }
            AssetKind::Params => Params::from_any_file(content)?
                .map(Box::new)
                .map(Self::Params),
            AssetKind::Texture | AssetKind::Sound | AssetKind::Bank | AssetKind::Model => None,
        })
    }
}

/// Keeps a file's table alive, wherever that is stored.
pub enum TableHandle<'s> {
    /// The game's own data, which is shared with the ships and the patch notes.
    Game(&'s Params),
    Cached(Arc<Option<ParsedTable>>),
}

impl TableHandle<'_> {
    /// Returns the table, or `None` if the file is neither game data nor translations.
    pub fn get(&self) -> Option<Table<'_>> {
        match self {
            Self::Game(params) => Some(Table::Params(params)),
            Self::Cached(parsed) => Some(match parsed.as_ref().as_ref()? {
                ParsedTable::Params(params) => Table::Params(params),
                ParsedTable::Texts(texts) => Table::Texts(texts),
            }),
        }
    }
}

/// A borrowed table.
#[derive(Clone, Copy)]
pub enum Table<'a> {
    Params(&'a Params),
    Texts(&'a [Message]),
}

/// The most characters of a row's detail that are sent to the page.
const MAX_DETAIL: usize = 1000;
/// Stands between the forms of a plural in a row's detail.
const FORM_SEPARATOR: &str = " | ";

/// One entry of game data, or one translated text.
#[derive(Clone, Copy)]
pub enum TableEntry<'a> {
    Value(params::ParamsEntry<'a>),
    Text(&'a Message),
}

impl<'a> Table<'a> {
    /// Returns the entries, sorted by name. Data without named entries counts as one entry.
    fn entries(self) -> Result<Vec<TableEntry<'a>>> {
        match self {
            Self::Params(params) if params.has_items() => {
                alloc::try_collect(params.items()?.into_iter().map(TableEntry::Value))
            }
            Self::Params(params) => Ok(vec![TableEntry::Value(params.as_item())]),
            Self::Texts(messages) => alloc::try_collect(messages.iter().map(TableEntry::Text)),
        }
    }

    /// Finds an entry by its exact name.
    pub fn entry(self, name: &'a str) -> Option<TableEntry<'a>> {
        match self {
            Self::Params(params) if params.has_items() => params.get(name).map(TableEntry::Value),
            Self::Params(params) => {
                let whole = params.as_item();
                (whole.name == name).then_some(TableEntry::Value(whole))
            }
            Self::Texts(messages) => {
                let position = messages.binary_search_by(|message| (*message.key).cmp(name));
                Some(TableEntry::Text(&messages[position.ok()?]))
            }
        }
    }

    /// Lists the entries, all marked with the same `change`.
    pub fn rows(self, change: Option<ChangeKind>) -> Result<Vec<EntryRow>> {
        alloc::try_collect(self.entries()?.iter().map(|entry| entry.row(change)))
    }

    /// Lists the entries, each marked by comparing it with the `other` side's.
    ///
    /// Unless this table `is_old`, the list also has the entries that were removed.
    pub fn compared_rows(self, other: Table<'_>, is_old: bool) -> Result<Vec<EntryRow>> {
        let mut rows = Vec::new();
        let from_name = |own: &TableEntry<'_>, other: &TableEntry<'_>| own.name().cmp(other.name());
        for pair in merge(self.entries()?, other.entries()?, from_name) {
            let row = match pair {
                EitherOrBoth::Both(own, other) => {
                    let differs = own.differs_from(other)?;
                    own.row(differs.then_some(ChangeKind::Modified))
                }
                EitherOrBoth::Left(own) if is_old => own.row(Some(ChangeKind::Deleted)),
                EitherOrBoth::Left(own) => own.row(Some(ChangeKind::Added)),
                EitherOrBoth::Right(_) if is_old => continue,
                EitherOrBoth::Right(other) => other.row(Some(ChangeKind::Deleted)),
            };
            alloc::try_push(&mut rows, row)?;
        }
        Ok(rows)
    }
}

impl<'a> TableEntry<'a> {
    fn name(self) -> &'a str {
        match self {
            Self::Value(item) => item.name,
            Self::Text(message) => &message.key,
        }
    }

    /// Writes the entry as indented JSON.
    pub fn write_json(self, out: &mut dyn Write) -> Result<()> {
        match self {
            Self::Value(item) => item.write_json(Layout::Indented, out),
            Self::Text(message) => Ok(writeln!(out, "{:#}", message.to_json())?),
        }
    }

    fn differs_from(self, other: TableEntry<'_>) -> Result<bool> {
        match (self, other) {
            (Self::Value(own), TableEntry::Value(other)) => own.differs_from(&other),
            (Self::Text(own), TableEntry::Text(other)) => Ok(own != other),
            _ => Ok(true),
        }
    }

    /// Writes a line for each value that differs from `old`.
    pub fn write_diff(self, old: TableEntry<'_>, lines: &mut DiffWriter<'_>) -> Result<()> {
        match (old, self) {
            (TableEntry::Value(old), Self::Value(new)) => _ = new.write_differences(&old, lines)?,
            (TableEntry::Text(old), Self::Text(new)) => write_text_diff(old, new, lines.out)?,
            _ => {}
        }
        Ok(())
    }

    fn row(self, change: Option<ChangeKind>) -> EntryRow {
        let detail = match self {
            // Any number of entries may share one long type name, and each would copy it.
            Self::Value(item) => shorten(item.type_name().unwrap_or_default()).to_owned(),
            Self::Text(message) => Vec::from_iter(message.forms()).join(FORM_SEPARATOR),
        };
        EntryRow {
            name: self.name().into(),
            detail,
            change,
        }
    }
}

/// Writes a line for each form that differs, or one line for all if the forms do not pair up.
fn write_text_diff(old: &Message, new: &Message, out: &mut dyn Write) -> io::Result<()> {
    let change = TextChange {
        key: &new.key,
        old: Some(old),
        new: Some(new),
    };
    let key = Escaped(change.key.as_bytes());
    for difference in change.differences() {
        let old = difference.old.unwrap_or_default();
        let new = difference.new.unwrap_or_default();
        writeln!(out, "{key}{}: {old} -> {new}", difference.field)?;
    }
    Ok(())
}

/// Returns the first [`MAX_DETAIL`] characters.
fn shorten(detail: &str) -> &str {
    let first_cut = detail.char_indices().nth(MAX_DETAIL);
    first_cut.map_or(detail, |(end, _)| &detail[..end])
}

fn serialize_shortened<S: Serializer>(detail: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(shorten(detail))
}

/// An entry, as the page shows it in a list.
#[derive(Serialize)]
pub struct EntryRow {
    pub name: String,
    /// The type of an entry, or the text. A filter searches all of it, and the page gets its start.
    #[serde(serialize_with = "serialize_shortened")]
    pub detail: String,
    pub change: Option<ChangeKind>,
}

/// The rows of all entries of one file.
pub struct EntryRows {
    /// The rows, sorted by name.
    pub rows: Vec<EntryRow>,
    /// Why the entries of a modified file could not be compared.
    pub problem: Option<String>,
}
