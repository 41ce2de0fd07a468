//! Selects files by path, glob or mask. No other module matches paths.
//!
//! [`Patterns`] is the entry point. `plan` chooses which paths to look at, `matching` tries each
//! pattern as a path (exactly, then through `any_case`) and then as a `glob`, and `suggest`
//! explains a pattern that matches nothing. `by_name` and `shortlist` search all names without the
//! catalog.

mod any_case;
mod by_name;
#[cfg(test)]
mod damage_tests;
mod find;
mod glob;
mod masks;
mod matching;
mod paths;
mod pattern;
mod plan;
mod records;
#[cfg(test)]
mod scan_tests;
mod shortlist;
mod suggest;

use std::ops::Range;

pub(crate) use any_case::{CaseInsensitiveLookup, PathNode};
pub(crate) use by_name::NameMatches;
pub(crate) use glob::matches_wildcards;
pub(crate) use masks::{MaskEffect, Masks};
pub(crate) use paths::{PathSearch, Paths};
pub(crate) use suggest::similar_names;

use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, error};
use any_case::ranges_under;
use matching::Matcher;
use paths::{FoundPaths, Subset, add_range};
use pattern::{Pattern, PatternRole};
use plan::Selector;
use suggest::NoMatchErrors;

/// A choice of files, by the rules of the command line's patterns.
///
/// A plain path selects that file or everything under that folder; case is ignored unless there is
/// an exact match. In a glob `*` stays within one name and `**` crosses folders, and a glob with no
/// slash matches names at any depth.
#[derive(Debug, Clone, Default)]
pub struct Patterns {
    /// `None` selects every file.
    include: Option<Vec<Vec<u8>>>,
    exclude: Vec<Vec<u8>>,
    /// If this is set, only these exact paths can be selected. They are sorted and distinct.
    within: Option<Vec<Vec<u8>>>,
}

impl Patterns {
    /// Selects every file.
    pub fn all() -> Self {
        Self::default()
    }

    /// Selects the files that any of these patterns matches. An empty list or pattern selects
    /// nothing.
    pub fn any_of(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let include = patterns.into_iter().map(|text| text.as_ref().to_vec());
        Self {
            include: Some(include.collect()),
            ..Self::default()
        }
    }

    /// Leaves out what this pattern selects, and everything below a folder that it matches.
    ///
    /// A folder is left out in every spelling that it has. A name without a slash is looked for
    /// at any depth, unless the root has it.
    ///
    /// ```
    /// use depack::{Archive, Patterns};
    ///
    /// let archive = Archive::open("fixtures/demo")?;
    /// let patterns = Patterns::any_of(["content/ships"]).excluding("content/ships/t*");
    /// let selection = archive.select(&patterns)?;
    /// assert_eq!(selection.entries.len(), 1);
    /// # Ok::<(), depack::Error>(())
    /// ```
    #[must_use]
    pub fn excluding(mut self, pattern: impl AsRef<[u8]>) -> Self {
        self.exclude.push(pattern.as_ref().to_vec());
        self
    }

    /// Restricts the choice to these exact paths, as if the source had no other files.
    #[must_use]
    pub(crate) fn within(mut self, paths: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut paths = Vec::from_iter(paths.into_iter().map(|path| path.as_ref().to_vec()));
        paths.sort_unstable();
        paths.dedup();
        self.within = Some(paths);
        self
    }

    /// Returns whether the choice is restricted by [`within`](Self::within).
    pub(crate) fn has_fixed_paths(&self) -> bool {
        self.within.is_some()
    }

    /// Returns an error if there are exclusions and they leave no file.
    ///
    /// Jobs such as `verify` and `grep` use it, because their success would otherwise be a
    /// statement about no file at all.
    pub(crate) fn all_excluded_error(&self, files_left: usize) -> Option<Error> {
        let includes_nothing = self.include.as_ref().is_some_and(Vec::is_empty);
        if files_left > 0 || self.exclude.is_empty() || includes_nothing {
            return None;
        }
        Some(error!(NotFound, "no file is left after the exclusions"))
    }

