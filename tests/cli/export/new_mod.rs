//! `mod new`, and exporting the mod that it writes.

use super::scene::Scene;
use super::{INSTALLS, SHIP, export_from, files_of, install_of, path_in};
use crate::support::{Scratch, Tree, assert_contains};

const FOLDER: &str = "out/PnFMods/Mine/VSC901_Avocet";
const PICTURE: &str = "out/paint/Mine/VSC901_Avocet/ship/Plating_a.png";

fn new_mod() -> String {
    format!("mod new game {SHIP} --name Mine -O out")
}

/// Returns the files of an install, with the fighter's model that the fixtures leave out.
fn whole_files(name: &str) -> Tree {
    let aircraft = "content/gameplay/panamerica/aircraft";
    let model =
        format!("<m><visual>{aircraft}/scout/VAS901_Scout/VAS901_Scout.visual</visual></m>");
    let mut files = files_of(name);
    files.insert(
        format!("{aircraft}/fighter/VAF901/VAF901.model"),
        model.into(),
    );
    files
}

fn install(name: &str) -> Scratch {
    install_of(&whole_files(name))
}

fn text(scratch: &Scratch, path: &str) -> String {
    String::from_utf8(scratch.read(path)).unwrap()
}

/// Describes each node with its triangles. They are sorted, since XML nests a record's nodes.
fn parts_of(scene: &Scene) -> Vec<String> {
    let mut parts = Vec::new();
    for node in &scene.nodes {
        parts.push(format!("{} {:?}", node.name, scene.corners(node)));
    }
    parts.sort();
    parts
}

/// Replaces a text in the one file whose path ends so.
fn replace_in(files: &mut Tree, ending: &str, from: &str, to: &str) {
    let path = path_in(files, ending);
    let content = String::from_utf8(files[&path].clone()).unwrap();
    assert_contains(&content, from);
    files.insert(path, content.replace(from, to).into_bytes());
}

#[test]
fn a_new_mod_has_one_flat_folder_for_each_kind() {
    let scratch = install("current");

    scratch
        .ok(&new_mod())
        .says_once("Detail.dds: it is missing");

    assert_eq!(scratch.read("out/PnFModsLoader.py"), b"");
    assert_eq!(
        text(&scratch, "out/PnFMods/Mine/Main.py"),
        "API_VERSION = 'API_v1.0'\ncontentSdk.registerShipMod('VSC901_Avocet')\n"
    );
    let files = scratch.files(FOLDER);
    for expected in [
        "compile.info",
        "ship/VSC907_Avocet_1938_Bow.geometry",
        "misc/VM900.model",
        "ship/Plating_a.dd0",
        "gun/VGM902_Twin_dead.visual",
        "catapult/VC901_Catapult.model",
    ] {
        assert!(files.iter().any(|file| file == expected), "{expected}");
    }
    for file in &files {
        assert!(file.matches('/').count() <= 1, "{file}");
        let is_fitting = file.contains("/VM901") || file.contains("/CM901");
        assert!(!is_fitting, "{file}");
    }

    let material = text(&scratch, &format!("{FOLDER}/ship/VSC901_Hull.mfm"));
    assert_contains(&material, "PnFMods/Mine/VSC901_Avocet/ship/Plating_a.dds");
    assert_contains(&material, "\tshaders/");
}

#[test]
fn only_color_textures_get_a_picture_and_it_is_their_largest() {
    let scratch = install("current");
    scratch.ok(&new_mod());

    scratch.ok(&format!("convert {FOLDER}/ship/Plating_a.dd0 -o large.png"));

    assert_eq!(scratch.read(PICTURE), scratch.read("large.png"));
    for file in scratch.files("out/paint/Mine") {
        assert!(file.ends_with("_a.png"), "{file}");
    }
}

