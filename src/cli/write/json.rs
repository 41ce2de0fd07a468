//! Writes JSON Lines in pure ASCII, as every `--json` does.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Serializer;
use serde_json::ser::Formatter;

/// The first code that is escaped. It is ASCII, but a control character.
const DELETE: u8 = 0x7f;

/// Writes `value` as one line of JSON. It escapes all but ASCII, which PowerShell's `>` would
/// garble.
pub fn json_line(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut serializer = Serializer::with_formatter(&mut *out, AsciiOnly);
    value.serialize(&mut serializer)?;
    out.write_all(b"\n")
}

/// A writer that escapes the non-ASCII characters in JSON that is already serialized.
///
/// Such characters occur only inside strings, so it need not parse the JSON.
pub struct AsciiJson<W> {
    out: W,
    /// The start of a character that the last write split.
    pending: Vec<u8>,
}

impl<W: Write> AsciiJson<W> {
    /// Wraps `out`, which then receives only ASCII.
    pub fn new(out: W) -> Self {
        Self {
            out,
            pending: Vec::new(),
        }
    }
}

impl<W: Write> Write for AsciiJson<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        let whole = self
            .pending
            .utf8_chunks()
            .next()
            .map_or("", |chunk| chunk.valid());
        let length = whole.len();

        let mut escaped = Vec::with_capacity(length);
        AsciiOnly.write_string_fragment(&mut escaped, whole)?;
        self.out.write_all(&escaped)?;
        self.pending.drain(..length);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// A JSON formatter that writes each non-ASCII character as a `\u` escape.
struct AsciiOnly;

impl Formatter for AsciiOnly {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        // `fold` has no early exit, so it vectorizes where `all` would not.
        let is_plain = text
            .bytes()
            .fold(true, |plain, byte| plain & (byte < DELETE));
        if is_plain {
            return out.write_all(text.as_bytes());
        }
        for unit in text.encode_utf16() {
            match u8::try_from(unit) {
                Ok(byte) if byte < DELETE => out.write_all(&[byte])?,
                _ => write!(out, "\\u{unit:04x}")?,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_that_is_cut_between_writes_is_escaped_whole() {
        let mut out = Vec::new();
        let mut json = AsciiJson::new(&mut out);
        for byte in "\"é🚢\"\n".bytes() {
            json.write_all(&[byte]).unwrap();
        }
        assert_eq!(out, b"\"\\u00e9\\ud83d\\udea2\"\n");
    }
}
