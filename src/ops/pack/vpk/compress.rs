//! Compresses one file of a `.vpk`, and estimates the memory that this takes.

use std::io::{self, Write};

use brotli::BrotliCompress;
use brotli::enc::BrotliEncoderParams;
use lz4::block::CompressionMode;
use zstd::zstd_safe::zstd_sys::ZSTD_ErrorCode;

use crate::error::Result;
use crate::format::Codec;
use crate::format::vpk::SIZE_PREFIX;
use crate::util::alloc;

const MIB: u64 = 1 << 20;
const BROTLI_WINDOW_SIZE: u64 = 4 * MIB;
/// The size of Zstandard's tables for a large file, by level, rounded up from its `clevels.h`.
const ZSTD_TABLES_IN_MIB: [u64; 20] = [
    0, 1, 1, 1, 2, 3, 3, 6, 6, 12, 24, 24, 48, 32, 48, 64, 32, 48, 48, 80,
];
/// Zstandard shrinks each of its two tables to two u32 for each byte of a smaller file's window.
const ZSTD_TABLES_PER_WINDOW_BYTE: u64 = 16;

/// The levels of a codec. Level 0 always stores.
pub struct Levels {
    pub default: u32,
    pub max: u32,
}

impl Levels {
    /// Returns the levels of `codec`.
    pub fn for_codec(codec: Codec) -> Self {
        let levels = |default, max| Self { default, max };
        match codec {
            Codec::Lz4 => levels(3, 12),
            Codec::Zstd => levels(3, 19),
            Codec::Brotli => levels(5, 11),
            _ => levels(0, 0),
        }
    }
}

/// Estimates the memory that the encoder itself takes for a file of `size` bytes.
pub fn encoder_size(size: u64, codec: Codec, level: i32) -> u64 {
    if level == 0 {
        return 0;
    }
    let tables = match codec {
        Codec::Zstd => {
            let for_large_file = ZSTD_TABLES_IN_MIB[level as usize] * MIB;
            for_large_file.min(size.next_power_of_two() * ZSTD_TABLES_PER_WINDOW_BYTE)
        }
        Codec::Brotli => brotli_encoder_size(size, level),
        _ => 0,
    };
    // This covers all of LZ4's state, and the others' small buffers.
    tables + MIB
}

/// Returns the size prefix and the compressed content, or `None` if that would not be shorter.
pub fn compress(content: &[u8], codec: Codec, level: i32) -> Result<Option<Vec<u8>>> {
    if level == 0 || content.len() <= SIZE_PREFIX + 1 {
        return Ok(None);
    }

    // The buffer is shorter than the content, so the encoder fails if it saves nothing.
    let mut block = alloc::try_with_capacity(content.len() - 1)?;
    block.resize(content.len() - 1, 0);
    let (prefix, buffer) = block.split_at_mut(SIZE_PREFIX);
    prefix.copy_from_slice(&(content.len() as i32).to_le_bytes());

    match encode_into(buffer, content, codec, level) {
        Ok(length) => {
            block.truncate(SIZE_PREFIX + length);
            Ok(Some(block))
        }
        Err(cause) if cause.kind() == io::ErrorKind::OutOfMemory => Err(alloc::out_of_memory()),
        Err(_) => Ok(None),
    }
}

/// Compresses `content` into `buffer`, and returns the compressed length.
fn encode_into(buffer: &mut [u8], content: &[u8], codec: Codec, level: i32) -> io::Result<usize> {
    match codec {
        Codec::Lz4 => {
            let mode = CompressionMode::HIGHCOMPRESSION(level);
            let prepend_size = false;
            lz4::block::compress_to_buffer(content, Some(mode), prepend_size, buffer)
        }
        Codec::Zstd => zstd_encode_into(buffer, content, level),
        Codec::Brotli => brotli_encode_into(buffer, content, level),
        _ => Err(io::ErrorKind::Unsupported.into()),
    }
}

/// Runs the Zstandard encoder, and tells a failed allocation from a full buffer.
fn zstd_encode_into(buffer: &mut [u8], content: &[u8], level: i32) -> io::Result<usize> {
    /// Zstandard returns its error codes negated.
    const OUT_OF_MEMORY: usize =
        (ZSTD_ErrorCode::ZSTD_error_memory_allocation as usize).wrapping_neg();

    let mut compressor = zstd::bulk::Compressor::new(level)?;
    match compressor.context_mut().compress2(buffer, content) {
        Ok(length) => Ok(length),
        Err(OUT_OF_MEMORY) => Err(io::ErrorKind::OutOfMemory.into()),
        Err(_) => Err(io::ErrorKind::WriteZero.into()),
    }
}

fn brotli_encoder_size(size: u64, level: i32) -> u64 {
    let window = size.min(BROTLI_WINDOW_SIZE);
    // The ring buffer holds two windows, and the commands and output of a block come on top.
    let buffers = 2 * BROTLI_WINDOW_SIZE + 4 * window;
    let search = match level {
        ..=4 => window,
        // 2^15 buckets of 2^(level - 1) positions, each a u32.
        5..=9 => 1 << (16 + level),
        // A tree with two u32 for each position, and the candidates for the shortest path.
        _ => 8 * BROTLI_WINDOW_SIZE + 8 * window,
    };
    buffers + search
}

fn brotli_encode_into(buffer: &mut [u8], mut content: &[u8], level: i32) -> io::Result<usize> {
    let settings = BrotliEncoderParams {
        quality: level,
        size_hint: content.len(),
        ..Default::default()
    };
    BrotliCompress(&mut content, &mut BoundedWriter(buffer), &settings)
}

/// A buffer that fails when it is full.
/// A plain slice returns `Ok(0)`, which Brotli retries forever.
struct BoundedWriter<'a>(&'a mut [u8]);

impl Write for BoundedWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
