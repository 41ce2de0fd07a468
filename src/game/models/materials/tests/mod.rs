mod painted;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Mutex;

use serde_json::{Value, json};

use super::*;
use crate::asset::texture::samples::{Decoded, bc7prep, decode, flat};
use crate::error::{Error, Warning};

const RUST: [u8; 4] = [200, 100, 50, 40];

/// Files in memory, of which each read is noted. An empty one cannot be read.
#[derive(Default)]
struct MemoryFiles {
    contents: BTreeMap<String, Vec<u8>>,
    reads: Mutex<Vec<String>>,
}

impl MemoryFiles {
    fn with(mut self, path: &str, content: Vec<u8>) -> Self {
        self.contents.insert(path.to_owned(), content);
        self
    }

    fn take_reads(&self) -> Vec<String> {
        std::mem::take(&mut self.reads.lock().unwrap())
    }

    fn export(&self, materials: &[Material], max_side: Option<u32>) -> Export {
        export(
            &mut MaterialBuilder::new(self, Threads::ONE, max_side),
            materials,
        )
    }
}

impl ModelFiles for MemoryFiles {
    fn find(&self, reference: &str, _: &str) -> Option<String> {
        let places = [reference.to_owned(), format!("shared/{reference}")];
        places
            .into_iter()
            .find(|path| self.contents.contains_key(path))
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        self.reads.lock().unwrap().push(path.to_owned());
        match &self.contents[path][..] {
            [] => Err(error!(Checksum, "it is damaged").with_name(path)),
            content => Ok(content.to_vec()),
        }
    }

    fn size(&self, path: &str) -> u64 {
        self.contents[path].len() as u64
    }
}

#[derive(Debug, PartialEq)]
struct Export {
    json: Value,
    binary: Vec<u8>,
    failures: Vec<String>,
    warnings: Vec<String>,
}

impl Export {
    fn from_scene(scene: Scene) -> Self {
        let glb = scene.finish().unwrap().into_bytes().unwrap();
        let length = u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
        Self {
            json: serde_json::from_slice(&glb[20..][..length]).unwrap(),
            binary: glb.get(28 + length..).unwrap_or_default().to_vec(),
            failures: Vec::new(),
            warnings: Vec::new(),
        }
    }

    fn surface(&self) -> &Value {
        &self.json["materials"][0]
    }

    fn pbr(&self) -> &Value {
        &self.surface()["pbrMetallicRoughness"]
    }

    fn image_names(&self) -> Vec<&str> {
        let images = self.json["images"].as_array().into_iter().flatten();
        images
            .map(|image| image["name"].as_str().unwrap())
            .collect()
    }

    fn image(&self, map: &Value) -> Decoded {
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let texture = &self.json["textures"][number(&map["index"])];
        let image = &self.json["images"][number(&texture["source"])];
        let view = &self.json["bufferViews"][number(&image["bufferView"])];
        decode(&self.binary[number(&view["byteOffset"])..][..number(&view["byteLength"])])
    }

    fn color(&self) -> Decoded {
        self.image(&self.pbr()["baseColorTexture"])
    }
}

fn export(builder: &mut MaterialBuilder<'_>, materials: &[Material]) -> Export {
    let named: Vec<_> = materials.iter().map(named).collect();
    export_named(builder, &named, Problems::default())
}

fn export_named(
    builder: &mut MaterialBuilder<'_>,
    named: &[NamedMaterial<'_>],
    mut problems: Problems,
) -> Export {
    let mut scene = Scene::default();
    builder
        .add_materials(named, &mut scene, &mut problems)
        .unwrap();
    Export {
        failures: problems.failures.iter().map(Error::to_string).collect(),
        warnings: problems.warnings.iter().map(Warning::to_string).collect(),
        ..Export::from_scene(scene)
    }
}

fn named(material: &Material) -> NamedMaterial<'_> {
    let path = "mod.v2\\textures\\Hull.mfm";
    NamedMaterial {
        path,
        material,
        paint: None,
    }
}

fn colored(shader: &str) -> Material {
    Material {
        shader: shader.to_owned(),
        diffuse: Some("t/hull_a.tga".to_owned()),
        ..Material::default()
    }
}

