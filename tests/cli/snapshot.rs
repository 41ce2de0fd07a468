//! `snapshot`, and the commands that read what it wrote.

use crate::support::index::Index;
use crate::support::{PASSPHRASE, Scratch};

fn demo() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("releases/1.0.0/demo", "game");
    scratch
}

#[test]
fn it_holds_the_listing_the_game_data_and_every_language() {
    let scratch = demo();

    scratch.ok("snapshot game now.vpk").never_says("warning");

    scratch.ok("ls now.vpk").prints(&[
        "content/GameParams.data",
        "listing.jsonl",
        "res/texts/en/LC_MESSAGES/global.mo",
        "res/texts/ru/LC_MESSAGES/global.mo",
    ]);
    let listing = scratch.ok("cat now.vpk listing.jsonl").json_lines();
    assert_eq!(listing, scratch.ok("ls game --json").json_lines());
    assert_eq!(
        scratch.ok("params now.vpk").stdout,
        scratch.ok("params game").stdout
    );
    scratch.ok("extract now.vpk -O out");
    assert_eq!(
        scratch.tree("out/res/texts"),
        scratch.tree("game/bin/1002/res/texts")
    );
}

#[test]
fn it_stands_for_a_build_that_is_gone() {
    let scratch = demo();
    let forwards = scratch.run("diff game game --old-build 1001 --json", 1);
    let backwards = scratch.run("diff game game --build 1001 --json", 1);
    scratch.ok("snapshot game old.vpk --build 1001");
    scratch.rename("game/bin/1001", "gone");

    assert_eq!(
        scratch.run("diff old.vpk game --json", 1).stdout,
        forwards.stdout
    );
    assert_eq!(
        scratch.run("diff game old.vpk --json", 1).stdout,
        backwards.stdout
    );
    scratch.ok("extract game content/ships --changed-since old.vpk -O out");
    assert_eq!(
        scratch.files("out/content/ships"),
        ["petrel/sensors.xml", "tern/sensors.xml"]
    );
}

#[test]
fn an_ordinary_archive_with_the_same_files_is_no_snapshot() {
    let scratch = demo();
    scratch.ok("snapshot game now.vpk");
    scratch.ok("extract now.vpk -O out");
    scratch.ok("pack out ordinary.vpk");

    scratch.ok("diff now.vpk game");
    let changes = scratch.run("diff ordinary.vpk game listing.jsonl", 1);
    changes.prints(&["D\tlisting.jsonl"]);
}

#[test]
fn a_damaged_source_leaves_the_earlier_snapshot() {
    let scratch = demo();
    scratch.write("old.vpk", "earlier");
    scratch.edit("game/bin/1002/idx/gui.idx", |index| index.truncate(100));

    scratch.run("snapshot game old.vpk", 2).says("gui.idx");

    assert_eq!(scratch.read("old.vpk"), b"earlier");
}

#[test]
fn damaged_game_data_is_not_saved() {
    let index = Index::of(["content/GameParams.data"]).with_first_file_damaged();
    let scratch = index.install();

    scratch
        .run("snapshot game old.vpk", 2)
        .says("GameParams.data");

    assert!(!scratch.exists("old.vpk"));
}

#[test]
fn a_damaged_listing_is_an_error() {
    const FIRST_BLOCK: usize = 4096;
    let scratch = Scratch::new();
    scratch.write("mod/a.txt", "a");
    scratch.ok("pack mod mod.vpk");
    scratch
        .ok("snapshot mod.vpk old.vpk")
        .says("no game data")
        .says("no texts");
    scratch.flip_bit("old.vpk", FIRST_BLOCK + 20);

    scratch.run("diff old.vpk mod.vpk", 2).says("listing.jsonl");
}

#[test]
fn it_refuses_an_input_another_extension_and_a_snapshot() {
    let scratch = demo();
    scratch.ok("pack game/bin/1002/res mod.vpk");
    scratch.ok("snapshot game now.vpk");
    let before = scratch.tree(".");

    scratch.run("snapshot mod.vpk mod.vpk", 2).says("an input");
    scratch
        .run("snapshot game now.idx", 2)
        .says("must end in .vpk");
    scratch
        .run("snapshot now.vpk again.vpk", 2)
        .says("a snapshot already");

    assert_eq!(scratch.tree("."), before);
}

const ENGLISH: &str = "game/bin/1002/res/texts/en/LC_MESSAGES/global.mo";
const RUSSIAN: &str = "game/bin/1002/res/texts/ru/LC_MESSAGES/global.mo";

/// Runs a command that must fail, and leave every file as it was.
#[track_caller]
fn assert_refused(scratch: &Scratch, line: &str, cause: &str) {
    let before = scratch.tree("");
    scratch.run(line, 2).says(cause);
    assert!(scratch.tree("") == before, "{line}");
}

#[test]
fn it_replaces_only_a_snapshot_of_the_same_build() {
    let scratch = demo();
    scratch.ok("snapshot game old.vpk --build 1001");
    scratch.ok("snapshot game old.vpk --build 1001");
    scratch.ok("pack game/bin/1002/res mod.vpk");
    scratch.write("notes.vpk", "notes");
    scratch.write("cut.vpk", &scratch.read("old.vpk")[..1000]);

    for (output, cause) in [
        ("old.vpk", "a snapshot of another build"),
        ("mod.vpk", "it is not a snapshot"),
        ("notes.vpk", "it is not a snapshot"),
        ("cut.vpk", "it cannot be read"),
    ] {
        assert_refused(&scratch, &format!("snapshot game {output}"), cause);

        scratch.ok(&format!("snapshot game {output} --force"));
        scratch.ok(&format!("diff {output} game"));
    }
}

