//! The three ways to convert: `convert`, `extract --convert` and `cat --convert`.

mod catalogues;
mod sound;
mod to_dds;

use serde_json::json;

use crate::support::index::Index;
use crate::support::{Scratch, Tree, fixture, tar_members};

const ENGLISH: &str = "en/LC_MESSAGES/global.mo";
const RUSSIAN: &str = "ru/LC_MESSAGES/global.mo";

fn with_texts() -> Scratch {
    let scratch = Scratch::with("releases/1.0.0/demo/bin/1002/res/texts");
    scratch.write("texts/readme.txt", "this has no converter");
    scratch
}

#[test]
fn a_folder_of_translations_converts_every_language_and_skips_the_rest() {
    let scratch = with_texts();
    let outputs = [format!("{ENGLISH}.json"), format!("{RUSSIAN}.json")];
    let texts =
        |name, ships| json!({"IDS_GAP": " \u{a0}", "IDS_PDSD001": name, "IDS_SHIPS": ships});

    scratch.ok("convert texts -O out");

    assert_eq!(scratch.files("out"), outputs);
    let [english, russian] = outputs.map(|path| scratch.json(&format!("out/{path}")));
    assert_eq!(english, texts("Tern", ["ship", "ships", "ships"]));
    assert_eq!(russian, texts("Крачка", ["корабль", "корабля", "кораблей"]));
}

#[test]
fn a_named_file_without_a_converter_is_an_error() {
    let ran = with_texts().run("convert texts/readme.txt -O out", 2);

    ran.says("no converter");
}

#[test]
fn json_gets_a_hint_to_make_translations() {
    let scratch = Scratch::new();
    let forms: [&[u8]; 3] = [b"{}", b"\xEF\xBB\xBF\r\n{}", b"\xFF\xFE{\0}\0"];
    for content in forms {
        scratch.write("x.json", content);
        scratch.run("convert x.json -o x.mo", 2).says("--to mo");
        scratch.run("convert x.json -O out", 2).says("--to mo");
    }
}

#[test]
fn two_files_of_one_name_do_not_overwrite_each_other() {
    let line = format!("convert texts/{ENGLISH} texts/{RUSSIAN} -O flat");

    with_texts().run(&line, 2).says("not written");
}

#[test]
fn a_folder_cannot_go_to_one_file() {
    with_texts().run("convert texts -o one.json", 2);
}

fn texture() -> Vec<u8> {
    std::fs::read(fixture("textures/bc1.dds")).unwrap()
}

/// Textures, and files that only look like them. `y.dds` cannot have the name that it wants.
fn mixed_install() -> Scratch {
    let texture = texture();
    Index::of(["x.png", "y.dds.png", "notes.dds"])
        .with("cut.dds", &texture[..130])
        // It ends as game data does.
        .with("chance", b"\x07\x9c\x78")
        .with("x.dds", &texture)
        .with("x.dd0", &texture)
        .with("y.dds", &texture)
        .with("unnamed", &texture)
        .install()
}

const MIXED_OUTPUTS: [&str; 9] = [
    "chance",
    "cut.dds",
    "notes.dds",
    "unnamed.png",
    "x.dd0.png",
    "x.dds.png",
    "x.png",
    "y.dds",
    "y.dds.png",
];

/// The mixed install, converted into `out`.
fn converted() -> Scratch {
    let scratch = mixed_install();
    scratch.run("extract game --convert -O out", 2);
    scratch
}

#[test]
fn extract_converts_what_it_can_and_loses_nothing() {
    let scratch = mixed_install();

    let ran = scratch.run("extract game --convert -O out", 2);

    ran.says("cut.dds: left unconverted");
    ran.says("y.dds: left unconverted");
    ran.says_times("error:", 2);
    assert_eq!(scratch.files("out"), MIXED_OUTPUTS);
    assert_eq!(scratch.read("out/y.dds"), texture());
    assert_eq!(scratch.read("out/y.dds.png"), b"y.dds.png");
}

#[test]
fn a_dry_run_lists_the_converted_names() {
    let ran = mixed_install().run("extract game --convert --dry-run", 2);

    ran.prints(&MIXED_OUTPUTS);
}

#[test]
fn cat_converts_as_extract_does() {
    let scratch = converted();

    let ran = scratch.ok("cat game x.dds x.png --convert");

    let expected = [scratch.read("out/x.dds.png"), b"x.png".into()];
    assert_eq!(ran.bytes, expected.concat());
}

#[test]
fn cat_prints_nothing_of_a_file_that_its_converter_cannot_give_whole() {
    let scratch = Scratch::new();
    scratch.copy("sound/mixed.bnk", "in/parts.bnk");
    scratch.copy("sound/logic.bnk", "in/silent.bnk");
    scratch.ok("pack in game.vpk");

    for (name, cause) in [("parts.bnk", "need a folder"), ("silent.bnk", "nothing")] {
        let ran = scratch.run(&format!("cat game.vpk {name} --convert"), 2);

        ran.says(&format!("error: {name}: "))
            .says(cause)
            .prints(&[]);
    }
}

#[cfg(unix)]
#[test]
fn a_linked_folder_is_not_skipped_in_silence() {
    let scratch = with_texts();
    scratch.write("shared/x.dds", texture());
    for (target, link) in [("shared", "texts/folder"), ("shared/x.dds", "texts/x.dds")] {
        std::os::unix::fs::symlink(scratch.path(target), scratch.path(link)).unwrap();
    }

    let ran = scratch.run("convert texts -O out", 2);

    ran.says("texts/folder: not converted").says_once("error:");
    assert!(scratch.exists("out/x.dds.png"));
    scratch.ok("convert texts/folder -O out");
}

#[test]
fn a_file_that_is_damaged_beyond_recognition_fails_its_folder() {
    let scratch = with_texts();
    scratch.write("texts/emptied.DD0", "");
    scratch.write("texts/zeroed.geometry", [0; 512]);
    scratch.write("texts/._attributes.dds", [0, 5, 0x16, 7]);
    scratch.create_folder("texts/folder.dds");

    let ran = scratch.run("convert texts -O out", 2);

    ran.says("emptied.DD0: not converted");
    ran.says("zeroed.geometry: not converted");
    ran.says_times("error:", 2);
    assert_eq!(scratch.files("out").len(), 2);
}

#[test]
fn a_tar_holds_what_a_folder_does() {
    let scratch = converted();

    let ran = scratch.run("extract game --convert --tar -", 2);

    assert!(Tree::from_iter(tar_members(&ran.bytes)) == scratch.tree("out"));
}

#[test]
fn update_repairs_a_converted_file() {
    let scratch = converted();
    let before = scratch.tree("out");
    scratch.flip_bit("out/x.dds.png", 40);

    let ran = scratch.run("extract game --convert --update -O out", 2);

    ran.says("extracted 1 file ").says("8 unchanged");
    assert!(scratch.tree("out") == before);
}

#[test]
fn a_name_with_no_room_for_the_new_extension_is_written_as_it_is() {
    let name = "n".repeat(252);
    let catalogue = with_texts().read(&format!("texts/{ENGLISH}"));
    let scratch = Index::empty().with(&name, &catalogue).install();

    let ran = scratch.run("extract game --convert -O out", 2);

    ran.says("left unconverted").says("over the limit of 255");
    assert_eq!(scratch.contents("out"), [catalogue]);
}
