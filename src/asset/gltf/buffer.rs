//! Collects the vertices and indices of a glTF file, with the accessors and views that describe
//! them.

use serde_json::{Value, json};

use super::glb::{self, JsonArray};
use super::mesh::{TriangleMesh, Vertex};
use super::skin::JointWeights;
use crate::error::Result;
use crate::util::alloc;

// An accessor's `componentType`.
const UNSIGNED_BYTE: u32 = 5121;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;

// A buffer view's `target`: vertex data, or indices.
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// The binary data of all meshes, and the JSON that refers to it.
#[derive(Default)]
pub struct Buffer {
    pub binary: Vec<u8>,
    pub accessors: JsonArray,
    pub views: JsonArray,
}

impl Buffer {
    /// Appends a mesh, which must have a triangle, and returns the JSON of its primitive.
    pub fn add(&mut self, mesh: &TriangleMesh) -> Result<Value> {
        let mut primitive = json!({ "attributes": self.add_attributes(mesh)? });
        if let Some(indices) = &mesh.indices {
            primitive["indices"] = self.add_indices(indices, mesh.vertices.len())?.into();
        }
        Ok(primitive)
    }

    /// Appends the vertex attributes, and returns a map from their names to their accessors.
    fn add_attributes(&mut self, mesh: &TriangleMesh) -> Result<Value> {
        let vertices = &mesh.vertices;
        let mut positions = self.add_floats(vertices, |vertex| vertex.position.to_array())?;
        // glTF requires the bounds of positions, and of nothing else.
        positions["min"] = json!(bound(vertices, f32::min));
        positions["max"] = json!(bound(vertices, f32::max));
        let mut attributes = json!({ "POSITION": self.accessors.push(&positions)? });

        let normals = self.add_floats(vertices, |vertex| vertex.normal.to_array())?;
        attributes["NORMAL"] = self.accessors.push(&normals)?.into();
        if let Some(tangents) = &mesh.tangents {
            let tangents = self.add_floats(tangents, |tangent| *tangent)?;
            attributes["TANGENT"] = self.accessors.push(&tangents)?.into();
        }
        for set in 0..mesh.uv_sets {
            let uvs = self.add_floats(vertices, |vertex| vertex.uvs[set])?;
            attributes[format!("TEXCOORD_{set}")] = self.accessors.push(&uvs)?.into();
        }
        if let Some(weights) = &mesh.weights {
            attributes["JOINTS_0"] = self.add_joints(weights)?.into();
            attributes["WEIGHTS_0"] = self.add_weights(weights)?.into();
        }
        Ok(attributes)
    }

    /// Appends the joints of every vertex, and returns the index of their accessor.
    fn add_joints(&mut self, vertices: &[JointWeights]) -> Result<usize> {
        let bytes = |vertex: &JointWeights| vertex.joints.map(u16::to_le_bytes);
        let view = self.add_view(vertices, Some(ARRAY_BUFFER), bytes)?;
        self.accessors
            .push(&accessor(view, UNSIGNED_SHORT, "VEC4", vertices.len()))
    }

    /// Appends the weights of every vertex, and returns the index of their accessor.
    fn add_weights(&mut self, vertices: &[JointWeights]) -> Result<usize> {
        let view = self.add_view(vertices, Some(ARRAY_BUFFER), |vertex| [vertex.weights])?;
        let mut weights = accessor(view, UNSIGNED_BYTE, "VEC4", vertices.len());
        weights["normalized"] = true.into();
        self.accessors.push(&weights)
    }

    /// Appends matrices, and returns the index of their accessor.
    pub fn add_matrices(&mut self, matrices: &[[f32; 16]]) -> Result<usize> {
        let view = self.add_view(matrices, None, |matrix| matrix.map(f32::to_le_bytes))?;
        self.accessors
            .push(&accessor(view, FLOAT, "MAT4", matrices.len()))
    }

    /// Appends one attribute of every vertex. The caller adds the returned accessor to the list.
    fn add_floats<T, const N: usize>(
        &mut self,
        vertices: &[T],
        field: impl Fn(&T) -> [f32; N],
    ) -> Result<Value> {
        let bytes = |vertex: &T| field(vertex).map(f32::to_le_bytes);
        let view = self.add_view(vertices, Some(ARRAY_BUFFER), bytes)?;
        Ok(accessor(view, FLOAT, &format!("VEC{N}"), vertices.len()))
    }

    /// Appends `N` numbers of `SIZE` bytes for each item, and returns the number of their view.
    fn add_view<T, const N: usize, const SIZE: usize>(
        &mut self,
        items: &[T],
        target: Option<u32>,
        bytes: impl Fn(&T) -> [[u8; SIZE]; N],
    ) -> Result<usize> {
        alloc::try_reserve(&mut self.binary, items.len() * N * SIZE)?;
        let start = self.binary.len();
        for item in items {
            self.binary.extend_from_slice(bytes(item).as_flattened());
        }
        self.end_view(start, target)
    }

    /// Appends indices, which must be below `vertex_count`, and returns the index of their
    /// accessor.
    fn add_indices(&mut self, indices: &[u32], vertex_count: usize) -> Result<usize> {
        alloc::try_reserve(&mut self.binary, size_of_val(indices))?;
        let start = self.binary.len();
        // The highest value of a type is reserved for restarting a strip.
        let component_type = if vertex_count <= usize::from(u16::MAX) {
            for &index in indices {
                self.binary.extend((index as u16).to_le_bytes());
            }
            UNSIGNED_SHORT
        } else {
            for &index in indices {
                self.binary.extend(index.to_le_bytes());
            }
            UNSIGNED_INT
        };
        let view = self.end_view(start, Some(ELEMENT_ARRAY_BUFFER))?;
        self.accessors
            .push(&accessor(view, component_type, "SCALAR", indices.len()))
    }

    /// Makes a buffer view of the binary data from `start` on, and returns its number.
    fn end_view(&mut self, start: usize, target: Option<u32>) -> Result<usize> {
        let length = self.binary.len() - start;
        glb::pad(&mut self.binary, 0);
        glb::require_within_limit(self.binary.len())?;
        let mut view = json!({ "buffer": 0, "byteOffset": start, "byteLength": length });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.views.push(&view)
    }
}

fn accessor(view: usize, component_type: u32, element_type: &str, count: usize) -> Value {
    json!({
        "componentType": component_type,
        "type": element_type,
        "count": count,
        "bufferView": view,
    })
}

/// Returns the minimum or maximum of the positions, as `pick` chooses. There must be a vertex.
fn bound(vertices: &[Vertex], pick: impl Fn(f32, f32) -> f32) -> [f32; 3] {
    let mut bound = vertices[0].position.to_array();
    for vertex in vertices {
        for (limit, coordinate) in bound.iter_mut().zip(vertex.position.to_array()) {
            *limit = pick(*limit, coordinate);
        }
    }
    bound
}
