//! Matches patterns against any sorted list of paths, in time that grows with their sum.

use std::ops::Range;

use foldhash::HashMap;

use super::Patterns;
use super::any_case::{CaseInsensitiveLookup, PathNode};
use super::glob::GlobSet;
use super::paths::{Paths, Search};
use super::pattern::{Accents, Pattern, Purpose};
use crate::error::Result;
use crate::util::{name, text};

impl Patterns {
    /// Whether these select every file, with nothing to match.
    pub(crate) fn is_unrestricted(&self) -> bool {
        self.include.is_none() && self.exclude.is_empty()
    }

    /// The [folded](text::fold) paths that these name among `paths`, in each spelling.
    ///
    /// A glob names the folder before its first wildcard. The root's path is empty.
    pub(crate) fn named_paths(&self, paths: &impl Paths) -> Vec<Vec<u8>> {
        let Some(include) = &self.include else {
            return vec![Vec::new()];
        };
        let patterns = Pattern::each(include);
        let mut matcher = Matcher::new(paths, &patterns, |_| {});
        matcher.try_as_paths();

        let mut named = Vec::new();
        for (pattern, as_path) in patterns.iter().zip(matcher.finish()) {
            if as_path.is_some() {
                named.push(text::fold(&pattern.verbatim));
                named.extend(pattern.folded_spellings());
            } else if let Some(wildcard) = pattern.first_wildcard() {
                let folder = name::split(&pattern.path[..wildcard]).folder;
                named.extend(Pattern::new(folder).folded_spellings());
            }
        }
        named
    }
}

/// Some of what a pattern selects.
pub struct Hit {
    pub pattern: usize,
    pub files: Range<usize>,
    /// Whether the pattern names this one file, rather than a folder around the files.
    pub is_file: bool,
}

impl Hit {
    fn file(pattern: usize, position: usize) -> Self {
        Self {
            pattern,
            files: position..position + 1,
            is_file: true,
        }
    }

    fn folder(pattern: usize, files: Range<usize>) -> Self {
        Self {
            pattern,
            files,
            is_file: false,
        }
    }
}

/// Tries the readings of each pattern in turn, and reports the hits of the first that has any.
pub struct Matcher<'a, P, R> {
    paths: &'a P,
    patterns: &'a [Pattern],
    report: R,
    /// See [`finish`](Self::finish).
    matched: Vec<Option<usize>>,
}

impl<'a, P: Paths, R: FnMut(Hit)> Matcher<'a, P, R> {
    pub fn new(paths: &'a P, patterns: &'a [Pattern], report: R) -> Self {
        Self {
            paths,
            patterns,
            report,
            matched: vec![None; patterns.len()],
        }
    }

    /// Takes each pattern as the path of a file or folder: exactly, or else in any case, or else
    /// with its accents written the other way.
    pub fn try_as_paths(&mut self) {
        self.try_exactly();
        let lookup = &mut CaseInsensitiveLookup::default();
        self.try_in_any_case(lookup, |pattern| Some(pattern.path.clone()));
        self.try_in_any_case(lookup, |pattern| pattern.respelled(Accents::Joined));
        self.try_in_any_case(lookup, |pattern| pattern.respelled(Accents::Separate));
    }

    fn try_exactly(&mut self) {
        let mut search = Search::new(self.paths);
        let mut in_path_order: Vec<_> = self.patterns.iter().enumerate().collect();
        in_path_order.retain(|(_, pattern)| !pattern.is_empty);
        in_path_order.sort_unstable_by_key(|(_, pattern)| &pattern.verbatim);

        for (number, pattern) in in_path_order {
            let mut hit = self.exact_hit(&mut search, number, &pattern.verbatim);
            if hit.is_none() && pattern.path != pattern.verbatim {
                hit = self.exact_hit(&mut search, number, &pattern.path);
            }
            if let Some(hit) = hit {
                self.record(hit);
            }
        }
    }

    fn exact_hit(&self, search: &mut Search<'_, P>, pattern: usize, path: &[u8]) -> Option<Hit> {
        let is_root = path.is_empty();
        if is_root {
            return Some(Hit::folder(pattern, 0..self.paths.count()));
        }
        if let Some(position) = search.file(path) {
            return Some(Hit::file(pattern, position));
        }
        let files = search.folder(path);
        if files.is_empty() {
            return None;
        }
        Some(Hit::folder(pattern, files))
    }

    fn try_in_any_case(
        &mut self,
        lookup: &mut CaseInsensitiveLookup,
        spelling: impl Fn(&Pattern) -> Option<Vec<u8>>,
    ) {
        // Patterns that differ only in case are looked up once, under the first one's number.
        let mut first_with_path = HashMap::default();
        for number in self.unmatched() {
            let Some(path) = spelling(&self.patterns[number]) else {
                continue;
            };
            let first = *first_with_path.entry(text::fold(&path)).or_insert(number);
            if first != number {
                self.matched[number] = self.matched[first];
                continue;
            }
            for node in lookup.find(self.paths, &path) {
                self.record(match node {
                    PathNode::File(position) => Hit::file(number, position),
                    PathNode::Folder { positions, .. } => Hit::folder(number, positions),
                });
            }
        }
    }

    /// Takes each pattern that has selected nothing so far as a glob.
    ///
    /// Their files are returned together, since a hit for each glob and file could be a product.
    ///
    /// A bare name that excludes nothing at the root is looked for at any depth, as tar does.
    pub fn try_as_globs(&mut self, purpose: Purpose) -> Result<Vec<Range<usize>>> {
        let mut globs = GlobSet::new(purpose);
        for number in self.unmatched() {
            let pattern = &self.patterns[number];
            if pattern.is_glob() || (purpose == Purpose::Exclude && !pattern.is_anchored) {
                let added = globs.add(pattern, number);
                added.map_err(|error| error.with_name(&pattern.path))?;
            }
        }

        let matches = globs.search(self.paths)?;
        for number in matches.patterns {
            self.matched[number] = Some(number);
        }
        Ok(matches.files)
    }

    /// For each pattern that selects something, the number under which its hits were reported.
    ///
    /// Patterns that differ only in case share one.
    pub fn finish(self) -> Vec<Option<usize>> {
        self.matched
    }

    fn unmatched(&self) -> Vec<usize> {
        (0..self.patterns.len())
            .filter(|&number| self.matched[number].is_none() && !self.patterns[number].is_empty)
            .collect()
    }

    fn record(&mut self, hit: Hit) {
        self.matched[hit.pattern] = Some(hit.pattern);
        (self.report)(hit);
    }
}
