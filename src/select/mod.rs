//! From patterns to entries.

mod any_case;
mod find;
mod glob;
mod masks;
mod matching;
mod paths;
mod pattern;
mod plan;
mod suggest;

use std::ops::Range;

pub(crate) use any_case::{CaseInsensitiveLookup, PathNode};
pub(crate) use glob::fits_wildcards;
pub(crate) use masks::{Effect, Masks};
pub(crate) use paths::{Paths, Search};
pub(crate) use suggest::similar_names;

use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, error};
use any_case::ranges_under;
use matching::Matcher;
use paths::{Subset, add_range};
use pattern::{Pattern, Purpose};
use plan::Selector;
use suggest::Misses;

/// Which files to take, by the rules of the command line's patterns.
///
/// A plain path selects that file or everything under that folder; case is ignored unless there is
/// an exact match. In a glob `*` stays within one name and `**` crosses folders, and a glob with no
/// slash matches names at any depth.
#[derive(Debug, Clone, Default)]
pub struct Patterns {
    /// `None` is everything.
    include: Option<Vec<Vec<u8>>>,
    exclude: Vec<Vec<u8>>,
}

impl Patterns {
    /// Every file.
    pub fn all() -> Self {
        Self::default()
    }

    /// The files that any of these patterns selects. An empty list or pattern selects nothing.
    pub fn any_of(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut include = Vec::new();
        for pattern in patterns {
            include.push(pattern.as_ref().to_vec());
        }
        Self {
            include: Some(include),
            exclude: Vec::new(),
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

    /// Returns an error if there are exclusions and no file is left of the selection.
    ///
    /// It is for jobs whose result is an answer, which would then be about no file at all.
    pub(crate) fn all_excluded_error(&self, files_left: usize) -> Option<Error> {
        let includes_nothing = self.include.as_ref().is_some_and(Vec::is_empty);
        if files_left > 0 || self.exclude.is_empty() || includes_nothing {
            return None;
        }
        Some(error!(NotFound, "no file is left after the exclusions"))
    }

    /// Selects from any sorted list of paths. Fails only on globs that are invalid or past a limit.
    pub(crate) fn select_from(&self, paths: &impl Paths) -> Result<Selected> {
        let excluded = Coverage::new(&self.exclude, Purpose::Exclude, paths)?;
        let included = match &self.include {
            Some(patterns) => Coverage::new(patterns, Purpose::Include, paths)?,
            None => Coverage::everything(paths),
        };

        let mut positions = Vec::new();
        for position in 0..paths.count() {
            if included.covers[position] && !excluded.covers[position] {
                positions.push(position);
            }
        }

        let mut misses = Misses::new(paths);
        let mut unmatched = Vec::new();
        for pattern in included.unmatched {
            unmatched.push(misses.error_for(pattern));
        }
        Ok(Selected {
            positions,
            unmatched,
        })
    }
}

impl Selector for Patterns {
    fn exact_paths(&self) -> Option<impl ExactSizeIterator<Item = Option<Vec<u8>>>> {
        if !self.exclude.is_empty() {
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

    fn apply(&self, paths: &impl Paths) -> Result<Selected> {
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

    let literals = texts_in_every_match(glob);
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

/// The positions, in order, that `text` matches as a glob. Text without a wildcard matches none.
///
/// Unlike [`Patterns`], it spends no time on explaining a miss.
pub(crate) fn matching_glob(text: &[u8], paths: &impl Paths) -> Result<Vec<usize>> {
    let patterns = [Pattern::new(text)];
    let mut ranges = Matcher::new(paths, &patterns, |_| {}).try_as_globs(Purpose::Include)?;
    ranges.sort_by_key(|range| range.start);
    Ok(ranges.into_iter().flatten().collect())
}

/// A few pieces of text that each path has, in some case, if it matches `glob`. There may be none.
pub(crate) fn texts_in_every_match(glob: &[u8]) -> Vec<Vec<u8>> {
    const ENOUGH: usize = 8;

    let path = Pattern::new(glob).path;
    let first_choice = path.iter().position(|byte| b"[{".contains(byte));
    let before_choices = &path[..first_choice.unwrap_or(path.len())];

    let pieces = before_choices.split(|byte| b"*?/".contains(byte));
    // Other letters can be spelled in more than one way.
    let plain = pieces.filter(|piece| !piece.is_empty() && piece.is_ascii());
    plain.take(ENOUGH).map(<[u8]>::to_vec).collect()
}

/// What [`Patterns::select_from`] found.
pub(crate) struct Selected {
    /// In order.
    pub positions: Vec<usize>,
    /// An error for each pattern that selects nothing.
    pub unmatched: Vec<Error>,
}

/// What some patterns select between them.
struct Coverage<'p> {
    /// For each position, whether any pattern selects it.
    covers: Vec<bool>,
    /// The patterns that select nothing.
    unmatched: Vec<&'p [u8]>,
}

impl<'p> Coverage<'p> {
    fn everything(paths: &impl Paths) -> Self {
        Self {
            covers: vec![true; paths.count()],
            unmatched: Vec::new(),
        }
    }

    fn new(texts: &'p [Vec<u8>], purpose: Purpose, paths: &impl Paths) -> Result<Self> {
        let patterns = Pattern::each(texts);
        let mut ranges = Vec::new();
        let mut takes_every_spelling = vec![false; patterns.len()];
        let ignores_case = paths.ignores_case();
        let mut matcher = Matcher::new(paths, &patterns, |hit| {
            if purpose == Purpose::Exclude || (ignores_case && !hit.is_file) {
                takes_every_spelling[hit.pattern] = true;
            }
            add_range(&mut ranges, hit.files);
        });
        matcher.try_as_paths();
        let from_globs = matcher.try_as_globs(purpose)?;

        let mut unmatched = Vec::new();
        for (text, matched) in texts.iter().zip(matcher.finish()) {
            if matched.is_none() {
                unmatched.push(text.as_slice());
            }
        }
        ranges.extend(from_globs);

        let mut folders = Vec::new();
        for (pattern, is_wanted) in patterns.iter().zip(takes_every_spelling) {
            // With spaces around it, the trimmed path may be another folder than the one found.
            if is_wanted && pattern.path == pattern.verbatim {
                folders.extend(pattern.folded_spellings());
            }
        }
        let folders = folders.iter().map(Vec::as_slice).collect();
        ranges.extend(ranges_under(folders, paths));
        Ok(Self {
            covers: fill(ranges, paths.count()),
            unmatched,
        })
    }
}

/// For each of `count` positions, whether it is in any of the ranges.
fn fill(mut ranges: Vec<Range<usize>>, count: usize) -> Vec<bool> {
    // In order of their starts, overlapping ranges need to be filled only once.
    ranges.sort_by_key(|range| range.start);

    let mut covers = vec![false; count];
    let mut filled = 0;
    for range in ranges {
        if range.end > filled {
            covers[range.start.max(filled)..range.end].fill(true);
            filled = range.end;
        }
    }
    covers
}

/// What [`Archive::select`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Selection<'a> {
    /// The selected files, sorted bytewise by path.
    pub entries: Vec<Entry<'a>>,
    /// An error for each pattern that selects nothing, with the nearest paths as its hint.
    pub unmatched: Vec<Error>,
}

impl Archive {
    /// Selects files by path and glob. Fails only on globs that are invalid or past a limit.
    ///
    /// ```
    /// use depack::{Archive, Patterns};
    ///
    /// let archive = Archive::open("fixtures/demo")?;
    /// let selection = archive.select(&Patterns::any_of(["*.xml"]).excluding("gui"))?;
    /// assert_eq!(selection.entries.len(), 2);
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn select(&self, patterns: &Patterns) -> Result<Selection<'_>> {
        self.select_with(patterns)
    }
}
