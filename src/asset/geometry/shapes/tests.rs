use glam::Vec3A;
use half::f16;
use proptest::prelude::*;

use super::*;
use crate::error::ErrorKind;
use crate::testing::proptest_config;

const MIRROR: Affine3A = Affine3A::from_cols(Vec3A::X, Vec3A::Y, Vec3A::NEG_Z, Vec3A::ZERO);
const RAISED: Affine3A = Affine3A {
    translation: Vec3A::new(0.0, 2.0, 0.0),
    ..Affine3A::IDENTITY
};

/// A triangle on deck that faces up, after a vertex that it does not use.
struct Deck {
    format: &'static str,
    uvs: [[f32; 2]; 4],
    tangent: [u8; 4],
    indices: Vec<u16>,
}

impl Deck {
    const POSITIONS: [[f32; 3]; 4] = [[9.0; 3], [0.0; 3], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]];
    const BONES: [u8; 4] = [7, 0, 0, 1];

    /// Seen from above, the texture is upright with the bow at its top.
    fn new(format: &'static str) -> Self {
        Self {
            format,
            uvs: [[0.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1.0, 1.0]],
            tangent: [255, 128, 128, 0],
            indices: vec![1, 2, 3],
        }
    }

    fn wound_backwards(self) -> Self {
        Self {
            indices: vec![1, 3, 2],
            ..self
        }
    }

    fn vertex(&self, number: usize) -> Vec<u8> {
        let mut bytes = Self::POSITIONS[number].map(f32::to_le_bytes).concat();
        bytes.extend([128, 255, 128, 0]);
        for coordinate in self.uvs[number] {
            bytes.extend(f16::from_f32(coordinate - 0.5).to_le_bytes());
        }
        if self.format.contains("iiiww") {
            bytes.extend([3 * Self::BONES[number], 0, 0, 0, 0, 0, 255, 0]);
        }
        if self.format.contains('t') {
            bytes.extend(self.tangent);
        }
        if self.format.contains('b') {
            bytes.extend([128, 128, 255, 0]);
        }
        bytes
    }

    fn file(&self) -> Vec<u8> {
        let vertices: Vec<u8> = (0..4).flat_map(|number| self.vertex(number)).collect();
        let indices: Vec<u8> = self
            .indices
            .iter()
            .flat_map(|index| index.to_le_bytes())
            .collect();
        let name = self.format.len();
        let vertex_size = vertices.len();
        let index_size = indices.len();

        let header = [1, 1, 1, 1, 0, 0, 72, 0, 88, 0, 104, 0, 136, 0, 0, 0, 0, 0];
        let runs = [0xa, 0, 0, 4, 0xb, 0, 0, self.indices.len()];
        let vertex_buffer = [48 + name, 0, name, 0, 40, 0, vertex_size, vertex_size / 4];
        let index_buffer = [16 + name + vertex_size, 0, index_size, 2 << 16];
        let words = [&header[..], &runs, &vertex_buffer, &index_buffer].concat();
        let tables: Vec<u8> = words
            .iter()
            .flat_map(|&word| (word as u32).to_le_bytes())
            .collect();
        [&tables, self.format.as_bytes(), &vertices, &indices].concat()
    }

    fn set(&self) -> RenderSet {
        RenderSet {
            name: "DeckShape".into(),
            vertices: 0xa,
            indices: 0xb,
            material: None,
            material_identifier: String::new(),
            has_bones: self.format.contains("iiiww"),
            nodes: Vec::new(),
        }
    }

    fn try_draw(&self, matrices: &[Affine3A]) -> Result<Option<TriangleMesh>> {
        GeometryFile::parse(&self.file())?.mesh(&self.set(), matrices, &[], true)
    }

    fn draw(&self, matrices: &[Affine3A]) -> TriangleMesh {
        self.try_draw(matrices).unwrap().unwrap()
    }
}

fn corners(draw: &TriangleMesh) -> [[f32; 3]; 3] {
    let indices = draw.indices.as_ref().unwrap();
    [0, 1, 2].map(|corner| draw.vertices[indices[corner] as usize].position.to_array())
}

/// A byte cannot hold a direction more precisely.
fn rounded<const N: usize>(direction: [f32; N]) -> [f32; N] {
    direction.map(|component| (component * 10.0).round() / 10.0)
}

