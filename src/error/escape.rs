//! Escapes untrusted text, such as a name from an archive, for a terminal.

use std::fmt::{self, Write};

/// Displays bytes with control characters and invalid UTF-8 escaped.
///
/// The text then cannot send commands to a terminal, break a line or reorder what follows.
pub struct Escaped<'a>(pub &'a [u8]);

impl Escaped<'_> {
    /// Appends the text that `Display` gives. A printable ASCII name is just copied, which is
    /// faster.
    pub fn append_to(&self, out: &mut Vec<u8>) {
        if is_printable_ascii(self.0) {
            out.extend_from_slice(self.0);
        } else {
            out.extend_from_slice(self.to_string().as_bytes());
        }
    }
}

fn is_printable_ascii(bytes: &[u8]) -> bool {
    // A loop with no early exit is vectorized, where `all` would not.
    let mut printable = true;
    for byte in bytes {
        printable &= (b' '..=b'~').contains(byte);
    }
    printable
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for ch in chunk.valid().chars() {
                write_escaped(ch, out)?;
            }
            for byte in chunk.invalid() {
                write!(out, "\\x{byte:02x}")?;
            }
        }
        Ok(())
    }
}

fn write_escaped(ch: char, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    match ch {
        '\n' | '\r' | '\t' => write!(out, "{}", ch.escape_default()),
        _ if ch.is_ascii_control() => write!(out, "\\x{:02x}", u32::from(ch)),
        _ if ch.is_control() || changes_layout(ch) => {
            write!(out, "{}", ch.escape_unicode())
        }
        _ => out.write_char(ch),
    }
}

/// Returns whether `ch` separates lines or paragraphs, or changes the direction of text.
fn changes_layout(ch: char) -> bool {
    matches!(ch, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaping_leaves_no_control_character() {
        let shown = Escaped(b"a\n\x1b[0m\xc2\x9b\xff\xe2\x80\xae\xc3\xa9").to_string();
        assert_eq!(shown, r"a\n\x1b[0m\u{9b}\xff\u{202e}é");
    }
}
