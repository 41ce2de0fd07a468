//! Writes a binary glTF 2.0 file with one node for each mesh.

use serde_json::{Value, json};

use super::memory;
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

/// The items of a JSON array, kept as text because a tree of values takes ten times the memory.
#[derive(Default)]
struct List {
    text: Vec<u8>,
    count: usize,
}

impl List {
    /// Returns the item's number.
    fn push(&mut self, item: &Value) -> Result<usize> {
        let item = item.to_string();
        memory::reserve(&mut self.text, item.len() + 1)?;
        if self.count > 0 {
            self.text.push(b',');
        }
        self.text.extend_from_slice(item.as_bytes());
        self.count += 1;
        Ok(self.count - 1)
    }

    /// The pieces of `"key":[items]` and then `after`. glTF allows no empty list.
    fn as_member<'a>(&'a self, key: &'a str, after: &'a str) -> Vec<&'a [u8]> {
        if self.count == 0 {
            return Vec::new();
        }
        vec![
            b"\"",
            key.as_bytes(),
            b"\":[",
            &self.text,
            b"]",
            after.as_bytes(),
        ]
    }
}

#[derive(Default)]
pub struct Glb {
    binary: Vec<u8>,
    nodes: List,
    meshes: List,
    /// Each accessor has the buffer view of the same number.
    accessors: List,
    views: List,
}

impl Glb {
    pub fn add(&mut self, mesh: &Mesh) -> Result<()> {
        let name = &mesh.name;
        if mesh.is_empty() {
            // glTF allows no empty mesh.
            self.nodes.push(&json!({ "name": name }))?;
            return Ok(());
        }
        require!(
            mesh.is_finite(),
            Malformed,
            "{name} has a position that is not a finite number"
        );

        let mut primitive = json!({ "attributes": self.add_attributes(mesh)? });
        if let Some(indices) = &mesh.indices {
            primitive["indices"] = self.add_indices(indices, mesh.vertices.len())?.into();
        }

        let number = self
            .meshes
            .push(&json!({ "name": name, "primitives": [primitive] }))?;
        self.nodes.push(&json!({ "name": name, "mesh": number }))?;
        Ok(())
    }

    /// Returns the number of each attribute's accessor, by the attribute's name.
    fn add_attributes(&mut self, mesh: &Mesh) -> Result<Value> {
        let vertices = &mesh.vertices;
        let mut positions = self.add_floats(vertices, |vertex| vertex.position)?;
        // glTF requires the bounds of positions, and of nothing else.
        positions["min"] = json!(corner(vertices, f32::min));
        positions["max"] = json!(corner(vertices, f32::max));
        let mut attributes = json!({ "POSITION": self.accessors.push(&positions)? });

        let normals = self.add_floats(vertices, |vertex| vertex.normal)?;
        attributes["NORMAL"] = self.accessors.push(&normals)?.into();
        for set in 0..mesh.uv_sets {
            let uvs = self.add_floats(vertices, |vertex| vertex.uvs[set])?;
            attributes[format!("TEXCOORD_{set}")] = self.accessors.push(&uvs)?.into();
        }
        Ok(attributes)
    }

    /// Returns an accessor for them, which is yet to be added.
    fn add_floats<const N: usize>(
        &mut self,
        vertices: &[Vertex],
        field: impl Fn(&Vertex) -> [f32; N],
    ) -> Result<Value> {
        memory::reserve(&mut self.binary, vertices.len() * size_of::<[f32; N]>())?;
        let start = self.binary.len();
        for float in vertices.iter().flat_map(field) {
            self.binary.extend(float.to_le_bytes());
        }
        let view = self.end_view(start, ARRAY_BUFFER)?;
        Ok(accessor(view, FLOAT, &format!("VEC{N}"), vertices.len()))
    }

    /// Every index must be below `vertex_count`.
    fn add_indices(&mut self, indices: &[u32], vertex_count: usize) -> Result<usize> {
        memory::reserve(&mut self.binary, size_of_val(indices))?;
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
        let view = self.end_view(start, ELEMENT_ARRAY_BUFFER)?;
        self.accessors
            .push(&accessor(view, component_type, "SCALAR", indices.len()))
    }

    /// Makes a buffer view of the binary data from `start` on, and returns its number.
    fn end_view(&mut self, start: usize, target: u32) -> Result<usize> {
        let length = self.binary.len() - start;
        pad(&mut self.binary, 0);
        self.views.push(&json!({
            "buffer": 0,
            "byteOffset": start,
            "byteLength": length,
            "target": target,
        }))
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        let mut node_numbers = List::default();
        for number in 0..self.nodes.count {
            node_numbers.push(&number.into())?;
        }
        let mut buffers = List::default();
        if !self.binary.is_empty() {
            buffers.push(&json!({ "byteLength": self.binary.len() }))?;
        }

        let mut text: Vec<&[u8]> = vec![b"{"];
        text.extend(self.accessors.as_member("accessors", ","));
        text.push(br#""asset":{"generator":"depack","version":"2.0"},"#);
        text.extend(self.views.as_member("bufferViews", ","));
        text.extend(buffers.as_member("buffers", ","));
        text.extend(self.meshes.as_member("meshes", ","));
        text.extend(self.nodes.as_member("nodes", ","));
        text.push(br#""scene":0,"scenes":[{"#);
        text.extend(node_numbers.as_member("nodes", ""));
        text.push(b"}]}");
        container(&text, &self.binary)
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

fn pad(bytes: &mut Vec<u8>, filler: u8) {
    bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), filler);
}

/// `text` is the JSON in pieces.
fn container(text: &[&[u8]], binary: &[u8]) -> Result<Vec<u8>> {
    let text_size: usize = text.iter().map(|piece| piece.len()).sum();
    let text_size = text_size.next_multiple_of(ALIGNMENT);
    let mut size = HEADER_SIZE + CHUNK_HEADER_SIZE + text_size;
    if !binary.is_empty() {
        size += CHUNK_HEADER_SIZE + binary.len();
    }
    require!(
        u32::try_from(size).is_ok(),
        Limit,
        "the model is over glTF's limit of 4 GiB"
    );

    let mut file = memory::with_capacity(size)?;
    file.extend(MAGIC);
    file.extend(CONTAINER_VERSION.to_le_bytes());
    file.extend((size as u32).to_le_bytes());

    start_chunk(&mut file, JSON_CHUNK, text_size);
    for piece in text {
        file.extend_from_slice(piece);
    }
    pad(&mut file, b' ');

    if !binary.is_empty() {
        start_chunk(&mut file, BINARY_CHUNK, binary.len());
        file.extend_from_slice(binary);
    }
    Ok(file)
}

fn start_chunk(file: &mut Vec<u8>, kind: &[u8; 4], size: usize) {
    file.extend((size as u32).to_le_bytes());
    file.extend(kind);
}
