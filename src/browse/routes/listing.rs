//! Lists files one page at a time: those of a folder, or those whose paths match a search.

use std::borrow::Cow;
use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::browse::files::{FileList, ListItem, PastedPath, PathKey};
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::state::AppState;
use crate::error::{ErrorKind, Result, require};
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
    /// The start of a name that is wanted in the same way, at the index `from` or after it.
    prefix: Option<String>,
    from: usize,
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
    /// Whether the records of `assets.bin` are still missing from the list and its counts.
    provisional: bool,
}

/// Answers `api/folder` with one page of a folder's children.
pub fn folder(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: FolderQuery = request.query()?;
    let files = state.files()?;
    let folder = files.existing_folder(query.path.path())?;

    let by_name = files.children_by_name(&folder)?;
    let mut children = Cow::Borrowed(by_name.as_slice());
    if query.changed {
        let has_changes = |child: &PathNode| !files.changed_in(child).is_empty();
        children.to_mut().retain(has_changes);
    }
    if let SortOrder::Size = query.sort {
        sort_by_size(children.to_mut(), &files);
    }

    let wanted = query.find.and_then(|key| files.node(key.path()).ok());
    let mut found = wanted.and_then(|wanted| children.iter().position(|child| *child == wanted));
    if let Some(prefix) = &query.prefix {
        let row = |index: usize| children[index].clone();
        found = files.find_prefix(prefix, query.from, children.len(), row);
    }
    let page = paginate(&children, query.offset, query.limit)?;
    let body = FolderPage {
        folder: files.item(&folder),
        total: children.len(),
        offset: query.offset,
        items: page.iter().map(|child| files.item(child)).collect(),
        found,
        provisional: state.sources.is_provisional(),
    };

    let response = Response::json(&body);
    if body.provisional || files.is_search_prepared() {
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

/// Sorts folders before files, and the largest first. Ties keep their order.
fn sort_by_size(children: &mut [PathNode], files: &FileList<'_>) {
    let is_file = |node: &PathNode| matches!(node, PathNode::File(_));
    children.sort_by_cached_key(|node| (is_file(node), Reverse(files.totals(node).size)));
}

/// The most words in a search, each of which may cost a pass over all paths.
const MAX_WORDS: usize = 32;

#[derive(Default, Deserialize)]
#[serde(default)]
struct SearchQuery {
    q: String,
    changed: bool,
    offset: usize,
    limit: Option<usize>,
    /// The start of a name whose index in the list is wanted, at the index `from` or after it.
    prefix: Option<String>,
    from: usize,
}

#[derive(Serialize)]
struct SearchPage {
    total: usize,
    offset: usize,
    items: Vec<ListItem>,
    /// The file or folder that the text names as a whole.
    exact: Option<ListItem>,
    /// What to offer if the text is a path that does not exist, and nothing matches it.
    similar: Option<ListItem>,
    found: Option<usize>,
}

/// Answers `api/search`, which finds files by words of their paths, by a glob or by a pasted path.
pub fn search(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: SearchQuery = request.query()?;
    let files = state.files()?;
    let SearchResults { positions, pasted } = find(&query.q, query.changed, &files)?;

    let row = |index: usize| PathNode::File(positions[index]);
    let find_prefix = |prefix| files.find_prefix(prefix, query.from, positions.len(), row);
    let item_at = |&position: &usize| files.item(&PathNode::File(position));
    let page = paginate(&positions, query.offset, query.limit)?;
    let mut body = SearchPage {
        total: positions.len(),
        offset: query.offset,
        items: page.iter().map(item_at).collect(),
        exact: None,
        similar: None,
        found: query.prefix.as_deref().and_then(find_prefix),
    };
    match pasted {
        PastedPath::Exact(node) => body.exact = Some(files.item(&node)),
        PastedPath::Similar(node) => body.similar = Some(files.item(&node)),
        PastedPath::Unknown => {}
    }
    Ok(Response::json(&body))
}

/// Returns the positions of all files that `api/search` lists for `text`, in order.
pub fn search_positions(
    text: &str,
    only_changed: bool,
    files: &FileList<'_>,
) -> Result<Vec<usize>> {
    Ok(find(text, only_changed, files)?.positions)
}

struct SearchResults {
    positions: Vec<usize>,
    pasted: PastedPath,
}

fn find(typed: &str, only_changed: bool, files: &FileList<'_>) -> Result<SearchResults> {
    let text = normalize_pasted(typed);
    let mut pasted = files.find_pasted(&text);
    let mut positions = matching(&text, &pasted, files)?;
    // The end of a path is a search like any other, and no mistake.
    if !positions.is_empty() && matches!(pasted, PastedPath::Similar(_)) {
        pasted = PastedPath::Unknown;
    }
    if only_changed {
        positions.retain(|&position| files.is_changed(position));
    }
    Ok(SearchResults { positions, pasted })
}

/// Removes the quotes around a pasted path, and turns single or doubled backslashes into slashes.
fn normalize_pasted(typed: &str) -> String {
    let is_padding =
        |character: char| character.is_whitespace() || "\"'\u{feff}".contains(character);
    let unquoted = typed.trim_matches(is_padding);
    unquoted.replace(r"\\", "/").replace('\\', "/")
}

/// Returns the positions of the matches. As on the command line, text is read as a glob only if it
/// finds nothing literally. Last, each word may be a glob of its own, as in `yamato *.dds`.
fn matching(text: &str, pasted: &PastedPath, files: &FileList<'_>) -> Result<Vec<usize>> {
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
    if let PastedPath::Exact(node) = pasted {
        return Ok(node.positions().collect());
    }
    let by_glob = files.matching_glob(text.as_bytes())?;
    if !by_glob.is_empty() || words.len() < 2 {
        return Ok(by_glob);
    }
    match files.matching_each(&words) {
        // A glob with a space in its braces is valid only as a whole.
        Err(error) if error.kind() == ErrorKind::InvalidInput => Ok(Vec::new()),
        result => result,
    }
}
