//! Installs that lack something, are of another game, or are damaged.

use std::cell::Cell;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::expected::assert_holds;
use super::materials::{colour, material};
use super::scene::Scene;
use super::{SHIP, export_from, export_with_status, files_of, install, install_of, path_in};
use crate::support::index::seal;
use crate::support::{Ran, Scratch, seeded};

/// Each is a run of the binary.
const CASES_FOR_EACH_FILE: u32 = 30;

#[track_caller]
fn refusal(scratch: &Scratch, status: i32) -> Ran {
    let ran = scratch.run(&format!("export-ship game {SHIP} -o ship.glb"), status);
    assert!(!scratch.exists("ship.glb"));
    ran
}

#[test]
fn what_is_missing_is_named_once_and_the_rest_is_exported() {
    let mut export = export_with_status(&install("gaps"), "", 1);

    let missing = [
        ("VD901_Director", "error: "),
        ("VAS901_Scout.geometry", "error: "),
        ("Bow_wireShape", "error: "),
        ("Wood_a", "error: "),
        ("CM901_Hatch", "warning: "),
        ("Steel_n", "warning: "),
    ];
    for (name, label) in missing {
        let lines = export.ran.stderr.lines();
        let mentions: Vec<_> = lines.filter(|line| line.contains(name)).collect();
        assert_eq!(mentions.len(), 1, "{name} in:\n{}", export.ran.stderr);
        assert!(mentions[0].starts_with(label), "{}", mentions[0]);
    }
    export
        .ran
        .says_times("error: ", 4)
        .says_times("warning: ", 2);
    // A part that lacks only its geometry keeps its node, on which others may stand.
    assert!(export.scene.node("HP_Plane_Start").json["mesh"].is_null());
    export
        .scene
        .nodes
        .retain(|node| node.name != "HP_Plane_Start");
    assert_holds(&export.scene, &["gaps"]);
    colour(&export.scene, "VGM902_Gun_skinned").assert_starts(&[71, 91, 111]);
    assert!(material(&export.scene, "VGM902_Gun_skinned")["normalTexture"].is_null());
}

#[test]
fn a_missing_material_costs_no_triangle() {
    let mut files = files_of("xml");
    files.remove(&path_in(&files, "VSC901_Hull.mfm"));

    let export = export_with_status(&install_of(&files), "", 1);

    export.ran.says_once("error: ").says("VSC901_Hull.mfm");
    assert_holds(&export.scene, &["top"]);
}

#[test]
fn a_missing_section_leaves_the_others() {
    let mut files = files_of("xml");
    files.remove(&path_in(&files, "_Stern.model"));

    let export = export_with_status(&install_of(&files), "", 1);

    export.ran.says("error: ").says("_Stern");
    assert!(!export.scene.has("HP_Stern"));
    assert!(export.scene.has("HP_VGM_1"));
}

#[test]
fn each_missing_file_that_the_ship_refers_to_gives_status_1() {
    for (ending, options) in [
        ("Twin.geometry", "--no-textures"),
        ("Twin.visual", ""),
        ("Twin.skel_ext", ""),
        ("Hatch.geometry", ""),
        ("Twin_dead.model", "--damaged"),
    ] {
        let mut files = files_of("xml");
        files.remove(&path_in(&files, ending));

        let export = export_with_status(&install_of(&files), options, 1);

        export.ran.says(ending);
    }
}

#[test]
fn textures_are_not_missed_if_none_are_asked_for() {
    let mut files = files_of("xml");
    files.retain(|path, _| !path.contains(".dd"));

    let export = export_from(&install_of(&files), "--no-textures");

    export.ran.never_says("warning");
}

#[test]
fn a_damaged_file_is_an_error_and_the_rest_is_exported() {
    for ending in [
        "Director.visual",
        "Director.geometry",
        "Window.mfm",
        "Wood_a.dds",
    ] {
        let mut files = files_of("xml");
        let path = path_in(&files, ending);
        files.get_mut(&path).unwrap().truncate(100);
        let scratch = install_of(&files);

        let ran = scratch.run("export-ship game PVSC901 -o ship.glb", 2);

        ran.says_once("error: ").says_once(&path);
        let scene = Scene::parse(&scratch.read("ship.glb"));
        assert_eq!(scene.corners(scene.node("HP_VGM_1")).len(), 3 * 16);
    }
}

