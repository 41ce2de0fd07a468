//! Escapes untrusted text, such as a name from an archive, for a terminal.

use std::fmt::{self, Write};

/// Displays bytes so that they cannot drive a terminal, break a line or reorder what follows.
pub struct Escaped<'a>(pub &'a [u8]);

impl Escaped<'_> {
    /// The same text as `Display` gives, at the cost of a copy for the usual all-printable name.
    pub fn append_to(&self, out: &mut Vec<u8>) {
        if is_printable_ascii(self.0) {
            out.extend_from_slice(self.0);
        } else {
            out.extend_from_slice(self.to_string().as_bytes());
        }
    }
}

fn is_printable_ascii(bytes: &[u8]) -> bool {
    // A loop with no early exit vectorises, where `all` would not.
    let mut printable = true;
    for byte in bytes {
        printable &= (b' '..=b'~').contains(byte);
    }
    printable
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for letter in chunk.valid().chars() {
                write_escaped(letter, out)?;
            }
            for byte in chunk.invalid() {
                write!(out, "\\x{byte:02x}")?;
            }
        }
        Ok(())
    }
}

fn write_escaped(letter: char, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    match letter {
        '\n' | '\r' | '\t' => write!(out, "{}", letter.escape_default()),
        _ if letter.is_ascii_control() => write!(out, "\\x{:02x}", u32::from(letter)),
        _ if letter.is_control() || changes_layout(letter) => {
            write!(out, "{}", letter.escape_unicode())
        }
        _ => out.write_char(letter),
    }
}

/// The separators of lines and paragraphs, and what embeds, overrides or isolates a direction.
fn changes_layout(letter: char) -> bool {
    matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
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
