//! Adds the placed parts to a scene as nodes, with the joints of those that keep their skeleton.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::assembly::{MAX_NODES, PlacedPart};
use super::part::Part;
use super::prototypes::stem;
use super::skeleton::{PIVOT_NODE, Skeleton, Skeletons};
use crate::asset::gltf::{self, BindPoseId, MeshId, NodeId, Scene, SceneNode};
use crate::error::Result;
use crate::util::quota::Quota;

/// Adds a node for each part under `root`. `meshes` are keyed by the model's path.
pub fn add_parts<'p>(
    placed: &'p [PlacedPart],
    meshes: &HashMap<&str, MeshId>,
    skeletons: &'p Skeletons<'p>,
    root: Option<NodeId>,
    scene: &mut Scene,
) -> Result<()> {
    let mut builder = NodeBuilder {
        scene,
        root,
        added: Vec::new(),
        bind_poses: HashMap::new(),
        quota: Quota::new(MAX_NODES, "its skeletons have more joints than the limit"),
    };
    for item in placed {
        let path = item.part.path.as_str();
        let added = builder.add_part(item, meshes.get(path).copied(), skeletons.get(path));
        added.map_err(|error| error.with_name(&item.name))?;
    }
    Ok(())
}

/// The nodes of one placed part.
struct AddedPart<'p> {
    node: NodeId,
    skeleton: Option<&'p Skeleton<'p>>,
    /// The node of each of the skeleton's joints.
    joints: Vec<NodeId>,
}

struct NodeBuilder<'s, 'p> {
    scene: &'s mut Scene,
    root: Option<NodeId>,
    /// In the order of the placed parts.
    added: Vec<AddedPart<'p>>,
    /// The skins of one mesh share their inverse bind matrices.
    bind_poses: HashMap<MeshId, BindPoseId>,
    quota: Quota,
}

impl<'p> NodeBuilder<'_, 'p> {
    fn add_part(
        &mut self,
        placed: &PlacedPart,
        mesh: Option<MeshId>,
        skeleton: Option<&'p Skeleton<'p>>,
    ) -> Result<()> {
        let mut parent = self.root;
        let mut transform = placed.matrix;
        if let Some(below) = placed.parent.map(|position| &self.added[position]) {
            parent = Some(below.node);
            if let Some(skeleton) = below.skeleton {
                let carrier = skeleton.carrier_of(placed.node_in_parent());
                parent = Some(below.joints[carrier]);
                transform = skeleton.joints[carrier].matrix.inverse() * transform;
            }
        }
        let node = self.scene.add_node(SceneNode {
            name: placed.name.clone(),
            parent,
            transform,
            mesh: mesh.filter(|_| skeleton.is_none()),
            extras: Some(extras_of(&placed.part)),
        })?;

        let mut joints = Vec::new();
        if let Some(skeleton) = skeleton {
            joints = self.add_joints(skeleton, node)?;
            if let Some(mesh) = mesh {
                let pose = self.bind_pose(mesh, skeleton)?;
                self.scene.add_skin(&placed.name, mesh, &joints, pose)?;
            }
        }
        self.added.push(AddedPart {
            node,
            skeleton,
            joints,
        });
        Ok(())
    }

    fn add_joints(&mut self, skeleton: &Skeleton<'_>, mount: NodeId) -> Result<Vec<NodeId>> {
        self.quota.consume(skeleton.joints.len())?;
        let mut nodes = Vec::new();
        for joint in &skeleton.joints {
            let mut node = SceneNode {
                name: joint.name.to_owned(),
                parent: Some(mount),
                transform: joint.matrix,
                ..SceneNode::default()
            };
            if let Some(parent) = joint.parent {
                node.parent = Some(nodes[parent]);
                node.transform = skeleton.joints[parent].matrix.inverse() * joint.matrix;
            }
            nodes.push(self.scene.add_node(node)?);
        }
        Ok(nodes)
    }

    fn bind_pose(&mut self, mesh: MeshId, skeleton: &Skeleton<'_>) -> Result<BindPoseId> {
        if let Some(&known) = self.bind_poses.get(&mesh) {
            return Ok(known);
        }
        let matrices = Vec::from_iter(skeleton.joints.iter().map(|joint| joint.matrix));
        let pose = self.scene.add_bind_pose(&matrices)?;
        self.bind_poses.insert(mesh, pose);
        Ok(pose)
    }
}

fn extras_of(part: &Part) -> Value {
    let mut extras = json!({ "model": stem(&part.path) });
    if let Some(pivot) = part.nodes.get(PIVOT_NODE) {
        extras["pivot"] = json!(gltf::to_gltf_point(pivot.translation.into()).to_array());
    }
    extras
}
