//! Finds the files whose names pass a test, in whatever folder they are.

use std::ops::ControlFlow;
use std::sync::Mutex;

use super::paths::Paths;
use crate::archive::{Archive, Entry};
use crate::util::name;
use crate::util::parallel::lock;

/// If the matching paths take more memory than this, the catalog is used, which shares their
/// folders.
const MAX_PATH_BYTES: usize = if cfg!(test) { 256 } else { 12 << 20 };
/// How many of the catalog's files a thread tests at a time.
const FILES_PER_CHUNK: usize = 4096;

/// The result of [`Archive::search_names`], in path order.
pub enum NameMatches<'a> {
    /// The paths that were found without the catalog.
    Paths(Vec<Vec<u8>>),
    /// The files that were found in the catalog.
    Entries(Vec<Entry<'a>>),
}

impl NameMatches<'_> {
    /// Returns the number of files.
    pub fn count(&self) -> usize {
        match self {
            Self::Paths(paths) => paths.len(),
            Self::Entries(entries) => entries.len(),
        }
    }
}

impl Archive {
    /// Returns the files whose name, without its folder, passes a test. Every index is checked.
    ///
    /// Each thread gets a test of its own from `new_test`, so that threads do not share a regex's cache.
    pub(crate) fn search_names<T: FnMut(&[u8]) -> bool>(
        &self,
        new_test: impl Fn() -> T + Sync,
    ) -> NameMatches<'_> {
        match self.search_without_catalog(&new_test) {
            Some(paths) => NameMatches::Paths(paths),
            None => NameMatches::Entries(self.search_catalog(&new_test)),
        }
    }

    /// Returns the sorted paths of the matches, or `None` if the catalog must be asked.
    fn search_without_catalog<T: FnMut(&[u8]) -> bool>(
        &self,
        new_test: impl Fn() -> T + Sync,
    ) -> Option<Vec<Vec<u8>>> {
        let found = Mutex::new(FoundPaths::default());
        let scan = self.scan_folders(new_test, |test, files| {
            for name in files.names {
                if test(name) {
                    let path = [files.prefix, name].concat();
                    lock(&found).push(path)?;
                }
            }
            ControlFlow::Continue(())
        });
        scan.continue_value()?;

        let mut paths = std::mem::take(&mut lock(&found).paths);
        paths.sort_unstable();
        paths.dedup();
        Some(paths)
    }

    fn search_catalog<T: FnMut(&[u8]) -> bool>(
        &self,
        new_test: impl Fn() -> T + Sync,
    ) -> Vec<Entry<'_>> {
        let count = self.count();
        let starts = Vec::from_iter((0..count).step_by(FILES_PER_CHUNK));
        let matches = self.threads.map(&starts, |&start| {
            let chunk = start..count.min(start + FILES_PER_CHUNK);
            let mut test = new_test();
            let mut entries = Vec::new();
            _ = self.for_each_path(chunk, |position, path| {
                if test(name::split(path).name) {
                    entries.push(self.entry(position));
                }
                ControlFlow::Continue(())
            });
            entries
        });
        matches.into_iter().flatten().collect()
    }
}

#[derive(Default)]
struct FoundPaths {
    paths: Vec<Vec<u8>>,
    /// The memory that the paths take, in bytes.
    size: usize,
}

impl FoundPaths {
    /// Adds a path, and breaks once they are too many.
    fn push(&mut self, path: Vec<u8>) -> ControlFlow<()> {
        self.size += size_of_val(&path) + path.len();
        self.paths.push(path);
        if self.size > MAX_PATH_BYTES {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
