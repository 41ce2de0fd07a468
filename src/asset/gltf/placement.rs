//! A matrix of the game as the translation, rotation and scale of a node in glTF.

use glam::{Affine3A, DMat3, DQuat, DVec3, Vec3};
use serde_json::{Value, json};

use super::mesh::to_gltf_point;

/// Where X, Y and Z point. Squares of a matrix's numbers cannot overflow in this precision.
type Axes = [DVec3; 3];

const UNTURNED: Axes = DVec3::AXES;
const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
/// The game's XML has four decimals, so a change of scale below this is rounding.
const SCALE_ROUNDING: f64 = 1e-4;
/// The same for the cosine between two axes, in which several roundings add up.
const SHEAR_ROUNDING: f64 = 5e-4;
/// An axis that is so much shorter than the longest has no direction to speak of.
const COLLAPSED: f64 = 1e-9;
/// Each one at least squares the error, once that is small.
const SWEEPS: usize = 10;

/// Scales first, then turns, then moves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    pub translation: [f32; 3],
    /// A quaternion: X, Y, Z and W.
    pub rotation: [f32; 4],
    pub scale: [f32; 3],
}

/// glTF has no shear, but a node that is turned within a scaled one comes to the same.
#[derive(Debug, PartialEq)]
pub struct Nesting {
    pub outer: Option<Placement>,
    pub inner: Placement,
}

impl Nesting {
    /// `None` if a number is not finite, or is too large for glTF.
    pub fn of(matrix: &Affine3A) -> Option<Self> {
        if !matrix.is_finite() {
            return None;
        }
        let translation = to_gltf_point(matrix.translation.into());
        let mut axes = to_gltf_axes(matrix);

        let mut outer = None;
        let inner;
        if is_sheared(&axes) {
            let turn = square_up(&mut axes);
            outer = Some(Placement::of_square_axes(axes, translation)?);
            inner = Placement::of_square_axes(turn, Vec3::ZERO)?;
        } else {
            inner = Placement::of_square_axes(axes, translation)?;
        }
        Some(Self { outer, inner })
    }
}

impl Placement {
    fn of_square_axes(axes: Axes, translation: Vec3) -> Option<Self> {
        let mut scale = axes.map(DVec3::length);
        let mut turn = directions(axes);
        if turn[0].cross(turn[1]).dot(turn[2]) < 0.0 {
            // Mirroring the axis that points most against itself leaves the least rotation.
            let by_diagonal = |a: &usize, b: &usize| turn[*a][*a].total_cmp(&turn[*b][*b]);
            let mirrored = (0..3).min_by(by_diagonal)?;
            turn[mirrored] = -turn[mirrored];
            scale[mirrored] = -scale[mirrored];
        }

        // Adding zero turns -0 into 0.
        let placement = Self {
            translation: translation.to_array().map(|metres| metres + 0.0),
            rotation: quaternion(turn).map(|part| part as f32 + 0.0),
            scale: scale.map(|factor| without_rounding(factor) as f32 + 0.0),
        };
        let mut numbers = placement.translation.iter().chain(&placement.scale);
        numbers
            .all(|number| number.is_finite())
            .then_some(placement)
    }

    /// Leaves out what is glTF's default.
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

/// Z is negated both in what the matrix takes and in what it gives.
fn to_gltf_axes(matrix: &Affine3A) -> Axes {
    let flip_z = DVec3::new(1.0, 1.0, -1.0);
    let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis].map(|axis| axis.as_dvec3());
    [x * flip_z, y * flip_z, -z * flip_z]
}

fn without_rounding(factor: f64) -> f64 {
    if (factor.abs() - 1.0).abs() < SCALE_ROUNDING {
        factor.signum()
    } else {
        factor
    }
}

fn is_sheared(axes: &Axes) -> bool {
    PAIRS.iter().any(|&(a, b)| {
        axes[a].dot(axes[b]).abs() > SHEAR_ROUNDING * axes[a].length() * axes[b].length()
    })
}

/// Mixes the axes in pairs until all are at right angles, by Jacobi's method.
/// Returns the rotation that gives the old axes when it is placed within the new ones.
fn square_up(axes: &mut Axes) -> Axes {
    let mut mixes = UNTURNED;
    for _ in 0..SWEEPS {
        for (a, b) in PAIRS {
            let overlap = axes[a].dot(axes[b]);
            if overlap == 0.0 {
                continue;
            }
            // Roots, unlike sines, are the same on every system.
            let imbalance = (axes[b].dot(axes[b]) - axes[a].dot(axes[a])) / (2.0 * overlap);
            let slope =
                imbalance.signum() / (imbalance.abs() + (1.0 + imbalance * imbalance).sqrt());
            let cosine = (1.0 + slope * slope).sqrt().recip();
            for rows in [&mut *axes, &mut mixes] {
                let first = rows[a] * cosine;
                let second = rows[b] * cosine;
                rows[a] = first - second * slope;
                rows[b] = second + first * slope;
            }
        }
    }
    [0, 1, 2].map(|column| DVec3::from(mixes.map(|row| row[column])))
}

/// Each axis at length 1. One that has collapsed gets a direction at right angles to the others.
fn directions(axes: Axes) -> Axes {
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| axes[b].length().total_cmp(&axes[a].length()));
    let [long, middle, short] = order;
    let least = axes[long].length() * COLLAPSED;
    if least == 0.0 {
        return UNTURNED;
    }

    let mut turn = axes.map(DVec3::normalize);
    if axes[middle].length() < least {
        let is_near_x = turn[long].x.abs() > 0.5;
        turn[middle] = turn[long]
            .cross(UNTURNED[usize::from(is_near_x)])
            .normalize();
    }
    if axes[short].length() < least {
        turn[short] = turn[(short + 1) % 3].cross(turn[(short + 2) % 3]);
    }
    turn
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
