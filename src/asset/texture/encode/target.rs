//! Describes the texture to write, and finds what its format would lose of a picture.

use dds::header::{Caps, DdsFlags, Header, RawHeader};
use dds::{Channels, Format, PixelInfo, Size};

use super::{Bitmap, TextureRole, format_size};
use crate::asset::texture::downscale::Averaging;
use crate::asset::texture::encoding::Encoding;
use crate::asset::texture::header::{self, Shape};
use crate::asset::texture::masks::Masks;
use crate::asset::texture::{Pixel, bc1, open_decodable};
use crate::error::{Error, Result, Warning, error, warning};

const BLOCK_SIDE: u32 = 4;

/// The formats that can be chosen for a texture that is not modeled on an original.
#[derive(Debug, Clone, Copy)]
pub enum DdsFormat {
    Bc1,
    Bc3,
    Bc4,
    Bc5,
    Bc7,
    Rgba,
}

/// The header, format, size and level count of a texture that is to be written.
pub struct Target {
    pub size: Size,
    pub(super) header: Vec<u8>,
    pub(super) encoder: PixelEncoder,
    pub(super) levels: u32,
    /// Whether it replaces a BC1 texture that has no transparent pixel.
    pub(super) replaces_opaque_bc1: bool,
}

/// How pixels are encoded: by the `dds` crate, or by bit masks.
pub(super) enum PixelEncoder {
    Standard(Format),
    Masked(Masks),
}

impl Target {
    /// Describes a new texture with all mip levels. It has a DX9 header if that can name the
    /// format.
    pub fn new(format: DdsFormat, size: Size) -> Result<Self> {
        let format = match format {
            DdsFormat::Bc1 => Format::BC1_UNORM,
            DdsFormat::Bc3 => Format::BC3_UNORM,
            DdsFormat::Bc4 => Format::BC4_UNORM,
            DdsFormat::Bc5 => Format::BC5_UNORM,
            DdsFormat::Bc7 => Format::BC7_UNORM,
            // This is the channel order of the game's textures of flags.
            DdsFormat::Rgba => Format::B8G8R8A8_UNORM,
        };
        let extended = Header::new_image(size.width, size.height, format).with_mipmaps();
        let chosen = extended.to_dx9().map_or(extended, Header::Dx9);
        let mut header = Vec::new();
        chosen.write(&mut header)?;
        Ok(Self {
            size,
            header,
            encoder: PixelEncoder::Standard(format),
            levels: chosen.mipmap_count().get(),
            replaces_opaque_bc1: false,
        })
    }

    /// Describes a texture with the same header, format and levels as the DDS file `original`.
    pub fn from_original(original: &[u8]) -> Result<Self> {
        if !header::recognize(original) {
            let error = error!(Unsupported, "it is not a DDS texture");
            return Err(error.with_hint("--like takes the game's file, extracted unconverted"));
        }
        let texture = open_decodable(original)?;
        let stated = header::read(original)?;
        check_flat(texture.layout.shape)?;
        if texture.layout.padded_pitch().is_some() {
            return Err(cannot_write("a texture with padded rows"));
        }

        let levels = texture.layout.levels();
        let header = if levels == stated.mipmap_count.max(1) {
            original[..header::length(&stated)].to_vec()
        } else {
            with_levels(stated, levels)?
        };
        Ok(Self {
            size: texture.layout.face,
            header,
            replaces_opaque_bc1: bc1::is_opaque(&texture),
            encoder: PixelEncoder::from_encoding(texture.encoding)?,
            levels,
        })
    }

    /// Refuses a size that blocks do not fill, because Direct3D 11 does not load such a texture.
    pub fn check_block_size(&self) -> Result<()> {
        let Size { width, height } = self.size;
        let has_blocks = matches!(
            self.format().map(PixelInfo::from),
            Some(PixelInfo::Block(_))
        );
        if !has_blocks || (width.is_multiple_of(BLOCK_SIDE) && height.is_multiple_of(BLOCK_SIDE)) {
            return Ok(());
        }
        let error = error!(
            InvalidInput,
            "it has {} pixels, but the sides of a compressed texture must be multiples of {BLOCK_SIDE}",
            format_size(self.size)
        );
        Err(error.with_hint("resize the picture, or use --format rgba"))
    }

