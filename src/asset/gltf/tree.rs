//! The nodes of a scene.

use glam::Affine3A;
use serde_json::{Value, json};

use super::glb::List;
use super::placement::{Nesting, Placement};
use super::{MeshId, NodeId};
use crate::error::{Result, error};
use crate::util::alloc;

#[derive(Debug, Clone)]
pub struct SceneNode {
    pub name: String,
    pub parent: Option<NodeId>,
    /// Within the parent, in the game's axes and units.
    pub placement: Affine3A,
    pub mesh: Option<MeshId>,
    pub extras: Option<Value>,
}

/// A node lists its children, so none can be written until all are known.
#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    roots: Vec<usize>,
}

struct Node {
    name: String,
    placement: Placement,
    mesh: Option<MeshId>,
    extras: Option<Value>,
    children: Vec<usize>,
}

impl Node {
    fn new(name: String, placement: Placement) -> Self {
        Self {
            name,
            placement,
            mesh: None,
            extras: None,
            children: Vec::new(),
        }
    }

    fn to_json(&self) -> Value {
        let mut node = json!({ "name": self.name });
        self.placement.write_to(&mut node);
        if let Some(MeshId(number)) = self.mesh {
            node["mesh"] = number.into();
        }
        if let Some(extras) = &self.extras {
            node["extras"] = extras.clone();
        }
        if !self.children.is_empty() {
            node["children"] = json!(self.children);
        }
        node
    }
}

impl Tree {
    pub fn add(&mut self, node: SceneNode) -> Result<NodeId> {
        let name = node.name;
        let Some(nesting) = Nesting::of(&node.placement) else {
            return Err(error!(
                Malformed,
                "the placement of {name} is not a finite number"
            ));
        };

        let mut parent = node.parent;
        if let Some(outer) = nesting.outer {
            let holder = Node::new(format!("{name}_shear"), outer);
            parent = Some(self.attach(holder, parent)?);
        }
        let inner = Node {
            mesh: node.mesh,
            extras: node.extras,
            ..Node::new(name, nesting.inner)
        };
        self.attach(inner, parent)
    }

    fn attach(&mut self, node: Node, parent: Option<NodeId>) -> Result<NodeId> {
        let number = self.nodes.len();
        alloc::try_push(&mut self.nodes, node)?;
        let siblings = match parent {
            Some(NodeId(parent)) => &mut self.nodes[parent].children,
            None => &mut self.roots,
        };
        alloc::try_push(siblings, number)?;
        Ok(NodeId(number))
    }

    pub fn roots(&self) -> Result<List> {
        let mut roots = List::default();
        for &number in &self.roots {
            roots.push(&number.into())?;
        }
        Ok(roots)
    }

    pub fn into_nodes(self) -> Result<List> {
        let mut nodes = List::default();
        for node in self.nodes {
            nodes.push(&node.to_json())?;
        }
        Ok(nodes)
    }
}
