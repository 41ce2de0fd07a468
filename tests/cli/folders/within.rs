//! `diff --within`

use crate::support::Scratch;
use crate::support::index::Index;

const PATCH: &str = "diff demo demo --old-build 1001";
const TERN: &str = "M\tcontent/ships/tern/sensors.xml";
const STRAY: &str = "none of its files is on either side";

/// The demo, and `mymod` with these files.
fn with_mod(paths: &[&str]) -> Scratch {
    let scratch = Scratch::with("releases/1.0.0/demo");
    for path in paths {
        scratch.write(&format!("mymod/{path}"), "modded");
    }
    scratch
}

#[test]
fn within_lists_what_changed_under_a_mod_in_any_case() {
    let scratch = with_mod(&[
        "Content/Ships/heron/sensors.xml",
        "Content/Ships/petrel/sensors.xml",
        "Content/Ships/TERN/Sensors.XML",
        "gui/hud.xml",
        "own.txt",
    ]);
    scratch.ok("pack mymod mod.vpk");
    scratch.write("listing", scratch.ok("ls mod.vpk --json").stdout);

    for form in ["mymod", "mod.vpk", "listing"] {
        let ran = scratch.run(&format!("{PATCH} --within {form}"), 1);

        ran.prints(&[
            "D\tcontent/ships/heron/sensors.xml",
            "A\tcontent/ships/petrel/sensors.xml",
            TERN,
        ]);
        assert_eq!(
            ran.stderr,
            "1 added (34 B), 1 modified (61 B), 1 deleted (34 B)\n"
        );
    }
    let narrowed = scratch.run(&format!("{PATCH} --within mymod content/ships/tern"), 1);
    narrowed.prints(&[TERN]);
}

#[test]
fn a_mod_that_the_patch_missed_gives_0() {
    let scratch = with_mod(&["gui/hud.xml", "own.txt"]);

    let ran = scratch.ok(&format!("{PATCH} --within mymod"));

    ran.prints(&[]).never_says("warning");
}

#[test]
fn a_mod_that_is_too_high_or_too_low_is_refused_with_a_hint() {
    let scratch = with_mod(&["v2/bin/1002/res_mods/gui/hud.xml", "v3/option/gui/hud.xml"]);
    scratch.write("demo/bin/1002/res_mods/gui/hud.xml", "modded");
    let refused = |folder: &str| scratch.run(&format!("{PATCH} --within {folder}"), 2);

    refused("mymod/v2").says("pass its folder bin/1002/res_mods");
    refused("mymod/v3").says("it has option/gui/hud.xml where a side has gui/hud.xml");
    refused("mymod/v3/option/gui").says("it has hud.xml where a side has gui/hud.xml");
    refused("demo/bin/1002").says("not a mod");
    refused("demo").says("res_mods").never_says("0 modified");
}

#[test]
fn a_file_that_matches_by_chance_does_not_hide_a_wrong_root() {
    let scratch = Index::of(["readme.txt", "gui/hud.xml"]).install();
    scratch.write("old", scratch.ok("ls game --json").stdout);
    scratch.write("mymod/readme.txt", "about the mod");
    scratch.write("mymod/own/hud.xml", "modded");
    scratch.ok("diff old game --within mymod");

    scratch.write("mymod/files/gui/hud.xml", "modded");

    let ran = scratch.run("diff old game --within mymod", 2);
    ran.says("it has files/gui/hud.xml where a side has gui/hud.xml");
}

#[test]
fn a_mod_that_hides_nothing_is_refused() {
    let scratch = with_mod(&["own.txt"]);
    scratch.create_folder("empty");
    let refused = |folder: &str| scratch.run(&format!("{PATCH} --within {folder}"), 2);

    refused("mymod").says(STRAY).never_says("where a side has");
    refused("empty").says("empty: it has no files");
    refused("mistyped").prints(&[]).says("mistyped");
}

#[test]
fn one_file_of_a_texture_stands_for_its_set() {
    let scratch = Scratch::new();
    Index::of(["t/a.dds", "t/a.dd1"]).save(&scratch, "old");
    Index::of(["t/a.dds", "t/a.dd0", "t/a.png", "t/ab.dd0"]).save(&scratch, "new");

    for (folder, file) in [("small", "a.dds"), ("other", "A.DD2")] {
        scratch.write(&format!("{folder}/t/{file}"), "modded");

        let ran = scratch.run(
            &format!("diff game/old.idx game/new.idx --within {folder}"),
            1,
        );

        ran.prints(&["A\tt/a.dd0", "D\tt/a.dd1"]);
    }
}

