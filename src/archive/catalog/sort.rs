//! Puts a tree's files in path order, by sorting each folder on its own.
//!
//! That compares short names among few siblings, where one sort of everything would compare whole
//! paths.

use std::cmp::Ordering;

use super::part::{Part, Prefixes};
use super::{FolderId, Names, Node, ROOT, RecordId, Shadowed, last_eligible, prefetch};

/// Sorts the files into a part. `folders` are indexed by id, and [`super::Builder::into_part`]
/// explains `eligible`.
pub(super) fn in_path_order(
    tables: &[Names],
    folders: &[Node],
    mut files: Vec<Node>,
    eligible: impl Fn(RecordId, &[u8]) -> bool,
) -> Part {
    let below_root = &folders[1..];
    let subfolders = ByParent::new(below_root, folders.len());
    let contents = ByParent::new(&files, folders.len());

    // The sorted files take over the memory of the unsorted ones.
    files.clear();
    let mut sorter = Sorter {
        tables,
        subfolders,
        contents,
        eligible,
        prefix: Vec::new(),
        part: Part {
            prefixes: Prefixes::new(folders.len()),
            files,
            shadowed: Vec::new(),
        },
    };
    sorter.visit(ROOT, &mut Vec::new());
    sorter.part
}

/// Nodes grouped by their parent, each group in its original order.
struct ByParent {
    nodes: Vec<Node>,
    /// Where each folder's group starts, and then where the last one ends.
    starts: Vec<u32>,
}

impl ByParent {
    /// Groups the nodes with a counting sort.
    fn new(nodes: &[Node], folders: usize) -> Self {
        let mut bounds = vec![0_u32; folders + 1];
        for node in nodes {
            bounds[node.parent as usize] += 1;
        }
        // Adding up the counts gives the end of each group.
        for folder in 1..bounds.len() {
            bounds[folder] += bounds[folder - 1];
        }

        // Filling each group from its end leaves the bounds at the beginnings.
        let mut grouped = vec![Node::default(); nodes.len()];
        for node in nodes.iter().rev() {
            let bound = &mut bounds[node.parent as usize];
            *bound -= 1;
            grouped[*bound as usize] = *node;
        }

        Self {
            nodes: grouped,
            starts: bounds,
        }
    }

    fn children(&self, folder: FolderId) -> &[Node] {
        let start = self.starts[folder as usize] as usize;
        let end = self.starts[folder as usize + 1] as usize;
        &self.nodes[start..end]
    }
}

/// A node while it is sorted among its siblings.
#[derive(Clone, Copy)]
struct Child<'a> {
    name: &'a [u8],
    kind: NodeKind,
    node: Node,
}

#[derive(Clone, Copy)]
enum NodeKind {
    File,
    Folder,
}

impl Child<'_> {
    /// Compares siblings as their full paths would compare: a folder's name counts as if `/`
    /// followed it.
    fn path_order(&self, other: &Self) -> Ordering {
        let shared = self.name.len().min(other.name.len());
        self.name[..shared]
            .cmp(&other.name[..shared])
            .then_with(|| self.byte_at(shared).cmp(&other.byte_at(shared)))
    }

    #[inline]
    fn byte_at(&self, position: usize) -> Option<u8> {
        match (self.name.get(position), self.kind) {
            (Some(&byte), _) => Some(byte),
            (None, NodeKind::Folder) => Some(b'/'),
            (None, NodeKind::File) => None,
        }
    }
}

struct Sorter<'a, F> {
    tables: &'a [Names],
    subfolders: ByParent,
    contents: ByParent,
    eligible: F,
    /// The path of the current folder, with its slash.
    prefix: Vec<u8>,
    part: Part,
}

impl<'a, F: Fn(RecordId, &[u8]) -> bool> Sorter<'a, F> {
    /// Adds all files below `folder` to the part, in order.
    ///
    /// `stack` holds the children of the folders above, so that a folder costs no allocation. The
    /// parsers limit the depth, and so this recursion.
    fn visit(&mut self, folder: FolderId, stack: &mut Vec<Child<'a>>) {
        if !self.contents.children(folder).is_empty() {
            self.part.prefixes.set(folder, &self.prefix);
        }

        let start = stack.len();
        self.push_sorted_children(folder, stack);

        let mut next = start;
        while let Some(&child) = stack.get(next) {
            let same_path = |other: &&Child<'_>| other.path_order(&child).is_eq();
            let duplicates = stack[next + 1..].iter().take_while(same_path).count();
            match child.kind {
                NodeKind::Folder => self.enter(child, stack),
                NodeKind::File if duplicates == 0 => self.part.files.push(child.node),
                NodeKind::File => self.resolve_duplicates(&stack[next..=next + duplicates]),
            }
            next += 1 + duplicates;
        }
        stack.truncate(start);
    }

    fn push_sorted_children(&self, folder: FolderId, stack: &mut Vec<Child<'a>>) {
        let child = |node: Node, kind| Child {
            name: node.name.text(self.tables),
            kind,
            node,
        };
        let subfolders = self.subfolders.children(folder);
        let files = self.contents.children(folder);

        let start = stack.len();
        stack.extend(subfolders.iter().map(|&node| child(node, NodeKind::Folder)));
        stack.extend(files.iter().map(|&node| child(node, NodeKind::File)));

        let children = &mut stack[start..];
        prefetch(children.iter().map(|child| child.name));
        // Stable, so records with one path stay in the order of their table.
        children.sort_by(Child::path_order);
    }

    fn enter(&mut self, folder: Child<'a>, stack: &mut Vec<Child<'a>>) {
        let outer = self.prefix.len();
        self.prefix.extend_from_slice(folder.name);
        self.prefix.push(b'/');
        self.visit(folder.node.number, stack);
        self.prefix.truncate(outer);
    }

    /// Chooses one of the records that have the same path, and records the others as shadowed.
    fn resolve_duplicates(&mut self, duplicates: &[Child<'_>]) {
        let path = [&self.prefix, duplicates[0].name].concat();
        let is_eligible = |duplicate: &Child<'_>| (self.eligible)(duplicate.node.record(), &path);
        let winner = last_eligible(duplicates, is_eligible).node;

        let position = self.part.files.len();
        self.part.files.push(winner);
        for duplicate in duplicates {
            let record = duplicate.node.record();
            if record != winner.record() {
                self.part.shadowed.push(Shadowed { record, position });
            }
        }
    }
}
