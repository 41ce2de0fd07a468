//! A part of a file, as text or as hex.

use serde::Deserialize;
use serde_json::json;

use crate::browse::content::{FileQuery, sniff};
use crate::browse::http::{Reply, Request, Response};
use crate::browse::site::Site;
use crate::util::text;

pub const MAX_TEXT: u64 = 1 << 20;
const MAX_BYTES: u64 = 64 << 10;

pub fn text(site: &Site<'_>, request: &Request) -> Reply {
    let file = request.query::<FileQuery>()?.file(site)?;
    let scan = file.scan(0..MAX_TEXT)?;

    let truncated = scan.size > MAX_TEXT;
    let decoded = text::decode(&scan.window);
    // Half a character would have all of the text taken for Latin-1.
    let whole = if truncated {
        sniff::whole_characters(&decoded)
    } else {
        &decoded
    };
    let text = text::utf8_or_latin1(whole);
    Ok(Response::json(
        &json!({ "text": text, "truncated": truncated }),
    ))
}

#[derive(Deserialize)]
struct RangeQuery {
    #[serde(default)]
    offset: u64,
    length: Option<u64>,
}

pub fn bytes(site: &Site<'_>, request: &Request) -> Reply {
    let file = request.query::<FileQuery>()?.file(site)?;
    let RangeQuery { offset, length } = request.query()?;
    let length = length.unwrap_or(MAX_BYTES).min(MAX_BYTES);

    let scan = file.scan(offset..offset.saturating_add(length))?;
    Ok(Response::json(&json!({
        "offset": offset,
        "size": scan.size,
        "hex": hex::encode(scan.window),
    })))
}
