//! How bytes are handed on, and how room is made for them without trusting a size from a file.

use std::io::{BufRead, Read};

use crate::error::{Result, require};
use crate::util::alloc;

/// Large enough to make system calls rare, and small enough to stay in a core's cache.
pub const PIECE_SIZE: usize = 256 << 10;

/// Takes content piece by piece.
pub type Emit<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// The room for one piece of something that has `size` bytes in all.
pub fn piece_size(size: u64) -> usize {
    size.min(PIECE_SIZE as u64) as usize
}

/// Reads `count` bytes, taking memory only for those that are really there.
pub fn take(input: &mut dyn BufRead, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(piece_size(count));
    alloc::try_read_to_end(input.take(count), &mut bytes)?;

    let missing = count - bytes.len() as u64;
    require!(
        missing == 0,
        Malformed,
        "damaged: its blob ends {missing} bytes early"
    );
    Ok(bytes)
}

/// Returns the first `size` bytes of a buffer, which is enlarged if need be.
pub fn grown(buffer: &mut Vec<u8>, size: u64) -> Result<&mut [u8]> {
    let length = usize::try_from(size).map_err(|_| alloc::out_of_memory())?;
    if buffer.len() < length {
        alloc::try_resize(buffer, length)?;
    }
    Ok(&mut buffer[..length])
}