#[test]
fn an_unpainted_mod_exports_as_the_games_ship_in_every_layout() {
    for name in INSTALLS {
        let scratch = install(name);
        scratch.ok(&new_mod());

        for options in ["", "--hull A --damaged", "--lod 1"] {
            let own = export_from(&scratch, options).scene;
            let modded = export_from(&scratch, &format!("{options} --mod out")).scene;

            assert_eq!(parts_of(&own), parts_of(&modded), "{name} {options}");
        }
    }
}

#[test]
fn running_it_again_keeps_what_was_painted_or_built() {
    let scratch = install("current");
    scratch.ok(&new_mod());
    scratch.ok(&new_mod()).says("wrote 0 files");
    scratch.write(PICTURE, "painted");
    scratch.write(&format!("{FOLDER}/ship/Plating_a.dd0"), "built");
    let edited = scratch.tree("out");
    scratch.remove("out/PnFMods/Mine/Main.py");

    let ran = scratch.run(&new_mod(), 1);

    ran.says("2 not replaced").never_says("--update");
    assert!(scratch.tree("out") == edited);
}

#[test]
fn two_textures_with_one_name_are_both_kept() {
    let mut files = whole_files("xml");
    let other = files[&path_in(&files, "Wood_a.dds")].clone();
    files.insert("content/other/Plating_a.dds".into(), other.clone());
    let wire = "<wire><fx>shaders/wire.fx</fx><property>diffuseMap\
                <Texture>content/other/Plating_a.dds</Texture></property></wire>";
    files.insert(path_in(&files, "VSC901_Wire.mfm"), wire.into());
    let scratch = install_of(&files);

    scratch.ok(&new_mod());

    let own = &files[&path_in(&files, "textures/Plating_a.dds")];
    assert_eq!(&scratch.read(&format!("{FOLDER}/ship/Plating_a.dds")), own);
    assert_eq!(
        scratch.read(&format!("{FOLDER}/ship_2/Plating_a.dds")),
        other
    );
    let wire = text(&scratch, &format!("{FOLDER}/ship/VSC901_Wire.mfm"));
    assert_contains(&wire, "VSC901_Avocet/ship_2/Plating_a.dds");
    assert!(scratch.exists(&PICTURE.replace("/ship/", "/ship_2/")));
}

#[test]
fn a_missing_texture_is_reported_and_keeps_its_path() {
    let mut files = whole_files("xml");
    replace_in(&mut files, "VSC901_Hull.mfm", "Plating_a", "Lost_a");
    let scratch = install_of(&files);

    scratch.run(&new_mod(), 1).says("Lost_a.dds");

    let material = text(&scratch, &format!("{FOLDER}/ship/VSC901_Hull.mfm"));
    assert_contains(&material, "cruiser/textures/Lost_a");
}

#[test]
fn a_reference_is_rewritten_whatever_its_case_and_separators() {
    let mut files = whole_files("xml");
    replace_in(
        &mut files,
        "VSC901_Hull.mfm",
        "textures/Plating_a",
        "TEXTURES\\plating_A",
    );
    replace_in(&mut files, "VSC901_Hull.mfm", "\n", "\r\n");
    let path = path_in(&files, "VSC901_Hull.mfm");
    files.insert(
        path.clone(),
        ["\u{feff}".as_bytes(), &files[&path]].concat(),
    );
    let scratch = install_of(&files);

    scratch.ok(&new_mod());

    let material = text(&scratch, &format!("{FOLDER}/ship/VSC901_Hull.mfm"));
    assert_contains(&material, "PnFMods/Mine/VSC901_Avocet/ship/Plating_a.dds");
}

#[test]
fn a_name_that_is_not_plain_is_refused() {
    let scratch = install("current");

    for name in ["../up", "a/b", "a<b", "\"it's\"", &"x".repeat(65)] {
        let ran = scratch.run(&format!("mod new game {SHIP} --name {name} -O out"), 2);

        ran.says("a mod's name must have");
        assert!(!scratch.exists("out"));
    }
}
