//! Looks for one path in an install's indexes, by its hash.

use super::{IndexFile, Install};
use crate::catalog::RecordId;
use crate::format::isfp;

impl Install {
    /// The last index that has the path's hash decides, as it does in the catalog.
    ///
    /// None proves nothing: a stray id, or a backslash in a name, puts a file at a path that is
    /// not its hash.
    pub(in crate::archive) fn scan(&self, path: &[u8]) -> Option<RecordId> {
        let id = isfp::path_id(path);

        for table in self.table_numbers().rev() {
            let file = self.index(table);
            if !file.has_path_ids {
                return None;
            }
            if file.peek(|index| index.has_name(id))? {
                let number = confirmed_record(file, id, path)?;
                return Some(RecordId { table, number });
            }
        }
        None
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
