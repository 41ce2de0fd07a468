//! Extracts a selection, or describes the command that does.
//!
//! `POST api/extract` is the only route that writes files, and only below the output folder.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::archive::Entry;
use crate::browse::extraction::{ExtractionGuard, ExtractionStatus};
use crate::browse::files::{FileList, Selection};
use crate::browse::http::{HttpError, HttpResult, Request, Response, StatusCode};
use crate::browse::settings::{ExtractJob, SelectedPath};
use crate::browse::state::AppState;
use crate::error::{Error, Result};
use crate::ops::Report;
use crate::ops::extract::ExtractOptions;
use crate::select::{PathNode, Patterns};
use crate::util::text::Escaped;

/// The body of `POST api/extract`.
#[derive(Deserialize)]
struct ExtractRequest {
    #[serde(flatten)]
    selection: Selection,
    /// Whether existing files that differ are replaced.
    #[serde(default)]
    update: bool,
}

#[derive(Serialize)]
struct StatusBody {
    #[serde(flatten)]
    status: ExtractionStatus,
    output: Option<String>,
}

/// Answers `GET api/extract` with the progress or the result of the last extraction.
pub fn status(state: &AppState<'_>, _request: &Request) -> HttpResult {
    let output = state.settings.output.as_deref();
    Ok(Response::json(&StatusBody {
        status: state.extraction.status(),
        output: output.map(|folder| Escaped(folder.as_os_str().as_encoded_bytes()).to_string()),
    }))
}

/// Answers `POST api/extract`. The extraction runs after the response is sent.
pub fn start(state: &AppState<'_>, request: &Request) -> HttpResult {
    let Some(folder) = state.settings.output.clone() else {
        let error = HttpError::new(StatusCode::FORBIDDEN, "there is no folder to extract to");
        return Err(error.with_hint("start `depack browse` with -O DIR"));
    };
    let job: ExtractRequest = request.body()?;
    let entries = job.selection.entries(&state.files()?)?;
    if entries.is_empty() {
        let cause = "there is nothing to extract";
        return Err(HttpError::bad_request(cause));
    }
    let Some(guard) = state.extraction.try_start(&entries) else {
        let cause = "another extraction is still running";
        return Err(HttpError::new(StatusCode::CONFLICT, cause));
    };

    let cell = state.handle();
    Ok(status(state, request)?.with_follow_up(move || {
        let report = cell.with_dependent(|_, state| extract(state, &job, &folder, &guard));
        guard.finish(report);
    }))
}

fn extract(
    state: &AppState<'_>,
    job: &ExtractRequest,
    folder: &Path,
    guard: &ExtractionGuard,
) -> Result<Report> {
    let selection = &job.selection;
    let mut options = ExtractOptions::new()
        .convert(selection.convert)
        .update(job.update)
        .on_progress(guard.progress_callback());

    options.inputs = state.settings.inputs.clone();
    if let Some(old) = state.old_archive() {
        options.inputs.add_all(old.files_on_disk());
    }

    let files = state.files()?;
    let entries = selection.entries(&files)?;
    let old = state.old.as_ref().filter(|_| selection.changed);
    let old = old.map(|old| old.comparable);
    let mut report = state
        .archive
        .extract_since(old, &entries, folder, &options)?;
    if selection.changed {
        report
            .failures
            .extend_from_slice(files.comparison_failures());
    }
    Ok(report)
}

#[derive(Serialize)]
struct CommandBody {
    command: Option<String>,
    /// Why there is no command.
    problem: Option<String>,
    files: usize,
    size: Option<u64>,
}

/// Answers `api/command` with the size of a selection, and the command line that extracts it.
pub fn command(state: &AppState<'_>, request: &Request) -> HttpResult {
    let selection: Selection = request.body()?;
    let entries = selection.entries(&state.files()?)?;
    let totals = FileList::totals_of(&entries);

    let line = extract_line(state, &selection);
    Ok(Response::json(&CommandBody {
        problem: line.as_ref().err().cloned(),
        command: line.ok(),
        files: totals.files,
        size: totals.size,
    }))
}

/// Returns the command line that extracts `selection`, or a sentence on why there is none.
///
/// Not every path can be typed so that it means only itself. So the line's patterns are tried first,
/// and a line that would select other files is never shown.
pub fn extract_line(state: &AppState<'_>, selection: &Selection) -> Result<String, String> {
    let to_message = |error: Error| error.to_string();
    let files = state.files().map_err(to_message)?;
    let mut nodes = selection.nodes(&files).map_err(to_message)?;
    nodes.retain(|node| {
        !files
            .entries(node.positions(), selection.changed)
            .is_empty()
    });
    if nodes.is_empty() {
        return Err("There is nothing to extract.".into());
    }

    let job = ExtractJob {
        paths: nodes
            .iter()
            .map(|node| selected_path(node, &files))
            .collect(),
        convert: selection.convert,
        only_changed: selection.changed,
    };
    let command = state.settings.front_end.extract_command(&job)?;
    if !selects_same_files(&command.patterns, selection, state).map_err(to_message)? {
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

/// Checks that the extract command, given `patterns`, would take exactly the files of `selection`.
fn selects_same_files(
    patterns: &Patterns,
    selection: &Selection,
    state: &AppState<'_>,
) -> Result<bool> {
    let files = state.files()?;
    // When it extracts changes, the command matches its patterns against both sides.
    let taken = if selection.changed {
        files.entries(patterns.select_from(&files)?.positions, true)
    } else {
        state.archive.select(patterns)?.entries
    };
    let wanted = selection.entries(&files)?;

    let record = |entry: &Entry<'_>| entry.record;
    Ok(taken.iter().map(record).eq(wanted.iter().map(record)))
}
