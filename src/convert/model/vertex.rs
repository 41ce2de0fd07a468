//! Vertex formats, and one vertex in plain numbers.

use crate::error::{Result, error};
use crate::format::bytes::Reader;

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

#[derive(Debug, Clone, Copy)]
pub struct Format {
    pub uv_sets: usize,
    pub has_bones: bool,
}

impl Format {
    pub const ARMOUR: Self = Self {
        uv_sets: 0,
        has_bones: false,
    };

    pub fn named(name: &[u8]) -> Result<Self> {
        let name = String::from_utf8_lossy(name);
        let fields = name.trim_start_matches("set3/").trim_end_matches("pc");
        if !FORMATS.contains(&fields) {
            return Err(error!(Unsupported, "unsupported vertex format {name}"));
        }
        Ok(Self {
            uv_sets: 1 + usize::from(fields.contains("uv2")),
            has_bones: fields.contains("iiiww"),
        })
    }

    /// How many bytes of a vertex are read.
    pub fn width(self) -> usize {
        16 + 4 * self.uv_sets
    }

    pub fn read(self, mut r: Reader<'_>) -> Result<Vertex> {
        let position = [r.f32()?, r.f32()?, r.f32()?];
        let [x, y, z, _] = r.array()?;
        let mut uvs = [[0.0; 2]; 2];
        for coordinate in uvs[..self.uv_sets].as_flattened_mut() {
            // glTF allows no NaN or infinity, which meshes without a texture may hold here.
            *coordinate = Some(half::f16::from_bits(r.u16()?).to_f32() + 0.5)
                .filter(|c| c.is_finite())
                .unwrap_or(0.0);
        }
        // No byte maps to zero, so the normal always has a length.
        Ok(Vertex {
            position,
            normal: unit([x, y, z].map(|byte| f32::from(byte) / 127.5 - 1.0)),
            uvs,
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Vertex {
    pub position: [f32; 3],
    pub normal: [f32; 3],
    pub uvs: [[f32; 2]; 2],
}

/// The mean cosine between the triangles' winding and their stored normals. Indices must be in range.
pub fn agreement(vertices: &[Vertex], indices: &[u32]) -> f32 {
    let cosine = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|index| vertices[index as usize]);
        let [u, v] =
            [b, c].map(|corner| [0, 1, 2].map(|axis| corner.position[axis] - a.position[axis]));
        let face = unit([
            u[1] * v[2] - u[2] * v[1],
            u[2] * v[0] - u[0] * v[2],
            u[0] * v[1] - u[1] * v[0],
        ]);
        [a, b, c]
            .iter()
            .map(|corner| dot(face, corner.normal))
            .sum::<f32>()
            / 3.0
    };
    let triangles = indices.as_chunks().0;
    triangles
        .iter()
        .map(cosine)
        .filter(|cosine| cosine.is_finite())
        .sum::<f32>()
        / triangles.len().max(1) as f32
}

fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn unit(vector: [f32; 3]) -> [f32; 3] {
    let length = dot(vector, vector).sqrt();
    vector.map(|component| component / length)
}
