//! Triangles in glTF's space: right-handed, in metres, and anticlockwise seen from outside.

use super::matrix::Vector;
use super::vertex::Vertex;
use crate::error::{Result, require};

pub const METRES_PER_UNIT: f32 = 15.0;

/// A position in the game's axes and units, as glTF has it.
pub fn to_gltf_point(point: Vector) -> Vector {
    to_gltf_direction(point).map(|units| units * METRES_PER_UNIT)
}

/// The game's space is left-handed and glTF's is right-handed; both have Y up.
pub fn to_gltf_direction([x, y, z]: Vector) -> Vector {
    [x, y, -z]
}

pub fn reverse_winding(indices: &mut [u32]) {
    for triangle in indices.chunks_exact_mut(3) {
        triangle.swap(1, 2);
    }
}

#[derive(Debug)]
pub struct Draw {
    pub vertices: Vec<Vertex>,
    pub uv_sets: usize,
    /// One for each vertex. The fourth number is the handedness.
    pub tangents: Option<Vec<[f32; 4]>>,
    /// Without these, every three vertices are a triangle.
    pub indices: Option<Vec<u32>>,
}

impl Draw {
    pub fn triangle_count(&self) -> usize {
        match &self.indices {
            Some(indices) => indices.len() / 3,
            None => self.vertices.len() / 3,
        }
    }

    pub(super) fn require_finite(&self, name: &str) -> Result<()> {
        let mut coordinates = self.vertices.iter().flat_map(|vertex| vertex.position);
        require!(
            coordinates.all(f32::is_finite),
            Malformed,
            "{name} has a position that is not a finite number"
        );
        Ok(())
    }
}
