//! The nodes of a visual, and those that an extender adds.

use super::element::Element;
use crate::asset::geometry::matrix::Matrix;
use crate::asset::prototype::{ExtraNode, Node};
use crate::error::{Result, require};

const MAX_DEPTH: usize = 256;

/// The nodes nested in `holder`, in the file's order.
pub fn nodes(holder: Element) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    add_children(holder, &Matrix::IDENTITY, 1, &mut nodes)?;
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
    outer: &Matrix,
    depth: usize,
    nodes: &mut Vec<Node>,
) -> Result<()> {
    for node in parent.children("node") {
        require!(
            depth <= MAX_DEPTH,
            Limit,
            "nodes are nested deeper than the limit of {MAX_DEPTH}"
        );
        let matrix = local_matrix(node)?.within(outer);
        if !matrix.is_finite() {
            return Err(node.fault("is scaled or moved beyond the range of numbers"));
        }
        let name = node.required("identifier")?.text();
        nodes.push(Node { name, matrix });
        add_children(node, &matrix, depth + 1, nodes)?;
    }
    Ok(())
}

fn local_matrix(node: Element) -> Result<Matrix> {
    let Some(transform) = node.child("transform") else {
        return Ok(Matrix::IDENTITY);
    };
    let row = |tag| transform.required(tag)?.row();
    Ok(Matrix {
        axes: [row("row0")?, row("row1")?, row("row2")?],
        position: row("row3")?,
    })
}
