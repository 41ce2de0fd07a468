//! Looks for one path in an install's indexes, by its hash.

use super::Install;
use crate::archive::lookup::Scan;
use crate::catalog::RecordId;
use crate::format::isfp::{self, Index, Links};
use crate::name;
use crate::source::Contents;

impl Install {
    /// The last index that has the path's hash decides, as it does in the catalog.
    pub(in crate::archive) fn scan(&self, tables: &[Contents], path: &[u8]) -> Scan {
        let id = isfp::path_id(path);
        let have_path_ids = self.have_path_ids(tables);

        for table in self.table_numbers().rev() {
            if !have_path_ids[table as usize] {
                return Scan::Undecided;
            }
            let index = self.index(tables, table);
            if index.has_name(id) {
                return match confirmed_record(index, id, path) {
                    Some(number) => Scan::Found(RecordId { table, number }),
                    None => Scan::Undecided,
                };
            }
        }

        // A stray id, or a backslash in a name, puts a file at a path that is not its hash. So a
        // miss is certain only if no index has the file's name either.
        let file_name = path.rsplit(name::is_separator).next().unwrap_or(path);
        let mut indexes = self.each_index(tables);
        if indexes.any(|index| index.has_name_ending_in(file_name)) {
            Scan::Undecided
        } else {
            Scan::Absent
        }
    }
}

/// The number of the file record with this id, if the index is sound and gives it this path.
fn confirmed_record(index: Index<'_>, id: u64, path: &[u8]) -> Option<u32> {
    let number = index.files().position(|file| file.id == id)? as u32;

    let links = Links::of(index).ok()?;
    if !links.findings.errors.is_empty() {
        return None;
    }

    let file = links.files.iter().find(|file| file.record == number)?;
    (links.path(index.bytes, file.name) == path).then_some(number)
}
