//! `.geometry` to glTF.

mod clients;
mod many_draws;
mod old_mods;

use serde_json::{Value, json};

use crate::support::Scratch;
use crate::support::index::Index;

const METRES_PER_UNIT: f32 = 15.0;

pub type Vector = [f32; 3];

pub fn minus(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub fn dot(a: Vector, b: Vector) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

fn mean(points: &[Vector]) -> Vector {
    let sum = |axis: usize| points.iter().map(|point| point[axis]).sum::<f32>();
    [0, 1, 2].map(|axis| sum(axis) / points.len() as f32)
}

pub fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

/// What tells the fixtures' meshes apart.
struct Shape {
    /// The middle along Z, in the game's units.
    place: i32,
    height_in_metres: f32,
}

pub struct Model {
    pub json: Value,
    buffer: Vec<u8>,
}

impl Model {
    fn of(name: &str) -> Self {
        let scratch = Scratch::with(&format!("models/{name}"));
        Self::parse(&scratch.ok(&format!("convert {name} -o -")).bytes)
    }

    pub fn parse(glb: &[u8]) -> Self {
        // The file has a header of 12 bytes, and each of its two chunks one of 8.
        let json_length = u32::from_le_bytes(glb[12..16].try_into().unwrap());
        let (json, second_chunk) = glb[20..].split_at(json_length as usize);
        Self {
            json: serde_json::from_slice(json).unwrap(),
            buffer: second_chunk[8..].to_vec(),
        }
    }

    pub fn view(&self, view: &Value) -> &[u8] {
        let view = &self.json["bufferViews"][number(view)];
        &self.buffer[number(&view["byteOffset"])..][..number(&view["byteLength"])]
    }

    pub fn bytes(&self, accessor: &Value) -> &[u8] {
        self.view(&self.json["accessors"][number(accessor)]["bufferView"])
    }

    fn corners<const WIDTH: usize>(&self, mesh: usize, attribute: &str) -> Vec<[f32; WIDTH]> {
        let primitive = &self.json["meshes"][mesh]["primitives"][0];
        self.corners_of(primitive, attribute)
    }

    /// An attribute at each corner of each triangle.
    pub fn corners_of<const WIDTH: usize>(
        &self,
        primitive: &Value,
        attribute: &str,
    ) -> Vec<[f32; WIDTH]> {
        let (words, _) = self.bytes(&primitive["attributes"][attribute]).as_chunks();
        let floats: Vec<_> = words.iter().copied().map(f32::from_le_bytes).collect();
        let (vertices, _) = floats.as_chunks::<WIDTH>();

        let Some(accessor) = primitive.get("indices") else {
            return vertices.to_vec();
        };
        let (indices, _) = self.bytes(accessor).as_chunks();
        let vertex = |index: &[u8; 2]| vertices[usize::from(u16::from_le_bytes(*index))];
        indices.iter().map(vertex).collect()
    }

    /// Also checks that every face looks outwards, and that its normal agrees.
    fn shape(&self, mesh: usize) -> Shape {
        let points = self.corners(mesh, "POSITION");
        let normals = self.corners(mesh, "NORMAL");
        let centre = mean(&points);

        for (triangle, normals) in points.chunks(3).zip(normals.chunks(3)) {
            let first_edge = minus(triangle[1], triangle[0]);
            let second_edge = minus(triangle[2], triangle[0]);
            let facing = cross(first_edge, second_edge);
            let outwards = minus(triangle[0], centre);
            assert!(dot(facing, outwards) > 0.0, "mesh {mesh} is inside out");
            assert!(dot(facing, normals[0]) > 0.0, "a normal of mesh {mesh}");
        }

        Shape {
            place: (centre[2] / METRES_PER_UNIT).round() as i32,
            height_in_metres: points.iter().map(|point| point[1]).fold(0.0, f32::max),
        }
    }
}

/// Each has a mesh for each of 11 vertex formats, and then two of armour.
fn raw_and_encoded() -> [Model; 2] {
    ["raw.geometry", "encoded.geometry"].map(Model::of)
}

#[test]
fn every_vertex_format_converts_in_metres_and_right_side_out() {
    for model in raw_and_encoded() {
        for mesh in 0..11 {
            let shape = model.shape(mesh);
            assert_eq!(shape.place, -2 - mesh as i32);
            assert_eq!(shape.height_in_metres, 15.0);
            assert_eq!(model.corners(mesh, "TEXCOORD_0"), [[0.25, 0.75]; 24]);
        }
        assert_eq!(model.corners(10, "TEXCOORD_1")[0], [0.5, 0.625]);
    }
}

#[test]
fn armour_plates_become_named_meshes() {
    for model in raw_and_encoded() {
        let node = json!({"name": "armour_material245_layer2", "mesh": 12});

        assert_eq!(model.shape(11).place, -2);
        assert_eq!(model.shape(12).place, -3);
        assert_eq!(model.json["nodes"][12], node);
    }
}

#[test]
fn draws_with_other_names_are_paired_when_that_is_certain() {
    let model = Model::of("odd-names.geometry");

    let places = [0, 1, 2].map(|mesh| model.shape(mesh).place);

    assert_eq!(places, [-3, -5, -4]);
}

#[test]
fn draws_are_never_paired_by_guessing() {
    let scratch = Scratch::with("models/ambiguous.geometry");

    let ran = scratch.run("convert ambiguous.geometry -o -", 2);

    ran.says("nothing tells them apart");
}

#[test]
fn the_older_layout_of_sections_is_extracted_as_it_is_with_a_warning() {
    // The magic number, and the size of an empty table of sections.
    let sectioned = b"\x65\x4e\xa1\x42\0\0\0\0";
    let scratch = Index::empty().with("old.geometry", sectioned).install();

    let ran = scratch.ok("extract game --convert -O out");

    ran.says("warning: ").says("old.geometry: ");
    ran.says_once("older layout of sections");
    assert_eq!(scratch.files("out"), ["old.geometry"]);
    assert_eq!(scratch.contents("out"), [sectioned]);

    let converted = scratch.run("convert out -O converted", 2);
    converted.says_once("older layout of sections");
}

#[test]
fn a_model_that_is_cut_within_its_collision_data_is_refused() {
    const COLLISION_COUNT: usize = 16;
    const COLLISION_TABLE: usize = 56;
    let scratch = Scratch::with("models/raw.geometry");
    let table_at = scratch.read("raw.geometry").len() as u64;
    scratch.overwrite("raw.geometry", COLLISION_COUNT, &[1]);
    scratch.overwrite("raw.geometry", COLLISION_TABLE, &table_at.to_le_bytes());
    // The size of an empty body, the length and place of the name, and the place of the body.
    let record = [0_u64, 8, 24, 32].map(u64::to_le_bytes).concat();
    scratch.edit("raw.geometry", |file| {
        file.extend([&record[..], b"default\0"].concat())
    });
    scratch.ok("convert raw.geometry -o -");

    scratch.edit("raw.geometry", |file| file.truncate(file.len() - 1));

    scratch
        .run("convert raw.geometry -o -", 2)
        .says("cut short");
}
