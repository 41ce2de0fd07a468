//! Finds where each layer and level of a texture lies in the file.
//!
//! A wrong level count, pitch or flag shifts every later row or layer. So the header is checked
//! against the length of the data, and a file is rejected if another layout explains it better.

use dds::header::{DdsFlags, RawHeader};
use dds::{PixelInfo, Size};

use super::header::{self, Shape};
use crate::error::{Error, Result, error, require};
use crate::util::text::pluralize;

/// The highest level count that is believed. Some writers add extra levels of one pixel.
const MAX_LEVELS: u32 = 255;
/// DirectDraw's rows start at multiples of this, whatever the header says.
const LEGACY_ALIGNMENT: u64 = 4;
/// The row alignments that graphics cards use, with the most common first.
const ALIGNMENTS: [u64; 9] = [4, 2, 8, 16, 32, 64, 128, 256, 512];

/// The arrangement of a texture's pixel data.
#[derive(Clone, Copy)]
pub struct DataLayout {
    pub shape: Shape,
    /// The size of one layer at the largest level.
    pub face: Size,
    pixels: PixelInfo,
    levels: u32,
    padding: RowPadding,
}

/// How rows are padded. Block-compressed formats are never padded.
#[derive(Clone, Copy, PartialEq)]
enum RowPadding {
    Packed,
    /// Each row of every level is padded to a multiple of this many bytes.
    Aligned(u64),
    /// The rows of the largest level are this many bytes apart. Other levels are packed.
    Pitch(u64),
}

/// One level of a texture's first layer, described as if it were a texture of its own.
pub struct Level {
    pub layout: DataLayout,
    pub offset: usize,
}

impl DataLayout {
    /// Returns the layout of `length` bytes of pixel data, or an error if the header does not fit
    /// them.
    pub fn find(header: &RawHeader, pixels: PixelInfo, length: usize) -> Result<Self> {
        let length = length as u64;
        let declared = Self::declared(header, pixels);
        let Some(exact) = declared.exact_match(header, length) else {
            return declared.allow_trailing_bytes(header, length);
        };

        // An impossible count says nothing about the levels that should be there.
        if header.mipmap_count <= declared.max_levels() {
            declared.check_within(length)?;
        }
        let expected_levels = [declared.levels, declared.capped().levels];
        let has_other_levels =
            exact.depends_on_levels() && !expected_levels.contains(&exact.levels);
        let has_other_padding =
            exact.padding != RowPadding::Packed && exact.padding != declared.stated_padding(header);
        if exact.shape != declared.shape || has_other_levels || has_other_padding {
            return Err(declared.wrong_length(length));
        }
        Ok(exact)
    }

    /// Returns whether some plausible layout has exactly `length` bytes.
    pub fn fills_exactly(header: &RawHeader, pixels: PixelInfo, length: usize) -> bool {
        let declared = Self::declared(header, pixels);
        declared.exact_match(header, length as u64).is_some()
    }

    /// Returns the number of levels that the file really has.
    pub fn levels(&self) -> u32 {
        self.levels
    }

    /// Returns the offset of a layer's largest level.
    pub fn layer_offset(&self, layer: u64) -> u64 {
        let step = match self.shape {
            Shape::Volume { .. } => self.level_length(0),
            _ => self.chain_length(1),
        };
        step.saturating_mul(layer)
    }

    /// Returns the distance between the rows of the largest level, if they are padded.
    pub fn padded_pitch(&self) -> Option<u64> {
        self.pitch(0).filter(|_| self.padding != RowPadding::Packed)
    }

    /// Returns the largest level with no side over `max_side`, or else the smallest level.
    pub fn level_within(&self, max_side: u32) -> Level {
        let levels = match self.shape {
            // Its smaller levels mix several slices.
            Shape::Volume { .. } => 1,
            _ => self.levels,
        };
        let longer_side = self.face.width.max(self.face.height);

        let mut level = 0;
        let mut offset = 0;
        while level + 1 < levels && halved(longer_side, level) > max_side {
            offset += self.level_length(level);
            level += 1;
        }

        let layout = Self {
            shape: Shape::FLAT,
            face: halved_size(self.face, level),
            pixels: self.pixels,
            levels: 1,
            padding: match self.padding {
                RowPadding::Pitch(_) if level > 0 => RowPadding::Packed,
                padding => padding,
            },
        };
        let offset = offset as usize;
        Level { layout, offset }
    }

    /// Returns the layout that the header states, without padding.
    fn declared(header: &RawHeader, pixels: PixelInfo) -> Self {
        let mut layout = Self {
            shape: header::shapes(header)[0],
            face: header::face_size(header),
            pixels,
            levels: header.mipmap_count.max(1),
            padding: RowPadding::Packed,
        };
        if layout.levels > MAX_LEVELS {
            layout.levels = layout.max_levels();
        }
        layout
    }

