//! `convert` of a mod's `.model` or `.visual`.

use super::expected::rows;
use super::install;
use super::materials::colour;
use super::parts::assert_right_side_out;
use super::scene::Scene;
use crate::support::{Scratch, as_people_save_it};

const CONVERT: &str = "convert new/VGM902_Twin.model -o -";

#[track_caller]
fn assert_is_the_gun(scene: &Scene) {
    let mut drawn = scene
        .nodes
        .iter()
        .filter(|node| node.json["mesh"].is_number());
    rows("loose")[0].assert_matches(scene, drawn.next().unwrap());
    assert!(drawn.next().is_none());
    assert_right_side_out(scene);
}

#[test]
fn a_model_or_a_visual_of_either_generation_becomes_a_textured_glb() {
    let scratch = Scratch::with("ships/mod");

    for generation in ["new", "old"] {
        for extension in ["model", "visual"] {
            let file = format!("mod/{generation}/VGM902_Twin.{extension}");
            let output = format!("{generation}-{extension}.glb");

            let ran = scratch.ok(&format!("convert {file} -o {output}"));

            ran.never_says("warning");
            let scene = Scene::parse(&scratch.read(&output));
            assert_is_the_gun(&scene);
            colour(&scene, "VGM902_Gun_skinned").assert_starts(&[71, 91, 111]);
        }
    }
}

#[test]
fn a_model_in_the_current_folder_finds_its_files() {
    let scratch = Scratch::new();
    scratch.copy("ships/mod/old", ".");

    let ran = scratch.ok("convert VGM902_Twin.model -o -");

    ran.never_says("warning");
    assert_is_the_gun(&Scene::parse(&ran.bytes));
}

#[test]
fn xml_gives_the_same_however_it_was_saved() {
    for file in ["Twin.model", "Twin.visual", "Gun_skinned.mfm"] {
        let scratch = Scratch::with("ships/mod/new");
        let clean = scratch.ok(CONVERT).bytes;
        let path = format!("new/VGM902_{file}");
        let text = String::from_utf8(scratch.read(&path)).unwrap();

        for saved in as_people_save_it(&text) {
            scratch.write(&path, saved);
            assert!(scratch.ok(CONVERT).bytes == clean, "{file}");
        }
    }
}

#[test]
fn a_missing_color_texture_leaves_the_model_incomplete() {
    let scratch = Scratch::with("ships/mod/new");
    scratch.remove("new/Steel_a.dds");

    let ran = scratch.run(CONVERT, 1);

    ran.says_once("error: ").says("Steel_a");
    assert_is_the_gun(&Scene::parse(&ran.bytes));
}

#[test]
fn a_model_without_its_geometry_is_an_error() {
    let scratch = Scratch::with("ships/mod/new");
    scratch.remove("new/VGM902_Twin.geometry");

    let ran = scratch.run("convert new/VGM902_Twin.model -o gun.glb", 1);

    ran.says("VGM902_Twin.geometry");
    assert!(!scratch.exists("gun.glb"));
}

#[test]
fn models_are_converted_only_when_named_themselves() {
    let scratch = install("xml");
    scratch.copy("ships/mod/new", "mod");

    scratch.ok("convert mod -O converted");
    scratch.ok("extract game --convert -O extracted");

    for folder in ["converted", "extracted"] {
        let mut files = scratch.files(folder);
        files.retain(|path| path.ends_with(".glb"));
        assert!(!files.is_empty());
        for path in files {
            assert!(path.ends_with(".geometry.glb"), "{path}");
        }
    }
}
