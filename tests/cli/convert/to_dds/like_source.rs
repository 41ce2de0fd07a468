//! `convert --to dds --like SOURCE`

use super::{pixels_of, png_of};
use crate::support::Scratch;
use crate::support::index::Index;

const LIKE: &str = "--to dds --like game -O out";
const GRAY: [u8; 4] = [90, 90, 90, 255];
const RED: [u8; 4] = [255, 0, 0, 255];

fn flat(side: u32, color: [u8; 4]) -> Vec<u8> {
    png_of(side, side, |_, _| color)
}

fn texture(side: u32) -> Vec<u8> {
    let scratch = Scratch::new();
    scratch.write("x.png", flat(side, GRAY));
    scratch
        .ok("convert x.png --to dds --format rgba -o -")
        .bytes
}

fn game() -> Scratch {
    let small = texture(8);
    Index::empty()
        .with("ships/tern/Hull_a.dd0", texture(16))
        .with("ships/tern/Hull_a.dds", &small)
        .with("ships/tern/deck_a.dds", &small)
        .with("ships/skua/deck_a.dds", &small)
        .with("flags/large.dds", texture(256))
        .with("gui/large.png", flat(256, GRAY))
        .install()
}

#[test]
fn each_set_goes_to_its_game_path() {
    let scratch = game();
    scratch.write("in/any/HULL_A.png", flat(16, RED));
    scratch.write("in/ships/skua/deck_a.dds.png", flat(8, RED));
    scratch.write("in/notes.txt", "no picture");
    scratch.write("large.png", flat(256, RED));

    scratch.ok(&format!("convert in large.png {LIKE}"));

    let written = [
        ("flags/large.dds", 256),
        ("ships/skua/deck_a.dds", 8),
        ("ships/tern/Hull_a.dd0", 16),
        ("ships/tern/Hull_a.dds", 8),
    ];
    assert_eq!(scratch.files("out"), written.map(|(path, _)| path));
    for (path, side) in written {
        let pixels = pixels_of(&scratch, &format!("out/{path}"));
        assert_eq!(pixels, vec![RED; side * side], "{path}");
    }
}

#[test]
fn of_the_pictures_of_an_extracted_set_the_sharpest_is_used() {
    let scratch = game();
    scratch.ok("extract game ships --convert -O in");
    scratch.write("in/ships/tern/Hull_a.dd0.png", flat(16, RED));

    let ran = scratch.ok(&format!("convert in {LIKE}"));

    ran.says("Hull_a.dds.png: not used").says("wrote 4 files");
    assert_eq!(pixels_of(&scratch, "out/ships/tern/Hull_a.dds"), [RED; 64]);
    assert_eq!(pixels_of(&scratch, "out/ships/tern/deck_a.dds"), [GRAY; 64]);
}

#[test]
fn a_picture_that_fails_stops_no_other() {
    let ambiguous = "that name: ships/skua/deck_a.dds, ships/tern/deck_a.dds";
    for (path, content, status, reason) in [
        ("deck_a.png", flat(8, RED), 2, ambiguous),
        ("mast.png", flat(8, RED), 1, "no texture named mast.dds"),
        ("large.png", flat(8, RED), 2, "large.dds has 256x256"),
        ("large.tga", Vec::new(), 2, "it is not a PNG or a TGA"),
        ("gui/large.png", flat(256, RED), 2, "as a picture"),
    ] {
        let scratch = game();
        scratch.write("in/hull_a.png", flat(16, RED));
        scratch.write(&format!("in/{path}"), content);

        scratch
            .run(&format!("convert in {LIKE}"), status)
            .says(reason);

        let set = ["ships/tern/Hull_a.dd0", "ships/tern/Hull_a.dds"];
        assert_eq!(scratch.files("out"), set, "{path}");
    }
}

#[test]
fn a_png_of_the_game_replaces_no_texture_however_it_is_named() {
    let scratch = game();
    scratch.write("in/gui/large.png", flat(256, RED));

    for named in ["in", "in/gui", "in/gui/large.png"] {
        let ran = scratch.run(&format!("convert {named} {LIKE}"), 2);

        ran.says("as a picture");
        assert!(!scratch.exists("out"), "{named}");
    }
}

#[test]
fn a_mistyped_source_is_named_in_the_error() {
    let scratch = Scratch::new();
    scratch.write("in/hull_a.png", flat(16, RED));

    let ran = scratch.run("convert in --to dds --like gmae -O out", 2);

    ran.says("gmae: ").never_says("it is a folder");
}

#[test]
fn two_pictures_for_one_texture_are_both_refused() {
    let scratch = game();
    scratch.write("in/hull_a.png", flat(16, RED));
    scratch.write("in/hull_a.dd0.png", flat(16, GRAY));

    let ran = scratch.run(&format!("convert in {LIKE}"), 2);

    ran.says("hull_a.dd0.png is for the same texture");
    assert!(!scratch.exists("out"));
}

#[cfg(unix)]
#[test]
fn a_link_in_the_output_folder_is_not_followed() {
    let scratch = game();
    scratch.write("hull_a.png", flat(16, RED));
    scratch.create_folder("out");
    scratch.create_folder("elsewhere");
    std::os::unix::fs::symlink(scratch.path("elsewhere"), scratch.path("out/ships")).unwrap();

    let ran = scratch.run(&format!("convert hull_a.png {LIKE}"), 2);

    ran.says("ships is a link");
    assert!(!scratch.exists("elsewhere/tern"));
}
