//! A model's files in an archive.

use std::sync::Mutex;

use super::Files;
use super::any_case::Folder;
use super::places::Reference;
use crate::archive::{Archive, Entry};
use crate::asset;
use crate::error::{Result, error};
use crate::util::parallel::lock;

/// A ship asks for thousands of files that may not exist, so a miss is as cheap as a hit.
pub struct InArchive<'a> {
    archive: &'a Archive,
    any_case: Mutex<Folder>,
}

impl<'a> InArchive<'a> {
    /// Builds the catalog, without which each lookup would be a pass over the indexes.
    pub fn new(archive: &'a Archive) -> Self {
        Self {
            archive,
            any_case: Mutex::new(Folder::root(archive)),
        }
    }

    fn exactly(&self, path: &str) -> Option<Entry<'a>> {
        self.archive.lookup_without_catalog(path.as_bytes())
    }

    /// The archive's spelling of `path`.
    fn spelling(&self, path: &str) -> Option<String> {
        let position = lock(&self.any_case).position_of(self.archive, path)?;
        if self.exactly(path).is_some() {
            return Some(path.to_owned());
        }
        String::from_utf8(self.archive.entry(position).path_bytes()).ok()
    }
}

impl Files for InArchive<'_> {
    fn find(&self, reference: &str, referrer: &str) -> Option<String> {
        let reference = Reference::new(reference);
        self.spelling(reference.path()).or_else(|| {
            let places = reference.other_places(Reference::new(referrer).path());
            places.iter().find_map(|place| self.spelling(place))
        })
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let Some(entry) = self.exactly(path) else {
            return Err(error!(NotFound, "it is not in the archive").with_name(path));
        };
        asset::check_size(size_of(&entry)).map_err(|error| error.with_name(path))?;
        entry.read()
    }

    fn size(&self, path: &str) -> u64 {
        self.exactly(path).map_or(0, |entry| size_of(&entry))
    }
}

fn size_of(entry: &Entry<'_>) -> u64 {
    entry.size().unwrap_or_else(|| entry.packed_size())
}
