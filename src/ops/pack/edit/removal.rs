//! Selects the entries that an edit removes, ignoring case as a `.vpk` does.

use std::collections::BTreeMap;

use crate::archive::Archive;
use crate::error::Result;
use crate::select::{Paths, Patterns, Selected};
use crate::util::text;

/// Selects what `patterns` match, in every spelling.
///
/// [`Patterns`] alone prefers a path's exact spelling, so `gui` would leave `GUI/hud.xml` behind.
pub fn select(archive: &Archive, patterns: &[Vec<u8>]) -> Result<Selected> {
    let mut selected = Patterns::any_of(patterns).select_from(archive)?;
    if patterns.is_empty() || !selected.unmatched.is_empty() {
        return Ok(selected);
    }

    // White space around a pattern counts only in an exact match. Without one it would be trimmed,
    // and the pattern could select another file.
    let unpadded = patterns
        .iter()
        .filter(|pattern| pattern.trim_ascii() == *pattern);
    let paths = FoldedPaths::new(archive);
    let in_any_case = Patterns::any_of(unpadded).select_from(&paths)?;
    for position in in_any_case.positions {
        selected.positions.extend(&paths.0[position].entries);
    }
    selected.positions.sort_unstable();
    selected.positions.dedup();
    Ok(selected)
}

/// The distinct [folded](text::fold) paths of an archive, sorted.
struct FoldedPaths(Vec<FoldedPath>);

struct FoldedPath {
    path: Vec<u8>,
    /// The positions in the archive of the entries that have this path.
    entries: Vec<usize>,
}

impl FoldedPaths {
    fn new(archive: &Archive) -> Self {
        let mut by_path = BTreeMap::<_, Vec<_>>::new();
        for (position, entry) in archive.entries().enumerate() {
            let path = text::fold(&entry.path_bytes());
            by_path.entry(path).or_default().push(position);
        }
        let paths = by_path
            .into_iter()
            .map(|(path, entries)| FoldedPath { path, entries });
        Self(paths.collect())
    }
}

impl Paths for FoldedPaths {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self.0[position].path.clone_into(path);
    }
}
