//! Shows a file as text, a range of it as hex, or what a patch changed in it as a diff.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::preview::{FileQuery, MAX_BLOCK, PreviewFile, sniff};
use crate::browse::state::{AppState, Side};
use crate::ops::compare::unified::{ContentDiff, ContentDiffer, MAX_SIZE, Omission};
use crate::ops::compare::{ChangeKind, DiffSource};

/// The most bytes of a text or a diff that are shown at once.
pub const MAX_TEXT: u64 = 1 << 20;

/// Answers `api/text` with the start of a file, decoded as text.
pub fn text(state: &AppState<'_>, request: &Request) -> HttpResult {
    let file = request.query::<FileQuery>()?.file(state)?;
    let scan = file.scan(0..MAX_TEXT)?;

    let truncated = scan.size > MAX_TEXT;
    let text = sniff::decode_text(&scan.window, truncated);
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

/// Answers `api/bytes` with a range of a file in hex.
pub fn bytes(state: &AppState<'_>, request: &Request) -> HttpResult {
    let file = request.query::<FileQuery>()?.file(state)?;
    let RangeQuery { offset, length } = request.query()?;

    let scan = file.read_block(offset, length.unwrap_or(MAX_BLOCK))?;
    Ok(Response::json(&json!({
        "offset": offset,
        "size": scan.size,
        "hex": hex::encode(scan.window),
    })))
}

/// The memory that a diff takes for each byte of the larger file. It holds the bytes, the text and
/// the line tables of both sides.
const MEMORY_PER_BYTE: u64 = 8;

#[derive(Serialize)]
struct DiffBody {
    diff: Option<String>,
    truncated: bool,
    /// Why there is no diff.
    omitted: Option<String>,
}

/// Answers `api/diff` with a unified diff, as `depack diff --content` prints it.
pub fn diff(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: FileQuery = request.query()?;
    let path = query.path.path();
    let old_side = state.old()?;
    let files = state.files()?;
    match files.change(&files.existing_file(path)?) {
        None => return omitted("it has not changed"),
        Some(ChangeKind::Added) => return omitted("it was added"),
        Some(ChangeKind::Deleted) => return omitted("it was removed"),
        Some(ChangeKind::Modified) => {}
    }

    let new = PreviewFile::find(state, path, Side::New)?;
    let old = match PreviewFile::find(state, path, Side::Old) {
        Err(_) if !matches!(old_side.comparable, DiffSource::Archive(_)) => {
            return omitted(Omission::Listing);
        }
        found => found?,
    };
    let size = old.entry.estimated_size().max(new.entry.estimated_size());
    let mut reservation = state.preview_budget.reserve_input(0);
    reservation.reserve_work(size.min(MAX_SIZE as u64) * MEMORY_PER_BYTE);

    let mut differ = ContentDiffer::from_archives(old.entry.archive, new.entry.archive);
    match differ.compare_entries(&old.entry, &new.entry) {
        ContentDiff::Hunks(hunks) => Ok(Response::json(&truncate_at_line(hunks))),
        ContentDiff::Omitted(omission) => omitted(omission),
        ContentDiff::Failed(failure) => Err(failure.into()),
    }
}

fn omitted(reason: impl Display) -> HttpResult {
    Ok(Response::json(&DiffBody {
        diff: None,
        truncated: false,
        omitted: Some(reason.to_string()),
    }))
}

fn truncate_at_line(mut hunks: String) -> DiffBody {
    let truncated = hunks.len() as u64 > MAX_TEXT;
    if truncated {
        let last_break = memchr::memrchr(b'\n', &hunks.as_bytes()[..MAX_TEXT as usize]);
        hunks.truncate(last_break.map_or(0, |position| position + 1));
    }
    DiffBody {
        diff: Some(hunks),
        truncated,
        omitted: None,
    }
}
