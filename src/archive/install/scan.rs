//! Looks for one path in an install's indexes, by its hash.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering};

use super::index_file::Checked;
use super::{IndexFile, Install};
use crate::archive::catalog::RecordId;
use crate::format::isfp::{self, NamedFile};
use crate::util::parallel::Threads;

/// What the search for a path's hash came to.
pub enum Scan {
    Found(RecordId),
    /// The index that decides is damaged, or has changed. The catalog reports that.
    Damaged,
    /// This proves nothing: a stray id, or a backslash in a name, puts a file at a path that is
    /// not its hash.
    NotFound,
}

impl Install {
    /// Looks for `path`. The last index that has its hash decides, as it does in the catalog.
    pub(in crate::archive) fn scan(&self, path: &[u8], threads: Threads) -> Scan {
        let id = isfp::path_id(path);
        match self.last_that_may_have(id, threads) {
            Some(table) if self.index(table).has_path_ids => self.confirm(table, id, path),
            _ => Scan::NotFound,
        }
    }

    /// Checks a copy of one index, and finds the file that has this id and this path in it.
    fn confirm(&self, table: u32, id: u64, path: &[u8]) -> Scan {
        let Some(Checked { copy, links }) = self.index(table).check_if_sound() else {
            return Scan::Damaged;
        };
        let index = copy.index();
        let has_id = |file: &&NamedFile| index.file(file.record as usize).id == id;

        match links.files.iter().find(has_id) {
            Some(file) if links.path(index.bytes, file.name) == path => {
                let number = file.record;
                Scan::Found(RecordId { table, number })
            }
            _ => Scan::NotFound,
        }
    }

    /// The last index that has this id, or that cannot say.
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
    !file.has_path_ids || file.peek(|index| index.may_have(id)) != Some(false)
}
