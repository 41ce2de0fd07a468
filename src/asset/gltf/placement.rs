//! A matrix of the game as the translation, rotation and scale of a node in glTF.

use serde_json::{Value, json};

use crate::asset::geometry::draw::to_gltf_point;
use crate::asset::geometry::matrix::{Matrix, Vector};
use crate::asset::geometry::vector::{cross, difference, dot, scaled, sum};

/// Where X, Y and Z point. Squares of a matrix's numbers cannot overflow in this precision.
type Axes = [[f64; 3]; 3];

const UNTURNED: Axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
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
    pub translation: Vector,
    /// A quaternion: X, Y, Z and W.
    pub rotation: [f32; 4],
    pub scale: Vector,
}

/// glTF has no shear, but a node that is turned within a scaled one comes to the same.
#[derive(Debug, PartialEq)]
pub struct Nesting {
    pub outer: Option<Placement>,
    pub inner: Placement,
}

impl Nesting {
    /// `None` if a number is not finite, or is too large for glTF.
    pub fn of(matrix: &Matrix) -> Option<Self> {
        if !matrix.is_finite() {
            return None;
        }
        let translation = to_gltf_point(matrix.position);
        let mut axes = to_gltf_axes(matrix);

        let mut outer = None;
        let inner;
        if is_sheared(&axes) {
            let turn = square_up(&mut axes);
            outer = Some(Placement::of_square_axes(axes, translation)?);
            inner = Placement::of_square_axes(turn, [0.0; 3])?;
        } else {
            inner = Placement::of_square_axes(axes, translation)?;
        }
        Some(Self { outer, inner })
    }
}

impl Placement {
    fn of_square_axes(axes: Axes, translation: Vector) -> Option<Self> {
        let mut scale = axes.map(length);
        let mut turn = directions(axes);
        if dot(cross(turn[0], turn[1]), turn[2]) < 0.0 {
            // Mirroring the axis that points most against itself leaves the least rotation.
            let by_diagonal = |a: &usize, b: &usize| turn[*a][*a].total_cmp(&turn[*b][*b]);
            let mirrored = (0..3).min_by(by_diagonal)?;
            turn[mirrored] = scaled(turn[mirrored], -1.0);
            scale[mirrored] = -scale[mirrored];
        }

        // Adding zero turns -0 into 0.
        let placement = Self {
            translation: translation.map(|metres| metres + 0.0),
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
fn to_gltf_axes(matrix: &Matrix) -> Axes {
    let [x, y, z] = matrix.axes.map(|axis| axis.map(f64::from));
    [
        [x[0], x[1], -x[2]],
        [y[0], y[1], -y[2]],
        [-z[0], -z[1], z[2]],
    ]
}

fn length(axis: [f64; 3]) -> f64 {
    dot(axis, axis).sqrt()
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
        dot(axes[a], axes[b]).abs() > SHEAR_ROUNDING * length(axes[a]) * length(axes[b])
    })
}

/// Mixes the axes in pairs until all are at right angles, by Jacobi's method.
/// Returns the rotation that gives the old axes when it is placed within the new ones.
fn square_up(axes: &mut Axes) -> Axes {
    let mut mixes = UNTURNED;
    for _ in 0..SWEEPS {
        for (a, b) in PAIRS {
            let overlap = dot(axes[a], axes[b]);
            if overlap == 0.0 {
                continue;
            }
            // Roots, unlike sines, are the same on every system.
            let imbalance = (dot(axes[b], axes[b]) - dot(axes[a], axes[a])) / (2.0 * overlap);
            let slope =
                imbalance.signum() / (imbalance.abs() + (1.0 + imbalance * imbalance).sqrt());
            let cosine = (1.0 + slope * slope).sqrt().recip();
            for rows in [&mut *axes, &mut mixes] {
                let first = scaled(rows[a], cosine);
                let second = scaled(rows[b], cosine);
                rows[a] = difference(first, scaled(second, slope));
                rows[b] = sum(second, scaled(first, slope));
            }
        }
    }
    [0, 1, 2].map(|column| mixes.map(|row| row[column]))
}

/// Each axis at length 1. One that has collapsed gets a direction at right angles to the others.
fn directions(axes: Axes) -> Axes {
    let unit = |axis| scaled(axis, length(axis).recip());
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| length(axes[b]).total_cmp(&length(axes[a])));
    let [long, middle, short] = order;
    let least = length(axes[long]) * COLLAPSED;
    if least == 0.0 {
        return UNTURNED;
    }

    let mut turn = axes.map(unit);
    if length(axes[middle]) < least {
        let is_near_x = turn[long][0].abs() > 0.5;
        turn[middle] = unit(cross(turn[long], UNTURNED[usize::from(is_near_x)]));
    }
    if length(axes[short]) < least {
        turn[short] = cross(turn[(short + 1) % 3], turn[(short + 2) % 3]);
    }
    turn
}

fn quaternion([x, y, z]: Axes) -> [f64; 4] {
    // Each row is the quaternion times four of one of its parts. The largest is the most precise.
    let rows = [
        [
            1.0 + x[0] - y[1] - z[2],
            x[1] + y[0],
            x[2] + z[0],
            y[2] - z[1],
        ],
        [
            x[1] + y[0],
            1.0 - x[0] + y[1] - z[2],
            y[2] + z[1],
            z[0] - x[2],
        ],
        [
            x[2] + z[0],
            y[2] + z[1],
            1.0 - x[0] - y[1] + z[2],
            x[1] - y[0],
        ],
        [
            y[2] - z[1],
            z[0] - x[2],
            x[1] - y[0],
            1.0 + x[0] + y[1] + z[2],
        ],
    ];
    let mut best = 3;
    for part in 0..3 {
        if rows[part][part] > rows[best][best] {
            best = part;
        }
    }
    let squares: f64 = rows[best].iter().map(|part| part * part).sum();
    rows[best].map(|part| part / squares.sqrt())
}
