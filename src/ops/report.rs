//! The report that a job returns, and the progress that it announces while it runs.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, ErrorKind, Outcome, Warning};

/// What a job wrote, skipped and failed to do.
///
/// A failure in one file does not stop the others, so check the [`outcome`](Self::outcome).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use = "some files may have failed"]
pub struct Report {
    /// How many files were written.
    pub files: usize,
    /// The unpacked size of the written files, in bytes.
    pub bytes: u64,
    /// How many files were skipped because they had the right content already.
    pub unchanged: usize,
    /// How many files [`no_clobber`](crate::ExtractOptions::no_clobber) skipped, whatever their
    /// content.
    pub already_there: usize,
    /// What could not be done, sorted by the file concerned.
    ///
    /// An existing file that was kept because it differs has the kind
    /// [`AlreadyExists`](crate::ErrorKind::AlreadyExists).
    pub failures: Vec<Error>,
    /// Problems that did not keep any file from being written.
    pub warnings: Vec<Warning>,
}

impl Report {
    /// Returns whether the job produced everything.
    /// [`failures`](Self::failures) says what is missing.
    pub fn outcome(&self) -> Outcome {
        Outcome::from_failures(&self.failures)
    }

    /// Returns whether the job was [stopped](crate::ExtractOptions::stop_flag) before its end.
    pub fn was_stopped(&self) -> bool {
        let mut failures = self.failures.iter();
        failures.any(|failure| failure.kind() == ErrorKind::Stopped)
    }

    /// Returns how many of the failures are existing files that were kept because they differ.
    pub(crate) fn kept_files(&self) -> usize {
        let failures = self.failures.iter();
        failures.filter(|failure| failure.is_kept_file()).count()
    }

    /// Counts one file of `bytes` bytes.
    pub(crate) fn add_file(&mut self, bytes: u64) {
        self.files += 1;
        self.bytes += bytes;
    }

    /// Adds another report to this one.
    pub(super) fn merge(&mut self, mut other: Self) {
        self.files += other.files;
        self.bytes += other.bytes;
        self.unchanged += other.unchanged;
        self.already_there += other.already_there;
        self.failures.append(&mut other.failures);
        self.warnings.append(&mut other.warnings);
    }

    /// Sorts the failures, so that their order does not depend on which thread finished first.
    pub(crate) fn sorted(mut self) -> Self {
        // A fatal error comes last.
        self.failures.sort_by(|a, b| {
            let by_severity = a.is_fatal().cmp(&b.is_fatal());
            by_severity.then_with(|| a.path_bytes().cmp(&b.path_bytes()))
        });
        // Every thread runs into a full disk, but it is reported once.
        self.failures.dedup_by(|a, b| a.is_fatal() && b.is_fatal());
        self
    }
}

/// An optional callback that receives the bytes done and the total bytes.
#[derive(Clone, Default)]
pub struct ProgressCallback(Option<Arc<dyn Fn(u64, u64) + Send + Sync>>);

impl ProgressCallback {
    /// Wraps a callback, which several threads may call at once.
    pub fn new(callback: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    /// Starts tracking a job whose files have these sizes.
    /// They are summed only if there is a callback.
    pub fn start(&self, sizes: impl Iterator<Item = u64>) -> Progress<'_> {
        let total = match self.0 {
            Some(_) => sizes.fold(0, u64::saturating_add),
            None => 0,
        };
        Progress {
            callback: self,
            done: AtomicU64::new(0),
            total,
        }
    }
}

impl fmt::Debug for ProgressCallback {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}

/// The progress of one job, which all of its threads share.
pub struct Progress<'a> {
    callback: &'a ProgressCallback,
    done: AtomicU64,
    total: u64,
}

impl Progress<'_> {
    /// Adds `bytes` to the work done, and calls the callback.
    pub fn advance(&self, bytes: u64) {
        let Some(callback) = &self.callback.0 else {
            return;
        };
        let before = self.done.fetch_add(bytes, Ordering::Relaxed);
        let done = before.saturating_add(bytes).min(self.total);
        callback(done, self.total);
    }

    /// Starts tracking one file, so that a large one advances the progress while it is read.
    pub fn start_file(&self, size: u64) -> FileProgress<'_> {
        FileProgress {
            progress: self,
            remaining: size,
        }
    }
}

/// The progress of one file. Dropping it counts the rest of the file as done, even after a failure.
pub struct FileProgress<'a> {
    progress: &'a Progress<'a>,
    remaining: u64,
}

impl FileProgress<'_> {
    /// Counts `chunk` as done, up to the size of the file.
    pub fn advance(&mut self, chunk: &[u8]) {
        let step = self.remaining.min(chunk.len() as u64);
        self.remaining -= step;
        self.progress.advance(step);
    }
}

impl Drop for FileProgress<'_> {
    fn drop(&mut self) {
        self.progress.advance(self.remaining);
    }
}
