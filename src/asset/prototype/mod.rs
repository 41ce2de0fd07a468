//! The game's prototypes, which say how geometry and textures make a model.
//!
//! The client keeps them in `assets.bin`, and mods have one XML file for each. Both give these
//! types. A path in them is as the file spells it, and may be one of a mod's author.

pub mod assets;
pub mod xml;

use glam::Affine3A;

/// A `.model`.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    /// With its extension.
    pub visual: String,
    pub extenders: Vec<String>,
    /// Up to game version 14.0, the `.model` of the next level of detail, with its extension.
    pub coarser: Option<String>,
}

/// A `.visual`.
#[derive(Debug, Clone, PartialEq)]
pub struct Visual {
    pub nodes: Vec<Node>,
    /// Only `assets.bin` names it. Otherwise it has the path of the finest visual.
    pub geometry: Option<String>,
    pub render_sets: Vec<RenderSet>,
    /// Positions in `render_sets` for each level of detail, finest first. There is at least one.
    pub levels: Vec<Vec<usize>>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub name: String,
    /// In the model's space, so with those of its parents applied. It is finite.
    pub matrix: Affine3A,
}

/// One draw.
#[derive(Debug, Clone, PartialEq)]
pub struct RenderSet {
    pub name: String,
    /// The ids of its runs in the `.geometry`.
    pub vertices: u32,
    pub indices: u32,
    /// The `.mfm`.
    pub material: Option<String>,
    pub has_bones: bool,
    /// The names of the bones, or of the one node in whose space the vertices are.
    pub nodes: Vec<String>,
}

/// An `.mfm`. The four maps are paths of textures.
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
    /// From 0 to 255.
    pub alpha_reference: Option<f32>,
    pub double_sided: bool,
}

/// A node of a `.skel_ext`, which adds the places of fittings to a visual.
#[derive(Debug, Clone, PartialEq)]
pub struct ExtraNode {
    pub name: String,
    /// The name of a node of the visual.
    pub parent: String,
    /// Within the parent. It is finite.
    pub matrix: Affine3A,
}

/// The id of a node's, draw's, property's or type's name.
fn name_id(name: &str) -> u32 {
    murmur3::murmur3_32_of_slice(name.as_bytes(), 0)
}
