//! `api/search`: files by words of their paths, by a glob, or by a path that was pasted.

use serde::{Deserialize, Serialize};

use super::paging::page_of;
use crate::browse::files::{Files, Node};
use crate::browse::http::{Reply, Request, Response};
use crate::browse::item::Item;
use crate::browse::site::Site;
use crate::error::{Result, require};

/// Each word may cost a pass over all paths.
const MAX_WORDS: usize = 32;
/// So does each folder that is dropped from the front of a pasted path.
const MAX_DROPPED: usize = 32;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Query {
    q: String,
    changed: bool,
    offset: usize,
    limit: Option<usize>,
}

#[derive(Serialize)]
struct Answer {
    total: usize,
    offset: usize,
    items: Vec<Item>,
    /// The file or folder that the text names as a whole.
    exact: Option<Item>,
}

pub fn by_name(site: &Site<'_>, request: &Request) -> Reply {
    let query: Query = request.query()?;
    let files = site.files()?;
    let text = tidied(&query.q);

    let exact = named_by(&text, &files);
    let mut positions = matching(&text, exact.as_ref(), &files)?;
    if query.changed {
        positions.retain(|&position| files.is_changed(position));
    }

    let item_at = |&position: &usize| Item::new(&files, &Node::File(position));
    let page = page_of(&positions, query.offset, query.limit)?;
    Ok(Response::json(&Answer {
        total: positions.len(),
        offset: query.offset,
        items: page.iter().map(item_at).collect(),
        exact: exact.map(|node| Item::new(&files, &node)),
    }))
}

/// Undoes what copying does to a path: quotes around it, and backslashes, doubled or not.
fn tidied(typed: &str) -> String {
    let is_padding = |letter: char| letter.is_whitespace() || "\"'\u{feff}".contains(letter);
    let unquoted = typed.trim_matches(is_padding);
    unquoted.replace(r"\\", "/").replace('\\', "/")
}

/// As on the command line, text is a glob only if it finds nothing as it stands.
fn matching(text: &str, exact: Option<&Node>, files: &Files<'_>) -> Result<Vec<usize>> {
    let words: Vec<&[u8]> = text.split_whitespace().map(str::as_bytes).collect();
    require!(
        words.len() <= MAX_WORDS,
        InvalidInput,
        "a search has at most {MAX_WORDS} words"
    );

    let by_words = files.containing(&words);
    if !by_words.is_empty() {
        return Ok(by_words);
    }
    match exact {
        Some(node) => Ok(node.positions().collect()),
        None => files.matching_glob(text.as_bytes()),
    }
}

/// A pasted path may start with `res/` or a folder on disk, so its longest ending that exists counts.
fn named_by(text: &str, files: &Files<'_>) -> Option<Node> {
    let is_name = |name: &&str| !matches!(*name, "" | ".");
    let names: Vec<&str> = text.split('/').filter(is_name).collect();
    let is_absolute = text.starts_with('/') || text.contains(":/");

    for start in 0..names.len().min(MAX_DROPPED) {
        let (dropped, kept) = names.split_at(start);
        // That `ships/gui` ends like the folder `gui` is chance.
        if let (Some(last_dropped), [_]) = (dropped.last(), kept)
            && !is_absolute
            && !last_dropped.eq_ignore_ascii_case("res")
        {
            break;
        }
        if let Some(node) = files.in_any_case(kept.join("/").as_bytes()) {
            return Some(node);
        }
    }
    None
}