    /// Selects from any sorted list of paths. Fails only on globs that are invalid or past a limit.
    pub(crate) fn select_from(&self, paths: &impl Paths) -> Result<SelectedPositions> {
        let Some(within) = &self.within else {
            return self.select_among(paths);
        };
        let found = FoundPaths::new(within, paths);
        let mut selected = self.select_among(&found)?;
        for position in &mut selected.positions {
            *position = found.positions[*position];
        }
        Ok(selected)
    }

    fn select_among(&self, paths: &impl Paths) -> Result<SelectedPositions> {
        let excluded = MatchSet::new(&self.exclude, PatternRole::Exclude, paths)?;
        let included = match &self.include {
            Some(patterns) => MatchSet::new(patterns, PatternRole::Include, paths)?,
            None => MatchSet::all(paths),
        };

        let mut positions = Vec::new();
        for position in 0..paths.count() {
            if included.is_matched[position] && !excluded.is_matched[position] {
                positions.push(position);
            }
        }

        let mut no_match = NoMatchErrors::new(paths);
        let mut unmatched = Vec::new();
        for pattern in included.unmatched {
            unmatched.push(no_match.error_for(pattern));
        }
        Ok(SelectedPositions {
            positions,
            unmatched,
        })
    }
}

impl Selector for Patterns {
    fn exact_paths(&self) -> Option<impl ExactSizeIterator<Item = Option<Vec<u8>>>> {
        if !self.exclude.is_empty() || self.within.is_some() {
            return None;
        }
        let include = self.include.as_ref()?.iter();
        Some(include.map(|text| Pattern::new(text).into_exact_path()))
    }

    fn subtree_roots(&self) -> Option<impl Iterator<Item = Option<Vec<u8>>>> {
        let include = self.include.as_ref()?.iter();
        let included = include.map(|text| Pattern::new(text).subtree_root());
        // An exclusion is a glob only if it is not a path, so that path must be listed too.
        let exclude = self.exclude.iter();
        let excluded = exclude.map(|text| Pattern::new(text).unambiguous_path());
        Some(included.chain(excluded))
    }

    fn apply(&self, paths: &impl Paths) -> Result<SelectedPositions> {
        self.select_from(paths)
    }
}

/// Returns the positions, in order, that `glob` matches. Text without a wildcard matches none.
///
/// `containing` returns the sorted positions of the paths that contain all of the given words in
/// any case. If those are few, the glob is tried only on them.
pub(crate) fn glob_positions<P: Paths + Sync>(
    glob: &[u8],
    paths: &P,
    containing: impl FnOnce(&[&[u8]]) -> Vec<usize>,
) -> Result<Vec<usize>> {
    // A subset's paths are fetched one by one, so it is quicker only if it is this much smaller.
    const MIN_REDUCTION: usize = 8;

    let literals = required_literals(glob);
    if literals.is_empty() {
        return matching_glob(glob, paths);
    }
    let words: Vec<&[u8]> = literals.iter().map(Vec::as_slice).collect();
    let positions = containing(&words);
    if positions.len() > paths.count() / MIN_REDUCTION {
        return matching_glob(glob, paths);
    }

    let subset = Subset {
        all: paths,
        positions: &positions,
    };
    let indexes = matching_glob(glob, &subset)?;
    Ok(indexes.into_iter().map(|index| positions[index]).collect())
}

/// Returns the positions, in order, that `text` matches as a glob.
///
/// Unlike [`Patterns`], it spends no time on explaining a miss.
fn matching_glob(text: &[u8], paths: &impl Paths) -> Result<Vec<usize>> {
    let patterns = [Pattern::new(text)];
    let mut ranges =
        Matcher::new(paths, &patterns, |_, _| {}).try_as_globs(PatternRole::Include)?;
    ranges.sort_by_key(|range| range.start);
    Ok(ranges.into_iter().flatten().collect())
}

