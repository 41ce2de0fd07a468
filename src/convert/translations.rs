//! GNU `.mo` catalogues to JSON.
//!
//! The game's header entry is broken, so it is not consulted: text is UTF-8, and a plural has as
//! many forms as are stored.

use std::collections::BTreeMap;
use std::io;

use serde_json::Value;

use super::outputs::{Conversion, Converted};
use crate::error::{Result, error, require};
use crate::format::bytes::{Order, Reader};
use crate::limit::Allowance;
use crate::text::utf8_or_latin1;

const MAGIC: u32 = 0x9504_12de;
const HIGHEST_MAJOR_REVISION: u32 = 1;
/// A text's length and offset.
const DESCRIPTOR_SIZE: usize = 8;
/// Entries may share their text, but not so much that a small file makes a huge one.
const MAX_TEXT_PER_FILE_BYTE: usize = 16;
/// The key of the entry that describes the catalogue.
const HEADER_KEY: &str = "";
/// Stands between the forms of a plural, in its key and in its value.
const FORM_SEPARATOR: char = '\0';

pub fn recognise(start: &[u8]) -> bool {
    byte_order(start).is_some()
}

/// The catalogue as JSON.
#[allow(dead_code)]
pub fn convert(content: &[u8]) -> Result<Conversion> {
    Ok(Conversion::whole(Converted::from_bytes(
        "json",
        to_json(content)?,
    )))
}

pub fn to_json(bytes: &[u8]) -> Result<Vec<u8>> {
    let stored = parse(bytes)?;
    let entries = split_plurals(&stored);

    let mut json = serde_json::to_vec_pretty(&entries).map_err(io::Error::from)?;
    json.push(b'\n');
    Ok(json)
}

fn byte_order(start: &[u8]) -> Option<Order> {
    if start.starts_with(&MAGIC.to_le_bytes()) {
        Some(Order::Little)
    } else if start.starts_with(&MAGIC.to_be_bytes()) {
        Some(Order::Big)
    } else {
        None
    }
}

/// Each key with its value, as they are stored.
fn parse(bytes: &[u8]) -> Result<BTreeMap<String, String>> {
    let Some(order) = byte_order(bytes) else {
        return Err(error!(Malformed, "not a .mo catalogue"));
    };
    let file = Reader::new(bytes, order);
    let header = Header::read(file)?;
    let keys = file
        .ahead(header.keys_at)?
        .records(header.count, DESCRIPTOR_SIZE)?;
    let values = file
        .ahead(header.values_at)?
        .records(header.count, DESCRIPTOR_SIZE)?;

    let text_limit = bytes.len().saturating_mul(MAX_TEXT_PER_FILE_BYTE);
    let mut allowance = Allowance::new(text_limit, "its texts overlap past the limit");
    let mut stored = BTreeMap::new();
    for (key, value) in keys.zip(values) {
        let key = read_text(file, key, &mut allowance)?;
        require!(
            !stored.contains_key(&key),
            Malformed,
            "the key {key:?} occurs twice"
        );
        let value = read_text(file, value, &mut allowance)?;
        stored.insert(key, value);
    }

    stored.remove(HEADER_KEY);
    Ok(stored)
}

struct Header {
    count: u32,
    keys_at: u32,
    values_at: u32,
}

impl Header {
    fn read(mut fields: Reader<'_>) -> Result<Self> {
        let _magic = fields.u32()?;
        let revision = fields.u32()?;
        let count = fields.u32()?;
        let keys_at = fields.u32()?;
        let values_at = fields.u32()?;

        let major_revision = revision >> 16;
        require!(
            major_revision <= HIGHEST_MAJOR_REVISION,
            Unsupported,
            "unsupported .mo revision {revision:#x}"
        );
        Ok(Self {
            count,
            keys_at,
            values_at,
        })
    }
}

fn read_text(
    file: Reader<'_>,
    mut descriptor: Reader<'_>,
    allowance: &mut Allowance,
) -> Result<String> {
    let length = descriptor.u32()?;
    let offset = descriptor.u32()?;
    let text = file.ahead(offset)?.take(length)?;
    allowance.spend(text.len())?;
    Ok(utf8_or_latin1(text).into_owned())
}

/// Makes each plural a list of its forms.
fn split_plurals(stored: &BTreeMap<String, String>) -> BTreeMap<&str, Value> {
    let mut entries = BTreeMap::new();
    for (key, text) in stored {
        let is_plural = key.contains(FORM_SEPARATOR) || text.contains(FORM_SEPARATOR);
        let value = if is_plural {
            text.split(FORM_SEPARATOR).collect()
        } else {
            Value::from(text.as_str())
        };

        // A plural is stored as `id NUL plural id`. It keeps that whole key only if its id is taken.
        let name = match key.split_once(FORM_SEPARATOR) {
            Some((id, _)) if !entries.contains_key(id) => id,
            _ => key,
        };
        entries.insert(name, value);
    }
    entries
}
