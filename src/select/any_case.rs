//! Looks up paths without regard to case.
//!
//! Paths are sorted by their exact bytes, so a binary search cannot find another spelling. The
//! lookup walks down from the root instead, and lists only the folders on its way.

use std::ops::Range;

use super::paths::{PathSearch, Paths, add_range};
use crate::util::{name, text};

/// A file or a folder in a sorted list of [`Paths`].
#[derive(Debug, Clone, PartialEq)]
pub enum PathNode {
    File(usize),
    Folder {
        /// The positions of all files below the folder.
        positions: Range<usize>,
        /// The length of the folder's path, including its final slash.
        path_length: usize,
    },
}

impl PathNode {
    /// Returns the folder that contains all of `paths`.
    pub fn root(paths: &impl Paths) -> Self {
        Self::Folder {
            positions: 0..paths.count(),
            path_length: 0,
        }
    }

    /// Returns the position of the file, or those of all files below the folder.
    pub fn positions(&self) -> Range<usize> {
        match self {
            Self::File(position) => *position..position + 1,
            Self::Folder { positions, .. } => positions.clone(),
        }
    }
}

/// Finds files and folders by their path in any case.
///
/// It caches the folders that it has listed, so every call must pass the same paths.
#[derive(Default)]
pub struct CaseInsensitiveLookup {
    /// The root's listing comes first.
    listings: Vec<Listing>,
}

impl CaseInsensitiveLookup {
    /// Returns every file and folder that has this path in any case, in path order.
    ///
    /// `path` has `/` between its names, and none at either end.
    pub fn find(&mut self, paths: &impl Paths, path: &[u8]) -> impl Iterator<Item = PathNode> {
        let children = self.children_at(paths, &text::fold_case(path));
        let children = children.unwrap_or_default();
        children.iter().map(|child| child.node.clone())
    }

    /// Returns the position of the first file that has this path in any case.
    pub fn find_file(&mut self, paths: &impl Paths, path: &[u8]) -> Option<usize> {
        self.find(paths, path).find_map(|node| match node {
            PathNode::File(position) => Some(position),
            PathNode::Folder { .. } => None,
        })
    }

    fn children_at(&mut self, paths: &impl Paths, folded: &[u8]) -> Option<&[Child]> {
        if self.listings.is_empty() {
            let root = PathNode::root(paths);
            self.listings.push(Listing::new(paths, [&root]));
        }

        let mut names = folded.split(|&byte| byte == b'/');
        let last_name = names.next_back()?;
        let mut current = 0;
        for name in names {
            current = self.subfolder(paths, current, name)?;
        }
        let listing = &self.listings[current];
        Some(&listing.children[listing.indexes_of(last_name)])
    }

    /// Returns the index of a subfolder's listing, which is made on first use.
    fn subfolder(&mut self, paths: &impl Paths, parent: usize, name: &[u8]) -> Option<usize> {
        let new_index = self.listings.len();
        let parent = &mut self.listings[parent];
        let indexes = parent.indexes_of(name);
        let spellings = &mut parent.children[indexes];

        let index = *spellings.first_mut()?.listing.get_or_insert(new_index);
        if index == new_index {
            let listing = Listing::new(paths, spellings.iter().map(|child| &child.node));
            self.listings.push(listing);
        }
        Some(index)
    }
}

/// Returns the positions of all files below these folders in any case, sorted and merged.
pub fn ranges_under(mut folders: Vec<&[u8]>, paths: &impl Paths) -> Vec<Range<usize>> {
    folders.sort_unstable();
    folders.dedup();

    let mut lookup = CaseInsensitiveLookup::default();
    let mut found = Vec::new();
    for folder in folders {
        for node in lookup.find(paths, folder) {
            if let PathNode::Folder { positions, .. } = node {
                found.push(positions);
            }
        }
    }
    found.sort_unstable_by_key(|range| range.start);

    let mut merged = Vec::new();
    for range in found {
        add_range(&mut merged, range);
    }
    merged
}

/// The direct children of all folders whose paths differ only in case.
#[derive(Default)]
struct Listing {
    /// The children's case-folded names, concatenated to avoid an allocation for each.
    names: Vec<u8>,
    /// Sorted by folded name, and then by position.
    children: Vec<Child>,
}

