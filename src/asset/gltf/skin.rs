//! The weights that bind a vertex to the joints of a skin.

/// The weight of a joint that moves a vertex all by itself.
pub const FULL_WEIGHT: u8 = u8::MAX;

/// The joints that move one vertex. In a mesh, the weights must add up to [`FULL_WEIGHT`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct JointWeights {
    /// Indices into the skin's joints. One without a weight is 0, as glTF asks.
    pub joints: [u16; 4],
    pub weights: [u8; 4],
}

impl JointWeights {
    /// Adds to a joint's weight, since glTF forbids naming a joint twice. A fifth joint is ignored.
    pub fn add(&mut self, joint: u16, weight: u8) {
        if weight == 0 {
            return;
        }
        for (slot, total) in self.joints.iter_mut().zip(&mut self.weights) {
            if *slot == joint || *total == 0 {
                *slot = joint;
                *total = total.saturating_add(weight);
                return;
            }
        }
    }
}