fn full(shader: &str) -> Material {
    Material {
        metallic_gloss: Some("t/hull_mg.dds".to_owned()),
        normal: Some("t/hull_n.DDS".to_owned()),
        occlusion: Some("t/hull_ao".to_owned()),
        ..colored(shader)
    }
}

fn all_maps() -> MemoryFiles {
    MemoryFiles::default()
        .with("t/hull_a.dds", flat(1, RUST))
        .with("t/hull_mg.dds", flat(1, [55, 20, 51, 0]))
        .with("t/hull_n.dds", flat(1, [204, 128, 0, 0]))
        .with("t/hull_ao.dds", flat(1, [77, 0, 0, 0]))
}

/// The level of each file's pixels tells which it is.
fn four_sizes() -> MemoryFiles {
    MemoryFiles::default()
        .with("t/hull_a.dd0", flat(16, [0; 4]))
        .with("t/hull_a.dd1", flat(8, [1; 4]))
        .with("t/hull_a.dd2", flat(4, [2; 4]))
        .with("t/hull_a.dds", flat(2, [3; 4]))
}

/// Absent, a factor is 1.
fn factor(value: &Value) -> f64 {
    value.as_f64().unwrap_or(1.0)
}

#[test]
fn each_map_reaches_its_place() {
    let export = all_maps().export(&[full("PBS_ship.fx")], None);
    let surface = export.surface();
    let pbr = export.pbr();

    assert_eq!(surface["name"], "Hull");
    assert_eq!(
        export.image_names(),
        ["hull_a", "hull_mg", "hull_n", "hull_ao"]
    );
    assert_eq!(export.color().levels, [200, 100, 50]);
    assert_eq!(
        export.image(&pbr["metallicRoughnessTexture"]).levels,
        [255, 200, 20]
    );
    assert_eq!(
        export.image(&surface["normalTexture"]).levels,
        [204, 128, 229]
    );
    assert_eq!(export.image(&surface["occlusionTexture"]).levels, [77]);
    assert_eq!(factor(&pbr["baseColorFactor"][0]), 1.0);
    assert_eq!(factor(&pbr["metallicFactor"]), 1.0);
    assert_eq!(factor(&pbr["roughnessFactor"]), 1.0);
    assert_eq!(export.failures, [""; 0]);
    assert_eq!(export.warnings, [""; 0]);
}

#[test]
fn the_shader_decides_on_opacity() {
    let cases = [
        ("ship_material_skinned.fx", "OPAQUE", false, 3),
        ("PBS_wire.fx", "OPAQUE", false, 3),
        ("Grid_Alpha.fx", "MASK", true, 4),
        ("glass_material.fx", "BLEND", false, 4),
        ("propeller.fx", "BLEND", false, 4),
    ];
    for (shader, mode, is_double_sided, channels) in cases {
        let export = all_maps().export(&[colored(shader)], None);
        let surface = export.surface();
        assert_eq!(
            surface["alphaMode"].as_str().unwrap_or("OPAQUE"),
            mode,
            "{shader}"
        );
        assert_eq!(surface["doubleSided"] == true, is_double_sided, "{shader}");
        assert_eq!(export.color().levels, RUST[..channels], "{shader}");
    }
}

#[test]
fn the_switches_of_a_material_count() {
    let cases = [
        (Some(51.0), 0.2),
        (Some(900.0), 1.0),
        (Some(0.0), 0.5),
        (Some(f32::NAN), 0.5),
        (None, 0.5),
    ];
    for (alpha_reference, expected) in cases {
        let material = Material {
            alpha_test: true,
            alpha_reference,
            double_sided: true,
            ..colored("PBS_ship.fx")
        };
        let export = all_maps().export(&[material], None);
        let surface = export.surface();
        let threshold = surface["alphaCutoff"].as_f64().unwrap_or(0.5);

        assert_eq!(surface["alphaMode"], "MASK");
        assert_eq!(threshold as f32, expected);
        assert_eq!(surface["doubleSided"], true);
        assert_eq!(export.color().levels, RUST);
    }
}

