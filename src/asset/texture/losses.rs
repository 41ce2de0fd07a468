//! Detects values that change when a texture is reduced to 8 bits for each channel.

use crate::error::{Warning, warning};

const CHANNELS: usize = 4;
const BYTE_VALUES: usize = 256;

/// Records whether any value was clipped, or was rounded to the same byte as a different value.
pub struct Losses {
    is_clipped: bool,
    has_lost_precision: bool,
    /// For each channel and each byte, the first exact value that was rounded to it.
    first_values: [[Option<f32>; BYTE_VALUES]; CHANNELS],
}

impl Losses {
    /// Creates a record with no losses.
    pub fn new() -> Self {
        Self {
            is_clipped: false,
            has_lost_precision: false,
            first_values: [[None; BYTE_VALUES]; CHANNELS],
        }
    }

    /// Records that the stored value `exact`, nominally from 0 to 1, became the byte `rounded`.
    pub fn record(&mut self, channel: usize, exact: f32, rounded: u8) {
        if !(0.0..=1.0).contains(&exact) {
            self.is_clipped = true;
            return;
        }
        let first = self.first_values[channel][usize::from(rounded)].get_or_insert(exact);
        self.has_lost_precision |= *first != exact;
    }

    /// Returns a warning for each kind of loss that was seen.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.is_clipped {
            warnings.push(warning!("values outside 0 to 1 were clipped"));
        }
        if self.has_lost_precision {
            warnings.push(warning!(
                "precision was lost: the picture has 8 bits for each channel"
            ));
        }
        warnings
    }
}
