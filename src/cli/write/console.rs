//! Writes arbitrary bytes to a Windows console, which fails at the first byte that is not UTF-8.

use std::io::{self, Write};

use encoding_rs::{CoderResult, Decoder, UTF_8};

const BUFFER_SIZE: usize = 8 << 10;

/// A writer that replaces invalid UTF-8 by U+FFFD, as other terminals do.
///
/// A character may be split between two writes.
pub struct Console<W: Write> {
    out: W,
    decoder: Decoder,
}

impl<W: Write> Console<W> {
    /// Wraps `out`, which then receives only valid UTF-8.
    pub fn new(out: W) -> Self {
        let decoder = UTF_8.new_decoder_without_bom_handling();
        Self { out, decoder }
    }

    fn write_decoded(&mut self, mut bytes: &[u8], is_last: bool) -> io::Result<()> {
        let mut text = String::with_capacity(BUFFER_SIZE);
        loop {
            let (result, read, _) = self.decoder.decode_to_string(bytes, &mut text, is_last);
            self.out.write_all(text.as_bytes())?;
            if result == CoderResult::InputEmpty {
                return Ok(());
            }
            bytes = &bytes[read..];
            text.clear();
        }
    }
}

impl<W: Write> Write for Console<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_decoded(bytes, false)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl<W: Write> Drop for Console<W> {
    fn drop(&mut self) {
        // The output may have ended within a character.
        _ = self.write_decoded(&[], true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_in_any_chunks_arrive_as_text() {
        let bytes = ["якорь".repeat(2000).as_bytes(), b"caf\xe9 \xff end\xd1"].concat();

        for chunk_size in [1, 3, bytes.len()] {
            let mut shown = Vec::new();
            let mut console = Console::new(&mut shown);
            for chunk in bytes.chunks(chunk_size) {
                console.write_all(chunk).unwrap();
            }
            drop(console);

            assert_eq!(shown, String::from_utf8_lossy(&bytes).as_bytes());
        }
    }
}
