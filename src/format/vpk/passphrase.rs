//! A passphrase, and what it may hold that its owner cannot see.

use std::fmt;

use zeroize::Zeroizing;

/// Used exactly as it is given, and wiped when dropped.
#[derive(Clone)]
pub struct Passphrase(Zeroizing<String>);

/// Something in a passphrase that is seldom meant. Its text gives away nothing that can be seen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Oddity {
    #[error("holds NUL, as text in two encodings or in UTF-16 without a byte order mark does")]
    Nul,
    #[error("holds U+FFFD, which stands for bytes that were in another encoding")]
    Undecoded,
    #[error("has several lines, as a file does that was added to, perhaps in another encoding")]
    SeveralLines,
    #[error("starts or ends with white space or a line break")]
    Padded,
    #[error("holds the invisible character U+{:04X}", u32::from(*.0))]
    Invisible(char),
}

impl Passphrase {
    pub fn new(text: String) -> Self {
        Self(Zeroizing::new(text))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn oddity(&self) -> Option<Oddity> {
        let text = self.as_str();
        if text.contains('\0') {
            return Some(Oddity::Nul);
        }
        if text.contains(char::REPLACEMENT_CHARACTER) {
            return Some(Oddity::Undecoded);
        }
        if text.trim().contains(['\r', '\n']) {
            return Some(Oddity::SeveralLines);
        }
        if text.trim() != text {
            return Some(Oddity::Padded);
        }
        let invisible = text.chars().find(|&letter| is_invisible(letter));
        invisible.map(Oddity::Invisible)
    }
}

impl fmt::Debug for Passphrase {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Passphrase(..)")
    }
}

/// Whether it shows as nothing, or as a space without being one.
fn is_invisible(letter: char) -> bool {
    let is_odd_space = letter.is_whitespace() && letter != ' ';
    is_odd_space || letter.is_control() || is_default_ignorable(letter)
}

/// Unicode's property `Default_Ignorable_Code_Point`.
fn is_default_ignorable(letter: char) -> bool {
    matches!(
        letter,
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
