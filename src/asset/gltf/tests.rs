use glam::{Affine3A, Quat, Vec3};
use proptest::prelude::*;
use serde_json::Value;

use super::transform::{Decomposed, Transform};
use super::*;
use crate::error::ErrorKind;
use crate::format::bytes::Reader;
use crate::testing::proptest_config;

struct Written {
    json: Value,
    binary: Vec<u8>,
}

fn written(scene: Scene) -> Written {
    let file = scene.finish().unwrap().into_bytes().unwrap();
    let mut chunks = Reader::little_endian(&file).offset_by(12).unwrap();
    let text_size = chunks.u32().unwrap();
    assert_eq!(&chunks.array().unwrap(), b"JSON");
    Written {
        json: serde_json::from_slice(chunks.take(text_size).unwrap()).unwrap(),
        binary: chunks.remaining().get(8..).unwrap_or_default().to_vec(),
    }
}

fn triangle() -> TriangleMesh {
    let vertex = |position| Vertex {
        position,
        normal: Vec3::Z,
        uvs: [[0.0; 2]; 2],
    };
    TriangleMesh {
        vertices: [Vec3::ZERO, Vec3::X, Vec3::Y].map(vertex).to_vec(),
        uv_sets: 1,
        tangents: Some(vec![[1.0, 0.0, 0.0, -1.0]; 3]),
        weights: None,
        indices: Some(vec![0, 1, 2]),
    }
}

fn node(name: &str, transform: Affine3A) -> SceneNode {
    SceneNode {
        name: name.into(),
        parent: None,
        transform,
        mesh: None,
        extras: None,
    }
}

fn with_axes(axes: [[f32; 3]; 3]) -> Affine3A {
    matrix(axes, [0.0; 3])
}

fn matrix([x, y, z]: [[f32; 3]; 3], translation: [f32; 3]) -> Affine3A {
    Affine3A::from_cols_array_2d(&[x, y, z, translation])
}

fn nodes_for(transform: Affine3A) -> Value {
    let mut scene = Scene::default();
    scene.add_node(node("gun", transform)).unwrap();
    written(scene).json["nodes"].take()
}

#[test]
fn nodes_share_a_mesh_and_know_their_children() {
    let mut scene = Scene::default();
    let surface = Some(scene.add_material(&GltfMaterial::default()).unwrap());
    let primitive = Primitive {
        name: "Barrel",
        mesh: &triangle(),
        material: surface,
    };
    let mesh = Some(scene.add_mesh("gun", &[primitive]).unwrap());
    let parent = Some(scene.add_node(node("ship", Affine3A::IDENTITY)).unwrap());
    for (name, extras) in [("fore", Some(json!({ "mm": 20 }))), ("aft", None)] {
        scene
            .add_node(SceneNode {
                parent,
                mesh,
                extras,
                ..node(name, Affine3A::IDENTITY)
            })
            .unwrap();
    }

    let json = written(scene).json;

    assert_eq!(json["scenes"], json!([{ "nodes": [0] }]));
    let nodes = json!([
        { "name": "ship", "children": [1, 2] },
        { "name": "fore", "mesh": 0, "extras": { "mm": 20 } },
        { "name": "aft", "mesh": 0 },
    ]);
    assert_eq!(json["nodes"], nodes);
    let primitive = json!({
        "attributes": { "POSITION": 0, "NORMAL": 1, "TANGENT": 2, "TEXCOORD_0": 3 },
        "indices": 4,
        "material": 0,
        "extras": { "name": "Barrel" },
    });
    assert_eq!(
        json["meshes"],
        json!([{ "name": "gun", "primitives": [primitive] }])
    );
}

