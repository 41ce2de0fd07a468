//! Looks for one path in an install's indexes, by its hash.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering};

use super::{IndexFile, Install};
use crate::catalog::RecordId;
use crate::format::isfp;
use crate::parallel::Threads;

impl Install {
    /// The last index that has the path's hash decides, as it does in the catalog.
    ///
    /// None proves nothing: a stray id, or a backslash in a name, puts a file at a path that is
    /// not its hash.
    pub(in crate::archive) fn scan(&self, path: &[u8], threads: Threads) -> Option<RecordId> {
        let id = isfp::path_id(path);
        let table = self.last_that_may_have(id, threads)?;
        let file = self.index(table);
        if !file.has_path_ids {
            return None;
        }
        let number = confirmed_record(file, id, path)?;
        Some(RecordId { table, number })
    }

    /// The last index that has this id among its names, or that cannot say.
    fn last_that_may_have(&self, id: u64, threads: Threads) -> Option<u32> {
        // The indexes before this count cannot change the answer any more.
        let settled = AtomicU32::new(0);
        let last_first = Vec::from_iter(self.table_numbers().rev());
        let weight = |&table: &u32| self.index(table).size as u64;

        threads.for_each(
            &last_first,
            weight,
            || (),
            |(), &table| {
                if table >= settled.load(Ordering::Relaxed) && may_have(self.index(table), id) {
                    settled.fetch_max(table + 1, Ordering::Relaxed);
                }
                ControlFlow::Continue(())
            },
        );
        settled.into_inner().checked_sub(1)
    }
}

fn may_have(file: &IndexFile, id: u64) -> bool {
    !file.has_path_ids || file.peek(|index| index.has_name(id)) != Some(false)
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
