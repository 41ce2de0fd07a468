//! Notices what eight bits for each channel cannot hold.

use crate::error::{Warning, warning};

const CHANNELS: usize = 4;
const LEVELS: usize = 256;

pub struct Losses {
    is_clipped: bool,
    is_merged: bool,
    /// The first value that became each level of each channel.
    first_values: [[Option<f32>; LEVELS]; CHANNELS],
}

impl Losses {
    pub fn new() -> Self {
        Self {
            is_clipped: false,
            is_merged: false,
            first_values: [[None; LEVELS]; CHANNELS],
        }
    }

    /// The stored value `exact` became `level`.
    pub fn note(&mut self, channel: usize, exact: f32, level: u8) {
        if !(0.0..=1.0).contains(&exact) {
            self.is_clipped = true;
            return;
        }
        let first = self.first_values[channel][usize::from(level)].get_or_insert(exact);
        self.is_merged |= *first != exact;
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.is_clipped {
            warnings.push(warning!("values outside 0 to 1 were clipped"));
        }
        if self.is_merged {
            warnings.push(warning!(
                "precision was lost: the PNG has 8 bits for each channel"
            ));
        }
        warnings
    }
}
