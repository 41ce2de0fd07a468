//! Tracks the progress and the result of the page's extraction, into a folder or as a ZIP download.
//!
//! Only one runs at a time, which bounds the memory that they take.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use serde::Serialize;

use super::chosen::ChosenFiles;
use crate::archive::Entry;
use crate::error::{Error, ErrorKind, Result};
use crate::ops::Report;
use crate::ops::extract::{ExtractOptions, KeptFiles, StopFlag};
use crate::util::parallel::lock;

/// The most messages in one list. A missing volume or a read-only folder can fail thousands of
/// files.
const MAX_MESSAGES: usize = 100;

/// What to extract, and where to.
#[derive(Clone)]
pub struct Job {
    pub files: ChosenFiles,
    pub destination: Destination,
    /// Whether the user has asked to run it again. A ZIP then leaves out unreadable files.
    force: bool,
    /// The files that the last run kept and named. This run replaces those that are unchanged.
    replaceable: KeptFiles,
}

impl Job {
    /// Creates a job that keeps every edited file, and leaves out no unreadable one.
    pub fn new(files: ChosenFiles, destination: Destination) -> Self {
        Self {
            files,
            destination,
            force: false,
            replaceable: KeptFiles::default(),
        }
    }
}

/// Where the files of a [`Job`] go.
#[derive(Clone)]
pub enum Destination {
    Folder(PathBuf),
    /// A download with this name.
    Zip(String),
}

/// Holds the current or last extraction. Its clones share it.
#[derive(Clone, Default)]
pub struct ExtractionTracker(Arc<Mutex<Tracked>>);

#[derive(Default)]
struct Tracked {
    status: ExtractionStatus,
    /// The job, while it waits to begin or can be forced.
    job: Option<Job>,
    stop: Arc<AtomicBool>,
}

/// The progress or the result of an extraction, as the page receives it.
#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ExtractionStatus {
    /// Counts the jobs, so that a button in one tab never acts on the job of another.
    id: u64,
    state: Phase,
    /// The name of the download, if it is one.
    zip: Option<String>,
    total_files: usize,
    bytes: u64,
    total_bytes: u64,
    /// Whether it ended early on request.
    stopped: bool,
    /// Whether the ZIP was sent to its end.
    saved: bool,
    /// How many files were written. It is set only when the extraction is done.
    written: usize,
    written_bytes: u64,
    /// How many existing files were equal.
    unchanged: usize,
    /// How many existing files were kept because they differ. `failures` ends with these.
    kept: usize,
    /// How many of those a forced job would replace. Links and unreadable files stay.
    replaceable: usize,
    /// Whether a [forced job](ExtractionTracker::forced_job) would get further.
    can_force: bool,
    failures: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Phase {
    #[default]
    Idle,
    /// The job is announced. A ZIP stays so until the browser asks for it.
    Waiting,
    Running,
    Done,
}

impl ExtractionTracker {
    /// Returns a copy of the current status.
    pub fn status(&self) -> ExtractionStatus {
        lock(&self.0).status.clone()
    }

    /// Returns whether an extraction has begun and not yet finished.
    pub fn is_running(&self) -> bool {
        lock(&self.0).status.state == Phase::Running
    }

