//! Runs the Brotli encoder so that a full output buffer is an error.

use std::io::{self, Write};

use brotli::BrotliCompress;
use brotli::enc::BrotliEncoderParams;

const WINDOW_SIZE: u64 = 4 << 20;

/// About how much memory the encoder takes for a file of `size` bytes.
pub fn encoder_size(size: u64, level: i32) -> u64 {
    let window = size.min(WINDOW_SIZE);
    // The ring buffer holds two windows, and the commands and output of a block come on top.
    let buffers = 2 * WINDOW_SIZE + 4 * window;
    let search = match level {
        ..=4 => window,
        // 2^15 buckets of 2^(level - 1) positions, each a u32.
        5..=9 => 1 << (16 + level),
        // A tree with two u32 for each position, and the candidates for the shortest path.
        _ => 8 * WINDOW_SIZE + 8 * window,
    };
    buffers + search
}

/// Returns how much of `room` was filled.
pub fn encode_into(room: &mut [u8], mut content: &[u8], level: i32) -> io::Result<usize> {
    let settings = BrotliEncoderParams {
        quality: level,
        size_hint: content.len(),
        ..Default::default()
    };
    BrotliCompress(&mut content, &mut Bounded(room), &settings)
}

/// Fails when it is full. A plain slice would take no more bytes, which the encoder retries for
/// ever.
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
