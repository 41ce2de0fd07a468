//! Bakes a camouflage's pattern into one map of a material.

use std::sync::LazyLock;

use dds::Size;
use glam::{DAffine2, DVec2, Vec4, Vec4Swizzles};

use super::sampling::{EnlargedRows, MAX_PATTERN_SIDE, PatternRows};
use super::{ChannelMapping, Rows, encode_mapped, nearest, stretch};
use crate::asset::texture::downscale::{Averaging, linear_to_srgb};
use crate::asset::texture::{Pixel, RowReader};
use crate::error::Result;
use crate::util::alloc;

/// The side up to which a map is enlarged for a pattern, unless the pattern itself is larger.
pub const MAX_ENLARGED_SIDE: u32 = 2048;
/// The values in the blue of a normal map that mark a surface which takes no picture.
const UNPAINTED_CODES: [u8; 4] = [136, 187, 221, 238];
/// How far block compression can move such a value: it keeps five bits of blue.
const CODE_TOLERANCE: u8 = 4;
/// The index that stands for 1 in [`LINEAR_TO_SRGB`]. A step is at most a fifth of an sRGB level.
const LINEAR_STEPS: usize = (1 << 14) - 1;

/// The sRGB byte for each step of linear intensity.
static LINEAR_TO_SRGB: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let intensities = (0..=LINEAR_STEPS).map(|step| step as f64 / LINEAR_STEPS as f64);
    intensities.map(linear_to_srgb).collect()
});

/// How a pattern changes a map.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Blend {
    /// The pattern's black, red, green and blue stand for these linear RGBA colors.
    Mask([[f32; 4]; 4]),
    /// The pattern's color covers the map's by its alpha.
    Picture,
    /// The pattern's color replaces the map's.
    OpaquePicture,
    /// The pattern's red and green replace gloss and metal, each as far as its influence says.
    GlossAndMetal { gloss: f32, metal: f32 },
    /// The pattern's blue and alpha replace a normal's X and Y, as far as the influence says.
    Normal { influence: f32 },
}

/// A pattern, and where it is painted. The byte slices are DDS files.
pub struct PaintLayer<'a> {
    pub pattern: &'a [u8],
    /// Leads from the map's texture coordinates to those of the pattern, which repeats.
    pub transform: DAffine2,
    pub blend: Blend,
    /// A texture whose blue says how much paint each pixel takes.
    pub coverage: Option<&'a [u8]>,
    /// A normal map whose blue marks the surfaces that take no paint.
    pub surface_codes: Option<&'a [u8]>,
}

/// Like [`to_material_map`](super::to_material_map), but paints `layer` over the texture.
///
/// A small texture is enlarged, so that the pattern keeps its detail.
pub fn to_painted_map(
    content: &[u8],
    mapping: ChannelMapping,
    layer: &PaintLayer<'_>,
    max_side: Option<u32>,
) -> Result<Vec<u8>> {
    let open_raw = |content| RowReader::open(content, max_side, Averaging::Raw);
    let base = RowReader::open(content, max_side, mapping.averaging())?;
    let coverage = layer.coverage.map(open_raw).transpose()?;
    // Codes must not be averaged, so they are read at their full size.
    let open_codes = |content| RowReader::open(content, None, Averaging::Raw);
    let surface_codes = layer.surface_codes.map(open_codes).transpose()?;

    let coverage_size = coverage.as_ref().map_or(base.size(), RowReader::size);
    let own_size = Size::new(
        base.size().width.max(coverage_size.width),
        base.size().height.max(coverage_size.height),
    );
    let size = baked_size(own_size, layer, max_side)?;
    let pattern_averaging = match layer.blend {
        Blend::Picture => Averaging::AlphaWeighted,
        Blend::OpaquePicture => Averaging::Linear,
        Blend::Mask(_) | Blend::GlossAndMetal { .. } | Blend::Normal { .. } => Averaging::Raw,
    };
    let enlarge_raw = |reader| EnlargedRows::new(reader, Averaging::Raw, size);

    let rows = PaintedRows {
        size,
        blend: layer.blend,
        base: EnlargedRows::new(base, mapping.averaging(), size)?,
        pattern: PatternRows::new(layer.pattern, pattern_averaging, layer.transform, size)?,
        strength: PaintStrength {
            size,
            coverage: coverage.map(enlarge_raw).transpose()?,
            surface_codes,
            stretched_codes: Vec::new(),
            row: alloc::try_zeroed(size.width as usize)?,
        },
        row: alloc::try_zeroed(size.width as usize)?,
    };
    encode_mapped(rows, mapping)
}

/// Doubles each side of a map until it has a pixel for each texel of the pattern, or is at the limit.
fn baked_size(own: Size, layer: &PaintLayer<'_>, max_side: Option<u32>) -> Result<Size> {
    let pattern = RowReader::open(layer.pattern, None, Averaging::Raw)?.size();
    let longer_side = pattern.width.max(pattern.height);
    let limit = longer_side.clamp(MAX_ENLARGED_SIDE, MAX_PATTERN_SIDE);
    let limit = limit.min(max_side.unwrap_or(u32::MAX));

    let enlarge = |mut side: u32, axis: DVec2| {
        let texels = axis * DVec2::new(pattern.width.into(), pattern.height.into());
        while f64::from(side) < texels.length().round() && side <= limit / 2 {
            side *= 2;
        }
        side
    };
    Ok(Size::new(
        enlarge(own.width, layer.transform.matrix2.x_axis),
        enlarge(own.height, layer.transform.matrix2.y_axis),
    ))
}

