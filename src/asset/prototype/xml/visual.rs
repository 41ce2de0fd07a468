//! Reads the nodes, render sets and levels of detail of a visual, and the nodes of an extender.

use std::collections::HashMap;

use glam::Affine3A;
use indexmap::IndexSet;

use super::element::Element;
use crate::asset::prototype::{ExtenderNode, Node, RenderSet, Visual, name_id};
use crate::error::{Result, require};

/// How deeply nodes may be nested.
pub const MAX_DEPTH: usize = 256;

/// Reads the root element of a `.visual`.
pub fn read(root: Element) -> Result<Visual> {
    let mut render_sets = Vec::new();
    for set in root.list_items("renderSets", "renderSet") {
        render_sets.push(render_set(set)?);
    }
    for set in root.children("renderSet") {
        render_sets.push(old_render_set(set)?);
    }

    let mut nodes = Vec::new();
    let skeleton = root.child("skeleton").unwrap_or(root);
    add_children(skeleton, None, 1, &mut nodes)?;

    Ok(Visual {
        nodes,
        geometry: root.child("geometry").and_then(Element::path),
        lods: levels(root, &render_sets)?,
        render_sets,
    })
}

fn render_set(set: Element) -> Result<RenderSet> {
    let name = set.required("name")?.text();
    let run = |tag| match set.child(tag) {
        Some(other_name) => name_id(&other_name.text()),
        None => name_id(&format!("{name}.{tag}")),
    };
    Ok(RenderSet {
        vertices: run("vertices"),
        indices: run("indices"),
        name,
        material: material(set),
        material_identifier: material_identifier(set).unwrap_or_default(),
        has_bones: has_bones(set)?,
        nodes: set.list_items("nodes", "node").map(Element::text).collect(),
    })
}

/// Reads a render set in the layout of game versions up to 14.0.
fn old_render_set(set: Element) -> Result<RenderSet> {
    let geometry = set.required("geometry")?;
    let vertices = geometry.required("vertices")?.text();
    let name = vertices.strip_suffix(".vertices").unwrap_or(&vertices);
    require!(
        set.list_items("geometry", "primitiveGroup").count() <= 1,
        Unsupported,
        "render set `{name}` has several primitive groups"
    );

    let group = geometry.child("primitiveGroup");
    Ok(RenderSet {
        name: name.to_owned(),
        vertices: name_id(&vertices),
        indices: name_id(&geometry.required("primitive")?.text()),
        material: group.and_then(material),
        material_identifier: group.and_then(material_identifier).unwrap_or_default(),
        has_bones: has_bones(set)?,
        nodes: set.children("node").map(Element::text).collect(),
    })
}

fn material(parent: Element) -> Option<String> {
    parent.child("material")?.child("mfm")?.path()
}

fn material_identifier(parent: Element) -> Option<String> {
    Some(parent.child("material")?.child("identifier")?.text())
}

fn has_bones(set: Element) -> Result<bool> {
    let flag = set.child("treatAsWorldSpaceObject");
    flag.map_or(Ok(false), Element::flag)
}

/// Reads the levels of detail. A visual that lists none has one level with all render sets.
fn levels(root: Element, render_sets: &[RenderSet]) -> Result<Vec<Vec<usize>>> {
    let mut positions = HashMap::new();
    for (position, set) in render_sets.iter().enumerate() {
        positions.entry(set.name.as_str()).or_insert(position);
    }

    let mut levels = Vec::new();
    for level in root.list_items("lods", "lod") {
        let mut drawn = IndexSet::new();
        for name in level.list_items("renderSets", "renderSet") {
            let Some(&position) = positions.get(name.text().as_str()) else {
                return Err(name.invalid_value("the name of a render set"));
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

/// Reads one node of a `.skel_ext`.
pub fn extra_node(node: Element) -> Result<ExtenderNode> {
    Ok(ExtenderNode {
        name: node.required("identifier")?.text(),
        parent: node.required("parent")?.text(),
        matrix: local_matrix(node)?,
    })
}

/// Appends all nodes that are nested in `element`, in the order of the file.
///
/// `parent` is the index of the node that `element` stands for.
fn add_children(
    element: Element,
    parent: Option<usize>,
    depth: usize,
    nodes: &mut Vec<Node>,
) -> Result<()> {
    let outer = parent.map_or(Affine3A::IDENTITY, |parent| nodes[parent].matrix);
    for node in element.children("node") {
        require!(
            depth <= MAX_DEPTH,
            Limit,
            "nodes are nested deeper than the limit of {MAX_DEPTH}"
        );
        let matrix = outer * local_matrix(node)?;
        if !matrix.is_finite() {
            return Err(node.error("is scaled or moved beyond the range of numbers"));
        }
        let name = node.required("identifier")?.text();
        nodes.push(Node {
            name,
            parent,
            matrix,
        });
        add_children(node, Some(nodes.len() - 1), depth + 1, nodes)?;
    }
    Ok(())
}

fn local_matrix(node: Element) -> Result<Affine3A> {
    let Some(transform) = node.child("transform") else {
        return Ok(Affine3A::IDENTITY);
    };
    let row = |tag| transform.required(tag)?.row();
    // The game multiplies row vectors, so its rows are glam's columns.
    let rows = [row("row0")?, row("row1")?, row("row2")?, row("row3")?];
    Ok(Affine3A::from_cols_array_2d(&rows))
}