#[test]
fn a_mod_that_was_packed_into_its_folder_counts_with_its_loose_files() {
    let scratch = with_mod(&["content/ships/petrel/sensors.xml"]);
    scratch.ok("pack mymod mymod/mod.idx");
    scratch.remove("mymod/content/ships/petrel/sensors.xml");
    scratch.write("mymod/content/ships/tern/sensors.xml", "modded");

    let ran = scratch.run(&format!("{PATCH} --within mymod"), 1);

    ran.prints(&["A\tcontent/ships/petrel/sensors.xml", TERN]);
}

#[test]
fn a_mods_paths_may_have_backslashes() {
    let scratch = with_mod(&["gui/hud.xml", r"content\ships\tern\sensors.xml"]);

    scratch
        .run(&format!("{PATCH} --within mymod"), 1)
        .prints(&[TERN]);
}

const ENGLISH: &str = "texts/en/LC_MESSAGES/global.mo";

/// The demo, whose patch changes the English texts, and a mod that replaces them.
fn with_translation() -> Scratch {
    let scratch = Scratch::with("demo");
    scratch.write(&format!("mymod/{}", ENGLISH.to_lowercase()), "modded");
    scratch
}

#[test]
fn the_texts_that_a_mod_hides_are_compared() {
    let scratch = with_translation();
    scratch.write("other/gui/hud.xml", "modded");
    scratch.ok("snapshot demo before.vpk --build 1001");
    let changed = format!("M\tres/{ENGLISH}");

    for options in ["", "--exclude gui", "res/texts", "*.mo"] {
        let ran = scratch.run(&format!("{PATCH} --within mymod {options}"), 1);
        ran.prints(&[&changed]).says("1 modified");
    }
    let from_snapshot = scratch.run("diff before.vpk demo --within mymod", 1);
    let with_content = scratch.run(&format!("{PATCH} --within mymod --content --json"), 1);

    from_snapshot.prints(&[&changed]);
    assert!(with_content.json()["content"]["diff"].is_string());
    scratch
        .ok(&format!("{PATCH} --within other --content"))
        .prints(&[]);
}

#[test]
fn texts_that_a_side_does_not_record_fail_the_comparison() {
    let scratch = with_translation();
    scratch.write("mymod/content/ships/tern/sensors.xml", "modded");
    scratch.write("old", scratch.ok("ls demo --build 1001 --json").stdout);
    scratch.write("new", scratch.ok("ls demo --json").stdout);

    for sides in ["old demo", "old new"] {
        let all = scratch.run(&format!("diff {sides} --within mymod"), 2);
        let rest = scratch.run(&format!("diff {sides} --within mymod --exclude res"), 1);

        all.prints(&[TERN]).says("cannot compare res/texts/en/");
        rest.prints(&[TERN]);
    }
}

#[test]
fn excluding_the_loose_files_keeps_a_packed_folder_that_is_named_res() {
    let scratch = Scratch::new();
    scratch.write("old/gui/res/hud.xml", "one");
    scratch.write("new/gui/res/hud.xml", "two");
    scratch.write("mymod/gui/res/hud.xml", "modded");
    scratch.write(&format!("mymod/{ENGLISH}"), "modded");

    let ran = scratch.run("diff old new --within mymod --exclude res", 1);

    ran.prints(&["M\tgui/res/hud.xml"]);
}

#[test]
fn excluding_all_that_a_mod_hides_fails_the_comparison() {
    let scratch = with_translation();
    scratch.write("other/content/ships/tern/sensors.xml", "modded");

    for options in ["mymod --exclude res", "other --exclude *.xml"] {
        let ran = scratch.run(&format!("{PATCH} --within {options}"), 2);

        ran.says("no file is left after the exclusions");
    }
}

#[test]
fn a_mod_hides_the_other_loose_files_of_a_build_too() {
    let scratch = with_mod(&["engine_config.xml"]);
    scratch.write("demo/bin/1001/res/engine_config.xml", "one");
    scratch.write("demo/bin/1002/res/engine_config.xml", "one");
    scratch.write("demo/bin/1002/res/other.xml", "new");
    scratch.ok("snapshot demo before.vpk --build 1001");
    scratch.ok(&format!("{PATCH} --within mymod")).prints(&[]);

    scratch.write("demo/bin/1002/res/engine_config.xml", "two");

    let builds = scratch.run(&format!("{PATCH} --within mymod"), 1);
    let snapshot = scratch.run("diff before.vpk demo --within mymod", 2);
    builds.prints(&["M\tres/engine_config.xml"]);
    snapshot.says("cannot compare res/engine_config.xml");
}
