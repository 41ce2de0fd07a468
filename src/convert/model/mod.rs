//! `.geometry` models to binary glTF.

mod geometry;
mod glb;
mod ids;
pub mod matrix;
mod memory;
mod pairing;
pub mod scene;
mod vector;
mod vertex;

use geometry::{Geometry, IndexRun, Plate, VertexRun};
use glb::{Glb, Mesh};
use vertex::Vertex;

use super::outputs::{Conversion, Converted};
use crate::error::{Result, error};

const METRES_PER_UNIT: f32 = 15.0;

/// Starts BigWorld's older container of named sections, in which Legends keeps its models.
const SECTIONS_MAGIC: &[u8] = &0x42a1_4e65_u32.to_le_bytes();

pub fn recognise(start: &[u8]) -> bool {
    start.starts_with(SECTIONS_MAGIC) || geometry::recognise(start)
}

/// A node for each draw and for each plate of armour.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    if content.starts_with(SECTIONS_MAGIC) {
        let reason = error!(
            Unsupported,
            "it is in BigWorld's older layout of sections, which depack cannot convert"
        );
        return Ok(Conversion {
            outputs: Vec::new(),
            warnings: vec![reason],
        });
    }

    let geometry = Geometry::parse(content)?;
    let partners = pairing::pair(&geometry)?;

    let mut glb = Glb::default();
    for (draw, run) in geometry.index_runs.iter().zip(partners) {
        glb.add(&mesh_of_draw(draw, run)?)?;
    }
    for plate in &geometry.plates {
        glb.add(&mesh_of_plate(plate)?)?;
    }
    // Finishing copies the whole file, so make room first.
    drop(geometry);

    let converted = Converted::from_bytes("glb", glb.finish()?);
    Ok(Conversion::whole(converted))
}

fn mesh_of_draw(draw: &IndexRun, run: &VertexRun) -> Result<Mesh> {
    // Nearly all meshes with bones are stored mirrored, to be turned back by their bones.
    let is_mirrored = run.format.has_bones && vertex::agreement(&run.vertices, &draw.indices) < 0.0;
    let hand = if is_mirrored { Hand::Right } else { Hand::Left };
    Ok(Mesh {
        name: format!("draw_{:08x}", draw.id),
        vertices: to_gltf_space(&run.vertices, hand)?,
        uv_sets: run.format.uv_sets,
        indices: Some(wound_the_other_way(&draw.indices)?),
    })
}

/// Armour is wound against the draws, so the change of hand alone puts it right.
fn mesh_of_plate(plate: &Plate) -> Result<Mesh> {
    Ok(Mesh {
        name: format!("armour_material{}_layer{}", plate.material, plate.layer),
        vertices: to_gltf_space(&plate.vertices, Hand::Left)?,
        uv_sets: 0,
        indices: None,
    })
}

fn wound_the_other_way(indices: &[u32]) -> Result<Vec<u32>> {
    let mut indices = memory::copy_of(indices)?;
    for triangle in indices.chunks_exact_mut(3) {
        triangle.swap(1, 2);
    }
    Ok(indices)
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

fn to_gltf_space(vertices: &[Vertex], hand: Hand) -> Result<Vec<Vertex>> {
    let convert = |vertex: &Vertex| {
        let metres = vertex.position.map(|units| units * METRES_PER_UNIT);
        Vertex {
            position: hand.to_right(metres),
            normal: hand.to_right(vertex.normal),
            uvs: vertex.uvs,
        }
    };
    let mut converted = memory::with_capacity(vertices.len())?;
    converted.extend(vertices.iter().map(convert));
    Ok(converted)
}
