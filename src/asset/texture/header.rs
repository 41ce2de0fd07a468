//! What a DDS header claims. Writers are careless with it, so little is refused here.

use dds::Size;
use dds::header::{Caps2, DdsFlags, MiscFlags, PixelFormatFlags, RawDx10Header, RawHeader};

use crate::error::{Result, error, require};

const MAGIC: &[u8] = b"DDS ";
const PLAIN_LENGTH: usize = 128;
const EXTENDED_LENGTH: usize = 148;
const PIXEL_FLAGS_AT: usize = 80;
const FOUR_CC_AT: usize = 84;

// The values of `resourceDimension`.
const ONE_DIMENSION: u32 = 2;
const TWO_DIMENSIONS: u32 = 3;
const THREE_DIMENSIONS: u32 = 4;

pub const CUBE_FACES: u32 = 6;
const ALL_FACES: u32 = 0b11_1111;
/// Where the bits of the faces start in `caps2`.
const FACES_SHIFT: u32 = 10;

/// The pictures that a texture holds at its largest level.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Each layer is followed by its smaller levels.
    Layers(u64),
    /// Stored like layers. There is a bit for each face, from +X, the lowest, to -Z.
    Cube { faces: u32 },
    /// All slices of a level come before the next level.
    Volume { depth: u32 },
}

impl Shape {
    pub const FLAT: Self = Self::Layers(1);

    pub fn pictures(self) -> u64 {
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

pub fn recognise(start: &[u8]) -> bool {
    let Some(header) = start.strip_prefix(MAGIC) else {
        return false;
    };
    // The header starts with its own small size, which text that starts with "DDS " would not have.
    match header.first_chunk() {
        Some(&size) => u32::from_le_bytes(size) <= u8::MAX.into(),
        None => true,
    }
}

pub fn read(file: &[u8]) -> Result<RawHeader> {
    let header = read_padded(file)?;
    require!(
        length(&header) <= file.len(),
        Malformed,
        "damaged texture: its header is cut short"
    );
    Ok(header)
}

/// Takes the fields that `start` lacks as zero.
pub fn read_padded(start: &[u8]) -> Result<RawHeader> {
    let mut bytes = [0; EXTENDED_LENGTH];
    let known = start.len().min(EXTENDED_LENGTH);
    bytes[..known].copy_from_slice(&start[..known]);

    // Some writers leave out the flag that announces the extension.
    let is_rgb = bytes[PIXEL_FLAGS_AT] & PixelFormatFlags::RGB.bits() as u8 != 0;
    if bytes[FOUR_CC_AT..].starts_with(b"DX10") && !is_rgb {
        bytes[PIXEL_FLAGS_AT] |= PixelFormatFlags::FOURCC.bits() as u8;
    }
    RawHeader::read(&mut &bytes[MAGIC.len()..])
        .map_err(|cause| error!(Malformed, "damaged texture: {cause}"))
}

pub fn length(header: &RawHeader) -> usize {
    match header.dx10 {
        Some(_) => EXTENDED_LENGTH,
        None => PLAIN_LENGTH,
    }
}

pub fn face_size(header: &RawHeader) -> Size {
    match &header.dx10 {
        Some(dx10) if dx10.resource_dimension == ONE_DIMENSION => {
            Size::new(header.width, header.height.max(1))
        }
        _ => Size::new(header.width, header.height),
    }
}

/// What the header may mean: first what it says, then what a careless writer could have meant.
pub fn shapes(header: &RawHeader) -> Vec<Shape> {
    let mut shapes = match &header.dx10 {
        Some(dx10) => extended_shapes(header, dx10),
        None => plain_shapes(header),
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

fn plain_shapes(header: &RawHeader) -> Vec<Shape> {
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

fn extended_shapes(header: &RawHeader, dx10: &RawDx10Header) -> Vec<Shape> {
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
