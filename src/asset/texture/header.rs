//! Reads a DDS header. Many programs write sloppy headers, so little is rejected here.

use dds::Size;
use dds::header::{Caps2, DdsFlags, MiscFlags, PixelFormatFlags, RawDx10Header, RawHeader};

use crate::error::{Result, error, require};

const MAGIC: &[u8] = b"DDS ";
const DX9_LENGTH: usize = 128;
const DX10_LENGTH: usize = 148;
const PIXEL_FLAGS_AT: usize = 80;
const FOUR_CC_AT: usize = 84;

// The values of `resourceDimension`.
const ONE_DIMENSION: u32 = 2;
const TWO_DIMENSIONS: u32 = 3;
const THREE_DIMENSIONS: u32 = 4;

/// The number of faces of a complete cube map.
pub const CUBE_FACES: u32 = 6;
const ALL_FACES: u32 = 0b11_1111;
/// Where the bits of the faces start in `caps2`.
const FACES_SHIFT: u32 = 10;

/// The layers that a texture has, and their order in the file.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// An array with this many layers. Each layer is followed by its smaller levels.
    Layers(u64),
    /// A cube map, stored like an array. `faces` has a bit for each face, from +X (lowest) to -Z.
    Cube { faces: u32 },
    /// A volume. All slices of a level come before the next level.
    Volume { depth: u32 },
}

impl Shape {
    /// An ordinary texture with one layer.
    pub const FLAT: Self = Self::Layers(1);

    /// Returns the number of layers, faces or slices.
    pub fn layer_count(self) -> u64 {
        match self {
            Self::Layers(count) => count,
            Self::Cube { faces } => faces.count_ones().into(),
            Self::Volume { depth } => depth.into(),
        }
    }

    fn cubes(count: u32) -> Self {
        match count {
            1 => Self::Cube { faces: ALL_FACES },
            _ => Self::Layers(u64::from(count) * u64::from(CUBE_FACES)),
        }
    }
}

/// Returns whether a file starts like a DDS texture.
pub fn recognize(start: &[u8]) -> bool {
    let Some(header) = start.strip_prefix(MAGIC) else {
        return false;
    };
    // The header starts with its own size, which rules out text that starts with "DDS ".
    match header.first_chunk() {
        Some(&size) => u32::from_le_bytes(size) <= u8::MAX.into(),
        None => true,
    }
}

/// Reads the header of a file, and fails if it is cut short.
pub fn read(file: &[u8]) -> Result<RawHeader> {
    let header = read_padded(file)?;
    require!(
        length(&header) <= file.len(),
        Malformed,
        "damaged texture: its header is cut short"
    );
    Ok(header)
}

/// Reads a header that may be cut short. Missing fields are zero.
pub fn read_padded(start: &[u8]) -> Result<RawHeader> {
    let mut bytes = [0; DX10_LENGTH];
    let known = start.len().min(DX10_LENGTH);
    bytes[..known].copy_from_slice(&start[..known]);

    // Some writers leave out the flag that announces the extension.
    let is_rgb = bytes[PIXEL_FLAGS_AT] & PixelFormatFlags::RGB.bits() as u8 != 0;
    if bytes[FOUR_CC_AT..].starts_with(b"DX10") && !is_rgb {
        bytes[PIXEL_FLAGS_AT] |= PixelFormatFlags::FOURCC.bits() as u8;
    }
    RawHeader::read(&mut &bytes[MAGIC.len()..])
        .map_err(|cause| error!(Malformed, "damaged texture: {cause}"))
}

/// Returns the length of the header in bytes, including the magic number.
pub fn length(header: &RawHeader) -> usize {
    match header.dx10 {
        Some(_) => DX10_LENGTH,
        None => DX9_LENGTH,
    }
}

/// Returns the width and height of one layer at the largest level.
pub fn face_size(header: &RawHeader) -> Size {
    match &header.dx10 {
        Some(dx10) if dx10.resource_dimension == ONE_DIMENSION => {
            Size::new(header.width, header.height.max(1))
        }
        _ => Size::new(header.width, header.height),
    }
}

/// Returns the shapes that a header may mean: the declared one first, then common writers'
/// mistakes.
pub fn shapes(header: &RawHeader) -> Vec<Shape> {
    let mut shapes = match &header.dx10 {
        Some(dx10) => dx10_shapes(header, dx10),
        None => dx9_shapes(header),
    };

    let faces = face_bits(header);
    if faces != 0 {
        shapes.push(Shape::Cube { faces });
    }
    if header.depth > 1 {
        shapes.push(volume(header));
    }
    shapes
}

fn dx9_shapes(header: &RawHeader) -> Vec<Shape> {
    if header.caps2.contains(Caps2::CUBE_MAP) {
        return match face_bits(header) {
            0 => vec![Shape::cubes(1), Shape::FLAT],
            faces => vec![Shape::Cube { faces }, Shape::cubes(1)],
        };
    }
    if !header.caps2.contains(Caps2::VOLUME) {
        return vec![Shape::FLAT];
    }
    if header.flags.contains(DdsFlags::DEPTH) {
        vec![volume(header)]
    } else {
        vec![volume(header), Shape::FLAT]
    }
}

fn dx10_shapes(header: &RawHeader, dx10: &RawDx10Header) -> Vec<Shape> {
    let is_volume = match dx10.resource_dimension {
        THREE_DIMENSIONS => true,
        ONE_DIMENSION | TWO_DIMENSIONS => false,
        _ => header.caps2.contains(Caps2::VOLUME),
    };
    if is_volume {
        return vec![volume(header)];
    }

    let count = dx10.array_size.max(1);
    if !dx10.misc_flag.contains(MiscFlags::TEXTURE_CUBE) {
        return vec![Shape::Layers(count.into())];
    }
    let mut shapes = vec![Shape::cubes(count)];
    // Some writers count the faces instead of the cubes.
    if count.is_multiple_of(CUBE_FACES) {
        shapes.push(Shape::cubes(count / CUBE_FACES));
    }
    shapes
}

fn volume(header: &RawHeader) -> Shape {
    let depth = header.depth.max(1);
    Shape::Volume { depth }
}

fn face_bits(header: &RawHeader) -> u32 {
    (header.caps2.bits() >> FACES_SHIFT) & ALL_FACES
}
