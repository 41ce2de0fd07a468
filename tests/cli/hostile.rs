//! Indexes with a right checksum that are made to hang a reader, or to use up its memory.

use crate::support::Scratch;
use crate::support::index::{Index, id, seal};

/// Offsets in an index.
const NAME_COUNT: usize = 16;
const FILE_COUNT: usize = 20;
const VOLUME_COUNT: usize = 24;
const NAME_TABLE_OFFSET: usize = 32;
const FILE_TABLE_OFFSET: usize = 40;
const FIRST_NAME_LENGTH: usize = 56;
const FIRST_NAME_DISTANCE: usize = 64;
const NAME_RECORD_SIZE: usize = 32;

#[track_caller]
fn assert_refused(index: Index, message: &str) {
    let ran = index.install().run("ls game", 2);

    ran.prints(&[]).says("a.idx: ").says(message);
}

/// One file, whose path is `name` over and over.
fn chain(depth: usize, name: &str) -> Index {
    Index::of([vec![name; depth].join("/")])
}

#[test]
fn a_cycle_of_parents_is_refused() {
    let mut through_a_child = Index::of(["a/b/c"]);
    through_a_child.names[0].parent = id("a/b");
    assert_refused(through_a_child, "parent cycle");

    let mut its_own_parent = Index::of(["a"]);
    its_own_parent.names[0].parent = id("a");
    assert_refused(its_own_parent, "parent cycle");
}

#[test]
fn a_repeated_id_is_refused_in_every_table() {
    let mut names = Index::of(["a"]);
    names.names.push(names.names[0].clone());
    names.names[1].text = "b".into();
    assert_refused(names, "repeated id");

    let mut files = Index::of(["a"]);
    files.files.push(files.files[0].clone());
    assert_refused(files, "repeated id");

    let mut volumes = Index::of(["a"]);
    volumes.volumes = vec!["v.pkg".into(); 2];
    assert_refused(volumes, "repeated id");
}

#[test]
fn a_file_without_a_name_is_refused() {
    let mut index = Index::of(["a"]);
    index.files[0].id = 1;

    assert_refused(index, "no name record for 1 file");
}

#[test]
fn a_path_may_have_128_names_and_no_more() {
    let at_the_limit = chain(128, "d").install().ok("ls game");
    assert_eq!(at_the_limit.stdout.len(), 256);

    assert_refused(chain(129, "d"), "limit of 128 names");
    assert_refused(Index::of([r"d\".repeat(200)]), "limit of 128 names");
}

#[test]
fn an_overlong_path_is_refused() {
    assert_refused(chain(30, &"n".repeat(200)), "limit of 4096 bytes");
    assert_refused(chain(1, &"n".repeat(5000)), "limit of 4096 bytes");
}

#[test]
fn many_folders_under_one_long_name_are_refused() {
    let long = "n".repeat(4000);
    let paths = (0..2000).map(|number| format!("{long}/{number}/f"));

    assert_refused(Index::of(paths), "paths of its folders");
}

fn overwrite_and_seal(scratch: &Scratch, offset: usize, bytes: &[u8]) {
    scratch.overwrite("game/a.idx", offset, bytes);
    scratch.edit("game/a.idx", |index| seal(index));
}

#[track_caller]
fn assert_field_refused(field: usize, bytes: &[u8], message: &str) {
    let scratch = Index::of(["a", "b"]).install();
    overwrite_and_seal(&scratch, field, bytes);

    scratch.run("ls game", 2).says("a.idx: ").says(message);
}

#[test]
fn impossible_tables_are_refused() {
    assert_field_refused(NAME_COUNT, &[0xff; 4], "name table: cut short");
    assert_field_refused(FILE_COUNT, &[0xff; 4], "file table: cut short");
    assert_field_refused(VOLUME_COUNT, &[0xff; 4], "volume table: cut short");
    assert_field_refused(NAME_TABLE_OFFSET, &[0xff; 8], "lies outside");
    assert_field_refused(FILE_TABLE_OFFSET, &[40, 0], "tables overlap");
    assert_field_refused(NAME_TABLE_OFFSET, &[0], "tables overlap");
    assert_field_refused(FIRST_NAME_LENGTH, &[0xff; 8], "cut short");
    assert_field_refused(FIRST_NAME_DISTANCE, &[0xff; 8], "lies outside");
}

#[test]
fn names_that_all_share_one_long_text_are_refused() {
    let mut names: Vec<_> = (0..50).map(|number| number.to_string()).collect();
    names[0] = "n".repeat(4000);
    let scratch = Index::of(&names).install();
    let length_with_nul = names[0].len() as u64 + 1;
    for record in 1..names.len() {
        // The first text comes straight after the last record.
        let distance = (NAME_RECORD_SIZE * (names.len() - record)) as u64;
        let fields = [length_with_nul.to_le_bytes(), distance.to_le_bytes()];
        let offset = FIRST_NAME_LENGTH + NAME_RECORD_SIZE * record;
        overwrite_and_seal(&scratch, offset, &fields.concat());
    }

    scratch.run("ls game", 2).says("names overlap");
}
