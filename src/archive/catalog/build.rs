//! Collects the files and folders of one table, in any order.

use foldhash::HashMap;

use super::{Catalog, FolderId, Names, Node, Part, RecordId, Span, sort};
use crate::util::parallel::Threads;

/// Builds the [`Part`] of one table.
pub struct Builder<'a> {
    tables: &'a [Names],
    /// Indexed by id, so the root comes first.
    folders: Vec<Node>,
    /// By parent and name.
    folder_ids: HashMap<(FolderId, &'a [u8]), FolderId>,
    files: Vec<Node>,
}

/// A name without slashes, and the folder that it is in.
struct LeafName {
    parent: FolderId,
    name: Span,
}

impl<'a> Builder<'a> {
    pub fn new(tables: &'a [Names], expected_files: usize) -> Self {
        let root = Node::default();
        Self {
            tables,
            folders: vec![root],
            folder_ids: HashMap::default(),
            files: Vec::with_capacity(expected_files),
        }
    }

    /// Returns the id of the folder with this name, and adds the folder if it is new.
    pub fn folder(&mut self, parent: FolderId, name: Span) -> FolderId {
        let leaf = self.split_path(parent, name);
        self.subfolder(leaf.parent, leaf.name)
    }

    /// Adds a file. A name with slashes is a path, whose folders are added too.
    pub fn add_file(&mut self, parent: FolderId, name: Span, record_number: u32) {
        let leaf = self.split_path(parent, name);
        self.add_leaf(leaf.parent, leaf.name, record_number);
    }

    /// Like [`Self::add_file`], but the name is never split. It may have a slash only if no folder
    /// is ever added, since the order would otherwise be wrong.
    pub fn add_leaf(&mut self, parent: FolderId, name: Span, record_number: u32) {
        self.files.push(Node {
            name,
            parent,
            number: record_number,
        });
    }

    /// Sorts the files by path. Of several records with one path, the last that is `eligible` wins,
    /// or else the last.
    pub fn into_part(self, eligible: impl Fn(RecordId, &[u8]) -> bool) -> Part {
        sort::in_path_order(self.tables, &self.folders, self.files, eligible)
    }

    /// Returns the catalog of an archive that has only this table.
    pub fn finish(self) -> Catalog {
        let eligible = |_, _: &[u8]| true;
        let tables = self.tables;
        let part = self.into_part(eligible);
        Catalog::from_parts(tables, vec![part], Threads::ONE, eligible)
    }

    /// Splits a name that is really a path, at either kind of slash, so that an archive gives the
    /// same tree on every system.
    fn split_path(&mut self, mut parent: FolderId, path: Span) -> LeafName {
        let mut start = path.start;
        for separator in memchr::memchr2_iter(b'/', b'\\', path.text(self.tables)) {
            let end = path.start + separator as u32;
            parent = self.subfolder(parent, Span::new(path.table, start..end));
            start = end + 1;
        }
        let name = Span::new(path.table, start..path.end);
        LeafName { parent, name }
    }

    fn subfolder(&mut self, parent: FolderId, name: Span) -> FolderId {
        let key = (parent, name.text(self.tables));
        let unused_id = self.folders.len() as FolderId;
        let id = *self.folder_ids.entry(key).or_insert(unused_id);
        if id == unused_id {
            self.folders.push(Node {
                name,
                parent,
                number: id,
            });
        }
        id
    }
}
