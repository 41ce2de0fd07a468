//! Ends an export early, by refusing to read its files once nobody waits for the result.

use std::path::PathBuf;
use std::sync::Mutex;

use super::ModelFiles;
use crate::error::{Result, require};
use crate::util::parallel::lock;

/// Files that can be read only while their export is wanted.
///
/// Nearly all of an export's time goes into the geometry and textures that it has just read.
pub struct AbandonableFiles<'a> {
    files: &'a dyn ModelFiles,
    is_abandoned: &'a (dyn Fn() -> bool + Sync),
    /// Whether `is_abandoned` has returned true. The lock lets one thread at a time call it.
    has_refused: Mutex<bool>,
}

impl<'a> AbandonableFiles<'a> {
    /// Wraps `files`. `is_abandoned` is asked before each read, until it returns true.
    pub fn new(files: &'a dyn ModelFiles, is_abandoned: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self {
            files,
            is_abandoned,
            has_refused: Mutex::new(false),
        }
    }

    /// Fails if the export is abandoned.
    pub fn check_wanted(&self) -> Result<()> {
        let mut has_refused = lock(&self.has_refused);
        *has_refused = *has_refused || (self.is_abandoned)();
        drop(has_refused);
        self.check_all_read()
    }

    /// Fails if a read has been refused.
    pub fn check_all_read(&self) -> Result<()> {
        let has_refused = *lock(&self.has_refused);
        require!(!has_refused, ClosedPipe, "nobody waits for the model");
        Ok(())
    }
}

impl ModelFiles for AbandonableFiles<'_> {
    fn find(&self, reference: &str, referrer: &str) -> Option<String> {
        self.files.find(reference, referrer)
    }

    fn overrides(&self, reference: &str, referrer: &str) -> bool {
        self.files.overrides(reference, referrer)
    }

    fn actual_path<'p>(&'p self, path: &'p str) -> &'p str {
        self.files.actual_path(path)
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        self.check_wanted()?;
        self.files.read(path)
    }

    fn size(&self, path: &str) -> u64 {
        self.files.size(path)
    }

    fn read_from_disk(&self) -> Vec<PathBuf> {
        self.files.read_from_disk()
    }
}
