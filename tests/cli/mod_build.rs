//! `mod build`, on a new mod of the demo's ship.

use crate::support::picture::Picture;
use crate::support::{Ran, Scratch};

const HULL: &str = "skin/paint/Red/DSD001_Tern/ship/DSD001_Tern_Hull_a.png";
const RAILING: &str = "skin/paint/Red/DSD001_Tern/ship/C902_Railing_alpha_a.png";
const SHIP: &str = "skin/PnFMods/Red/DSD001_Tern/ship";
const HULL_SET: [&str; 2] = [
    "skin/PnFMods/Red/DSD001_Tern/ship/DSD001_Tern_Hull_a.dd0",
    "skin/PnFMods/Red/DSD001_Tern/ship/DSD001_Tern_Hull_a.dds",
];
const RECORD: &str = "skin/paint/built.json";
const RED: [u8; 4] = [255, 0, 0, 255];
const DDS_HEADER_SIZE: usize = 128;

fn new_mod() -> Scratch {
    let scratch = Scratch::with("demo");
    scratch.ok("mod new demo tern --name Red -O skin");
    scratch
}

fn paint_red(scratch: &Scratch, picture: &str) {
    scratch.edit(picture, |file| {
        *file = Picture::from_png(file).filled(RED).to_png();
    });
}

fn is_red(scratch: &Scratch, texture: &str) -> bool {
    let png = scratch.ok(&format!("convert {texture} -o -")).bytes;
    let pixels = Picture::from_png(&png).pixels;
    pixels.iter().all(|&pixel| pixel == RED)
}

/// Builds, and checks that no file has changed.
#[track_caller]
fn build_nothing(scratch: &Scratch, status: i32) -> Ran {
    let before = scratch.tree("skin");
    let ran = scratch.run("mod build skin", status);
    assert!(scratch.tree("skin") == before, "a file has changed");
    ran
}

#[test]
fn an_untouched_mod_stays_the_same_even_if_saved_again_or_without_its_record() {
    let scratch = new_mod();
    build_nothing(&scratch, 0).says("wrote 0 files");

    let original = scratch.read(HULL);
    scratch.write(HULL, Picture::from_png(&original).to_png());
    assert_ne!(scratch.read(HULL), original);
    build_nothing(&scratch, 0).never_says("warning");

    scratch.remove(RECORD);
    build_nothing(&scratch, 0);
}

#[test]
fn a_painted_picture_replaces_its_whole_set_once_and_can_be_painted_back() {
    let scratch = new_mod();
    let before = scratch.tree("skin/PnFMods");
    let original = scratch.read(HULL);
    paint_red(&scratch, HULL);

    let ran = scratch.ok("mod build skin");

    ran.says("built DSD001_Tern_Hull_a.png")
        .says("wrote 2 files");
    let after = scratch.tree("skin/PnFMods");
    assert!(after.keys().eq(before.keys()));
    for (name, old) in &before {
        let new = &after[name];
        assert_eq!(new != old, name.contains("Hull_a.dd"), "{name}");
        assert_eq!(new.len(), old.len(), "{name}");
        assert!(
            new.iter()
                .take(DDS_HEADER_SIZE)
                .eq(old.iter().take(DDS_HEADER_SIZE))
        );
    }
    assert!(HULL_SET.iter().all(|file| is_red(&scratch, file)));
    build_nothing(&scratch, 0).says("wrote 0 files");

    scratch.write(HULL, original);
    scratch
        .ok("mod build skin/PnFMods/Red")
        .says("wrote 2 files");
    assert!(!HULL_SET.iter().any(|file| is_red(&scratch, file)));
}

#[test]
fn a_texture_that_was_replaced_by_hand_is_kept_until_update() {
    let scratch = new_mod();
    scratch.overwrite(HULL_SET[0], DDS_HEADER_SIZE + 32, &[0x5a; 16]);
    build_nothing(&scratch, 0).says("replaced by hand");

    paint_red(&scratch, HULL);
    build_nothing(&scratch, 1).says("--update");

    scratch.ok("mod build skin --update");
    assert!(is_red(&scratch, HULL_SET[0]));
}

#[test]
fn a_second_mod_new_does_not_hide_paint_that_is_not_built_yet() {
    let scratch = new_mod();
    paint_red(&scratch, HULL);
    scratch.run("mod new demo tern --name Red -O skin", 1);

    scratch.ok("mod build skin");

    assert!(is_red(&scratch, HULL_SET[0]));
}

#[test]
fn a_picture_that_mod_new_brings_back_is_not_built_over_the_users_paint() {
    let scratch = new_mod();
    paint_red(&scratch, HULL);
    scratch.ok("mod build skin");
    scratch.remove(HULL);
    scratch.run("mod new demo tern --name Red -O skin", 1);

    build_nothing(&scratch, 0).says("is kept");

    scratch.ok("mod build skin --update");
    assert!(!is_red(&scratch, HULL_SET[0]));
}

