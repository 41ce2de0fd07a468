//! Converts GNU gettext catalogs (`.mo`) to JSON, and puts edited texts back into them.
//!
//! The header entry of the game's catalogs is broken, so only its character set is used. A plural
//! has as many forms as are stored.

mod edits;
mod merge;
mod tables;
mod write;

use std::borrow::Cow;
use std::io;

use encoding_rs::Encoding;
use serde::{Serialize, Serializer};
use serde_json::Value;

use super::{Conversion, Converted};
use crate::error::{Error, Result, Warning, warning};
use crate::util::count::ByteCounter;
use crate::util::text::Escaped;
use crate::util::{alloc, charset};
pub use edits::Edits;
pub use merge::Original;
use tables::StoredEntry;
pub use tables::recognize;

/// Separates the forms of a plural, in its key and in its text.
const FORM_SEPARATOR: char = '\0';

const CHARSET_FIELD: &[u8] = b"charset=";
const MAX_CHARSET_LENGTH: usize = 40;
/// Labels that are read as UTF-8: the placeholder of a template, and ASCII, which `encoding_rs`
/// would take for Windows-1252.
const UTF8_NAMES: [&str; 3] = ["CHARSET", "ASCII", "US-ASCII"];

/// Converts a catalog to one JSON object, with every entry except the header.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    let stored = tables::read(content)?;
    let mut entries = decode(&stored)?;
    let warning = sort_and_number(&mut entries)?;

    let json = to_pretty_json(&Catalog(&entries))?;
    let mut conversion = Conversion::whole(Converted::from_bytes("json", json));
    conversion.warnings.extend(warning);
    Ok(conversion)
}

/// Returns all entries with all their forms, sorted by the keys that [`convert`] gives them.
pub fn read_messages(content: &[u8], warnings: &mut Vec<Warning>) -> Result<Vec<Message>> {
    let stored = tables::read(content)?;
    let mut entries = decode(&stored)?;
    warnings.extend(sort_and_number(&mut entries)?);

    let mut messages = alloc::try_with_capacity(entries.len())?;
    messages.extend(with_json_keys(&entries).map(|(key, entry)| Message {
        key: key.into(),
        text: (*entry.text).into(),
        is_plural: entry.is_plural(),
    }));
    Ok(messages)
}

/// A key and every form of its translation.
#[derive(PartialEq, Eq)]
pub struct Message {
    pub key: Box<str>,
    text: Box<str>,
    is_plural: bool,
}

impl Message {
    /// Returns the forms of a plural, or the one text of any other entry.
    pub fn forms(&self) -> impl Iterator<Item = &str> {
        self.text.split(FORM_SEPARATOR)
    }

    /// Returns the first form of a plural, or the one text of any other entry.
    pub fn first_form(&self) -> &str {
        first_form(&self.text)
    }

    /// Returns its value in the converted catalog: a string, or the list of a plural's forms.
    pub fn to_json(&self) -> Value {
        if self.is_plural {
            return Value::from_iter(self.forms());
        }
        Value::from(&*self.text)
    }
}

fn first_form(forms: &str) -> &str {
    forms
        .split_once(FORM_SEPARATOR)
        .map_or(forms, |(first, _)| first)
}

/// An entry whose key and text are decoded.
struct Entry<'a> {
    /// The id. For a plural it is `id NUL plural id`.
    key: Cow<'a, str>,
    text: Cow<'a, str>,
    /// The entry's index in the file.
    position: usize,
}

impl Entry<'_> {
    fn is_plural(&self) -> bool {
        self.key.contains(FORM_SEPARATOR) || self.text.contains(FORM_SEPARATOR)
    }
}

