//! Lists files one page at a time: those of a folder, or those whose paths match a search.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::browse::files::{FileList, ListItem, PathKey};
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::state::AppState;
use crate::error::{Result, require};
use crate::select::PathNode;

const DEFAULT_LIMIT: usize = 200;
const MAX_LIMIT: usize = 1000;

/// Returns one page of `list`, which is empty if `offset` is past the end.
pub fn paginate<T>(list: &[T], offset: usize, limit: Option<usize>) -> Result<&[T]> {
    let limit = limit.unwrap_or(DEFAULT_LIMIT);
    require!(
        limit <= MAX_LIMIT,
        InvalidInput,
        "a page has at most {MAX_LIMIT} items"
    );
    let rest = list.get(offset..).unwrap_or_default();
    Ok(&rest[..limit.min(rest.len())])
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct FolderQuery {
    path: PathKey,
    changed: bool,
    sort: SortOrder,
    offset: usize,
    limit: Option<usize>,
    /// A child whose index in the list is wanted, so that the page can scroll to it.
    find: Option<PathKey>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SortOrder {
    #[default]
    Name,
    /// The largest first.
    Size,
}

#[derive(Serialize)]
struct FolderPage {
    folder: ListItem,
    total: usize,
    offset: usize,
    items: Vec<ListItem>,
    found: Option<usize>,
}

/// Answers `api/folder` with one page of a folder's children.
pub fn folder(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: FolderQuery = request.query()?;
    let files = state.files()?;
    let folder = files.existing_folder(query.path.path())?;

    let mut children = files.children(&folder);
    if query.changed {
        children.retain(|child| !files.changed_in(child).is_empty());
    }
    sort(&mut children, query.sort, &files);

    let wanted = query.find.and_then(|key| files.node(key.path()).ok());
    let page = paginate(&children, query.offset, query.limit)?;
    let body = FolderPage {
        folder: files.item(&folder),
        total: children.len(),
        offset: query.offset,
        items: page.iter().map(|child| files.item(child)).collect(),
        found: wanted.and_then(|wanted| children.iter().position(|child| *child == wanted)),
    };

    let response = Response::json(&body);
    if files.is_search_prepared() {
        return Ok(response);
    }
    // A search is likely to follow, so prepare it while the user looks at the first folder.
    let cell = state.handle();
    Ok(response.with_follow_up(move || {
        cell.with_dependent(|_, state| {
            if let Ok(files) = state.files() {
                files.prepare_search();
            }
        });
    }))
}

/// Sorts folders before files. The sorts are stable, so ties stay in path order.
fn sort(children: &mut [PathNode], order: SortOrder, files: &FileList<'_>) {
    let is_file = |node: &PathNode| matches!(node, PathNode::File(_));
    match order {
        SortOrder::Name => children.sort_by_key(is_file),
        SortOrder::Size => {
            children.sort_by_cached_key(|node| (is_file(node), Reverse(files.totals(node).size)));
        }
    }
}

/// The most words in a search, each of which may cost a pass over all paths.
const MAX_WORDS: usize = 32;
/// The most folders that are stripped from the front of a pasted path. Each costs a pass too.
const MAX_STRIPPED_FOLDERS: usize = 32;

#[derive(Default, Deserialize)]
#[serde(default)]
struct SearchQuery {
    q: String,
    changed: bool,
    offset: usize,
    limit: Option<usize>,
}

#[derive(Serialize)]
struct SearchPage {
    total: usize,
    offset: usize,
    items: Vec<ListItem>,
    /// The file or folder that the text names as a whole.
    exact: Option<ListItem>,
}

/// Answers `api/search`, which finds files by words of their paths, by a glob or by a pasted path.
pub fn search(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: SearchQuery = request.query()?;
    let files = state.files()?;
    let text = normalize_pasted(&query.q);

    let exact = find_pasted_path(&text, &files);
    let mut positions = matching(&text, exact.as_ref(), &files)?;
    if query.changed {
        positions.retain(|&position| files.is_changed(position));
    }

    let item_at = |&position: &usize| files.item(&PathNode::File(position));
    let page = paginate(&positions, query.offset, query.limit)?;
    Ok(Response::json(&SearchPage {
        total: positions.len(),
        offset: query.offset,
        items: page.iter().map(item_at).collect(),
        exact: exact.map(|node| files.item(&node)),
    }))
}

/// Removes the quotes around a pasted path, and turns single or doubled backslashes into slashes.
fn normalize_pasted(typed: &str) -> String {
    let is_padding =
        |character: char| character.is_whitespace() || "\"'\u{feff}".contains(character);
    let unquoted = typed.trim_matches(is_padding);
    unquoted.replace(r"\\", "/").replace('\\', "/")
}

/// Returns the positions of the matches. As on the command line, text is read as a glob only if it
/// finds nothing literally.
fn matching(text: &str, exact: Option<&PathNode>, files: &FileList<'_>) -> Result<Vec<usize>> {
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

/// Finds the longest suffix of `text` that is a path in the list, because a pasted path may start
/// with `res/` or with a folder on disk.
fn find_pasted_path(text: &str, files: &FileList<'_>) -> Option<PathNode> {
    let is_name = |name: &&str| !matches!(*name, "" | ".");
    let names: Vec<&str> = text.split('/').filter(is_name).collect();
    let is_absolute = text.starts_with('/') || text.contains(":/");

    for start in 0..names.len().min(MAX_STRIPPED_FOLDERS) {
        let (dropped, kept) = names.split_at(start);
        // A single name is too weak a match: `ships/gui` does not mean the folder `gui`.
        if let (Some(last_dropped), [_]) = (dropped.last(), kept)
            && !is_absolute
            && !last_dropped.eq_ignore_ascii_case("res")
        {
            break;
        }
        if let Some(node) = files.find_in_any_case(kept.join("/").as_bytes()) {
            return Some(node);
        }
    }
    None
}
