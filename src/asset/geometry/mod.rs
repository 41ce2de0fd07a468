//! Reads the game's `.geometry` files, which hold the vertices, triangles and armor of a model.
//!
//! [`convert`] turns one such file into binary glTF by itself. [`shapes`] gives its meshes to the
//! export of a whole ship, which also knows the model's visual.

mod ids;
mod pairing;
mod parse;
pub mod shapes;
mod tangents;
mod vertex;

use super::gltf::{
    METERS_PER_UNIT, Primitive, Scene, SceneNode, TriangleMesh, Vertex, to_gltf_direction,
};
use super::{Conversion, Converted};
use crate::error::Result;
use crate::util::alloc;
use parse::{Geometry, IndexRun, Plate, VertexRun};

/// The magic number of BigWorld's older container, which World of Warships: Legends uses.
const SECTIONS_MAGIC: &[u8] = &0x42a1_4e65_u32.to_le_bytes();

/// Returns whether a file starts like a `.geometry` file, in either container.
pub fn recognize(start: &[u8]) -> bool {
    start.starts_with(SECTIONS_MAGIC) || parse::recognize(start)
}

/// Converts a `.geometry` file to binary glTF, with a node for each mesh and each armor plate.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    if content.starts_with(SECTIONS_MAGIC) {
        let reason = "it is in BigWorld's older layout of sections, which depack cannot convert";
        return Ok(Conversion::unsupported(reason));
    }

    let geometry = Geometry::parse(content)?;
    let partners = pairing::pair(&geometry)?;

    let mut scene = Scene::default();
    for (indices, vertices) in geometry.index_runs.iter().zip(partners) {
        let name = format!("draw_{:08x}", indices.id);
        add_mesh_node(&mut scene, name, &mesh_from_runs(indices, vertices)?)?;
    }
    for plate in &geometry.plates {
        let name = format!("armour_material{}_layer{}", plate.material, plate.layer);
        add_mesh_node(&mut scene, name, &mesh_from_plate(plate)?)?;
    }
    // Finishing copies the whole file, so free this memory first.
    drop(geometry);

    let converted = Converted::from_bytes("glb", scene.finish()?.into_bytes()?);
    Ok(Conversion::whole(converted))
}

fn add_mesh_node(scene: &mut Scene, name: String, triangles: &TriangleMesh) -> Result<()> {
    let mut mesh = None;
    // glTF allows no empty mesh.
    if triangles.triangle_count() > 0 {
        triangles.require_finite(&name)?;
        let primitive = Primitive {
            name: "",
            mesh: triangles,
            material: None,
        };
        mesh = Some(scene.add_mesh(&name, &[primitive])?);
    }
    scene.add_node(SceneNode {
        name,
        mesh,
        ..SceneNode::default()
    })?;
    Ok(())
}

/// Builds a mesh from an index run and its vertex run.
fn mesh_from_runs(index_run: &IndexRun, run: &VertexRun) -> Result<TriangleMesh> {
    // Nearly all meshes with bones are stored mirrored, and their bones mirror them back.
    let is_mirrored =
        run.format.has_bones && vertex::normal_agreement(&run.vertices, &index_run.indices) < 0.0;
    let mut indices = alloc::try_to_vec(&index_run.indices)?;
    vertex::reverse_winding(&mut indices);
    Ok(TriangleMesh {
        vertices: to_gltf_space(&run.vertices, is_mirrored)?,
        uv_sets: run.format.uv_sets,
        tangents: None,
        weights: None,
        indices: Some(indices),
    })
}

/// Builds the mesh of an armor plate.
///
/// Armor has the opposite winding to other meshes, so the change of handedness alone corrects it.
fn mesh_from_plate(plate: &Plate) -> Result<TriangleMesh> {
    Ok(TriangleMesh {
        vertices: to_gltf_space(&plate.vertices, false)?,
        ..TriangleMesh::default()
    })
}

/// Converts vertices to glTF's axes and units. Mirrored ones are right-handed already.
fn to_gltf_space(vertices: &[Vertex], is_mirrored: bool) -> Result<Vec<Vertex>> {
    let to_right_handed = |vector| {
        if is_mirrored {
            vector
        } else {
            to_gltf_direction(vector)
        }
    };
    alloc::try_collect(vertices.iter().map(|vertex| Vertex {
        position: to_right_handed(vertex.position * METERS_PER_UNIT),
        normal: to_right_handed(vertex.normal),
        uvs: vertex.uvs,
    }))
}
