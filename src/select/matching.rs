//! Matches patterns against a sorted list of paths.
//!
//! The time grows with the number of patterns plus the number of paths, not with their product.

use std::ops::Range;

use foldhash::HashMap;

use super::Patterns;
use super::any_case::{CaseInsensitiveLookup, PathNode};
use super::glob::GlobSet;
use super::paths::{PathSearch, Paths};
use super::pattern::{NormalForm, Pattern, PatternRole};
use crate::error::Result;
use crate::util::{name, text};

impl Patterns {
    /// Returns whether every file is selected, so that no matching is needed.
    pub(crate) fn is_unrestricted(&self) -> bool {
        self.include.is_none() && self.exclude.is_empty() && self.within.is_none()
    }

    /// Returns the case-folded paths that the patterns name, in each Unicode normal form.
    ///
    /// A glob names the folder before its first wildcard. The root's path is empty.
    pub(crate) fn named_paths(&self, paths: &impl Paths) -> Vec<Vec<u8>> {
        let Some(include) = &self.include else {
            return vec![Vec::new()];
        };
        let patterns = Pattern::parse_all(include);
        let mut matcher = Matcher::new(paths, &patterns, |_, _| {});
        matcher.try_as_paths();

        let mut named = Vec::new();
        for (pattern, as_path) in patterns.iter().zip(matcher.finish()) {
            if as_path.is_some() {
                named.push(text::fold_case(&pattern.verbatim));
                named.extend(pattern.folded_spellings());
            } else if let Some(wildcard) = pattern.first_wildcard() {
                let folder = name::split(&pattern.path[..wildcard]).folder;
                named.extend(Pattern::new(folder).folded_spellings());
            }
        }
        named
    }
}

/// Tries each interpretation of a pattern in turn, and reports the matches of the first that has
/// any. `report` gets a pattern's number, and a file or folder that it names as a path.
pub struct Matcher<'a, P, R> {
    paths: &'a P,
    patterns: &'a [Pattern],
    report: R,
    /// See [`finish`](Self::finish).
    matched: Vec<Option<usize>>,
}

impl<'a, P: Paths, R: FnMut(usize, PathNode)> Matcher<'a, P, R> {
    pub fn new(paths: &'a P, patterns: &'a [Pattern], report: R) -> Self {
        Self {
            paths,
            patterns,
            report,
            matched: vec![None; patterns.len()],
        }
    }

    /// Tries each pattern as the path of a file or folder: exactly, then in any case, then in
    /// another Unicode normal form.
    pub fn try_as_paths(&mut self) {
        self.try_exactly();
        let lookup = &mut CaseInsensitiveLookup::default();
        self.try_in_any_case(lookup, |pattern| Some(pattern.path.clone()));
        self.try_in_any_case(lookup, |pattern| {
            pattern.normalized_to(NormalForm::Composed)
        });
        self.try_in_any_case(lookup, |pattern| {
            pattern.normalized_to(NormalForm::Decomposed)
        });
    }

    fn try_exactly(&mut self) {
        let mut search = PathSearch::new(self.paths);
        let mut in_path_order: Vec<_> = self.patterns.iter().enumerate().collect();
        in_path_order.retain(|(_, pattern)| !pattern.is_empty);
        in_path_order.sort_unstable_by_key(|(_, pattern)| &pattern.verbatim);

        for (number, pattern) in in_path_order {
            let mut found = self.exact_match(&mut search, &pattern.verbatim);
            if found.is_none() && pattern.path != pattern.verbatim {
                found = self.exact_match(&mut search, &pattern.path);
            }
            if let Some(found) = found {
                self.record(number, found);
            }
        }
    }

    fn exact_match(&self, search: &mut PathSearch<'_, P>, path: &[u8]) -> Option<PathNode> {
        if path.is_empty() {
            return Some(PathNode::root(self.paths));
        }
        if let Some(position) = search.file(path) {
            return Some(PathNode::File(position));
        }
        let positions = search.folder(path);
        (!positions.is_empty()).then_some(PathNode::Folder {
            positions,
            path_length: path.len() + 1,
        })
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
            let first = *first_with_path
                .entry(text::fold_case(&path))
                .or_insert(number);
            if first != number {
                self.matched[number] = self.matched[first];
                continue;
            }
            for node in lookup.find(self.paths, &path) {
                self.record(number, node);
            }
        }
    }

    /// Tries each pattern that has matched nothing so far as a glob, and returns the matching
    /// files.
    ///
    /// The files of all globs are returned together, since reporting each pair of glob and file
    /// could take quadratic time. An excluded bare name that the root lacks is matched at any
    /// depth, as in tar.
    pub fn try_as_globs(&mut self, role: PatternRole) -> Result<Vec<Range<usize>>> {
        let mut globs = GlobSet::new(role);
        for number in self.unmatched() {
            let pattern = &self.patterns[number];
            if pattern.is_glob() || (role == PatternRole::Exclude && !pattern.is_anchored) {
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

    /// Returns for each pattern the number under which its matches were reported, or `None` if it
    /// has none.
    ///
    /// Patterns that differ only in case share a number.
    pub fn finish(self) -> Vec<Option<usize>> {
        self.matched
    }

    fn unmatched(&self) -> Vec<usize> {
        (0..self.patterns.len())
            .filter(|&number| self.matched[number].is_none() && !self.patterns[number].is_empty)
            .collect()
    }

    fn record(&mut self, pattern: usize, node: PathNode) {
        self.matched[pattern] = Some(pattern);
        (self.report)(pattern, node);
    }
}
