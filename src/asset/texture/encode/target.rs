//! The form of a texture that is to be written: its header, format, size and levels.

use dds::header::{Caps, DdsFlags, Header, RawHeader};
use dds::{Format, PixelInfo, Size};

use super::spell;
use crate::asset::texture::encoding::Encoding;
use crate::asset::texture::header::{self, Shape};
use crate::asset::texture::masks::Masks;
use crate::asset::texture::{Opened, Texture, open};
use crate::error::{Error, Result, error};

const BLOCK_SIDE: u32 = 4;

/// The formats that a texture with no original can have.
#[derive(Debug, Clone, Copy)]
pub enum NewFormat {
    Bc1,
    Bc3,
    Bc4,
    Bc5,
    Bc7,
    Rgba,
}

pub struct Target {
    pub size: Size,
    pub(super) header: Vec<u8>,
    pub(super) packing: Packing,
    pub(super) levels: u32,
    /// Whether it replaces a BC1 texture that has no transparent pixel.
    pub(super) replaces_opaque_bc1: bool,
}

pub(super) enum Packing {
    Standard(Format),
    Masked(Masks),
}

impl Target {
    /// Has all levels, and the older kind of header wherever that can name the format.
    pub fn new(format: NewFormat, size: Size) -> Result<Self> {
        let format = match format {
            NewFormat::Bc1 => Format::BC1_UNORM,
            NewFormat::Bc3 => Format::BC3_UNORM,
            NewFormat::Bc4 => Format::BC4_UNORM,
            NewFormat::Bc5 => Format::BC5_UNORM,
            NewFormat::Bc7 => Format::BC7_UNORM,
            // The order of the game's flags.
            NewFormat::Rgba => Format::B8G8R8A8_UNORM,
        };
        let extended = Header::new_image(size.width, size.height, format).with_mipmaps();
        let chosen = extended.to_dx9().map_or(extended, Header::Dx9);
        let mut header = Vec::new();
        chosen.write(&mut header)?;
        Ok(Self {
            size,
            header,
            packing: Packing::Standard(format),
            levels: chosen.mipmap_count().get(),
            replaces_opaque_bc1: false,
        })
    }

    pub fn like(original: &[u8]) -> Result<Self> {
        if !header::recognise(original) {
            let refusal = error!(Unsupported, "it is not a DDS texture");
            return Err(refusal.with_hint("--like takes the game's file, extracted unconverted"));
        }
        let texture = match open(original)? {
            Opened::Texture(texture) => texture,
            Opened::NoPicture(reason) => return Err(reason),
        };
        let stated = header::read(original)?;
        check_flat(texture.storage.shape)?;
        if texture.storage.padded_pitch().is_some() {
            return Err(cannot_write("a texture with padded rows"));
        }

        let levels = texture.storage.levels();
        let header = if levels == stated.mipmap_count.max(1) {
            original[..header::length(&stated)].to_vec()
        } else {
            with_levels(stated, levels)?
        };
        Ok(Self {
            size: texture.storage.face,
            header,
            replaces_opaque_bc1: is_opaque_bc1(&texture),
            packing: Packing::of(texture.encoding)?,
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
        let refusal = error!(
            InvalidInput,
            "it has {} pixels, but the sides of a compressed texture must be multiples of {BLOCK_SIDE}",
            spell(self.size)
        );
        Err(refusal.with_hint("resize the picture, or use --format rgba"))
    }

    pub(super) fn format(&self) -> Option<Format> {
        match self.packing {
            Packing::Standard(format) => Some(format),
            Packing::Masked(_) => None,
        }
    }
}

impl Packing {
    fn of(encoding: Encoding<'_>) -> Result<Self> {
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

fn is_opaque_bc1(texture: &Texture<'_>) -> bool {
    if !matches!(texture.encoding, Encoding::Standard(Format::BC1_UNORM)) {
        return false;
    }
    let Size { width, height } = texture.storage.face;
    let count = width.div_ceil(BLOCK_SIDE) as usize * height.div_ceil(BLOCK_SIDE) as usize;
    let (blocks, _) = texture.data.as_chunks();
    !blocks.iter().take(count).any(has_transparent_pixel)
}

/// In a BC1 block whose two colors are not in descending order, index 3 means transparent.
fn has_transparent_pixel(block: &[u8; 8]) -> bool {
    const LOW_BITS: u32 = 0x5555_5555;

    let [a, b, c, d, indices @ ..] = *block;
    let allows_transparency = u16::from_le_bytes([a, b]) <= u16::from_le_bytes([c, d]);
    let indices = u32::from_le_bytes(indices);
    allows_transparency && indices & (indices >> 1) & LOW_BITS != 0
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
    let refusal = error!(Unsupported, "depack cannot write {what}");
    refusal.with_hint("--format writes a plain texture, which the game may not take in its place")
}

/// For an original whose count of levels is not what it holds.
fn with_levels(mut header: RawHeader, levels: u32) -> Result<Vec<u8>> {
    header.mipmap_count = levels;
    header.flags |= DdsFlags::MIPMAP_COUNT;
    header.caps.set(Caps::MIPMAP | Caps::COMPLEX, levels > 1);
    let mut bytes = Header::MAGIC.to_vec();
    header.write(&mut bytes)?;
    Ok(bytes)
}
