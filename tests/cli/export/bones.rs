//! `--bones`: mounts as skins, at rest and posed.

use std::f32::consts::FRAC_1_SQRT_2;

use serde_json::json;

use super::scene::Scene;
use super::{Export, INSTALLS, export, export_with_status, files_of, install_of, path_in};
use crate::models::{Vector, minus};

const TURRET: &str = "HP_VGM_2";

/// Returns the corners of a part, whether it has bones or not.
fn corners(scene: &Scene, part: &str) -> Vec<Vector> {
    let skinned = format!("{part}_mesh");
    let name = if scene.has(&skinned) { &skinned } else { part };
    scene.corners(scene.node(name))
}

#[track_caller]
fn assert_near(found: &[Vector], expected: &[Vector], label: &str) {
    assert_eq!(found.len(), expected.len(), "{label}");
    for (a, b) in found.as_flattened().iter().zip(expected.as_flattened()) {
        assert!((a - b).abs() < 0.001, "{label}: {a} is not {b}");
    }
}

/// Returns the corners of all parts, which are the nodes that name a model.
fn all_corners(scene: &Scene) -> Vec<Vector> {
    let nodes = scene.nodes.iter();
    let mut parts = Vec::from_iter(nodes.filter(|node| node.json["extras"]["model"].is_string()));
    parts.sort_by_key(|node| &node.name);

    let mut all = Vec::new();
    for part in parts {
        match part.json.get("mesh") {
            Some(_) => all.extend(scene.corners(part)),
            None => all.extend(corners(scene, &part.name)),
        }
    }
    all
}

#[test]
fn at_rest_every_corner_is_where_it_is_without_bones() {
    for name in INSTALLS {
        for options in ["", "--lod 1", "--damaged"] {
            let rigid = export(name, &format!("--no-textures {options}"));
            let skinned = export(name, &format!("--no-textures --bones {options}"));

            assert!(rigid.all("skins").is_empty());
            assert!(!skinned.all("skins").is_empty());
            assert_near(&all_corners(&skinned), &all_corners(&rigid), name);
        }
    }
}

#[test]
fn equal_mounts_share_a_mesh_and_have_their_own_skins() {
    let scene = export("current", "--bones");
    let [first, second] = ["HP_VGM_1_mesh", "HP_VGM_2_mesh"].map(|name| scene.node(name));

    assert_eq!(first.json["mesh"], second.json["mesh"]);
    assert_ne!(first.json["skin"], second.json["skin"]);
    assert_eq!(first.parent, "", "glTF wants a skinned mesh to be a root");
    assert!(!scene.nodes.iter().any(|node| node.is_mirrored()));
    assert!(scene.node("HP_VD_1").json.get("mesh").is_some());
}

#[test]
fn rotate_y_trains_one_turret_with_all_that_it_carries() {
    for name in INSTALLS {
        let rest = export(name, "--bones --no-textures");
        let mut model = export(name, "--bones --no-textures").model;
        let pivot = rest.joint(TURRET, "Rotate_Y");
        model.json["nodes"][pivot.index]["rotation"] = json!([0, FRAC_1_SQRT_2, 0, FRAC_1_SQRT_2]);
        let posed = Scene::new(model);

        let center = pivot.origin();
        let quarter_turn = |point: Vector| {
            let [x, _, z] = minus(point, center);
            [center[0] + z, point[1], center[2] - x]
        };
        for part in [TURRET, "HP_VGM_2_HP_VGA_4"] {
            let expected = Vec::from_iter(corners(&rest, part).into_iter().map(quarter_turn));
            assert!(!expected.is_empty());
            assert_near(&corners(&posed, part), &expected, part);
        }
        let other = "HP_VGM_1";
        assert_near(&corners(&posed, other), &corners(&rest, other), other);
    }
}

/// Exports with bones after a change to the XML file whose path has this ending.
fn export_edited(ending: &str, status: i32, change: impl FnOnce(&str) -> String) -> Export {
    let mut files = files_of("xml");
    let path = path_in(&files, ending);
    let changed = change(str::from_utf8(&files[&path]).unwrap());
    files.insert(path, changed.into_bytes());
    export_with_status(&install_of(&files), "--bones --no-textures", status)
}

#[test]
fn a_mount_on_a_mirroring_hardpoint_is_rigid_with_a_warning() {
    let Export { ran, scene } = export_edited("VSC907_Avocet_1938_Stern.visual", 0, |xml| {
        let (before, node) = xml.split_at(xml.find("HP_VGM_2\t").unwrap());
        before.to_owned() + &node.replacen("<row0>\t-1", "<row0>\t1", 1)
    });

    ran.says("HP_VGM_2 mirrors this model, so it has no bones");
    assert!(!scene.has("HP_VGM_2_mesh"));
    assert!(!scene.corners(scene.node(TURRET)).is_empty());
}

#[test]
fn a_skeleton_over_the_limit_is_named_and_its_mount_is_rigid() {
    let Export { ran, scene } = export_edited("VGM902_Twin.visual", 2, |xml| {
        let node = |number| format!("<node><identifier>n{number}</identifier></node>");
        let nodes = String::from_iter((0..4096).map(node));
        xml.replace("</skeleton>", &format!("{nodes}</skeleton>"))
    });

    ran.says_once("VGM902_Twin.visual: its skeleton has more nodes than the limit of 4096");
    assert!(!scene.has("HP_VGM_2_mesh"));
    assert!(!scene.corners(scene.node(TURRET)).is_empty());
    assert!(scene.has("HP_VGA_1_mesh"));
}
