//! `diff --within`

use crate::support::Scratch;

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
fn a_mod_that_is_too_high_or_too_low_gets_a_hint() {
    let scratch = with_mod(&["bin/1002/res_mods/gui/hud.xml"]);

    let high = scratch.ok(&format!("{PATCH} --within mymod"));
    let low = scratch.ok(&format!("{PATCH} --within mymod/bin/1002/res_mods/gui"));

    high.says(STRAY);
    high.says("it has bin/1002/res_mods/gui/hud.xml where a side has gui/hud.xml");
    low.says("it has hud.xml where a side has gui/hud.xml");
}

#[test]
fn a_mod_of_only_new_files_gets_a_warning_and_a_missing_one_an_error() {
    let scratch = with_mod(&["own.txt"]);

    let only_new = scratch.ok(&format!("{PATCH} --within mymod"));
    let missing = scratch.run(&format!("{PATCH} --within mistyped"), 2);

    only_new.says(STRAY).never_says("where a side has");
    missing.prints(&[]).says("mistyped");
}

#[test]
fn a_mods_translations_are_compared_with_content() {
    let catalogue = "texts/en/LC_MESSAGES/global.mo";
    let scratch = Scratch::with("demo");
    scratch.write(&format!("mymod/{catalogue}"), "modded");
    scratch.write("other/gui/hud.xml", "modded");

    let without = scratch.ok(&format!("{PATCH} --within mymod"));
    let with = scratch.run(&format!("{PATCH} --within mymod --content --json"), 1);
    let other = scratch.ok(&format!("{PATCH} --within other --content"));

    without.says("the mod has translations").never_says(STRAY);
    assert_eq!(with.json()["path"], format!("res/{catalogue}"));
    other.prints(&[]);
}