    /// Returns the standard format, or None if the pixels are described by bit masks.
    pub(super) fn format(&self) -> Option<Format> {
        match self.encoder {
            PixelEncoder::Standard(format) => Some(format),
            PixelEncoder::Masked(_) => None,
        }
    }
}

impl PixelEncoder {
    fn from_encoding(encoding: Encoding<'_>) -> Result<Self> {
        let format = match encoding {
            Encoding::Standard(format) => format,
            Encoding::Masked(masks) => return Ok(Self::Masked(masks)),
            Encoding::Premultiplied(_) => return Err(cannot_write("premultiplied alpha")),
            Encoding::Palette { .. } => return Err(cannot_write("a texture with a palette")),
        };
        if has_floats(format) {
            let what = format!("{format:?}, whose floating-point values a PNG does not hold");
            return Err(cannot_write(&what));
        }
        // Two planes cannot be written strip by strip.
        let has_planes = matches!(format.into(), PixelInfo::BiPlanar(_));
        if has_planes || format.encoding_support().is_none() {
            return Err(cannot_write(&format!("the format {format:?}")));
        }
        Ok(Self::Standard(format))
    }
}

fn has_floats(format: Format) -> bool {
    matches!(
        format,
        Format::BC6H_UF16
            | Format::BC6H_SF16
            | Format::R9G9B9E5_SHAREDEXP
            | Format::R11G11B10_FLOAT
            | Format::R16_FLOAT
            | Format::R16G16_FLOAT
            | Format::R16G16B16A16_FLOAT
            | Format::R32_FLOAT
            | Format::R32G32_FLOAT
            | Format::R32G32B32_FLOAT
            | Format::R32G32B32A32_FLOAT
    )
}

fn check_flat(shape: Shape) -> Result<()> {
    match shape {
        Shape::Layers(1) | Shape::Volume { depth: 1 } => Ok(()),
        Shape::Layers(_) => Err(cannot_write("an array of textures")),
        Shape::Cube { .. } => Err(cannot_write("a cube map")),
        Shape::Volume { .. } => Err(cannot_write("a volume texture")),
    }
}

fn cannot_write(what: &str) -> Error {
    let error = error!(Unsupported, "depack cannot write {what}");
    error.with_hint("--format writes a plain texture, which the game may not take in its place")
}

/// Serializes a header with a corrected level count, for an original that states a wrong one.
fn with_levels(mut header: RawHeader, levels: u32) -> Result<Vec<u8>> {
    header.mipmap_count = levels;
    header.flags |= DdsFlags::MIPMAP_COUNT;
    header.caps.set(Caps::MIPMAP | Caps::COMPLEX, levels > 1);
    let mut bytes = Header::MAGIC.to_vec();
    header.write(&mut bytes)?;
    Ok(bytes)
}

/// Which channels of a picture the format holds, and what follows from that.
impl Target {
    /// Returns the role of the picture, given what the files' names say.
    ///
    /// Formats of one or two channels hold data under any name.
    pub fn role(&self, named: TextureRole) -> TextureRole {
        if self.holds_only_data() {
            TextureRole::Data
        } else {
            named
        }
    }

