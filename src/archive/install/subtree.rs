//! Lists what is under a few paths, by linking only the indexes that may hold any of it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::Install;
use super::index_file::Checked;
use crate::archive::catalog::RecordId;
use crate::format::isfp::{self, Links};
use crate::util::name;
use crate::util::parallel::{Threads, lock};

/// Past this many bytes of indexes to link, the whole catalog is the better buy.
const MAX_LINKED: usize = 8 << 20;
/// Paths are spelled out here, which the catalog avoids. This bounds their total size.
const MAX_SPELLED: usize = 4 << 20;

/// Files by their paths, and so in the catalog's order.
pub type Files = BTreeMap<Vec<u8>, RecordId>;

struct Claim {
    path: Vec<u8>,
    record: RecordId,
}

impl Install {
    /// The files that the catalog has at or under these paths, in any ASCII case.
    ///
    /// None if they are many, or if an index that may hold some has a fault, which the catalog
    /// then reports.
    pub(in crate::archive) fn subtrees(&self, tops: &[&[u8]], threads: Threads) -> Option<Files> {
        let tables = self.tables_that_may_hold(tops, threads)?;

        let spelled = AtomicUsize::new(0);
        let mut claims = self.gather(&tables, threads, |table| {
            self.claims_under(table, tops, &spelled)
        })?;
        claims.sort_unstable_by_key(|claim| (claim.record.table, claim.record.number));

        let mut files = Files::new();
        for Claim { path, record } in claims {
            match files.entry(path) {
                Entry::Vacant(place) => _ = place.insert(record),
                Entry::Occupied(mut place) => {
                    // The later record wins, unless its id is stray. That is for the catalog.
                    if self.has_stray_id(record, place.key()) {
                        return None;
                    }
                    place.insert(record);
                }
            }
        }
        Some(files)
    }

    fn has_stray_id(&self, record: RecordId, path: &[u8]) -> bool {
        self.index(record.table).has_path_ids && self.file(record).id != isfp::path_id(path)
    }

    fn tables_that_may_hold(&self, tops: &[&[u8]], threads: Threads) -> Option<Vec<u32>> {
        let all = Vec::from_iter(self.table_numbers());
        let linked = AtomicUsize::new(0);

        self.gather(&all, threads, |table| {
            let file = self.index(table);
            if !file.peek(|index| index.may_hold_any(tops))? {
                return Some(Vec::new());
            }
            let total = linked.fetch_add(file.size, Relaxed) + file.size;
            (total <= MAX_LINKED).then(|| vec![table])
        })
    }

    /// `spelled` counts the bytes of the paths, through all indexes.
    fn claims_under(
        &self,
        table: u32,
        tops: &[&[u8]],
        spelled: &AtomicUsize,
    ) -> Option<Vec<Claim>> {
        let Checked { copy, links } = self.index(table).check_if_sound()?;

        let bytes = copy.index().bytes;
        let mut is_in_reach = vec![None; links.names.len()];
        let mut claims = Vec::new();
        for named in &links.files {
            // Most files are ruled out by their folder, which is judged once.
            if let Some(parent) = links.names[named.name as usize].parent {
                let judge = || leads_to_any(&listed_path(&links, bytes, parent), tops);
                if !*is_in_reach[parent as usize].get_or_insert_with(judge) {
                    continue;
                }
            }

            let path = listed_path(&links, bytes, named.name);
            if !tops.iter().any(|top| is_at_or_under(&path, top)) {
                continue;
            }
            if spelled.fetch_add(path.len(), Relaxed) > MAX_SPELLED {
                return None;
            }
            let number = named.record;
            let record = RecordId { table, number };
            claims.push(Claim { path, record });
        }
        Some(claims)
    }

    /// What `work` gives for each table, in no order. None as soon as it gives None.
    fn gather<T: Send>(
        &self,
        tables: &[u32],
        threads: Threads,
        work: impl Fn(u32) -> Option<Vec<T>> + Sync,
    ) -> Option<Vec<T>> {
        let gathered = Mutex::new(Some(Vec::new()));
        let weight = |&table: &u32| self.index(table).size as u64;

        let add = |(): &mut (), &table: &u32| {
            let Some(items) = work(table) else {
                *lock(&gathered) = None;
                return ControlFlow::Break(());
            };
            if let Some(all) = lock(&gathered).as_mut() {
                all.extend(items);
            }
            ControlFlow::Continue(())
        };
        threads.for_each(tables, weight, || (), add);
        lock(&gathered).take()
    }
}

/// A name's path as the catalog has it, where either slash separates names.
fn listed_path(links: &Links, index: &[u8], name: u32) -> Vec<u8> {
    let mut path = links.path(index, name);
    for byte in &mut path {
        if name::is_separator(byte) {
            *byte = b'/';
        }
    }
    path
}

/// Whether something in `folder` can be at or under one of `tops`.
fn leads_to_any(folder: &[u8], tops: &[&[u8]]) -> bool {
    tops.iter()
        .any(|top| is_at_or_under(folder, top) || is_at_or_under(top, folder))
}

fn is_at_or_under(path: &[u8], top: &[u8]) -> bool {
    match path.split_at_checked(top.len()) {
        Some((start, [] | [b'/', ..])) => start.eq_ignore_ascii_case(top),
        _ => false,
    }
}
