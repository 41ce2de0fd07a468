//! Finds out quickly whether an index may contain a path, so that other indexes can be skipped.

use foldhash::HashSet;

use super::index::Index;
use super::records::NameRecord;
use super::{ROOT_ID, path_id};
use crate::util::name;

/// The name records of an index in which no name contains a separator.
struct Prefilter<'a> {
    bytes: &'a [u8],
    records: Vec<NameRecord>,
    /// Whether there is a top-level name, and the texts start where the name table ends. The game's
    /// indexes are like that, and one with a damaged count or offset is not.
    has_usual_shape: bool,
}

/// A folder whose id is the hash of its path.
struct Folder {
    id: u64,
    /// Its path and a slash, or nothing for the root.
    prefix: Vec<u8>,
}

/// The most folders, differing only in case, that are followed. Each costs a pass over the names.
const MAX_CASE_VARIANTS: usize = 8;

impl Index<'_> {
    /// Returns whether a file may be at or under one of these paths, in any ASCII case, or may have
    /// been there before the index was damaged in one place.
    ///
    /// It compares the text of names, so it works whatever the ids are. Computing the checksum
    /// costs more than all the rest, so that is done only where damage could be hiding a path.
    pub fn may_contain_any(self, paths: &[&[u8]]) -> bool {
        let Some(prefilter) = Prefilter::new(self) else {
            return true;
        };
        if paths.iter().any(|path| prefilter.has_name_chain(path)) {
            return true;
        }
        let is_ruled_out = paths.iter().all(|path| prefilter.rules_out(path));
        !is_ruled_out && !self.is_intact()
    }
}

impl<'a> Prefilter<'a> {
    /// Reads the names. Returns `None` if a record is unreadable, or a name may contain a
    /// separator.
    fn new(index: Index<'a>) -> Option<Self> {
        let mut records = Vec::with_capacity(index.header.names.count());
        let mut texts_start = index.bytes.len();
        let mut texts_end = 0;
        for record in index.names() {
            let record = record.ok()?;
            texts_start = texts_start.min(record.text.start);
            texts_end = texts_end.max(record.text.end);
            records.push(record);
        }

        // The texts lie together, and one search of them all is far quicker than one of each.
        let texts = index.bytes.get(texts_start..texts_end).unwrap_or_default();
        if memchr::memchr2(b'/', b'\\', texts).is_some() {
            return None;
        }
        Some(Self {
            bytes: index.bytes,
            records,
            has_usual_shape: index.header.top_level.is_some()
                && index.header.names.range().end == texts_start,
        })
    }

    /// Returns whether `path` is absent even if the index is damaged in one place.
    ///
    /// Damage to ids or parent ids leaves the text of the path's last name. Damage to texts leaves
    /// the ids, which are then not their hashes.
    fn rules_out(&self, path: &[u8]) -> bool {
        let last_name = name::split(path).name;
        self.has_usual_shape
            && !self
                .records
                .iter()
                .any(|record| self.is_named(record, last_name))
            && self.has_valid_ids_along(path)
    }

    /// Returns whether each name in the folders that lead to `path` has its path's hash as its id.
    fn has_valid_ids_along(&self, path: &[u8]) -> bool {
        let root = Folder {
            id: ROOT_ID,
            prefix: Vec::new(),
        };
        let mut folders = vec![root];
        for name in path.split(|&byte| byte == b'/') {
            let mut subfolders = Vec::new();
            for folder in folders {
                match self.subfolders_named(folder, name) {
                    Some(found) => subfolders.extend(found),
                    None => return false,
                }
            }
            if subfolders.len() > MAX_CASE_VARIANTS {
                return false;
            }
            folders = subfolders;
        }
        true
    }

    /// Returns the children of `folder` with this name in any case, or `None` if a child's id is
    /// wrong.
    fn subfolders_named(&self, folder: Folder, name: &[u8]) -> Option<Vec<Folder>> {
        let mut path = folder.prefix;
        let prefix_length = path.len();

        let mut subfolders = Vec::new();
        for record in self
            .records
            .iter()
            .filter(|record| record.parent == folder.id)
        {
            path.truncate(prefix_length);
            path.extend_from_slice(&self.bytes[record.text.clone()]);
            if path_id(&path) != record.id {
                return None;
            }
            if self.is_named(record, name) {
                subfolders.push(Folder {
                    id: record.id,
                    prefix: [&path[..], b"/"].concat(),
                });
            }
        }
        Some(subfolders)
    }

    /// Returns whether some name and its parents form `path`. The chain need not start at the root.
    fn has_name_chain(&self, path: &[u8]) -> bool {
        // The ids that the next name up may have. The innermost may have any.
        let mut allowed: Option<HashSet<u64>> = None;

        for name in path.rsplit(|&byte| byte == b'/') {
            let mut parents = HashSet::default();
            for record in &self.records {
                if self.is_named(record, name)
                    && allowed.as_ref().is_none_or(|ids| ids.contains(&record.id))
                {
                    parents.insert(record.parent);
                }
            }
            if parents.is_empty() {
                return false;
            }
            allowed = Some(parents);
        }
        true
    }

    #[inline]
    fn is_named(&self, record: &NameRecord, name: &[u8]) -> bool {
        record.text.len() == name.len()
            && self.bytes[record.text.clone()].eq_ignore_ascii_case(name)
    }
}
