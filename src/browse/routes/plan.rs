//! Works out what an extraction would take, and the command line that does the same.

use serde::{Deserialize, Serialize};

use super::grep::{self, GrepQuery};
use super::listing;
use crate::archive::Entry;
use crate::browse::chosen::ChosenFiles;
use crate::browse::files::{FileList, PathKey, Selection};
use crate::browse::http::{HttpError, HttpResult, Request, Response};
use crate::browse::settings::{ExtractJob, SelectedPath};
use crate::browse::state::AppState;
use crate::error::{Error, Result};
use crate::select::{PathNode, Patterns};

/// The body of a request about an extraction. It has one of `paths`, `names` and `contents`.
#[derive(Deserialize)]
struct PlanRequest {
    paths: Option<Vec<PathKey>>,
    /// The text of a search of names.
    names: Option<String>,
    contents: Option<GrepQuery>,
    #[serde(default)]
    convert: bool,
    #[serde(default)]
    changed: bool,
}

/// The files that a request asks for.
pub struct Plan {
    pub chosen: ChosenFiles,
    /// This is set while a search of contents is incomplete, and `chosen` with it.
    pub searching: Option<SearchProgress>,
}

/// How many files a search has read, and how many it covers.
#[derive(Serialize)]
pub struct SearchProgress {
    searched: usize,
    total: usize,
}

impl Plan {
    /// Looks up the files in the body of `request`. A search of contents goes one step further.
    pub fn from_request(state: &AppState<'_>, request: &Request) -> Result<Self, HttpError> {
        let body: PlanRequest = request.body()?;
        let (convert, changed) = (body.convert, body.changed);
        let files = state.files()?;
        let mut failures = Vec::new();
        let mut searching = None;

        let nodes = match (body.paths, body.names, body.contents) {
            (Some(paths), None, None) => {
                let selection = Selection {
                    paths,
                    convert,
                    changed,
                };
                selection.nodes(&files)?
            }
            (None, Some(text), None) => {
                file_nodes(listing::search_positions(&text, changed, &files)?)
            }
            (None, None, Some(query)) => {
                let hits = grep::continue_search(state, &query.to_search(changed))?;
                searching = (!hits.is_complete()).then_some(SearchProgress {
                    searched: hits.searched,
                    total: hits.total,
                });
                let explain = |error: Error| error.context("not searched");
                failures.extend(hits.failures.into_iter().map(explain));
                file_nodes(hits.positions)
            }
            _ => {
                let cause = "bad body: it needs one of `paths`, `names` and `contents`";
                return Err(HttpError::bad_request(cause));
            }
        };
        if changed {
            failures.extend_from_slice(files.comparison_failures());
        }

        let chosen = ChosenFiles {
            nodes,
            convert,
            changed,
            failures,
        };
        Ok(Self { chosen, searching })
    }
}

fn file_nodes(mut positions: Vec<usize>) -> Vec<PathNode> {
    positions.sort_unstable();
    positions.into_iter().map(PathNode::File).collect()
}

#[derive(Serialize)]
struct CommandBody {
    command: Option<String>,
    /// Why there is no command.
    problem: Option<String>,
    files: usize,
    size: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    searching: Option<SearchProgress>,
}

/// Answers `api/command` with the size of a selection, and the command line that extracts it.
///
/// For a search of contents, the page asks again until the search is complete.
pub fn command(state: &AppState<'_>, request: &Request) -> HttpResult {
    let Plan { chosen, searching } = Plan::from_request(state, request)?;
    let files = state.files()?;
    let totals = FileList::totals_of(&chosen.entries(&files));

    let has_folder = state.settings.output.is_some();
    let zip = (!has_folder).then(|| chosen.zip_name(&files));
    let line = match searching {
        Some(_) => Err(STILL_SEARCHING.into()),
        None => line_for(state, &chosen, zip),
    };
    Ok(Response::json(&CommandBody {
        problem: line.as_ref().err().cloned(),
        command: line.ok(),
        files: totals.files,
        size: totals.size,
        searching,
    }))
}

/// Why the results of a search of contents cannot be taken yet.
pub const STILL_SEARCHING: &str = "the search has not finished yet";

/// Returns the command line that extracts `selection` into a folder, or why there is none.
pub fn extract_line(state: &AppState<'_>, selection: &Selection) -> Result<String, String> {
    let nodes = state.files().and_then(|files| selection.nodes(&files));
    let chosen = ChosenFiles {
        nodes: nodes.map_err(|error| error.to_string())?,
        convert: selection.convert,
        changed: selection.changed,
        failures: Vec::new(),
    };
    line_for(state, &chosen, None)
}

/// Returns the command line that extracts `chosen`, or a sentence on why there is none.
///
/// Not every path can be typed so that it means only itself. So the line's patterns are tried first,
/// and a line that would select other files is never shown.
fn line_for(
    state: &AppState<'_>,
    chosen: &ChosenFiles,
    zip: Option<String>,
) -> Result<String, String> {
    let to_message = |error: Error| error.to_string();
    let files = state.files().map_err(to_message)?;
    let entries = chosen.entries(&files);
    if entries.is_empty() {
        return Err("There is nothing to extract.".into());
    }
    if entries.iter().any(Entry::is_loose) {
        return Err("No command extracts res/texts, which is a folder of the game on disk.".into());
    }

    let has_files = |node: &&PathNode| !files.entries(node.positions(), chosen.changed).is_empty();
    let nodes = chosen.nodes.iter().filter(has_files);
    let job = ExtractJob {
        paths: nodes.map(|node| selected_path(node, &files)).collect(),
        convert: chosen.convert,
        only_changed: chosen.changed,
        has_records: entries.iter().any(Entry::is_record),
        zip,
    };
    let command = state.settings.front_end.extract_command(&job)?;
    if !selects_same_files(&command.patterns, chosen, state).map_err(to_message)? {
        return Err("A name here cannot be typed so that it selects only itself.".into());
    }
    Ok(command.line)
}

fn selected_path(node: &PathNode, files: &FileList<'_>) -> SelectedPath {
    let mut path = files.path(node);
    path.pop_if(|byte| *byte == b'/');
    let is_folder = matches!(node, PathNode::Folder { .. });
    SelectedPath {
        is_shadowed_by_file: is_folder && files.file(&path).is_some(),
        is_folder,
        path,
    }
}

/// Checks that the extract command, given `patterns`, would take exactly the files of `chosen`.
fn selects_same_files(
    patterns: &Patterns,
    chosen: &ChosenFiles,
    state: &AppState<'_>,
) -> Result<bool> {
    let files = state.files()?;
    // When it extracts changes, the command matches its patterns against both sides.
    let taken = if chosen.changed {
        files.entries(patterns.select_from(&files)?.positions, true)
    } else {
        state.archive.select(patterns)?.entries
    };
    let wanted = chosen.entries(&files);

    let record = |entry: &Entry<'_>| entry.record;
    Ok(taken.iter().map(record).eq(wanted.iter().map(record)))
}
