//! Holds a passphrase, reads one from a file, and checks a new one.

use std::fmt;

use encoding_rs::{UTF_16BE, UTF_16LE};
use zeroize::Zeroizing;

use crate::error::{Result, error, require};
use crate::util::text;

/// How many bytes a passphrase file may spend on a BOM, line endings and stray white space.
const MAX_FILE_OVERHEAD: u64 = 64;

/// A passphrase. It is used exactly as it is given, and is zeroed when dropped.
#[derive(Clone)]
pub struct Passphrase(Zeroizing<String>);

/// Something in a passphrase that is probably a mistake. Its message reveals no visible character.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum PassphraseFlaw {
    #[error("holds NUL, as text in two encodings or in UTF-16 without a byte order mark does")]
    Nul,
    #[error("holds U+FFFD, which stands for bytes that were in another encoding")]
    ReplacementChar,
    #[error("has several lines, as a file does that was added to, perhaps in another encoding")]
    SeveralLines,
    #[error("starts or ends with white space or a line break")]
    Padded,
    #[error("holds the invisible character U+{:04X}", u32::from(*.0))]
    Invisible(char),
}

impl Passphrase {
    /// Takes ownership of `text`, without trimming it.
    pub fn new(text: String) -> Self {
        Self(Zeroizing::new(text))
    }

    /// Decodes the content of a passphrase file.
    ///
    /// Editors and `echo` add one line ending, which is removed. All other white space is kept.
    pub fn from_file_content(content: &[u8]) -> Result<Self> {
        let decoded = Zeroizing::new(decode_file(content));
        let Ok(text) = str::from_utf8(&decoded) else {
            return Err(error!(
                InvalidInput,
                "neither UTF-8 nor UTF-16, but a Windows code page or a mix of encodings; save it as UTF-8"
            ));
        };

        let text = text.strip_suffix('\n').unwrap_or(text);
        let text = text.strip_suffix('\r').unwrap_or(text);
        require!(!text.is_empty(), InvalidInput, "the file is empty");
        Ok(Self::new(text.to_owned()))
    }

    /// Returns the secret text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns whether a file of this size could be a passphrase file for this passphrase.
    pub fn fits_file_size(&self, size: u64) -> bool {
        let smallest = self.0.trim().chars().count() as u64;
        // UTF-16 takes at most twice the bytes of UTF-8.
        let largest = 2 * self.0.len() as u64 + MAX_FILE_OVERHEAD;
        (smallest..=largest).contains(&size)
    }

    /// Returns whether `content` is this passphrase, apart from its encoding and surrounding white space.
    pub fn matches_file_content(&self, content: &[u8]) -> bool {
        Self::from_file_content(content).is_ok_and(|saved| saved.0.trim() == self.0.trim())
    }

    /// Refuses a new passphrase with characters that its owner cannot see, and so could not type again.
    ///
    /// The passphrase of an existing archive is not checked.
    pub fn check_new(&self) -> Result<()> {
        let Some(flaw) = self.flaw() else {
            return Ok(());
        };
        let error = error!(InvalidInput, "not written: the new passphrase {flaw}");
        Err(error.with_hint("give the passphrase on one line, with nothing before or after it"))
    }

    /// Returns the first thing in the passphrase that is probably not meant.
    pub fn flaw(&self) -> Option<PassphraseFlaw> {
        let text = self.as_str();
        if text.contains('\0') {
            return Some(PassphraseFlaw::Nul);
        }
        if text.contains(char::REPLACEMENT_CHARACTER) {
            return Some(PassphraseFlaw::ReplacementChar);
        }
        if text.trim().contains(['\r', '\n']) {
            return Some(PassphraseFlaw::SeveralLines);
        }
        if text.trim() != text {
            return Some(PassphraseFlaw::Padded);
        }
        let invisible = text.chars().find(|&ch| is_invisible(ch));
        invisible.map(PassphraseFlaw::Invisible)
    }
}

impl fmt::Debug for Passphrase {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Passphrase(..)")
    }
}

/// Converts a passphrase file to UTF-8.
///
/// Unlike other text, it may be UTF-16 without a byte order mark. Archives are encrypted with keys
/// that were derived from such files, so this rule is fixed like the rest of the key derivation.
fn decode_file(content: &[u8]) -> Vec<u8> {
    let (encoding, high_byte) = match content {
        [1..=0x7f, 0, 1..=0x7f, 0, _, ..] => (UTF_16LE, 1),
        [0, 1..=0x7f, 0, 1..=0x7f, ..] => (UTF_16BE, 0),
        _ => return text::decode(content),
    };
    let units = content.chunks_exact(2);
    let latin_units = units.filter(|unit| unit[high_byte] == 0).count();
    let is_mostly_latin = latin_units * 3 > content.len();
    if !is_mostly_latin || !content.len().is_multiple_of(2) {
        return text::decode(content);
    }
    let (text, _had_errors) = encoding.decode_without_bom_handling(content);
    text.into_owned().into_bytes()
}

/// Returns whether `ch` shows as nothing, or looks like a space without being one.
fn is_invisible(ch: char) -> bool {
    let is_odd_space = ch.is_whitespace() && ch != ' ';
    is_odd_space || ch.is_control() || is_default_ignorable(ch)
}

/// Returns whether `ch` has the Unicode property `Default_Ignorable_Code_Point`.
fn is_default_ignorable(ch: char) -> bool {
    matches!(
        ch,
        '\u{ad}'
            | '\u{34f}'
            | '\u{61c}'
            | '\u{115f}'..='\u{1160}'
            | '\u{17b4}'..='\u{17b5}'
            | '\u{180b}'..='\u{180f}'
            | '\u{200b}'..='\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}'
            | '\u{3164}'
            | '\u{fe00}'..='\u{fe0f}'
            | '\u{feff}'
            | '\u{ffa0}'
            | '\u{fff0}'..='\u{fff8}'
            | '\u{1bca0}'..='\u{1bca3}'
            | '\u{1d173}'..='\u{1d17a}'
            | '\u{e0000}'..='\u{e0fff}'
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_file_always_gives_the_same_passphrase() {
        for (content, expected) in [
            (&b"key\r\n"[..], "key"),
            (b"\xef\xbb\xbfkey\n", "key"),
            (b"\xff\xfek\0e\0y\0\r\0\n\0", "key"),
            (b"\xfe\xff\0k\0e\0y", "key"),
            (b"k\0e\0y\0\n\0", "key"),
            (b"\0k\0e\0y", "key"),
            (b"k\0e\0", "k\0e\0"),
            (b"k\0e\0y", "k\0e\0y"),
        ] {
            let passphrase = Passphrase::from_file_content(content).unwrap();
            assert_eq!(passphrase.as_str(), expected);
        }
    }
}
