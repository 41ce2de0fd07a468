//! Finds and reads a model's files in an archive.

use std::sync::Mutex;

use super::ModelFiles;
use super::search_paths::Reference;
use crate::archive::{Archive, Entry};
use crate::asset;
use crate::error::{Result, error};
use crate::select::CaseInsensitiveLookup;
use crate::util::parallel::lock;

/// The files of an archive. A miss is as cheap as a hit, since a ship probes thousands of paths.
pub struct ArchiveFiles<'a> {
    archive: &'a Archive,
    lookup: Mutex<CaseInsensitiveLookup>,
}

impl<'a> ArchiveFiles<'a> {
    /// Builds the catalog, without which each lookup would be a pass over the indexes.
    pub fn new(archive: &'a Archive) -> Self {
        archive.load_indexes();
        Self {
            archive,
            lookup: Mutex::default(),
        }
    }

    fn entry_at(&self, path: &str) -> Option<Entry<'a>> {
        self.archive.lookup_without_catalog(path.as_bytes())
    }

    /// Returns `path` in the case that the archive stores it in. An exact match wins.
    fn stored_path(&self, path: &str) -> Option<String> {
        let position = lock(&self.lookup).find_file(self.archive, path.as_bytes())?;
        if self.entry_at(path).is_some() {
            return Some(path.to_owned());
        }
        String::from_utf8(self.archive.entry(position).path_bytes()).ok()
    }
}

impl ModelFiles for ArchiveFiles<'_> {
    fn find(&self, reference: &str, referrer: &str) -> Option<String> {
        let reference = Reference::new(reference);
        self.stored_path(reference.path()).or_else(|| {
            let candidates = reference.fallback_paths(Reference::new(referrer).path());
            candidates
                .iter()
                .find_map(|candidate| self.stored_path(candidate))
        })
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let Some(entry) = self.entry_at(path) else {
            return Err(error!(NotFound, "it is not in the archive").with_name(path));
        };
        asset::check_size(entry_size(&entry)).map_err(|error| error.with_name(path))?;
        entry.read()
    }

    fn size(&self, path: &str) -> u64 {
        self.entry_at(path).map_or(0, |entry| entry_size(&entry))
    }
}

fn entry_size(entry: &Entry<'_>) -> u64 {
    entry.size().unwrap_or_else(|| entry.packed_size())
}