#[test]
fn it_may_gain_a_language_but_neither_lose_nor_change_one() {
    let scratch = demo();
    let russian = scratch.read(RUSSIAN);
    scratch.remove(RUSSIAN);
    scratch.ok("snapshot game now.vpk");
    scratch.write(RUSSIAN, russian);
    scratch.ok("snapshot game now.vpk");

    scratch.write(RUSSIAN, scratch.read(ENGLISH));
    assert_refused(&scratch, "snapshot game now.vpk", "other texts");
    scratch.remove(RUSSIAN);
    assert_refused(&scratch, "snapshot game now.vpk", "other texts");
}

#[test]
fn what_would_not_parse_later_is_not_saved() {
    let scratch = demo();
    scratch.write("mod/content/GameParams.data", "%bin, cut short");
    scratch.ok("pack mod data.vpk");
    scratch.edit(RUSSIAN, |catalogue| catalogue.truncate(40));
    scratch.ok("pack game/bin/1002 texts.vpk");

    assert_refused(
        &scratch,
        "snapshot data.vpk now.vpk --force",
        "GameParams.data",
    );
    assert_refused(&scratch, "snapshot texts.vpk now.vpk --force", "global.mo");
    assert_refused(&scratch, "snapshot game now.vpk --force", "global.mo");
}

#[test]
fn game_data_in_an_unknown_format_is_saved_as_it_is() {
    let scratch = demo();
    scratch.write("mod/content/GameParams.data", "a later format");
    scratch.ok("pack mod data.vpk");

    scratch.ok("snapshot data.vpk now.vpk");

    let saved = scratch.ok("cat now.vpk content/GameParams.data");
    assert_eq!(saved.bytes, b"a later format");
}

#[cfg(unix)]
#[test]
fn a_language_that_cannot_be_listed_is_not_left_out() {
    let scratch = demo();
    let folder = scratch.path("game/bin/1002/res/texts/de");
    std::os::unix::fs::symlink("unmounted", folder).unwrap();

    assert_refused(&scratch, "snapshot game now.vpk", "texts/de");
}

#[test]
fn it_does_not_guess_between_the_live_build_and_an_update() {
    let scratch = demo();
    scratch.write(
        "game/game_info.xml",
        r#"<protocol><version name="client" installed="1.0.1002"/>
        <accepted_preinstalls><part>client</part></accepted_preinstalls></protocol>"#,
    );

    assert_refused(&scratch, "snapshot game now.vpk --force", "--build");
    scratch.ok("snapshot game now.vpk --build 1001");
}

#[test]
fn the_files_of_a_plain_index_get_checksums() {
    let scratch = Scratch::with("archives/plain");
    scratch.copy("archives/current", "current");

    scratch.ok("snapshot plain old.vpk");

    scratch.ok("diff old.vpk plain");
    scratch.write("listing", scratch.ok("ls current --json").stdout);
    scratch.ok("diff old.vpk listing");
}

#[test]
fn an_earlier_snapshot_of_a_plain_index_counts_without_its_checksums() {
    let scratch = Scratch::with("archives/plain");
    scratch.write("old/listing.jsonl", scratch.ok("ls plain --json").stdout);
    scratch.ok("pack old old.vpk --author 'depack snapshot' --comment 'Stands for the files in listing.jsonl'");

    scratch.ok("snapshot plain old.vpk");

    scratch.ok("diff old.vpk plain");
}

#[test]
fn it_gets_the_passphrase_of_an_encrypted_source() {
    let scratch = Scratch::new();
    scratch.copy("archives/v1-lz4-encrypted.vpk", "mod.vpk");
    let run = |line, status| scratch.with_passphrase(PASSPHRASE, line, status);

    run("snapshot mod.vpk old.vpk", 0);
    scratch.run("ls old.vpk", 2).says("needs a passphrase");
    run("diff old.vpk mod.vpk", 0);

    run("snapshot mod.vpk old.vpk --no-encrypt", 2).says("it is encrypted");
    run("snapshot mod.vpk plain.vpk --no-encrypt", 0);
    scratch.ok("ls plain.vpk").prints(&["listing.jsonl"]);
}

#[test]
fn a_plain_one_must_be_asked_for_while_a_passphrase_is_given() {
    let scratch = demo();
    scratch.write("key", "anchor");

    assert_refused(
        &scratch,
        "snapshot game now.vpk --passphrase-file key",
        "--no-encrypt",
    );
    scratch.with_passphrase("anchor", "snapshot game now.vpk", 2);
    assert!(!scratch.exists("now.vpk"));

    scratch.with_passphrase("anchor", "snapshot game now.vpk --no-encrypt", 0);
    scratch.ok("diff now.vpk game");
}

#[test]
fn an_edit_changes_only_its_passphrase() {
    let scratch = demo();
    scratch.ok("snapshot game now.vpk");
    scratch.write("more/listing.jsonl", "");
    scratch.write("key", "anchor");

    for change in [
        "--comment mine",
        "--author me",
        "--remove res",
        "--add more",
    ] {
        assert_refused(
            &scratch,
            &format!("edit now.vpk {change}"),
            "it is a snapshot",
        );
    }

    scratch.ok("edit now.vpk --new-passphrase-file key");
    scratch.ok("diff now.vpk game --old-passphrase-file key");
}
