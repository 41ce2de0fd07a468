//! A plain folder as a side of `diff` and `--changed-since`.

#[cfg(target_os = "linux")]
mod unusual;
mod within;

use std::fs;

use serde_json::json;

use crate::support::{MIB, PASSPHRASE, Scratch, noise};

const NOTE: &str = "holds no index, so it is taken as plain files";
const NO_INDEX: &str = "no .idx files";

/// `mymod`, and `mod.vpk` packed from it. `gui.txt` sorts before `gui/` only as a whole path.
fn packed_mod() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("mymod/gui/hud.xml", "one\ntwo\n");
    scratch.write("mymod/gui/Флаг.png", "red");
    scratch.write("mymod/gui.txt", "read me");
    scratch.write("mymod/gui0", "");
    scratch.ok("pack mymod mod.vpk");
    scratch
}

#[test]
fn a_folder_is_the_same_as_what_was_packed_from_it() {
    let scratch = packed_mod();
    scratch.create_folder("mymod/empty");
    scratch.write("mymod/.depack-1-0.tmp", "left over");
    scratch.ok("pack mymod mod.idx");
    scratch.write("listing", scratch.ok("ls mod.vpk --json").stdout);

    for packed in ["mod.vpk", "mod.idx", "listing"] {
        let as_old = scratch.ok(&format!("diff mymod {packed}"));
        let as_new = scratch.ok(&format!("diff {packed} ./mymod/"));

        as_old.prints(&[]).says_once(NOTE);
        as_new.prints(&[]).says_once(NOTE);
    }
    scratch.ok("diff mymod mod.vpk -q").never_says(NOTE);
}

#[test]
fn an_extracted_folder_is_the_same_as_its_source_in_every_format() {
    let scratch = Scratch::with("archives");
    scratch.ok("extract archives/current -O out");
    scratch.write("key", PASSPHRASE);

    for source in ["current", "plain", "v2-zstd.vpk", "v1-lz4-encrypted.vpk"] {
        scratch.ok(&format!("diff archives/{source} out --passphrase-file key"));
    }
}

#[test]
fn each_kind_of_change_in_a_folder_is_found() {
    let scratch = packed_mod();
    scratch.ok("extract mod.vpk -O before");
    scratch.flip_bit("mymod/gui/hud.xml", 0);
    scratch.write("mymod/gui0", "longer");
    scratch.rename("mymod/gui.txt", "mymod/new.txt");

    for old in ["mod.vpk", "before"] {
        let ran = scratch.run(&format!("diff {old} mymod"), 1);

        ran.prints(&["D\tgui.txt", "M\tgui/hud.xml", "M\tgui0", "A\tnew.txt"]);
        ran.says("1 added (7 B), 2 modified (14 B), 1 deleted (7 B)");
    }
    let narrowed = scratch.run("diff mod.vpk mymod GUI/", 1);
    narrowed.prints(&["M\tgui/hud.xml"]);
}

#[test]
fn a_folder_against_a_vpk_ignores_case() {
    let scratch = packed_mod();
    scratch.write("other/GUI/Hud.xml", "one\ntwo\n");
    scratch.write("other/GUI/ФЛАГ.png", "red");
    scratch.write("other/gui.txt", "read me");
    scratch.write("other/Gui0", "");
    scratch.ok("diff other mod.vpk").prints(&[]);
    scratch.ok("diff mod.vpk other").prints(&[]);

    scratch.flip_bit("other/GUI/Hud.xml", 0);
    scratch.write("other/GUI/own.xml", "own");

    let forwards = scratch.run("diff other mod.vpk gui", 1);
    let backwards = scratch.run("diff mod.vpk other gui", 1);
    let taken = scratch.ok("extract mod.vpk --changed-since other --dry-run");
    forwards.prints(&["D\tGUI/own.xml", "M\tgui/hud.xml"]);
    backwards.prints(&["M\tGUI/Hud.xml", "A\tGUI/own.xml"]);
    taken.prints(&["gui/hud.xml"]);
}

#[test]
fn a_folder_against_an_index_minds_case() {
    let scratch = Scratch::new();
    scratch.write("lower/a", "same");
    scratch.write("upper/A", "same");
    scratch.ok("pack lower mod.idx");

    scratch
        .run("diff mod.idx upper", 1)
        .prints(&["A\tA", "D\ta"]);
}

#[test]
fn a_large_loose_file_is_compared_to_its_last_byte() {
    let scratch = Scratch::new();
    scratch.write("mymod/large", noise(3 * MIB));
    scratch.ok("pack mymod mod.vpk --codec none");
    scratch.ok("diff mymod mod.vpk");

    scratch.flip_bit("mymod/large", 3 * MIB - 1);

    scratch.run("diff mymod mod.vpk", 1).prints(&["M\tlarge"]);
}

#[test]
fn an_archive_inside_its_folder_is_left_out_as_pack_leaves_it_out() {
    let scratch = packed_mod();
    scratch.ok("pack mymod mymod/gui/inner.vpk");

    let with_itself = scratch.ok("diff mymod mymod/../mymod/gui/inner.vpk");
    let with_another = scratch.run("diff mod.vpk mymod", 1);

    with_itself.says("inner.vpk is left out");
    with_another.prints(&["A\tgui/inner.vpk"]);
}

