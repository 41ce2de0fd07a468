//! Starts, follows and stops an extraction, into the output folder or as a ZIP download.
//!
//! These are the only routes that write files, and only below the output folder.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::plan::{Plan, STILL_SEARCHING};
use crate::browse::chosen::ChosenFiles;
use crate::browse::extraction::{Destination, ExtractionGuard, ExtractionStatus, Job};
use crate::browse::http::{HttpError, HttpResult, Request, Response, StatusCode};
use crate::browse::state::{AppState, StateCell};
use crate::error::{Result, require};
use crate::ops::Report;
use crate::ops::extract::StreamReport;
use crate::util::text::Escaped;

#[derive(Deserialize)]
struct JobId {
    id: u64,
}

#[derive(Serialize)]
struct StatusBody {
    #[serde(flatten)]
    status: ExtractionStatus,
    output: Option<String>,
}

/// Answers `GET api/extract` with the progress or the result of the last extraction.
pub fn status(state: &AppState<'_>, _request: &Request) -> HttpResult {
    Ok(status_response(state))
}

fn status_response(state: &AppState<'_>) -> Response {
    let output = state.settings.output.as_deref();
    Response::json(&StatusBody {
        status: state.extraction.status(),
        output: output.map(|folder| Escaped(folder.as_os_str().as_encoded_bytes()).to_string()),
    })
}

/// Answers `POST api/extract`. The extraction runs after the response is sent.
pub fn to_folder(state: &AppState<'_>, request: &Request) -> HttpResult {
    let Some(folder) = state.settings.output.clone() else {
        let error = HttpError::new(StatusCode::FORBIDDEN, "there is no folder to extract to");
        return Err(error.with_hint("start `depack browse` with -O DIR"));
    };
    let files = chosen_files(state, request)?;
    start(state, Job::new(files, Destination::Folder(folder)))
}

/// Answers `POST api/zip`, which announces a download.
///
/// A browser saves a stream only from a link, and a link is too short to name the files. So the
/// page first posts them here, and then links to [`download`].
pub fn to_zip(state: &AppState<'_>, request: &Request) -> HttpResult {
    let files = chosen_files(state, request)?;
    let name = files.zip_name(&state.files()?);
    start(state, Job::new(files, Destination::Zip(name)))
}

/// Answers `api/extract/force`, which runs the last job again. That replaces the files
/// which it kept, or makes a ZIP without the unreadable ones.
pub fn force(state: &AppState<'_>, request: &Request) -> HttpResult {
    let JobId { id } = request.body()?;
    let Some(job) = state.extraction.forced_job(id) else {
        let cause = "this is no longer the last extraction, so select its files again";
        return Err(HttpError::new(StatusCode::CONFLICT, cause));
    };
    start(state, job)
}

/// Answers `api/extract/stop`. The status says when the job has ended.
pub fn stop(state: &AppState<'_>, request: &Request) -> HttpResult {
    let JobId { id } = request.body()?;
    state.extraction.stop(id);
    Ok(status_response(state))
}

/// Answers `api/extract/dismiss`.
pub fn dismiss(state: &AppState<'_>, request: &Request) -> HttpResult {
    let JobId { id } = request.body()?;
    state.extraction.dismiss(id);
    Ok(status_response(state))
}

fn chosen_files(state: &AppState<'_>, request: &Request) -> Result<ChosenFiles, HttpError> {
    let plan = Plan::from_request(state, request)?;
    if plan.searching.is_some() {
        return Err(HttpError::new(StatusCode::CONFLICT, STILL_SEARCHING));
    }
    Ok(plan.chosen)
}

fn start(state: &AppState<'_>, job: Job) -> HttpResult {
    let entries = job.files.entries(&state.files()?);
    if entries.is_empty() {
        return Err(HttpError::bad_request("there is nothing to extract"));
    }
    let busy = || HttpError::new(StatusCode::CONFLICT, "another extraction is still running");
    let destination = job.destination.clone();
    let id = state.extraction.announce(job, &entries).ok_or_else(busy)?;
    let Destination::Folder(folder) = destination else {
        return Ok(status_response(state));
    };

    let guard = state.extraction.begin(id).ok_or_else(busy)?;
    let cell = state.handle();
    Ok(status_response(state).with_follow_up(move || {
        let report = cell.with_dependent(|_, state| write_folder(state, &guard, &folder));
        guard.finish(report);
    }))
}

fn write_folder(state: &AppState<'_>, guard: &ExtractionGuard, folder: &Path) -> Result<Report> {
    let chosen = &guard.job.files;
    let mut options = guard.options();
    options.inputs = state.settings.inputs.clone();
    if let Some(old) = state.old_archive() {
        options.inputs.add_all(old.files_on_disk());
    }

    let entries = chosen.entries(&state.files()?);
    let old = state.old.as_ref().filter(|_| chosen.changed);
    let old = old.map(|old| old.comparable);
    let mut report = state
        .archive
        .extract_since(old, &entries, folder, &options)?;
    report.failures.splice(..0, chosen.failures.iter().cloned());
    Ok(report)
}

/// Answers `zip` with the download that [`to_zip`] announced. Each is served once.
///
/// Unless the ZIP is finished, the response is aborted, so that the browser discards it.
pub fn download(state: &AppState<'_>, request: &Request) -> HttpResult {
    let JobId { id } = request.query()?;
    let gone = || HttpError::new(StatusCode::GONE, "this download has begun or was stopped");
    let guard = state.extraction.begin(id).ok_or_else(gone)?;
    let Destination::Zip(name) = guard.job.destination.clone() else {
        return Err(gone());
    };

    let cell = state.handle();
    let stop = guard.stop_flag();
    let response = Response::stream("application/zip", move |out| {
        match write_zip(&cell, &guard, out) {
            Ok(zip) if zip.is_finished => {
                guard.finish_saved(zip.report);
                Ok(())
            }
            unfinished => {
                guard.finish(unfinished.map(|zip| zip.report));
                Err(io::Error::other("the ZIP is incomplete"))
            }
        }
    });
    let response = response.with_cancel_check(move || stop.check().map_err(io::Error::other));
    Ok(response.with_download_name(name.as_bytes()))
}

fn write_zip(
    cell: &StateCell,
    guard: &ExtractionGuard,
    out: &mut dyn Write,
) -> Result<StreamReport> {
    let chosen = &guard.job.files;
    let options = guard.options().low_memory();
    let mut browser = WatchedWriter {
        out,
        has_failed: false,
    };

    let zip = cell.with_dependent(|_, state| {
        let entries = chosen.entries(&state.files()?);
        state.archive.extract_zip(&entries, &mut browser, &options)
    });
    let is_sent = !browser.has_failed && browser.flush().is_ok();
    let is_stopped = zip.as_ref().is_ok_and(|zip| zip.report.was_stopped());
    require!(
        is_sent || is_stopped,
        Io,
        "the browser canceled the download"
    );
    require!(
        !cell.borrow_owner().volumes_have_changed(),
        Io,
        "the source changed on disk during the download"
    );

    let mut zip = zip?;
    let failures = &mut zip.report.failures;
    failures.splice(..0, chosen.failures.iter().cloned());
    Ok(zip)
}

/// Remembers whether writing has failed, to tell a canceled download from an unreadable source.
struct WatchedWriter<'a> {
    out: &'a mut dyn Write,
    has_failed: bool,
}

impl Write for WatchedWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.out.write(bytes);
        result.inspect_err(|_| self.has_failed = true)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.out.flush();
        result.inspect_err(|_| self.has_failed = true)
    }
}
