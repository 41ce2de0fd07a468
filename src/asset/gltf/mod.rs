//! Writes binary glTF (`.glb`).
//!
//! Add images, materials, meshes, nodes and skins to a [`Scene`], and then call [`Scene::finish`].

mod buffer;
mod glb;
mod material;
mod mesh;
mod nodes;
mod skin;
#[cfg(test)]
mod tests;
mod transform;

use std::sync::Arc;

use foldhash::fast::RandomState;
use glam::Affine3A;
use indexmap::IndexMap;
use serde_json::json;

use buffer::Buffer;
pub use glb::Glb;
use glb::JsonArray;
pub use material::{AlphaMode, GltfMaterial};
pub use mesh::{METERS_PER_UNIT, TriangleMesh, Vertex, to_gltf_direction, to_gltf_point};
use nodes::NodeTree;
pub use nodes::SceneNode;
pub use skin::{FULL_WEIGHT, JointWeights};

use crate::error::{Result, require};

/// Identifies an image within its [`Scene`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ImageId(usize);

/// Identifies a material within its [`Scene`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct MaterialId(usize);

/// Identifies a mesh within its [`Scene`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct MeshId(usize);

/// Identifies a node within its [`Scene`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

/// Identifies the inverse bind matrices of a skeleton within their [`Scene`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct BindPoseId(usize);

/// The part of a glTF mesh that has one material.
#[derive(Debug, Clone, Copy)]
pub struct Primitive<'a> {
    /// glTF has no name for a primitive, so this goes to its `extras`, unless it is empty.
    pub name: &'a str,
    pub mesh: &'a TriangleMesh,
    pub material: Option<MaterialId>,
}

/// A glTF file that is being built. An id is valid only for the scene that returned it.
#[derive(Default)]
pub struct Scene {
    buffer: Buffer,
    /// The name of each image, keyed by its PNG.
    images: IndexMap<Arc<Vec<u8>>, String, RandomState>,
    materials: JsonArray,
    uses_strength_extension: bool,
    meshes: JsonArray,
    skins: JsonArray,
    tree: NodeTree,
}

impl Scene {
    /// Adds a PNG. Identical images are embedded only once, under the first name.
    pub fn add_image(&mut self, name: &str, png: Arc<Vec<u8>>) -> Result<ImageId> {
        glb::require_within_limit(png.len())?;
        let entry = self.images.entry(png);
        let number = entry.index();
        entry.or_insert_with(|| name.to_owned());
        Ok(ImageId(number))
    }

    /// Adds a material.
    pub fn add_material(&mut self, material: &GltfMaterial) -> Result<MaterialId> {
        self.uses_strength_extension |= material.needs_strength_extension();
        self.materials.push(&material.to_json()).map(MaterialId)
    }

    /// Adds a mesh. It needs at least one primitive, and each primitive needs a triangle.
    pub fn add_mesh(&mut self, name: &str, primitives: &[Primitive<'_>]) -> Result<MeshId> {
        let mut written = Vec::new();
        for primitive in primitives {
            let mut item = self.buffer.add(primitive.mesh)?;
            if !primitive.name.is_empty() {
                item["extras"] = json!({ "name": primitive.name });
            }
            if let Some(MaterialId(number)) = primitive.material {
                item["material"] = number.into();
            }
            written.push(item);
        }
        let mesh = json!({ "name": name, "primitives": written });
        self.meshes.push(&mesh).map(MeshId)
    }

    /// Adds a node. One with a sheared transform gets an extra parent, whose name ends in `_shear`.
    pub fn add_node(&mut self, node: SceneNode) -> Result<NodeId> {
        self.tree.add(node)
    }

    /// Adds the pose in which a mesh is stored, as the transform from each joint to the mesh's
    /// space, in the game's axes and units. Fails if one cannot be inverted.
    pub fn add_bind_pose(&mut self, joints: &[Affine3A]) -> Result<BindPoseId> {
        let invert = |joint: &Affine3A| transform::to_gltf_matrix(&joint.inverse());
        let inverses = Vec::from_iter(joints.iter().map(invert));
        require!(
            inverses
                .as_flattened()
                .iter()
                .all(|number| number.is_finite()),
            Malformed,
            "the placement of a bone is not a finite number"
        );
        self.buffer.add_matrices(&inverses).map(BindPoseId)
    }

    /// Adds a skin, and a root node `<name>_mesh` that draws `mesh` with it.
    ///
    /// The mesh must have weights, and `joints` must be in the order of `pose`.
    pub fn add_skin(
        &mut self,
        name: &str,
        mesh: MeshId,
        joints: &[NodeId],
        pose: BindPoseId,
    ) -> Result<NodeId> {
        let joints = Vec::from_iter(joints.iter().map(|joint| joint.0));
        let skin = json!({ "name": name, "joints": joints, "inverseBindMatrices": pose.0 });
        let skin = self.skins.push(&skin)?;
        self.tree.add_skinned(format!("{name}_mesh"), mesh, skin)
    }

    /// Assembles the file. Fails if it is over glTF's limit of 4 GiB.
    pub fn finish(self) -> Result<Glb> {
        let Buffer {
            binary,
            accessors,
            mut views,
        } = self.buffer;
        let mut size = binary.len();
        let mut parts = vec![Arc::new(binary)];
        let mut images = JsonArray::default();
        let mut textures = JsonArray::default();
        for (png, name) in self.images {
            let view =
                views.push(&json!({ "buffer": 0, "byteOffset": size, "byteLength": png.len() }))?;
            let image = images
                .push(&json!({ "name": name, "mimeType": "image/png", "bufferView": view }))?;
            textures.push(&json!({ "source": image }))?;
            size += png.len().next_multiple_of(glb::ALIGNMENT);
            parts.push(png);
        }

        let mut buffers = JsonArray::default();
        if size > 0 {
            buffers.push(&json!({ "byteLength": size }))?;
        }
        let mut extensions = JsonArray::default();
        if self.uses_strength_extension {
            extensions.push(&material::STRENGTH_EXTENSION.into())?;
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
        text.extend(self.materials.as_member("materials", ","));
        text.extend(self.meshes.as_member("meshes", ","));
        text.extend(nodes.as_member("nodes", ","));
        text.extend(self.skins.as_member("skins", ","));
        text.extend(textures.as_member("textures", ","));
        text.push(br#""scene":0,"scenes":[{"#);
        text.extend(roots.as_member("nodes", ""));
        text.push(b"}]}");
        glb::container(&text, parts)
    }
}
