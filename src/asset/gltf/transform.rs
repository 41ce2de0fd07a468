//! Decomposes one of the game's matrices into the translation, rotation and scale of a glTF node.

use glam::{Affine3A, DMat3, DQuat, DVec3, Mat4, Vec3};
use serde_json::{Value, json};

use super::mesh::to_gltf_point;

/// The X, Y and Z axes of a matrix. In `f64`, the squares of its `f32` numbers cannot overflow.
type Axes = [DVec3; 3];

const IDENTITY_AXES: Axes = DVec3::AXES;
const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
/// A scale this close to 1 is a rounding error, since the game's XML has only four decimals.
const SCALE_TOLERANCE: f64 = 1e-4;
/// The same tolerance for the cosine between two axes, in which several rounding errors add up.
const SHEAR_TOLERANCE: f64 = 5e-4;
/// An axis that is shorter than this fraction of the longest has no reliable direction.
const MIN_RELATIVE_LENGTH: f64 = 1e-9;
/// Enough iterations to converge: once the error is small, each sweep at least squares it.
const JACOBI_SWEEPS: usize = 10;

/// The transform of a glTF node, which scales, then rotates, then translates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transform {
    pub translation: [f32; 3],
    /// A quaternion: X, Y, Z and W.
    pub rotation: [f32; 4],
    pub scale: [f32; 3],
}

/// A matrix as one or two nested transforms.
///
/// glTF has no shear, but a rotated node inside a scaled parent has the same effect.
#[derive(Debug, PartialEq)]
pub struct Decomposed {
    /// The transform of an extra parent node, if the matrix is sheared.
    pub outer: Option<Transform>,
    pub inner: Transform,
}

impl Decomposed {
    /// Decomposes a matrix. Returns None if a number is not finite, or is too large for glTF.
    pub fn from_matrix(matrix: &Affine3A) -> Option<Self> {
        if !matrix.is_finite() {
            return None;
        }
        let translation = to_gltf_point(matrix.translation.into());
        let mut axes = to_gltf_axes(matrix);

        let mut outer = None;
        let inner;
        if is_sheared(&axes) {
            let rotation = orthogonalize(&mut axes);
            outer = Some(Transform::from_orthogonal_axes(axes, translation)?);
            inner = Transform::from_orthogonal_axes(rotation, Vec3::ZERO)?;
        } else {
            inner = Transform::from_orthogonal_axes(axes, translation)?;
        }
        Some(Self { outer, inner })
    }
}

impl Transform {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self {
        translation: [0.0; 3],
        rotation: [0.0, 0.0, 0.0, 1.0],
        scale: [1.0; 3],
    };

    fn from_orthogonal_axes(axes: Axes, translation: Vec3) -> Option<Self> {
        let mut scale = axes.map(DVec3::length);
        let mut rotation = unit_axes(axes);
        if rotation[0].cross(rotation[1]).dot(rotation[2]) < 0.0 {
            // Mirroring the axis that points most against itself leaves the least rotation.
            let by_diagonal = |a: &usize, b: &usize| rotation[*a][*a].total_cmp(&rotation[*b][*b]);
            let mirrored = (0..3).min_by(by_diagonal)?;
            rotation[mirrored] = -rotation[mirrored];
            scale[mirrored] = -scale[mirrored];
        }

        // Adding zero turns -0 into 0.
        let transform = Self {
            translation: translation.to_array().map(|meters| meters + 0.0),
            rotation: quaternion(rotation).map(|part| part as f32 + 0.0),
            scale: scale.map(|factor| snap_to_one(factor) as f32 + 0.0),
        };
        let mut numbers = transform.translation.iter().chain(&transform.scale);
        numbers
            .all(|number| number.is_finite())
            .then_some(transform)
    }

