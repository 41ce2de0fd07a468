//! The list of files that the page shows: those of the archive, and those that a patch removed.
//!
//! The files are sorted by path, so a folder is a range of positions and no tree has to be built.

mod item;
mod order;
mod pasted;
mod search;
mod totals;

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use serde::Deserialize;

use super::state::LastValue;
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, error};
use crate::ops::compare::{ChangeIndex, ChangeKind, DiffSource, Location};
use crate::select::{PathNode, PathSearch, Paths};
pub use item::{ListItem, PathKey};
pub use pasted::PastedPath;
use search::FoldedPaths;
use totals::BlockTotals;

/// How many paths are fetched at a time to list a folder. Their cache misses then overlap, and few
/// are fetched in vain from a large subfolder.
const PATH_BATCH_SIZE: usize = 64;

/// The data behind a [`FileList`] that is computed once, when it is first needed.
#[derive(Default)]
pub struct FileListCaches {
    changes: OnceLock<Result<ChangeIndex>>,
    blocks: OnceLock<BlockTotals>,
    folded: OnceLock<FoldedPaths>,
    /// The children of the folder that was listed last, by name.
    children: LastValue<PathNode, Vec<PathNode>>,
}

/// A cheap view of the sorted files. A position in it also counts the removed files.
pub struct FileList<'a> {
    archive: &'a Archive,
    /// This is `None` without an old side. Positions are then the same as in the archive.
    changes: Option<&'a ChangeIndex>,
    caches: &'a FileListCaches,
}

impl<'a> FileList<'a> {
    /// Creates the list. If there is an old side and `caches` is empty, compares the two sides.
    pub fn new(
        archive: &'a Archive,
        old: Option<&DiffSource>,
        caches: &'a FileListCaches,
    ) -> Result<Self> {
        let mut changes = None;
        if let Some(old) = old {
            let compare = || {
                let changes = ChangeIndex::new(old, archive);
                // From now on, only a preview of an old record needs the old `assets.bin`.
                if let Some(old) = old.archive() {
                    old.release_records();
                }
                changes
            };
            let compared = caches.changes.get_or_init(compare);
            changes = Some(compared.as_ref().map_err(Error::clone)?);
        }
        Ok(Self {
            archive,
            changes,
            caches,
        })
    }

    /// Finds the file at exactly this path.
    pub fn file(&self, path: &[u8]) -> Option<PathNode> {
        PathSearch::new(self).file(path).map(PathNode::File)
    }

    /// Finds the folder at exactly this path, with or without its slash. The root's path is empty.
    fn folder(&self, path: &[u8]) -> Option<PathNode> {
        if path.is_empty() {
            return Some(PathNode::Folder {
                positions: 0..self.count(),
                path_length: 0,
            });
        }
        let path = path.strip_suffix(b"/").unwrap_or(path);
        let positions = PathSearch::new(self).folder(path);
        if positions.is_empty() {
            return None;
        }
        Some(PathNode::Folder {
            positions,
            path_length: path.len() + 1,
        })
    }

    /// Returns the node for a path that [`Self::path`] gave, or an error that names the path.
    pub fn node(&self, path: &[u8]) -> Result<PathNode> {
        if path.is_empty() || path.ends_with(b"/") {
            return self.existing_folder(path);
        }
        self.existing_file(path)
    }

    /// Returns the file at exactly this path, or an error that names the path.
    pub fn existing_file(&self, path: &[u8]) -> Result<PathNode> {
        let missing = || error!(NotFound, "there is no such file").with_name(path);
        self.file(path).ok_or_else(missing)
    }

    /// Returns the folder at exactly this path, or an error that names the path.
    pub fn existing_folder(&self, path: &[u8]) -> Result<PathNode> {
        let missing = || error!(NotFound, "there is no such folder").with_name(path);
        self.folder(path).ok_or_else(missing)
    }

    /// Returns the path of `node`. A folder's path ends in a slash, unless it is the root.
    pub fn path(&self, node: &PathNode) -> Vec<u8> {
        let mut path = Vec::new();
        if let Some(first) = node.positions().next() {
            self.path_into(first, &mut path);
        }
        if let PathNode::Folder { path_length, .. } = *node {
            path.truncate(path_length);
        }
        path
    }

