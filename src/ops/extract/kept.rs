//! Remembers the content of the files that an extraction kept, so that a later one can replace
//! exactly those, and only while they are unchanged.

use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};

use crate::ops::Report;
use crate::output::{ExistingFile, Fingerprint};
use crate::util::parallel::lock;

/// The fingerprints of kept files, by their path in the output folder. Its clones share them.
#[derive(Debug, Clone, Default)]
pub struct KeptFiles(Arc<Mutex<HashMap<Vec<u8>, Fingerprint>>>);

impl KeptFiles {
    /// Returns how many files are remembered.
    pub fn count(&self) -> usize {
        lock(&self.0).len()
    }

    /// Remembers the content of `existing`, unless it cannot be read.
    pub(super) fn insert(&self, path: &[u8], existing: &ExistingFile) {
        if let Ok(fingerprint) = Fingerprint::from_file(existing) {
            lock(&self.0).insert(path.to_vec(), fingerprint);
        }
    }

    /// Returns whether the file at `path` was kept, and has not changed since.
    pub(super) fn contains(&self, path: &[u8], existing: &ExistingFile) -> bool {
        let fingerprint = lock(&self.0).get(path).copied();
        fingerprint.is_some_and(|fingerprint| fingerprint.matches(existing))
    }

    /// Forgets the files that `report` does not name as kept, such as those with a damaged entry.
    pub(super) fn retain_reported(&self, report: &Report) {
        let kept = report.failures.iter().filter(|error| error.is_kept_file());
        let paths: HashSet<&[u8]> = kept.filter_map(|error| error.path_bytes()).collect();
        lock(&self.0).retain(|path, _| paths.contains(path.as_slice()));
    }
}
