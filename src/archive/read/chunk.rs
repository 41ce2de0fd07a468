//! Helpers for passing content on in chunks, and for buffers whose size comes from a file.

use std::io::{BufRead, Read};

use crate::error::{Result, require};
use crate::util::alloc;

/// Large enough to make system calls rare, and small enough to stay in a core's cache.
pub const STREAM_CHUNK_SIZE: usize = 256 << 10;

/// A callback that receives content chunk by chunk.
pub type Emit<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// Returns the buffer size for streaming content of `size` bytes.
pub fn chunk_capacity(size: u64) -> usize {
    size.min(STREAM_CHUNK_SIZE as u64) as usize
}

/// Reads exactly `count` bytes, and allocates only for those that are really there.
pub fn read_bytes(input: &mut dyn BufRead, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(chunk_capacity(count));
    alloc::try_read_to_end(input.take(count), &mut bytes)?;

    let missing = count - bytes.len() as u64;
    require!(
        missing == 0,
        Malformed,
        "damaged: its blob ends {missing} bytes early"
    );
    Ok(bytes)
}

/// Returns the first `size` bytes of a buffer, which is enlarged if necessary.
pub fn grow_to(buffer: &mut Vec<u8>, size: u64) -> Result<&mut [u8]> {
    let length = usize::try_from(size).map_err(|_| alloc::out_of_memory())?;
    if buffer.len() < length {
        alloc::try_resize(buffer, length)?;
    }
    Ok(&mut buffer[..length])
}
