//! Builds the meshes of a `.geometry` file, each transformed as the model's visual says.

#[cfg(test)]
mod tests;

use glam::{Affine3A, Mat3A, Vec3};

use super::parse::{self, RunIndex, VertexRecords};
use super::vertex::{self, ExtraAttributes, checked_normalize};
use super::{mesh_from_plate, tangents};
use crate::asset::gltf::{
    FULL_WEIGHT, JointWeights, TriangleMesh, Vertex, to_gltf_direction, to_gltf_point,
};
use crate::asset::prototype::RenderSet;
use crate::error::{Result, error};
use crate::format::bytes::Reader;
use crate::util::alloc;

/// An opened `.geometry` file, whose meshes are built on request.
pub struct GeometryFile<'a> {
    file: &'a [u8],
    runs: RunIndex<'a>,
}

/// One armor plate, in the model's space.
#[derive(Debug)]
pub struct ArmorPlate {
    pub material: u16,
    pub layer: u16,
    pub triangles: TriangleMesh,
}

impl<'a> GeometryFile<'a> {
    /// Reads the tables and decompresses the buffers of a `.geometry` file.
    pub fn parse(file: &'a [u8]) -> Result<Self> {
        Ok(Self {
            file,
            runs: RunIndex::parse(file)?,
        })
    }

    /// Builds the mesh of a render set. Returns None if it has no triangles.
    ///
    /// `matrices` are those of the set's nodes. With none, the mesh stays where it is stored.
    /// `joints` are the indices of those nodes in a skin. With none, the mesh gets no weights.
    pub fn mesh(
        &self,
        set: &RenderSet,
        matrices: &[Affine3A],
        joints: &[u16],
        tangents: bool,
    ) -> Result<Option<TriangleMesh>> {
        self.build_mesh(set, matrices, joints, tangents)
            .map_err(|error| error.context(format_args!("render set {}", set.name)))
    }

    fn build_mesh(
        &self,
        set: &RenderSet,
        matrices: &[Affine3A],
        joints: &[u16],
        wants_tangents: bool,
    ) -> Result<Option<TriangleMesh>> {
        let records = self.runs.vertices(set.vertices)?;
        let indices = self.runs.indices(set.indices)?;
        if indices.is_empty() {
            return Ok(None);
        }
        let mut mesh = RawMesh::read(&records, indices)?;

        let has_bones = set.has_bones || records.format.has_bones;
        let nodes = NodeTransforms::new(matrices, has_bones)?;
        // The change of handedness turns a mesh inside out. A mesh with bones is stored so that it
        // is correct after the bones have moved it, but a rigid mesh may already have been flipped
        // by its node.
        let is_flipped_by_node = !has_bones
            && is_mirroring(&nodes.first().matrix)
            && vertex::normal_agreement(&mesh.vertices, &mesh.indices) >= 0.0;
        if !is_flipped_by_node {
            vertex::reverse_winding(&mut mesh.indices);
        }

        let mut stored_tangents = alloc::try_with_capacity(mesh.extras.len())?;
        for (vertex, extra) in mesh.vertices.iter_mut().zip(&mesh.extras) {
            let node = nodes.for_bone(extra.bones[0])?;
            node.transform_vertex(vertex);
            stored_tangents.push(extra.tangent.map(|tangent| node.transform_tangent(tangent)));
        }
        let mut tangents = None;
        if wants_tangents {
            tangents = Some(tangents::compute(
                &mesh.vertices,
                &mesh.indices,
                &stored_tangents,
            )?);
        }
        let weights = match joints {
            [] => None,
            [_, _, ..] if records.format.has_bones => Some(bind_to_bones(&mesh.extras, joints)?),
            [joint, ..] => Some(bind_to_joint(mesh.vertices.len(), *joint)?),
        };

        let triangles = TriangleMesh {
            vertices: mesh.vertices,
            uv_sets: records.format.uv_sets,
            tangents,
            weights,
            indices: Some(mesh.indices),
        };
        triangles.require_finite("a vertex")?;
        Ok(Some(triangles))
    }

    /// Returns the armor plates that have at least one triangle.
    pub fn armor_plates(&self) -> Result<Vec<ArmorPlate>> {
        let stored = parse::plates(self.file)?;
        let mut plates = alloc::try_with_capacity(stored.len())?;
        for plate in stored.iter().filter(|plate| !plate.vertices.is_empty()) {
            let triangles = mesh_from_plate(plate)?;
            triangles.require_finite("the armour")?;
            plates.push(ArmorPlate {
                material: plate.material,
                layer: plate.layer,
                triangles,
            });
        }
        Ok(plates)
    }
}

