//! Tests that building and merging parts gives the order of one plain sort.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::util::parallel::Threads;

fn is_eligible(record: RecordId, _: &[u8]) -> bool {
    (record.table + record.number).is_multiple_of(3)
}

fn part_of(tables: &[Names], table: u32, paths: &[String]) -> Part {
    tables[table as usize].fill(paths.concat().into_bytes());
    let mut builder = Builder::new(tables, paths.len());
    let mut start = 0;
    for (number, path) in (0..).zip(paths) {
        let end = start + path.len() as u32;
        builder.add_file(ROOT, Span::new(table, start..end), number);
        start = end;
    }
    builder.into_part(is_eligible)
}

proptest! {
    #![proptest_config(crate::testing::proptest_config())]

    /// `.` and `0` are the neighbors of the slash, so folders fall between files.
    #[test]
    fn merged_parts_equal_one_sort_of_all_paths(
        lists in vec(vec(vec(prop::sample::select(&['.', '/', '0'][..]), 0..6), 0..40), 0..6),
        threads in 1..6_usize,
    ) {
        let tables: Vec<_> = lists.iter().map(|_| Names::default()).collect();
        let mut parts = Vec::new();
        let mut claims: BTreeMap<String, Vec<RecordId>> = BTreeMap::new();
        for (table, list) in (0..).zip(&lists) {
            let paths: Vec<_> = list.iter().map(String::from_iter).collect();
            parts.push(part_of(&tables, table, &paths));
            for (number, path) in (0..).zip(paths) {
                claims.entry(path).or_default().push(RecordId { table, number });
            }
        }

        let threads = Threads::new(NonZeroUsize::new(threads));
        let catalog = Catalog::from_parts(&tables, parts, threads, is_eligible);

        assert_eq!(catalog.len(), claims.len());
        let mut shadowed = catalog.shadowed().iter();
        for (position, (path, records)) in claims.iter().enumerate() {
            assert_eq!(catalog.position_of(&tables, path.as_bytes()), Some(position));
            let eligible = records.iter().rfind(|&&record| is_eligible(record, b""));
            let winner = eligible.or(records.last()).unwrap();
            assert_eq!(catalog.record(position), *winner);

            for loser in records.iter().filter(|&record| record != winner) {
                let shadowed = shadowed.next().unwrap();
                assert_eq!(shadowed.record, *loser);
                assert_eq!(shadowed.position, position);
            }
        }
        assert!(shadowed.next().is_none());
    }
}