#[test]
fn a_folder_is_compared_with_the_pair_that_it_holds() {
    let scratch = packed_mod();
    scratch.ok("pack mymod mymod/mod.idx");
    scratch.ok("diff mymod mymod/mod.idx").says("is left out");

    scratch.write("mymod/gui/map.xml", "new");

    let forwards = scratch.run("diff mymod/ mymod/mod.idx", 1);
    let backwards = scratch.run("diff ./mymod/mod.idx mymod", 1);
    forwards.prints(&["D\tgui/map.xml"]);
    backwards.prints(&["A\tgui/map.xml"]);
}

#[test]
fn a_folder_that_holds_its_files_both_packed_and_loose_is_ambiguous() {
    let scratch = packed_mod();
    scratch.ok("pack mymod mymod/mod.idx");
    scratch.write("mymod/gui/map.xml", "new");

    for line in [
        "diff mymod mod.vpk",
        "diff mod.vpk mymod",
        "extract mymod/mod.idx --changed-since mymod --dry-run",
    ] {
        scratch.run(line, 2).says("both in an index and loose");
    }
    scratch.ok("diff mymod/mod.idx mod.vpk");
}

#[test]
fn a_folder_of_indexes_with_an_unrelated_file_is_a_source() {
    let scratch = packed_mod();
    scratch.write("saved/notes.txt", "from the last patch");
    scratch.ok("pack mymod saved/mod.idx");

    scratch.ok("diff saved mod.vpk").never_says(NOTE);
}

#[test]
fn content_and_rows_come_from_the_loose_file() {
    let scratch = packed_mod();
    scratch.write("mymod/gui/hud.xml", "one\nthree\n");

    let row = scratch.run("diff mod.vpk mymod --content --json", 1).json();

    let hunk = "@@ -1,2 +1,2 @@\n one\n-two\n+three\n";
    assert_eq!(row["content"], json!({"diff": hunk}));
    assert_eq!(row["new"]["size"], 10);
    assert_eq!(row["new"]["checksum"], json!(null));
    let on_disk = row["new"]["volume"].as_str().unwrap();
    assert_eq!(scratch.read(on_disk), b"one\nthree\n");
}

#[test]
fn changed_since_takes_what_a_folder_lacks_or_has_otherwise() {
    let scratch = packed_mod();
    scratch.flip_bit("mymod/gui/hud.xml", 0);
    scratch.remove("mymod/gui.txt");
    scratch.write("mymod/own", "own");

    let ran = scratch.ok("extract mod.vpk --changed-since mymod -O out");

    ran.says(NOTE);
    assert_eq!(scratch.files("out"), ["gui.txt", "gui/hud.xml"]);
}

#[test]
fn changed_since_never_replaces_a_file_of_the_folder_that_it_compares_with() {
    let scratch = packed_mod();
    scratch.write("mymod/gui/hud.xml", "edited");

    let ran = scratch.run("extract mod.vpk --changed-since mymod -O mymod", 2);

    ran.says("input");
    assert_eq!(scratch.read("mymod/gui/hud.xml"), b"edited");
}

#[test]
fn only_comparisons_take_a_plain_folder() {
    let scratch = packed_mod();

    for line in [
        "ls mymod",
        "cat mymod gui.txt",
        "extract mymod -O out",
        "extract mymod --changed-since mod.vpk -O out",
        "grep mymod one",
        "verify mymod",
        "info mymod",
        "snapshot mymod out.vpk",
        "notes mymod mymod",
        "diff mod.vpk mymod --build 1",
        "diff mymod mod.vpk --old-packages mymod",
    ] {
        scratch.run(line, 2).says(NO_INDEX).never_says(NOTE);
    }
    let refusal = depack::Archive::open(scratch.path("mymod")).err().unwrap();
    assert!(refusal.to_string().contains(NO_INDEX), "{refusal}");
}

#[test]
fn a_game_without_its_indexes_is_not_taken_as_plain_files() {
    let scratch = packed_mod();
    scratch.copy("demo", "game");
    fs::remove_dir_all(scratch.path("game/bin/1001")).unwrap();
    fs::remove_dir_all(scratch.path("game/bin/1002/idx")).unwrap();
    scratch.write("launcher/GAME_INFO.XML", "");
    scratch.write("volumes/gui_0001.pkg", "");
    scratch.write("partial/idx/gui.idx.part", "");

    for folder in [
        "game",
        "game/bin",
        "game/bin/1002",
        "game/res_packages",
        "launcher",
        "volumes",
        "partial",
        "partial/idx",
    ] {
        let ran = scratch.run(&format!("diff {folder} mod.vpk"), 2);

        ran.prints(&[]).says(NO_INDEX).never_says(NOTE);
    }
}

#[test]
fn a_folder_with_a_damaged_index_is_not_taken_as_plain_files() {
    let scratch = packed_mod();
    scratch.write("broken/gui.idx", "ISFP");

    let ran = scratch.run("diff broken mod.vpk", 2);

    ran.says("gui.idx").never_says(NOTE);
}

#[test]
fn a_mods_folder_inside_a_game_is_plain() {
    let scratch = packed_mod();
    scratch.copy("demo", "game");
    scratch.rename("mymod", "game/bin/1002/res_mods");

    scratch.ok("diff game/bin/1002/res_mods mod.vpk").says(NOTE);
}
