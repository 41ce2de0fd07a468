//! Text as people save it, and archive text made safe to show.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use zeroize::Zeroizing;

pub use crate::error::Escaped;

const DECODER_BUFFER_SIZE: usize = 8 << 10;
const UTF8_MARK: &[u8] = "\u{feff}".as_bytes();

/// What to say of saved text that is still not UTF-8 after [`decode`].
pub const NOT_UTF8: &str =
    "it is not UTF-8; if it was saved in a Windows code page (ANSI), save it as UTF-8";

/// Why saved text cannot be read.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error(
    "its encoding is mixed or broken, as when `>>` adds UTF-16 to other text; save all of it as UTF-8"
)]
pub struct MixedEncodings;

/// Removes a byte order mark, and turns UTF-16 into UTF-8. Other bytes pass unchanged.
pub fn decode(saved: &[u8]) -> Vec<u8> {
    to_utf8(saved, unmarked_utf16(saved))
}

/// Where no encoding is given, the byte order mark decides.
fn to_utf8(saved: &[u8], encoding: Option<&'static Encoding>) -> Vec<u8> {
    // The text may be a passphrase, so no copy is left behind: the buffer is wiped, and the result
    // never grows. Two bytes of UTF-16 give at most three, and the decoder wants room to spare.
    let mut buffer = Zeroizing::new([0; DECODER_BUFFER_SIZE]);
    let mut text = Vec::with_capacity(saved.len() / 2 * 3 + 16);

    DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build_with_buffer(saved, &mut buffer[..])
        .and_then(|mut reader| reader.read_to_end(&mut text))
        .expect("the buffer is large enough, and reading a slice cannot fail");
    text
}

/// Recognises UTF-16 that has no mark, if it starts with two ASCII characters and is mostly Latin.
fn unmarked_utf16(saved: &[u8]) -> Option<&'static Encoding> {
    if !saved.len().is_multiple_of(2) {
        return None;
    }
    match saved {
        [1..=0x7f, 0, 1..=0x7f, 0, _, ..] if is_mostly_zero(saved, 1) => Some(UTF_16LE),
        [0, 1..=0x7f, 0, 1..=0x7f, ..] if is_mostly_zero(saved, 0) => Some(UTF_16BE),
        _ => None,
    }
}

/// Whether more than two in three pairs of bytes have a zero at `high_byte`.
fn is_mostly_zero(saved: &[u8], high_byte: usize) -> bool {
    let units = saved.chunks_exact(2);
    let zeros = units.filter(|unit| unit[high_byte] == 0).count();
    zeros * 3 > saved.len()
}

/// The items of a list: one a line, or separated by NUL. Blank lines are dropped.
///
/// An item need not be UTF-8, since a name in an archive need not be.
pub fn list_items(saved: &[u8]) -> Result<Vec<Vec<u8>>, MixedEncodings> {
    // One-letter names between NULs look like unmarked UTF-16, but have no line ending, slash or dot.
    let could_be_utf16 = saved.iter().any(|byte| b"\n/\\.".contains(byte));
    let text = if could_be_utf16 {
        decode(saved)
    } else {
        to_utf8(saved, None)
    };

    if has_bytes_added_to_utf16(saved) || has_undecoded_utf16(&text) {
        return Err(MixedEncodings);
    }

    let is_nul_separated = text.contains(&0);
    let separators: &[u8] = if is_nul_separated { b"\0" } else { b"\r\n" };
    let mut items = Vec::new();
    for item in text.split(|byte| separators.contains(byte)) {
        // Lists that were joined keep their marks.
        let item = item.strip_prefix(UTF8_MARK).unwrap_or(item);
        let is_blank_line = !is_nul_separated && item.trim_ascii().is_empty();
        if !item.is_empty() && !is_blank_line {
            items.push(item.to_vec());
        }
    }
    Ok(items)
}

/// Whether text that is marked as UTF-16 is cut short, or has lines of single bytes in it.
fn has_bytes_added_to_utf16(saved: &[u8]) -> bool {
    match saved {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] if !saved.len().is_multiple_of(2) => true,
        [0xff, 0xfe, .., b'\n'] => true,
        [0xff, 0xfe, units @ ..] => units.chunks_exact(2).any(|unit| unit == b"\r\n"),
        [0xfe, 0xff, .., b'\r', b'\n'] => true,
        _ => false,
    }
}

