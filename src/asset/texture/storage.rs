//! Finds where each picture of a texture lies in the file.
//!
//! A wrong count of levels, pitch or flag shifts every later row or face. So the header is checked
//! against the length of the data, and a file is refused if another layout explains it better.

use dds::header::{DdsFlags, RawHeader};
use dds::{PixelInfo, Size};

use super::header::{self, Shape};
use crate::error::{Error, Result, error, require};
use crate::util::text::counted;

/// Some writers go on with levels of one pixel. A count above this is junk.
const MAX_LEVELS: u32 = 255;
/// DirectDraw's rows start at multiples of this, whatever the header says.
const LEGACY_ALIGNMENT: u64 = 4;
/// What the rows of a graphics card's surface may be padded to.
const ALIGNMENTS: [u64; 9] = [4, 2, 8, 16, 32, 64, 128, 256, 512];

/// One reading of a header.
#[derive(Clone, Copy)]
pub struct Storage {
    pub shape: Shape,
    pub face: Size,
    pixels: PixelInfo,
    levels: u32,
    rows: Rows,
}

/// Only rows of whole pixels are ever padded, never those of blocks.
#[derive(Clone, Copy, PartialEq)]
enum Rows {
    Packed,
    Aligned(u64),
    /// The pitch of the largest level, which says nothing of the others.
    Pitch(u64),
}

/// One level of a texture's first picture, as if it were a texture of its own.
pub struct Level {
    pub storage: Storage,
    pub offset: usize,
}

impl Storage {
    /// Returns the layout of `length` bytes of pixels, which hold every level of every picture.
    pub fn find(header: &RawHeader, pixels: PixelInfo, length: usize) -> Result<Self> {
        let length = length as u64;
        let claimed = Self::claimed(header, pixels);
        let Some(exact) = claimed.exact_reading(header, length) else {
            return claimed.with_spare_bytes(header, length);
        };

        // An impossible count says nothing about the levels that should be there.
        if header.mipmap_count <= claimed.full_chain() {
            claimed.check_within(length)?;
        }
        let expected_levels = [claimed.levels, claimed.capped().levels];
        let has_other_levels =
            exact.depends_on_levels() && !expected_levels.contains(&exact.levels);
        let has_other_rows =
            exact.rows != Rows::Packed && exact.rows != claimed.stated_rows(header);
        if exact.shape != claimed.shape || has_other_levels || has_other_rows {
            return Err(claimed.wrong_length(length));
        }
        Ok(exact)
    }

    pub fn fills_exactly(header: &RawHeader, pixels: PixelInfo, length: usize) -> bool {
        let claimed = Self::claimed(header, pixels);
        claimed.exact_reading(header, length as u64).is_some()
    }

    pub fn levels(&self) -> u32 {
        self.levels
    }

    /// Where the largest level of a layer, face or slice starts.
    pub fn offset_of(&self, picture: u64) -> u64 {
        let step = match self.shape {
            Shape::Volume { .. } => self.level_length(0),
            _ => self.chain_length(1),
        };
        step.saturating_mul(picture)
    }

    /// The distance between the rows of the largest level, if they are padded.
    pub fn padded_pitch(&self) -> Option<u64> {
        self.pitch(0).filter(|_| self.rows != Rows::Packed)
    }

    /// The largest level with no side over `max_side`, or else the smallest.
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

