//! The node hierarchy of a glTF scene.

use glam::Affine3A;
use serde_json::{Value, json};

use super::glb::JsonArray;
use super::transform::{Decomposed, Transform};
use super::{MeshId, NodeId};
use crate::error::{Result, error};
use crate::util::alloc;

/// A node to add to a scene. The default is an empty root node with the identity transform.
#[derive(Debug, Clone, Default)]
pub struct SceneNode {
    pub name: String,
    pub parent: Option<NodeId>,
    /// The transform relative to the parent, in the game's axes and units.
    pub transform: Affine3A,
    pub mesh: Option<MeshId>,
    /// Any JSON to attach to the node.
    pub extras: Option<Value>,
}

/// The nodes of a scene. A glTF node lists its children, so none is serialized until all are known.
#[derive(Default)]
pub struct NodeTree {
    nodes: Vec<Node>,
    roots: Vec<usize>,
}

struct Node {
    name: String,
    transform: Transform,
    mesh: Option<MeshId>,
    /// The index of the skin that moves the mesh.
    skin: Option<usize>,
    extras: Option<Value>,
    children: Vec<usize>,
}

impl Node {
    fn new(name: String, transform: Transform) -> Self {
        Self {
            name,
            transform,
            mesh: None,
            skin: None,
            extras: None,
            children: Vec::new(),
        }
    }

    fn to_json(&self) -> Value {
        let mut node = json!({ "name": self.name });
        self.transform.write_to(&mut node);
        if let Some(MeshId(number)) = self.mesh {
            node["mesh"] = number.into();
        }
        if let Some(number) = self.skin {
            node["skin"] = number.into();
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

impl NodeTree {
    /// Adds a node under its parent. Fails if its transform is not finite.
    pub fn add(&mut self, node: SceneNode) -> Result<NodeId> {
        let name = node.name;
        let Some(decomposed) = Decomposed::from_matrix(&node.transform) else {
            return Err(error!(
                Malformed,
                "the placement of {name} is not a finite number"
            ));
        };

        let mut parent = node.parent;
        if let Some(outer) = decomposed.outer {
            let shear_node = Node::new(format!("{name}_shear"), outer);
            parent = Some(self.attach(shear_node, parent)?);
        }
        let inner = Node {
            mesh: node.mesh,
            extras: node.extras,
            ..Node::new(name, decomposed.inner)
        };
        self.attach(inner, parent)
    }

    /// Adds a node that draws a mesh with a skin.
    ///
    /// Only the joints place such a mesh, so glTF wants its node to be a root without a transform.
    pub fn add_skinned(&mut self, name: String, mesh: MeshId, skin: usize) -> Result<NodeId> {
        let node = Node {
            mesh: Some(mesh),
            skin: Some(skin),
            ..Node::new(name, Transform::IDENTITY)
        };
        self.attach(node, None)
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

    /// Returns the indices of the nodes that have no parent.
    pub fn roots(&self) -> Result<JsonArray> {
        let mut roots = JsonArray::default();
        for &number in &self.roots {
            roots.push(&number.into())?;
        }
        Ok(roots)
    }

    /// Serializes all nodes.
    pub fn into_nodes(self) -> Result<JsonArray> {
        let mut nodes = JsonArray::default();
        for node in self.nodes {
            nodes.push(&node.to_json())?;
        }
        Ok(nodes)
    }
}