/// Returns a few strings that every match of `glob` contains in some case. There may be none.
fn required_literals(glob: &[u8]) -> Vec<Vec<u8>> {
    const MAX_LITERALS: usize = 8;

    let path = Pattern::new(glob).path;
    let first_choice = path.iter().position(|byte| b"[{".contains(byte));
    let before_choices = &path[..first_choice.unwrap_or(path.len())];

    let parts = before_choices.split(|byte| b"*?/".contains(byte));
    // Text outside ASCII has several Unicode forms, so a plain search could miss it.
    let plain = parts.filter(|part| !part.is_empty() && part.is_ascii());
    plain.take(MAX_LITERALS).map(<[u8]>::to_vec).collect()
}

/// The result of [`Patterns::select_from`].
pub(crate) struct SelectedPositions {
    /// The positions of the selected paths, in ascending order.
    pub positions: Vec<usize>,
    /// An error for each pattern that selects nothing.
    pub unmatched: Vec<Error>,
}

/// The paths that any of several patterns matches.
struct MatchSet<'p> {
    /// For each position, whether any pattern selects it.
    is_matched: Vec<bool>,
    /// The patterns that select nothing.
    unmatched: Vec<&'p [u8]>,
}

impl<'p> MatchSet<'p> {
    fn all(paths: &impl Paths) -> Self {
        Self {
            is_matched: vec![true; paths.count()],
            unmatched: Vec::new(),
        }
    }

    fn new(texts: &'p [Vec<u8>], role: PatternRole, paths: &impl Paths) -> Result<Self> {
        let patterns = Pattern::parse_all(texts);
        let mut ranges = Vec::new();
        let mut needs_all_spellings = vec![false; patterns.len()];
        let ignores_case = paths.ignores_case();
        let mut matcher = Matcher::new(paths, &patterns, |pattern, node| {
            let is_folder = matches!(node, PathNode::Folder { .. });
            if role == PatternRole::Exclude || (ignores_case && is_folder) {
                needs_all_spellings[pattern] = true;
            }
            add_range(&mut ranges, node.positions());
        });
        matcher.try_as_paths();
        let from_globs = matcher.try_as_globs(role)?;

        let mut unmatched = Vec::new();
        for (text, matched) in texts.iter().zip(matcher.finish()) {
            if matched.is_none() {
                unmatched.push(text.as_slice());
            }
        }
        ranges.extend(from_globs);

        let mut folders = Vec::new();
        for (pattern, is_wanted) in patterns.iter().zip(needs_all_spellings) {
            // If the pattern has spaces around it, its trimmed path may name a different folder.
            if is_wanted && pattern.path == pattern.verbatim {
                folders.extend(pattern.folded_spellings());
            }
        }
        let folders = folders.iter().map(Vec::as_slice).collect();
        ranges.extend(ranges_under(folders, paths));
        Ok(Self {
            is_matched: to_flags(ranges, paths.count()),
            unmatched,
        })
    }
}

/// Returns for each of `count` positions whether it is in any of the ranges.
fn to_flags(mut ranges: Vec<Range<usize>>, count: usize) -> Vec<bool> {
    // In order of their starts, overlapping ranges need to be filled only once.
    ranges.sort_by_key(|range| range.start);

    let mut is_matched = vec![false; count];
    let mut filled = 0;
    for range in ranges {
        if range.end > filled {
            is_matched[range.start.max(filled)..range.end].fill(true);
            filled = range.end;
        }
    }
    is_matched
}

/// The result of [`Archive::select`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Selection<'a> {
    /// The selected files, sorted bytewise by path.
    pub entries: Vec<Entry<'a>>,
    /// An error for each pattern that selects nothing, with the nearest paths as its hint.
    pub unmatched: Vec<Error>,
}

impl Archive {
    /// Selects files by path and glob.
    ///
    /// # Errors
    ///
    /// Fails only on globs that are invalid or past a limit. A pattern that selects nothing is
    /// reported in [`Selection::unmatched`].
    ///
    /// ```
    /// use depack::{Archive, Patterns};
    ///
    /// let archive = Archive::open("fixtures/demo")?;
    /// let selection = archive.select(&Patterns::any_of(["*.xml"]).excluding("gui"))?;
    /// assert_eq!(selection.entries.len(), 3);
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn select(&self, patterns: &Patterns) -> Result<Selection<'_>> {
        self.select_with(patterns)
    }
}
