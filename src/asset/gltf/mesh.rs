//! Triangle meshes, and the conversion from the game's coordinates to glTF's.
//!
//! glTF is right-handed and in meters, and its triangles are counterclockwise seen from outside.

use glam::Vec3;

use super::skin::JointWeights;
use crate::error::{Result, require};

/// The length of one of the game's units.
pub const METERS_PER_UNIT: f32 = 15.0;

/// Converts a position from the game's axes and units to glTF's.
pub fn to_gltf_point(point: Vec3) -> Vec3 {
    to_gltf_direction(point) * METERS_PER_UNIT
}

/// Converts a direction from the game's left-handed axes to glTF's. Both have Y up.
pub fn to_gltf_direction(direction: Vec3) -> Vec3 {
    Vec3::new(direction.x, direction.y, -direction.z)
}

/// A decoded vertex.
#[derive(Debug, Clone, Copy)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    /// Up to two sets of texture coordinates. A set that the mesh lacks is zero.
    pub uvs: [[f32; 2]; 2],
}

/// The triangles of one draw call, in glTF's coordinates.
#[derive(Debug, Default)]
pub struct TriangleMesh {
    pub vertices: Vec<Vertex>,
    /// How many sets of texture coordinates the vertices have.
    pub uv_sets: usize,
    /// One tangent for each vertex. The fourth number is the handedness.
    pub tangents: Option<Vec<[f32; 4]>>,
    /// The joints of each vertex, in a mesh that is drawn with a skin.
    pub weights: Option<Vec<JointWeights>>,
    /// Three indices for each triangle. Without them, every three vertices are a triangle.
    pub indices: Option<Vec<u32>>,
}

impl TriangleMesh {
    /// Returns the number of triangles.
    pub fn triangle_count(&self) -> usize {
        match &self.indices {
            Some(indices) => indices.len() / 3,
            None => self.vertices.len() / 3,
        }
    }

    /// Fails if a position is infinite or NaN, which glTF forbids. `name` starts the message.
    pub fn require_finite(&self, name: &str) -> Result<()> {
        let mut positions = self.vertices.iter().map(|vertex| vertex.position);
        require!(
            positions.all(Vec3::is_finite),
            Malformed,
            "{name} has a position that is not a finite number"
        );
        Ok(())
    }
}
