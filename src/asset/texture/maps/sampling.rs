//! Reads textures at the size of a baked map, with bilinear filtering.

use std::sync::LazyLock;
use std::{array, mem};

use dds::Size;
use glam::{DAffine2, DVec2, Vec4};

use crate::asset::texture::downscale::{Averaging, srgb_to_linear};
use crate::asset::texture::{Pixel, RowReader};
use crate::error::Result;
use crate::util::alloc;

/// The longest side at which a pattern is decoded. It is held whole, in up to 64 MiB.
pub const MAX_PATTERN_SIDE: u32 = 4096;
/// A pattern with more texels than this for each pixel of the map is halved, or it would alias.
const MAX_TEXELS_PER_PIXEL: f64 = 1.5;
const BYTE_TO_UNIT: f32 = 1.0 / 255.0;

/// The linear intensity of each sRGB byte.
static SRGB_TO_LINEAR: LazyLock<[f32; 256]> =
    LazyLock::new(|| array::from_fn(|byte| srgb_to_linear(byte as f64 / 255.0) as f32));

/// Turns pixels into numbers from 0 to 1. It holds the sRGB table if they are colors.
#[derive(Clone, Copy)]
struct PixelDecoder(Option<&'static [f32; 256]>);

impl PixelDecoder {
    fn new(averaging: Averaging) -> Self {
        Self((averaging != Averaging::Raw).then(|| &*SRGB_TO_LINEAR))
    }

    #[inline]
    fn decode(self, pixel: Pixel) -> Vec4 {
        let [red, green, blue, alpha] = pixel;
        match self.0 {
            Some(table) => Vec4::new(
                table[usize::from(red)],
                table[usize::from(green)],
                table[usize::from(blue)],
                f32::from(alpha) * BYTE_TO_UNIT,
            ),
            None => Vec4::new(red.into(), green.into(), blue.into(), alpha.into()) * BYTE_TO_UNIT,
        }
    }
}

/// The two texels on either side of a position along one axis.
#[derive(Clone, Copy)]
struct Neighbors {
    first: usize,
    second: usize,
    /// The weight of the second, from 0 to 1.
    weight: f32,
}

impl Neighbors {
    /// Finds the neighbors of a texture coordinate among `count` texels that repeat.
    fn repeating(coordinate: f64, count: usize) -> Self {
        // Texel centers lie at halves. Counting from the texel before the first avoids negatives.
        let position = (coordinate - coordinate.floor()) * count as f64 + 0.5;
        let after = position as usize;
        Self {
            first: after.checked_sub(1).unwrap_or(count - 1),
            second: if after < count { after } else { 0 },
            weight: (position - after as f64) as f32,
        }
    }

    /// Finds the neighbors of a texture coordinate among `count` texels, stopping at the edges.
    fn clamped(coordinate: f64, count: usize) -> Self {
        let position = (coordinate * count as f64 - 0.5).max(0.0);
        let first = position as usize;
        Self {
            first,
            second: (first + 1).min(count - 1),
            weight: (position - first as f64) as f32,
        }
    }
}

/// Returns the texture coordinate of the center of pixel `position` of `count`.
fn center(position: u32, count: u32) -> f64 {
    (f64::from(position) + 0.5) / f64::from(count)
}

fn resample_row(source: &[Vec4], columns: &[Neighbors], target: &mut [Vec4]) {
    for (value, column) in target.iter_mut().zip(columns) {
        *value = source[column.first].lerp(source[column.second], column.weight);
    }
}

/// Gives the rows of a texture that is enlarged to the map's size.
pub struct EnlargedRows<'a> {
    reader: RowReader<'a>,
    decoder: PixelDecoder,
    size: Size,
    columns: Vec<Neighbors>,
    decoded: Vec<Vec4>,
    /// The source rows above and below the current row, at the map's width.
    above: SourceRow,
    below: SourceRow,
    row: Vec<Vec4>,
}

#[derive(Default)]
struct SourceRow {
    number: Option<usize>,
    values: Vec<Vec4>,
}

impl<'a> EnlargedRows<'a> {
    /// Colors are converted to linear light, unless `averaging` is raw.
    pub fn new(reader: RowReader<'a>, averaging: Averaging, size: Size) -> Result<Self> {
        let source_width = reader.size().width as usize;
        let column = |x| Neighbors::clamped(center(x, size.width), source_width);
        Ok(Self {
            reader,
            decoder: PixelDecoder::new(averaging),
            size,
            columns: alloc::try_collect((0..size.width).map(column))?,
            decoded: alloc::try_zeroed(source_width)?,
            above: SourceRow::default(),
            below: SourceRow::default(),
            row: alloc::try_zeroed(size.width as usize)?,
        })
    }

    /// Returns row `y`. Reading from top to bottom is fastest.
    pub fn row(&mut self, y: u32) -> Result<&[Vec4]> {
        if self.reader.size() == self.size {
            self.decode(y)?;
            return Ok(&self.decoded);
        }

        let source_height = self.reader.size().height as usize;
        let rows = Neighbors::clamped(center(y, self.size.height), source_height);
        if self.above.number != Some(rows.first) {
            self.load_below(rows.first)?;
            mem::swap(&mut self.above, &mut self.below);
        }
        self.load_below(rows.second)?;

        let pairs = self.above.values.iter().zip(&self.below.values);
        for (value, (above, &below)) in self.row.iter_mut().zip(pairs) {
            *value = above.lerp(below, rows.weight);
        }
        Ok(&self.row)
    }

