//! Reads prototypes, which is the game's name for the files that assemble a model.
//!
//! A `.model` names a `.visual`. That lists the nodes and the meshes of a `.geometry` file, and
//! names a material (`.mfm`) for each mesh. A `.skel_ext` adds more nodes.
//!
//! The game keeps all of them in `assets.bin`, and mods have one XML file for each. Both readers
//! return the types of this module. Paths are returned as they are written, and may be paths on the
//! computer of a mod's author.
//!
//! Those types hold what an export needs. A whole record is available as XML, from
//! [`assets::AssetsBin::xml`], and all of its references from [`xml::references`].

pub mod assets;
pub mod xml;

use glam::Affine3A;

/// The four types of prototype that depack reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RecordKind {
    Material,
    Visual,
    Extender,
    Model,
}

impl RecordKind {
    /// All four types.
    pub const ALL: [Self; 4] = [Self::Material, Self::Visual, Self::Extender, Self::Model];

    /// Returns the type that a path's extension stands for, in any case.
    pub fn from_path(path: &str) -> Option<Self> {
        let (_, extension) = path.rsplit_once('.')?;
        let mut kinds = Self::ALL.into_iter();
        kinds.find(|kind| extension.eq_ignore_ascii_case(kind.extension()))
    }

    /// Returns the extension of this type's files, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Material => "mfm",
            Self::Visual => "visual",
            Self::Extender => "skel_ext",
            Self::Model => "model",
        }
    }
}

/// The content of a `.model` file.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    /// The path of the `.visual`, with its extension.
    pub visual: String,
    /// The paths of the `.skel_ext` files.
    pub extenders: Vec<String>,
    /// The path of the `.model` for the next level of detail. Only game versions up to 14.0 have
    /// it.
    pub next_lod: Option<String>,
}

/// The content of a `.visual` file.
#[derive(Debug, Clone, PartialEq)]
pub struct Visual {
    pub nodes: Vec<Node>,
    /// The path of the `.geometry`, which XML names only if it is unusual. In a mod, that file has
    /// the same name as the most detailed visual.
    pub geometry: Option<String>,
    pub render_sets: Vec<RenderSet>,
    /// For each level of detail, the indices of its render sets. The most detailed level comes
    /// first, and there is at least one.
    pub lods: Vec<Vec<usize>>,
}

/// A named transform in a visual, such as a bone or the hardpoint of a gun.
#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub name: String,
    /// The index of its parent among the visual's nodes.
    pub parent: Option<usize>,
    /// The transform to the model's space, with all parents applied. It is finite.
    pub matrix: Affine3A,
}

/// One mesh of a visual, with its material.
#[derive(Debug, Clone, PartialEq)]
pub struct RenderSet {
    pub name: String,
    /// The id of its vertex run in the `.geometry`.
    pub vertices: u32,
    /// The id of its index run.
    pub indices: u32,
    /// The path of the `.mfm`.
    pub material: Option<String>,
    /// Says which part of a ship this is, as in `SHIPMAT_PBS_Hull`. Empty if there is none.
    pub material_identifier: String,
    pub has_bones: bool,
    /// The names of the bones, or of the one node in whose space the vertices are.
    pub nodes: Vec<String>,
}

/// The content of an `.mfm` file. The four maps are the paths of textures.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Material {
    /// The name of the `.fx` file, without its folders. Empty if there is none.
    pub shader: String,
    pub diffuse: Option<String>,
    pub metallic_gloss: Option<String>,
    pub normal: Option<String>,
    pub occlusion: Option<String>,
    pub emissive_power: Option<f32>,
    pub alpha_test: bool,
    /// The threshold of the alpha test, from 0 to 255.
    pub alpha_reference: Option<f32>,
    pub double_sided: bool,
}

/// A node of a `.skel_ext` file, which adds attachment points to a visual.
#[derive(Debug, Clone, PartialEq)]
pub struct ExtenderNode {
    pub name: String,
    /// The name of a node of the visual.
    pub parent: String,
    /// The transform relative to the parent. It is finite.
    pub matrix: Affine3A,
}

/// Returns the id that the game derives from the name of a node, run, property or type.
fn name_id(name: &str) -> u32 {
    murmur3::murmur3_32_of_slice(name.as_bytes(), 0)
}
