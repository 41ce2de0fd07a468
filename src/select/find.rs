//! Looks up single files by their paths.

use super::any_case::PathNode;
use super::matching::Matcher;
use super::paths::Paths;
use super::pattern::Pattern;
use super::records::matches_only_records;
use super::shortlist;
use super::suggest::{NoMatchErrors, Wanted};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Remedy, Result, error};
use crate::util::text::Escaped;

impl Archive {
    /// Looks up one file. Case is ignored unless there is an exact match, and either slash will do.
    ///
    /// An exact path in a game install is found by its hash, in milliseconds.
    ///
    /// # Errors
    ///
    /// Fails if no file has this path, or if several differ from it only in case.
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
        let exact_paths = paths
            .iter()
            .map(|path| Pattern::new(path).into_exact_path());
        let exact = self.lookup_exact(exact_paths);
        if let Some(entries) = exact {
            return entries.into_iter().map(Ok).collect();
        }
        if let Some(results) = self.find_in_subtrees(paths) {
            return results;
        }

        let named = NamedFiles::new(self, &Pattern::parse_all(paths));
        let mut no_match = NoMatchErrors::new(self);
        let mut results = Vec::new();
        for (number, path) in paths.iter().enumerate() {
            results.push(match named.files(number) {
                Some(files) => self.single_file(path, files),
                None => Err(no_match.error_for_path(path)),
            });
        }
        results
    }

    /// Finds a few paths in any case without the catalog, unless one is a folder or ambiguous.
    ///
    /// At most one may be missing, since the hint for each costs a scan of all names.
    fn find_in_subtrees(&self, paths: &[Vec<u8>]) -> Option<Vec<Result<Entry<'_>>>> {
        let roots = paths
            .iter()
            .map(|path| Pattern::new(path).unambiguous_path());
        let candidates = self.list_subtrees(roots)?;

        let patterns = Pattern::parse_all(paths);
        let named = NamedFiles::new(&candidates, &patterns);
        let mut results = Vec::new();
        let mut missing = None;
        for number in 0..patterns.len() {
            match named.files(number) {
                Some(&[file]) => results.push(Ok(candidates[file].clone())),
                None if missing.is_none() => missing = Some(number),
                _ => return None,
            }
        }
        if let Some(number) = missing {
            results.insert(number, Err(self.explain_missing(&paths[number])?));
        }
        Some(results)
    }

    /// Returns the error for a path that is known to be missing, unless that needs the catalog.
    fn explain_missing(&self, path: &[u8]) -> Option<Error> {
        // The hint for a record depends on whether there is an `assets.bin`.
        if matches_only_records(&Pattern::new(path).path) {
            return None;
        }
        let nearest = shortlist::nearest_paths(self, &Wanted::new(path))?;
        Some(NoMatchErrors::new(&nearest).error_for_path(path))
    }

    /// Returns the one file among `files`, or an error that says why `path` names none or several.
    fn single_file(&self, path: &[u8], files: &[usize]) -> Result<Entry<'_>> {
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
        Err(error.with_name(path))
    }
}

/// The files that each of some patterns names, when it is read as a path.
struct NamedFiles {
    files_by_pattern: Vec<Vec<usize>>,
    /// See [`Matcher::finish`].
    matched: Vec<Option<usize>>,
}

impl NamedFiles {
    fn new(paths: &impl Paths, patterns: &[Pattern]) -> Self {
        let mut files_by_pattern = vec![Vec::new(); patterns.len()];
        let mut matcher = Matcher::new(paths, patterns, |pattern, node| {
            if let PathNode::File(position) = node {
                files_by_pattern[pattern].push(position);
            }
        });
        matcher.try_as_paths();
        let matched = matcher.finish();
        Self {
            files_by_pattern,
            matched,
        }
    }

    /// Returns `None` if the pattern matches nothing, and an empty list if it names only folders.
    fn files(&self, pattern: usize) -> Option<&[usize]> {
        Some(&self.files_by_pattern[self.matched[pattern]?])
    }
}
