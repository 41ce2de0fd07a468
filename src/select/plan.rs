//! Chooses the cheapest way to select files from an archive.
//!
//! There are three, tried in this order: a lookup by hash for a few exact paths, a listing of a few
//! small subtrees, and the whole catalog. The first two count only if they succeed completely. A
//! miss or an error is left to the catalog, which has all the paths that a hint needs.

use super::paths::Paths;
use super::{SelectedPositions, Selection};
use crate::archive::{Archive, Entry};
use crate::error::Result;

/// Each lookup by hash is a pass over the indexes, so more paths than this use another way.
const MAX_EXACT_PATHS: usize = 8;
/// Each subtree is a pass over the names of every index, so more than this use the catalog.
const MAX_SUBTREES: usize = 16;

/// A set of rules that selects files: patterns or masks.
pub trait Selector {
    /// Returns the paths of the selected files, if the rules may be only such paths.
    ///
    /// Each item is `None` for a rule that is something else. Items are computed lazily, because a
    /// list of rules can be long.
    fn exact_paths(&self) -> Option<impl ExactSizeIterator<Item = Option<Vec<u8>>>>;

    /// Returns paths at or under which every file lies that can affect the selection.
    ///
    /// An item is `None` for a rule that has no such path.
    fn subtree_roots(&self) -> Option<impl Iterator<Item = Option<Vec<u8>>>>;

    /// Applies the rules to a list of paths.
    fn apply(&self, paths: &impl Paths) -> Result<SelectedPositions>;
}

impl Archive {
    /// Selects files in the cheapest way that gives the same result as the catalog.
    pub(super) fn select_with(&self, selector: &impl Selector) -> Result<Selection<'_>> {
        let exact = self.select_exact(selector);
        if let Some(entries) = exact.or_else(|| self.select_in_subtrees(selector)) {
            return Ok(Selection {
                entries,
                unmatched: Vec::new(),
            });
        }

