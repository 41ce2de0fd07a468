//! An edit that cannot be done right changes nothing.

use std::process::Stdio;

use super::{AUTHOR, FIRST_BLOCK, KEY, packed};
use crate::support::{Ran, Scratch, vpk_table_offset};

/// Runs an edit that must fail, and leave every file as it was.
#[track_caller]
pub fn refused(scratch: &Scratch, arguments: &str) -> Ran {
    let before = scratch.tree("");
    let ran = scratch.run(&format!("edit {arguments}"), 2);
    assert!(scratch.tree("") == before);
    ran
}

#[test]
fn damage_is_never_signed_again_or_decrypted() {
    let scratch = packed(&format!("{KEY} --vpk-version 1"));
    let intact = scratch.read("a.vpk");
    let padding = FIRST_BLOCK - 1;

    for offset in [AUTHOR.start, padding, FIRST_BLOCK, intact.len() - 1] {
        scratch.write("a.vpk", &intact);
        scratch.flip_bit("a.vpk", offset);

        for change in ["--add new", "--decrypt", "--new-passphrase-file key2"] {
            refused(&scratch, &format!("a.vpk {KEY} {change}")).says("damaged");
        }
    }
}

#[test]
fn a_trailer_of_another_length_is_damage() {
    let scratch = packed(&format!("{KEY} --vpk-version 1"));
    let intact = scratch.read("a.vpk");

    for length in [intact.len() - 32, intact.len() - 1, intact.len() + 1] {
        let mut archive = intact.clone();
        archive.resize(length, 0);
        scratch.write("a.vpk", archive);

        refused(&scratch, &format!("a.vpk {KEY} --author me")).says("HMAC");
    }
}

#[test]
fn damage_in_a_plain_archive_is_never_encrypted_or_hidden() {
    for codec in ["lz4", "zstd", "brotli", "none"] {
        let scratch = packed(&format!("--codec {codec}"));
        scratch.flip_bit("a.vpk", FIRST_BLOCK + 6);

        refused(&scratch, "a.vpk --new-passphrase-file key").says("a.txt");

        scratch.ok("edit a.vpk --add new");
        scratch.run("verify a.vpk", 2).says("a.txt");
        scratch.ok("edit a.vpk --remove a.txt");
        scratch.ok("verify a.vpk");
    }
}

#[test]
fn a_record_with_an_impossible_block_is_not_dropped_or_copied() {
    /// Behind the first record's two names and two sizes.
    const OFFSET_FIELD: usize = 2 * (4 + "a.txt".len()) + 16;

    for offset in [-1, 0, 2 * FIRST_BLOCK as i64, i64::MAX] {
        let scratch = packed("");
        let field = vpk_table_offset(&scratch.read("a.vpk")) + OFFSET_FIELD;
        scratch.overwrite("a.vpk", field, &offset.to_le_bytes());

        refused(&scratch, "a.vpk --author me").says(".txt");
    }
}

#[test]
fn a_mistake_in_the_command_changes_nothing() {
    let scratch = packed("");
    scratch.ok("pack in a.idx");
    let long_author = format!("a.vpk --author {}", "x".repeat(65));

    for (arguments, cause) in [
        ("a.vpk --add new --remove a.txt --remove absent", "absent"),
        ("a.vpk --remove ''", "a pattern is empty"),
        ("a.vpk --add absent", "absent"),
        ("a.vpk --new-passphrase-file absent", "absent"),
        (
            "a.vpk --decrypt --new-passphrase-file key",
            "cannot be used",
        ),
        ("a.vpk --dry-run", "required"),
        (&long_author, "only 64 fit"),
        ("a.idx --add new", "only a 42PK .vpk"),
        ("in --add new", "only a 42PK .vpk"),
        ("absent.vpk --add new", "absent.vpk"),
    ] {
        refused(&scratch, arguments).says(cause);
    }
}

#[test]
fn a_file_and_a_folder_never_get_one_name() {
    let scratch = packed("");
    scratch.write("file/GUI", "a file");
    scratch.write("folder/a.txt/inside", "a file");

    refused(&scratch, "a.vpk --add file").says("both a file and a folder");
    refused(&scratch, "a.vpk --add folder").says("both a file and a folder");
    scratch.ok("edit a.vpk --add file --remove gui");
}

#[test]
fn data_that_an_edit_cannot_keep_is_dropped_only_by_force() {
    const LAST_RESERVED: usize = 511;
    let scratch = packed("");
    let intact = scratch.read("a.vpk");

    scratch.flip_bit("a.vpk", LAST_RESERVED);
    refused(&scratch, "a.vpk --author me").says("reserved bytes");

    scratch.write("a.vpk", [&intact[..], b"appended"].concat());
    refused(&scratch, "a.vpk --author me").says("trailer");
    scratch.ok("edit a.vpk --author me --force");
    scratch.ok("verify a.vpk").never_says("warning");
}

#[test]
fn a_second_file_with_one_path_is_not_dropped_unasked() {
    let scratch = packed("");
    super::rename_in_table(&scratch, "gui/c.bak", "gui/b.txt");

    refused(&scratch, "a.vpk --author me").says("two different files named gui/b.txt");
    scratch.ok("edit a.vpk --add new");
}

#[test]
fn of_edits_at_the_same_time_each_arrives_or_fails() {
    // Deriving the key takes long enough for the runs to overlap.
    let scratch = packed(&format!("{KEY} --vpk-version 1"));
    let start = |name| {
        scratch.write(&format!("{name}/{name}"), name);
        let mut command = scratch.command(&format!("edit a.vpk --add {name} {KEY}"));
        (name, command.stderr(Stdio::null()).spawn().unwrap())
    };

    let mut arrived = Vec::new();
    for (name, mut run) in ["run1", "run2", "run3", "run4"].map(start) {
        if run.wait().unwrap().success() {
            arrived.push(name);
        }
    }

    assert!(!arrived.is_empty());
    scratch.ok(&format!("ls a.vpk run* {KEY}")).prints(&arrived);
    scratch.ok(&format!("verify a.vpk {KEY}"));
}
