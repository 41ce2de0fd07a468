//! `.geometry` models to binary glTF.

mod geometry;
mod glb;
mod pairing;
mod vertex;

use geometry::Geometry;
pub use geometry::recognise;
use glb::Glb;
use vertex::Vertex;

use crate::error::Result;

const METRES_PER_UNIT: f32 = 15.0;

pub fn to_glb(file: &[u8]) -> Result<Vec<u8>> {
    let geometry = Geometry::parse(file)?;
    let mut glb = Glb::default();
    for (draw, partner) in geometry.index_runs.iter().zip(pairing::pair(&geometry)?) {
        let run = &geometry.vertex_runs[partner];
        // Nearly all meshes with bones are stored mirrored, to be turned back by their bones.
        let mirrored =
            run.format.has_bones && vertex::agreement(&run.vertices, &draw.indices) < 0.0;
        let vertices = to_gltf_space(&run.vertices, !mirrored);
        let indices: Vec<_> = draw
            .indices
            .as_chunks()
            .0
            .iter()
            .flat_map(|&[a, b, c]| [a, c, b])
            .collect();
        glb.add(
            &format!("draw_{:08x}", draw.id),
            &vertices,
            run.format.uv_sets,
            Some(&indices),
        )?;
    }
    for plate in &geometry.plates {
        // Armour is wound the other way, so the change of hand alone puts it right.
        let name = format!("armour_material{}_layer{}", plate.material, plate.layer);
        glb.add(&name, &to_gltf_space(&plate.vertices, true), 0, None)?;
    }
    Ok(glb.finish())
}

/// The game's space is left-handed and glTF's is right-handed; both have Y up.
fn to_gltf_space(vertices: &[Vertex], change_hand: bool) -> Vec<Vertex> {
    let turn = |[x, y, z]: [f32; 3]| [x, y, if change_hand { -z } else { z }];
    let convert = |vertex: &Vertex| Vertex {
        position: turn(vertex.position).map(|units| units * METRES_PER_UNIT),
        normal: turn(vertex.normal),
        ..*vertex
    };
    vertices.iter().map(convert).collect()
}
