//! Suggests what was meant by a pattern or name that matches nothing.

use std::ops::ControlFlow;

use super::matching::Matcher;
use super::paths::Paths;
use super::pattern::{Pattern, PatternRole};
use super::records::needs_unlisted_records;
use crate::error::{Error, Remedy, error};
use crate::util::name;
use crate::util::text::{self, Escaped};

/// Each hint costs a pass over all paths, so only the first few misses get one.
const MAX_HINTS: usize = 5;
pub const SUGGESTIONS_IN_HINT: usize = 3;
/// The distance that one typo, such as two swapped characters, can make.
const TYPO_DISTANCE: usize = 2;

/// Returns the few items whose names are most similar to `wanted`, the best first.
///
/// An item scores by the best of its names, from 0 for nothing in common to 1 for the same text.
/// Items under `min_similarity` are left out, and ties keep their order. Case counts.
///
/// The paths of an install are too many for this measure; they use [`distance`].
pub fn similar_names<T, N: AsRef<str>, I: IntoIterator<Item = N>>(
    wanted: &str,
    items: impl IntoIterator<Item = T>,
    names_of: impl Fn(&T) -> I,
    min_similarity: f64,
) -> Vec<T> {
    let mut ranked = Vec::new();
    for item in items {
        let names = names_of(&item).into_iter();
        let scores = names.map(|name| similarity(name.as_ref(), wanted));
        let score = scores.fold(0.0, f64::max);
        if score >= min_similarity {
            ranked.push((score, item));
        }
    }
    ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    ranked.truncate(SUGGESTIONS_IN_HINT);
    ranked.into_iter().map(|(_, item)| item).collect()
}

fn similarity(name: &str, wanted: &str) -> f64 {
    // The time grows with the product of the two lengths, and no real name is this long.
    const MAX_LENGTH: usize = 100;

    if name.len().max(wanted.len()) > MAX_LENGTH {
        return 0.0;
    }
    strsim::normalized_damerau_levenshtein(name, wanted)
}

/// Builds the errors for patterns that match nothing, with hints for the first few.
pub struct NoMatchErrors<'a, P> {
    paths: &'a P,
    hints_left: usize,
}

impl<'a, P: Paths> NoMatchErrors<'a, P> {
    pub fn new(paths: &'a P) -> Self {
        Self {
            paths,
            hints_left: MAX_HINTS,
        }
    }

    /// Returns the error for a path or glob. Its hint is a glob that would match, or the nearest
    /// paths.
    pub fn error_for(&mut self, pattern: &[u8]) -> Error {
        if self.hints_left > 0
            && !needs_unlisted_records(pattern, self.paths)
            && let Some(deeper) = recursive_variant(&Pattern::new(pattern))
            && matches_any(&deeper, self.paths)
        {
            self.hints_left -= 1;
            let error = error!(NotFound, "nothing matches").with_name(pattern);
            return error.with_hint(depth_hint(&deeper));
        }
        self.error_for_path(pattern)
    }

    /// Returns the error for a pattern that is only a path. Its hint is the nearest paths.
    pub fn error_for_path(&mut self, pattern: &[u8]) -> Error {
        let error = match str::from_utf8(pattern) {
            Ok("") => return error!(NotFound, "an empty pattern matches nothing"),
            Ok(_) => error!(NotFound, "nothing matches"),
            Err(_) => error!(NotFound, "nothing matches, and {}", text::NOT_UTF8),
        };
        let error = error.with_name(pattern);
        if needs_unlisted_records(pattern, self.paths) {
            return error.with_remedy(Remedy::ListRecords);
        }
        if self.hints_left == 0 {
            return error;
        }
        self.hints_left -= 1;

        let suggestions = suggestions(pattern, self.paths);
        if suggestions.is_empty() {
            return error;
        }
        error.with_hint(format!("nearest: {}", suggestions.join(", ")))
    }
}

/// Turns a glob whose last name starts with `*` into one that searches subfolders too.
fn recursive_variant(pattern: &Pattern) -> Option<Vec<u8>> {
    let name::SplitPath { folder, name } = name::split(&pattern.path);
    if !pattern.is_anchored || pattern.ends_in_slash {
        return None;
    }
    match name {
        b"*" => Some([folder, b"/**"].concat()),
        [b'*', ..] => Some([folder, b"/**/", name].concat()),
        _ => None,
    }
}

fn matches_any(pattern: &[u8], paths: &impl Paths) -> bool {
    let patterns = [Pattern::new(pattern)];
    let mut matcher = Matcher::new(paths, &patterns, |_, _| {});
    matcher.try_as_paths();
    matcher.try_as_globs(PatternRole::Include).is_ok() && matcher.finish()[0].is_some()
}

