//! The files that the page lists: the archive's, and among them those that were removed.
//!
//! They are in path order, so a folder is a range of positions and no tree has to be built.

mod globs;
mod names;
mod totals;

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use super::changes::{Change, Changes, Whereabouts};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, error};
use crate::ops::compare::Comparable;
use crate::select::{Paths, Search};
use names::FoldedPaths;
use totals::Blocks;
pub use totals::Totals;

/// What is worked out once for a source, when it is first needed.
#[derive(Default)]
pub struct FileCaches {
    changes: OnceLock<Result<Changes>>,
    blocks: OnceLock<Blocks>,
    folded: OnceLock<FoldedPaths>,
}

pub struct Files<'a> {
    archive: &'a Archive,
    /// Without an old side, positions are the archive's own.
    changes: Option<&'a Changes>,
    caches: &'a FileCaches,
}

/// A file or a folder, by its positions.
#[derive(PartialEq)]
pub enum Node {
    File(usize),
    Folder {
        /// All that is below it. Only the root can be empty.
        positions: Range<usize>,
        /// How much of their paths is the folder's, with its slash.
        path_length: usize,
    },
}

impl Node {
    pub fn positions(&self) -> Range<usize> {
        match self {
            Self::File(position) => *position..position + 1,
            Self::Folder { positions, .. } => positions.clone(),
        }
    }
}

impl<'a> Files<'a> {
    pub fn new(
        archive: &'a Archive,
        old: Option<&Comparable>,
        caches: &'a FileCaches,
    ) -> Result<Self> {
        let mut changes = None;
        if let Some(old) = old {
            let compare = || Changes::between(old, archive);
            let compared = caches.changes.get_or_init(compare);
            changes = Some(compared.as_ref().map_err(Error::clone)?);
        }
        Ok(Self {
            archive,
            changes,
            caches,
        })
    }

    /// The file at exactly this path.
    pub fn file(&self, path: &[u8]) -> Option<Node> {
        Search::new(self).file(path).map(Node::File)
    }

    /// The folder at exactly this path, with or without its slash. The root's path is empty.
    fn folder(&self, path: &[u8]) -> Option<Node> {
        if path.is_empty() {
            return Some(Node::Folder {
                positions: 0..self.count(),
                path_length: 0,
            });
        }
        let path = path.strip_suffix(b"/").unwrap_or(path);
        let positions = Search::new(self).folder(path);
        if positions.is_empty() {
            return None;
        }
        Some(Node::Folder {
            positions,
            path_length: path.len() + 1,
        })
    }

    /// The inverse of [`path_of`](Self::path_of).
    pub fn node(&self, path: &[u8]) -> Result<Node> {
        if path.is_empty() || path.ends_with(b"/") {
            return self.existing_folder(path);
        }
        let missing = || error!(NotFound, "there is no such file").with_name(path);
        self.file(path).ok_or_else(missing)
    }

    pub fn existing_folder(&self, path: &[u8]) -> Result<Node> {
        let missing = || error!(NotFound, "there is no such folder").with_name(path);
        self.folder(path).ok_or_else(missing)
    }

    /// A folder's path ends in a slash, unless it is the root.
    pub fn path_of(&self, node: &Node) -> Vec<u8> {
        let mut path = Vec::new();
        if let Some(first) = node.positions().next() {
            self.path_into(first, &mut path);
        }
        if let Node::Folder { path_length, .. } = *node {
            path.truncate(path_length);
        }
        path
    }

    /// What is directly in a folder, in path order. Each subfolder is passed in a few steps.
    pub fn children(&self, folder: &Node) -> Vec<Node> {
        let outer_length = self.path_of(folder).len();
        let mut left = folder.positions();
        let mut search = Search::new(self);
        let mut path = Vec::new();
        let mut children = Vec::new();

        while !left.is_empty() {
            self.path_into(left.start, &mut path);
            let child = match memchr::memchr(b'/', &path[outer_length..]) {
                None => Node::File(left.start),
                Some(name_length) => {
                    let subfolder = &path[..outer_length + name_length];
                    Node::Folder {
                        positions: left.start..search.end_of_folder(subfolder, left.start),
                        path_length: subfolder.len() + 1,
                    }
                }
            };
            left.start = child.positions().end;
            children.push(child);
        }
        children
    }

    /// Those of these files that can be read, which leaves out the removed ones.
    pub fn entries(
        &self,
        positions: impl IntoIterator<Item = usize>,
        only_changed: bool,
    ) -> Vec<Entry<'a>> {
        let is_wanted = |&position: &usize| !only_changed || self.is_changed(position);
        let wanted = positions.into_iter().filter(is_wanted);
        wanted.filter_map(|position| self.entry(position)).collect()
    }

    fn entry(&self, position: usize) -> Option<Entry<'a>> {
        match self.whereabouts(position) {
            Whereabouts::Archive(position) => Some(self.archive.entry(position)),
            Whereabouts::Removed(_) => None,
        }
    }

    fn whereabouts(&self, position: usize) -> Whereabouts<'a> {
        match self.changes {
            Some(changes) => changes.whereabouts(position),
            None => Whereabouts::Archive(position),
        }
    }

    /// The positions of the changed files. Without an old side there are none.
    pub fn changed_in(&self, node: &Node) -> &'a [usize] {
        match self.changes {
            Some(changes) => changes.changed_among(node.positions()),
            None => &[],
        }
    }

    pub fn is_changed(&self, position: usize) -> bool {
        self.change_of(&Node::File(position)).is_some()
    }

    /// For a folder, whether all of it was added or removed.
    pub fn change_of(&self, node: &Node) -> Option<Change> {
        let changes = self.changes?;
        let mut positions = node.positions();
        let first = changes.change(positions.next()?)?;
        if matches!(node, Node::Folder { .. }) && first == Change::Modified {
            return None;
        }
        let are_alike = positions.all(|position| changes.change(position) == Some(first));
        are_alike.then_some(first)
    }

    /// Why some files could not be compared.
    pub fn comparison_failures(&self) -> &'a [Error] {
        self.changes.map_or(&[], |changes| &changes.failures)
    }

    /// Every position, cut up for the threads.
    fn pieces(&self, length: usize) -> Vec<Range<usize>> {
        let count = self.count();
        let starts = (0..count).step_by(length);
        starts
            .map(|start| start..count.min(start + length))
            .collect()
    }
}

impl Paths for Files<'_> {
    fn count(&self) -> usize {
        match self.changes {
            Some(changes) => changes.file_count(),
            None => self.archive.count(),
        }
    }

    fn ignores_case(&self) -> bool {
        self.archive.ignores_case()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        match self.whereabouts(position) {
            Whereabouts::Archive(position) => self.archive.path_into(position, path),
            Whereabouts::Removed(removed) => path.clone_from(&removed.path),
        }
    }

    fn for_each_path(
        &self,
        positions: Range<usize>,
        visit: impl FnMut(usize, &[u8]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.changes.is_none() {
            // The archive fetches many names at a time.
            return self.archive.for_each_path(positions, visit);
        }
        self.fetch_one_by_one(positions, visit)
    }

    fn for_each_piece(
        &self,
        pieces: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        self.archive
            .for_each_piece(pieces, |_, piece| work(self, piece));
    }
}