        let storage = Self {
            shape: Shape::FLAT,
            face: halved_size(self.face, level),
            pixels: self.pixels,
            levels: 1,
            rows: match self.rows {
                Rows::Pitch(_) if level > 0 => Rows::Packed,
                rows => rows,
            },
        };
        let offset = offset as usize;
        Level { storage, offset }
    }

    fn claimed(header: &RawHeader, pixels: PixelInfo) -> Self {
        let mut storage = Self {
            shape: header::shapes(header)[0],
            face: header::face_size(header),
            pixels,
            levels: header.mipmap_count.max(1),
            rows: Rows::Packed,
        };
        if storage.levels > MAX_LEVELS {
            storage.levels = storage.full_chain();
        }
        storage
    }

    /// The readings that stay closest to the header are tried first.
    fn exact_reading(self, header: &RawHeader, length: u64) -> Option<Self> {
        let shapes = header::shapes(header);
        let stated = [Rows::Packed, self.stated_rows(header)];
        let legacy = [Rows::Aligned(LEGACY_ALIGNMENT)];
        let any_levels: Vec<_> =
            (1..=self.full_chain().max(header.depth.max(1).ilog2() + 1)).collect();

        for paddings in [&stated[..], &legacy] {
            for counts in [&[self.levels][..], &any_levels] {
                let found = self.first_to_fill(length, &shapes, counts, paddings);
                if found.is_some() {
                    return found;
                }
            }
        }
        None
    }

    fn first_to_fill(
        self,
        length: u64,
        shapes: &[Shape],
        counts: &[u32],
        paddings: &[Rows],
    ) -> Option<Self> {
        for &shape in shapes {
            for &levels in counts {
                for &rows in paddings {
                    let reading = Self {
                        shape,
                        levels,
                        rows,
                        ..self
                    };
                    if reading.length() == length {
                        return Some(reading);
                    }
                }
            }
        }
        None
    }

    /// Accepts data that no layout fills exactly, if the surplus cannot be part of a picture.
    fn with_spare_bytes(self, header: &RawHeader, length: u64) -> Result<Self> {
        let stated = Self {
            rows: self.stated_rows(header),
            ..self.capped()
        };
        stated.check_within(length)?;

        let has_room_for_more = length - stated.length() >= stated.level_length(0);
        if stated.depends_on_levels() || stated.rows != Rows::Packed || has_room_for_more {
            return Err(stated.wrong_length(length));
        }
        Ok(stated)
    }

    /// Returns this layout with no more levels than its size allows.
    fn capped(self) -> Self {
        let levels = self.levels.min(self.full_chain());
        Self { levels, ..self }
    }

    fn check_within(&self, length: u64) -> Result<()> {
        let needed = self.length();
        require!(
            needed <= length,
            Malformed,
            "cut short: with {}, its pixels need {needed} bytes, but it has {length}",
            counted(self.levels as usize, "level")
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

    fn stated_rows(&self, header: &RawHeader) -> Rows {
        let stated = u64::from(header.pitch_or_linear_size);
        let Some(packed) = self.pitch(0) else {
            return Rows::Packed;
        };
        if !header.flags.contains(DdsFlags::PITCH) || stated <= packed {
            return Rows::Packed;
        }
        for alignment in ALIGNMENTS {
            if packed.next_multiple_of(alignment) == stated {
                return Rows::Aligned(alignment);
            }
        }
        Rows::Pitch(stated)
    }

    fn depends_on_levels(&self) -> bool {
        self.shape.pictures() > 1 && !matches!(self.shape, Shape::Volume { .. })
    }

    /// Returns how many levels there are down to one pixel.
    pub fn full_chain(&self) -> u32 {
        let depth = match self.shape {
            Shape::Volume { depth } => depth,
            _ => 1,
        };
        self.face.width.max(self.face.height).max(depth).ilog2() + 1
    }

    fn length(&self) -> u64 {
        match self.shape {
            Shape::Volume { depth } => self.chain_length(depth),
            shape => self.chain_length(1).saturating_mul(shape.pictures()),
        }
    }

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
        Some(match self.rows {
            Rows::Aligned(alignment) => packed.next_multiple_of(alignment),
            Rows::Pitch(pitch) if level == 0 => pitch,
            Rows::Packed | Rows::Pitch(_) => packed,
        })
    }
}

pub fn halved_size(size: Size, times: u32) -> Size {
    Size::new(halved(size.width, times), halved(size.height, times))
}

fn halved(side: u32, times: u32) -> u32 {
    side.checked_shr(times).unwrap_or(0).max(1)
}
