//! `--skin` and `--colors`: which skin a ship wears, and which files that takes.

use serde_json::{Value, json};

use super::scene::Scene;
use super::{
    SHIP, SISTER, export_from, export_with_status, files_of, install, install_of, path_in,
};
use crate::ships::build::{game_data, install_with};
use crate::support::{Scratch, Tree};

const XML: &str = "camouflages.xml";
const MASK: &str = "content/camouflage/stripes";
const CAMOUFLAGES: &str = "<data>
  <ShipGroups/>
  <ColorSchemes>
    <colorScheme><name>green</name><color0>0 1 0 1</color0><color1>0 1 0 1</color1>
      <color2>0 1 0 1</color2><color3>0 1 0 1</color3></colorScheme>
    <colorScheme><name>blue</name><color0>0 0 1 1</color0><color1>0 0 1 1</color1>
      <color2>0 0 1 1</color2><color3>0 0 1 1</color3></colorScheme>
  </ColorSchemes>
  <Camouflages>
    <camouflage><name>stripes</name><tiled>true</tiled>
      <colorSchemes>green</colorSchemes><colorSchemes>blue</colorSchemes>
      <Textures><Tile>content/camouflage/stripes.dds</Tile></Textures>
    </camouflage>
  </Camouflages>
</data>";

fn exterior(index: &str, species: &str, camouflage: &str) -> Value {
    json!({
        "typeinfo": {"type": "Exterior", "species": species},
        "index": index, "camouflage": camouflage,
    })
}

/// The files of an install in which the ship comes with paint.
fn painted_files() -> Tree {
    let mut entries: Value = install("xml").ok("params game").json();
    entries["PVEP001_Stripes"] = exterior("PVEP001", "Permoflage", "stripes");
    entries["PVEP002_Lost"] = exterior("PVEP002", "Permoflage", "lost");
    entries["PCEC001_Common"] = exterior("PCEC001", "Camouflage", "stripes");
    entries[SHIP]["permoflages"] = json!(["PVEP001_Stripes", "PVEP002_Lost"]);
    entries[SHIP]["nativePermoflage"] = json!("PVEP001_Stripes");

    let mut files = files_of("xml");
    files.insert(path_in(&files, "GameParams.data"), game_data(&entries));
    files.insert(XML.to_owned(), CAMOUFLAGES.into());
    let (_, texture) = files
        .iter()
        .find(|(path, _)| path.ends_with("_a.dds"))
        .unwrap();
    let texture = texture.clone();
    files.insert(format!("{MASK}.dd0"), texture.clone());
    files.insert(format!("{MASK}.dds"), texture);
    files
}

/// An install with texts, but without models.
fn named_install() -> Scratch {
    let entries = json!({
        "PXSD001_Gull": {
            "typeinfo": {"type": "Ship"}, "index": "PXSD001", "nativePermoflage": "PXES003_Gala",
            "permoflages": ["PXEP001_A", "PXEP002_B", "PXES003_Gala", "PCEE001_Flag", "Gone"],
        },
        "PXEP001_A": exterior("PXEP001", "Permoflage", "a"),
        "PXEP002_B": exterior("PXEP002", "Permoflage", "b"),
        "PXES003_Gala": exterior("PXES003", "Skin", ""),
        "PXES004_Other": exterior("PXES004", "Skin", ""),
        "PCEC001_Ocean": exterior("PCEC001", "Camouflage", "c"),
        "PCEE001_Flag": exterior("PCEE001", "Ensign", ""),
    });
    let english = [
        ("IDS_PCEC001_OCEAN", "Ocean Soul"),
        ("IDS_PXEP001_A", "Type 1"),
        ("IDS_PXEP002_B", "Type\u{a0}1"),
        ("IDS_PXES003_GALA", "Gala\u{1b}"),
        ("IDS_PXES004_OTHER", "Borrowed"),
    ];
    install_with(&entries, &english)
}

#[track_caller]
fn extras(scratch: &Scratch, options: &str) -> Value {
    export_from(scratch, options).scene.node(SHIP).json["extras"].clone()
}

#[test]
fn a_card_lists_the_paint_of_its_ship_and_marks_the_native_skin() {
    let scratch = named_install();

    let text = scratch.ok("ships game gull").stdout;
    let (_, skins) = text.split_once("\nSkins\n").unwrap();
    let skins = Vec::from_iter(skins.lines());
    assert!(skins[0].ends_with(": PXES003, comes with the ship"));
    assert_eq!(skins[1..], ["  Type 1: PXEP001", "  Type 1: PXEP002"]);
    assert!(!text.contains('\u{1b}'));

    let card: Value = scratch.ok("ships game gull --json").json();
    assert_eq!(card["skins"][0]["native"], true);
    assert_eq!(
        card["skins"][1],
        json!({"id": "PXEP001_A", "index": "PXEP001", "name": "Type 1", "type": "Permoflage", "native": false})
    );
}

