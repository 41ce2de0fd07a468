//! Visits the names of all of an install's files, without sorting or keeping them.
//!
//! Each index is checked as it is for the catalog. The scan gives up on any damage, and on a name
//! that is itself a path, so that only the catalog has to handle those.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::Install;
use super::index_file::CheckedIndex;
use crate::format::isfp::NameTree;
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Threads};

/// The files that one index has directly in one folder, in any order.
#[derive(Clone, Copy)]
pub struct FolderFiles<'a> {
    /// The folder's path with its final slash, or nothing for the root.
    pub prefix: &'a [u8],
    /// The files' names, of which there is at least one.
    pub names: &'a [&'a [u8]],
}

impl Install {
    /// Implements [`Archive::scan_folders`](crate::archive::Archive::scan_folders).
    pub(in crate::archive) fn scan_folders<S>(
        &self,
        threads: Threads,
        new_state: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, FolderFiles<'_>) -> ControlFlow<()> + Sync,
    ) -> ControlFlow<()> {
        let budget = ByteSemaphore::new(budgets::INDEXES_BEING_CHECKED);
        let has_stopped = AtomicBool::new(false);
        threads.for_each(
            &self.indexes,
            |index| index.size as u64,
            new_state,
            |state, index| {
                let _permit = budget.acquire(index.size as u64);
                let flow = match index.check_without_keeping() {
                    Some(checked) => visit_folders(&checked, &mut |files| visit(state, files)),
                    None => ControlFlow::Break(()),
                };
                has_stopped.fetch_or(flow.is_break(), Relaxed);
                flow
            },
        );
        if has_stopped.into_inner() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}

/// Calls `visit` for each folder of one index that has files, until a call breaks.
fn visit_folders(
    checked: &CheckedIndex<'_>,
    visit: &mut dyn FnMut(FolderFiles<'_>) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let CheckedIndex { copy, tree } = checked;
    // A name with a separator is a path, which only the catalog splits.
    if tree.may_have_separators {
        return ControlFlow::Break(());
    }

    let bytes = copy.index().bytes;
    let siblings = Siblings::new(tree);
    let mut prefix = Vec::new();
    let mut names = Vec::new();
    for first in siblings.first.iter().flatten().copied() {
        let folders = tree.ancestors(first).skip(1);
        names.clear();
        names.extend(folders.map(|folder| folder.text(bytes)));
        prefix.clear();
        for folder in names.iter().rev() {
            prefix.extend_from_slice(folder);
            prefix.push(b'/');
        }

        let files = std::iter::successors(Some(first), |&file| siblings.next[file as usize]);
        names.clear();
        names.extend(files.map(|file| tree.names[file as usize].text(bytes)));
        visit(FolderFiles {
            prefix: &prefix,
            names: &names,
        })?;
    }
    ControlFlow::Continue(())
}

/// The files of each folder, as linked lists of positions in [`NameTree::names`].
struct Siblings {
    /// The first file in each folder, by the folder's position. The root comes last.
    first: Vec<Option<u32>>,
    /// The next file in the same folder, by the file's position.
    next: Vec<Option<u32>>,
}

impl Siblings {
    fn new(tree: &NameTree) -> Self {
        let root = tree.names.len();
        let mut first = vec![None; root + 1];
        let mut next = vec![None; root];
        for file in &tree.files {
            let parent = tree.names[file.name as usize].parent;
            let folder = parent.map_or(root, |parent| parent as usize);
            next[file.name as usize] = first[folder].replace(file.name);
        }
        Self { first, next }
    }
}
