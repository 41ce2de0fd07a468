//! What a patch changed inside one file, as `depack diff --content` shows it.

use std::fmt::Display;

use serde::Serialize;

use super::text::MAX_TEXT;
use crate::browse::changes::Change;
use crate::browse::content::{File, FileQuery};
use crate::browse::http::{Reply, Request, Response};
use crate::browse::item::Item;
use crate::browse::site::{Site, Which};
use crate::error::error;
use crate::ops::compare::Comparable;
use crate::ops::compare::unified::{ContentDiff, ContentDiffer, MAX_SIZE, Omission};

/// The bytes, the text and the tables of lines of both sides, for each byte of the larger.
const MEMORY_PER_BYTE: u64 = 8;

#[derive(Serialize)]
struct Answer {
    diff: Option<String>,
    truncated: bool,
    /// Why there is none.
    omitted: Option<String>,
}

pub fn diff(site: &Site<'_>, request: &Request) -> Reply {
    let query: FileQuery = request.query()?;
    let path = query.path.path();
    let old_side = site.old()?;
    let Some(item) = Item::of_file(site, path)? else {
        return Err(error!(NotFound, "there is no such file")
            .with_name(path)
            .into());
    };
    match item.change {
        None => return omitted("it has not changed"),
        Some(Change::Added) => return omitted("it was added"),
        Some(Change::Removed) => return omitted("it was removed"),
        Some(Change::Modified) => {}
    }

    let new = File::find(site, path, Which::New)?;
    let old = match File::find(site, path, Which::Old) {
        Err(_) if !matches!(old_side.comparable, Comparable::Archive(_)) => {
            return omitted(Omission::Listing);
        }
        found => found?,
    };
    let size = old.entry.estimated_size().max(new.entry.estimated_size());
    let mut reservation = site.previews.room.reserve_input(0);
    reservation.reserve(size.min(MAX_SIZE as u64) * MEMORY_PER_BYTE);

    let mut differ = ContentDiffer::between(old.entry.archive, new.entry.archive);
    match differ.compare_entries(&old.entry, &new.entry) {
        ContentDiff::Hunks(hunks) => Ok(Response::json(&cut_after_a_line(hunks))),
        ContentDiff::Omitted(omission) => omitted(omission),
        ContentDiff::Failed(failure) => Err(failure.into()),
    }
}

fn omitted(reason: impl Display) -> Reply {
    Ok(Response::json(&Answer {
        diff: None,
        truncated: false,
        omitted: Some(reason.to_string()),
    }))
}

fn cut_after_a_line(mut hunks: String) -> Answer {
    let truncated = hunks.len() as u64 > MAX_TEXT;
    if truncated {
        let last_break = memchr::memrchr(b'\n', &hunks.as_bytes()[..MAX_TEXT as usize]);
        hunks.truncate(last_break.map_or(0, |position| position + 1));
    }
    Answer {
        diff: Some(hunks),
        truncated,
        omitted: None,
    }
}