    /// Makes `job`, which takes `entries`, the current one and returns its id.
    ///
    /// Returns `None` if another one is running. One that only waits is dropped.
    pub fn announce(&self, job: Job, entries: &[Entry<'_>]) -> Option<u64> {
        let sizes = entries.iter().map(Entry::estimated_size);
        let total_bytes = sizes.fold(0, u64::saturating_add);
        let zip = match &job.destination {
            Destination::Folder(_) => None,
            Destination::Zip(name) => Some(name.clone()),
        };

        let mut tracked = lock(&self.0);
        if tracked.status.state == Phase::Running {
            return None;
        }
        let id = tracked.status.id + 1;
        *tracked = Tracked {
            status: ExtractionStatus {
                id,
                state: Phase::Waiting,
                zip,
                total_files: entries.len(),
                total_bytes,
                ..ExtractionStatus::default()
            },
            job: Some(job),
            stop: Arc::default(),
        };
        Some(id)
    }

    /// Marks the job `id` as running, or returns `None` if it is not waiting.
    pub fn begin(&self, id: u64) -> Option<ExtractionGuard> {
        let mut tracked = lock(&self.0);
        if !tracked.is(id, Phase::Waiting) {
            return None;
        }
        let job = tracked.job.take()?;
        tracked.status.state = Phase::Running;
        Some(ExtractionGuard {
            job,
            extraction: self.clone(),
            kept: KeptFiles::default(),
            result: None,
            is_saved: false,
        })
    }

    /// Asks the job `id` to end soon. Does nothing if it has ended.
    pub fn stop(&self, id: u64) {
        let mut tracked = lock(&self.0);
        if tracked.is(id, Phase::Running) {
            tracked.stop.store(true, Ordering::Relaxed);
        } else if tracked.is(id, Phase::Waiting) {
            tracked.job = None;
            tracked.status.state = Phase::Done;
            tracked.status.stopped = true;
        }
    }

    /// Forgets the outcome of the job `id`, so that a reloaded page does not show it again.
    pub fn dismiss(&self, id: u64) {
        let mut tracked = lock(&self.0);
        if tracked.is(id, Phase::Done) {
            *tracked = Tracked::default();
            tracked.status.id = id;
        }
    }

    /// Returns the finished job `id` again, now replacing the files that it kept or leaving out
    /// those that it could not read. Returns `None` if that would get no further.
    pub fn forced_job(&self, id: u64) -> Option<Job> {
        let tracked = lock(&self.0);
        if !tracked.is(id, Phase::Done) {
            return None;
        }
        let job = tracked.job.clone()?;
        Some(Job { force: true, ..job })
    }

    /// Takes over the outcome that `earlier` has, when the sources are opened again.
    ///
    /// Its job cannot be forced, because the job's files are those of the earlier sources.
    pub fn keep_outcome_of(&self, earlier: &Self) {
        let earlier = earlier.status();
        let status = &mut lock(&self.0).status;
        status.id = earlier.id;
        if earlier.state == Phase::Done {
            *status = earlier;
            status.can_force = false;
        }
    }
}

impl Tracked {
    fn is(&self, id: u64, state: Phase) -> bool {
        self.status.id == id && self.status.state == state
    }
}

/// Stands for the running extraction. Dropping it marks that as done, even after a panic.
pub struct ExtractionGuard {
    pub job: Job,
    extraction: ExtractionTracker,
    kept: KeptFiles,
    result: Option<Result<Report>>,
    is_saved: bool,
}

impl ExtractionGuard {
    /// Returns options that do what the job asks, record the progress, and obey Stop.
    pub fn options(&self) -> ExtractOptions {
        let tracked = Arc::clone(&self.extraction.0);
        let stop = Arc::clone(&lock(&tracked).stop);
        let record_progress = move |done, _total| {
            let status = &mut lock(&tracked).status;
            // Calls from different threads may arrive out of order.
            status.bytes = status.bytes.max(done);
        };
        ExtractOptions::new()
            .convert(self.job.files.convert)
            .allow_partial_zip(self.job.force)
            .replace_kept(self.job.replaceable.clone())
            .record_kept(self.kept.clone())
            .on_progress(record_progress)
            .stop_flag(stop)
    }

    /// Returns the flag that Stop sets.
    pub fn stop_flag(&self) -> StopFlag {
        StopFlag(Some(Arc::clone(&lock(&self.extraction.0).stop)))
    }

    /// Ends the extraction and publishes its result.
    pub fn finish(mut self, result: Result<Report>) {
        self.result = Some(result);
    }

    /// Like [`Self::finish`], for a ZIP that was sent to its end.
    pub fn finish_saved(mut self, report: Report) {
        self.is_saved = true;
        self.finish(Ok(report));
    }

