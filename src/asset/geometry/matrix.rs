//! Where a node is: turned, scaled and moved.

use super::vector::{cross, dot, scaled};

pub type Vector = [f32; 3];

/// As the game has it: vectors are rows, and the last row is the position.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Matrix {
    /// Where the X, Y and Z axes point.
    pub axes: [Vector; 3],
    pub position: Vector,
}

impl Matrix {
    pub const IDENTITY: Self = Self {
        axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        position: [0.0; 3],
    };

    /// This placement within `outer`, seen from outside `outer`.
    pub fn within(&self, outer: &Self) -> Self {
        Self {
            axes: self.axes.map(|axis| outer.direction(axis)),
            position: outer.point(self.position),
        }
    }

    pub fn point(&self, point: Vector) -> Vector {
        let turned = self.direction(point);
        [0, 1, 2].map(|axis| turned[axis] + self.position[axis])
    }

    pub fn direction(&self, [x, y, z]: Vector) -> Vector {
        let [across, up, ahead] = self.axes;
        [0, 1, 2].map(|axis| x * across[axis] + y * up[axis] + z * ahead[axis])
    }

    pub fn mirrors(&self) -> bool {
        let [across, up, ahead] = self.axes;
        dot(cross(across, up), ahead) < 0.0
    }

    /// What keeps normals upright on a surface that this moves: the inverse transpose, at any scale.
    pub fn for_normals(&self) -> Self {
        let [across, up, ahead] = self.axes;
        let cofactors = [cross(up, ahead), cross(ahead, across), cross(across, up)];
        let sign = if self.mirrors() { -1.0 } else { 1.0 };
        Self {
            axes: cofactors.map(|axis| scaled(axis, sign)),
            position: [0.0; 3],
        }
    }

    pub fn is_finite(&self) -> bool {
        let mut numbers = self.axes.as_flattened().iter().chain(&self.position);
        numbers.all(|number| number.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_placement_turns_with_the_one_that_it_is_within() {
        let ahead = Matrix {
            position: [0.0, 0.0, 2.0],
            ..Matrix::IDENTITY
        };
        let facing_starboard = Matrix {
            axes: [[0.0, 0.0, -1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]],
            position: [0.0, 5.0, 0.0],
        };

        let placed = ahead.within(&facing_starboard);

        assert_eq!(placed.position, [2.0, 5.0, 0.0]);
        assert_eq!(placed.point([0.0, 0.0, 1.0]), [3.0, 5.0, 0.0]);
    }
}