/// Whether the NULs in a list are halves of UTF-16, which would cut it into single characters.
fn has_undecoded_utf16(text: &[u8]) -> bool {
    if !text.contains(&0) {
        return false;
    }
    let pieces: Vec<&[u8]> = text.split(|&byte| byte == 0).collect();
    let has_lines = text.contains(&b'\n');
    // Alone, each of these would select everything.
    let is_sweeping = |piece: &[u8]| matches!(piece.trim_ascii(), b"/" | b"\\" | b"." | b"*");

    pieces.windows(2).any(|pair| match *pair {
        [b"\n", _] => true,
        [_, piece] if is_sweeping(piece) => true,
        [first @ [_], [_]] => has_lines || is_sweeping(first),
        _ => false,
    })
}

/// Reads bytes of unknown encoding as UTF-8, or else as Latin-1, which loses nothing.
pub fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => encoding_rs::mem::decode_latin1(bytes),
    }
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
            let mut encoded = [0; 4];
            folded.extend(fold_letter(letter).encode_utf8(&mut encoded).bytes());
        }
        folded.extend(chunk.invalid());
    }
}

/// One character of [`fold_into`].
pub fn fold_letter(letter: char) -> char {
    let mut upper = letter.to_uppercase();
    match (upper.next(), upper.next()) {
        (Some(only), None) if only.is_ascii() == letter.is_ascii() => only,
        _ => letter,
    }
}

/// Like [`fold_into`], into a new vector.
pub fn fold(name: &[u8]) -> Vec<u8> {
    let mut folded = Vec::new();
    fold_into(name, &mut folded);
    folded
}

/// "1 file", "2 files".
pub fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folds_alike(a: &str, b: &str) -> bool {
        fold(a.as_bytes()) == fold(b.as_bytes())
    }

    #[test]
    fn folding_maps_one_character_to_one() {
        assert!(folds_alike("É", "é"));
        assert!(folds_alike("σ", "ς"));
        assert!(folds_alike("Флаг.PNG", "фЛАГ.png"));

        assert!(!folds_alike("ß", "ss"));
        assert!(!folds_alike("ı", "i"));
        assert!(!folds_alike("\u{212a}", "k"));
    }

    #[test]
    fn decoding_drops_the_mark_and_keeps_bytes_that_are_not_utf8() {
        assert_eq!(decode(b"caf\xe9"), b"caf\xe9");
        assert_eq!(decode(b"\xef\xbb\xbfcaf\xe9"), b"caf\xe9");
        assert_eq!(decode(b"\xff\xfe"), b"");
    }

    #[test]
    fn utf16_is_decoded_in_either_order_with_or_without_a_mark() {
        assert_eq!(decode(b"\xff\xfe\x2c\x67"), "本".as_bytes());
        assert_eq!(decode(b"\xfe\xff\x67\x2c"), "本".as_bytes());
        assert_eq!(decode(b"g\0u\0i\0"), b"gui");
        assert_eq!(decode(b"\0g\0u\0i"), b"gui");
    }

    #[test]
    fn short_names_between_nuls_are_not_taken_for_utf16() {
        assert_eq!(list_items(b"a\0b\0").unwrap(), [b"a", b"b"]);
        assert_eq!(list_items(b"a\0b\0c\0").unwrap(), [b"a", b"b", b"c"]);
        assert_eq!(
            list_items(b"a\0b\0gui/c.png\0").unwrap(),
            [&b"a"[..], b"b", b"gui/c.png"]
        );
        assert_eq!(list_items(b"g\0u\0i\0\r\0\n\0").unwrap(), [b"gui"]);
    }

    fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    #[test]
    fn a_list_in_two_encodings_is_refused() {
        for list in [
            [b"gui/a\r\n".to_vec(), utf16("gui/b\r\n")],
            [b"gui/a\n".to_vec(), utf16("top")],
            [b"gui/a\n".to_vec(), utf16("флаг\r\n")],
            [utf16("\u{feff}gui/a\r\n"), b"gui/b\r\n".to_vec()],
            [utf16("\u{feff}gui/a\r\n"), b"gui/bc\r\n".to_vec()],
            [utf16("gui/a"), b"b".to_vec()],
            [utf16("\u{feff}a\0/\0b\0"), Vec::new()],
        ] {
            assert_eq!(list_items(&list.concat()), Err(MixedEncodings), "{list:?}");
        }
    }

    #[test]
    fn lists_from_find_and_joined_lists_are_read() {
        assert_eq!(list_items(b".\0./a\nb\0").unwrap(), [&b"."[..], b"./a\nb"]);
        assert_eq!(
            list_items("a\n\u{feff}b\n".as_bytes()).unwrap(),
            [b"a", b"b"]
        );
    }
}
