//! Writes a binary glTF 2.0 file with one node for each mesh.

use serde_json::{Value, json};

use super::vertex::Vertex;
use crate::error::{Result, require};

const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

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
    /// Without `indices`, every three vertices are a triangle.
    pub fn add(
        &mut self,
        name: &str,
        vertices: &[Vertex],
        uv_sets: usize,
        indices: Option<&[u32]>,
    ) -> Result<()> {
        if vertices.is_empty() || indices.is_some_and(<[u32]>::is_empty) {
            // glTF allows no empty mesh.
            self.nodes.push(json!({ "name": name }));
            return Ok(());
        }
        let finite = vertices
            .iter()
            .flat_map(|vertex| vertex.position)
            .all(f32::is_finite);
        require!(
            finite,
            Malformed,
            "{name} has a position that is not a finite number"
        );

        let position = self.floats(vertices, |vertex| vertex.position);
        for (bound, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            let along = |axis: usize| {
                vertices
                    .iter()
                    .map(|vertex| vertex.position[axis])
                    .reduce(pick)
            };
            self.accessors[position][bound] = json!([0, 1, 2].map(along));
        }
        let normal = self.floats(vertices, |vertex| vertex.normal);
        let mut primitive = json!({ "attributes": { "POSITION": position, "NORMAL": normal } });
        for set in 0..uv_sets {
            primitive["attributes"][format!("TEXCOORD_{set}")] =
                self.floats(vertices, |vertex| vertex.uvs[set]).into();
        }
        if let Some(indices) = indices {
            // The highest value of a type is reserved for restarting a strip.
            let (kind, width) = if vertices.len() <= u16::MAX.into() {
                (UNSIGNED_SHORT, 2)
            } else {
                (UNSIGNED_INT, 4)
            };
            let bytes = indices
                .iter()
                .flat_map(|index| index.to_le_bytes().into_iter().take(width));
            let accessor =
                json!({ "componentType": kind, "type": "SCALAR", "count": indices.len() });
            primitive["indices"] = self.accessor(accessor, bytes, ELEMENT_ARRAY_BUFFER).into();
        }
        self.nodes
            .push(json!({ "name": name, "mesh": self.meshes.len() }));
        self.meshes
            .push(json!({ "name": name, "primitives": [primitive] }));
        Ok(())
    }

    fn floats<const N: usize>(
        &mut self,
        vertices: &[Vertex],
        field: impl Fn(&Vertex) -> [f32; N],
    ) -> usize {
        let accessor =
            json!({ "componentType": FLOAT, "type": format!("VEC{N}"), "count": vertices.len() });
        self.accessor(
            accessor,
            vertices.iter().flat_map(field).flat_map(f32::to_le_bytes),
            ARRAY_BUFFER,
        )
    }

    fn accessor(
        &mut self,
        mut accessor: Value,
        bytes: impl Iterator<Item = u8>,
        target: u32,
    ) -> usize {
        let (start, number) = (self.binary.len(), self.accessors.len());
        self.binary.extend(bytes);
        let length = self.binary.len() - start;
        self.views.push(
            json!({ "buffer": 0, "byteOffset": start, "byteLength": length, "target": target }),
        );
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        accessor["bufferView"] = number.into();
        self.accessors.push(accessor);
        number
    }

    pub fn finish(self) -> Vec<u8> {
        let Self {
            binary,
            nodes,
            meshes,
            accessors,
            views,
        } = self;
        let scene = if nodes.is_empty() {
            json!({})
        } else {
            json!({ "nodes": Vec::from_iter(0..nodes.len()) })
        };
        let buffers =
            Vec::from_iter((!binary.is_empty()).then(|| json!({ "byteLength": binary.len() })));
        let mut root = json!({ "asset": { "version": "2.0", "generator": "depack" }, "scene": 0, "scenes": [scene] });
        let lists = [
            ("nodes", nodes),
            ("meshes", meshes),
            ("accessors", accessors),
            ("bufferViews", views),
            ("buffers", buffers),
        ];
        for (key, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
            root[key] = Value::Array(list);
        }
        let mut text = root.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');

        // The parser's allowance keeps every length far below 4 GiB.
        let mut out = [*b"glTF", 2_u32.to_le_bytes(), [0; 4]].concat();
        for (kind, chunk) in [(b"JSON", text), (b"BIN\0", binary)]
            .into_iter()
            .filter(|(_, chunk)| !chunk.is_empty())
        {
            out.extend((chunk.len() as u32).to_le_bytes().iter().chain(kind));
            out.extend(chunk);
        }
        let length = out.len() as u32;
        out[8..12].copy_from_slice(&length.to_le_bytes());
        out
    }
}
