//! `convert` of mods for game versions up to 14.0, in which each level of detail is a model.

use super::Model;
use crate::support::Scratch;

const GEOMETRY: &str = "old/VGM902_Twin.geometry";
const COARSER: &str = "old/lods/VGM902_Twin_lod1";

fn replace(scratch: &Scratch, path: &str, from: &str, to: &str) {
    let text = String::from_utf8(scratch.read(path)).unwrap();
    assert!(text.contains(from));
    scratch.write(path, text.replace(from, to));
}

#[track_caller]
fn assert_is_the_coarser_level(scratch: &Scratch, path: &str) {
    let ran = scratch.ok(&format!("convert {path} -o -"));

    ran.never_says("warning");
    let json = Model::parse(&ran.bytes).json;
    assert!(json["meshes"].to_string().contains("Turret_lod1Shape"));
    assert_eq!(json["meshes"].as_array().unwrap().len(), 1);
    assert!(json["images"].is_array());
}

#[test]
fn a_coarser_level_takes_its_meshes_from_the_geometry_of_the_finest() {
    let scratch = Scratch::with("ships/mod/old");

    for extension in ["model", "visual"] {
        assert_is_the_coarser_level(&scratch, &format!("{COARSER}.{extension}"));
    }

    // The Mod SDK has no folder for the levels.
    scratch.rename(&format!("{COARSER}.visual"), "old/VGM902_Twin_LOD1.visual");
    assert_is_the_coarser_level(&scratch, "old/VGM902_Twin_LOD1.visual");
}

#[test]
fn a_coarser_level_prefers_a_geometry_of_its_own() {
    let scratch = Scratch::with("ships/mod/old");
    scratch.rename(GEOMETRY, &format!("{COARSER}.geometry"));
    scratch.write(GEOMETRY, "damaged");

    assert_is_the_coarser_level(&scratch, &format!("{COARSER}.model"));
}

#[test]
fn a_coarser_level_of_a_hull_has_no_sections() {
    let scratch = Scratch::with("ships/mod/old");
    let visual = format!("{COARSER}.visual");
    replace(&scratch, &visual, "MP_CM901_Hatch.002", "HP_Bow");

    assert_is_the_coarser_level(&scratch, &format!("{COARSER}.model"));
}

#[test]
fn the_missing_geometry_of_a_coarser_level_is_that_of_the_finest() {
    let scratch = Scratch::with("ships/mod/old");
    scratch.remove(GEOMETRY);

    let ran = scratch.run(&format!("convert {COARSER}.model -o -"), 1);

    ran.says("old/VGM902_Twin.geometry: it is missing");
}

#[test]
fn a_mod_that_has_only_primitives_is_told_so() {
    let scratch = Scratch::with("ships/mod/old");
    scratch.write("old/VGM902_Twin.primitives", "old meshes");
    scratch.ok("convert old/VGM902_Twin.model -o -");
    scratch.remove(GEOMETRY);
    let assert_is_told = |model: &str| {
        let ran = scratch.run(&format!("convert {model}.model -o -"), 2);
        ran.says("VGM902_Twin.primitives: depack cannot read .primitives files");
        ran.says("newer version of the mod");
    };

    assert_is_told("old/VGM902_Twin");
    assert_is_told(COARSER);

    let two_groups = "<primitiveGroup/></geometry>";
    replace(
        &scratch,
        "old/VGM902_Twin.visual",
        "</geometry>",
        two_groups,
    );
    assert_is_told("old/VGM902_Twin");
}