/// Gives how much paint each pixel takes, from 0 to 1.
struct PaintStrength<'a> {
    size: Size,
    coverage: Option<EnlargedRows<'a>>,
    surface_codes: Option<RowReader<'a>>,
    stretched_codes: Vec<u8>,
    row: Vec<f32>,
}

impl PaintStrength<'_> {
    fn row(&mut self, y: u32) -> Result<&[f32]> {
        if let Some(coverage) = &mut self.coverage {
            for (strength, value) in self.row.iter_mut().zip(coverage.row(y)?) {
                *strength = value.z;
            }
        } else {
            self.row.fill(1.0);
        }

        if let Some(reader) = &mut self.surface_codes {
            let codes = reader.row(nearest(y, self.size.height, reader.size().height))?;
            let codes = stretch(codes, self.size.width, &mut self.stretched_codes)?;
            for (strength, &[_, _, blue, _]) in self.row.iter_mut().zip(codes) {
                let is_near = |code: &u8| code.abs_diff(blue) <= CODE_TOLERANCE;
                if UNPAINTED_CODES.iter().any(is_near) {
                    *strength = 0.0;
                }
            }
        }
        Ok(&self.row)
    }
}

/// Gives the rows of the painted texture, with the channels in the game's order.
struct PaintedRows<'a> {
    size: Size,
    blend: Blend,
    base: EnlargedRows<'a>,
    pattern: PatternRows,
    strength: PaintStrength<'a>,
    row: Vec<Pixel>,
}

impl PaintedRows<'_> {
    /// Fills the row. `paint` gives the fully painted value for those of the base and the pattern.
    fn blend_row(
        &mut self,
        y: u32,
        paint: impl Fn(Vec4, Vec4) -> Vec4,
        to_pixel: impl Fn(Vec4) -> Pixel,
    ) -> Result<()> {
        let sources = self.base.row(y)?.iter().zip(self.pattern.row(y));
        let targets = self.row.iter_mut().zip(self.strength.row(y)?);
        for ((pixel, &strength), (&base, &pattern)) in targets.zip(sources) {
            *pixel = to_pixel(base.lerp(paint(base, pattern), strength));
        }
        Ok(())
    }
}

impl Rows for PaintedRows<'_> {
    fn size(&self) -> Size {
        self.size
    }

    fn row(&mut self, y: u32) -> Result<&[Pixel]> {
        // Paint never changes the map's alpha, which cuts holes.
        const COLOR: Vec4 = Vec4::new(1.0, 1.0, 1.0, 0.0);
        let table = &LINEAR_TO_SRGB[..=LINEAR_STEPS];
        let to_srgb = |color| to_srgb_pixel(color, table);

        match self.blend {
            Blend::Mask(colors) => {
                let colors = colors.map(Vec4::from_array);
                let opacities = colors.map(|color| COLOR * color.w);
                let paint = |base, mask: Vec4| {
                    let coat = |number: usize| mix(base, colors[number], opacities[number]);
                    let with_red = coat(0).lerp(coat(1), mask.x);
                    with_red.lerp(coat(2), mask.y).lerp(coat(3), mask.z)
                };
                self.blend_row(y, paint, to_srgb)?;
            }
            Blend::Picture => {
                let paint = |base, picture: Vec4| mix(base, picture, COLOR * picture.w);
                self.blend_row(y, paint, to_srgb)?;
            }
            Blend::OpaquePicture => {
                self.blend_row(y, |base, picture| mix(base, picture, COLOR), to_srgb)?;
            }
            Blend::GlossAndMetal { gloss, metal } => {
                let influences = Vec4::new(gloss, metal, 0.0, 0.0);
                self.blend_row(y, |base, mgn| mix(base, mgn, influences), to_raw_pixel)?;
            }
            Blend::Normal { influence } => {
                let influences = Vec4::new(influence, influence, 0.0, 0.0);
                let paint = |base, mgn: Vec4| mix(base, mgn.zwzw(), influences);
                self.blend_row(y, paint, to_raw_pixel)?;
            }
        }
        Ok(&self.row)
    }
}

/// Interpolates with a weight for each channel.
#[inline]
fn mix(from: Vec4, to: Vec4, weights: Vec4) -> Vec4 {
    from + (to - from) * weights
}

#[inline]
fn to_srgb_pixel(color: Vec4, table: &[u8]) -> Pixel {
    const STEPS: f32 = LINEAR_STEPS as f32;
    let scaled = color * Vec4::new(STEPS, STEPS, STEPS, 255.0) + 0.5;
    let [red, green, blue, alpha] = scaled.to_array();
    let look_up = |step: f32| table[usize::from(step as u16).min(LINEAR_STEPS)];
    [look_up(red), look_up(green), look_up(blue), alpha as u8]
}

#[inline]
fn to_raw_pixel(value: Vec4) -> Pixel {
    (value * 255.0 + 0.5).to_array().map(|level| level as u8)
}
