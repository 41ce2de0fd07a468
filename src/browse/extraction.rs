//! Tracks the progress and the result of the page's extraction. Only one runs at a time.

use std::fmt::Display;
use std::sync::{Arc, Mutex};

use serde::Serialize;

use crate::archive::Entry;
use crate::error::{Error, Result};
use crate::ops::Report;
use crate::util::parallel::lock;

/// The most messages in one list. A missing volume or a read-only folder can fail thousands of
/// files.
const MAX_MESSAGES: usize = 100;

/// Holds the status of the current or last extraction. Its clones share that status.
#[derive(Clone, Default)]
pub struct ExtractionTracker(Arc<Mutex<ExtractionStatus>>);

/// The progress or the result of an extraction, as the page receives it.
#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ExtractionStatus {
    state: Phase,
    total_files: usize,
    bytes: u64,
    total_bytes: u64,
    /// How many files were written. It is set only when the extraction is done.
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
enum Phase {
    #[default]
    Idle,
    Running,
    Done,
}

impl ExtractionTracker {
    /// Returns a copy of the current status.
    pub fn status(&self) -> ExtractionStatus {
        lock(&self.0).clone()
    }

    /// Returns whether an extraction has started and not yet finished.
    pub fn is_running(&self) -> bool {
        lock(&self.0).state == Phase::Running
    }

    /// Marks an extraction of `entries` as running, or returns `None` if another one is.
    pub fn try_start(&self, entries: &[Entry<'_>]) -> Option<ExtractionGuard> {
        let sizes = entries.iter().map(Entry::estimated_size);
        let running = ExtractionStatus {
            state: Phase::Running,
            total_files: entries.len(),
            total_bytes: sizes.fold(0, u64::saturating_add),
            ..ExtractionStatus::default()
        };

        let mut status = lock(&self.0);
        if status.state == Phase::Running {
            return None;
        }
        *status = running;
        Some(ExtractionGuard {
            extraction: self.clone(),
            result: None,
        })
    }
}

/// Stands for the running extraction. Dropping it marks that as done, even after a panic.
pub struct ExtractionGuard {
    extraction: ExtractionTracker,
    result: Option<Result<Report>>,
}

impl ExtractionGuard {
    /// Returns a callback that records how many bytes have been extracted.
    pub fn progress_callback(&self) -> impl Fn(u64, u64) + Send + Sync + use<> {
        let status = Arc::clone(&self.extraction.0);
        move |done, _total| {
            let mut status = lock(&status);
            // Calls from different threads may arrive out of order.
            status.bytes = status.bytes.max(done);
        }
    }

    /// Ends the extraction and publishes its result.
    pub fn finish(mut self, result: Result<Report>) {
        self.result = Some(result);
    }
}

impl Drop for ExtractionGuard {
    fn drop(&mut self) {
        let mut status = lock(&self.extraction.0);
        status.state = Phase::Done;
        match &self.result {
            Some(Ok(report)) => {
                status.written = report.files;
                status.unchanged = report.unchanged;
                status.kept = report.kept_files();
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

/// Formats at most [`MAX_MESSAGES`] problems. The last one is always included, because a fatal
/// error comes last.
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
    fn only_one_extraction_runs_and_an_aborted_one_lets_the_next_start() {
        let extraction = ExtractionTracker::default();
        let guard = extraction.try_start(&[]).unwrap();
        assert!(extraction.try_start(&[]).is_none());

        drop(guard);
        assert_eq!(extraction.status().failures, ["the extraction broke off"]);
        assert!(extraction.try_start(&[]).is_some());
    }

    #[test]
    fn a_flood_of_failures_keeps_its_last_and_its_count() {
        let errors: Vec<Error> = (1..=500).map(|number| error!(Io, "{number}")).collect();
        assert_eq!(messages(&errors)[97..], ["98", "500", "and 401 more"]);
    }
}
