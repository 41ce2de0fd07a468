//! Materials and images. `fixtures/make/shipyard_paint.py` has the stored colours.

use std::collections::BTreeSet;
use std::io::Cursor;

use serde_json::Value;

use super::expected::assert_holds;
use super::scene::Scene;
use super::{INSTALLS, export, export_from, files_of, install_of, path_in};
use crate::models::number;

/// Decoders round a block's colours differently.
const TOLERANCE: u8 = 2;

#[derive(PartialEq)]
pub struct Image {
    width: u32,
    pixels: Vec<[u8; 4]>,
}

impl Image {
    /// `slot` is a material's reference to a texture.
    #[track_caller]
    pub fn of(scene: &Scene, slot: &Value) -> Self {
        let texture = &scene.all("textures")[number(&slot["index"])];
        let image = &scene.all("images")[number(&texture["source"])];
        let png = Cursor::new(scene.model.view(&image["bufferView"]));
        let mut reader = png::Decoder::new(png).read_info().unwrap();
        let mut data = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut data).unwrap();

        let rgba = |pixel: &[u8]| match *pixel {
            [grey] => [grey, grey, grey, 255],
            [red, green, blue] => [red, green, blue, 255],
            _ => pixel.try_into().unwrap(),
        };
        Self {
            width: frame.width,
            pixels: data.chunks(frame.color_type.samples()).map(rgba).collect(),
        }
    }

    /// The first pixel starts with these channels.
    #[track_caller]
    pub fn assert_starts(&self, channels: &[u8]) {
        assert_near(&self.pixels[0], channels);
    }
}

#[track_caller]
fn assert_near(pixel: &[u8], channels: &[u8]) {
    for (found, expected) in pixel.iter().zip(channels) {
        let is_near = found.abs_diff(*expected) <= TOLERANCE;
        assert!(is_near, "{pixel:?}, not {channels:?}");
    }
}

