//! Which surfaces a camouflage paints. The blending itself has unit tests.

use serde_json::{Value, json};

use super::materials::Image;
use super::scene::Scene;
use super::{SHIP, export_from, export_with_status, files_of, install, install_of, path_in};
use crate::models::number;
use crate::ships::build::game_data;
use crate::support::Tree;

const MASK: &str = "content/camouflage/green.dds";
const GREEN: [u8; 3] = [0, 255, 0];
const CAMOUFLAGES: &str = "<data>
  <ColorSchemes>
    <colorScheme><name>green</name><color0>0 1 0 1</color0><color1>0 1 0 1</color1>
      <color2>0 1 0 1</color2><color3>0 1 0 1</color3></colorScheme>
  </ColorSchemes>
  <Camouflages>
    <camouflage><name>green</name><colorSchemes>green</colorSchemes>
      <Textures>
        <DeckHouse>content/camouflage/green.dds</DeckHouse>
        <Float>content/camouflage/green.dds</Float>
      </Textures>
    </camouflage>
  </Camouflages>
</data>";

/// An install whose ship comes with paint for two parts. Its bow is a `DeckHouse`, and all else
/// says `Hull`.
fn files_with_green_paint() -> Tree {
    let mut entries: Value = install("xml").ok("params game").json();
    entries["PVEP001_Green"] = json!({
        "typeinfo": {"type": "Exterior", "species": "Permoflage"},
        "index": "PVEP001", "camouflage": "green",
    });
    entries[SHIP]["permoflages"] = json!(["PVEP001_Green"]);
    entries[SHIP]["nativePermoflage"] = json!("PVEP001_Green");

    let mut files = files_of("xml");
    files.insert(path_in(&files, "GameParams.data"), game_data(&entries));
    files.insert("camouflages.xml".to_owned(), CAMOUFLAGES.into());
    // Any texture serves as the mask. Without its `_mg`, the hull has no bare areas.
    let mask = files.remove(&path_in(&files, "Plating_mg.dds")).unwrap();
    files.insert(MASK.to_owned(), mask);
    for (path, content) in &mut files {
        if path.ends_with("_Bow.visual") {
            set_identifiers(content, "SHIPMAT_PBS_DeckHouse");
        } else if path.ends_with(".visual") {
            set_identifiers(content, "SHIPMAT_PBS_Hull");
        }
    }
    files
}

fn set_identifiers(visual: &mut Vec<u8>, identifier: &str) {
    let element = format!("<identifier>{identifier}</identifier>");
    let text = String::from_utf8(visual.clone()).unwrap();
    let lines = text.lines().map(|line| {
        if line.contains("SHIPMAT_PBS") {
            &element
        } else {
            line
        }
    });
    *visual = Vec::from_iter(lines).join("\n").into_bytes();
}

/// Returns the first material of a node.
fn material_of<'a>(scene: &'a Scene, node: &str) -> &'a Value {
    let primitive = &scene.primitives(scene.node(node))[0];
    &scene.all("materials")[number(&primitive["material"])]
}

fn color_of(scene: &Scene, node: &str) -> Image {
    let pbr = &material_of(scene, node)["pbrMetallicRoughness"];
    Image::of(scene, &pbr["baseColorTexture"])
}

#[test]
fn one_material_gets_the_paint_of_each_part_that_uses_it() {
    let scratch = install_of(&files_with_green_paint());
    let plain = export_from(&scratch, "--skin none").scene;
    let painted = export_from(&scratch, "").scene;

    let bow = material_of(&painted, "HP_Bow");
    let stern = material_of(&painted, "HP_Stern");
    assert_eq!(bow["name"], stern["name"]);
    assert_eq!(bow["normalTexture"], stern["normalTexture"]);
    color_of(&painted, "HP_Bow").assert_starts(&GREEN);
    assert!(color_of(&painted, "HP_Stern") == color_of(&plain, "HP_Stern"));
    // The aircraft says `Hull` too, but is painted as a `Float`.
    color_of(&painted, "HP_Plane_Start").assert_starts(&GREEN);
}

#[test]
fn a_missing_mask_is_named_once_and_the_ship_stays_plain() {
    let mut files = files_with_green_paint();
    files.remove(MASK);

    let export = export_with_status(&install_of(&files), "", 1);

    export.ran.says_once(MASK);
    assert!(color_of(&export.scene, "HP_Bow") == color_of(&export.scene, "HP_Stern"));
}

#[test]
fn a_camouflage_that_paints_no_part_is_a_warning() {
    const WARNING: &str = "green: the camouflage paints no part";
    let mut files = files_with_green_paint();
    export_from(&install_of(&files), "").ran.never_says(WARNING);

    // Only a tiled block uses `Tile`, and the ship has no `Bulge`.
    let unused = CAMOUFLAGES.replace("DeckHouse", "Tile");
    let unused = unused.replace("Float", "Bulge");
    files.insert("camouflages.xml".to_owned(), unused.into());
    let scratch = install_of(&files);

    export_from(&scratch, "").ran.says_once(WARNING);
    export_from(&scratch, "--skin none").ran.never_says(WARNING);
}
