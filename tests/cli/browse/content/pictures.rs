//! Thumbnails and models.

use std::io::Cursor;

use super::{ServedFolder, gray_texture, index_of_fixtures};
use crate::browse::client::Response;
use crate::support::index::Index;
use crate::support::{Scratch, assert_contains};

#[derive(Debug, PartialEq)]
struct Square {
    side: u32,
    gray: u8,
}

fn square_in(response: &Response) -> Square {
    let decoder = png::Decoder::new(Cursor::new(response.bytes()));
    let mut reader = decoder.read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();

    assert_eq!(frame.width, frame.height);
    Square {
        side: frame.width,
        gray: pixels[0],
    }
}

/// Each level is half as wide as the one before, and all of one gray.
fn levels(side: u32, grays: &[u8]) -> Vec<u8> {
    let mut pixels = Vec::new();
    for (level, &gray) in grays.iter().enumerate() {
        pixels.extend(vec![gray; (side as usize >> level).pow(2)]);
    }
    gray_texture(side, side, grays.len() as u32, &pixels)
}

#[test]
fn a_thumbnail_is_the_smallest_level_that_is_large_enough() {
    let served =
        ServedFolder::from_index(Index::empty().with("a.dds", levels(256, &[10, 20, 30, 40])));

    for (size, side, gray) in [
        (2048, 256, 10),
        (129, 256, 10),
        (128, 128, 20),
        (40, 64, 30),
        (8, 8, 40),
    ] {
        let thumbnail = served.get_file(&format!("thumb?size={size}"), "a.dds");

        assert_eq!(square_in(&thumbnail), Square { side, gray });
    }
}

#[test]
fn a_large_level_has_its_own_pixels_or_its_own_damage() {
    let index = Index::empty()
        .with("damaged.dd0", levels(256, &[10]))
        .with("damaged.dds", levels(64, &[20, 30]))
        .with("repainted.dd0", levels(256, &[40]))
        .with("repainted.dds", levels(64, &[50, 60]));
    let served = ServedFolder::from_index(index.with_first_file_damaged());

    let thumbnail = served.get_file("thumb?size=32", "repainted.dd0");

    assert_eq!(square_in(&thumbnail), Square { side: 32, gray: 40 });
    served
        .get_file("thumb?size=32", "damaged.dd0")
        .assert_error(422, "damaged.dd0: ");
}

#[test]
fn a_picture_is_its_own_thumbnail_and_other_files_have_none() {
    let png = b"\x89PNG\r\n\x1a\n and so on";
    let served = ServedFolder::from_index(Index::of(["text.png"]).with("png.dds", png));

    let thumbnail = served.get_file("thumb", "png.dds");

    assert_eq!(thumbnail.bytes(), png);
    assert_eq!(thumbnail.header("content-type"), Some("image/png"));
    served
        .get_file("thumb", "text.png")
        .assert_error(415, "text.png: it is not a picture");
    for route in ["thumb?size=0", "thumb?size=2049"] {
        served
            .get_file(route, "png.dds")
            .assert_error(400, "from 1 to 2048");
    }
}

#[test]
fn a_geometry_is_shown_as_it_converts() {
    let path = "models/encoded.geometry";
    let served = ServedFolder::from_index(index_of_fixtures(&[path, "textures/bc1.dds"]));

    let written = served.scratch.ok(&format!("cat game {path} --convert"));

    assert!(served.get_file("model", path).bytes() == written.bytes);
    served
        .get_file("model", "textures/bc1.dds")
        .assert_error(415, "it is not a model");
}

#[test]
fn a_model_or_a_visual_is_shown_with_its_textures() {
    let scratch = Scratch::new();
    scratch.copy("ships/xml", "game");
    let rows = scratch.ok("ls game --json").json_lines();
    let served = ServedFolder::start(scratch, "game");

    for ending in ["VGM902_Twin.model", "VGM902_Twin.visual"] {
        let mut paths = rows.iter().map(|row| row["path"].as_str().unwrap());
        let path = paths.find(|path| path.ends_with(ending)).unwrap();

        let glb = served.get_file("model", path);

        assert!(glb.bytes().starts_with(b"glTF"));
        assert!(glb.text().contains("baseColorTexture"));
        assert_eq!(served.get_file("api/file", path).json()["view"], "model");
    }
}

#[test]
fn a_visual_without_the_files_that_it_names_is_shown_as_text() {
    let path = "ships/mod/new/VGM902_Twin.visual";
    let served = ServedFolder::from_index(index_of_fixtures(&[path]));

    let info = served.get_file("api/file", path).json();

    assert_eq!(info["view"], "text");
    assert_contains(info["problem"].as_str().unwrap(), "it is missing");
}
