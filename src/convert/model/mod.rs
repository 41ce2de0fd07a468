//! `.geometry` models to binary glTF.

mod geometry;
mod glb;
mod ids;
mod pairing;
mod vertex;

pub use geometry::recognise;
use geometry::{Geometry, IndexRun, Plate, VertexRun};
use glb::{Glb, Mesh};
use vertex::Vertex;

use super::outputs::{Conversion, Converted};
use crate::error::Result;

const METRES_PER_UNIT: f32 = 15.0;

/// The model as binary glTF.
#[allow(dead_code)]
pub fn convert(content: &[u8]) -> Result<Conversion> {
    Ok(Conversion::whole(Converted::from_bytes(
        "glb",
        to_glb(content)?,
    )))
}

pub fn to_glb(file: &[u8]) -> Result<Vec<u8>> {
    let geometry = Geometry::parse(file)?;
    let partners = pairing::pair(&geometry)?;

    let mut glb = Glb::default();
    for (draw, run) in geometry.index_runs.iter().zip(partners) {
        glb.add(&mesh_of_draw(draw, run))?;
    }
    for plate in &geometry.plates {
        glb.add(&mesh_of_plate(plate))?;
    }
    Ok(glb.finish())
}

fn mesh_of_draw(draw: &IndexRun, run: &VertexRun) -> Mesh {
    // Nearly all meshes with bones are stored mirrored, to be turned back by their bones.
    let is_mirrored = run.format.has_bones && vertex::agreement(&run.vertices, &draw.indices) < 0.0;
    let hand = if is_mirrored { Hand::Right } else { Hand::Left };
    Mesh {
        name: format!("draw_{:08x}", draw.id),
        vertices: to_gltf_space(&run.vertices, hand),
        uv_sets: run.format.uv_sets,
        indices: Some(wound_the_other_way(&draw.indices)),
    }
}

/// Armour is wound against the draws, so the change of hand alone puts it right.
fn mesh_of_plate(plate: &Plate) -> Mesh {
    Mesh {
        name: format!("armour_material{}_layer{}", plate.material, plate.layer),
        vertices: to_gltf_space(&plate.vertices, Hand::Left),
        uv_sets: 0,
        indices: None,
    }
}

fn wound_the_other_way(indices: &[u32]) -> Vec<u32> {
    let mut indices = indices.to_vec();
    for triangle in indices.chunks_exact_mut(3) {
        triangle.swap(1, 2);
    }
    indices
}

/// The game's space is left-handed and glTF's is right-handed; both have Y up.
#[derive(Clone, Copy)]
enum Hand {
    Left,
    Right,
}

impl Hand {
    fn to_right(self, [x, y, z]: [f32; 3]) -> [f32; 3] {
        match self {
            Self::Left => [x, y, -z],
            Self::Right => [x, y, z],
        }
    }
}

fn to_gltf_space(vertices: &[Vertex], hand: Hand) -> Vec<Vertex> {
    let convert = |vertex: &Vertex| {
        let metres = vertex.position.map(|units| units * METRES_PER_UNIT);
        Vertex {
            position: hand.to_right(metres),
            normal: hand.to_right(vertex.normal),
            uvs: vertex.uvs,
        }
    };
    vertices.iter().map(convert).collect()
}