#[test]
fn a_name_that_means_no_one_skin_of_the_ship_lists_candidates() {
    let scratch = named_install();
    let run = |name: &str, status| {
        scratch.run(
            &format!("export-ship game gull -o ship.glb --skin {name}"),
            status,
        )
    };

    run("type1", 2)
        .says("2 skins")
        .says("Type 1 (PXEP001), Type 1 (PXEP002)");
    run("ocean-sole", 1)
        .says("no skin has this name")
        .says("PXEP002")
        .says("Ocean Soul (PCEC001)");
    run("borrowed", 1).says("not made for this ship");
    run("PCEE001", 1).says("no skin has this name");
}

#[test]
fn a_ship_wears_its_native_paint_unless_another_skin_is_named() {
    let scratch = install_of(&painted_files());

    let native = extras(&scratch, "");
    assert_eq!(native["skin"], "PVEP001_Stripes");
    assert_eq!(native["color_scheme"], "green");
    assert_eq!(
        extras(&scratch, "--skin pvep001 --colors 2")["color_scheme"],
        "blue"
    );
    assert_eq!(
        extras(&scratch, "--skin PCEC001_Common")["skin"],
        "PCEC001_Common"
    );
    assert!(extras(&scratch, "--skin none").get("skin").is_none());
}

#[test]
fn no_skin_also_leaves_out_the_models_of_the_native_one() {
    let line = format!("export-ship game {SISTER} -o - --no-textures --skin None");

    let ran = install("current").run(&line, 1);

    // The install has only the model that the skin shows instead of this one.
    ran.says_once("error: ").says("VAF901.model");
    let scene = Scene::parse(&ran.bytes);
    assert_eq!(
        scene.node("HP_VGM_1").json["extras"]["model"],
        "VGM901_Single"
    );
}

#[test]
fn a_color_scheme_that_does_not_exist_is_an_error() {
    let scratch = install_of(&painted_files());
    let run = |options: &str, status| {
        scratch.run(&format!("export-ship game {SHIP} -o - {options}"), status)
    };

    assert!(run("--colors 3", 1).says("schemes 1 to 2").bytes.is_empty());
    run("--colors 1 --skin none", 1).says("no colour scheme 1");
    run("--colors 0", 2).says("--colors");
}

#[test]
fn missing_paint_is_named_and_the_rest_is_exported() {
    let mut files = painted_files();
    let ran = export_with_status(&install_of(&files), "--skin PVEP002", 1).ran;
    ran.says_once("error: ")
        .says("PVEP002_Lost")
        .says("no block lost");

    files.remove(XML);
    export_with_status(&install_of(&files), "", 1)
        .ran
        .says_once(XML);
}

#[test]
fn the_xml_is_needed_only_for_paint() {
    let mut files = painted_files();
    files.insert(XML.to_owned(), "<data><Camouflages>".into());
    let scratch = install_of(&files);

    export_from(&scratch, "--no-textures --skin PVEP001");
    export_from(&scratch, "--skin none");
    export_with_status(&scratch, "", 2).ran.says_once(XML);
}

#[test]
fn the_files_of_a_ship_include_the_whole_sets_of_its_masks() {
    let mut files = painted_files();
    let scratch = install_of(&files);
    let line = format!("ls game --ship {SHIP}");

    for skin in ["", "--skin PCEC001"] {
        let listed = scratch.ok(&format!("{line} {skin}")).stdout;
        assert!(listed.contains(&format!("{MASK}.dd0\n{MASK}.dds\n")));
    }
    assert!(
        !scratch
            .ok(&format!("{line} --skin none"))
            .stdout
            .contains(MASK)
    );
    scratch
        .run(&format!("{line} --skin PVEP002"), 1)
        .says("no block lost");
    scratch.run("ls game --skin none", 2).says("--ship");

    files.retain(|path, _| !path.starts_with(MASK));
    install_of(&files).run(&line, 1).says_once(MASK);
}

#[test]
fn an_unpainted_mod_has_the_native_paint_without_holding_its_mask() {
    let scratch = install_of(&painted_files());
    scratch.ok(&format!("mod new game {SHIP} -O mod"));

    assert!(
        !scratch
            .tree("mod")
            .keys()
            .any(|path| path.contains("stripes"))
    );
    assert_eq!(extras(&scratch, "--mod mod"), extras(&scratch, ""));
}
