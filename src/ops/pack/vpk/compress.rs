//! Compresses one file of a `.vpk`, where that makes it smaller.

use std::io;

use lz4::block::CompressionMode;

use super::brotli;
use crate::error::Result;
use crate::format::Codec;
use crate::format::vpk::SIZE_PREFIX;
use crate::util::alloc;

const MIB: u64 = 1 << 20;
/// The size of Zstandard's tables for a large file, by level, rounded up from its `clevels.h`.
const ZSTD_TABLES_IN_MIB: [u64; 20] = [
    0, 1, 1, 1, 2, 3, 3, 6, 6, 12, 24, 24, 48, 32, 48, 64, 32, 48, 48, 80,
];
/// Zstandard shrinks each of its two tables to two u32 for each byte of a smaller file's window.
const ZSTD_TABLES_PER_WINDOW_BYTE: u64 = 16;

/// The levels of a codec. Level 0 always stores.
pub struct Levels {
    pub default: u32,
    pub highest: u32,
}

impl Levels {
    pub fn of(codec: Codec) -> Self {
        match codec {
            Codec::Lz4 => Self {
                default: 3,
                highest: 12,
            },
            Codec::Zstd => Self {
                default: 3,
                highest: 19,
            },
            Codec::Brotli => Self {
                default: 5,
                highest: 11,
            },
            _ => Self {
                default: 0,
                highest: 0,
            },
        }
    }
}

/// About how much memory the encoder itself takes for a file of `size` bytes.
pub fn encoder_size(size: u64, codec: Codec, level: i32) -> u64 {
    if level == 0 {
        return 0;
    }
    let tables = match codec {
        Codec::Zstd => {
            let at_most = ZSTD_TABLES_IN_MIB[level as usize] * MIB;
            at_most.min(size.next_power_of_two() * ZSTD_TABLES_PER_WINDOW_BYTE)
        }
        Codec::Brotli => brotli::encoder_size(size, level),
        _ => 0,
    };
    // This covers all of LZ4's state, and the others' small buffers.
    tables + MIB
}

/// The size prefix and the codec's output, if together they are shorter than the content.
pub fn compress(content: &[u8], codec: Codec, level: i32) -> Result<Option<Vec<u8>>> {
    if level == 0 || content.len() <= SIZE_PREFIX + 1 {
        return Ok(None);
    }

    // An encoder that runs out of this room fails, which is the answer that is wanted.
    let mut block = alloc::try_with_capacity(content.len() - 1)?;
    block.resize(content.len() - 1, 0);
    let (prefix, room) = block.split_at_mut(SIZE_PREFIX);
    prefix.copy_from_slice(&(content.len() as i32).to_le_bytes());

    match encode_into(room, content, codec, level) {
        Ok(length) => {
            block.truncate(SIZE_PREFIX + length);
            Ok(Some(block))
        }
        Err(_) => Ok(None),
    }
}

/// Returns how much of `room` was filled.
fn encode_into(room: &mut [u8], content: &[u8], codec: Codec, level: i32) -> io::Result<usize> {
    match codec {
        Codec::Lz4 => {
            let mode = CompressionMode::HIGHCOMPRESSION(level);
            let prepend_size = false;
            lz4::block::compress_to_buffer(content, Some(mode), prepend_size, room)
        }
        Codec::Zstd => zstd::bulk::compress_to_buffer(content, room, level),
        Codec::Brotli => brotli::encode_into(room, content, level),
        _ => Err(io::ErrorKind::Unsupported.into()),
    }
}
