//! From patterns to entries.

mod matching;
mod nearest;

use std::ops::Range;

pub(crate) use matching::Paths;
pub(crate) use nearest::not_found;

use crate::archive::{Archive, Entry};
use crate::error::{Error, Remedy, Result, error};
use crate::text::Escaped;
use matching::{Hit, Pattern};

/// Each path costs the hash scan a pass over the indexes; for more, the catalog is quicker.
const MAX_HASH_LOOKUPS: usize = 8;
/// Each suggestion costs a pass over all paths.
const MAX_SUGGESTIONS: usize = 5;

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

    /// The files that any of these patterns selects. An empty list selects nothing.
    pub fn any_of(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self {
            include: Some(
                patterns
                    .into_iter()
                    .map(|pattern| pattern.as_ref().to_vec())
                    .collect(),
            ),
            ..Self::all()
        }
    }

    /// Leaves out what this pattern selects.
    #[must_use]
    pub fn excluding(mut self, pattern: impl AsRef<[u8]>) -> Self {
        self.exclude.push(pattern.as_ref().to_vec());
        self
    }

    /// The positions that are selected, in order, and an error for each pattern that selects nothing.
    pub(crate) fn apply(&self, paths: &impl Paths) -> Result<(Vec<usize>, Vec<Error>)> {
        let (excluded, _) = coverage(paths, &self.exclude)?;
        let (included, unmatched) = match &self.include {
            Some(patterns) => coverage(paths, patterns)?,
            None => (vec![true; paths.count()], Vec::new()),
        };
        let selected =
            (0..paths.count()).filter(|&position| included[position] && !excluded[position]);
        let report = |(rank, pattern): (usize, &[u8])| {
            not_found(pattern, (rank < MAX_SUGGESTIONS).then_some(paths))
        };
        Ok((
            selected.collect(),
            unmatched.into_iter().enumerate().map(report).collect(),
        ))
    }
}

/// Which positions the patterns cover, and the patterns that cover none.
fn coverage<'p>(paths: &impl Paths, texts: &'p [Vec<u8>]) -> Result<(Vec<bool>, Vec<&'p [u8]>)> {
    let patterns: Vec<_> = texts.iter().map(|text| Pattern::new(text)).collect();
    let mut ranges: Vec<Range<usize>> = Vec::new();
    let matched = matching::resolve(paths, &patterns, true, |Hit { files, .. }| {
        match ranges.last_mut() {
            Some(last) if last.start <= files.start && files.start <= last.end => {
                last.end = last.end.max(files.end)
            }
            _ => ranges.push(files),
        }
    })?;
    // In order of their starts, overlapping ranges need to be filled only once.
    ranges.sort_by_key(|range| range.start);
    let (mut covered, mut filled) = (vec![false; paths.count()], 0);
    for range in ranges {
        covered[range.start.max(filled)..range.end.max(filled)].fill(true);
        filled = filled.max(range.end);
    }
    let unmatched = texts
        .iter()
        .zip(matched)
        .filter(|(_, matched)| matched.is_none());
    Ok((
        covered,
        unmatched.map(|(text, _)| text.as_slice()).collect(),
    ))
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

impl Paths for Archive {
    fn count(&self) -> usize {
        self.catalog().len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self.entry(position).path_into(path);
    }
}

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
        self.find_each(&[path.as_ref().to_vec()])?.remove(0)
    }

    /// Selects files by path and glob. Fails only on a glob that is not valid.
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
        let exact = patterns
            .include
            .as_deref()
            .filter(|_| patterns.exclude.is_empty());
        if let Some(mut entries) = exact.and_then(|paths| self.find_all_by_hash(paths)) {
            entries.sort_by_key(Entry::path_bytes);
            entries.dedup_by_key(|entry| entry.record);
            return Ok(Selection {
                entries,
                unmatched: Vec::new(),
            });
        }
        let (positions, unmatched) = patterns.apply(self)?;
        Ok(Selection {
            entries: positions
                .into_iter()
                .map(|position| self.entry(position))
                .collect(),
            unmatched,
        })
    }

    /// Looks up several files at the cost of one.
    pub(crate) fn find_each(&self, paths: &[Vec<u8>]) -> Result<Vec<Result<Entry<'_>>>> {
        if let Some(entries) = self.find_all_by_hash(paths) {
            return Ok(entries.into_iter().map(Ok).collect());
        }
        let patterns: Vec<_> = paths.iter().map(|path| Pattern::new(path)).collect();
        let mut files = vec![Vec::new(); paths.len()];
        let matched = matching::resolve(self, &patterns, false, |hit| {
            files[hit.pattern].extend(hit.is_file.then_some(hit.files.start));
        })?;
        let mut suggestions = 0..MAX_SUGGESTIONS;
        let entry = |(path, matched): (&Vec<u8>, Option<usize>)| match matched
            .map(|pattern| &files[pattern][..])
        {
            None => Err(not_found(path, suggestions.next().map(|_| self))),
            Some(&[file]) => Ok(self.entry(file)),
            Some(&[]) => Err(error!(NotFound, "it is a folder, not a file")
                .with_remedy(Remedy::SelectFolder)
                .about(path)),
            Some(&[first, second, ..]) => {
                let [first, second] = [first, second].map(|file| self.entry(file).path_bytes());
                Err(error!(
                    Collision,
                    "it could mean {} or {}",
                    Escaped(&first),
                    Escaped(&second)
                )
                .about(path))
            }
        };
        Ok(paths.iter().zip(matched).map(entry).collect())
    }

    fn find_all_by_hash(&self, paths: &[Vec<u8>]) -> Option<Vec<Entry<'_>>> {
        if !(1..=MAX_HASH_LOOKUPS).contains(&paths.len()) {
            return None;
        }
        paths
            .iter()
            .map(|path| self.find_by_hash(&Pattern::new(path).verbatim))
            .collect()
    }
}
