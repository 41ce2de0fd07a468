//! GNU `.mo` catalogues to JSON.
//!
//! The game's header entry is broken, so it is not consulted: text is UTF-8, and a plural has as
//! many forms as are stored.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::error::{Result, error, require};
use crate::format::bytes::{Order, Reader};
use crate::limit::Allowance;
use crate::text::utf8_or_latin1;

const MAGIC: u32 = 0x9504_12de;
const DESCRIPTOR_SIZE: usize = 8;
/// Entries may share their text, but not so much that a small file makes a huge one.
const MAX_TEXT_PER_FILE_BYTE: usize = 16;

fn byte_order(start: &[u8]) -> Option<Order> {
    [Order::Little, Order::Big]
        .into_iter()
        .find(|&order| Reader::new(start, order).u32().is_ok_and(|n| n == MAGIC))
}

pub fn recognise(start: &[u8]) -> bool {
    byte_order(start).is_some()
}

pub fn to_json(bytes: &[u8]) -> Result<Vec<u8>> {
    let file = Reader::new(
        bytes,
        byte_order(bytes).ok_or_else(|| error!(Malformed, "not a .mo catalogue"))?,
    );
    let mut r = file;
    let (_magic, revision, count, keys_at, values_at) =
        (r.u32()?, r.u32()?, r.u32()?, r.u32()?, r.u32()?);
    require!(
        revision >> 16 <= 1,
        Unsupported,
        "unsupported .mo revision {revision:#x}"
    );

    let text_limit = bytes.len().saturating_mul(MAX_TEXT_PER_FILE_BYTE);
    let mut allowance = Allowance::new(text_limit, "its texts overlap past the limit");
    let mut text = |mut descriptor: Reader<'_>| -> Result<String> {
        let (length, offset) = (descriptor.u32()?, descriptor.u32()?);
        let text = file.ahead(offset)?.take(length)?;
        allowance.spend(text.len())?;
        Ok(utf8_or_latin1(text).into_owned())
    };
    let [keys, values] =
        [keys_at, values_at].map(|at| file.ahead(at)?.records(count, DESCRIPTOR_SIZE));
    let mut stored = BTreeMap::new();
    for (key, value) in keys?.zip(values?) {
        let key = text(key)?;
        require!(
            !stored.contains_key(&key),
            Malformed,
            "the key {key:?} occurs twice"
        );
        stored.insert(key, text(value)?);
    }
    stored.remove("");

    let mut entries = BTreeMap::new();
    for (key, value) in &stored {
        // A plural is stored as `id NUL plural id`. It keeps that whole key only if its id is taken.
        let id = key.split_once('\0').map(|(id, _)| id);
        let plural = id.is_some() || value.contains('\0');
        let value = if plural {
            value.split('\0').collect()
        } else {
            Value::from(value.as_str())
        };
        entries.insert(
            id.filter(|id| !entries.contains_key(id)).unwrap_or(key),
            value,
        );
    }
    let mut json = serde_json::to_vec_pretty(&entries).map_err(std::io::Error::from)?;
    json.push(b'\n');
    Ok(json)
}