/// Returns the text of the header entry, which is empty if there is none.
fn header_text<'a>(stored: &'a [StoredEntry<'_>]) -> &'a [u8] {
    let header = stored.iter().find(|entry| entry.is_header());
    header.map_or(&[], |entry| &entry.text)
}

/// Decodes every entry except the header, with the character set that the header declares.
fn decode<'a>(stored: &'a [StoredEntry<'_>]) -> Result<Vec<Entry<'a>>> {
    let encoding = header_encoding(header_text(stored))?;

    let mut entries = alloc::try_with_capacity(stored.len())?;
    for (position, entry) in stored.iter().enumerate() {
        if !entry.is_header() {
            let with_key =
                |cause: Error| cause.context(format_args!("the entry {}", Escaped(&entry.key)));
            let key = charset::decode(&entry.key, encoding).map_err(with_key)?;
            let text = charset::decode(&entry.text, encoding).map_err(with_key)?;
            entries.push(Entry {
                key,
                text,
                position,
            });
        }
    }
    Ok(entries)
}

/// Returns the encoding of the texts in a catalog with this header.
pub fn header_encoding(header: &[u8]) -> Result<&'static Encoding> {
    let name = charset_name(header).filter(|name| !UTF8_NAMES.contains(&name.as_str()));
    charset::declared(name.as_deref())
}

/// Returns the value of the header's `charset=` field, in upper case.
fn charset_name(header: &[u8]) -> Option<String> {
    let field_at = header
        .windows(CHARSET_FIELD.len())
        .position(|bytes| bytes.eq_ignore_ascii_case(CHARSET_FIELD))?;
    let name: String = header[field_at + CHARSET_FIELD.len()..]
        .iter()
        .skip_while(|byte| b" \"'".contains(byte))
        .take_while(|byte| byte.is_ascii_alphanumeric() || b"-_.:".contains(byte))
        .take(MAX_CHARSET_LENGTH)
        .map(|byte| char::from(byte.to_ascii_uppercase()))
        .collect();
    if name.is_empty() { None } else { Some(name) }
}

/// Sorts the entries by key, and makes the keys unique.
///
/// The last text of a repeated key keeps that key, as in Python's `gettext`. Earlier texts that
/// differ get `#2`, `#3` and so on added to it, and the warning names one such key.
fn sort_and_number(entries: &mut Vec<Entry<'_>>) -> Result<Option<Warning>> {
    entries.sort_unstable_by(|a, b| a.key.cmp(&b.key).then(b.position.cmp(&a.position)));
    entries.dedup_by(|entry, kept| entry.key == kept.key && entry.text == kept.text);

    let mut new_keys = Vec::new();
    let mut number = 1;
    for (index, entry) in entries.iter().enumerate().skip(1) {
        if entry.key != entries[index - 1].key {
            number = 1;
            continue;
        }
        let key = next_free_key(&entry.key, &mut number, entries);
        alloc::try_push(&mut new_keys, (index, key))?;
    }
    let Some((_, example)) = new_keys.first() else {
        return Ok(None);
    };
    let warning = warning!("it has keys with several texts, which get a number as in {example:?}");

    for (index, key) in new_keys {
        entries[index].key = key.into();
    }
    entries.sort_unstable_by(|a, b| a.key.cmp(&b.key));
    Ok(Some(warning))
}

/// Returns `key` with the first number after `number` that gives a key which `sorted` lacks.
fn next_free_key(key: &str, number: &mut usize, sorted: &[Entry<'_>]) -> String {
    loop {
        *number += 1;
        let numbered = format!("{key}#{number}");
        let found = sorted.binary_search_by(|entry| (*entry.key).cmp(&numbered));
        if found.is_err() {
            return numbered;
        }
    }
}

/// Serializes a catalog. It is measured first, so that the JSON needs one exact allocation.
fn to_pretty_json(catalog: &Catalog<'_>) -> Result<Vec<u8>> {
    let mut length = ByteCounter::default();
    serde_json::to_writer_pretty(&mut length, catalog).map_err(io::Error::from)?;

    let mut json = alloc::try_with_capacity(length.count.saturating_add(1))?;
    serde_json::to_writer_pretty(&mut json, catalog).map_err(io::Error::from)?;
    json.push(b'\n');
    Ok(json)
}

/// Serializes as a JSON object. The entries must be sorted by key, so that equal ids are adjacent.
struct Catalog<'a>(&'a [Entry<'a>]);

impl Serialize for Catalog<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(with_json_keys(self.0))
    }
}

/// Pairs each of the sorted entries with the key that it has in JSON.
fn with_json_keys<'a>(sorted: &'a [Entry<'a>]) -> impl Iterator<Item = (&'a str, &'a Entry<'a>)> {
    let mut previous_id = None;
    sorted.iter().map(move |entry| {
        let key = &*entry.key;
        let id = first_form(key);
        // A plural keeps its whole key only if its id is taken.
        let is_taken = previous_id.replace(id) == Some(id);
        (if is_taken { key } else { id }, entry)
    })
}

/// Serializes the text as a string, or a plural as a list of its forms.
impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_plural() {
            serializer.collect_seq(self.text.split(FORM_SEPARATOR))
        } else {
            serializer.serialize_str(&self.text)
        }
    }
}