fn first_tangent(draw: &TriangleMesh) -> [f32; 4] {
    rounded(draw.tangents.as_ref().unwrap()[0])
}

#[test]
fn vertices_are_bound_to_the_joints_of_their_bones() {
    let joints_in = |format, joints: &[u16]| {
        let deck = Deck::new(format);
        let file = deck.file();
        let shapes = GeometryFile::parse(&file).unwrap();
        let mesh = shapes.mesh(&deck.set(), &[], joints, false).unwrap();
        let vertices = mesh.unwrap().weights.unwrap();
        assert!(vertices.iter().all(|item| item.weights == [255, 0, 0, 0]));
        Vec::from_iter(vertices.iter().map(|item| item.joints[0]))
    };

    assert_eq!(joints_in("xyznuviiiww", &[5, 9]), [5, 5, 9]);
    assert_eq!(joints_in("xyznuviiiww", &[5]), [5, 5, 5]);
    assert_eq!(joints_in("xyznuv", &[5, 9]), [5, 5, 5]);
}

#[test]
fn a_joint_is_named_once_and_only_with_a_weight() {
    let mut vertex = JointWeights::default();
    for (joint, weight) in [(7, 0), (3, 100), (0, 55), (3, 100)] {
        vertex.add(joint, weight);
    }
    assert_eq!(vertex.joints, [3, 0, 0, 0]);
    assert_eq!(vertex.weights, [200, 55, 0, 0]);
}

#[test]
fn a_rigid_draw_is_moved_by_its_node_and_loses_unused_vertices() {
    let draw = Deck::new("xyznuv").draw(&[RAISED]);
    assert_eq!(draw.vertices.len(), 3);
    assert_eq!(
        corners(&draw),
        [[0.0, 30.0, 0.0], [15.0, 30.0, 0.0], [0.0, 30.0, -15.0]]
    );
}

#[test]
fn a_deck_faces_up_whatever_mirrors_it() {
    let draws = [
        Deck::new("xyznuv").draw(&[]),
        Deck::new("xyznuv").draw(&[MIRROR]),
        Deck::new("xyznuv").wound_backwards().draw(&[MIRROR]),
        Deck::new("xyznuviiiww").draw(&[Affine3A::IDENTITY; 2]),
        Deck::new("xyznuviiiww")
            .wound_backwards()
            .draw(&[MIRROR; 2]),
    ];
    for (case, draw) in draws.iter().enumerate() {
        let [a, b, c] = corners(draw).map(Vec3::from);
        assert_eq!(
            (b - a).cross(c - a).to_array(),
            [0.0, 225.0, 0.0],
            "case {case}"
        );
        assert_eq!(rounded(draw.vertices[0].normal.to_array()), [0.0, 1.0, 0.0]);
    }
}

#[test]
fn each_vertex_follows_its_first_bone() {
    let draw = Deck::new("xyznuviiiwwtb").draw(&[Affine3A::IDENTITY, RAISED]);
    assert_eq!(
        corners(&draw),
        [[0.0; 3], [15.0, 30.0, 0.0], [0.0, 0.0, -15.0]]
    );
}

#[test]
fn a_normal_stays_upright_on_a_deck_that_is_sheared_into_a_ramp() {
    let ramp = Affine3A::from_cols(Vec3A::new(4.0, 3.0, 0.0), Vec3A::Y, Vec3A::Z, Vec3A::ZERO);
    let draw = Deck::new("xyznuvtb").draw(&[ramp]);
    assert_eq!(
        rounded(draw.vertices[0].normal.to_array()),
        [-0.6, 0.8, 0.0]
    );
    assert_eq!(first_tangent(&draw), [0.8, 0.6, 0.0, 1.0]);
}

#[test]
fn a_tangent_is_left_handed_where_the_texture_or_the_node_is_mirrored() {
    for format in ["xyznuv", "xyznuvtb", "xyznuviiiwwtb"] {
        let mut deck = Deck::new(format);
        assert_eq!(first_tangent(&deck.draw(&[])), [1.0, 0.0, 0.0, 1.0]);
        assert_eq!(first_tangent(&deck.draw(&[MIRROR])), [1.0, 0.0, 0.0, -1.0]);

        deck.uvs = deck.uvs.map(|[u, v]| [u, 1.0 - v]);
        assert_eq!(first_tangent(&deck.draw(&[])), [1.0, 0.0, 0.0, -1.0]);
    }
}

