//! How a job tells its caller how far it is, and how it went.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::Error;

/// How a job went. A failure in one file does not stop the others, so check [`failures`](Self::failures).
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
    /// What could not be done, sorted by the file concerned.
    pub failures: Vec<Error>,
    /// What is worth knowing but is no failure.
    pub warnings: Vec<Error>,
}

impl Report {
    pub(crate) fn count(&mut self, bytes: u64) {
        self.files += 1;
        self.bytes += bytes;
    }

    /// Makes the report independent of the order in which threads finished.
    pub(crate) fn sorted(mut self) -> Self {
        self.failures
            .sort_by(|a, b| (a.ends_the_run(), a.subject()).cmp(&(b.ends_the_run(), b.subject())));
        // Every thread meets the full disk, but it is one fault.
        self.failures
            .dedup_by(|a, b| a.ends_the_run() && b.ends_the_run());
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

    pub fn start(&self, weights: impl Iterator<Item = u64>) -> Progress<'_> {
        let total = if self.0.is_some() {
            weights.fold(0, u64::saturating_add)
        } else {
            0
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

pub struct Progress<'a> {
    callback: &'a OnProgress,
    done: AtomicU64,
    total: u64,
}

impl Progress<'_> {
    pub fn advance(&self, bytes: u64) {
        if let Some(callback) = &self.callback.0 {
            let done = self
                .done
                .fetch_add(bytes, Ordering::Relaxed)
                .saturating_add(bytes);
            callback(done.min(self.total), self.total);
        }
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