    fn load_below(&mut self, number: usize) -> Result<()> {
        if self.below.number != Some(number) {
            self.decode(number as u32)?;
            alloc::try_resize(&mut self.below.values, self.columns.len())?;
            resample_row(&self.decoded, &self.columns, &mut self.below.values);
            self.below.number = Some(number);
        }
        Ok(())
    }

    fn decode(&mut self, y: u32) -> Result<()> {
        let decoder = self.decoder;
        for (value, &pixel) in self.decoded.iter_mut().zip(self.reader.row(y)?) {
            *value = decoder.decode(pixel);
        }
        Ok(())
    }
}

/// Gives the rows of a repeating pattern, as it lies on the map.
pub struct PatternRows {
    texels: Texels,
    decoder: PixelDecoder,
    transform: DAffine2,
    size: Size,
    /// None if the pattern is rotated, so that its columns differ from row to row.
    columns: Option<Vec<Neighbors>>,
    /// One row of the pattern, interpolated between two rows of texels.
    between_rows: Vec<Vec4>,
    row: Vec<Vec4>,
}

impl PatternRows {
    /// Decodes a pattern for a map of `size`. `transform` leads from the map to the pattern.
    pub fn new(
        content: &[u8],
        averaging: Averaging,
        transform: DAffine2,
        size: Size,
    ) -> Result<Self> {
        // How far a step of one pixel can move along each axis of the pattern.
        let across = transform.matrix2.x_axis / f64::from(size.width);
        let down = transform.matrix2.y_axis / f64::from(size.height);
        let step = across.abs().max(down.abs());
        let texels = Texels::decode(content, averaging, MAX_TEXELS_PER_PIXEL / step)?;

        let column = |x| {
            let position = transform.transform_point2(DVec2::new(center(x, size.width), 0.0));
            Neighbors::repeating(position.x, texels.width)
        };
        let columns = if across.y == 0.0 && down.x == 0.0 {
            Some(alloc::try_collect((0..size.width).map(column))?)
        } else {
            None
        };
        Ok(Self {
            decoder: PixelDecoder::new(averaging),
            transform,
            size,
            columns,
            between_rows: alloc::try_zeroed(texels.width)?,
            row: alloc::try_zeroed(size.width as usize)?,
            texels,
        })
    }

    /// Returns row `y` of the map.
    pub fn row(&mut self, y: u32) -> &[Vec4] {
        let (texels, decoder) = (&self.texels, self.decoder);
        let mix = |a, b, weight| decoder.decode(a).lerp(decoder.decode(b), weight);
        let v = center(y, self.size.height);

        if let Some(columns) = &self.columns {
            let position = self.transform.transform_point2(DVec2::new(0.0, v));
            let rows = Neighbors::repeating(position.y, texels.height);
            let pairs = texels.row(rows.first).iter().zip(texels.row(rows.second));
            for (value, (&above, &below)) in self.between_rows.iter_mut().zip(pairs) {
                *value = mix(above, below, rows.weight);
            }
            resample_row(&self.between_rows, columns, &mut self.row);
            return &self.row;
        }

        for (x, value) in (0..).zip(&mut self.row) {
            let uv = DVec2::new(center(x, self.size.width), v);
            let position = self.transform.transform_point2(uv);
            let column = Neighbors::repeating(position.x, texels.width);
            let rows = Neighbors::repeating(position.y, texels.height);
            let sample = |row: &[Pixel]| mix(row[column.first], row[column.second], column.weight);
            let above = sample(texels.row(rows.first));
            *value = above.lerp(sample(texels.row(rows.second)), rows.weight);
        }
        &self.row
    }
}

/// A decoded pattern.
struct Texels {
    width: usize,
    height: usize,
    pixels: Vec<Pixel>,
}

impl Texels {
    /// Decodes a texture, and halves each of its sides until it is within `max_size`.
    fn decode(content: &[u8], averaging: Averaging, max_size: DVec2) -> Result<Self> {
        // Mip levels halve both sides, so they serve until one side is small enough.
        let full = RowReader::open(content, None, averaging)?.size();
        let ratio = max_size / DVec2::new(full.width.into(), full.height.into());
        let max_side = f64::from(full.width.max(full.height)) * ratio.max_element();
        let max_side = (max_side as u32).min(MAX_PATTERN_SIDE);

        let mut reader = RowReader::open(content, Some(max_side), averaging)?;
        let size = reader.size();
        let mut pixels = alloc::try_with_capacity(size.pixels() as usize)?;
        for y in 0..size.height {
            pixels.extend_from_slice(reader.row(y)?);
        }

        let mut texels = Self {
            width: size.width as usize,
            height: size.height as usize,
            pixels,
        };
        while texels.width as f64 > max_size.x.max(1.0) {
            texels.halve(2, 1);
        }
        while texels.height as f64 > max_size.y.max(1.0) {
            texels.halve(1, 2);
        }
        Ok(texels)
    }

    /// Averages pairs of texels in place. One of the two divisors is 2, and the other 1.
    fn halve(&mut self, x_divisor: usize, y_divisor: usize) {
        let (width, height) = (self.width / x_divisor, self.height / y_divisor);
        let to_second = (y_divisor - 1) * self.width + (x_divisor - 1);
        for y in 0..height {
            for x in 0..width {
                let first = y * y_divisor * self.width + x * x_divisor;
                let (a, b) = (self.pixels[first], self.pixels[first + to_second]);
                self.pixels[y * width + x] = array::from_fn(|at| a[at].midpoint(b[at]));
            }
        }
        (self.width, self.height) = (width, height);
    }

    fn row(&self, y: usize) -> &[Pixel] {
        &self.pixels[y * self.width..][..self.width]
    }
}
