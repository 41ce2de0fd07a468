//! The nodes of a visual, and those that an extender adds.

use glam::Affine3A;

use super::element::Element;
use crate::asset::prototype::{ExtraNode, Node};
use crate::error::{Result, require};

const MAX_DEPTH: usize = 256;

/// The nodes nested in `holder`, in the file's order.
pub fn nodes(holder: Element) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    add_children(holder, &Affine3A::IDENTITY, 1, &mut nodes)?;
    Ok(nodes)
}

pub fn extra_node(node: Element) -> Result<ExtraNode> {
    Ok(ExtraNode {
        name: node.required("identifier")?.text(),
        parent: node.required("parent")?.text(),
        matrix: local_matrix(node)?,
    })
}

fn add_children(
    parent: Element,
    outer: &Affine3A,
    depth: usize,
    nodes: &mut Vec<Node>,
) -> Result<()> {
    for node in parent.children("node") {
        require!(
            depth <= MAX_DEPTH,
            Limit,
            "nodes are nested deeper than the limit of {MAX_DEPTH}"
        );
        let matrix = *outer * local_matrix(node)?;
        if !matrix.is_finite() {
            return Err(node.fault("is scaled or moved beyond the range of numbers"));
        }
        let name = node.required("identifier")?.text();
        nodes.push(Node { name, matrix });
        add_children(node, &matrix, depth + 1, nodes)?;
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