#[test]
fn a_tga_can_take_the_place_of_the_png() {
    let scratch = new_mod();
    let tga = HULL.replace(".png", ".TGA");
    scratch.ok(&format!("convert {} -o {tga}", HULL_SET[0]));
    build_nothing(&scratch, 2).says("is for the same texture");

    scratch.remove(HULL);
    build_nothing(&scratch, 0).says("wrote 0 files");

    // An uncompressed TGA of 24 bits a pixel, in the order blue, green, red.
    let mut red = vec![0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let old = scratch.read(&tga);
    red.extend(&old[12..16]);
    red.extend([24, 0]);
    let side = |at: usize| usize::from(u16::from_le_bytes([old[at], old[at + 1]]));
    red.extend([0, 0, 255].repeat(side(12) * side(14)));
    scratch.write(&tga, red);
    scratch.ok("mod build skin");
    assert!(is_red(&scratch, HULL_SET[0]));
}

#[test]
fn a_picture_that_cannot_be_built_is_reported() {
    let scratch = new_mod();
    let original = scratch.read(HULL);

    scratch.write("skin/paint/sketch.jpg", "");
    scratch.write("skin/paint/layers.psd", "");
    build_nothing(&scratch, 0)
        .says("sketch.jpg")
        .never_says("psd");

    scratch.write("skin/paint/stray.png", &original);
    build_nothing(&scratch, 1).says("stray.png: not built: there is no texture");

    let small = Picture {
        width: 3,
        pixels: vec![RED; 9],
    };
    scratch.write(HULL, small.to_png());
    build_nothing(&scratch, 2).says("it has 3x3 pixels");

    scratch.write(RECORD, "{");
    build_nothing(&scratch, 2).says("built.json: the record");
}

#[test]
fn lost_transparency_needs_force_and_does_not_stop_other_pictures() {
    let scratch = new_mod();
    let railing = format!("{SHIP}/C902_Railing_alpha_a.dds");
    paint_red(&scratch, RAILING);
    paint_red(&scratch, HULL);

    scratch
        .run("mod build skin", 2)
        .says("has transparent parts");
    assert!(is_red(&scratch, HULL_SET[0]) && !is_red(&scratch, &railing));

    scratch.ok("mod build skin --force").says("lost its alpha");
    assert!(is_red(&scratch, &railing));
}

#[test]
fn a_mod_that_the_game_would_not_load_is_reported() {
    let scratch = new_mod();

    scratch.remove("skin/PnFModsLoader.py");
    build_nothing(&scratch, 0).says("it has no PnFModsLoader.py");

    scratch.remove("skin/PnFMods/Red/Main.py");
    build_nothing(&scratch, 1).says("it has no Main.py");
}

#[test]
fn a_mistyped_reference_is_reported_unless_only_the_game_can_tell() {
    let scratch = new_mod();
    let model = format!("{SHIP}/DSD001_Tern_Bow.model");
    let original = String::from_utf8(scratch.read(&model)).unwrap();

    scratch.write(&model, original.replace("PnFMods/Red/", "PnFMod/Blue/"));
    build_nothing(&scratch, 1).says("it needs PnFMod/Blue/");

    scratch.write(&model, original.replace("PnFMods/Red/", "content/"));
    build_nothing(&scratch, 0);
}

#[test]
fn each_missing_file_is_reported_with_the_file_that_needs_it() {
    let scratch = new_mod();
    std::fs::remove_dir_all(scratch.path("skin/paint")).unwrap();
    let mut files = scratch.files(SHIP).into_iter();
    let material = files.find(|name| name.ends_with(".mfm")).unwrap();

    for (name, referrer) in [
        ("DSD001_Tern_Bow.model", "compile.info"),
        ("DSD001_Tern_Bow.visual", "Bow.model"),
        ("DSD001_Tern_Bow.geometry", "Bow.visual"),
        (&material, ".visual"),
        ("DSD001_Tern_Hull_a.dds", ".mfm"),
    ] {
        let path = format!("{SHIP}/{name}");
        let reference = path.strip_prefix("skin/").unwrap();
        scratch.rename(&path, "away");
        build_nothing(&scratch, 1).says(&format!("{referrer}: it needs {reference},"));

        scratch.rename("away", &format!("{SHIP}/{}", name.to_uppercase()));
        build_nothing(&scratch, 0);
    }

    scratch.rename("skin/PnFMods/Red", "Red");
    scratch.ok("mod build Red").says("no picture is built");
    scratch.rename("Red", "Renamed");
    scratch
        .run("mod build Renamed", 1)
        .says("it needs PnFMods/Red/");
    scratch.run("mod build demo", 2).says("no ship mod");
}
