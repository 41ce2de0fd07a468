//! Writes a binary glTF 2.0 file with one node for each mesh.

use serde_json::{Value, json};

use super::vertex::Vertex;
use crate::error::{Result, require};

// An accessor's `componentType`.
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;

// A buffer view's `target`: vertex data, or indices.
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

const MAGIC: &[u8; 4] = b"glTF";
const CONTAINER_VERSION: u32 = 2;
const HEADER_SIZE: usize = 12;
const CHUNK_HEADER_SIZE: usize = 8;
const JSON_CHUNK: &[u8; 4] = b"JSON";
const BINARY_CHUNK: &[u8; 4] = b"BIN\0";
/// Of chunks, and of the views in the binary one.
const ALIGNMENT: usize = 4;

pub struct Mesh {
    pub name: String,
    pub vertices: Vec<Vertex>,
    pub uv_sets: usize,
    /// Without these, every three vertices are a triangle.
    pub indices: Option<Vec<u32>>,
}

impl Mesh {
    fn is_empty(&self) -> bool {
        self.vertices.is_empty() || self.indices.as_ref().is_some_and(Vec::is_empty)
    }

    fn is_finite(&self) -> bool {
        let mut coordinates = self.vertices.iter().flat_map(|vertex| vertex.position);
        coordinates.all(f32::is_finite)
    }
}

#[derive(Default)]
pub struct Glb {
    binary: Vec<u8>,
    nodes: Vec<Value>,
    meshes: Vec<Value>,
    /// Each accessor has the buffer view of the same number.
    accessors: Vec<Value>,
    views: Vec<Value>,
}

impl Glb {
    pub fn add(&mut self, mesh: &Mesh) -> Result<()> {
        let name = &mesh.name;
        if mesh.is_empty() {
            // glTF allows no empty mesh.
            self.nodes.push(json!({ "name": name }));
            return Ok(());
        }
        require!(
            mesh.is_finite(),
            Malformed,
            "{name} has a position that is not a finite number"
        );

        let mut primitive = json!({ "attributes": self.add_attributes(mesh) });
        if let Some(indices) = &mesh.indices {
            primitive["indices"] = self.add_indices(indices, mesh.vertices.len()).into();
        }

        let number = self.meshes.len();
        self.meshes
            .push(json!({ "name": name, "primitives": [primitive] }));
        self.nodes.push(json!({ "name": name, "mesh": number }));
        Ok(())
    }

    /// Returns the number of each attribute's accessor, by the attribute's name.
    fn add_attributes(&mut self, mesh: &Mesh) -> Value {
        let vertices = &mesh.vertices;
        let position = self.add_floats(vertices, |vertex| vertex.position);
        // glTF requires the bounds of positions, and of nothing else.
        self.accessors[position]["min"] = json!(corner(vertices, f32::min));
        self.accessors[position]["max"] = json!(corner(vertices, f32::max));
        let normal = self.add_floats(vertices, |vertex| vertex.normal);

        let mut attributes = json!({ "POSITION": position, "NORMAL": normal });
        for set in 0..mesh.uv_sets {
            let uvs = self.add_floats(vertices, |vertex| vertex.uvs[set]);
            attributes[format!("TEXCOORD_{set}")] = uvs.into();
        }
        attributes
    }

    fn add_floats<const N: usize>(
        &mut self,
        vertices: &[Vertex],
        field: impl Fn(&Vertex) -> [f32; N],
    ) -> usize {
        let start = self.binary.len();
        for float in vertices.iter().flat_map(field) {
            self.binary.extend(float.to_le_bytes());
        }
        self.end_view(start, ARRAY_BUFFER);
        self.add_accessor(FLOAT, &format!("VEC{N}"), vertices.len())
    }

    /// Every index must be below `vertex_count`.
    fn add_indices(&mut self, indices: &[u32], vertex_count: usize) -> usize {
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
        self.end_view(start, ELEMENT_ARRAY_BUFFER);
        self.add_accessor(component_type, "SCALAR", indices.len())
    }

    /// Makes a buffer view of the binary data from `start` on.
    fn end_view(&mut self, start: usize, target: u32) {
        self.views.push(json!({
            "buffer": 0,
            "byteOffset": start,
            "byteLength": self.binary.len() - start,
            "target": target,
        }));
        pad(&mut self.binary, 0);
    }

    /// Describes the latest buffer view, and returns the accessor's number.
    fn add_accessor(&mut self, component_type: u32, element_type: &str, count: usize) -> usize {
        let number = self.accessors.len();
        self.accessors.push(json!({
            "componentType": component_type,
            "type": element_type,
            "count": count,
            "bufferView": number,
        }));
        number
    }

    pub fn finish(self) -> Vec<u8> {
        let mut scene = json!({});
        let node_numbers = (0..self.nodes.len()).map(Value::from).collect();
        set_list(&mut scene, "nodes", node_numbers);

        let mut root = json!({
            "asset": { "version": "2.0", "generator": "depack" },
            "scene": 0,
            "scenes": [scene],
        });
        set_list(&mut root, "nodes", self.nodes);
        set_list(&mut root, "meshes", self.meshes);
        set_list(&mut root, "accessors", self.accessors);
        set_list(&mut root, "bufferViews", self.views);
        if !self.binary.is_empty() {
            root["buffers"] = json!([{ "byteLength": self.binary.len() }]);
        }

        let mut text = root.to_string().into_bytes();
        pad(&mut text, b' ');
        container(&text, &self.binary)
    }
}

/// The corner of the bounding box that `pick` leads to. There must be a vertex.
fn corner(vertices: &[Vertex], pick: impl Fn(f32, f32) -> f32) -> [f32; 3] {
    let mut corner = vertices[0].position;
    for vertex in vertices {
        for (bound, coordinate) in corner.iter_mut().zip(vertex.position) {
            *bound = pick(*bound, coordinate);
        }
    }
    corner
}

/// glTF allows no empty list, so one that is empty is left out.
fn set_list(object: &mut Value, key: &str, list: Vec<Value>) {
    if !list.is_empty() {
        object[key] = Value::Array(list);
    }
}

fn pad(bytes: &mut Vec<u8>, filler: u8) {
    bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), filler);
}

/// The parser's allowance keeps every length far below 4 GiB.
fn container(text: &[u8], binary: &[u8]) -> Vec<u8> {
    let mut size = HEADER_SIZE + CHUNK_HEADER_SIZE + text.len();
    if !binary.is_empty() {
        size += CHUNK_HEADER_SIZE + binary.len();
    }

    let mut file = Vec::with_capacity(size);
    file.extend(MAGIC);
    file.extend(CONTAINER_VERSION.to_le_bytes());
    file.extend((size as u32).to_le_bytes());
    append_chunk(&mut file, JSON_CHUNK, text);
    if !binary.is_empty() {
        append_chunk(&mut file, BINARY_CHUNK, binary);
    }
    file
}

fn append_chunk(file: &mut Vec<u8>, kind: &[u8; 4], content: &[u8]) {
    file.extend((content.len() as u32).to_le_bytes());
    file.extend(kind);
    file.extend(content);
}
