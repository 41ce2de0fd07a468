//! Looks for one path in an install's indexes, by its hash.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering};

use super::Install;
use super::index_file::CheckedIndex;
use crate::archive::catalog::RecordId;
use crate::format::isfp::{HashedPath, NamedFile};
use crate::util::parallel::Threads;

/// The result of looking up a path by its hash.
pub enum HashLookup {
    Found(RecordId),
    /// The index that decides is damaged, or has changed. The catalog reports that.
    Damaged,
    /// The file may still exist: a wrong id, or a backslash in a name, gives it a path whose hash
    /// is not its id.
    NotFound,
}

impl Install {
    /// Looks for `path`. The last index that has its hash decides, as it does in the catalog.
    pub(in crate::archive) fn find_by_hash(&self, path: &[u8], threads: Threads) -> HashLookup {
        let wanted = HashedPath::new(path);
        match self.last_candidate_index(wanted, threads) {
            Some(table) if self.index(table).has_path_ids => self.confirm(table, wanted.id, path),
            _ => HashLookup::NotFound,
        }
    }

    /// Checks a copy of one index, and finds the file that has this id and this path in it.
    fn confirm(&self, table: u32, id: u64, path: &[u8]) -> HashLookup {
        let Some(CheckedIndex { copy, tree }) = self.index(table).check_if_undamaged() else {
            return HashLookup::Damaged;
        };
        let index = copy.index();
        let has_id = |file: &&NamedFile| index.file(file.record as usize).id == id;

        match tree.files.iter().find(has_id) {
            Some(file) if tree.path(index.bytes, file.name) == path => {
                let number = file.record;
                HashLookup::Found(RecordId { table, number })
            }
            _ => HashLookup::NotFound,
        }
    }

    /// Returns the last index that has the wanted id, or that cannot be searched by id.
    fn last_candidate_index(&self, wanted: HashedPath<'_>, threads: Threads) -> Option<u32> {
        // A later index has the id, so the indexes below this number need not be searched.
        let settled = AtomicU32::new(0);
        let last_first = Vec::from_iter(self.table_numbers().rev());
        let weight = |&table: &u32| self.index(table).size as u64;

        threads.for_each(
            &last_first,
            weight,
            || (),
            |(), &table| {
                if table >= settled.load(Ordering::Relaxed)
                    && self.index(table).may_contain_id(wanted)
                {
                    settled.fetch_max(table + 1, Ordering::Relaxed);
                }
                ControlFlow::Continue(())
            },
        );
        settled.into_inner().checked_sub(1)
    }
}