        let selected = selector.apply(self)?;
        let entries = selected.positions.into_iter().map(|file| self.entry(file));
        Ok(Selection {
            entries: entries.collect(),
            unmatched: selected.unmatched,
        })
    }

    fn select_exact(&self, selector: &impl Selector) -> Option<Vec<Entry<'_>>> {
        let mut entries = self.lookup_exact(selector.exact_paths()?)?;
        entries.sort_by_key(Entry::path_bytes);
        entries.dedup_by_key(|entry| entry.record);
        Some(entries)
    }

    fn select_in_subtrees(&self, selector: &impl Selector) -> Option<Vec<Entry<'_>>> {
        let candidates = self.list_subtrees(selector.subtree_roots()?)?;
        let selected = selector.apply(&candidates).ok()?;
        if !selected.unmatched.is_empty() {
            return None;
        }
        let positions = selected.positions.into_iter();
        Some(positions.map(|at| candidates[at].clone()).collect())
    }

    /// Returns the files at a few exact paths, if all are found without building the catalog.
    pub(super) fn lookup_exact(
        &self,
        paths: impl ExactSizeIterator<Item = Option<Vec<u8>>>,
    ) -> Option<Vec<Entry<'_>>> {
        if !(1..=MAX_EXACT_PATHS).contains(&paths.len()) {
            return None;
        }
        let paths: Vec<_> = paths.collect::<Option<_>>()?;
        let entries = paths.iter().map(|path| self.lookup_without_catalog(path));
        entries.collect()
    }

    /// Returns all files at or under a few paths, if that is possible without the catalog.
    pub(super) fn list_subtrees(
        &self,
        roots: impl Iterator<Item = Option<Vec<u8>>>,
    ) -> Option<Vec<Entry<'_>>> {
        let roots: Vec<_> = roots.take(MAX_SUBTREES + 1).collect::<Option<_>>()?;
        if roots.len() > MAX_SUBTREES {
            return None;
        }
        let roots: Vec<&[u8]> = roots.iter().map(Vec::as_slice).collect();
        self.entries_under(&roots)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::sample::select;
    use tempfile::TempDir;

    use super::*;
    use crate::archive::catalog::RecordId;
    use crate::format::isfp::write::{self, PackedFile};
    use crate::select::{MaskEffect, Masks, Patterns};

    /// An install with an index for each list of paths.
    pub fn install(indexes: &[Vec<String>]) -> TempDir {
        let folder = tempfile::tempdir().unwrap();
        for (number, paths) in indexes.iter().enumerate() {
            let files = paths.iter().map(|path| PackedFile {
                path: path.as_bytes(),
                offset: 0,
                deflated: false,
                packed_size: 0,
                crc32: 0,
                size: 0,
            });
            let index = write::serialize_index(&Vec::from_iter(files), b"a.pkg").unwrap();
            std::fs::write(folder.path().join(format!("{number}.idx")), index).unwrap();
        }
        folder
    }

    fn described(entries: &[Entry<'_>]) -> Vec<(String, RecordId)> {
        let describe = |entry: &Entry<'_>| (entry.path(), entry.record);
        entries.iter().map(describe).collect()
    }

    pub fn path_of(names: &'static [&str]) -> impl Strategy<Value = String> {
        vec(select(names), 1..4).prop_map(|names| names.join("/"))
    }

    /// A backslash makes a name a path, and its id stray.
    fn any_index() -> impl Strategy<Value = Vec<String>> {
        let plain = btree_set(path_of(&["a", "A", "b", "a.", "*"]), 1..10);
        let odd = btree_set(path_of(&["a", "b", r"a\b", r"B\a"]), 1..4);
        prop_oneof![3 => plain, 1 => odd].prop_map(Vec::from_iter)
    }

    fn any_pattern() -> impl Strategy<Value = String> {
        path_of(&["a", "a", "A", "b", "B", "*", "**", "{a,b}", "a?"])
    }

    /// The definition of a mask, written for clarity and not for speed.
    fn mask_matches(mask: &[u8], path: &[u8]) -> bool {
        match (mask, path) {
            ([b'*', rest @ ..], _) => (0..=path.len()).any(|at| mask_matches(rest, &path[at..])),
            ([wanted, mask @ ..], [byte, path @ ..]) => {
                (*wanted == b'?' || wanted.eq_ignore_ascii_case(byte)) && mask_matches(mask, path)
            }
            _ => mask.is_empty() && path.is_empty(),
        }
    }

    #[test]
    fn a_folder_or_a_glob_in_one_needs_no_catalog() {
        for pattern in ["gui", "GUI", "gui/*.txt", "Gui/Credits.txt"] {
            let archive = Archive::open("fixtures/demo").unwrap();
            let patterns = Patterns::any_of([pattern]).excluding("*.png");

            assert!(!archive.select(&patterns).unwrap().entries.is_empty());
            assert!(archive.find("GUI/credits.TXT").is_ok());
            // Only a catalog adds a second set of diagnostics.
            assert_eq!(archive.diagnostics().count(), 1, "{pattern}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::proptest_config())]

        #[test]
        fn masks_select_what_the_last_matching_mask_says(
            indexes in vec(any_index(), 1..4),
            rules in vec((any::<bool>(), "[aAb/*?]{1,5}"), 1..7),
        ) {
            // Exact paths alone may select only their own spelling.
            prop_assume!(rules.iter().any(|(_, mask)| mask.contains(['*', '?'])));
            let folder = install(&indexes);
            let mut masks = Masks::default();
            for (includes, mask) in &rules {
                let effect = if *includes { MaskEffect::Include } else { MaskEffect::Exclude };
                masks.add(effect, mask.as_bytes());
            }

            let fresh = Archive::open(folder.path()).unwrap();
            let loaded = Archive::open(folder.path()).unwrap();
            let mut expected: Vec<_> = loaded.entries().collect();
            expected.retain(|entry| {
                let path = entry.path_bytes();
                let last = rules.iter().rfind(|(_, mask)| mask_matches(mask.as_bytes(), &path));
                last.map_or(!rules[0].0, |rule| rule.0)
            });
            for archive in [&fresh, &loaded] {
                let selected = archive.select_by_masks(&masks).unwrap();
                prop_assert_eq!(described(&selected), described(&expected));
            }
        }

        #[test]
        fn the_answers_are_those_of_the_whole_catalog(
            indexes in vec(any_index(), 1..5),
            include in vec(any_pattern(), 1..3),
            exclude in vec(any_pattern(), 0..2),
        ) {
            let folder = install(&indexes);
            let open = || Archive::open(folder.path()).unwrap();
            let listed = open();
            listed.load_indexes();

            let patterns = exclude.iter().fold(Patterns::any_of(&include), Patterns::excluding);
            let selection = |archive: &Archive| {
                let selection = archive.select(&patterns).unwrap();
                (described(&selection.entries), selection.unmatched.len())
            };
            prop_assert_eq!(selection(&open()), selection(&listed));

            let lookup = |archive: &Archive| match archive.find(&include[0]) {
                Ok(entry) => Ok(described(&[entry])),
                Err(error) => Err(error.to_string()),
            };
            prop_assert_eq!(lookup(&open()), lookup(&listed));
        }
    }
}
