//! GNU `.mo` catalogues to JSON.
//!
//! The game's header entry is broken, so only its character set is consulted. A plural has as many
//! forms as are stored.

mod charset;
mod tables;

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::outputs::{Conversion, Converted};
use crate::error::{Error, Result, error};
use crate::text::counted;
use charset::Decoder;
pub use tables::recognise;
use tables::{StoredEntry, reserve};

/// Stands between the forms of a plural, in its key and in its value.
const FORM_SEPARATOR: char = '\0';

/// One object, with every entry but the header.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    let stored = tables::read(content)?;
    let mut warnings = Vec::new();
    let mut entries = decode(&stored, &mut warnings)?;
    sort_and_merge(&mut entries, &mut warnings);

    let json = to_pretty_json(&Catalogue(&entries))?;
    let mut conversion = Conversion::whole(Converted::from_bytes("json", json));
    conversion.warnings = warnings;
    Ok(conversion)
}

/// Every key with its text, sorted by key. Of a plural, the first form stands for all.
pub fn read_texts(content: &[u8], warnings: &mut Vec<Error>) -> Result<Vec<Text>> {
    let stored = tables::read(content)?;
    let mut entries = decode(&stored, warnings)?;
    sort_and_merge(&mut entries, warnings);

    let mut texts = Vec::new();
    reserve(&mut texts, entries.len())?;
    texts.extend(entries.iter().map(|entry| Text {
        key: first_form(&entry.key).into(),
        text: first_form(&entry.text).into(),
    }));
    texts.dedup_by(|text, kept| text.key == kept.key);
    Ok(texts)
}

pub struct Text {
    pub key: Box<str>,
    pub text: Box<str>,
}

fn first_form(forms: &str) -> &str {
    forms
        .split_once(FORM_SEPARATOR)
        .map_or(forms, |(first, _)| first)
}

struct Entry<'a> {
    /// A plural's is `id NUL plural id`.
    key: Cow<'a, str>,
    text: Cow<'a, str>,
    position: usize,
}

fn decode<'a>(stored: &'a [StoredEntry<'_>], warnings: &mut Vec<Error>) -> Result<Vec<Entry<'a>>> {
    let header = stored.iter().find(|entry| entry.is_header());
    let mut decoder = Decoder::for_header(header.map_or(&[], |entry| &entry.text));

    let mut entries = Vec::new();
    reserve(&mut entries, stored.len())?;
    for (position, entry) in stored.iter().enumerate() {
        if !entry.is_header() {
            let key = decoder.decode(&entry.key);
            let text = decoder.decode(&entry.text);
            entries.push(Entry {
                key,
                text,
                position,
            });
        }
    }
    warnings.extend(decoder.warning());
    Ok(entries)
}

/// Of entries with one key the last is kept, as Python's `gettext` does.
fn sort_and_merge(entries: &mut Vec<Entry<'_>>, warnings: &mut Vec<Error>) {
    entries.sort_unstable_by(|a, b| a.key.cmp(&b.key).then(b.position.cmp(&a.position)));

    let mut dropped = 0;
    let mut example = None;
    entries.dedup_by(|entry, kept| {
        let is_repeated = entry.key == kept.key;
        if is_repeated && entry.text != kept.text {
            dropped += 1;
            example.get_or_insert_with(|| entry.key.to_string());
        }
        is_repeated
    });

    if let Some(key) = example {
        let dropped = counted(dropped, "earlier text");
        warnings.push(error!(
            Malformed,
            "left out {dropped} of keys that occur twice or more, such as {key:?}"
        ));
    }
}

/// Measures first, so that the JSON takes one allocation of its own size.
fn to_pretty_json(catalogue: &Catalogue<'_>) -> Result<Vec<u8>> {
    let mut length = Length(0);
    serde_json::to_writer_pretty(&mut length, catalogue).map_err(io::Error::from)?;

    let mut json = Vec::new();
    reserve(&mut json, length.0.saturating_add(1))?;
    serde_json::to_writer_pretty(&mut json, catalogue).map_err(io::Error::from)?;
    json.push(b'\n');
    Ok(json)
}

struct Length(usize);

impl Write for Length {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        self.0 = self.0.saturating_add(piece.len());
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The entries must be sorted by key, which puts those with one id together.
struct Catalogue<'a>(&'a [Entry<'a>]);

impl Serialize for Catalogue<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut previous_id = None;
        serializer.collect_map(self.0.iter().map(|entry| {
            let key = &*entry.key;
            let id = first_form(key);
            // A plural keeps its whole key only if its id is taken.
            let is_taken = previous_id.replace(id) == Some(id);
            (if is_taken { key } else { id }, entry)
        }))
    }
}

/// The text, or a list of a plural's forms.
impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.key.contains(FORM_SEPARATOR) || self.text.contains(FORM_SEPARATOR) {
            serializer.collect_seq(self.text.split(FORM_SEPARATOR))
        } else {
            serializer.serialize_str(&self.text)
        }
    }
}