#[test]
fn equal_images_are_embedded_once_and_each_view_holds_its_own() {
    let mut scene = Scene::default();
    let mut add = |name, bytes: &[u8]| scene.add_image(name, Arc::new(bytes.to_vec())).unwrap();
    let ids = [
        add("deck", b"first"),
        add("hull", b"second"),
        add("copy", b"first"),
    ];
    let primitive = Primitive {
        name: "",
        mesh: &triangle(),
        material: None,
    };
    scene.add_mesh("gun", &[primitive]).unwrap();

    let Written { json, binary } = written(scene);

    assert_eq!(ids, [0, 1, 0].map(ImageId));
    assert_eq!(json["textures"], json!([{ "source": 0 }, { "source": 1 }]));
    assert_eq!(json["buffers"][0]["byteLength"], binary.len());
    for (number, name, bytes) in [(0, "deck", "first"), (1, "hull", "second")] {
        let whole = |value: &Value| value.as_u64().unwrap() as usize;
        let image = &json["images"][number];
        let view = &json["bufferViews"][whole(&image["bufferView"])];
        let stored = &binary[whole(&view["byteOffset"])..][..whole(&view["byteLength"])];
        assert_eq!(image["name"], name);
        assert_eq!(stored, bytes.as_bytes());
    }
}

#[test]
fn a_surface_has_each_map_in_its_place_and_its_numbers_in_range() {
    let mut scene = Scene::default();
    let mut map = |byte| Some(scene.add_image("map", Arc::new(vec![byte])).unwrap());
    let surface = GltfMaterial {
        name: "net".into(),
        color: [2.0, -1.0, f32::NAN, 0.5],
        color_map: map(0),
        metal_roughness_map: map(1),
        normal_map: map(2),
        occlusion_map: map(3),
        emission_map: map(4),
        emission_strength: 4.0,
        metallic: 1.0,
        roughness: 0.25,
        alpha_mode: AlphaMode::Mask { threshold: 0.5 },
        double_sided: true,
    };
    scene.add_material(&surface).unwrap();
    let dim = GltfMaterial {
        emission_strength: 0.5,
        alpha_mode: AlphaMode::Blend,
        ..surface
    };
    scene.add_material(&dim).unwrap();

    let json = written(scene).json;

    let material = json!({
        "name": "net",
        "pbrMetallicRoughness": {
            "baseColorFactor": [1.0, 0.0, 0.0, 0.5],
            "baseColorTexture": { "index": 0 },
            "metallicRoughnessTexture": { "index": 1 },
            "metallicFactor": 1.0,
            "roughnessFactor": 0.25,
        },
        "normalTexture": { "index": 2 },
        "occlusionTexture": { "index": 3 },
        "emissiveTexture": { "index": 4 },
        "emissiveFactor": [1.0, 1.0, 1.0],
        "extensions": { "KHR_materials_emissive_strength": { "emissiveStrength": 4.0 } },
        "alphaMode": "MASK",
        "alphaCutoff": 0.5,
        "doubleSided": true,
    });
    assert_eq!(json["materials"][0], material);
    assert_eq!(
        json["extensionsUsed"],
        json!(["KHR_materials_emissive_strength"])
    );
    let dim = &json["materials"][1];
    assert_eq!(dim["emissiveFactor"], json!([0.5, 0.5, 0.5]));
    assert_eq!(dim["extensions"], Value::Null);
    assert_eq!(dim["alphaMode"], "BLEND");
}

#[test]
fn a_node_that_faces_starboard_is_a_quarter_turn_about_y_in_meters() {
    let transform = matrix(
        [[0.0, 0.0, -1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]],
        [1.0, 2.0, 3.0],
    );
    let half = std::f32::consts::FRAC_1_SQRT_2;
    let expected = json!([{
        "name": "gun",
        "translation": [15.0, 30.0, -45.0],
        "rotation": [0.0, -half, 0.0, half],
    }]);
    assert_eq!(nodes_for(transform), expected);
}

#[test]
fn a_mirror_is_a_negative_scale_with_no_rotation() {
    let mirror = with_axes([[2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]]);
    assert_eq!(
        nodes_for(mirror),
        json!([{ "name": "gun", "scale": [2.0, 1.0, -1.0] }])
    );
}

