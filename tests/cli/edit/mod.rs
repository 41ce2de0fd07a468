//! `depack edit`

mod safety;
mod secrecy;
mod series;
mod spelling;

use std::ops::Range;

use crate::support::{MIB, PASSPHRASE, Scratch, fixture, noise, vpk_table_offset};

/// Where a header of version 2 has these.
const LEVEL: usize = 23;
const SALT: Range<usize> = 37..69;
const AUTHOR: Range<usize> = 69..133;
const FIRST_BLOCK: usize = 4096;
const KEY: &str = "--passphrase-file key";

/// `a.vpk` with three files, packed with these flags, and a folder `new` that changes one of them.
fn packed(flags: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("key", "anchor");
    scratch.write("key2", "buoy");
    scratch.write("in/a.txt", "first ".repeat(100));
    scratch.write("in/gui/b.txt", "second");
    scratch.write("in/gui/c.bak", "third");
    scratch.write("new/gui/b.txt", "changed");
    scratch.write("new/d.txt", "added");
    scratch.ok(&format!("pack in a.vpk {flags}"));
    scratch
}

/// The stored bytes of a file in `a.vpk`.
fn block(scratch: &Scratch, path: &str, key: &str) -> Vec<u8> {
    let row = scratch.ok(&format!("ls a.vpk {path} --json {key}")).json();
    let number = |field: &str| row[field].as_u64().unwrap() as usize;
    scratch.read("a.vpk")[number("offset")..][..number("packed_size")].to_vec()
}

/// Changes a path in the table of the plain `a.vpk` to another of the same length.
fn rename_in_table(scratch: &Scratch, from: &str, to: &str) {
    for start in memchr::memmem::find_iter(&scratch.read("a.vpk"), from) {
        scratch.overwrite("a.vpk", start, to.as_bytes());
    }
}

#[test]
fn files_are_added_replaced_and_removed() {
    let scratch = packed("");

    let ran = scratch.ok("edit a.vpk --add new --remove *.bak");

    ran.says("edited a.vpk: 1 added, 1 replaced, 1 removed, 1 kept");
    scratch.ok("extract a.vpk -O out");
    assert_eq!(scratch.files("out"), ["a.txt", "d.txt", "gui/b.txt"]);
    assert_eq!(scratch.read("out/gui/b.txt"), b"changed");
}

#[test]
fn what_is_not_named_stays() {
    /// All of the header after the place of the table.
    const SETTINGS: Range<usize> = 22..512;

    for flags in [
        "--codec zstd --level 7 --mangle --author me --comment mine --passphrase-file key",
        "--vpk-version 1 --level 9",
        "--codec none",
    ] {
        let scratch = packed(flags);
        let before = scratch.read("a.vpk");
        let kept = block(&scratch, "a.txt", KEY);
        let key = if flags.contains(KEY) { KEY } else { "" };

        scratch.ok(&format!("edit a.vpk --add new {key}"));

        let after = scratch.read("a.vpk");
        assert_eq!(after[..6], before[..6]);
        assert_eq!(after[SETTINGS], before[SETTINGS]);
        assert_eq!(block(&scratch, "a.txt", KEY), kept);
        scratch.ok(&format!("verify a.vpk {KEY}"));
    }
}

#[test]
fn kept_blocks_are_not_compressed_again() {
    let scratch = packed("--codec zstd");
    let compressed = block(&scratch, "a.txt", "");
    // At level 0, whatever is packed anew is stored.
    scratch.overwrite("a.vpk", LEVEL, &[0]);

    scratch.ok("edit a.vpk --new-passphrase-file key");
    scratch.ok(&format!("edit a.vpk --decrypt {KEY}"));

    assert!(compressed.len() < 100);
    assert_eq!(block(&scratch, "a.txt", ""), compressed);
}

#[test]
fn a_new_passphrase_gets_a_fresh_salt_and_locks_out_the_old() {
    let scratch = packed(KEY);
    let salt = || scratch.read("a.vpk")[SALT].to_vec();
    let first = salt();

    scratch.ok(&format!("edit a.vpk {KEY} --new-passphrase-file key"));
    assert_ne!(salt(), first);
    scratch.ok(&format!("edit a.vpk {KEY} --new-passphrase-file key2"));
    scratch
        .run(&format!("ls a.vpk {KEY}"), 2)
        .says("wrong passphrase");
    scratch.ok("verify a.vpk --passphrase-file key2");

    let ran = scratch.ok("edit a.vpk --passphrase-file key2 --decrypt");
    ran.says("encryption from on to off");
    assert_eq!(salt(), [0; 32]);
    scratch.ok("verify a.vpk").never_says("warning");
}