#[test]
fn a_stored_tangent_is_kept_unless_it_lies_along_the_normal() {
    for format in ["xyznuvtb", "xyznuviiiwwtb", "xyznuvt", "xyznuviiiwwt"] {
        let mut deck = Deck::new(format);
        deck.tangent = [218, 128, 218, 0];
        assert_eq!(first_tangent(&deck.draw(&[])), [0.7, 0.0, -0.7, 1.0]);

        deck.tangent = [128, 255, 128, 0];
        assert_eq!(first_tangent(&deck.draw(&[])), [1.0, 0.0, 0.0, 1.0]);
    }
}

#[test]
fn a_collapsed_triangle_is_kept_with_a_tangent_but_no_triangle_is_no_draw() {
    let mut deck = Deck::new("xyznuv");
    deck.indices = vec![1, 1, 1];
    let draw = deck.draw(&[]);
    assert_eq!(draw.triangle_count(), 1);
    assert_eq!(first_tangent(&draw), [-1.0, 0.0, 0.0, 1.0]);

    deck.indices.clear();
    assert!(deck.try_draw(&[]).unwrap().is_none());
}

#[test]
fn a_missing_run_is_not_found() {
    let deck = Deck::new("xyznuv");
    let set = RenderSet {
        indices: 0xc,
        ..deck.set()
    };
    let error = GeometryFile::parse(&deck.file())
        .unwrap()
        .mesh(&set, &[], &[], false)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFound);
    assert_eq!(
        error.to_string(),
        "render set DeckShape: the geometry has no index run 0000000c"
    );
}

#[test]
fn what_is_out_of_range_is_refused() {
    let far = Affine3A::from_translation(Vec3::MAX);
    let cases = [
        ([1, 2, 4], RAISED, "index 4 is past its 4 vertices"),
        ([0, 1, 2], RAISED, "bone 7 is past its 2 nodes"),
        (
            [1, 2, 3],
            far,
            "a vertex has a position that is not a finite number",
        ),
    ];
    for (indices, second_bone, cause) in cases {
        let deck = Deck {
            indices: indices.to_vec(),
            ..Deck::new("xyznuviiiww")
        };
        let error = deck
            .try_draw(&[Affine3A::IDENTITY, second_bone])
            .unwrap_err();
        assert_eq!(error.to_string(), format!("render set DeckShape: {cause}"));
    }
}

#[test]
fn armor_that_cannot_be_read_leaves_the_draws() {
    let deck = Deck::new("xyznuv");
    let mut file = deck.file();
    let armor_count_at = 20;
    file[armor_count_at] = 1;

    let shapes = GeometryFile::parse(&file).unwrap();

    assert_eq!(
        shapes.armor_plates().unwrap_err().kind(),
        ErrorKind::Malformed
    );
    assert!(shapes.mesh(&deck.set(), &[], &[], false).unwrap().is_some());
}

proptest! {
    #![proptest_config(proptest_config())]

    #[test]
    fn a_damaged_draw_is_refused_or_has_square_unit_tangents(
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..6),
        stretch in prop::sample::select(vec![1.0, 0.0, 1e-30, 1e30]),
    ) {
        let deck = Deck::new("xyznuviiiwwtb");
        let mut file = deck.file();
        for (place, byte) in damage {
            *place.get_mut(&mut file) = byte;
        }
        let mut matrix = MIRROR;
        matrix.x_axis.x = stretch;

        let drawn = GeometryFile::parse(&file).and_then(|shapes| shapes.mesh(&deck.set(), &[matrix], &[], true));

        if let Ok(Some(draw)) = drawn {
            for (vertex, [x, y, z, _]) in draw.vertices.iter().zip(draw.tangents.unwrap()) {
                let tangent = Vec3::new(x, y, z);
                prop_assert!((vertex.normal.length_squared() - 1.0).abs() < 1e-5);
                prop_assert!((tangent.length_squared() - 1.0).abs() < 1e-5);
                prop_assert!(vertex.normal.dot(tangent).abs() < 1e-4);
            }
        }
    }
}
