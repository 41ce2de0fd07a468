//! Tests of materials with a camouflage.

use glam::Vec3;

use super::*;
use crate::asset::camouflage::{Camouflages, Part};
use crate::asset::gltf::{TriangleMesh, Vertex};
use crate::asset::texture::samples::rgba;
use crate::game::models::materials::paint::painted_part;
use crate::game::models::meshes::Submesh;

const BLACK: [u8; 4] = [0, 0, 0, 255];
const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
const MASK: &str = "<Textures><Hull>c/pattern.dds</Hull></Textures>";
/// White, then a half-transparent black, a transparent white, and a gray that is 188 in sRGB.
const COLORS: [[f32; 4]; 4] = [
    [1.0; 4],
    [0.0, 0.0, 0.0, 0.5],
    [1.0, 1.0, 1.0, 0.0],
    [0.5, 0.5, 0.5, 1.0],
];

fn ship_paint(block: &str) -> ShipPaint {
    let xml = format!(
        "<data><Camouflages><camouflage><name>test</name>{block}</camouflage></Camouflages></data>"
    );
    let found = Camouflages::parse(xml.as_bytes()).unwrap().find("test", "");
    ShipPaint {
        camouflage: found.unwrap().unwrap(),
        colors: Some(COLORS),
    }
}

fn scaled_mask(scale: &str) -> ShipPaint {
    ship_paint(&format!("{MASK}<UV><Tile>{scale}</Tile></UV>"))
}

/// Exports a material for a hull that has one triangle at each of the coordinates `us`.
fn export_hull(
    builder: &mut MaterialBuilder<'_>,
    material: &Material,
    paint: &ShipPaint,
    us: &[f32],
) -> Export {
    let vertex = |&u| Vertex {
        position: Vec3::ZERO,
        normal: Vec3::Y,
        uvs: [[u, 0.5]; 2],
    };
    let submesh = Submesh {
        name: "DeckShape",
        material: Some(0),
        material_identifier: "SHIPMAT_PBS_Hull",
        mesh: TriangleMesh {
            vertices: us.iter().flat_map(|u| [vertex(u); 3]).collect(),
            ..TriangleMesh::default()
        },
    };
    let mut problems = Problems::default();
    let paint = paint.for_submesh(&submesh, false, &mut problems);
    let named = NamedMaterial {
        paint: paint.as_ref(),
        ..named(material)
    };
    export_named(builder, &[named], problems)
}

impl MemoryFiles {
    fn paint(&self, material: &Material, paint: &ShipPaint, max_side: Option<u32>) -> Export {
        let mut builder = MaterialBuilder::new(self, Threads::ONE, max_side);
        export_hull(&mut builder, material, paint, &[0.5])
    }
}

/// A gray hull of one pixel, and a pattern of one row.
fn hull_and(pattern: &[[u8; 4]]) -> MemoryFiles {
    MemoryFiles::default()
        .with("t/hull_a.dds", flat(1, [100, 100, 100, 255]))
        .with("t/hull_mg.dds", flat(1, [55, 20, 255, 0]))
        .with("t/hull_n.dds", flat(1, [128, 128, 0, 0]))
        .with("t/hull_ao.dds", flat(1, BLACK))
        .with("c/pattern.dds", rgba([pattern.len() as u32, 1], pattern))
}

fn reds(export: &Export) -> Vec<u8> {
    export.color().levels.into_iter().step_by(3).collect()
}

#[test]
fn the_identifier_names_the_part() {
    for (identifier, part) in [
        ("SHIPMAT_PBS_DeckHouse", Some(Part::DeckHouse)),
        ("TL2_SHIPMAT_PBS_Gun_skinned", Some(Part::Gun)),
        ("SHIPMAT_PBS_GunDead", Some(Part::Gun)),
        ("SHIPMAT_PBS_Catapult", Some(Part::Gun)),
        ("SHIPMAT_PBS_Misc2", Some(Part::Misc)),
        ("SHIPWIRE_PBS_Hull", Some(Part::Wire)),
        ("SHIPMAT_PBS_Misc9_skinned", None),
        ("SHIPMAT_PBS_Crack", None),
        ("SHIPGLASS_PBS_Hull", None),
        ("GRID_Misc", None),
    ] {
        assert_eq!(painted_part(identifier, false), part, "{identifier}");
    }
    assert_eq!(painted_part("SHIPMAT_PBS_Hull", true), Some(Part::Float));
    assert_eq!(painted_part("SHIPGLASS_PBS_Hull", true), None);
}

#[test]
fn a_mask_is_blended_in_linear_light_from_its_largest_file() {
    let files = hull_and(&[RED]).with("c/pattern.dd0", rgba([4, 1], &[BLACK, RED, GREEN, BLUE]));
    let export = files.paint(&full(""), &ship_paint(MASK), None);
    // Half the intensity of 100 is 71, and not 50.
    assert_eq!(reds(&export), [255, 71, 100, 188]);
    assert!(export.failures.is_empty());
}

#[test]
fn bare_areas_stay_plain_unless_the_blue_is_a_glow() {
    let files = hull_and(&[BLACK]).with("t/hull_mg.dds", rgba([2, 1], &[BLACK, BLUE]));
    let paint = ship_paint(MASK);
    assert_eq!(reds(&files.paint(&full(""), &paint, None)), [100, 255]);
    assert_eq!(reds(&files.paint(&full("emissive"), &paint, None)), [255]);
}

