//! The one extraction that may run at a time, and how far it is.

use std::fmt::Display;
use std::path::Path;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::selection::Selection;
use super::site::Site;
use crate::archive::Entry;
use crate::error::{Error, Result};
use crate::ops::Report;
use crate::ops::extract::ExtractOptions;
use crate::util::parallel::lock;

/// A missing volume or a folder that cannot be written to may fail thousands of files.
const MAX_MESSAGES: usize = 100;

/// What the page asks to extract.
#[derive(Deserialize)]
pub struct Job {
    #[serde(flatten)]
    pub selection: Selection,
    /// Whether existing files that differ are replaced, as with `--update`.
    #[serde(default)]
    update: bool,
}

/// Its clones share one status.
#[derive(Clone, Default)]
pub struct Extraction(Arc<Mutex<Status>>);

#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Status {
    state: State,
    total_files: usize,
    bytes: u64,
    total_bytes: u64,
    /// Known once it is done.
    written: usize,
    /// How many existing files were equal.
    unchanged: usize,
    /// How many existing files were kept because they differ. `failures` ends with these.
    kept: usize,
    failures: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    #[default]
    Idle,
    Running,
    Done,
}

impl Extraction {
    pub fn status(&self) -> Status {
        lock(&self.0).clone()
    }

    pub fn is_running(&self) -> bool {
        lock(&self.0).state == State::Running
    }

    /// None while another runs.
    pub fn begin(&self, entries: &[Entry<'_>]) -> Option<Turn> {
        let weights = entries.iter().map(Entry::estimated_size);
        let running = Status {
            state: State::Running,
            total_files: entries.len(),
            total_bytes: weights.fold(0, u64::saturating_add),
            ..Status::default()
        };

        let mut status = lock(&self.0);
        if status.state == State::Running {
            return None;
        }
        *status = running;
        Some(Turn {
            extraction: self.clone(),
            outcome: None,
        })
    }
}

/// The right to extract. Dropping it publishes the outcome, so not even a panic leaves it running.
pub struct Turn {
    extraction: Extraction,
    outcome: Option<Result<Report>>,
}

impl Turn {
    pub fn run(mut self, site: &Site<'_>, job: &Job, folder: &Path) {
        self.outcome = Some(self.extract(site, job, folder));
    }

    fn extract(&self, site: &Site<'_>, job: &Job, folder: &Path) -> Result<Report> {
        let selection = &job.selection;
        let Extraction(status) = self.extraction.clone();
        let on_progress = move |done: u64, _total| {
            let mut status = lock(&status);
            // The threads' calls may overtake each other.
            status.bytes = status.bytes.max(done);
        };
        let mut options = ExtractOptions::new()
            .convert(selection.convert)
            .update(job.update)
            .on_progress(on_progress);

        options.inputs = site.settings.inputs.clone();
        if let Some(old) = site.old.as_ref().and_then(|old| old.comparable.archive()) {
            options.inputs.add_all(old.files_on_disk());
        }

        let files = site.files()?;
        let entries = selection.entries(&files)?;
        let old = site.old.as_ref().filter(|_| selection.changed);
        let old = old.map(|old| old.comparable);
        let mut report = site
            .archive
            .extract_since(old, &entries, folder, &options)?;
        if selection.changed {
            report
                .failures
                .extend_from_slice(files.comparison_failures());
        }
        Ok(report)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut status = lock(&self.extraction.0);
        status.state = State::Done;
        match &self.outcome {
            Some(Ok(report)) => {
                status.written = report.files;
                status.unchanged = report.unchanged;
                status.kept = report.kept();
                status.failures = failure_messages(&report.failures);
                status.warnings = messages(&report.warnings);
            }
            Some(Err(failure)) => status.failures = vec![failure.to_string()],
            None => status.failures = vec!["the extraction broke off".into()],
        }
    }
}

/// Lists the kept files last and by themselves, so that thousands of them hide no damaged file.
fn failure_messages(failures: &[Error]) -> Vec<String> {
    let failures = failures.iter();
    let (kept, others): (Vec<_>, Vec<_>) = failures.partition(|error| error.is_kept_file());
    [messages(&others), messages(&kept)].concat()
}

/// Of too many, the last is kept too, since what ends a run comes last.
fn messages<T: Display>(problems: &[T]) -> Vec<String> {
    if problems.len() <= MAX_MESSAGES {
        return problems.iter().map(T::to_string).collect();
    }
    let shown = problems[..MAX_MESSAGES - 2].iter().chain(problems.last());
    let mut messages: Vec<String> = shown.map(T::to_string).collect();
    messages.push(format!("and {} more", problems.len() - messages.len()));
    messages
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::error;

    #[test]
    fn only_one_extraction_runs_and_one_that_breaks_off_frees_its_turn() {
        let extraction = Extraction::default();
        let turn = extraction.begin(&[]).unwrap();
        assert!(extraction.begin(&[]).is_none());

        drop(turn);
        assert_eq!(extraction.status().failures, ["the extraction broke off"]);
        assert!(extraction.begin(&[]).is_some());
    }

    #[test]
    fn a_flood_of_failures_keeps_its_last_and_its_count() {
        let errors: Vec<Error> = (1..=500).map(|number| error!(Io, "{number}")).collect();
        assert_eq!(messages(&errors)[97..], ["98", "500", "and 401 more"]);
    }
}
