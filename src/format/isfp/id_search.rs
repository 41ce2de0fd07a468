//! Finds out quickly whether an index may contain a path, by the path's hash.

use foldhash::HashMap;

use super::index::Index;
use super::records::{
    FILE_ID_OFFSET, FILE_WIDTH, NAME_ID_OFFSET, NAME_WIDTH, UncheckedName, find_id,
};
use super::{ROOT_ID, path_id};
use crate::util::name;

/// What the name record of a path holds.
#[derive(Debug, Clone, Copy)]
pub struct WantedName {
    /// The hash of the path.
    pub id: u64,
    parent: u64,
    length_with_nul: u64,
}

impl WantedName {
    /// Computes the record for `path`.
    pub fn from_path(path: &[u8]) -> Self {
        let last_name = name::split(path).name;
        let folder = path[..path.len() - last_name.len()].strip_suffix(b"/");
        Self {
            id: path_id(path),
            parent: folder.map_or(ROOT_ID, path_id),
            length_with_nul: last_name.len() as u64 + 1,
        }
    }
}

impl Index<'_> {
    /// Returns whether a file has the wanted id, or had it before the index was damaged in one place.
    ///
    /// The index must [have path ids](Self::has_path_ids).
    ///
    /// A file's id is in two tables. The larger file table is searched only if the name table may
    /// have lost the id. Damage that reaches from one table to the other covers the text between
    /// them, so the index has no path ids. Damage to the counts or offsets of both moves the end of
    /// the file table away from the volume table.
    pub fn may_contain_id(self, wanted: WantedName) -> bool {
        let header = self.header;
        if header.files.range().end != header.volumes.range().start && !self.is_intact() {
            return true;
        }
        let names = &self.bytes[header.names.range()];
        if find_id::<NAME_WIDTH>(names, header.order, NAME_ID_OFFSET, wanted.id).is_some() {
            return true;
        }
        if self.has_consecutive_texts() && !self.may_be_overwritten(wanted) {
            return false;
        }
        let files = &self.bytes[header.files.range()];
        find_id::<FILE_WIDTH>(files, header.order, FILE_ID_OFFSET, wanted.id).is_some()
    }

    fn unchecked_names(self) -> impl Iterator<Item = UncheckedName> {
        let (records, _) = self.bytes[self.header.names.range()].as_chunks::<NAME_WIDTH>();
        let order = self.header.order;
        records
            .iter()
            .map(move |record| UncheckedName::from_bytes(record, order))
    }

    /// Returns whether the texts fill the space from the name table to the file table, in order.
    ///
    /// The game's indexes are like that. Damage to a length or an offset ends it, so what else is
    /// damaged can only be the id and the parent id of one record.
    fn has_consecutive_texts(self) -> bool {
        let table = self.header.names.range();
        let mut record_start = table.start as u64;
        let mut next_text = table.end as u64;
        for record in self.unchecked_names() {
            if record_start.checked_add(record.offset) != Some(next_text) {
                return false;
            }
            record_start += NAME_WIDTH as u64;
            next_text = next_text.saturating_add(record.length_with_nul);
        }
        next_text == self.header.files.range().start as u64
    }

    /// Returns whether a record may be the wanted one, with its id or both its ids overwritten.
    ///
    /// Such a record has the wanted length. Either it still has the wanted parent, or one of its
    /// two ids does not belong to exactly one record.
    fn may_be_overwritten(self, wanted: WantedName) -> bool {
        let mut owner_counts = HashMap::<u64, usize>::default();
        for record in self.unchecked_names() {
            if record.length_with_nul != wanted.length_with_nul {
                continue;
            }
            if record.parent == wanted.parent || record.parent == record.id {
                return true;
            }
            owner_counts.insert(record.id, 0);
            if record.parent != ROOT_ID {
                owner_counts.insert(record.parent, 0);
            }
        }
        if owner_counts.is_empty() {
            return false;
        }

        for record in self.unchecked_names() {
            if let Some(count) = owner_counts.get_mut(&record.id) {
                *count += 1;
            }
        }
        owner_counts.values().any(|&count| count != 1)
    }
}
