//! Vertex formats, and one vertex in plain numbers.

use glam::Vec3;
use half::f16;

use crate::asset::gltf::Vertex;
use crate::error::{Result, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use crate::util::limit::Allowance;

/// Each name, less `set3/` and `pc`. All start with position, normal and texture coordinates.
const FORMATS: [&str; 11] = [
    "xyznuv",
    "xyznuvr",
    "xyznuvtb",
    "xyznuvtbi",
    "xyznuvtboi",
    "xyznuviiiww",
    "xyznuviiiwwr",
    "xyznuviiiwwtb",
    "xyznuv2tb",
    "xyznuv2tbi",
    "xyznuv2iiiwwtb",
];

const POSITION_SIZE: usize = 12;
const NORMAL_SIZE: usize = 4;
const UV_SIZE: usize = 4;
/// Three bones and their weights.
const BONES_SIZE: usize = 8;
/// A bone is stored as the first of its three rows in a table of matrices.
const ROWS_PER_BONE: u8 = 3;

/// The fields that follow those of a [`Vertex`] in some formats.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tail {
    /// The position of the first bone among the nodes of the render set.
    pub bone: u8,
    pub tangent: Option<Vec3>,
}

#[derive(Debug, Clone, Copy)]
pub struct Format {
    pub uv_sets: usize,
    pub has_bones: bool,
    has_tangents: bool,
}

impl Format {
    pub const ARMOUR: Self = Self {
        uv_sets: 0,
        has_bones: false,
        has_tangents: false,
    };

    pub fn named(name: &[u8]) -> Result<Self> {
        let name = String::from_utf8_lossy(name);
        let fields = name.trim_start_matches("set3/").trim_end_matches("pc");
        require!(
            FORMATS.contains(&fields),
            Unsupported,
            "unsupported vertex format {name}"
        );
        Ok(Self {
            uv_sets: if fields.contains("uv2") { 2 } else { 1 },
            has_bones: fields.contains("iiiww"),
            has_tangents: fields.contains("tb"),
        })
    }

    /// How many bytes of a vertex are read.
    pub fn width(self) -> usize {
        POSITION_SIZE + NORMAL_SIZE + UV_SIZE * self.uv_sets
    }

    /// Reads `count` vertices that start `stride` bytes apart.
    pub fn read_many(
        self,
        start: Reader<'_>,
        count: u32,
        stride: usize,
        allowance: &mut Allowance,
    ) -> Result<Vec<Vertex>> {
        let records = start.records(count, stride)?;
        allowance.spend(u64::from(count) * size_of::<Vertex>() as u64)?;

        let mut vertices = alloc::try_with_capacity(count as usize)?;
        for record in records {
            vertices.push(self.read(record)?);
        }
        Ok(vertices)
    }

    /// `record` is the bytes of one whole vertex.
    pub fn read_tail(self, record: &[u8]) -> Result<Tail> {
        let mut fields = Reader::little(record).ahead(self.width() as u64)?;
        let mut tail = Tail::default();
        if self.has_bones {
            let [first_row, ..] = fields.array::<BONES_SIZE>()?;
            tail.bone = first_row / ROWS_PER_BONE;
        }
        if self.has_tangents {
            tail.tangent = Some(decode_normal(fields.array()?));
        }
        Ok(tail)
    }

    pub fn read(self, mut fields: Reader<'_>) -> Result<Vertex> {
        let position = Vec3::new(fields.f32()?, fields.f32()?, fields.f32()?);
        let normal = decode_normal(fields.array()?);

        let mut uvs = [[0.0; 2]; 2];
        for coordinate in uvs[..self.uv_sets].as_flattened_mut() {
            *coordinate = decode_uv(fields.u16()?);
        }
        Ok(Vertex {
            position,
            normal,
            uvs,
        })
    }
}

/// The bytes are unsigned, and span -1 to 1. None maps to zero, so the normal always has a length.
fn decode_normal([x, y, z, _]: [u8; NORMAL_SIZE]) -> Vec3 {
    let normal = Vec3::from([x, y, z].map(|byte| f32::from(byte) / 127.5 - 1.0));
    normal / normal.length()
}

/// A texture coordinate is stored as its distance from the middle of the texture.
fn decode_uv(bits: u16) -> f32 {
    let coordinate = f16::from_bits(bits).to_f32() + 0.5;
    // glTF allows no NaN or infinity, which meshes without a texture may hold here.
    if coordinate.is_finite() {
        coordinate
    } else {
        0.0
    }
}

/// The mean cosine between the triangles' winding and their stored normals: near 1 if they agree,
/// and near -1 if the mesh is mirrored. Indices must be in range.
pub fn agreement(vertices: &[Vertex], indices: &[u32]) -> f32 {
    let (triangles, _) = indices.as_chunks::<3>();
    let mut sum = 0.0;
    for triangle in triangles {
        let corners = triangle.map(|index| &vertices[index as usize]);
        let cosine = triangle_agreement(corners);
        // A triangle with no area faces no way.
        if cosine.is_finite() {
            sum += cosine;
        }
    }
    sum / triangles.len().max(1) as f32
}

fn triangle_agreement([a, b, c]: [&Vertex; 3]) -> f32 {
    let facing = (b.position - a.position)
        .cross(c.position - a.position)
        .normalize();
    (facing.dot(a.normal) + facing.dot(b.normal) + facing.dot(c.normal)) / 3.0
}

/// Turns each triangle over, so that its front becomes its back.
pub fn reverse_winding(indices: &mut [u32]) {
    for triangle in indices.chunks_exact_mut(3) {
        triangle.swap(1, 2);
    }
}

/// Returns the vector at length 1, or None if it is too short or too long to have a direction.
///
/// `Vec3::try_normalize` also accepts a subnormal squared length, and is then far from length 1.
pub fn checked_normalize(vector: Vec3) -> Option<Vec3> {
    let has_direction = vector.length_squared().is_normal();
    has_direction.then(|| vector / vector.length())
}
