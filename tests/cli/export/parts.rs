//! Which parts an export has, where they are, and which way they face.

use serde_json::json;

use super::expected::assert_holds;
use super::scene::{Scene, cosine, facing};
use super::{INSTALLS, SHIP, export, install};
use crate::models::{Vector, cross, dot, minus, number};

/// Directions are stored in three bytes.
const NEARLY_PARALLEL: f32 = 0.99;

#[track_caller]
fn assert_every_install_gives(options: &str, cases: &[&str]) {
    for name in INSTALLS {
        println!("install {name}");
        assert_holds(&export(name, options), cases);
    }
}

#[test]
fn the_top_hull_has_every_part_in_its_place() {
    assert_every_install_gives("", &["top"]);
}

#[test]
fn the_stock_hull_has_the_last_guns_that_fit_it() {
    assert_every_install_gives("--hull B_Hull", &["stock"]);
}

#[test]
fn a_damaged_ship_has_wrecks_and_cracks() {
    assert_every_install_gives("--damaged", &["damaged"]);
}

#[test]
fn parts_with_fewer_levels_of_detail_give_their_coarsest() {
    assert_every_install_gives("--lod 1", &["lod1"]);
    assert_every_install_gives("--lod 3", &["lod3"]);
    assert_holds(&export("current", "--lod 9"), &["lod3"]);
}

#[test]
fn armour_is_added_for_the_hull_and_each_turret() {
    assert_every_install_gives("--armor", &["top", "armor"]);
}

#[test]
fn a_plate_has_its_thickness_in_its_extras_and_its_colour() {
    let scene = export("current", "--armor");
    let belt = scene.node("Hull 12.5 mm (material 61, layer 2)");
    let turret = scene.node("HP_VGM_2 30 mm (material 32, layer 1)");
    let colour = |name: &str| {
        let material = &scene.primitives(scene.node(name))[0]["material"];
        &scene.all("materials")[number(material)]["pbrMetallicRoughness"]["baseColorFactor"]
    };

    assert_eq!(scene.node("Armor").parent, SHIP);
    let extras = json!({"thickness_mm": 12.5, "material": 61, "layer": 2, "part": "Hull"});
    assert_eq!(belt.json["extras"], extras);
    assert_eq!(turret.json["extras"]["part"], "HP_VGM_2");
    assert_eq!(turret.json["extras"]["thickness_mm"], 30.0);

    let twenty = colour("HP_VGM_1 20 mm (material 32, layer 1)");
    assert_eq!(twenty, colour("HP_VGM_3 20 mm (material 32, layer 1)"));
    assert_ne!(twenty, colour(&turret.name));
    assert_ne!(twenty, colour(&belt.name));
}

/// Every draw of the fixtures is one convex solid with flat faces.
pub fn assert_right_side_out(scene: &Scene) {
    let mut checked = 0;
    for node in &scene.nodes {
        let name = &node.name;
        assert!(!node.is_mirrored(), "{name} has a mirroring matrix");
        for primitive in scene.primitives(node) {
            let points: Vec<Vector> = scene.model.corners_of(primitive, "POSITION");
            let normals: Vec<Vector> = scene.model.corners_of(primitive, "NORMAL");
            let mut volume = 0.0;
            for (triangle, normals) in points.chunks(3).zip(normals.chunks(3)) {
                volume += dot(facing(triangle), minus(triangle[0], points[0]));
                for &normal in normals {
                    assert!(cosine(normal, facing(triangle)) > NEARLY_PARALLEL, "{name}");
                    assert!((dot(normal, normal) - 1.0).abs() < 1e-3, "{name}");
                }
            }
            assert!(volume > 0.0, "{name} is inside out");
            checked += 1;
        }
    }
    assert!(checked > 0);
}

#[test]
fn every_part_is_right_side_out_and_its_normals_agree() {
    for name in INSTALLS {
        assert_right_side_out(&export(name, "--armor"));
    }
    assert_right_side_out(&export("current", "--damaged"));
}

/// The directions on a triangle in which the image goes right and up.
struct ImageAxes {
    right: Vector,
    up: Vector,
}

impl ImageAxes {
    fn of(triangle: &[Vector], uvs: &[[f32; 2]]) -> Self {
        let [first, second] = [1, 2].map(|corner| minus(triangle[corner], triangle[0]));
        let [u1, u2] = [1, 2].map(|corner| uvs[corner][0] - uvs[0][0]);
        let [v1, v2] = [1, 2].map(|corner| uvs[corner][1] - uvs[0][1]);
        let area = u1 * v2 - u2 * v1;
        Self {
            right: [0, 1, 2].map(|axis| (first[axis] * v2 - second[axis] * v1) / area),
            up: [0, 1, 2].map(|axis| (first[axis] * u2 - second[axis] * u1) / area),
        }
    }
}

#[test]
fn tangents_follow_the_image_whatever_moved_or_mirrored_the_mesh() {
    let scene = export("current", "");

    // Rigid, with bones that mirror, with bones that do not, and on a turned node.
    for name in ["HP_Stern", "HP_VGM_1", "HP_VGA_1", "HP_VD_1"] {
        let primitive = &scene.primitives(scene.node(name))[0];
        let points: Vec<Vector> = scene.model.corners_of(primitive, "POSITION");
        let uvs = scene.model.corners_of(primitive, "TEXCOORD_0");
        let tangents = scene.model.corners_of(primitive, "TANGENT");

        for (corner, &[x, y, z, side]) in tangents.iter().enumerate() {
            let start = corner - corner % 3;
            let axes = ImageAxes::of(&points[start..], &uvs[start..]);
            let bitangent = cross(facing(&points[start..]), [x, y, z]);
            assert!(cosine([x, y, z], axes.right) > NEARLY_PARALLEL, "{name}");
            assert_eq!(side, dot(bitangent, axes.up).signum(), "{name}");
        }
    }
}

#[test]
fn a_turret_states_its_pivot() {
    let scene = export("current", "");

    let pivot = &scene.node("HP_VGM_2").json["extras"]["pivot"];

    // `Rotate_Y` is a sixteenth of a unit above the hardpoint.
    assert_eq!(*pivot, json!([0.0, 15.0 / 16.0, 0.0]));
}

#[test]
fn equal_parts_share_one_mesh() {
    let scene = export("current", "");
    let mesh = |name: &str| number(&scene.node(name).json["mesh"]);

    assert_eq!(mesh("HP_VGM_1"), mesh("HP_VGM_3"));
    assert_eq!(mesh("HP_VGA_1"), mesh("HP_VGM_2_HP_VGA_4"));
    assert_eq!(mesh("MP_CM901_Hatch"), mesh("MP_CM901_Hatch.002"));
    assert_eq!(mesh("MP_VM901_Boat"), mesh("MP_VM901_Boat_INDEX_1"));
    // Four sections, two guns, director, catapult, plane, cover, boat and hatch.
    assert_eq!(scene.all("meshes").len(), 12);
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    for name in ["current", "xml-old", "gaps"] {
        let scratch = install(name);
        for (folder, threads) in [("one", 1), ("many", 8), ("again", 8)] {
            let line = format!("export-ship game --all --armor -O {folder} -j{threads}");
            // The sister ship has no armor.
            scratch.run(&line, 1);
        }

        assert_eq!(scratch.files("one").len(), 2);
        assert!(scratch.tree("one") == scratch.tree("many"), "{name}");
        assert!(scratch.tree("one") == scratch.tree("again"), "{name}");
    }
}
