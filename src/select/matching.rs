//! Matches patterns against any sorted list of paths, in time that grows with their sum.

use std::ops::Range;

use foldhash::HashMap;
use globset::{Glob, GlobBuilder, GlobSetBuilder};

use crate::error::{Result, error};
use crate::{name, text};

/// Paths in bytewise order: an archive's, a saved listing's, or those of both together.
pub trait Paths {
    fn count(&self) -> usize;

    /// Replaces the content of `path`.
    fn path_into(&self, position: usize, path: &mut Vec<u8>);
}

pub struct Pattern {
    /// With `/` as the separator, and none at either end.
    pub path: Vec<u8>,
    /// The same with the white space at its ends, which counts only if a name really has it.
    pub verbatim: Vec<u8>,
    anchored: bool,
    ends_in_slash: bool,
}

impl Pattern {
    pub fn new(text: &[u8]) -> Self {
        fn names(text: &[u8]) -> Vec<&[u8]> {
            text.split(name::is_separator)
                .filter(|name| !matches!(*name, b"" | b"."))
                .collect()
        }
        let (verbatim, trimmed) = (names(text).join(&b'/'), text.trim_ascii());
        // Only white space must not come to mean everything.
        let text = if trimmed.is_empty() { text } else { trimmed };
        let names = names(text);
        Self {
            path: names.join(&b'/'),
            verbatim,
            anchored: names.len() > 1 || text.first().is_some_and(name::is_separator),
            ends_in_slash: text.last().is_some_and(name::is_separator),
        }
    }

    /// The globs that this stands for; none if it is a plain path.
    fn globs(&self) -> Result<Vec<Glob>> {
        if !self.path.iter().any(|byte| b"*?[{".contains(byte)) {
            return Ok(Vec::new());
        }
        let start: &[u8] = if self.anchored { b"" } else { b"**/" };
        let ends: &[&[u8]] = if self.ends_in_slash {
            &[b"", b"/**"]
        } else {
            &[b""]
        };
        let globs = ends
            .iter()
            .map(|end| glob(&[start, &self.path, end].concat()));
        globs
            .collect::<Result<_>>()
            .map_err(|error| error.about(&self.path))
    }
}

/// A glob to be matched against [folded](text::fold) text.
fn glob(pattern: &[u8]) -> Result<Glob> {
    let folded = text::fold(pattern);
    let glob = GlobBuilder::new(&String::from_utf8_lossy(&folded))
        .literal_separator(true)
        .backslash_escape(false)
        .build();
    glob.map_err(|cause| error!(InvalidInput, "not a valid glob: {}", cause.kind()))
}

pub struct Hit {
    pub pattern: usize,
    pub files: Range<usize>,
    /// Whether the pattern names this one file, rather than a folder around the files.
    pub is_file: bool,
}

/// Reports what the patterns select, trying each as an exact path, then in any case, then as a glob.
///
/// Returns, for each pattern that selects something, the number under which its hits were
/// reported: patterns that differ only in case share one.
pub fn resolve(
    paths: &impl Paths,
    patterns: &[Pattern],
    with_globs: bool,
    mut report: impl FnMut(Hit),
) -> Result<Vec<Option<usize>>> {
    let mut path = Vec::new();
    let mut exact = |(number, pattern): (usize, &Pattern)| {
        let trimmed = (pattern.path != pattern.verbatim).then_some(&pattern.path);
        let (files, is_file) = exact(paths, &pattern.verbatim, &mut path)
            .or_else(|| exact(paths, trimmed?, &mut path))?;
        report(Hit {
            pattern: number,
            files,
            is_file,
        });
        Some(number)
    };
    let mut matched: Vec<_> = patterns.iter().enumerate().map(&mut exact).collect();
    in_any_case(paths, patterns, &mut matched, &mut report);
    if with_globs {
        as_globs(paths, patterns, &mut matched, &mut report)?;
    }
    Ok(matched)
}

fn exact(paths: &impl Paths, wanted: &[u8], path: &mut Vec<u8>) -> Option<(Range<usize>, bool)> {
    if wanted.is_empty() {
        return Some((0..paths.count(), false));
    }
    let first = first_not_below(paths, wanted, path);
    if first < paths.count() {
        paths.path_into(first, path);
        if path == wanted {
            return Some((first..first + 1, true));
        }
    }
    // `0` is the byte after `/`.
    let [start, end] =
        [b"/", b"0"].map(|next| first_not_below(paths, &[wanted, next].concat(), path));
    (start < end).then_some((start..end, false))
}

fn first_not_below(paths: &impl Paths, bound: &[u8], path: &mut Vec<u8>) -> usize {
    let (mut low, mut high) = (0, paths.count());
    while low < high {
        let middle = low.midpoint(high);
        paths.path_into(middle, path);
        if path.as_slice() < bound {
            low = middle + 1
        } else {
            high = middle
        }
    }
    low
}

fn open<'p>(patterns: &'p [Pattern], matched: &[Option<usize>]) -> Vec<(usize, &'p Pattern)> {
    patterns
        .iter()
        .enumerate()
        .filter(|&(number, _)| matched[number].is_none())
        .collect()
}

fn in_any_case(
    paths: &impl Paths,
    patterns: &[Pattern],
    matched: &mut [Option<usize>],
    report: &mut impl FnMut(Hit),
) {
    let mut first_of_spelling = HashMap::default();
    let mut sharing = Vec::new();
    for (number, pattern) in open(patterns, matched) {
        sharing.push((
            number,
            *first_of_spelling
                .entry(text::fold(&pattern.path))
                .or_insert(number),
        ));
    }
    if sharing.is_empty() {
        return;
    }
    for_each_folded(paths, |position, path| {
        for prefix in name::ancestors(path).chain([path]) {
            if let Some(&pattern) = first_of_spelling.get(prefix) {
                matched[pattern] = Some(pattern);
                report(Hit {
                    pattern,
                    files: position..position + 1,
                    is_file: prefix.len() == path.len(),
                });
            }
        }
    });
    sharing
        .into_iter()
        .for_each(|(number, first)| matched[number] = matched[first]);
}

fn as_globs(
    paths: &impl Paths,
    patterns: &[Pattern],
    matched: &mut [Option<usize>],
    report: &mut impl FnMut(Hit),
) -> Result<()> {
    let (mut set, mut owners) = (GlobSetBuilder::new(), Vec::new());
    for (number, pattern) in open(patterns, matched) {
        for glob in pattern.globs()? {
            set.add(glob);
            owners.push(number);
        }
    }
    if owners.is_empty() {
        return Ok(());
    }
    let set = set
        .build()
        .map_err(|cause| error!(Limit, "too many globs, or too large: {cause}"))?;
    let mut hits = Vec::new();
    for_each_folded(paths, |position, path| {
        set.matches_candidate_into(&globset::Candidate::from_bytes(path), &mut hits);
        for pattern in hits.iter().map(|&glob| owners[glob]) {
            matched[pattern] = Some(pattern);
            report(Hit {
                pattern,
                files: position..position + 1,
                is_file: true,
            });
        }
    });
    Ok(())
}

pub fn for_each_folded(paths: &impl Paths, mut visit: impl FnMut(usize, &[u8])) {
    let (mut path, mut folded) = (Vec::new(), Vec::new());
    for position in 0..paths.count() {
        paths.path_into(position, &mut path);
        text::fold_into(&path, &mut folded);
        visit(position, &folded);
    }
}
