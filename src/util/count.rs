//! Measures output without keeping it.

use std::io::{self, Write};

/// A writer that only counts the bytes that it is given.
#[derive(Default)]
pub struct ByteCounter {
    pub count: usize,
}

impl Write for ByteCounter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.count = self.count.saturating_add(bytes.len());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