    /// Adds the transform to the JSON of a node, leaving out glTF's default values.
    pub fn write_to(&self, node: &mut Value) {
        if self.translation != [0.0; 3] {
            node["translation"] = json!(self.translation);
        }
        if self.rotation != [0.0, 0.0, 0.0, 1.0] {
            node["rotation"] = json!(self.rotation);
        }
        if self.scale != [1.0; 3] {
            node["scale"] = json!(self.scale);
        }
    }
}

/// Converts a matrix to glTF's axes and units, and returns its numbers column by column.
pub fn to_gltf_matrix(matrix: &Affine3A) -> [f32; 16] {
    let [x, y, z] = to_gltf_axes(matrix).map(|axis| axis.as_vec3().extend(0.0));
    let translation = to_gltf_point(matrix.translation.into()).extend(1.0);
    Mat4::from_cols(x, y, z, translation).to_cols_array()
}

/// Converts a matrix to glTF's handedness, which negates Z in both its input and its output.
fn to_gltf_axes(matrix: &Affine3A) -> Axes {
    let flip_z = DVec3::new(1.0, 1.0, -1.0);
    let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis].map(|axis| axis.as_dvec3());
    [x * flip_z, y * flip_z, -z * flip_z]
}

fn snap_to_one(factor: f64) -> f64 {
    if (factor.abs() - 1.0).abs() < SCALE_TOLERANCE {
        factor.signum()
    } else {
        factor
    }
}

fn is_sheared(axes: &Axes) -> bool {
    PAIRS.iter().any(|&(a, b)| {
        axes[a].dot(axes[b]).abs() > SHEAR_TOLERANCE * axes[a].length() * axes[b].length()
    })
}

/// Rotates pairs of axes until all are at right angles, by Jacobi's method.
///
/// Returns the rotation that gives the old axes when it is nested inside the new ones.
fn orthogonalize(axes: &mut Axes) -> Axes {
    let mut mixing = IDENTITY_AXES;
    for _ in 0..JACOBI_SWEEPS {
        for (a, b) in PAIRS {
            let overlap = axes[a].dot(axes[b]);
            if overlap == 0.0 {
                continue;
            }
            // Square roots, unlike sines, give the same result on every system.
            let imbalance = (axes[b].dot(axes[b]) - axes[a].dot(axes[a])) / (2.0 * overlap);
            let slope =
                imbalance.signum() / (imbalance.abs() + (1.0 + imbalance * imbalance).sqrt());
            let cosine = (1.0 + slope * slope).sqrt().recip();
            for rows in [&mut *axes, &mut mixing] {
                let first = rows[a] * cosine;
                let second = rows[b] * cosine;
                rows[a] = first - second * slope;
                rows[b] = second + first * slope;
            }
        }
    }
    [0, 1, 2].map(|column| DVec3::from(mixing.map(|row| row[column])))
}

/// Normalizes each axis. One with no length gets a direction at right angles to the others.
fn unit_axes(axes: Axes) -> Axes {
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| axes[b].length().total_cmp(&axes[a].length()));
    let [long, middle, short] = order;
    let min_length = axes[long].length() * MIN_RELATIVE_LENGTH;
    if min_length == 0.0 {
        return IDENTITY_AXES;
    }

    let mut rotation = axes.map(DVec3::normalize);
    if axes[middle].length() < min_length {
        let is_near_x = rotation[long].x.abs() > 0.5;
        rotation[middle] = rotation[long]
            .cross(IDENTITY_AXES[usize::from(is_near_x)])
            .normalize();
    }
    if axes[short].length() < min_length {
        rotation[short] = rotation[(short + 1) % 3].cross(rotation[(short + 2) % 3]);
    }
    rotation
}

/// Returns the rotation to these unit axes as a quaternion: X, Y, Z and W.
fn quaternion([x, y, z]: Axes) -> [f64; 4] {
    let rotation = DQuat::from_mat3(&DMat3::from_cols(x, y, z)).normalize();
    let parts = rotation.to_array();
    // `q` and `-q` are the same rotation. The one whose largest part is positive is written.
    let largest = parts.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let sign = largest.map_or(1.0, f64::signum);
    parts.map(|part| part * sign)
}
