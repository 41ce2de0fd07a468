//! `pack` replaces no volume of another index, and leaves no index that finds the wrong volume.

use crate::support::Scratch;

/// With a game in `game`, and two folders whose archives have the same size.
fn with_game() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("releases/1.0.0/demo", "game");
    scratch.write("old/a.txt", "old");
    scratch.write("new/a.txt", "new");
    scratch
}

/// Packing `new` fails even with `--force`, and changes no file.
#[track_caller]
fn assert_refused(scratch: &Scratch, arguments: &str, cause: &str) {
    let before = scratch.tree("");

    let ran = scratch.run(&format!("pack new {arguments} --force"), 2);

    ran.says(cause).never_says("--force");
    assert!(scratch.tree("") == before, "{arguments}");
}

#[test]
fn a_volume_of_the_game_is_never_replaced() {
    let scratch = with_game();
    scratch.ok("pack old own/gui.idx");
    scratch.write("copy/gui.idx", scratch.read("game/bin/1002/idx/gui.idx"));

    for arguments in [
        "gui.idx --packages game/res_packages",
        "GUI.idx --packages game/res_packages",
        "own/gui.idx --packages game/res_packages",
        "copy/gui.idx --packages game/bin/../res_packages",
        "game/res_packages/gui.idx",
        // The other build shares this volume.
        "game/bin/1002/idx/gui.idx --packages game/res_packages",
    ] {
        assert_refused(&scratch, arguments, "it is a volume of");
    }
}

#[test]
fn a_volume_that_the_game_lacks_is_not_made_up() {
    let scratch = with_game();
    scratch.remove("game/res_packages/gui_0001.pkg");

    assert_refused(
        &scratch,
        "gui.idx --packages game/res_packages",
        "it is a volume of",
    );
}

#[test]
fn a_new_volume_does_not_hide_the_one_that_another_index_uses() {
    let scratch = with_game();
    scratch.rename("game/bin/1002/idx/gui.idx", "game/bin/1002/idx/renamed.idx");

    assert_refused(&scratch, "game/bin/1002/idx/gui.idx", "renamed.idx");
}

#[test]
fn a_volume_in_a_shared_folder_is_replaced_only_through_its_own_index() {
    let scratch = with_game();
    scratch.ok("pack old first/mod.idx --packages shared");
    scratch.ok("pack new second/mod.idx --packages elsewhere");

    assert_refused(
        &scratch,
        "second/mod.idx --packages shared",
        "does not belong to",
    );
    assert_refused(
        &scratch,
        "third/mod.idx --packages shared",
        "does not belong to",
    );
    assert_refused(&scratch, "shared/mod.idx", "does not belong to");

    scratch.ok("pack new first/mod.idx --packages shared");
    assert_eq!(
        scratch
            .ok("cat first/mod.idx a.txt --packages shared")
            .stdout,
        "new"
    );
}

#[test]
fn a_mod_in_the_game_is_packed_again() {
    let scratch = with_game();

    for folder in ["old", "new"] {
        scratch.ok(&format!(
            "pack {folder} game/bin/1002/idx/mod.idx --packages game/res_packages"
        ));

        assert_eq!(scratch.ok("cat game a.txt").stdout, folder);
    }
}

#[test]
fn a_damaged_volume_beside_its_index_is_replaced() {
    let scratch = with_game();
    scratch.ok("pack old mod.idx");
    scratch.write("mod_0001.pkg", "x");

    scratch.ok("pack new mod.idx --packages .");

    assert_eq!(scratch.ok("cat mod.idx a.txt").stdout, "new");
}

#[test]
fn a_new_index_would_never_find_another_volume_first() {
    let scratch = with_game();
    scratch.ok("pack old game/mod.idx");

    for arguments in [
        "game/mod.idx --packages game/res_packages",
        "game/mod.idx --packages elsewhere",
        "game/mods/gui.idx --packages elsewhere",
    ] {
        assert_refused(&scratch, arguments, "would find this file instead");
    }
}

#[cfg(unix)]
#[test]
fn a_link_hides_no_other_volume() {
    use std::os::unix::fs::symlink;

    let scratch = with_game();
    scratch.ok("pack old real/linked.idx");
    symlink("real/linked.idx", scratch.path("linked.idx")).unwrap();
    scratch.ok("pack old mod.idx");
    scratch.remove("mod_0001.pkg");
    symlink(
        "game/res_packages/gui_0001.pkg",
        scratch.path("mod_0001.pkg"),
    )
    .unwrap();

    assert_refused(&scratch, "linked.idx", "would find this file instead");
    assert_refused(&scratch, "mod.idx", "it is a volume of");
}
