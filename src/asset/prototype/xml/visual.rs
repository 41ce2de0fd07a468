//! The render sets of a visual, and its levels of detail.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::element::Element;
use super::skeleton;
use crate::asset::prototype::{RenderSet, Visual};
use crate::error::{Result, require};

pub fn read(root: Element) -> Result<Visual> {
    let mut render_sets = Vec::new();
    for set in root.listed("renderSets", "renderSet") {
        render_sets.push(render_set(set)?);
    }
    for set in root.children("renderSet") {
        render_sets.push(old_render_set(set)?);
    }

    Ok(Visual {
        nodes: skeleton::nodes(root.child("skeleton").unwrap_or(root))?,
        geometry: None,
        levels: levels(root, &render_sets)?,
        render_sets,
    })
}

fn render_set(set: Element) -> Result<RenderSet> {
    let name = set.required("name")?.text();
    Ok(RenderSet {
        vertices: run_id(&format!("{name}.vertices")),
        indices: run_id(&format!("{name}.indices")),
        name,
        material: material(set),
        has_bones: has_bones(set)?,
        nodes: set.listed("nodes", "node").map(Element::text).collect(),
    })
}

/// Up to game version 14.0.
fn old_render_set(set: Element) -> Result<RenderSet> {
    let geometry = set.required("geometry")?;
    let vertices = geometry.required("vertices")?.text();
    let name = vertices.strip_suffix(".vertices").unwrap_or(&vertices);
    require!(
        set.listed("geometry", "primitiveGroup").count() <= 1,
        Unsupported,
        "render set `{name}` has several primitive groups"
    );

    Ok(RenderSet {
        name: name.to_owned(),
        vertices: run_id(&vertices),
        indices: run_id(&geometry.required("primitive")?.text()),
        material: geometry.child("primitiveGroup").and_then(material),
        has_bones: has_bones(set)?,
        nodes: set.children("node").map(Element::text).collect(),
    })
}

fn run_id(name: &str) -> u32 {
    murmur3::murmur3_32_of_slice(name.as_bytes(), 0)
}

fn material(holder: Element) -> Option<String> {
    holder.child("material")?.child("mfm")?.path()
}

fn has_bones(set: Element) -> Result<bool> {
    let flag = set.child("treatAsWorldSpaceObject");
    flag.map_or(Ok(false), Element::flag)
}

/// A visual that lists no levels is one level.
fn levels(root: Element, render_sets: &[RenderSet]) -> Result<Vec<Vec<usize>>> {
    let mut positions = HashMap::new();
    for (position, set) in render_sets.iter().enumerate() {
        positions.entry(set.name.as_str()).or_insert(position);
    }

    let mut levels = Vec::new();
    for level in root.listed("lods", "lod") {
        let mut drawn = IndexSet::new();
        for name in level.listed("renderSets", "renderSet") {
            let Some(&position) = positions.get(name.text().as_str()) else {
                return Err(name.is_not("the name of a render set"));
            };
            drawn.insert(position);
        }
        levels.push(Vec::from_iter(drawn));
    }
    if levels.is_empty() {
        levels.push((0..render_sets.len()).collect());
    }
    Ok(levels)
}
