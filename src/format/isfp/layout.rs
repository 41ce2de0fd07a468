//! The ways in which an index's records have been laid out.

use crate::error::Result;
use crate::format::bytes::Reader;

pub const CURRENT_VERSION: u32 = 0x0200_0000;
pub const CURRENT_POINTER_BITS: u8 = 64;
const OLD_PC_VERSION: u32 = 0x0101_0004;
const LEGENDS_VERSION: u32 = 0x0101_0005;

// The widths of the current layout's records. A file record has this one in every layout.
pub const NAME_WIDTH: usize = 32;
pub const FILE_WIDTH: usize = 48;
pub const VOLUME_WIDTH: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Current,
    /// The current layout as other tools write it: arbitrary ids, and no sizes or checksums.
    Plain,
    OldPc,
    Legends,
}

impl Layout {
    /// A plain index declares itself current, so this never gives [`Self::Plain`].
    pub(super) fn declared_by(version: u32, pointer_bits: u8) -> Option<Self> {
        match (version, pointer_bits) {
            (CURRENT_VERSION, CURRENT_POINTER_BITS) => Some(Self::Current),
            (OLD_PC_VERSION, 32) => Some(Self::OldPc),
            (LEGENDS_VERSION, 64) => Some(Self::Legends),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Current => "current",
            Self::Plain => "plain",
            Self::OldPc => "old-pc",
            Self::Legends => "legends",
        }
    }

    /// Reads a number as wide as the layout's pointers.
    pub(super) fn word(self, reader: &mut Reader<'_>) -> Result<u64> {
        match self {
            Self::OldPc => reader.u32().map(u64::from),
            Self::Current | Self::Plain | Self::Legends => reader.u64(),
        }
    }

    pub(super) fn name_width(self) -> usize {
        match self {
            Self::OldPc => 24,
            Self::Current | Self::Plain | Self::Legends => NAME_WIDTH,
        }
    }

    pub(super) fn volume_width(self) -> usize {
        match self {
            Self::Current | Self::Plain => VOLUME_WIDTH,
            Self::OldPc => 16,
            Self::Legends => 32,
        }
    }
}