#[test]
fn what_is_encrypted_again_under_one_key_gets_a_new_nonce() {
    let scratch = packed(KEY);
    let table_nonce = || {
        let archive = scratch.read("a.vpk");
        archive[vpk_table_offset(&archive)..][..12].to_vec()
    };
    let old_nonce = table_nonce();
    let old_block = block(&scratch, "a.txt", KEY);

    scratch.ok(&format!("edit a.vpk --add in {KEY}"));

    assert_ne!(table_nonce(), old_nonce);
    assert_ne!(block(&scratch, "a.txt", KEY), old_block);
}

#[test]
fn a_dry_run_lists_the_changes_and_writes_nothing() {
    let scratch = packed("");
    let before = scratch.tree("");

    let ran = scratch.ok("edit a.vpk --add new --remove *.bak --author me --dry-run");

    ran.prints(&["A\td.txt", "M\tgui/b.txt", "D\tgui/c.bak"]);
    ran.says("would edit").says("author from \"\" to \"me\"");
    assert_eq!(scratch.tree(""), before);
}

#[test]
fn an_archive_can_be_emptied_and_filled_from_its_own_folder() {
    let scratch = packed("");
    scratch.rename("a.vpk", "new/a.vpk");

    scratch
        .run("edit new/a.vpk --remove /", 2)
        .says("the new result is empty");
    scratch
        .ok("edit new/a.vpk --remove / --force")
        .says("3 removed, 0 kept");
    scratch.ok("edit new/a.vpk --add new");

    scratch.ok("ls new/a.vpk").prints(&["d.txt", "gui/b.txt"]);
}

#[test]
fn blocks_are_carried_across_the_pieces_in_which_they_are_read() {
    let scratch = packed("");
    // The first ends with a piece of 8 MiB, and the last lies in three.
    scratch.write("large/a", noise(8 * MIB - FIRST_BLOCK));
    scratch.write("large/b", "");
    scratch.write("large/c", noise(16 * MIB + 1));
    scratch.ok("pack large a.vpk --codec none --vpk-version 1");
    scratch.write("b.vpk", scratch.read("a.vpk"));

    scratch.ok("edit a.vpk --new-passphrase-file key");
    scratch.ok(&format!("edit a.vpk --author me {KEY}"));
    scratch.ok(&format!("edit a.vpk --decrypt --author '' {KEY} -j 1"));

    assert!(scratch.read("a.vpk") == scratch.read("b.vpk"));
}

#[test]
fn the_archives_of_another_writer_are_edited() {
    for name in ["v1-lz4-encrypted", "v2-brotli", "v2-zstd-encrypted"] {
        let scratch = packed("");
        scratch.write("key", PASSPHRASE);
        let fixture = fixture(&format!("archives/{name}.vpk"));
        scratch.write("a.vpk", std::fs::read(fixture).unwrap());
        scratch.ok(&format!("extract a.vpk -O before {KEY}"));
        // This passphrase ends in a space, which only a new one may not.
        let key = if name.ends_with("encrypted") { KEY } else { "" };

        scratch.ok(&format!("edit a.vpk --add new {key}"));

        scratch.ok(&format!("extract a.vpk -O after {KEY}"));
        let mut expected = scratch.tree("before");
        expected.extend(scratch.tree("new"));
        assert!(scratch.tree("after") == expected, "{name}");
    }
}

#[test]
fn a_header_that_depack_would_not_write_is_no_obstacle() {
    let scratch = packed("--codec zstd");
    let long_author = format!("x{}", "é".repeat(40));
    scratch.overwrite(
        "a.vpk",
        AUTHOR.start,
        &long_author.as_bytes()[..AUTHOR.len()],
    );
    scratch.overwrite("a.vpk", LEVEL, &[22]);

    scratch.ok("edit a.vpk --add in");

    let header = scratch.read("a.vpk");
    assert_eq!(header[LEVEL], 22);
    assert_eq!(header[AUTHOR][..63], long_author.as_bytes()[..63]);
}

#[test]
fn packing_over_an_archive_says_which_settings_change() {
    let scratch = packed("--codec zstd --author me");

    let changed = scratch.ok("pack in a.vpk");
    let same = scratch.ok("pack in a.vpk");

    changed.says("codec from zstd to lz4, author from \"me\" to \"\"; `depack edit`");
    same.never_says("note");
}