#[test]
fn a_ship_without_its_hull_is_an_error_that_spares_the_other_ships() {
    let mut files = files_of("xml");
    files.retain(|path, _| !path.contains("VSC907_Avocet_1938"));
    let scratch = install_of(&files);

    refusal(&scratch, 1).says("VSC907_Avocet_1938");
    let all = scratch.command("export-ship game --all -O out").output();

    assert!(!all.unwrap().status.success());
    assert_eq!(scratch.files("out"), ["PVSC902_Recurva.glb"]);
}

#[test]
fn the_models_of_other_games_are_refused_by_name() {
    refusal(&install("lesta"), 2).says("Lesta");
    refusal(&install("legends"), 2).says("Legends");
}

#[test]
fn an_install_without_game_data_says_so() {
    let mut files = files_of("current");
    files.remove(&path_in(&files, "GameParams.data"));

    refusal(&install_of(&files), 1).says("GameParams.data");
}

#[test]
fn an_install_without_models_names_assets_bin() {
    let mut files = files_of("current");
    files.remove(&path_in(&files, "assets.bin"));

    refusal(&install_of(&files), 1).says("assets.bin");
}

#[test]
fn a_failed_export_leaves_an_earlier_file_alone() {
    let scratch = install("lesta");
    scratch.write("ship.glb", "earlier");

    scratch.run("export-ship game PVSC901 -o ship.glb", 2);

    assert_eq!(scratch.read("ship.glb"), b"earlier");
}

#[test]
fn a_table_beyond_the_end_of_assets_bin_is_named() {
    // Where the header has the count of each.
    for (offset, table) in [
        (16, "name map"),
        (40, "string pool"),
        (56, "record map"),
        (80, "path table"),
        (96, "table list"),
    ] {
        let mut files = files_of("current");
        let database = files.get_mut("content/assets.bin").unwrap();
        database[offset + 3] = 0x7f;
        seal(database);

        refusal(&install_of(&files), 2)
            .says("assets.bin")
            .says(table);
    }
}

/// Runs an export on damaged input, and tells whether depack noticed.
fn notices_damage(scratch: &Scratch) -> bool {
    let line = format!("export-ship game {SHIP} --armor -o ship.glb");
    let output = scratch.command(&line).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(!stderr.contains("panicked"), "{stderr}");
    assert!(matches!(output.status.code(), Some(0..=2)), "{stderr}");

    let has_failed = !output.status.success();
    assert_eq!(has_failed, stderr.contains("error: "), "{stderr}");
    if has_failed && !scratch.exists("ship.glb") {
        return true;
    }
    let scene = Scene::parse(&scratch.read("ship.glb"));
    for node in &scene.nodes {
        for primitive in scene.primitives(node) {
            let points = scene.model.corners_of::<3>(primitive, "POSITION");
            assert!(points.as_flattened().iter().all(|part| part.is_finite()));
        }
    }
    has_failed || stderr.contains("warning: ")
}

/// Changes bytes of each of these files in turn, behind the archive's checksums.
fn damage_each(install: &str, endings: &[&str]) {
    let intact = files_of(install);
    assert!(!notices_damage(&install_of(&intact)));

    for ending in endings {
        let path = path_in(&intact, ending);
        let byte = prop_oneof![any::<u8>(), Just(0), Just(0x7f), Just(0xff), Just(b'9')];
        let edits = vec((0..intact[&path].len(), byte), 1..12);
        let was_noticed = Cell::new(false);

        let result = TestRunner::new(seeded(CASES_FOR_EACH_FILE)).run(&edits, |edits| {
            let mut files = intact.clone();
            let content = files.get_mut(&path).unwrap();
            for (place, byte) in edits {
                content[place] = byte;
            }
            if path.ends_with("assets.bin") {
                seal(content);
            }
            if notices_damage(&install_of(&files)) {
                was_noticed.set(true);
            }
            Ok(())
        });

        result.unwrap_or_else(|failure| panic!("{path}: {failure}"));
        assert!(was_noticed.get(), "no damage to {path} was noticed");
    }
}

#[test]
fn damage_to_assets_bin_causes_no_panic() {
    damage_each("current", &["assets.bin"]);
    damage_each("ports", &["assets.bin"]);
}

#[test]
fn damage_to_meshes_and_textures_causes_no_panic() {
    damage_each(
        "current",
        &["Twin.geometry", "_1938.geometry", "Bulb_mg.dds"],
    );
}

#[test]
fn damage_to_xml_causes_no_panic() {
    damage_each("xml", &["Twin.visual", "Twin.skel_ext", "Lamp.mfm"]);
    damage_each("xml-old", &["Twin.model", "Twin.visual"]);
}
