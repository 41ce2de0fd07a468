//! Compresses one file of a `.vpk`, where that makes it smaller.

use std::io::{self, Write};

use brotli::enc::BrotliEncoderParams;
use lz4::block::CompressionMode;

use crate::format::Codec;
use crate::format::vpk::SIZE_PREFIX;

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

/// The size prefix and the codec's output, if together they are shorter than the content.
pub fn compress(content: &[u8], codec: Codec, level: i32) -> Option<Vec<u8>> {
    if level == 0 || content.len() <= SIZE_PREFIX + 1 {
        return None;
    }

    // An encoder that runs out of this room fails, which is the answer that is wanted.
    let mut block = vec![0; content.len() - 1];
    let (prefix, room) = block.split_at_mut(SIZE_PREFIX);
    prefix.copy_from_slice(&(content.len() as i32).to_le_bytes());
    let length = encode_into(room, content, codec, level).ok()?;

    block.truncate(SIZE_PREFIX + length);
    Some(block)
}

/// Returns how much of `room` was filled.
fn encode_into(room: &mut [u8], mut content: &[u8], codec: Codec, level: i32) -> io::Result<usize> {
    match codec {
        Codec::Lz4 => {
            let mode = CompressionMode::HIGHCOMPRESSION(level);
            let prepend_size = false;
            lz4::block::compress_to_buffer(content, Some(mode), prepend_size, room)
        }
        Codec::Zstd => zstd::bulk::compress_to_buffer(content, room, level),
        Codec::Brotli => {
            let settings = BrotliEncoderParams {
                quality: level,
                size_hint: content.len(),
                ..Default::default()
            };
            brotli::BrotliCompress(&mut content, &mut Bounded(room), &settings)
        }
        _ => Err(io::ErrorKind::Unsupported.into()),
    }
}

/// Fails when it is full. A plain slice would take no more bytes, which the Brotli encoder retries
/// for ever.
struct Bounded<'a>(&'a mut [u8]);

impl Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
