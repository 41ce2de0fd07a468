//! How a job tells its caller how far it is, and how it went.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::Outcome;
use crate::error::{Error, Warning};

/// How a job went. A failure in one file does not stop the others, so check its [`outcome`](Self::outcome).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use = "some files may have failed"]
pub struct Report {
    /// How many files were written.
    pub files: usize,
    /// Their unpacked size.
    pub bytes: u64,
    /// How many files were left alone because they were already right.
    pub unchanged: usize,
    /// How many files [`no_clobber`](crate::ExtractOptions::no_clobber) left, whatever their content.
    pub already_there: usize,
    /// What could not be done, sorted by the file concerned.
    ///
    /// An existing file that was kept because it differs has the kind
    /// [`AlreadyExists`](crate::ErrorKind::AlreadyExists).
    pub failures: Vec<Error>,
    /// What is worth knowing but is no failure.
    pub warnings: Vec<Warning>,
}

impl Report {
    /// Returns whether the job produced everything. [`failures`](Self::failures) says what is missing.
    pub fn outcome(&self) -> Outcome {
        Outcome::from_failures(&self.failures)
    }

    /// Returns how many of the failures are existing files that were kept because they differ.
    pub(crate) fn kept(&self) -> usize {
        let failures = self.failures.iter();
        failures.filter(|failure| failure.is_kept_file()).count()
    }

    pub(crate) fn count(&mut self, bytes: u64) {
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

    /// Makes the failures independent of the order in which threads finished.
    pub(crate) fn sorted(mut self) -> Self {
        // What ended the run comes last.
        self.failures.sort_by(|a, b| {
            let by_gravity = a.is_fatal().cmp(&b.is_fatal());
            by_gravity.then_with(|| a.subject().cmp(&b.subject()))
        });
        // Every thread meets the full disk, but it is one fault.
        self.failures.dedup_by(|a, b| a.is_fatal() && b.is_fatal());
        self
    }
}

/// A caller's function that takes the bytes done and the bytes in all.
#[derive(Clone, Default)]
pub struct OnProgress(Option<Arc<dyn Fn(u64, u64) + Send + Sync>>);

impl OnProgress {
    pub fn new(callback: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    /// Begins a job whose files have these weights. They are summed only if someone is watching.
    pub fn start(&self, weights: impl Iterator<Item = u64>) -> Progress<'_> {
        let total = match self.0 {
            Some(_) => weights.fold(0, u64::saturating_add),
            None => 0,
        };
        Progress {
            callback: self,
            done: AtomicU64::new(0),
            total,
        }
    }
}

impl fmt::Debug for OnProgress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}

/// How far one job is. All of its threads share this.
pub struct Progress<'a> {
    callback: &'a OnProgress,
    done: AtomicU64,
    total: u64,
}

impl Progress<'_> {
    pub fn advance(&self, bytes: u64) {
        let Some(callback) = &self.callback.0 else {
            return;
        };
        let before = self.done.fetch_add(bytes, Ordering::Relaxed);
        let done = before.saturating_add(bytes).min(self.total);
        callback(done, self.total);
    }

    /// Follows one file, so that a large one moves the bar while it is read.
    pub fn file(&self, weight: u64) -> FileProgress<'_> {
        FileProgress {
            progress: self,
            left: weight,
        }
    }
}

/// Counts the whole of a file's weight by the time it is dropped, however the file fared.
pub struct FileProgress<'a> {
    progress: &'a Progress<'a>,
    left: u64,
}

impl FileProgress<'_> {
    pub fn advance(&mut self, piece: &[u8]) {
        let step = self.left.min(piece.len() as u64);
        self.left -= step;
        self.progress.advance(step);
    }
}

impl Drop for FileProgress<'_> {
    fn drop(&mut self) {
        self.progress.advance(self.left);
    }
}
