//! Writes words so that a shell passes them on unchanged, and runs none of them.

use std::fmt::Write;

use crate::util::text::Escaped;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shell {
    /// bash, zsh and their like.
    Posix,
    /// Both cmd and PowerShell, since nobody knows which a line will be pasted into.
    Windows,
}

impl Shell {
    pub const OF_THIS_SYSTEM: Self = if cfg!(windows) {
        Self::Windows
    } else {
        Self::Posix
    };

    /// In bytes: what cmd takes, and well below what any Unix takes.
    pub fn longest_line(self) -> usize {
        match self {
            Self::Posix => 100_000,
            Self::Windows => 8191,
        }
    }

    /// Whether a word can hold this character, or this byte that is part of none.
    pub fn can_carry(self, letter: &[u8]) -> bool {
        // Between double quotes, the only kind that both know, one of them still acts on these.
        const ACTIVE_ON_WINDOWS: [char; 8] = ['"', '%', '!', '$', '`', '“', '”', '„'];

        match self {
            Self::Posix => !letter.contains(&0),
            Self::Windows => visible(letter).is_some_and(|text| !text.contains(ACTIVE_ON_WINDOWS)),
        }
    }

    /// None if the shell [cannot carry](Self::can_carry) all of it.
    pub fn quote(self, word: &[u8]) -> Option<String> {
        if !self.can_carry(word) {
            return None;
        }
        let Some(text) = visible(word) else {
            return Some(with_escapes(word));
        };
        if !word.is_empty() && word.iter().all(|&byte| self.is_ordinary(byte)) {
            return Some(text.to_owned());
        }
        Some(match self {
            Self::Posix => format!("'{}'", text.replace('\'', r"'\''")),
            // A backslash would escape the closing quote, and a folder is the same without it.
            Self::Windows => format!("\"{}\"", text.trim_end_matches('\\')),
        })
    }

    fn is_ordinary(self, byte: u8) -> bool {
        let is_in_windows_path = self == Self::Windows && b":\\".contains(&byte);
        byte.is_ascii_alphanumeric() || b"_-./".contains(&byte) || is_in_windows_path
    }
}

/// The text, if all of it can be shown and pasted as it is.
fn visible(word: &[u8]) -> Option<&str> {
    let text = str::from_utf8(word).ok()?;
    (Escaped(word).to_string() == text).then_some(text)
}

fn with_escapes(word: &[u8]) -> String {
    let mut quoted = String::from("$'");
    for &byte in word {
        if Shell::Posix.is_ordinary(byte) {
            quoted.push(byte.into());
        } else {
            _ = write!(quoted, "\\x{byte:02x}");
        }
    }
    quoted + "'"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_posix_word_shows_no_control_and_expands_nothing() {
        let quote = |word: &[u8]| Shell::Posix.quote(word);
        assert_eq!(quote(b"gui/a-1.png").unwrap(), "gui/a-1.png");
        assert_eq!(quote(b"it's $(x)").unwrap(), r"'it'\''s $(x)'");
        assert_eq!(quote(b"a\n'\xff").unwrap(), r"$'a\x0a\x27\xff'");
        assert_eq!(quote(b"a\0"), None);
    }

    #[test]
    fn a_windows_word_means_the_same_to_cmd_and_powershell_or_is_refused() {
        let quote = |word: &str| Shell::Windows.quote(word.as_bytes());
        assert_eq!(quote(r"C:\Games\WoWS").unwrap(), r"C:\Games\WoWS");
        assert_eq!(quote(r"C:\My Games\").unwrap(), r#""C:\My Games""#);
        assert_eq!(quote("a&b;(c)^'").unwrap(), r#""a&b;(c)^'""#);
        for word in ["%PATH%", "$env:x", "a`b", "a\"b", "a”b", "!x!", "a\nb"] {
            assert_eq!(quote(word), None, "{word}");
        }
    }
}
