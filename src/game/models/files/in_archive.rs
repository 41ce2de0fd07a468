//! A model's files in an archive.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::quality::RandomState;

use super::Files;
use super::places::Reference;
use crate::archive::{Archive, Entry};
use crate::error::{Result, error};
use crate::{convert, text};

/// A ship asks for thousands of files that may not exist, so a miss is a binary search too.
pub struct InArchive<'a> {
    archive: &'a Archive,
    hasher: RandomState,
    /// Sorted. It is built at the first miss.
    any_case: OnceLock<Vec<Folded>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Folded {
    /// Of the path with its case folded.
    hash: u64,
    position: usize,
}

impl<'a> InArchive<'a> {
    pub fn new(archive: &'a Archive) -> Self {
        // Without the catalog, each lookup would be a pass over the indexes.
        archive.catalog();
        Self {
            archive,
            hasher: RandomState::default(),
            any_case: OnceLock::new(),
        }
    }

    fn exactly(&self, path: &str) -> Option<Entry<'a>> {
        self.archive.get_quickly(path.as_bytes())
    }

    /// The archive's spelling of `path`.
    fn spelling(&self, path: &str) -> Option<String> {
        if self.exactly(path).is_some() {
            return Some(path.to_owned());
        }
        let folded = text::fold(path.as_bytes());
        let hash = self.hasher.hash_one(&folded);
        let files = self.any_case.get_or_init(|| self.fold_all());

        let first = files.partition_point(|file| file.hash < hash);
        let alike = files[first..].iter().take_while(|file| file.hash == hash);
        let mut paths = alike.map(|file| self.archive.entry(file.position).path_bytes());
        let found = paths.find(|path| text::fold(path) == folded)?;
        String::from_utf8(found).ok()
    }

    fn fold_all(&self) -> Vec<Folded> {
        let entries = self.archive.entries();
        let mut files = Vec::with_capacity(entries.len());
        let mut path = Vec::new();
        let mut folded = Vec::new();
        for (position, entry) in entries.enumerate() {
            entry.path_into(&mut path);
            text::fold_into(&path, &mut folded);
            let hash = self.hasher.hash_one(&folded);
            files.push(Folded { hash, position });
        }
        files.sort_unstable();
        files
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
            return Err(error!(NotFound, "it is not in the archive").about(path));
        };
        convert::check_size(size_of(&entry)).map_err(|error| error.about(path))?;
        entry.read()
    }

    fn size(&self, path: &str) -> u64 {
        self.exactly(path).map_or(0, |entry| size_of(&entry))
    }
}

fn size_of(entry: &Entry<'_>) -> u64 {
    entry.size().unwrap_or_else(|| entry.packed_size())
}
