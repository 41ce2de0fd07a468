//! Text as people save it, and archive text made safe to show.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Removes a byte order mark, and turns marked UTF-16 into UTF-8. Other bytes pass unchanged.
pub fn without_mark(saved: &[u8]) -> Cow<'_, [u8]> {
    match Encoding::for_bom(saved) {
        Some((encoding, mark)) if encoding == UTF_8 => Cow::Borrowed(&saved[mark..]),
        Some((encoding, mark)) => to_utf8(encoding, &saved[mark..]),
        None => Cow::Borrowed(saved),
    }
}

/// Like [`without_mark`], and also recognises unmarked UTF-16 that starts with two ASCII characters.
pub fn decode(saved: &[u8]) -> Cow<'_, [u8]> {
    let whole_units = saved.len().is_multiple_of(2);
    let mostly_zero = |skip| {
        saved
            .iter()
            .skip(skip)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
            * 3
            > saved.len()
    };
    match saved {
        [1..=0x7f, 0, 1..=0x7f, 0, _, ..] if whole_units && mostly_zero(1) => {
            to_utf8(UTF_16LE, saved)
        }
        [0, 1..=0x7f, 0, 1..=0x7f, ..] if whole_units && mostly_zero(0) => to_utf8(UTF_16BE, saved),
        _ => without_mark(saved),
    }
}

fn to_utf8(encoding: &'static Encoding, bytes: &[u8]) -> Cow<'static, [u8]> {
    Cow::Owned(
        encoding
            .decode_without_bom_handling(bytes)
            .0
            .into_owned()
            .into_bytes(),
    )
}

/// The items of a list: one a line, or separated by NUL. Blank lines are dropped.
pub fn list_items(saved: &[u8]) -> Vec<Vec<u8>> {
    // One-letter names between NULs look like unmarked UTF-16, but have no line ending, slash or dot.
    let could_be_utf16 = saved.iter().any(|byte| b"\n/\\.".contains(byte));
    let text = if could_be_utf16 {
        decode(saved)
    } else {
        without_mark(saved)
    };
    if text.contains(&0) {
        return text
            .split(|&byte| byte == 0)
            .filter(|item| !item.is_empty())
            .map(Vec::from)
            .collect();
    }
    text.split(|byte| b"\r\n".contains(byte))
        .filter(|line| !line.trim_ascii().is_empty())
        .map(Vec::from)
        .collect()
}

/// Reads bytes of unknown encoding as UTF-8, or else as Latin-1, which loses nothing.
pub fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| encoding_rs::mem::decode_latin1(bytes), Cow::Borrowed)
}

/// Writes a form of `name` that is the same for all its spellings in upper and lower case.
///
/// One character maps to one, as in .NET and NTFS: `é` equals `É`, but `ß` is not `ss`, nor `ı` `i`.
pub fn fold_into(name: &[u8], folded: &mut Vec<u8>) {
    folded.clear();
    if name.is_ascii() {
        folded.extend(name.iter().map(u8::to_ascii_uppercase));
        return;
    }
    for chunk in name.utf8_chunks() {
        for letter in chunk.valid().chars() {
            let mut upper = letter.to_uppercase();
            let single = upper
                .next()
                .filter(|first| upper.len() == 0 && first.is_ascii() == letter.is_ascii());
            folded.extend(single.unwrap_or(letter).encode_utf8(&mut [0; 4]).bytes());
        }
        folded.extend(chunk.invalid());
    }
}

pub fn fold(name: &[u8]) -> Vec<u8> {
    let mut folded = Vec::new();
    fold_into(name, &mut folded);
    folded
}

/// Displays bytes so that they cannot drive a terminal, break a line or reorder what follows.
pub struct Escaped<'a>(pub &'a [u8]);

impl Escaped<'_> {
    /// The same text as `Display` gives, at the cost of a copy for the usual all-printable name.
    pub fn append_to(&self, out: &mut Vec<u8>) {
        // `fold` has no early exit, so it vectorises where `all` would not.
        if self
            .0
            .iter()
            .fold(true, |plain, byte| plain & (b' '..=b'~').contains(byte))
        {
            out.extend_from_slice(self.0);
        } else {
            out.extend_from_slice(self.to_string().as_bytes());
        }
    }
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for letter in chunk.valid().chars() {
                match letter {
                    '\n' | '\r' | '\t' => write!(out, "{}", letter.escape_default())?,
                    _ if letter.is_ascii_control() => write!(out, "\\x{:02x}", u32::from(letter))?,
                    '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                        write!(out, "{}", letter.escape_unicode())?
                    }
                    _ => fmt::Write::write_char(out, letter)?,
                }
            }
            chunk
                .invalid()
                .iter()
                .try_for_each(|byte| write!(out, "\\x{byte:02x}"))?;
        }
        Ok(())
    }
}

/// "1 file", "2 files".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_maps_one_character_to_one() {
        let same = |a: &str, b: &str| fold(a.as_bytes()) == fold(b.as_bytes());
        assert!(same("É", "é") && same("σ", "ς") && same("Флаг.PNG", "фЛАГ.png"));
        assert!(!same("ß", "ss") && !same("ı", "i") && !same("\u{212a}", "k"));
    }

    #[test]
    fn escaping_leaves_no_control_character() {
        let shown = Escaped(b"a\n\x1b[0m\xc2\x9b\xff\xe2\x80\xae\xc3\xa9").to_string();
        assert_eq!(shown, r"a\n\x1b[0m\u{9b}\xff\u{202e}é");
    }

    #[test]
    fn short_names_between_nuls_are_not_taken_for_utf16() {
        assert_eq!(list_items(b"a\0b\0"), [b"a", b"b"]);
        assert_eq!(list_items(b"a\0b\0c\0"), [b"a", b"b", b"c"]);
        assert_eq!(
            list_items(b"a\0b\0gui/c.png\0"),
            [&b"a"[..], b"b", b"gui/c.png"]
        );
        assert_eq!(list_items(b"g\0u\0i\0\r\0\n\0"), [b"gui"]);
    }
}
