//! Shows where in a file a hit of a contents search is.

use memchr::memchr;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::grep::{GrepQuery, matcher_for};
use super::text::MAX_TEXT;
use crate::browse::http::{HttpError, HttpResult, Request, Response};
use crate::browse::preview::hit::{Excerpt, HitQuery};
use crate::browse::preview::{FileQuery, sniff};
use crate::browse::state::AppState;
use crate::error::Result;

#[derive(Deserialize)]
struct LineQuery {
    line: Option<u64>,
}

/// Calls `find` with the search of `request`, as `api/grep` takes it, and the line that it gave.
fn locate(
    request: &Request,
    find: impl FnOnce(HitQuery<'_>) -> Result<Excerpt>,
) -> Result<Excerpt, HttpError> {
    let LineQuery { line } = request.query()?;
    let search = request.query::<GrepQuery>()?.to_search(false);
    let matcher = match search.text.as_str() {
        "" => None,
        _ => Some(matcher_for(&search)?),
    };
    let matcher = matcher.as_ref();
    Ok(find(HitQuery { line, matcher })?)
}

/// Answers `api/bytes-hit` with the hit's range of bytes, or with `null` if there is none.
pub fn in_bytes(state: &AppState<'_>, request: &Request) -> HttpResult {
    let file = request.query::<FileQuery>()?.file(state)?;
    let Excerpt { hit, offset, .. } = locate(request, |query| file.find_in_bytes(query))?;

    let range = hit.map(|hit| json!({ "offset": offset + hit.start as u64, "length": hit.len() }));
    Ok(Response::json(&range))
}

/// Answers `api/text-hit` with the text around the hit, or with `null` if there is none.
pub fn in_text(state: &AppState<'_>, request: &Request) -> HttpResult {
    let file = request.query::<FileQuery>()?.file(state)?;
    let excerpt = locate(request, |query| file.find_in_text(query, MAX_TEXT as usize))?;
    Ok(Response::json(&TextAroundHit::from_excerpt(&excerpt)))
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct TextAroundHit {
    before: String,
    hit: String,
    after: String,
    /// The number of the line that `before` starts in.
    first_line: u64,
    /// Whether this is less than the whole text.
    is_part: bool,
}

impl TextAroundHit {
    fn from_excerpt(excerpt: &Excerpt) -> Option<Self> {
        let hit = excerpt.hit.clone()?;
        let mut before = &excerpt.bytes[..hit.start];
        let mut first_line = excerpt.lines_before + 1;
        // Start with a whole line or, within the hit's own line, with a whole character.
        if excerpt.offset > 0 {
            if let Some(line_feed) = memchr(b'\n', before) {
                before = &before[line_feed + 1..];
                first_line += 1;
            }
            while let [0x80..=0xbf, rest @ ..] = before {
                before = rest;
            }
        }

        let after = &excerpt.bytes[hit.end..];
        let mut decoder = encoding_rs::UTF_8.new_decoder_without_bom_handling();
        Some(Self {
            before: sniff::decode_chunk(&mut decoder, before, false),
            hit: sniff::decode_chunk(&mut decoder, &excerpt.bytes[hit], false),
            after: sniff::decode_chunk(&mut decoder, after, false),
            first_line,
            is_part: excerpt.offset > 0 || excerpt.is_truncated,
        })
    }
}
