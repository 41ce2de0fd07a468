//! The sister ship, which comes with a skin, a set of fittings and a fighter.

use super::expected::assert_holds;
use super::scene::Scene;
use super::{Export, SHIP, SISTER, export, files_of, install, install_of, path_in};
use crate::support::Scratch;

const SKIN: &str = "PVES901_Festival";
/// The fitting that only the skin's set has.
const BOAT: &str = "MP_VM901_Boat";

#[track_caller]
fn export_sister(scratch: &Scratch, options: &str, status: i32) -> Export {
    let line = format!("export-ship game {SISTER} -o ship.glb {options}");
    let ran = scratch.run(&line, status);
    let scene = Scene::parse(&scratch.read("ship.glb"));
    Export { ran, scene }
}

#[track_caller]
fn assert_shows(scene: &Scene, node: &str, model: &str) {
    assert_eq!(scene.node(node).json["extras"]["model"], model, "{node}");
}

#[test]
fn a_ship_wears_the_skin_that_it_comes_with() {
    for name in ["current", "xml"] {
        let Export { ran, scene } = export_sister(&install(name), "", 0);

        ran.never_says("warning");
        assert_holds(&scene, &["sister"]);
        assert_eq!(scene.node(SISTER).json["extras"]["skin"], SKIN);
    }
}

#[test]
fn a_ship_without_a_skin_names_none() {
    let scene = export("current", "--no-textures");

    assert!(scene.node(SHIP).json["extras"].get("skin").is_none());
}

#[test]
fn a_skin_replaces_wrecks() {
    let scene = export_sister(&install("current"), "--damaged", 0).scene;

    assert_shows(&scene, "HP_VGM_1", "VGM902_Twin_dead");
    // The skin gives this mount no wreck, but it replaces the model of the ship's own.
    assert_shows(&scene, "HP_VGM_2", "VM900");
}

#[test]
fn a_missing_skin_or_aircraft_is_named_and_the_rest_is_exported() {
    let Export { ran, scene } = export_sister(&install("gaps"), "--no-textures", 1);

    ran.says_times("error: ", 2)
        .says_once(SKIN)
        .says_once("PVAF901_Fighter");
    assert_shows(&scene, "HP_Bow", "VSC908_Avocet_1944_Bow");
    assert_shows(&scene, "HP_VGM_1", "VGM901_Single");
    assert!(scene.node(SISTER).json["extras"].get("skin").is_none());
}

#[test]
fn a_missing_replacement_for_a_fitting_is_an_error() {
    let mut files = files_of("xml");
    files.remove(&path_in(&files, "VD901_Director.model"));

    let Export { ran, scene } = export_sister(&install_of(&files), "", 1);

    ran.says_once("error: ").says("VD901_Director.model");
    assert!(!scene.has("MP_CM901_Hatch.002"));
}

#[test]
fn a_set_of_fittings_that_no_section_has_makes_the_ship_incomplete() {
    let mut files = files_of("xml");
    files.remove(&path_in(&files, "_Bow_Parade.skel_ext"));

    let Export { ran, scene } = export_sister(&install_of(&files), "", 1);

    ran.says_once("error: ").says("Parade");
    assert!(!scene.has(BOAT));
}

#[test]
fn a_damaged_set_of_fittings_is_an_error() {
    let mut files = files_of("xml");
    let path = path_in(&files, "_Bow_Parade.skel_ext");
    files.get_mut(&path).unwrap().truncate(100);

    let Export { ran, scene } = export_sister(&install_of(&files), "", 2);

    ran.says_once("error: ").says(&path);
    assert!(!scene.has(BOAT));
}
