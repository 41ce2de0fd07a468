//! A box filter that halves a picture several times in one pass.

use std::array;
use std::ops::Range;
use std::sync::LazyLock;

use dds::Size;

use super::Pixel;
use super::storage::halved_size;
use crate::error::Result;
use crate::util::alloc;

/// The light that each level of sRGB stands for, from 0 to 65,535.
static LIGHT: LazyLock<[u16; 256]> = LazyLock::new(|| array::from_fn(light_of));

/// How the pixels of a box become one.
#[derive(Clone, Copy, PartialEq)]
pub enum Average {
    /// For channels that are numbers and no colour.
    Plain,
    /// In linear light, so that fine patterns do not darken.
    Light,
    /// The same, and the colour of what cannot be seen does not bleed into the rest.
    VisibleLight,
}

pub struct Shrinker {
    source: Size,
    halvings: u32,
    average: Average,
    sums: Vec<Sum>,
    row: Vec<Pixel>,
}

/// A box has at most 2^28 pixels, and both weight and light are under 2^16.
#[derive(Clone, Copy, Default)]
struct Sum {
    colour: [u64; 3],
    weight: u64,
    alpha: u64,
    count: u64,
}

impl Shrinker {
    /// `max_side` is at least 1.
    pub fn if_needed(source: Size, max_side: u32, average: Average) -> Result<Option<Self>> {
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
            average,
            sums: alloc::try_zeroed(width)?,
            row: alloc::try_zeroed(width)?,
        }))
    }

    pub fn size(&self) -> Size {
        halved_size(self.source, self.halvings)
    }

    /// The last row takes those that are left over, as does the last column.
    pub fn sources_of_row(&self, y: u32) -> Range<u32> {
        let first = y << self.halvings;
        if y + 1 == self.size().height {
            return first..self.source.height;
        }
        first..(y + 1) << self.halvings
    }

    pub fn add(&mut self, source: &[Pixel]) {
        let light = &*LIGHT;
        let last = self.sums.len() - 1;
        for (column, pixels) in source.chunks(1 << self.halvings).enumerate() {
            let sum = &mut self.sums[column.min(last)];
            for &pixel in pixels {
                sum.add(pixel, self.average, light);
            }
        }
    }

    /// Turns what was added into [`row`](Self::row).
    pub fn end_row(&mut self) {
        let light = &*LIGHT;
        for (pixel, sum) in self.row.iter_mut().zip(&mut self.sums) {
            *pixel = std::mem::take(sum).mean(self.average, light);
        }
    }

    pub fn row(&self) -> &[Pixel] {
        &self.row
    }
}

impl Sum {
    fn add(&mut self, [colour @ .., alpha]: Pixel, average: Average, light: &[u16; 256]) {
        let weight = match average {
            // Never zero, so that a box with nothing visible keeps its colour.
            Average::VisibleLight => (u64::from(alpha) << u8::BITS) + 1,
            Average::Plain | Average::Light => 1,
        };
        for (sum, level) in self.colour.iter_mut().zip(colour) {
            *sum += match average {
                Average::Plain => u64::from(level),
                _ => u64::from(light[usize::from(level)]) * weight,
            };
        }
        self.weight += weight;
        self.alpha += u64::from(alpha);
        self.count += 1;
    }

    fn mean(self, average: Average, light: &[u16; 256]) -> Pixel {
        let [red, green, blue] = self.colour.map(|sum| {
            let mean = divide_rounding(sum, self.weight);
            match average {
                Average::Plain => mean as u8,
                _ => nearest_level(mean as u16, light),
            }
        });
        let alpha = divide_rounding(self.alpha, self.count) as u8;
        [red, green, blue, alpha]
    }
}

fn divide_rounding(sum: u64, count: u64) -> u64 {
    (sum + count / 2) / count
}

fn light_of(level: usize) -> u16 {
    let linear = srgb_to_linear(level as f64 / f64::from(u8::MAX));
    (linear * f64::from(u16::MAX)).round() as u16
}

/// Returns the light that an sRGB value stands for. Both are from 0 to 1.
pub fn srgb_to_linear(encoded: f64) -> f64 {
    if encoded <= 0.04045 {
        encoded / 12.92
    } else {
        ((encoded + 0.055) / 1.055).powf(2.4)
    }
}

/// Returns the sRGB level that is nearest to an amount of light from 0 to 1.
pub fn linear_to_srgb_level(linear: f64) -> u8 {
    nearest_level((linear * f64::from(u16::MAX)).round() as u16, &LIGHT)
}

fn nearest_level(wanted: u16, light: &[u16; 256]) -> u8 {
    let above = light.partition_point(|&light| light < wanted);
    let below = above.saturating_sub(1);
    if wanted - light[below] < light[above] - wanted {
        below as u8
    } else {
        above as u8
    }
}