#[test]
fn a_rotation_with_four_decimals_is_neither_scaled_nor_sheared() {
    let rounded = with_axes([
        [0.8138, 0.4698, -0.342],
        [-0.441, 0.8826, 0.1632],
        [0.3785, 0.018, 0.9254],
    ]);
    let decomposed = Decomposed::from_matrix(&rounded).unwrap();
    assert_eq!(decomposed.outer, None);
    assert_eq!(decomposed.inner.scale, [1.0; 3]);
}

#[test]
fn a_sheared_node_is_within_one_more() {
    let nodes = nodes_for(with_axes([
        [1.0, 0.0, 0.0],
        [1.0, 1.0, 0.0],
        [0.0, 0.0, 1.0],
    ]));
    assert_eq!(nodes[0]["name"], "gun_shear");
    assert_eq!(nodes[0]["children"], json!([1]));
    assert_eq!(nodes[1]["name"], "gun");
}

#[test]
fn a_placement_that_overflows_is_refused() {
    let far = Affine3A::from_translation(Vec3::X * f32::MAX);
    for transform in [
        far,
        with_axes([[f32::MAX; 3]; 3]),
        with_axes([[f32::NAN; 3]; 3]),
    ] {
        let error = Scene::default()
            .add_node(node("gun", transform))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Malformed);
        assert_eq!(
            error.to_string(),
            "the placement of gun is not a finite number"
        );
    }
}

/// As a viewer would.
fn apply(point: Vec3, transform: &Transform) -> Vec3 {
    let rotation = Quat::from_array(transform.rotation);
    assert!((rotation.length_squared() - 1.0).abs() < 1e-6);
    rotation * (point * Vec3::from(transform.scale)) + Vec3::from(transform.translation)
}

fn assert_moves_as(matrix: &Affine3A) -> Decomposed {
    let decomposed = Decomposed::from_matrix(matrix).unwrap();
    for point in Vec3::AXES {
        let mut found = apply(to_gltf_point(point), &decomposed.inner);
        if let Some(outer) = &decomposed.outer {
            found = apply(found, outer);
        }
        let expected = to_gltf_point(matrix.transform_point3(point));
        let is_near = |axis: usize| (found[axis] - expected[axis]).abs() < 0.005;
        assert!((0..3).all(is_near), "{found:?} is not {expected:?}");
    }
    decomposed
}

fn vectors() -> impl Strategy<Value = [f32; 3]> {
    prop::array::uniform3(-3.0_f32..3.0)
}

proptest! {
    #![proptest_config(proptest_config())]

    #[test]
    fn a_turned_and_scaled_node_moves_as_its_matrix(
        angles in vectors(),
        scale in vectors(),
        position in vectors(),
    ) {
        let mut axes = Vec3::AXES;
        for (a, angle) in angles.into_iter().enumerate() {
            let b = (a + 1) % 3;
            let (sine, cosine) = angle.sin_cos();
            let first = axes[a];
            let second = axes[b];
            axes[a] = first * cosine + second * sine;
            axes[b] = second * cosine - first * sine;
        }
        let axes = [0, 1, 2].map(|axis| (axes[axis] * scale[axis]).to_array());
        prop_assert_eq!(assert_moves_as(&matrix(axes, position)).outer, None);
    }

    #[test]
    fn a_sheared_node_moves_as_its_matrix(
        axes in prop::array::uniform3(vectors()),
        position in vectors(),
    ) {
        assert_moves_as(&matrix(axes, position));
    }
}

/// These include every way to be flat, a line or a point.
#[test]
fn a_node_of_only_ones_and_zeros_moves_as_its_matrix() {
    for number in 0..3_u32.pow(9) {
        let digit = |place| (number / 3_u32.pow(place) % 3) as f32 - 1.0;
        assert_moves_as(&with_axes(
            [[0, 1, 2], [3, 4, 5], [6, 7, 8]].map(|row| row.map(digit)),
        ));
    }
}
