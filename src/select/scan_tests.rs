//! Tests that the list, the search and the hint that need no catalog give its answers.

use std::fs;
use std::path::Path;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use super::NameMatches;
use super::plan::tests::{install, path_of};
use crate::archive::{Archive, Entry};
use crate::util::name;

/// They sort on both sides of `a/`, and `ɐ` grows when it is folded.
const NAMES: &[&str] = &["a", "A", "a.", "a0", "ab", "b", "bab", "ɐ"];

fn has_catalog(archive: &Archive) -> bool {
    // Only a catalog adds a second set of diagnostics.
    archive.diagnostics().count() > 1
}

fn damage_so_far(archive: &Archive) -> Vec<String> {
    let errors = archive.diagnostics().flat_map(|found| &found.errors);
    errors.map(ToString::to_string).collect()
}

fn all_paths(archive: &Archive) -> Vec<Vec<u8>> {
    let list = archive.path_list();
    let mut paths = Vec::new();
    list.for_each(0..list.count(), |path| paths.push(path.to_vec()));
    paths
}

fn search(archive: &Archive, byte: u8) -> Vec<Vec<u8>> {
    match archive.search_names(|| |name: &[u8]| name.contains(&byte)) {
        NameMatches::Paths(paths) => paths,
        NameMatches::Entries(entries) => entries.iter().map(Entry::path_bytes).collect(),
    }
}

/// Returns each file's path, or the error with its hint.
fn find(archive: &Archive, paths: &[&str]) -> Vec<String> {
    let paths = Vec::from_iter(paths.iter().map(|path| path.as_bytes().to_vec()));
    let results = archive.find_each(&paths).into_iter();
    let described = results.map(|result| match result {
        Ok(entry) => entry.path(),
        Err(error) => format!("{error}; {:?}", error.hint()),
    });
    described.collect()
}

#[track_caller]
fn assert_same_as_catalog(source: &Path, byte: u8, paths: &[&str]) {
    let open = || Archive::open(source).unwrap();
    let listed = open();
    let mut expected = Vec::from_iter(listed.entries().map(|entry| entry.path_bytes()));
    let unlisted = open();
    assert_eq!(all_paths(&unlisted), expected);
    assert_eq!(damage_so_far(&unlisted), damage_so_far(&listed));

    expected.retain(|path| name::split(path).name.contains(&byte));
    assert_eq!(search(&listed, byte), expected);

    let searched = open();
    assert_eq!(search(&searched, byte), expected);
    assert_eq!(damage_so_far(&searched), damage_so_far(&listed));

    let looked_up = open();
    assert_eq!(find(&looked_up, paths), find(&listed, paths));
    assert_eq!(damage_so_far(&looked_up), damage_so_far(&listed));
}

#[test]
fn a_list_a_search_and_a_hint_need_no_catalog() {
    let archive = Archive::open("fixtures/demo").unwrap();

    let found = archive.search_names(|| |name: &[u8]| name == b"credits.txt");
    let missing = find(&archive, &["gui/credit.txt"]);

    assert_eq!(all_paths(&archive)[0], b"banks/bells.bnk");
    assert_eq!(found.count(), 1);
    assert!(missing[0].contains("nearest: gui/credits.txt"));
    assert!(!has_catalog(&archive));
}

#[test]
fn too_many_matches_are_left_to_the_catalog() {
    let archive = Archive::open("fixtures/demo").unwrap();
    let found = archive.search_names(|| |_: &[u8]| true);

    assert!(has_catalog(&archive));
    assert_eq!(found.count(), archive.entries().len());
}

#[test]
fn a_flipped_bit_gives_the_answers_and_the_errors_of_the_catalog() {
    for fixture in [
        "fixtures/archives/current/bin/7/idx/base.idx",
        "fixtures/archives/plain/bin/7/idx/base.idx",
        "fixtures/archives/old-pc/res_packages/base.idx",
    ] {
        let folder = install(&[vec!["data/other.bin".into()]]);
        let index = fs::read(fixture).unwrap();
        for offset in (0..index.len()).step_by(5) {
            let mut damaged = index.clone();
            damaged[offset] ^= 1 << (offset % 8);
            fs::write(folder.path().join("update.idx"), damaged).unwrap();

            assert_same_as_catalog(folder.path(), b'g', &["data/long/log.text"]);
        }
    }
}

fn any_index() -> impl Strategy<Value = Vec<String>> {
    let plain = btree_set(path_of(NAMES), 1..12);
    let odd = btree_set(path_of(&["a", "b", r"a\b", r"\a"]), 1..4);
    prop_oneof![9 => plain, 1 => odd].prop_map(Vec::from_iter)
}

proptest! {
    #![proptest_config(crate::testing::proptest_config())]

    #[test]
    fn searches_and_hints_are_those_of_the_catalog(
        indexes in vec(any_index(), 1..4),
        byte in proptest::sample::select(&b"ab0."[..]),
        paths in vec(path_of(&["a", "a0", "aa", "B", "ba", "c"]), 1..3),
    ) {
        let paths = Vec::from_iter(paths.iter().map(String::as_str));
        assert_same_as_catalog(install(&indexes).path(), byte, &paths);
    }
}