#[track_caller]
pub fn material<'a>(scene: &'a Scene, name: &str) -> &'a Value {
    let materials = scene.all("materials");
    let found = materials.iter().find(|material| material["name"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {materials:?}"))
}

#[track_caller]
pub fn colour(scene: &Scene, name: &str) -> Image {
    let pbr = &material(scene, name)["pbrMetallicRoughness"];
    Image::of(scene, &pbr["baseColorTexture"])
}

#[test]
fn the_hull_has_all_of_its_maps_in_the_channels_of_gltf() {
    for name in INSTALLS {
        let scene = export(name, "");
        let hull = material(&scene, "VSC901_Hull");
        let pbr = &hull["pbrMetallicRoughness"];

        let paint = colour(&scene, "VSC901_Hull");
        assert_eq!(paint.width, 16, "the size of the .dd0");
        paint.assert_starts(&[99, 130, 165, 255]);
        assert_near(paint.pixels.last().unwrap(), &[148, 32, 24, 255]);

        let [_, rough_and_metal @ ..] =
            Image::of(&scene, &pbr["metallicRoughnessTexture"]).pixels[0];
        assert_near(&rough_and_metal, &[255 - 66, 32]);
        assert_eq!(pbr["metallicFactor"].as_f64().unwrap_or(1.0), 1.0);
        assert_eq!(pbr["roughnessFactor"].as_f64().unwrap_or(1.0), 1.0);

        // Z follows from X and Y. The stored blue is a mask.
        Image::of(&scene, &hull["normalTexture"]).assert_starts(&[165, 97, 245]);
        Image::of(&scene, &hull["occlusionTexture"]).assert_starts(&[206]);
    }
}

#[test]
fn bc7_is_read_and_a_material_without_a_metal_map_is_not_metal() {
    let scene = export("current", "");
    let gun = material(&scene, "VGM902_Gun_skinned");

    colour(&scene, "VGM902_Gun_skinned").assert_starts(&[71, 91, 111]);
    Image::of(&scene, &gun["normalTexture"]).assert_starts(&[127, 191, 238]);
    assert_eq!(gun["pbrMetallicRoughness"]["metallicFactor"], 0.0);
}

#[test]
fn each_draw_has_the_material_that_its_render_set_names() {
    let scene = export("current", "");
    let names = |node: &str| {
        let name = |primitive: &Value| {
            let material = &scene.all("materials")[number(&primitive["material"])];
            material["name"].as_str().unwrap()
        };
        let names: BTreeSet<_> = scene
            .primitives(scene.node(node))
            .iter()
            .map(name)
            .collect();
        Vec::from_iter(names)
    };

    assert_eq!(
        names("HP_MidFront"),
        ["C901_Lamp", "C903_Net", "VSC901_Hull"]
    );
    assert_eq!(names("HP_Bow"), ["VSC901_Hull", "VSC901_Wire"]);
    assert_eq!(names("HP_VD_1"), ["C904_Window", "VGM902_Gun_skinned"]);
}

#[test]
fn nets_and_flags_are_cut_out_and_glass_is_blended() {
    for name in INSTALLS {
        let scene = export(name, "");
        let mode = |name| {
            material(&scene, name)["alphaMode"]
                .as_str()
                .unwrap_or("OPAQUE")
        };
        let flag = material(&scene, "C902_Flag");

        assert_eq!(mode("VSC901_Hull"), "OPAQUE");
        assert_eq!(mode("VSC901_Wire"), "OPAQUE");
        assert_eq!(mode("C902_Flag"), "MASK");
        assert_eq!(mode("C903_Net"), "MASK");
        assert_eq!(mode("C904_Window"), "BLEND");
        assert_eq!(mode("C905_Disc"), "BLEND");
        assert!((flag["alphaCutoff"].as_f64().unwrap() - 51.0 / 255.0).abs() < 1e-6);
        assert_eq!(flag["doubleSided"], true);
        assert_eq!(material(&scene, "C903_Net")["doubleSided"], true);
        assert_ne!(material(&scene, "VSC901_Hull")["doubleSided"], true);
        for clear in ["C902_Flag", "C903_Net", "C904_Window"] {
            colour(&scene, clear).assert_starts(&[33, 65, 99, 85]);
        }
    }
}

#[test]
fn only_an_emissive_shader_glows() {
    for name in INSTALLS {
        let scene = export(name, "");
        let lamp = material(&scene, "C901_Lamp");
        let strength = &lamp["extensions"]["KHR_materials_emissive_strength"];

        // The colour, times the 132 in 255 that the mask has.
        Image::of(&scene, &lamp["emissiveTexture"]).assert_starts(&[132, 67, 0]);
        assert_eq!(lamp["emissiveFactor"][0], 1.0);
        assert_eq!(strength["emissiveStrength"], 2.0);
        assert!(material(&scene, "VSC901_Hull")["emissiveFactor"].is_null());
    }
}

#[test]
fn each_image_is_embedded_once() {
    let scene = export("current", "");

    let images = scene.all("images");
    let content = |image: &Value| scene.model.view(&image["bufferView"]);
    let distinct: BTreeSet<_> = images.iter().map(content).collect();

    assert_eq!(images.len(), distinct.len());
    // The ten textures, and the lamp's glow.
    assert_eq!(images.len(), 11);
}

#[test]
fn max_texture_limits_every_image() {
    for (limit, width) in [(4096, 16), (16, 16), (15, 8), (8, 8), (2, 2), (1, 1)] {
        let scene = export("current", &format!("--max-texture {limit}"));

        assert_eq!(colour(&scene, "VSC901_Hull").width, width);
        for index in 0..scene.all("textures").len() {
            let slot = serde_json::json!({"index": index});
            assert!(Image::of(&scene, &slot).width <= limit);
        }
    }
}

#[test]
fn without_the_largest_file_of_a_texture_the_next_is_taken() {
    let mut files = files_of("current");
    files.remove(&path_in(&files, "Plating_a.dd0"));

    let export = export_from(&install_of(&files), "");

    export.ran.never_says("warning");
    assert_eq!(colour(&export.scene, "VSC901_Hull").width, 8);
}

#[test]
fn no_textures_needs_none_and_keeps_every_part() {
    let mut files = files_of("current");
    files.retain(|path, _| !path.contains(".dd"));

    let export = export_from(&install_of(&files), "--no-textures");

    export.ran.never_says("warning");
    assert_holds(&export.scene, &["top"]);
    assert!(export.scene.all("images").is_empty());
    for material in export.scene.all("materials") {
        assert_eq!(material["pbrMetallicRoughness"]["metallicFactor"], 0.0);
    }
}
