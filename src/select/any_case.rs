//! Finds paths in any case, without looking at every file.
//!
//! The list is sorted by exact spelling, so no binary search finds a folded path. But each
//! folder's files are together, and a folder that leads to nothing wanted is passed in one step.

use std::ops::Range;

use foldhash::HashMap;

use super::paths::{Paths, Search, add_range};
use crate::util::name::{self, MAX_DEPTH};
use crate::util::text;

/// The [folded](text::fold) paths that are looked for, and the folders that lead to them.
#[derive(Default)]
pub struct Wanted<'a> {
    roles: HashMap<&'a [u8], Role>,
}

#[derive(Clone, Copy)]
enum Role {
    NamedBy { pattern: usize },
    OnTheWay,
}

/// A file that a pattern selects.
pub struct Found {
    pub pattern: usize,
    pub position: usize,
    /// Whether the pattern names the file itself, rather than a folder around it.
    pub is_file: bool,
}

impl<'a> Wanted<'a> {
    /// Returns the number of the first pattern that was added with this path.
    pub fn add(&mut self, folded: &'a [u8], pattern: usize) -> usize {
        if let Some(&Role::NamedBy { pattern: first }) = self.roles.get(folded) {
            return first;
        }
        self.roles.insert(folded, Role::NamedBy { pattern });

        // In a long list most paths are in a folder whose way is known already.
        let parent = name::split(folded).folder;
        if !self.roles.contains_key(parent) {
            // Without the bound, a pattern of many slashes would take quadratic time.
            for folder in name::ancestors(folded).take(MAX_DEPTH) {
                self.roles.entry(folder).or_insert(Role::OnTheWay);
            }
        }
        pattern
    }

    pub fn search(&self, paths: &impl Paths, mut report: impl FnMut(Found)) {
        let mut search = Search::new(paths);
        let mut path = Vec::new();
        let mut folded = Vec::new();

        let mut position = 0;
        while position < paths.count() {
            paths.path_into(position, &mut path);
            text::fold_into(&path, &mut folded);
            position = match self.visit(position, &path, &folded, &mut report) {
                Next::File => position + 1,
                Next::After { folder } => search.end_of_folder(folder, position),
            };
        }
    }

    /// The positions of all that is under the wanted folders, in order, without looking at it.
    pub fn folder_ranges(&self, paths: &impl Paths) -> Vec<Range<usize>> {
        let mut search = Search::new(paths);
        let mut path = Vec::new();
        let mut folded = Vec::new();
        let mut ranges = Vec::new();

        let mut position = 0;
        while position < paths.count() {
            paths.path_into(position, &mut path);
            text::fold_into(&path, &mut folded);

            let mut end = position + 1;
            for (folder, folded) in name::ancestors(&path).zip(name::ancestors(&folded)) {
                let role = self.roles.get(folded);
                if matches!(role, Some(Role::OnTheWay)) {
                    continue;
                }
                end = search.end_of_folder(folder, position);
                if role.is_some() {
                    add_range(&mut ranges, position..end);
                }
                break;
            }
            position = end;
        }
        ranges
    }

    /// Reports one file for each pattern that selects it.
    fn visit<'p>(
        &self,
        position: usize,
        path: &'p [u8],
        folded: &[u8],
        report: &mut impl FnMut(Found),
    ) -> Next<'p> {
        let mut report_for = |pattern, is_file| {
            report(Found {
                pattern,
                position,
                is_file,
            });
        };

        let mut in_named_folder = false;
        for (depth, folded_folder) in name::ancestors(folded).enumerate() {
            match self.roles.get(folded_folder) {
                Some(&Role::NamedBy { pattern }) => {
                    in_named_folder = true;
                    report_for(pattern, false);
                }
                Some(Role::OnTheWay) => {}
                None if in_named_folder || depth >= MAX_DEPTH => {}
                None => {
                    // Folding keeps the slashes, but not the length of what is between them.
                    let folder = name::ancestors(path).nth(depth);
                    return folder.map_or(Next::File, |folder| Next::After { folder });
                }
            }
        }

        if let Some(&Role::NamedBy { pattern }) = self.roles.get(folded) {
            report_for(pattern, true);
        }
        Next::File
    }
}

/// Where the search goes on.
enum Next<'a> {
    File,
    After { folder: &'a [u8] },
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    /// Sorted paths that count how often one of them is looked at.
    struct Counted {
        paths: Vec<String>,
        looks: Cell<usize>,
    }

    impl Counted {
        fn new(paths: impl IntoIterator<Item = String>) -> Self {
            Self {
                paths: paths.into_iter().collect(),
                looks: Cell::new(0),
            }
        }

        fn positions_of(&self, patterns: &[String]) -> Vec<usize> {
            let folded: Vec<_> = patterns.iter().map(|path| fold(path)).collect();
            let mut wanted = Wanted::default();
            for (number, path) in folded.iter().enumerate() {
                wanted.add(path, number);
            }

            let mut positions = Vec::new();
            wanted.search(self, |found| positions.push(found.position));
            positions.dedup();
            positions
        }
    }

    impl Paths for Counted {
        fn count(&self) -> usize {
            self.paths.len()
        }

        fn path_into(&self, position: usize, path: &mut Vec<u8>) {
            self.looks.set(self.looks.get() + 1);
            self.paths[position].as_bytes().clone_into(path);
        }
    }

    fn fold(path: &str) -> Vec<u8> {
        text::fold(path.as_bytes())
    }

    fn selects(pattern: &str, path: &str) -> bool {
        fold(&format!("{path}/")).starts_with(&fold(&format!("{pattern}/")))
    }

    /// The names sort on both sides of `a/`, and `ɐ` grows when it is folded.
    fn any_path() -> impl Strategy<Value = String> {
        let name = select(&["a", "A", "a.", "a0", "b", "ɐ", "Ɐ"][..]);
        vec(name, 1..4).prop_map(|names| names.join("/"))
    }

    #[test]
    fn a_miss_looks_at_few_of_the_paths() {
        let paths = (0..10_000).map(|file| format!("folder{}/{file:04}", file / 1000));
        let list = Counted::new(paths);

        assert!(list.positions_of(&["gui/flag.png".into()]).is_empty());
        assert!(list.looks.get() < 300, "{} looks", list.looks.get());
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn passing_over_folders_loses_no_file(
            paths in btree_set(any_path(), 0..60),
            patterns in vec(any_path(), 1..5),
        ) {
            let mut expected = Vec::new();
            for (position, path) in paths.iter().enumerate() {
                if patterns.iter().any(|pattern| selects(pattern, path)) {
                    expected.push(position);
                }
            }
            prop_assert_eq!(Counted::new(paths).positions_of(&patterns), expected);
        }
    }
}