/// A mesh in the game's coordinates, without the vertices that no triangle uses.
struct RawMesh {
    vertices: Vec<Vertex>,
    extras: Vec<ExtraAttributes>,
    indices: Vec<u32>,
}

impl RawMesh {
    fn read(records: &VertexRecords<'_>, stored_indices: &[u32]) -> Result<Self> {
        let count = records.iter().len();
        let mut is_used: Vec<bool> = alloc::try_zeroed(count)?;
        for &index in stored_indices {
            let Some(is_used) = is_used.get_mut(index as usize) else {
                return Err(error!(
                    Malformed,
                    "index {index} is past its {count} vertices"
                ));
            };
            *is_used = true;
        }

        let used_count = count.min(stored_indices.len());
        let mut vertices = alloc::try_with_capacity(used_count)?;
        let mut extras = alloc::try_with_capacity(used_count)?;
        let mut new_indices = alloc::try_with_capacity(count)?;
        for (record, is_used) in records.iter().zip(is_used) {
            new_indices.push(vertices.len() as u32);
            if is_used {
                vertices.push(records.format.read(Reader::little_endian(record))?);
                extras.push(records.format.read_extras(record)?);
            }
        }

        let mut indices = alloc::try_to_vec(stored_indices)?;
        for index in &mut indices {
            *index = new_indices[*index as usize];
        }
        Ok(Self {
            vertices,
            extras,
            indices,
        })
    }
}

/// Returns weights that make all vertices follow one joint.
fn bind_to_joint(vertex_count: usize, joint: u16) -> Result<Vec<JointWeights>> {
    let mut weights = JointWeights::default();
    weights.add(joint, FULL_WEIGHT);
    alloc::try_collect(std::iter::repeat_n(weights, vertex_count))
}

/// Returns the stored weights of each vertex, with its bones replaced by their `joints`.
fn bind_to_bones(extras: &[ExtraAttributes], joints: &[u16]) -> Result<Vec<JointWeights>> {
    let mut vertices = alloc::try_with_capacity(extras.len())?;
    for extra in extras {
        let mut weights = JointWeights::default();
        for (bone, weight) in extra.bones.into_iter().zip(extra.weights()) {
            // The number of a bone without a weight can be anything.
            if weight > 0 {
                weights.add(*item_for_bone(joints, bone)?, weight);
            }
        }
        vertices.push(weights);
    }
    Ok(vertices)
}

/// Looks a bone up in a list that has an item for each node of the render set.
fn item_for_bone<T>(items: &[T], bone: u8) -> Result<&T> {
    let count = items.len();
    let item = items.get(usize::from(bone));
    item.ok_or_else(|| error!(Malformed, "bone {bone} is past its {count} nodes"))
}

/// Either one transform for all vertices, or one for each bone.
struct NodeTransforms(Vec<NodeTransform>);

impl NodeTransforms {
    fn new(matrices: &[Affine3A], has_bones: bool) -> Result<Self> {
        let first = matrices.first().unwrap_or(&Affine3A::IDENTITY);
        let is_posed = has_bones && matrices.iter().any(|matrix| matrix != first);
        if !is_posed {
            return Ok(Self(vec![NodeTransform::new(first)]));
        }
        alloc::try_collect(matrices.iter().map(NodeTransform::new)).map(Self)
    }

    fn first(&self) -> &NodeTransform {
        &self.0[0]
    }

    fn for_bone(&self, bone: u8) -> Result<&NodeTransform> {
        if self.0.len() == 1 {
            return Ok(self.first());
        }
        item_for_bone(&self.0, bone)
    }
}

/// Transforms from a node's space to glTF's coordinates.
struct NodeTransform {
    matrix: Affine3A,
    normal_matrix: Mat3A,
}

impl NodeTransform {
    fn new(matrix: &Affine3A) -> Self {
        // The cofactors are the inverse transpose times the determinant. Unlike the inverse, they
        // also exist for a node that flattens its mesh.
        let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis];
        let cofactors = Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let sign = if is_mirroring(matrix) { -1.0 } else { 1.0 };
        Self {
            matrix: *matrix,
            normal_matrix: cofactors * sign,
        }
    }

    fn transform_vertex(&self, vertex: &mut Vertex) {
        vertex.position = to_gltf_point(self.matrix.transform_point3(vertex.position));
        // A node with a scale of zero leaves no normal, but glTF requires one.
        let normal = checked_normalize(self.normal_matrix * vertex.normal);
        vertex.normal = to_gltf_direction(normal.unwrap_or(vertex.normal));
    }

    fn transform_tangent(&self, tangent: Vec3) -> Vec3 {
        to_gltf_direction(self.matrix.transform_vector3(tangent))
    }
}

fn is_mirroring(matrix: &Affine3A) -> bool {
    matrix.matrix3.determinant() < 0.0
}