#[test]
fn a_tiled_pattern_enlarges_the_map_and_is_averaged_at_the_limit() {
    let files = hull_and(&[BLACK, GREEN]);
    let paint = |scale, limit| reds(&files.paint(&full(""), &scaled_mask(scale), limit));
    assert_eq!(paint("2 1", None), [255, 100, 255, 100]);
    assert_eq!(paint("-2 1", None), [100, 255, 100, 255]);
    assert_eq!(paint("3 1", Some(2)), [198, 198]);
    assert_eq!(paint("1e30 1", None), [198; 2048]);
    assert_eq!(paint("0 0", None), [198]);
}

#[test]
fn a_pattern_is_rotated_before_it_is_shifted() {
    let paint = ship_paint(&format!(
        "{MASK}<UV><Tile><scale>1 1</scale><offset>0.25 0</offset><rotate>1.5707964</rotate>
        </Tile></UV>"
    ));
    let export = hull_and(&[BLACK, RED, GREEN, BLUE]).paint(&full(""), &paint, None);
    assert_eq!(export.color().size, [1, 4]);
    let levels = reds(&export);
    assert_eq!(levels[..3], [255, 188, 100]);
    assert_eq!(levels[3], 71);
}

#[test]
fn a_mesh_outside_the_unit_square_gets_the_pattern_of_its_own_cell() {
    let files = hull_and(&[BLACK, GREEN]);
    let mut builder = MaterialBuilder::new(&files, Threads::ONE, None);
    let mut paint =
        |scale, us: &[f32]| export_hull(&mut builder, &full(""), &scaled_mask(scale), us);

    assert_eq!(reds(&paint("0.5 1", &[0.5])), [255]);
    let shifted = paint("0.5 1", &[1.5]);
    assert_eq!(reds(&shifted), [100]);
    assert!(shifted.warnings.is_empty());
    assert!(paint("0.5 1", &[0.5, 1.5]).warnings[0].contains("DeckShape"));
    assert!(paint("2 1", &[0.5, 1.5]).warnings.is_empty());
}

#[test]
fn the_cache_keeps_colors_apart() {
    let files = hull_and(&[BLACK]);
    let mut builder = MaterialBuilder::new(&files, Threads::ONE, None);
    let mut paint = ship_paint(MASK);
    let material = full("");
    assert_eq!(
        reds(&export_hull(&mut builder, &material, &paint, &[0.5])),
        [255]
    );
    paint.colors = Some([COLORS[3]; 4]);
    assert_eq!(
        reds(&export_hull(&mut builder, &material, &paint, &[0.5])),
        [188]
    );
    assert_eq!(reds(&export(&mut builder, &[material])), [100]);
}

fn picture(settings: &str) -> ShipPaint {
    ship_paint(&format!(
        "<Textures><Hull>c/pattern.dds</Hull><Hull_mgn>c/mgn.dds{settings}</Hull_mgn></Textures>"
    ))
}

#[test]
fn a_picture_follows_its_mode_and_both_blue_channels() {
    // Paintable, bare by `_mg`, and marked in `_n`; then where the picture is transparent.
    let files = hull_and(&[RED, RED, RED, [255, 0, 0, 0]])
        .with("c/mgn.dds", flat(1, BLACK))
        .with("t/hull_mg.dds", rgba([4, 1], &[BLUE, BLACK, BLUE, BLUE]))
        .with(
            "t/hull_n.dds",
            rgba([4, 1], &[BLACK, BLACK, [0, 0, 189, 0], BLUE]),
        );
    let paint = |settings: &str| reds(&files.paint(&full(""), &picture(settings), None));
    let masked = "<useCamoMaskGlobal>true</useCamoMaskGlobal>";

    assert_eq!(paint(""), [255, 255, 100, 100]);
    assert_eq!(paint(masked), [255, 100, 100, 100]);
    assert_eq!(
        paint(&format!("{masked}<camoMode>1</camoMode>")),
        [255, 255, 100, 100]
    );
    assert_eq!(paint("<camoMode>2</camoMode>"), [255, 255, 100, 255]);
}

#[test]
fn the_influences_move_gloss_metal_and_normals() {
    let files = hull_and(&[RED]).with("c/mgn.dds", flat(1, [255, 220, 204, 128]));
    let paint = picture("<Influence_g>0.5</Influence_g><Influence_m>0.25</Influence_m>");
    let export = files.paint(&full(""), &paint, None);
    let metal_roughness = export.image(&export.pbr()["metallicRoughnessTexture"]);
    assert_eq!(metal_roughness.levels, [255, 100, 70]);
    assert_eq!(
        export.image(&export.surface()["normalTexture"]).levels,
        [204, 128, 229]
    );
}

#[test]
fn what_a_camouflage_lacks_is_named_and_the_map_stays_plain() {
    let check = |files: MemoryFiles, paint: ShipPaint, named: &str| {
        let export = files.paint(&full(""), &paint, None);
        assert_eq!(reds(&export), [100]);
        assert_eq!(export.failures.len(), 1);
        assert!(export.failures[0].contains(named), "{:?}", export.failures);
    };
    let absent = ship_paint("<Textures><Hull>c/absent.dds</Hull></Textures>");
    check(hull_and(&[RED]), absent, "c/absent.dds");
    let damaged = hull_and(&[RED]).with("c/pattern.dds", b"text".to_vec());
    check(damaged, ship_paint(MASK), "c/pattern.dds");
    check(hull_and(&[[0; 4]]), picture(""), "c/mgn.dds");
    let colorless = ShipPaint {
        colors: None,
        ..ship_paint(MASK)
    };
    check(hull_and(&[RED]), colorless, "no colour scheme");
}
