//! Buffers whose growth can fail without ending the program.

use std::io::{self, Write};

use crate::error::{Error, Result, error};
use crate::util::memory::fallibly;

fn out_of_memory() -> Error {
    error!(Limit, "there is not enough memory to convert the texture")
}

/// Sets the length of a working buffer.
pub fn resize(buffer: &mut Vec<u8>, length: usize) -> Result<()> {
    let more = length.saturating_sub(buffer.len());
    fallibly(|| buffer.try_reserve_exact(more)).map_err(|_| out_of_memory())?;
    buffer.resize(length, 0);
    Ok(())
}

/// Collects the PNG. The compressor panics if a write fails, so a failure is kept for the end.
#[derive(Default)]
pub struct Collector {
    bytes: Vec<u8>,
    has_failed: bool,
}

impl Collector {
    pub fn finish(self) -> Result<Vec<u8>> {
        if self.has_failed {
            return Err(out_of_memory());
        }
        Ok(self.bytes)
    }
}

impl Write for Collector {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        if self.has_failed || fallibly(|| self.bytes.try_reserve(piece.len())).is_err() {
            self.has_failed = true;
            self.bytes = Vec::new();
        } else {
            self.bytes.extend_from_slice(piece);
        }
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
