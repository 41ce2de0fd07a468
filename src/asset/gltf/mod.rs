//! A tree of named nodes with meshes and textures, written as binary glTF.

mod buffer;
mod glb;
mod mesh;
mod placement;
mod surface;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use serde_json::json;

use buffer::Buffer;
pub use glb::Glb;
use glb::List;
pub use mesh::{Draw, METERS_PER_UNIT, Vertex, to_gltf_direction, to_gltf_point};
pub use surface::{Opacity, Surface};
pub use tree::SceneNode;
use tree::Tree;

use crate::error::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ImageId(usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct SurfaceId(usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct MeshId(usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

#[derive(Debug, Clone, Copy)]
pub struct Primitive<'a> {
    /// glTF has no name for a primitive, so this goes to its `extras`, unless it is empty.
    pub name: &'a str,
    pub draw: &'a Draw,
    pub surface: Option<SurfaceId>,
}

/// An id means something only to the scene that gave it.
#[derive(Default)]
pub struct Scene {
    buffer: Buffer,
    /// The name of each PNG.
    images: IndexMap<Arc<Vec<u8>>, String, RandomState>,
    surfaces: List,
    uses_strength_extension: bool,
    meshes: List,
    tree: Tree,
}

impl Scene {
    /// Equal bytes are embedded once, under the first name.
    pub fn add_image(&mut self, name: &str, png: Arc<Vec<u8>>) -> Result<ImageId> {
        glb::require_within_limit(png.len())?;
        let entry = self.images.entry(png);
        let number = entry.index();
        entry.or_insert_with(|| name.to_owned());
        Ok(ImageId(number))
    }

    pub fn add_surface(&mut self, surface: &Surface) -> Result<SurfaceId> {
        self.uses_strength_extension |= surface.needs_strength_extension();
        self.surfaces.push(&surface.to_json()).map(SurfaceId)
    }

    /// There must be a primitive.
    pub fn add_mesh(&mut self, name: &str, primitives: &[Primitive<'_>]) -> Result<MeshId> {
        let mut written = Vec::new();
        for primitive in primitives {
            let mut item = self.buffer.add(primitive.draw)?;
            if !primitive.name.is_empty() {
                item["extras"] = json!({ "name": primitive.name });
            }
            if let Some(SurfaceId(number)) = primitive.surface {
                item["material"] = number.into();
            }
            written.push(item);
        }
        let mesh = json!({ "name": name, "primitives": written });
        self.meshes.push(&mesh).map(MeshId)
    }

    /// A node with a sheared placement is put within one more, whose name ends in `_shear`.
    pub fn add_node(&mut self, node: SceneNode) -> Result<NodeId> {
        self.tree.add(node)
    }

    pub fn finish(self) -> Result<Glb> {
        let Buffer {
            binary,
            accessors,
            mut views,
        } = self.buffer;
        let mut size = binary.len();
        let mut pieces = vec![Arc::new(binary)];
        let mut images = List::default();
        let mut textures = List::default();
        for (png, name) in self.images {
            let view =
                views.push(&json!({ "buffer": 0, "byteOffset": size, "byteLength": png.len() }))?;
            let image = images
                .push(&json!({ "name": name, "mimeType": "image/png", "bufferView": view }))?;
            textures.push(&json!({ "source": image }))?;
            size += png.len().next_multiple_of(glb::ALIGNMENT);
            pieces.push(png);
        }

        let mut buffers = List::default();
        if size > 0 {
            buffers.push(&json!({ "byteLength": size }))?;
        }
        let mut extensions = List::default();
        if self.uses_strength_extension {
            extensions.push(&surface::STRENGTH_EXTENSION.into())?;
        }
        let roots = self.tree.roots()?;
        let nodes = self.tree.into_nodes()?;

        let mut text: Vec<&[u8]> = vec![b"{"];
        text.extend(accessors.as_member("accessors", ","));
        text.push(br#""asset":{"generator":"depack","version":"2.0"},"#);
        text.extend(views.as_member("bufferViews", ","));
        text.extend(buffers.as_member("buffers", ","));
        text.extend(extensions.as_member("extensionsUsed", ","));
        text.extend(images.as_member("images", ","));
        text.extend(self.surfaces.as_member("materials", ","));
        text.extend(self.meshes.as_member("meshes", ","));
        text.extend(nodes.as_member("nodes", ","));
        text.extend(textures.as_member("textures", ","));
        text.push(br#""scene":0,"scenes":[{"#);
        text.extend(roots.as_member("nodes", ""));
        text.push(b"}]}");
        glb::container(&text, pieces)
    }
}
