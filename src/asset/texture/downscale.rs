//! Scales a picture down by a power of two with a box filter, in one pass.

use std::array;
use std::ops::Range;
use std::sync::LazyLock;

use dds::Size;

use super::Pixel;
use super::layout::halved_size;
use crate::error::Result;
use crate::util::alloc;

/// The linear intensity of each sRGB byte, from 0 to 65,535.
static SRGB_TO_LINEAR: LazyLock<[u16; 256]> = LazyLock::new(|| array::from_fn(linear_value));

/// How several pixels are averaged into one.
#[derive(Clone, Copy, PartialEq)]
pub enum Averaging {
    /// Averages the bytes themselves. This is for channels that hold data instead of color.
    Raw,
    /// Averages in linear light, so that fine patterns do not darken.
    Linear,
    /// Like `Linear`, but weighted by alpha, so that transparent pixels do not tint the others.
    AlphaWeighted,
}

/// Produces one output row at a time from the source rows that it covers.
pub struct Downscaler {
    source: Size,
    halvings: u32,
    averaging: Averaging,
    sums: Vec<Sum>,
    row: Vec<Pixel>,
}

/// The sums for one output pixel.
///
/// They cannot overflow: a box has at most 2^28 pixels, and weight and intensity are under 2^16.
#[derive(Clone, Copy, Default)]
struct Sum {
    color: [u64; 3],
    weight: u64,
    alpha: u64,
    count: u64,
}

impl Downscaler {
    /// Creates a downscaler, or returns None if `source` is within `max_side`, which is at least 1.
    pub fn if_needed(source: Size, max_side: u32, averaging: Averaging) -> Result<Option<Self>> {
        let mut halvings = 0;
        while source.width.max(source.height) >> halvings > max_side {
            halvings += 1;
        }
        if halvings == 0 {
            return Ok(None);
        }
        let width = halved_size(source, halvings).width as usize;
        Ok(Some(Self {
            source,
            halvings,
            averaging,
            sums: alloc::try_zeroed(width)?,
            row: alloc::try_zeroed(width)?,
        }))
    }

    /// Returns the size of the output.
    pub fn size(&self) -> Size {
        halved_size(self.source, self.halvings)
    }

    /// Returns the source rows of output row `y`. The last row and column also take any remainder.
    pub fn source_rows(&self, y: u32) -> Range<u32> {
        let first = y << self.halvings;
        if y + 1 == self.size().height {
            return first..self.source.height;
        }
        first..(y + 1) << self.halvings
    }

    /// Adds one source row to the current output row.
    pub fn add(&mut self, source: &[Pixel]) {
        let table = &*SRGB_TO_LINEAR;
        let last = self.sums.len() - 1;
        for (column, pixels) in source.chunks(1 << self.halvings).enumerate() {
            let sum = &mut self.sums[column.min(last)];
            for &pixel in pixels {
                sum.add(pixel, self.averaging, table);
            }
        }
    }

    /// Finishes the current output row, and starts the next.
    pub fn end_row(&mut self) {
        let table = &*SRGB_TO_LINEAR;
        for (pixel, sum) in self.row.iter_mut().zip(&mut self.sums) {
            *pixel = std::mem::take(sum).mean(self.averaging, table);
        }
    }

    /// Returns the output row that was finished last.
    pub fn row(&self) -> &[Pixel] {
        &self.row
    }
}

impl Sum {
    fn add(&mut self, [color @ .., alpha]: Pixel, averaging: Averaging, table: &[u16; 256]) {
        let weight = match averaging {
            // Never zero, so that a box with nothing visible keeps its color.
            Averaging::AlphaWeighted => (u64::from(alpha) << u8::BITS) + 1,
            Averaging::Raw | Averaging::Linear => 1,
        };
        for (sum, value) in self.color.iter_mut().zip(color) {
            *sum += match averaging {
                Averaging::Raw => u64::from(value),
                _ => u64::from(table[usize::from(value)]) * weight,
            };
        }
        self.weight += weight;
        self.alpha += u64::from(alpha);
        self.count += 1;
    }

    fn mean(self, averaging: Averaging, table: &[u16; 256]) -> Pixel {
        let [red, green, blue] = self.color.map(|sum| {
            let mean = divide_rounding(sum, self.weight);
            match averaging {
                Averaging::Raw => mean as u8,
                _ => nearest_srgb(mean as u16, table),
            }
        });
        let alpha = divide_rounding(self.alpha, self.count) as u8;
        [red, green, blue, alpha]
    }
}

fn divide_rounding(sum: u64, count: u64) -> u64 {
    (sum + count / 2) / count
}

fn linear_value(value: usize) -> u16 {
    let linear = srgb_to_linear(value as f64 / f64::from(u8::MAX));
    (linear * f64::from(u16::MAX)).round() as u16
}

/// Converts an sRGB value to linear intensity. Both are from 0 to 1.
pub fn srgb_to_linear(encoded: f64) -> f64 {
    if encoded <= 0.04045 {
        encoded / 12.92
    } else {
        ((encoded + 0.055) / 1.055).powf(2.4)
    }
}

/// Converts a linear intensity from 0 to 1 to the nearest sRGB byte.
pub fn linear_to_srgb(linear: f64) -> u8 {
    nearest_srgb(
        (linear * f64::from(u16::MAX)).round() as u16,
        &SRGB_TO_LINEAR,
    )
}

fn nearest_srgb(wanted: u16, table: &[u16; 256]) -> u8 {
    let above = table.partition_point(|&linear| linear < wanted);
    let below = above.saturating_sub(1);
    if wanted - table[below] < table[above] - wanted {
        below as u8
    } else {
        above as u8
    }
}
