//! Stores the floats of a graph.
//!
//! The game's file has millions of floats. One with few digits, such as 12.5, fits in its id and
//! takes no other memory.

use crate::error::Result;
use crate::util::alloc;

/// A short float is a whole number of these parts of 1.
const SCALE: f64 = 10_000.0;

/// Identifies a float. The lowest bit is set for a short one, and the other bits are then the float
/// times [`SCALE`]. Otherwise they are its index in [`Floats`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct FloatId(i32);

impl FloatId {
    /// Returns the id that holds exactly this number, if there is one.
    #[inline(always)]
    fn short(number: f64) -> Option<Self> {
        let scaled = (number * SCALE + 0.5_f64.copysign(number)) as i32;
        let id = Self((scaled << 1) | 1);
        // This also rejects a number whose highest bits were lost, and negative zero.
        (id.short_value().to_bits() == number.to_bits()).then_some(id)
    }

    #[inline(always)]
    fn short_value(self) -> f64 {
        f64::from(self.0 >> 1) / SCALE
    }
}

/// The floats that do not fit in their ids.
#[derive(Default)]
pub struct Floats(Vec<f64>);

impl Floats {
    /// Adds a float, and returns its id.
    #[inline(always)]
    pub fn add(&mut self, number: f64) -> Result<FloatId> {
        if let Some(id) = FloatId::short(number) {
            return Ok(id);
        }
        let id = i32::try_from(2 * self.0.len()).map_err(|_| alloc::out_of_memory())?;
        alloc::try_push(&mut self.0, number)?;
        Ok(FloatId(id))
    }

    /// Returns exactly the float that was added.
    #[inline]
    pub fn get(&self, id: FloatId) -> f64 {
        if id.0 & 1 == 1 {
            return id.short_value();
        }
        self.0[(id.0 >> 1) as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_float_keeps_its_bits_and_short_ones_take_no_memory() {
        let short = [0.0, 0.0001, -0.3, 12.5, 107_374.182_3, -107_374.182_4];
        let long = [-0.0, 0.00001, 107_374.182_4, -107_374.182_5, 214_748.364_8];
        let extreme = [f64::NAN, f64::INFINITY, f64::MIN, f64::MIN_POSITIVE];
        let neighbors = short.map(f64::next_up);
        let numbers = [&short[..], &long, &extreme, &neighbors].concat();
        let mut floats = Floats::default();

        let ids = Vec::from_iter(numbers.iter().map(|&number| floats.add(number).unwrap()));

        for (id, number) in ids.into_iter().zip(&numbers) {
            assert_eq!(floats.get(id).to_bits(), number.to_bits(), "{number}");
        }
        assert_eq!(floats.0.len(), numbers.len() - short.len());
    }
}