struct Child {
    /// A range of [`Listing::names`].
    name: Range<usize>,
    node: PathNode,
    /// The index of its own listing. Only the first child of each name gets one.
    listing: Option<usize>,
}

impl Listing {
    /// Lists the folders among `nodes`, and ignores the files.
    fn new<'n>(paths: &impl Paths, nodes: impl IntoIterator<Item = &'n PathNode>) -> Self {
        let mut listing = Self::default();
        for node in nodes {
            if let PathNode::Folder { path_length, .. } = node {
                listing.add_children(paths, node.positions(), *path_length);
            }
        }
        let Self { names, children } = &mut listing;
        children.sort_by_key(|child| &names[child.name.clone()]);
        listing
    }

    fn add_children(&mut self, paths: &impl Paths, mut left: Range<usize>, prefix_length: usize) {
        let mut search = PathSearch::new(paths);
        let mut path = Vec::new();
        let mut folded = Vec::new();

        while !left.is_empty() {
            paths.path_into(left.start, &mut path);
            let rest = &path[prefix_length..];
            let subfolder = name::ancestors(rest).next();
            let node = match subfolder {
                None => PathNode::File(left.start),
                Some(name) => {
                    let folder = &path[..prefix_length + name.len()];
                    PathNode::Folder {
                        positions: left.start..search.end_of_folder(folder, left.start),
                        path_length: folder.len() + 1,
                    }
                }
            };
            left.start = node.positions().end;

            text::fold_case_into(subfolder.unwrap_or(rest), &mut folded);
            let start = self.names.len();
            self.names.extend_from_slice(&folded);
            self.children.push(Child {
                name: start..self.names.len(),
                node,
                listing: None,
            });
        }
    }

    /// Returns the indexes of the children that have this folded name.
    fn indexes_of(&self, name: &[u8]) -> Range<usize> {
        let name_of = |child: &Child| &self.names[child.name.clone()];
        let start = self.children.partition_point(|child| name_of(child) < name);
        let count = self.children[start..].partition_point(|child| name_of(child) == name);
        start..start + count
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    /// Sorted paths that count how often one of them is looked at.
    struct CountingPaths {
        paths: Vec<String>,
        accesses: Cell<usize>,
    }

    impl CountingPaths {
        fn new(paths: impl IntoIterator<Item = String>) -> Self {
            Self {
                paths: paths.into_iter().collect(),
                accesses: Cell::new(0),
            }
        }

        fn positions_of(&self, patterns: &[String]) -> Vec<usize> {
            let mut lookup = CaseInsensitiveLookup::default();
            let mut positions = Vec::new();
            for pattern in patterns {
                let nodes = lookup.find(self, pattern.as_bytes());
                positions.extend(nodes.flat_map(|node| node.positions()));
            }
            positions.sort_unstable();
            positions.dedup();
            positions
        }
    }

    impl Paths for CountingPaths {
        fn count(&self) -> usize {
            self.paths.len()
        }

        fn path_into(&self, position: usize, path: &mut Vec<u8>) {
            self.accesses.set(self.accesses.get() + 1);
            self.paths[position].as_bytes().clone_into(path);
        }
    }

    fn fold(path: &str) -> Vec<u8> {
        text::fold_case(path.as_bytes())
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
        let list = CountingPaths::new(paths);

        assert!(list.positions_of(&["gui/flag.png".into()]).is_empty());
        assert!(
            list.accesses.get() < 300,
            "{} accesses",
            list.accesses.get()
        );
    }

    #[test]
    fn a_file_is_told_from_a_folder_of_the_same_name() {
        let list = CountingPaths::new(["A/b", "A/c/d", "a", "a/B", "a/C"].map(String::from));
        let mut lookup = CaseInsensitiveLookup::default();

        assert_eq!(lookup.find_file(&list, b"A"), Some(2));
        assert_eq!(lookup.find_file(&list, b"a/B"), Some(0));
        assert_eq!(lookup.find_file(&list, b"a/c"), Some(4));
        assert_eq!(lookup.find_file(&list, b"a/b/c"), None);
        assert_eq!(ranges_under(vec![b"a/c", b"a"], &list), [0..2, 3..5]);
    }

    proptest! {
        #![proptest_config(crate::testing::proptest_config())]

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
            prop_assert_eq!(CountingPaths::new(paths).positions_of(&patterns), expected);
        }
    }
}
