//! JSON Lines, as every `--json` prints them.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Serializer;
use serde_json::ser::Formatter;

/// The first code that is escaped. It is ASCII, but a control character.
const DELETE: u8 = 0x7f;

/// Writes one line of JSON, all in ASCII: PowerShell's `>` would garble anything else.
pub fn json_line(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut serializer = Serializer::with_formatter(&mut *out, AsciiOnly);
    value.serialize(&mut serializer)?;
    out.write_all(b"\n")
}

struct AsciiOnly;

impl Formatter for AsciiOnly {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        // `fold` has no early exit, so it vectorises where `all` would not.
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
