//! The draws of a `.geometry` file, each moved to where its visual puts it.

#[cfg(test)]
mod tests;

use glam::{Affine3A, Mat3A, Vec3};

use super::parse::{self, Runs, VertexRecords};
use super::vertex::{self, Tail, checked_normalize};
use super::{draw_of_plate, tangents};
use crate::asset::gltf::{Draw, Vertex, to_gltf_direction, to_gltf_point};
use crate::asset::prototype::RenderSet;
use crate::error::{Result, error};
use crate::format::bytes::Reader;
use crate::util::alloc;

pub struct Shapes<'a> {
    file: &'a [u8],
    runs: Runs<'a>,
}

/// In the model's space.
#[derive(Debug)]
pub struct ArmourPlate {
    pub material: u16,
    pub layer: u16,
    pub draw: Draw,
}

impl<'a> Shapes<'a> {
    pub fn parse(file: &'a [u8]) -> Result<Self> {
        Ok(Self {
            file,
            runs: Runs::parse(file)?,
        })
    }

    /// `matrices` are those of the set's nodes, or none to leave it where it is stored.
    /// `None` if it has no triangles.
    pub fn draw(
        &self,
        set: &RenderSet,
        matrices: &[Affine3A],
        tangents: bool,
    ) -> Result<Option<Draw>> {
        self.place(set, matrices, tangents)
            .map_err(|error| error.context(format_args!("render set {}", set.name)))
    }

    fn place(
        &self,
        set: &RenderSet,
        matrices: &[Affine3A],
        wants_tangents: bool,
    ) -> Result<Option<Draw>> {
        let records = self.runs.vertices(set.vertices)?;
        let indices = self.runs.indices(set.indices)?;
        if indices.is_empty() {
            return Ok(None);
        }
        let mut mesh = Mesh::read(&records, indices)?;

        let has_bones = set.has_bones || records.format.has_bones;
        let nodes = Nodes::new(matrices, has_bones)?;
        // The change of hand turns a mesh inside out. One with bones is stored so that it is right
        // after they have moved it, but a rigid one may have been turned once already by its node.
        let is_turned_by_node = !has_bones
            && is_mirroring(&nodes.first().matrix)
            && vertex::agreement(&mesh.vertices, &mesh.indices) >= 0.0;
        if !is_turned_by_node {
            vertex::reverse_winding(&mut mesh.indices);
        }

        let mut stored_tangents = alloc::try_with_capacity(mesh.tails.len())?;
        for (vertex, tail) in mesh.vertices.iter_mut().zip(&mesh.tails) {
            let node = nodes.of_bone(tail.bone)?;
            node.place(vertex);
            stored_tangents.push(tail.tangent.map(|tangent| node.turn(tangent)));
        }
        let mut tangents = None;
        if wants_tangents {
            tangents = Some(tangents::of_mesh(
                &mesh.vertices,
                &mesh.indices,
                &stored_tangents,
            )?);
        }

        let draw = Draw {
            vertices: mesh.vertices,
            uv_sets: records.format.uv_sets,
            tangents,
            indices: Some(mesh.indices),
        };
        draw.require_finite("a vertex")?;
        Ok(Some(draw))
    }

    /// Those that have a triangle.
    pub fn plates(&self) -> Result<Vec<ArmourPlate>> {
        let stored = parse::plates(self.file)?;
        let mut plates = alloc::try_with_capacity(stored.len())?;
        for plate in stored.iter().filter(|plate| !plate.vertices.is_empty()) {
            let draw = draw_of_plate(plate)?;
            draw.require_finite("the armour")?;
            plates.push(ArmourPlate {
                material: plate.material,
                layer: plate.layer,
                draw,
            });
        }
        Ok(plates)
    }
}

/// A draw as it is stored, less the vertices that no triangle uses.
struct Mesh {
    vertices: Vec<Vertex>,
    tails: Vec<Tail>,
    indices: Vec<u32>,
}

impl Mesh {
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
        let mut tails = alloc::try_with_capacity(used_count)?;
        let mut new_numbers = alloc::try_with_capacity(count)?;
        for (record, is_used) in records.iter().zip(is_used) {
            new_numbers.push(vertices.len() as u32);
            if is_used {
                vertices.push(records.format.read(Reader::little(record))?);
                tails.push(records.format.read_tail(record)?);
            }
        }

        let mut indices = alloc::try_to_vec(stored_indices)?;
        for index in &mut indices {
            *index = new_numbers[*index as usize];
        }
        Ok(Self {
            vertices,
            tails,
            indices,
        })
    }
}

/// One that moves every vertex, or one for each bone.
struct Nodes(Vec<Node>);

impl Nodes {
    fn new(matrices: &[Affine3A], has_bones: bool) -> Result<Self> {
        let first = matrices.first().unwrap_or(&Affine3A::IDENTITY);
        let is_posed = has_bones && matrices.iter().any(|matrix| matrix != first);
        if !is_posed {
            return Ok(Self(vec![Node::new(first)]));
        }
        alloc::try_collect(matrices.iter().map(Node::new)).map(Self)
    }

    fn first(&self) -> &Node {
        &self.0[0]
    }

    fn of_bone(&self, bone: u8) -> Result<&Node> {
        let count = self.0.len();
        if count == 1 {
            return Ok(self.first());
        }
        let node = self.0.get(usize::from(bone));
        node.ok_or_else(|| error!(Malformed, "bone {bone} is past its {count} nodes"))
    }
}

/// Takes what is in a node's space to glTF's.
struct Node {
    matrix: Affine3A,
    for_normals: Mat3A,
}

impl Node {
    fn new(matrix: &Affine3A) -> Self {
        // The cofactors are the inverse transpose times the determinant. Unlike the inverse, they
        // also exist for a node that flattens its mesh.
        let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis];
        let cofactors = Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let sign = if is_mirroring(matrix) { -1.0 } else { 1.0 };
        Self {
            matrix: *matrix,
            for_normals: cofactors * sign,
        }
    }

    fn place(&self, vertex: &mut Vertex) {
        vertex.position = to_gltf_point(self.matrix.transform_point3(vertex.position));
        // A node that is scaled to nothing leaves no normal, but glTF wants one.
        let normal = checked_normalize(self.for_normals * vertex.normal);
        vertex.normal = to_gltf_direction(normal.unwrap_or(vertex.normal));
    }

    fn turn(&self, tangent: Vec3) -> Vec3 {
        to_gltf_direction(self.matrix.transform_vector3(tangent))
    }
}

fn is_mirroring(matrix: &Affine3A) -> bool {
    matrix.matrix3.determinant() < 0.0
}