#[test]
fn only_an_emissive_shader_with_power_and_a_mask_glows() {
    let powered = |shader, power| Material {
        emissive_power: Some(power),
        ..full(shader)
    };
    let lit = all_maps().export(&[powered("PBS_ship_emissive.fx", 2.0)], None);
    assert_eq!(
        lit.image(&lit.surface()["emissiveTexture"]).levels,
        [40, 20, 10]
    );
    assert_eq!(lit.image_names()[4], "hull_a_emission");
    assert_eq!(
        lit.surface()["extensions"]["KHR_materials_emissive_strength"],
        json!({ "emissiveStrength": 2.0 })
    );

    let black_mask = all_maps().with("t/hull_mg.dds", flat(1, [9, 9, 0, 9]));
    let unlit = [
        all_maps().export(&[powered("PBS_ship.fx", 2.0)], None),
        all_maps().export(&[powered("PBS_ship_emissive.fx", 0.0)], None),
        all_maps().export(&[colored("PBS_ship_emissive.fx")], None),
        black_mask.export(&[powered("PBS_ship_emissive.fx", 2.0)], None),
    ];
    for export in unlit {
        assert_eq!(export.surface().get("emissiveTexture"), None);
        assert_eq!(export.surface().get("emissiveFactor"), None);
    }
}

#[test]
fn a_plain_surface_is_no_metal_and_can_be_seen_through_where_it_should() {
    for (shader, is_clear) in [
        ("PBS_ship.fx", false),
        ("glass.fx", true),
        ("grid_alpha.fx", true),
    ] {
        let mut scene = Scene::default();
        add_untextured(&named(&full(shader)), &mut scene).unwrap();
        let export = Export::from_scene(scene);

        assert_eq!(export.surface()["name"], "Hull");
        assert_eq!(export.pbr()["metallicFactor"], 0.0);
        assert_eq!(export.surface()["alphaMode"] == "BLEND", is_clear);
        assert_eq!(factor(&export.pbr()["baseColorFactor"][3]) < 1.0, is_clear);
    }
}

#[test]
fn an_occluder_is_not_drawn() {
    assert!(!is_drawn(&colored("Water_Occluder.fx")));
    assert!(is_drawn(&Material::default()));
}

#[test]
fn without_a_limit_only_the_best_file_is_read() {
    let files = four_sizes();
    assert_eq!(files.export(&[colored("")], None).color().size, [16, 16]);
    assert_eq!(files.take_reads(), ["t/hull_a.dd0"]);
}

#[test]
fn with_a_limit_no_larger_file_than_needed_is_read() {
    for (max_side, side, file) in [(1, 1, 3), (3, 2, 3), (4, 4, 2), (15, 8, 1), (99, 16, 0)] {
        let files = four_sizes();
        let color = files.export(&[colored("")], Some(max_side)).color();
        assert_eq!(color.size, [side; 2]);
        assert_eq!(color.levels[0], file);
        assert_eq!(files.take_reads().len(), 4 - usize::from(file));
    }
}

#[test]
fn an_unusable_file_is_a_failure_even_if_a_smaller_one_stands_in() {
    let files = four_sizes()
        .with("t/hull_a.dd0", bc7prep())
        .with("t/hull_a.dd1", Vec::new())
        .with("t/hull_a.dd2", b"<html>".to_vec());
    let export = files.export(&[colored(""), colored("glass.fx")], None);

    assert_eq!(export.color().size, [2, 2]);
    assert_eq!(
        export.failures,
        [
            "t/hull_a.dd0: passed over: it is in Oodle's BC7Prep form, which is not an ordinary DDS and has no decoder",
            "t/hull_a.dd1: passed over: it is damaged",
            "t/hull_a.dd2: passed over: it is not a DDS texture",
        ]
    );
    assert_eq!(files.export(&[colored("")], Some(8)).color().size, [2, 2]);
}

#[test]
fn a_larger_file_stands_in_for_a_damaged_one_within_the_limit() {
    let files = four_sizes().with("t/hull_a.dd2", flat(4, [2; 4])[..150].to_vec());
    let export = files.export(&[colored("")], Some(4));
    assert_eq!(export.color().levels, [1; 4 * 4 * 3]);
    assert_eq!(export.failures.len(), 1);
}

