//! Runs the Brotli encoder so that a lack of room or of memory is an error.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};

use brotli::enc::{BrotliAlloc, BrotliEncoderParams, StandardAlloc};
use brotli::{Allocator, BrotliCompressCustomAlloc};

use crate::ops::pack::memory;

const WINDOW_SIZE: u64 = 4 << 20;
/// That of the crate's own `BrotliCompress`. At the lowest levels the output depends on it.
const BUFFER_SIZE: usize = 4096;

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
    let encode = AssertUnwindSafe(|| {
        BrotliCompressCustomAlloc(
            &mut content,
            &mut Bounded(room),
            &mut [0; BUFFER_SIZE],
            &mut [0; BUFFER_SIZE],
            &settings,
            Unwinding,
        )
    });

    match panic::catch_unwind(encode) {
        Ok(outcome) => outcome,
        Err(payload) if payload.is::<OutOfMemory>() => Err(io::ErrorKind::OutOfMemory.into()),
        Err(payload) => panic::resume_unwind(payload),
    }
}

/// An allocator that unwinds with [`OutOfMemory`] where the standard one would end the process.
/// The encoder has no other way to hear of a failure.
struct Unwinding;

struct OutOfMemory;

impl<T: Clone + Default> Allocator<T> for Unwinding {
    type AllocatedMemory = <StandardAlloc as Allocator<T>>::AllocatedMemory;

    fn alloc_cell(&mut self, count: usize) -> Self::AllocatedMemory {
        let Ok(mut cell) = memory::room_for(count) else {
            // Unlike `panic!`, this prints nothing.
            panic::resume_unwind(Box::new(OutOfMemory));
        };
        cell.resize(count, T::default());
        cell.into()
    }

    fn free_cell(&mut self, _cell: Self::AllocatedMemory) {}
}

impl BrotliAlloc for Unwinding {}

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