fn depth_hint(deeper: &[u8]) -> String {
    let deeper = Escaped(deeper);
    format!("`*` stays within one name; \"{deeper}\" takes in the folders below")
}

/// A path that matches nothing. The paths that are compared with it must be case-folded.
pub struct Wanted {
    folded: Vec<u8>,
    /// Where its last name starts.
    name_start: usize,
    /// The number of folders above it.
    pub depth: usize,
}

impl Wanted {
    /// Parses and case-folds a path as the user typed it.
    pub fn new(pattern: &[u8]) -> Self {
        let folded = text::fold_case(&Pattern::new(pattern).path);
        Self {
            name_start: folded.len() - name::split(&folded).name.len(),
            depth: name::ancestors(&folded).count(),
            folded,
        }
    }

    /// Returns the distance to a file, given its path and its name.
    pub fn distance_to_file(&self, path: &[u8], name: &[u8]) -> usize {
        // The right name in another folder is about as near as one typo.
        let from_name = distance(&self.folded[self.name_start..], name) + TYPO_DISTANCE;
        distance(&self.folded, path).min(from_name)
    }

    /// Returns the distance to a folder, given its path without a final slash.
    pub fn distance_to_folder(&self, path: &[u8]) -> usize {
        distance(&self.folded, path)
    }
}

/// A file or folder that may be suggested. The best candidate sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    distance: usize,
    position: usize,
    /// Set if the candidate is the folder at this depth above the file, and not the file itself.
    folder_depth: Option<usize>,
}

impl Candidate {
    fn show(self, paths: &impl Paths) -> String {
        let mut path = Vec::new();
        paths.path_into(self.position, &mut path);

        let folder = self
            .folder_depth
            .and_then(|depth| name::ancestors(&path).nth(depth));
        Escaped(folder.unwrap_or(&path)).to_string()
    }
}

fn suggestions(pattern: &[u8], paths: &impl Paths) -> Vec<String> {
    let best = best_candidates(&Wanted::new(pattern), paths);

    let mut shown = Vec::new();
    for candidate in &best {
        // One that is much further than the nearest would only distract.
        if candidate.distance <= best[0].distance + TYPO_DISTANCE {
            shown.push(candidate.show(paths));
        }
    }
    shown
}

/// Returns the nearest of all files and of the folders at the depth of `wanted`, the best first.
fn best_candidates(wanted: &Wanted, paths: &impl Paths) -> Vec<Candidate> {
    let depth = wanted.depth;
    let mut best = Vec::new();
    let mut last_folder = Vec::new();
    let mut folded = Vec::new();

    _ = paths.visit_one_by_one(0..paths.count(), |position, path| {
        text::fold_case_into(path, &mut folded);
        let path = folded.as_slice();

        let file = Candidate {
            distance: wanted.distance_to_file(path, name::split(path).name),
            position,
            folder_depth: None,
        };
        keep_if_among_best(&mut best, file);

        if let Some(folder) = name::ancestors(path).nth(depth)
            && folder != last_folder
        {
            folder.clone_into(&mut last_folder);
            let folder = Candidate {
                distance: wanted.distance_to_folder(folder),
                position,
                folder_depth: Some(depth),
            };
            keep_if_among_best(&mut best, folder);
        }
        ControlFlow::Continue(())
    });
    best
}

fn keep_if_among_best(best: &mut Vec<Candidate>, candidate: Candidate) {
    let rank = best.partition_point(|&better| better < candidate);
    if rank < SUGGESTIONS_IN_HINT {
        best.insert(rank, candidate);
        best.truncate(SUGGESTIONS_IN_HINT);
    }
}

/// Returns the length of what remains once the common prefix and suffix are removed.
///
/// For one typo this is the edit distance, and it is cheap enough for every path of an install.
fn distance(a: &[u8], b: &[u8]) -> usize {
    let start = common_length(a.iter(), b.iter());
    let end = common_length(a[start..].iter().rev(), b[start..].iter().rev());
    a.len().max(b.len()) - start - end
}

fn common_length<'a>(a: impl Iterator<Item = &'a u8>, b: impl Iterator<Item = &'a u8>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn similar_names_are_ranked_and_cut_off() {
        let names = ["cat", "pack", "extract", "extra", "ls"];
        let similar = |wanted, minimum| similar_names(wanted, names, |name| [*name], minimum);

        assert_eq!(similar("extrcat", 0.6), ["extract", "extra"]);
        assert_eq!(similar("zzz", 0.0), ["cat", "pack", "extract"]);
        assert!(similar("zzz", 0.6).is_empty());
    }
}
