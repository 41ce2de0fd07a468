//! Buffers whose growth can fail without ending the program.

use std::io::{self, Write};

use crate::error::Result;
use crate::util::alloc;

/// Collects the PNG. The compressor panics if a write fails, so a failure is kept for the end.
#[derive(Default)]
pub struct Collector {
    bytes: Vec<u8>,
    has_failed: bool,
}

impl Collector {
    pub fn finish(self) -> Result<Vec<u8>> {
        if self.has_failed {
            return Err(alloc::out_of_memory());
        }
        Ok(self.bytes)
    }
}

impl Write for Collector {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        if self.has_failed || alloc::try_reserve(&mut self.bytes, piece.len()).is_err() {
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
