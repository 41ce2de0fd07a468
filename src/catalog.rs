//! One tree for all of an archive's indexes, with its files in path order.
//!
//! A file's name is not copied: its node says where the name lies in a mapped table. Only the paths of
//! the folders that hold files are spelled out.

use std::cmp::Ordering;
use std::ops::Range;

use foldhash::HashMap;

use crate::source::Contents;

pub type FolderId = u32;
pub const ROOT: FolderId = 0;

/// Which record of which table describes a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RecordId {
    pub table: u32,
    pub number: u32,
}

/// Where a name lies in one of the archive's tables.
#[derive(Debug, Clone, Copy, Default)]
pub struct Span {
    table: u32,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(table: u32, range: Range<u32>) -> Self {
        Self {
            table,
            start: range.start,
            end: range.end,
        }
    }

    #[inline]
    fn text(self, tables: &[Contents]) -> &[u8] {
        &tables[self.table as usize][self.start as usize..self.end as usize]
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Node {
    name: Span,
    parent: FolderId,
    /// A file's record number in the table that holds its name; a folder's own id.
    number: u32,
}

impl Node {
    fn record(self) -> RecordId {
        RecordId {
            table: self.name.table,
            number: self.number,
        }
    }
}

pub struct Catalog {
    prefixes: Prefixes,
    /// Sorted bytewise by path, one for each path.
    files: Vec<Node>,
    /// Records that lost their path to another record, with the position of that one in `files`.
    pub shadowed: Vec<(u32, RecordId)>,
}

impl Catalog {
    pub fn len(&self) -> usize {
        self.files.len()
    }

    pub fn record(&self, file: usize) -> RecordId {
        self.files[file].record()
    }

    /// The position of the file with exactly this path.
    pub fn position_of(&self, tables: &[Contents], path: &[u8]) -> Option<usize> {
        let mut candidate = Vec::new();
        let search = self.files.binary_search_by(|&file| {
            candidate.clear();
            self.prefixes.write_path(tables, file, &mut candidate);
            candidate.as_slice().cmp(path)
        });
        search.ok()
    }

    /// Makes the next calls of [`Self::write_path`] for these files quicker.
    pub fn fetch_names(&self, tables: &[Contents], files: impl Iterator<Item = usize>) {
        fetch(files.map(|file| self.files[file].name.text(tables)));
    }

    /// Appends a file's path.
    pub fn write_path(&self, tables: &[Contents], file: usize, path: &mut Vec<u8>) {
        self.prefixes.write_path(tables, self.files[file], path);
    }
}

/// For each folder that holds files, its path and a slash. The parsers limit their total size.
struct Prefixes {
    text: Vec<u8>,
    by_folder: Vec<Range<usize>>,
}

impl Prefixes {
    #[inline]
    fn write_path(&self, tables: &[Contents], file: Node, path: &mut Vec<u8>) {
        path.extend_from_slice(&self.text[self.by_folder[file.parent as usize].clone()]);
        path.extend_from_slice(file.name.text(tables));
    }
}

pub struct Builder<'a> {
    tables: &'a [Contents],
    folders: Vec<Node>,
    folder_ids: HashMap<(FolderId, &'a [u8]), FolderId>,
    files: Vec<Node>,
}

/// A node while it is sorted among its siblings.
#[derive(Clone, Copy)]
struct Child<'a> {
    name: &'a [u8],
    is_folder: bool,
    node: Node,
}

impl<'a> Builder<'a> {
    pub fn new(tables: &'a [Contents], files: usize) -> Self {
        Self {
            tables,
            folders: vec![Node::default()],
            folder_ids: HashMap::default(),
            files: Vec::with_capacity(files),
        }
    }

    /// The folder of this name, which is added if it is new.
    pub fn folder(&mut self, parent: FolderId, name: Span) -> FolderId {
        let (parent, name) = self.descend(parent, name);
        self.subfolder(parent, name)
    }

    pub fn add_file(&mut self, parent: FolderId, name: Span, record_number: u32) {
        let (parent, name) = self.descend(parent, name);
        self.files.push(Node {
            name,
            parent,
            number: record_number,
        });
    }

    /// Splits a name that is really a path, at either kind of slash, so that an archive gives the
    /// same tree on every system.
    fn descend(&mut self, mut parent: FolderId, path: Span) -> (FolderId, Span) {
        let mut start = path.start;
        for separator in memchr::memchr2_iter(b'/', b'\\', path.text(self.tables)) {
            let end = path.start + separator as u32;
            parent = self.subfolder(parent, Span { start, end, ..path });
            start = end + 1;
        }
        (parent, Span { start, ..path })
    }

    fn subfolder(&mut self, parent: FolderId, name: Span) -> FolderId {
        *self
            .folder_ids
            .entry((parent, name.text(self.tables)))
            .or_insert_with(|| {
                let number = self.folders.len() as FolderId;
                self.folders.push(Node {
                    name,
                    parent,
                    number,
                });
                number
            })
    }

