//! A number as a player reads it.

use std::fmt;

use serde::{Serialize, Serializer};

/// Three decimals keep all that the game shows, and drop the noise of its 32-bit floats.
const STEPS_IN_ONE: f64 = 1000.0;
/// Nothing real comes near it, and below it every step is exact.
const LARGEST: f64 = 1e12;

#[derive(Clone, Copy)]
pub struct Figure(f64);

impl Figure {
    /// None for what is not a number, or is absurdly large.
    pub fn new(number: f64) -> Option<Self> {
        let rounded = (number * STEPS_IN_ONE).round() / STEPS_IN_ONE;
        (number.abs() < LARGEST).then_some(Self(rounded))
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// A whole number has no `.0`, whichever way the game stores it.
impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 {
            serializer.serialize_i64(self.0 as i64)
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}
