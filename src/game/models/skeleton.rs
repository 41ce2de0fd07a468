//! Turns the nodes of a mount's visual into the joints of a glTF skin.
//!
//! The vertices are exported at rest, exactly as without bones, so every mirroring has been applied
//! to them already. A joint therefore keeps only the position and the directions of its node, and
//! its inverse bind matrix is the inverse of that.

use foldhash::HashMap;
use glam::{Affine3A, Vec3};

use super::Problems;
use super::assembly::PlacedPart;
use super::part::Part;
use crate::asset::prototype::RenderSet;
use crate::error::{Result, require, warning};

/// The node about whose vertical axis a mount turns.
pub const PIVOT_NODE: &str = "Rotate_Y";
/// The start of the names of all nodes that the game turns.
const TURNING_PREFIX: &str = "Rotate_";
/// The limit on the nodes of one skeleton. A turret has a few dozen.
const MAX_JOINTS: usize = 4096;
/// The index of the first root, which holds the vertices that name no node.
const ROOT_JOINT: u16 = 0;

/// The skeletons of the models that keep theirs, by the model's path.
pub type Skeletons<'p> = HashMap<&'p str, Skeleton<'p>>;

/// Builds the skeleton of each model that is placed as a mount and has moving parts.
pub fn mount_skeletons<'p>(placed: &'p [PlacedPart], problems: &mut Problems) -> Skeletons<'p> {
    let mut skeletons = Skeletons::default();
    for PlacedPart { part, .. } in placed.iter().filter(|item| item.is_mount) {
        if skeletons.contains_key(part.path.as_str()) || !has_moving_parts(part) {
            continue;
        }
        match Skeleton::new(part) {
            Ok(skeleton) => _ = skeletons.insert(&part.path, skeleton),
            Err(failure) => problems.failures.push(failure.with_name(&part.lod.path)),
        }
    }

    // A viewer reverses the winding for a node that mirrors, but not for joints that do.
    let mut mirrored: Vec<bool> = Vec::new();
    for item in placed {
        let is_parent_mirrored = item.parent.is_some_and(|parent| mirrored[parent]);
        let is_mirrored = is_parent_mirrored != (item.matrix.matrix3.determinant() < 0.0);
        mirrored.push(is_mirrored);
        if is_mirrored && skeletons.remove(item.part.path.as_str()).is_some() {
            let rigid = warning!("{} mirrors this model, so it has no bones", item.name);
            problems.warnings.push(rigid.with_name(&item.part.path));
        }
    }
    skeletons
}

fn has_moving_parts(part: &Part) -> bool {
    let nodes = part.lod.nodes.all();
    let has_bones = part.lod.sets.iter().any(|set| set.has_bones);
    let turns = nodes
        .iter()
        .any(|node| node.name.starts_with(TURNING_PREFIX));
    (has_bones || turns) && nodes.iter().any(|node| node.parent.is_none())
}

/// The joints of one model.
pub struct Skeleton<'p> {
    part: &'p Part,
    /// There is at least one, and each comes after its parent.
    pub joints: Vec<Joint<'p>>,
    by_name: HashMap<&'p str, u16>,
}

/// A node of a skeleton.
pub struct Joint<'p> {
    pub name: &'p str,
    /// An index into [`Skeleton::joints`].
    pub parent: Option<usize>,
    /// The transform to the model's space at rest. It only rotates and translates.
    pub matrix: Affine3A,
}

impl<'p> Skeleton<'p> {
    fn new(part: &'p Part) -> Result<Self> {
        let nodes = part.lod.nodes.all();
        require!(
            nodes.len() <= MAX_JOINTS,
            Limit,
            "its skeleton has more nodes than the limit of {MAX_JOINTS}"
        );
        let mut children = vec![Vec::new(); nodes.len()];
        // A stack of nodes, each with the joint of its parent.
        let mut pending = Vec::new();
        for (position, node) in nodes.iter().enumerate().rev() {
            match node.parent {
                Some(parent) => children[parent].push(position),
                None => pending.push((position, None)),
            }
        }

        let mut joints = Vec::new();
        let mut by_name = HashMap::default();
        while let Some((position, parent)) = pending.pop() {
            let index = joints.len();
            let name = nodes[position].name.as_str();
            by_name.entry(name).or_insert(index as u16);
            joints.push(Joint {
                name,
                parent,
                matrix: without_scale(&nodes[position].matrix),
            });
            pending.extend(children[position].iter().map(|&child| (child, Some(index))));
        }
        Ok(Self {
            part,
            joints,
            by_name,
        })
    }

    /// Returns the joint of each of the set's nodes, or the root if the set names none.
    pub fn joints_of(&self, set: &RenderSet) -> Vec<u16> {
        if set.nodes.is_empty() {
            return vec![ROOT_JOINT];
        }
        let joint_of = |name: &String| self.by_name.get(name.as_str()).copied();
        let joints = set.nodes.iter().map(joint_of);
        joints.map(|joint| joint.unwrap_or(ROOT_JOINT)).collect()
    }

    /// Returns the index of the joint that carries a part which stands on this node of the model.
    ///
    /// That is the node's nearest ancestor in the skeleton. If the files name only the root, the
    /// part turns with the mount.
    pub fn carrier_of(&self, node: &str) -> usize {
        let find = |name: &str| self.by_name.get(name).map(|&joint| usize::from(joint));
        let mut ancestors = self.part.nodes.ancestors(node).take(MAX_JOINTS);
        let nearest = ancestors.find_map(|ancestor| find(&ancestor.name));
        nearest
            .filter(|&joint| self.joints[joint].parent.is_some())
            .or_else(|| find(PIVOT_NODE))
            .unwrap_or(usize::from(ROOT_JOINT))
    }
}

/// Removes scale, shear and mirroring, which editors do not allow in a bone at rest.
///
/// The Y axis is kept, and the X axis as nearly as possible, since mounts turn about those.
fn without_scale(matrix: &Affine3A) -> Affine3A {
    let y = matrix.y_axis.as_dvec3().normalize_or_zero();
    let z = matrix.x_axis.as_dvec3().normalize_or_zero().cross(y);
    // Axes that are nearly parallel, or have no length, give no direction.
    if z.length() < 1e-3 {
        return Affine3A::from_translation(Vec3::from(matrix.translation));
    }
    let z = z.normalize();
    let [x, y, z] = [y.cross(z), y, z].map(|axis| axis.as_vec3().into());
    Affine3A::from_cols(x, y, z, matrix.translation)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_joint_keeps_only_the_position_and_rotation_of_its_node() {
        let moved = Affine3A::from_translation(Vec3::new(1.0, 2.0, 3.0));
        let turned = moved * Affine3A::from_rotation_y(0.5);
        let mirrored = turned * Affine3A::from_scale(Vec3::new(2.0, 3.0, -1.0));
        let hidden = turned * Affine3A::from_scale(Vec3::ZERO);

        assert!(without_scale(&mirrored).abs_diff_eq(turned, 1e-6));
        assert_eq!(without_scale(&hidden), moved);
    }
}
