//! Finds out quickly whether an index may contain a path, by the path's hash.

use super::index::Index;
use super::records::{
    FILE_ID_OFFSET, FILE_WIDTH, NAME_ID_OFFSET, NAME_WIDTH, UncheckedName, find_id,
};
use super::{ROOT_ID, path_id};

/// A path that is looked for, with its hash.
#[derive(Debug, Clone, Copy)]
pub struct HashedPath<'a> {
    pub id: u64,
    path: &'a [u8],
}

impl<'a> HashedPath<'a> {
    /// Hashes `path`.
    pub fn new(path: &'a [u8]) -> Self {
        let id = path_id(path);
        Self { id, path }
    }

    /// Returns whether a record with this text and parent may have had the path's id.
    ///
    /// Reading a text is a cache miss, so it comes last. A text with slashes, which other tools may
    /// write, is read only if its parent fits.
    #[inline]
    fn may_be_named_by(&self, text: &[u8], parent: u64) -> bool {
        let Some(start) = self.path.len().checked_sub(text.len()) else {
            return false;
        };
        let (folder, end) = self.path.split_at(start);
        let folder = match folder {
            [] => None,
            [folder @ .., b'/'] => Some(folder),
            _ => return false,
        };
        let is_candidate = !end.contains(&b'/') || parent == folder.map_or(ROOT_ID, path_id);
        is_candidate && end == text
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
    pub fn may_contain_id(self, wanted: HashedPath<'_>) -> bool {
        let header = self.header;
        if header.files.range().end != header.volumes.range().start && !self.is_intact() {
            return true;
        }
        let names = &self.bytes[header.names.range()];
        if find_id::<NAME_WIDTH>(names, header.order, NAME_ID_OFFSET, wanted.id).is_some() {
            return true;
        }
        if self.names_rule_out(wanted) {
            return false;
        }
        let files = &self.bytes[header.files.range()];
        find_id::<FILE_WIDTH>(files, header.order, FILE_ID_OFFSET, wanted.id).is_some()
    }

    /// Returns whether the name table proves that no damaged record had the wanted id.
    ///
    /// In the game's indexes, the texts fill the space from the name table to the file table, in
    /// order. Damage to a length or an offset ends that. Other damage to the table stays within the
    /// two ids of one record, and leaves its text.
    fn names_rule_out(self, wanted: HashedPath<'_>) -> bool {
        let table = self.header.names.range();
        let (records, _) = self.bytes[table.clone()].as_chunks::<NAME_WIDTH>();
        let mut record_start = table.start;
        let mut next_text = table.end;

        for record in records {
            let name = UncheckedName::from_record(record, self.header.order);
            if name.offset != (next_text - record_start) as u64 {
                return false;
            }
            let length = usize::try_from(name.length_with_nul).unwrap_or(usize::MAX);
            let Some([text @ .., _nul]) = self.bytes[next_text..].get(..length) else {
                return false;
            };
            if wanted.may_be_named_by(text, name.parent) {
                return false;
            }
            record_start += NAME_WIDTH;
            next_text += length;
        }
        next_text == self.header.files.range().start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_name_counts_with_any_parent_and_several_names_with_their_own() {
        let wanted = HashedPath::new(b"gui/flags/red.png");

        assert!(wanted.may_be_named_by(b"red.png", 0));
        assert!(wanted.may_be_named_by(b"flags/red.png", path_id(b"gui")));
        assert!(wanted.may_be_named_by(b"gui/flags/red.png", ROOT_ID));

        assert!(!wanted.may_be_named_by(b"flags/red.png", ROOT_ID));
        for text in ["", "ed.png", "tan.png", "flags", "res/gui/flags/red.png"] {
            assert!(!wanted.may_be_named_by(text.as_bytes(), ROOT_ID), "{text}");
        }
    }
}
