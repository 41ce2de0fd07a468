//! Lists the files under a few paths, by parsing only the indexes that may hold any of them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::Install;
use super::index_file::CheckedIndex;
use crate::archive::catalog::RecordId;
use crate::format::isfp::{self, NameTree};
use crate::util::name;
use crate::util::parallel::{Threads, lock};

/// If more bytes of indexes than this must be parsed, the whole catalog is built instead.
const MAX_INDEX_BYTES: usize = 8 << 20;
/// The limit on the total size of the listed paths. Unlike the catalog, this stores them in full.
const MAX_PATH_BYTES: usize = 4 << 20;

/// Files by their paths, and so in the catalog's order.
pub type FilesByPath = BTreeMap<Vec<u8>, RecordId>;

struct FoundFile {
    path: Vec<u8>,
    record: RecordId,
}

impl Install {
    /// Returns the files that the catalog has at or under these paths, in any ASCII case.
    ///
    /// Returns `None` if they are too many, or if an index that may hold some is damaged. Building
    /// the catalog then reports the damage.
    pub(in crate::archive) fn subtrees(
        &self,
        roots: &[&[u8]],
        threads: Threads,
    ) -> Option<FilesByPath> {
        let tables = self.candidate_indexes(roots, threads)?;

        let path_bytes = AtomicUsize::new(0);
        let mut found = self.try_collect(&tables, threads, |table| {
            self.files_under(table, roots, &path_bytes)
        })?;
        found.sort_unstable_by_key(|file| (file.record.table, file.record.number));

        let mut files = FilesByPath::new();
        for FoundFile { path, record } in found {
            match files.entry(path) {
                Entry::Vacant(slot) => _ = slot.insert(record),
                Entry::Occupied(mut slot) => {
                    // The later record wins. If its id is wrong, the catalog must decide.
                    if self.has_wrong_id(record, slot.key()) {
                        return None;
                    }
                    slot.insert(record);
                }
            }
        }
        Some(files)
    }

    fn has_wrong_id(&self, record: RecordId, path: &[u8]) -> bool {
        self.index(record.table).has_path_ids && self.file(record).id != isfp::path_id(path)
    }

    fn candidate_indexes(&self, roots: &[&[u8]], threads: Threads) -> Option<Vec<u32>> {
        let all = Vec::from_iter(self.table_numbers());
        let index_bytes = AtomicUsize::new(0);

        self.try_collect(&all, threads, |table| {
            let file = self.index(table);
            if !file.inspect(|index| index.may_contain_any(roots))? {
                return Some(Vec::new());
            }
            let total = index_bytes.fetch_add(file.size, Relaxed) + file.size;
            (total <= MAX_INDEX_BYTES).then(|| vec![table])
        })
    }

    /// Lists the files of one index under `roots`. `path_bytes` sums their paths' sizes across all
    /// indexes.
    fn files_under(
        &self,
        table: u32,
        roots: &[&[u8]],
        path_bytes: &AtomicUsize,
    ) -> Option<Vec<FoundFile>> {
        let CheckedIndex { copy, tree } = self.index(table).check_if_undamaged()?;

        let bytes = copy.index().bytes;
        let mut is_relevant = vec![None; tree.names.len()];
        let mut found = Vec::new();
        for named in &tree.files {
            // Most files are ruled out by their folder, which is checked once.
            if let Some(parent) = tree.names[named.name as usize].parent {
                let check = || may_contain_any(&catalog_path(&tree, bytes, parent), roots);
                if !*is_relevant[parent as usize].get_or_insert_with(check) {
                    continue;
                }
            }

            let path = catalog_path(&tree, bytes, named.name);
            if !roots.iter().any(|root| is_at_or_under(&path, root)) {
                continue;
            }
            if path_bytes.fetch_add(path.len(), Relaxed) > MAX_PATH_BYTES {
                return None;
            }
            let number = named.record;
            let record = RecordId { table, number };
            found.push(FoundFile { path, record });
        }
        Some(found)
    }

    /// Runs `work` on the tables in parallel, and joins the results in any order. Stops at the
    /// first `None`.
    fn try_collect<T: Send>(
        &self,
        tables: &[u32],
        threads: Threads,
        work: impl Fn(u32) -> Option<Vec<T>> + Sync,
    ) -> Option<Vec<T>> {
        let collected = Mutex::new(Some(Vec::new()));
        let weight = |&table: &u32| self.index(table).size as u64;

        let add = |(): &mut (), &table: &u32| {
            let Some(items) = work(table) else {
                *lock(&collected) = None;
                return ControlFlow::Break(());
            };
            if let Some(all) = lock(&collected).as_mut() {
                all.extend(items);
            }
            ControlFlow::Continue(())
        };
        threads.for_each(tables, weight, || (), add);
        lock(&collected).take()
    }
}

/// Returns a name's path as the catalog has it, where either slash separates names.
fn catalog_path(tree: &NameTree, index: &[u8], name: u32) -> Vec<u8> {
    let mut path = tree.path(index, name);
    name::normalize_separators(&mut path);
    path
}

/// Returns whether a file in `folder` can be at or under one of `roots`.
fn may_contain_any(folder: &[u8], roots: &[&[u8]]) -> bool {
    roots
        .iter()
        .any(|root| is_at_or_under(folder, root) || is_at_or_under(root, folder))
}

fn is_at_or_under(path: &[u8], root: &[u8]) -> bool {
    match path.split_at_checked(root.len()) {
        Some((start, [] | [b'/', ..])) => start.eq_ignore_ascii_case(root),
        _ => false,
    }
}