    /// Walks the tree in path order. Of several records with one path the last that is `eligible`
    /// wins, or else the last.
    pub fn finish(self, eligible: impl Fn(RecordId, &[u8]) -> bool) -> Catalog {
        let Self {
            tables,
            folders,
            mut files,
            ..
        } = self;
        let (subfolders, contents) = (
            ByParent::of(&folders[1..], folders.len()),
            ByParent::of(&files, folders.len()),
        );
        let prefixes = Prefixes {
            text: Vec::new(),
            by_folder: vec![0..0; folders.len()],
        };
        files.clear();
        let catalog = Catalog {
            prefixes,
            files,
            shadowed: Vec::new(),
        };
        let mut walk = Walk {
            tables,
            subfolders,
            contents,
            eligible,
            prefix: Vec::new(),
            catalog,
        };
        walk.visit(ROOT, &mut Vec::new());
        walk.catalog
    }
}

/// Nodes grouped by their parent, by a counting sort.
struct ByParent {
    nodes: Vec<Node>,
    starts: Vec<u32>,
}

impl ByParent {
    fn of(nodes: &[Node], folders: usize) -> Self {
        let mut starts = vec![0_u32; folders + 1];
        nodes
            .iter()
            .for_each(|node| starts[node.parent as usize] += 1);
        for folder in 1..starts.len() {
            starts[folder] += starts[folder - 1];
        }
        // Filling each group from its end leaves `starts` at the beginnings.
        let mut grouped = vec![Node::default(); nodes.len()];
        for node in nodes.iter().rev() {
            starts[node.parent as usize] -= 1;
            grouped[starts[node.parent as usize] as usize] = *node;
        }
        Self {
            nodes: grouped,
            starts,
        }
    }

    fn inside(&self, folder: FolderId) -> &[Node] {
        &self.nodes
            [self.starts[folder as usize] as usize..self.starts[folder as usize + 1] as usize]
    }
}

struct Walk<'a, F> {
    tables: &'a [Contents],
    subfolders: ByParent,
    contents: ByParent,
    eligible: F,
    /// The path of the current folder, with its slash.
    prefix: Vec<u8>,
    catalog: Catalog,
}

impl<'a, F: Fn(RecordId, &[u8]) -> bool> Walk<'a, F> {
    /// `stack` holds the children of the folders above, so that a folder costs no allocation.
    /// The parsers limit the depth, and so this recursion.
    fn visit(&mut self, folder: FolderId, stack: &mut Vec<Child<'a>>) {
        let (start, tables) = (stack.len(), self.tables);
        for (nodes, is_folder) in [
            (self.subfolders.inside(folder), true),
            (self.contents.inside(folder), false),
        ] {
            stack.extend(nodes.iter().map(|&node| Child {
                name: node.name.text(tables),
                is_folder,
                node,
            }));
        }
        if !self.contents.inside(folder).is_empty() {
            let Prefixes { text, by_folder } = &mut self.catalog.prefixes;
            by_folder[folder as usize] = text.len()..text.len() + self.prefix.len();
            text.extend_from_slice(&self.prefix);
        }
        fetch(stack[start..].iter().map(|child| child.name));
        // Stable, so records with one path stay in the order of their indexes.
        stack[start..].sort_by(path_order);

        let mut at = start;
        while let Some(&child) = stack.get(at) {
            let rivals = stack[at + 1..]
                .iter()
                .take_while(|next| path_order(next, &child).is_eq())
                .count();
            if child.is_folder {
                let outer = self.prefix.len();
                self.prefix.extend(child.name.iter().chain(b"/"));
                self.visit(child.node.number, stack);
                self.prefix.truncate(outer);
            } else if rivals == 0 {
                self.catalog.files.push(child.node);
            } else {
                self.settle(&stack[at..=at + rivals]);
            }
            at += 1 + rivals;
        }
        stack.truncate(start);
    }

    fn settle(&mut self, rivals: &[Child<'_>]) {
        let path = [&self.prefix, rivals[0].name].concat();
        let winner = rivals
            .iter()
            .rfind(|rival| (self.eligible)(rival.node.record(), &path));
        let winner = winner.unwrap_or(&rivals[rivals.len() - 1]).node;
        let losers = rivals
            .iter()
            .map(|rival| rival.node.record())
            .filter(|&record| record != winner.record());
        let Catalog {
            files, shadowed, ..
        } = &mut self.catalog;
        shadowed.extend(losers.map(|record| (files.len() as u32, record)));
        files.push(winner);
    }
}

/// Names lie all over the indexes. Touched together, they wait for memory once instead of in turn.
fn fetch<'a>(names: impl Iterator<Item = &'a [u8]>) {
    let ends = names.flat_map(|name| name.first().zip(name.last()));
    std::hint::black_box(ends.fold(0, |sum, (first, last)| sum ^ first ^ last));
}

/// The order of whole paths: a folder's name counts as if `/` followed it.
fn path_order(a: &Child<'_>, b: &Child<'_>) -> Ordering {
    let shared = a.name.len().min(b.name.len());
    let next = |child: &Child<'_>| {
        child
            .name
            .get(shared)
            .copied()
            .or(child.is_folder.then_some(b'/'))
    };
    a.name[..shared]
        .cmp(&b.name[..shared])
        .then_with(|| next(a).cmp(&next(b)))
}
