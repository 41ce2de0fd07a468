//! Reads prototypes from XML, in both the layout up to game version 14.0 and the later one.

pub(in crate::asset) mod document;
pub(in crate::asset) mod element;
mod references;
#[cfg(test)]
mod tests;
mod visual;
pub(super) mod writer;

use super::{ExtenderNode, Material, Model, Visual};
use crate::error::{Result, error};
use element::Element;
pub use references::{Reference, ReferenceKind, references, rewrite_references};
pub(super) use visual::MAX_DEPTH;

/// Reads a `.model`.
pub fn parse_model(bytes: &[u8]) -> Result<Model> {
    document::read(bytes, |root| {
        let visual = ["visual", "nodefullVisual", "nodelessVisual"]
            .into_iter()
            .find_map(|tag| root.child(tag)?.path())
            .ok_or_else(|| error!(Malformed, "the model names no visual"))?;
        let extenders = root.list_items("skeletonExtenders", "skeletonExtender");
        let coarser = root.child("parent").and_then(Element::path);

        Ok(Model {
            visual: with_extension(visual, ".visual"),
            extenders: extenders.filter_map(Element::path).collect(),
            next_lod: coarser.map(|path| with_extension(path, ".model")),
        })
    })
}

/// Reads a `.visual`.
pub fn parse_visual(bytes: &[u8]) -> Result<Visual> {
    document::read(bytes, visual::read)
}

/// Reads an `.mfm`.
pub fn parse_material(bytes: &[u8]) -> Result<Material> {
    document::read(bytes, |root| {
        let mut material = Material::default();
        if let Some(path) = root.child("fx").and_then(Element::path) {
            material.shader = path.rsplit('/').next().unwrap_or_default().to_owned();
        }
        for property in root.children("property") {
            set_property(&mut material, property)?;
        }
        Ok(material)
    })
}

/// Reads a `.skel_ext`.
pub fn parse_extender(bytes: &[u8]) -> Result<Vec<ExtenderNode>> {
    document::read(bytes, |root| {
        root.children("node").map(visual::extra_node).collect()
    })
}

fn set_property(material: &mut Material, property: Element) -> Result<()> {
    let Some(value) = property.first_child() else {
        return Ok(());
    };
    match property.text().as_str() {
        "diffuseMap" => material.diffuse = value.path(),
        "metallicGlossMap" => material.metallic_gloss = value.path(),
        "normalMap" => material.normal = value.path(),
        "ambientOcclusionMap" => material.occlusion = value.path(),
        "emissivePower" => material.emissive_power = Some(value.number()?),
        "alphaTestEnable" => material.alpha_test = value.flag()?,
        "alphaReference" => material.alpha_reference = Some(value.number()?.clamp(0.0, 255.0)),
        "doubleSided" => material.double_sided = value.flag()?,
        _ => {}
    }
    Ok(())
}

/// Appends the extension if it is missing. Nothing is replaced, since a name may contain dots.
fn with_extension(mut path: String, extension: &str) -> String {
    if !path.to_ascii_lowercase().ends_with(extension) {
        path.push_str(extension);
    }
    path
}