    /// Calls `visit` with each child of `folder` that starts within `positions`, and with its name.
    /// It skips the content of subfolders by binary search.
    fn for_each_child(
        &self,
        folder: &PathNode,
        positions: Range<usize>,
        mut visit: impl FnMut(PathNode, &[u8]),
    ) {
        let outer_length = self.path(folder).len();
        let mut search = PathSearch::new(self);

        // The file before `positions` tells whether they start in the middle of a subfolder.
        let mut next = folder
            .positions()
            .start
            .max(positions.start.saturating_sub(1));
        while next < positions.end {
            let batch = next..positions.end.min(next + PATH_BATCH_SIZE);
            _ = self.for_each_path(batch, |position, path| {
                if position < next {
                    return ControlFlow::Continue(());
                }
                let mut name = &path[outer_length..];
                let mut child = PathNode::File(position);
                if let Some(name_length) = memchr::memchr(b'/', name) {
                    name = &name[..name_length];
                    let subfolder = &path[..outer_length + name_length];
                    child = PathNode::Folder {
                        positions: position..search.end_of_folder(subfolder, position),
                        path_length: subfolder.len() + 1,
                    };
                }
                next = child.positions().end;
                if position >= positions.start {
                    visit(child, name);
                }
                ControlFlow::Continue(())
            });
        }
    }

    /// Returns the archive's entries at these positions. Removed files have none, and are skipped.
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
        match self.location(position) {
            Location::Archive(position) => Some(self.archive.entry(position)),
            Location::Deleted(_) => None,
        }
    }

    fn location(&self, position: usize) -> Location<'a> {
        match self.changes {
            Some(changes) => changes.location(position),
            None => Location::Archive(position),
        }
    }

    /// Returns the positions of the changed files in `node`. Without an old side there are none.
    pub fn changed_in(&self, node: &PathNode) -> &'a [usize] {
        match self.changes {
            Some(changes) => changes.changed_in(node.positions()),
            None => &[],
        }
    }

    /// Returns whether the file at `position` was added, modified or removed.
    pub fn is_changed(&self, position: usize) -> bool {
        self.change(&PathNode::File(position)).is_some()
    }

    /// Returns how `node` changed. A folder has a change only if all of it was added or removed.
    pub fn change(&self, node: &PathNode) -> Option<ChangeKind> {
        let changes = self.changes?;
        let mut positions = node.positions();
        let first = changes.change(positions.next()?)?;
        if matches!(node, PathNode::Folder { .. }) && first == ChangeKind::Modified {
            return None;
        }
        let are_alike = positions.all(|position| changes.change(position) == Some(first));
        are_alike.then_some(first)
    }

    /// Returns the errors of the files that could not be compared.
    pub fn comparison_failures(&self) -> &'a [Error] {
        self.changes.map_or(&[], |changes| &changes.failures)
    }

    /// Returns why no record of `assets.bin` is marked, if some may have changed.
    pub fn unmarked_records(&self) -> Option<&'a Error> {
        self.changes?.unmarked_records.as_ref()
    }

    /// Splits all positions into ranges of `length`, to be shared among threads.
    fn chunks(&self, length: usize) -> Vec<Range<usize>> {
        split_range(0..self.count(), length)
    }
}

fn split_range(positions: Range<usize>, length: usize) -> Vec<Range<usize>> {
    let end = positions.end;
    let starts = positions.step_by(length);
    starts.map(|start| start..end.min(start + length)).collect()
}

impl Paths for FileList<'_> {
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
        match self.location(position) {
            Location::Archive(position) => self.archive.path_into(position, path),
            Location::Deleted(deleted) => path.clone_from(&deleted.path),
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
        self.visit_one_by_one(positions, visit)
    }

    fn for_each_chunk(
        &self,
        chunks: &[Range<usize>],
        work: impl Fn(&Self, Range<usize>) -> ControlFlow<()> + Sync,
    ) {
        self.archive
            .for_each_chunk(chunks, |_, chunk| work(self, chunk));
    }
}

/// The files that the user has selected for extraction, as the page sends them.
#[derive(Deserialize)]
pub struct Selection {
    /// The selected files and folders, which may overlap.
    pub paths: Vec<PathKey>,
    #[serde(default)]
    pub convert: bool,
    /// Whether to take only what was added or modified.
    #[serde(default)]
    pub changed: bool,
}

impl Selection {
    /// Returns the selected nodes in path order, without those inside another selected folder.
    pub fn nodes(&self, files: &FileList<'_>) -> Result<Vec<PathNode>> {
        let mut nodes = Vec::new();
        for key in &self.paths {
            nodes.push(files.node(key.path())?);
        }
        nodes.sort_by_key(|node| {
            let positions = node.positions();
            (positions.start, Reverse(positions.end))
        });
        nodes.dedup_by(|inner, outer| inner.positions().end <= outer.positions().end);
        Ok(nodes)
    }
}
