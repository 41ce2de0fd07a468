//! Looking up single files by their paths.

use super::matching::Matcher;
use super::nearest::Misses;
use super::pattern::Pattern;
use crate::archive::{Archive, Entry};
use crate::error::{Remedy, Result, error};
use crate::text::Escaped;

/// Each exact lookup costs a pass over the indexes; for more, the catalog is quicker.
const MAX_EXACT_LOOKUPS: usize = 8;

impl Archive {
    /// Looks up one file. Case is ignored unless there is an exact match, and either slash will do.
    ///
    /// An exact path in a game install is found by its hash, in milliseconds.
    ///
    /// ```
    /// let archive = depack::Archive::open("fixtures/demo")?;
    /// assert_eq!(archive.find(r"GUI\Credits.txt")?.path(), "gui/credits.txt");
    /// assert_eq!(archive.find("gui/nothing").unwrap_err().kind(), depack::ErrorKind::NotFound);
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn find(&self, path: impl AsRef<[u8]>) -> Result<Entry<'_>> {
        self.find_each(&[path.as_ref().to_vec()]).remove(0)
    }

    /// Looks up several files at the cost of one. Each path has a result of its own.
    pub(crate) fn find_each(&self, paths: &[Vec<u8>]) -> Vec<Result<Entry<'_>>> {
        if let Some(entries) = self.get_all(paths) {
            return entries.into_iter().map(Ok).collect();
        }

        let patterns = Pattern::each(paths);
        let mut files_by_pattern = vec![Vec::new(); paths.len()];
        let mut matcher = Matcher::new(self, &patterns, |hit| {
            if hit.is_file {
                files_by_pattern[hit.pattern].push(hit.files.start);
            }
        });
        matcher.try_as_paths();
        let matched = matcher.finish();

        let mut misses = Misses::new(self);
        let mut results = Vec::new();
        for (path, pattern) in paths.iter().zip(matched) {
            results.push(match pattern {
                Some(pattern) => self.only_file(path, &files_by_pattern[pattern]),
                None => Err(misses.error_for(path)),
            });
        }
        results
    }

    /// `path` matched something, and `files` are the files that it names.
    fn only_file(&self, path: &[u8], files: &[usize]) -> Result<Entry<'_>> {
        let error = match *files {
            [file] => return Ok(self.entry(file)),
            [] => error!(NotFound, "it is a folder, not a file").with_remedy(Remedy::SelectFolder),
            [first, second, ..] => {
                let first = self.entry(first).path_bytes();
                let second = self.entry(second).path_bytes();
                error!(
                    Collision,
                    "it could mean {} or {}",
                    Escaped(&first),
                    Escaped(&second)
                )
            }
        };
        Err(error.about(path))
    }

    /// The files at a few exact paths, if every one is there.
    pub(super) fn get_all(&self, paths: &[Vec<u8>]) -> Option<Vec<Entry<'_>>> {
        if paths.is_empty() || paths.len() > MAX_EXACT_LOOKUPS {
            return None;
        }
        let mut entries = Vec::new();
        for path in paths {
            entries.push(self.get(&Pattern::new(path).verbatim)?);
        }
        Some(entries)
    }
}
