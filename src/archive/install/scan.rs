//! Looks for one path in an install's indexes, by its hash.

use super::{IndexFile, Install};
use crate::archive::lookup::Scan;
use crate::catalog::RecordId;
use crate::format::isfp;
use crate::name;

impl Install {
    /// The last index that has the path's hash decides, as it does in the catalog.
    pub(in crate::archive) fn scan(&self, path: &[u8]) -> Scan {
        let id = isfp::path_id(path);

        for table in self.table_numbers().rev() {
            let file = self.index(table);
            if !file.has_path_ids {
                return Scan::Undecided;
            }
            let Some(has_name) = file.peek(|index| index.has_name(id)) else {
                return Scan::Undecided;
            };
            if has_name {
                return match confirmed_record(file, id, path) {
                    Some(number) => Scan::Found(RecordId { table, number }),
                    None => Scan::Undecided,
                };
            }
        }

        // A stray id, or a backslash in a name, puts a file at a path that is not its hash. So a
        // miss is certain only if no index has the file's name either.
        let file_name = path.rsplit(name::is_separator).next().unwrap_or(path);
        for file in &self.indexes {
            let has_file_name = file.peek(|index| index.has_name_ending_in(file_name));
            if has_file_name != Some(false) {
                return Scan::Undecided;
            }
        }
        Scan::Absent
    }
}

/// The number of the file record with this id, if a copy of the index is sound and gives it this
/// path.
fn confirmed_record(file: &IndexFile, id: u64, path: &[u8]) -> Option<u32> {
    let copy = file.pin().ok()??;
    let index = copy.index();
    let number = index.files().position(|file| file.id == id)? as u32;

    let links = file.check(&copy).ok()?;
    if !links.findings.errors.is_empty() {
        return None;
    }

    let named = links.files.iter().find(|file| file.record == number)?;
    (links.path(index.bytes, named.name) == path).then_some(number)
}