    /// Finds a layout of exactly `length` bytes. Those closest to the header are tried first.
    fn exact_match(self, header: &RawHeader, length: u64) -> Option<Self> {
        let shapes = header::shapes(header);
        let stated = [RowPadding::Packed, self.stated_padding(header)];
        let legacy = [RowPadding::Aligned(LEGACY_ALIGNMENT)];
        let any_levels: Vec<_> =
            (1..=self.max_levels().max(header.depth.max(1).ilog2() + 1)).collect();

        for paddings in [&stated[..], &legacy] {
            for counts in [&[self.levels][..], &any_levels] {
                let found = self.first_exact_match(length, &shapes, counts, paddings);
                if found.is_some() {
                    return found;
                }
            }
        }
        None
    }

    fn first_exact_match(
        self,
        length: u64,
        shapes: &[Shape],
        counts: &[u32],
        paddings: &[RowPadding],
    ) -> Option<Self> {
        for &shape in shapes {
            for &levels in counts {
                for &padding in paddings {
                    let candidate = Self {
                        shape,
                        levels,
                        padding,
                        ..self
                    };
                    if candidate.length() == length {
                        return Some(candidate);
                    }
                }
            }
        }
        None
    }

    /// Accepts data that no layout fills exactly, if the extra bytes cannot be part of a picture.
    fn allow_trailing_bytes(self, header: &RawHeader, length: u64) -> Result<Self> {
        let stated = Self {
            padding: self.stated_padding(header),
            ..self.capped()
        };
        stated.check_within(length)?;

        let could_hold_more = length - stated.length() >= stated.level_length(0);
        if stated.depends_on_levels() || stated.padding != RowPadding::Packed || could_hold_more {
            return Err(stated.wrong_length(length));
        }
        Ok(stated)
    }

    /// Returns this layout with no more levels than its size allows.
    fn capped(self) -> Self {
        let levels = self.levels.min(self.max_levels());
        Self { levels, ..self }
    }

    fn check_within(&self, length: u64) -> Result<()> {
        let needed = self.length();
        require!(
            needed <= length,
            Malformed,
            "cut short: with {}, its pixels need {needed} bytes, but it has {length}",
            pluralize(self.levels as usize, "level")
        );
        Ok(())
    }

    fn wrong_length(&self, length: u64) -> Error {
        error!(
            Malformed,
            "damaged texture: its header describes {} bytes of pixels, but it has {length}",
            self.length()
        )
    }

    fn stated_padding(&self, header: &RawHeader) -> RowPadding {
        let stated = u64::from(header.pitch_or_linear_size);
        let Some(packed) = self.pitch(0) else {
            return RowPadding::Packed;
        };
        if !header.flags.contains(DdsFlags::PITCH) || stated <= packed {
            return RowPadding::Packed;
        }
        for alignment in ALIGNMENTS {
            if packed.next_multiple_of(alignment) == stated {
                return RowPadding::Aligned(alignment);
            }
        }
        RowPadding::Pitch(stated)
    }

    /// Returns whether the level count affects where the later layers start.
    fn depends_on_levels(&self) -> bool {
        self.shape.layer_count() > 1 && !matches!(self.shape, Shape::Volume { .. })
    }

    /// Returns how many levels there are down to one pixel.
    pub fn max_levels(&self) -> u32 {
        let depth = match self.shape {
            Shape::Volume { depth } => depth,
            _ => 1,
        };
        self.face.width.max(self.face.height).max(depth).ilog2() + 1
    }

    fn length(&self) -> u64 {
        match self.shape {
            Shape::Volume { depth } => self.chain_length(depth),
            shape => self.chain_length(1).saturating_mul(shape.layer_count()),
        }
    }

    /// Returns the length of one layer with all of its levels.
    fn chain_length(&self, depth: u32) -> u64 {
        let mut length = 0_u64;
        for level in 0..self.levels {
            let slices = halved(depth, level).into();
            length = length.saturating_add(self.level_length(level).saturating_mul(slices));
        }
        length
    }

    fn level_length(&self, level: u32) -> u64 {
        let width = halved(self.face.width, level);
        let height = halved(self.face.height, level);
        match self.pitch(level) {
            Some(pitch) => pitch.saturating_mul(height.into()),
            None => self
                .pixels
                .surface_bytes(Size::new(width, height))
                .unwrap_or(u64::MAX),
        }
    }

    fn pitch(&self, level: u32) -> Option<u64> {
        let PixelInfo::Fixed { bytes_per_pixel } = self.pixels else {
            return None;
        };
        let packed = u64::from(halved(self.face.width, level)) * u64::from(bytes_per_pixel);
        Some(match self.padding {
            RowPadding::Aligned(alignment) => packed.next_multiple_of(alignment),
            RowPadding::Pitch(pitch) if level == 0 => pitch,
            RowPadding::Packed | RowPadding::Pitch(_) => packed,
        })
    }
}

/// Returns the size of the mip level that is `times` levels below `size`.
pub fn halved_size(size: Size, times: u32) -> Size {
    Size::new(halved(size.width, times), halved(size.height, times))
}

fn halved(side: u32, times: u32) -> u32 {
    side.checked_shr(times).unwrap_or(0).max(1)
}