    fn can_force(&self, report: &Report) -> bool {
        if report.was_stopped() {
            return false;
        }
        match self.job.destination {
            Destination::Folder(_) => self.kept.count() > 0,
            Destination::Zip(_) if self.job.force || self.is_saved => false,
            Destination::Zip(_) => !report.failures.iter().any(Error::is_fatal),
        }
    }
}

impl Drop for ExtractionGuard {
    fn drop(&mut self) {
        let tracked = &mut *lock(&self.extraction.0);
        let status = &mut tracked.status;
        status.state = Phase::Done;
        status.saved = self.is_saved;
        match &self.result {
            Some(Ok(report)) => {
                status.stopped = report.was_stopped();
                status.written = report.files;
                status.written_bytes = report.bytes;
                status.unchanged = report.unchanged;
                status.kept = report.kept_files();
                status.replaceable = self.kept.count();
                status.can_force = self.can_force(report);
                status.failures = failure_messages(&report.failures);
                status.warnings = messages(&report.warnings);
            }
            Some(Err(failure)) => status.failures = vec![failure.to_string()],
            None => status.failures = vec!["the extraction broke off".into()],
        }
        tracked.job = status.can_force.then(|| Job {
            replaceable: self.kept.clone(),
            ..self.job.clone()
        });
    }
}

/// Lists the kept files last and by themselves, so that thousands of them hide no damaged file.
fn failure_messages(failures: &[Error]) -> Vec<String> {
    let is_failure = |error: &&Error| error.kind() != ErrorKind::Stopped;
    let failures = failures.iter().filter(is_failure);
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
    use crate::archive::Archive;
    use crate::error::error;
    use crate::util::parallel::Threads;

    fn announce(extraction: &ExtractionTracker) -> Option<u64> {
        let job = Job::new(ChosenFiles::default(), Destination::Zip("a.zip".into()));
        extraction.announce(job, &[])
    }

    #[test]
    fn only_one_extraction_runs_and_an_aborted_one_lets_the_next_start() {
        let extraction = ExtractionTracker::default();
        let id = announce(&extraction).unwrap();
        let guard = extraction.begin(id).unwrap();
        assert!(extraction.begin(id).is_none());
        assert!(announce(&extraction).is_none());

        drop(guard);
        assert_eq!(extraction.status().failures, ["the extraction broke off"]);
        assert!(announce(&extraction).is_some());
    }

    #[test]
    fn a_stop_reaches_only_the_job_that_it_names() {
        let extraction = ExtractionTracker::default();
        let earlier = announce(&extraction).unwrap();
        let id = announce(&extraction).unwrap();
        let _guard = extraction.begin(id).unwrap();
        let is_stopping = || lock(&extraction.0).stop.load(Ordering::Relaxed);

        extraction.stop(earlier);
        assert!(!is_stopping());
        extraction.stop(id);
        assert!(is_stopping());
    }

    #[test]
    fn a_stop_ends_the_writing_and_the_status_counts_what_is_on_disk() {
        let scratch = tempfile::tempdir().unwrap();
        let mut archive = Archive::open("fixtures/demo").unwrap();
        archive.threads = Threads::ONE;
        let entries: Vec<_> = archive.entries().collect();
        let extraction = ExtractionTracker::default();
        let id = announce(&extraction).unwrap();
        let guard = extraction.begin(id).unwrap();

        let tracker = extraction.clone();
        let options = guard.options().flatten(true);
        let options = options.on_progress(move |_, _| tracker.stop(id));
        guard.finish(archive.extract(&entries, scratch.path(), &options));

        let status = extraction.status();
        assert!(status.stopped && !status.can_force);
        assert!(status.written <= 1);
        assert_eq!(status.written, scratch.path().read_dir().unwrap().count());
    }

    #[test]
    fn a_flood_of_failures_keeps_its_last_and_its_count() {
        let errors: Vec<Error> = (1..=500).map(|number| error!(Io, "{number}")).collect();
        assert_eq!(messages(&errors)[97..], ["98", "500", "and 401 more"]);
    }
}
