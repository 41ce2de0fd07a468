//! Holds the files of one table in path order.

use std::ops::Range;

use super::{FolderId, Names, Node, Shadowed};

/// The sorted files of one table. A *rank* is a file's index within its part.
pub struct Part {
    pub(super) prefixes: Prefixes,
    /// Sorted bytewise by path, one for each path.
    pub(super) files: Vec<Node>,
    /// The records hidden by another record of the same part. Their positions are ranks.
    pub(super) shadowed: Vec<Shadowed>,
}

impl Part {
    /// Returns the path of a file's folder, with its final slash.
    #[inline]
    pub(super) fn prefix(&self, rank: usize) -> &[u8] {
        self.prefixes.get(self.files[rank].parent)
    }

    /// Appends a file's path.
    #[inline]
    pub(super) fn write_path(&self, tables: &[Names], rank: usize, path: &mut Vec<u8>) {
        path.extend_from_slice(self.prefix(rank));
        path.extend_from_slice(self.files[rank].name.text(tables));
    }

    /// Returns the rank of the first file whose path is not less than `bound`.
    pub(super) fn lower_bound(&self, tables: &[Names], bound: &[u8]) -> usize {
        self.files.partition_point(|file| {
            let prefix = self.prefixes.get(file.parent);
            match bound.strip_prefix(prefix) {
                Some(rest) => file.name.text(tables) < rest,
                None => prefix < bound,
            }
        })
    }

    /// Returns how many files at the start of `ranks` have the same parent.
    pub(super) fn sibling_run_length(&self, ranks: Range<usize>) -> usize {
        let files = &self.files[ranks];
        let is_sibling = |file: &&Node| file.parent == files[0].parent;
        files.iter().take_while(is_sibling).count()
    }
}

/// The path of each folder that holds files, with its final slash. The parsers limit their total
/// size.
pub(super) struct Prefixes {
    text: Vec<u8>,
    by_folder: Vec<Range<usize>>,
}

impl Prefixes {
    pub fn new(folders: usize) -> Self {
        Self {
            text: Vec::new(),
            by_folder: vec![0..0; folders],
        }
    }

    pub fn set(&mut self, folder: FolderId, prefix: &[u8]) {
        let start = self.text.len();
        self.text.extend_from_slice(prefix);
        self.by_folder[folder as usize] = start..self.text.len();
    }

    #[inline]
    fn get(&self, folder: FolderId) -> &[u8] {
        &self.text[self.by_folder[folder as usize].clone()]
    }
}