#[test]
fn a_material_does_without_a_texture_that_is_missing_or_unusable() {
    let mut files = all_maps().with("t/hull_n.dds", Vec::new());
    files.contents.remove("t/hull_mg.dds");
    let export = files.export(&[full(""), full("")], None);

    assert_eq!(
        export.warnings,
        ["t/hull_mg.dds: the texture is missing, and was left out"]
    );
    assert_eq!(
        export.failures,
        ["t/hull_n.dds: passed over: it is damaged"]
    );
    assert_eq!(export.image_names(), ["hull_a", "hull_ao"]);
    assert_eq!(export.pbr()["metallicFactor"], 0.0);
}

#[test]
fn a_missing_color_texture_is_a_failure() {
    let export = MemoryFiles::default().export(&[colored(""), colored("")], None);

    assert_eq!(
        export.failures,
        ["t/hull_a.dds: the colour texture is missing"]
    );
    assert_eq!(export.warnings, [""; 0]);
}

#[test]
fn the_files_of_one_texture_come_from_one_folder() {
    let files = MemoryFiles::default()
        .with("t/hull_a.dds", flat(1, [1, 2, 3, 255]))
        .with("shared/t/hull_a.dd0", flat(2, [9, 9, 9, 255]));

    let export = files.export(&[colored("PBS_ship.fx")], None);

    assert_eq!(export.color().levels, [1, 2, 3]);
}

#[test]
fn a_texture_is_read_once_and_the_largest_first() {
    let files = all_maps().with("t/hull_n.dds", flat(4, RUST));
    files.export(&[full(""), full("PBS_wire.fx")], None);
    assert_eq!(
        files.take_reads(),
        [
            "t/hull_n.dds",
            "t/hull_a.dds",
            "t/hull_mg.dds",
            "t/hull_ao.dds"
        ]
    );
}

#[test]
fn a_later_ship_reads_nothing_again_and_gets_the_same_as_a_first() {
    let files = all_maps().with("t/hull_a.dd0", bc7prep());
    let alone = files.export(&[colored("")], None);
    assert_eq!(alone.failures.len(), 1);

    let mut builder = MaterialBuilder::new(&files, Threads::ONE, None);
    export(&mut builder, &[full("")]);
    files.take_reads();
    assert_eq!(export(&mut builder, &[colored("")]), alone);
    assert_eq!(files.take_reads(), [""; 0]);
}

#[test]
fn the_cache_drops_what_has_gone_unused_the_longest() {
    let mut files = MemoryFiles::default();
    let mut ships = Vec::new();
    for number in 0..20 {
        let path = format!("{number}.dds");
        files = files.with(&path, flat(1, RUST));
        let diffuse = Some(path);
        ships.push([
            colored(""),
            Material {
                diffuse,
                ..Material::default()
            },
        ]);
    }
    let files = files.with("t/hull_a.dds", flat(1, RUST));
    let mut builder = MaterialBuilder::new(&files, Threads::ONE, None);
    builder.cache = ImageCache::new(12 << 10);

    for ship in &ships {
        export(&mut builder, ship);
    }
    assert_eq!(files.take_reads().len(), 21);
    export(&mut builder, &ships[18]);
    export(&mut builder, &ships[0]);
    assert_eq!(files.take_reads(), ["0.dds"]);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let mut files = MemoryFiles::default();
    let mut materials = Vec::new();
    for number in 1..40 {
        files = files
            .with(&format!("{number}.dd0"), Vec::new())
            .with(&format!("{number}.dds"), flat(number * 7 % 41, RUST));
        let normal = Some(format!("{number}.dds"));
        materials.push(Material {
            normal,
            ..Material::default()
        });
    }
    let alone = files.export(&materials, None);
    assert_eq!(alone.failures.len(), 39);

    let threads = Threads::new(NonZeroUsize::new(8));
    assert_eq!(
        export(&mut MaterialBuilder::new(&files, threads, None), &materials),
        alone
    );
}