    /// Returns a warning for each thing in the picture that the format cannot hold.
    pub fn loss_warnings(&self, bitmap: &Bitmap, role: TextureRole) -> Vec<Warning> {
        let pixels = bitmap.pixels();
        let mut alphas = pixels.iter().map(|&[.., alpha]| alpha);
        let mut losses = Vec::new();

        if self.alpha_would_erase_data(role) {
            let is_at_risk = |&pixel: &Pixel| pixel[3] != u8::MAX && has_color(pixel);
            if pixels.iter().any(is_at_risk) {
                losses.push("alpha is lost, as it would erase the other channels of this map");
            }
        } else if self.has_one_bit_of_alpha() {
            if alphas.any(|alpha| alpha != 0 && alpha != u8::MAX) {
                losses.push("partial alpha is lost: pixels become opaque or fully transparent");
            }
        } else if !self.has_alpha() && alphas.any(|alpha| alpha != u8::MAX) {
            losses.push("alpha is lost");
        }

        let is_gray = |&[red, green, blue, _]: &Pixel| red == green && red == blue;
        if self.channels() == Channels::Grayscale && !pixels.iter().all(is_gray) {
            losses.push("green and blue are lost");
        }
        let mut blues = pixels.iter().map(|&[_, _, blue, _]| blue);
        let first_blue = blues.next();
        if self.has_two_channels() && blues.any(|blue| Some(blue) != first_blue) {
            losses.push("blue is lost");
        }

        let format = match self.format() {
            Some(format) => format!("{format:?}"),
            None => "the original's format".to_owned(),
        };
        let warn = |loss| warning!("in {format}, {loss}");
        losses.into_iter().map(warn).collect()
    }

    /// Returns how pixels are averaged for the smaller levels.
    pub(super) fn averaging(&self, role: TextureRole) -> Averaging {
        if self.role(role) == TextureRole::Data {
            return Averaging::Raw;
        }
        if self.has_alpha() && !self.shows_color_under_alpha(role) {
            return Averaging::AlphaWeighted;
        }
        Averaging::Linear
    }

    /// Makes pixels opaque where BC1 would otherwise erase a color that the game uses.
    pub(super) fn protect_data(&self, pixels: &mut [Pixel], role: TextureRole) {
        if !self.alpha_would_erase_data(role) {
            return;
        }
        for pixel in pixels.iter_mut().filter(|pixel| has_color(**pixel)) {
            pixel[3] = u8::MAX;
        }
    }

    /// Returns whether transparency would erase needed colors. BC1 stores transparent pixels as
    /// black.
    fn alpha_would_erase_data(&self, role: TextureRole) -> bool {
        self.format() == Some(Format::BC1_UNORM) && self.shows_color_under_alpha(role)
    }

    /// Returns whether the game uses a pixel's color whatever its alpha is.
    fn shows_color_under_alpha(&self, role: TextureRole) -> bool {
        match role {
            TextureRole::Data | TextureRole::Paint => true,
            TextureRole::Picture => false,
            TextureRole::Unknown => self.replaces_opaque_bc1,
        }
    }

    fn holds_only_data(&self) -> bool {
        let is_bc4 = matches!(self.format(), Some(Format::BC4_UNORM | Format::BC4_SNORM));
        is_bc4 || self.has_two_channels()
    }

    fn channels(&self) -> Channels {
        match &self.encoder {
            PixelEncoder::Standard(format) => format.channels(),
            PixelEncoder::Masked(masks) if masks.is_gray() => Channels::Grayscale,
            PixelEncoder::Masked(masks) => masks.channels(),
        }
    }

    fn has_alpha(&self) -> bool {
        match &self.encoder {
            PixelEncoder::Standard(_) => {
                matches!(self.channels(), Channels::Rgba | Channels::Alpha)
            }
            PixelEncoder::Masked(masks) => masks.channels() == Channels::Rgba,
        }
    }

    fn has_one_bit_of_alpha(&self) -> bool {
        matches!(
            self.format(),
            Some(Format::BC1_UNORM | Format::B5G5R5A1_UNORM)
        )
    }

    fn has_two_channels(&self) -> bool {
        matches!(
            self.format(),
            Some(
                Format::BC5_UNORM
                    | Format::BC5_SNORM
                    | Format::R8G8_UNORM
                    | Format::R8G8_SNORM
                    | Format::R16G16_UNORM
                    | Format::R16G16_SNORM
            )
        )
    }
}

/// Returns whether a pixel is not black.
fn has_color([color @ .., _]: Pixel) -> bool {
    color != [0; 3]
}
