//! Text helpers: decoding files and lists, case folding, and plurals.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};

pub use crate::error::Escaped;

const UTF8_BOM: &[u8] = "\u{feff}".as_bytes();

/// The message for text that is still not UTF-8 after [`decode`].
pub const NOT_UTF8: &str =
    "it is not UTF-8; if it was saved in a Windows code page (ANSI), save it as UTF-8";

/// The error for a list whose NULs are parts of UTF-16 characters, not separators.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("its encoding is mixed, or is UTF-16 without a byte order mark; save it as UTF-8")]
pub struct ListEncodingError;

/// Converts a text file to UTF-8 as its byte order mark says, and removes that mark.
///
/// A file without one is taken for UTF-8. It is not validated, because a name in an archive may
/// hold any bytes.
pub fn decode(bytes: &[u8]) -> Vec<u8> {
    let (encoding, bom_length) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let bytes = &bytes[bom_length..];
    if encoding == UTF_8 {
        return bytes.to_vec();
    }
    let (text, _had_errors) = encoding.decode_with_bom_removal(bytes);
    text.into_owned().into_bytes()
}

/// Splits a list into its items, which are lines or are separated by NUL. Blank lines are dropped.
///
/// An item need not be UTF-8, since a name in an archive need not be.
pub fn list_items(bytes: &[u8]) -> Result<Vec<Vec<u8>>, ListEncodingError> {
    let text = decode(bytes);
    let is_nul_separated = text.contains(&0);
    let separators: &[u8] = if is_nul_separated { b"\0" } else { b"\r\n" };

    let mut items = Vec::new();
    for item in text.split(|byte| separators.contains(byte)) {
        // Lists that were concatenated have a byte order mark in the middle.
        let item = item.strip_prefix(UTF8_BOM).unwrap_or(item);
        let is_blank_line = !is_nul_separated && item.trim_ascii().is_empty();
        if !item.is_empty() && !is_blank_line {
            items.push(item.to_vec());
        }
    }

    // Big-endian UTF-16 has the NUL before a character, where no list has its separator.
    let is_big_endian = matches!(text[..], [0, 1..=0xff] | [0, 1..=0xff, 0, ..]);
    if is_big_endian || (is_nul_separated && !is_list_of_paths(&items, text.contains(&b'\n'))) {
        return Err(ListEncodingError);
    }
    Ok(items)
}

/// Returns whether the items between NULs are paths, and not the single characters that UTF-16
/// falls into. Among those, a lone `/`, `.` or `*` would select every file.
fn is_list_of_paths(items: &[Vec<u8>], has_line_breaks: bool) -> bool {
    let is_output_of_find =
        |rest: &[Vec<u8>]| !rest.is_empty() && rest.iter().all(|path| path.starts_with(b"./"));
    let items = match items {
        // `find . -print0` starts with the folder itself.
        [first, rest @ ..] if first == b"." && is_output_of_find(rest) => rest,
        _ => items,
    };
    items.iter().all(|item| match item[..] {
        [.., b'\n'] => false,
        [only] if b"/\\.*?\"' ".contains(&only) => false,
        [_] => !has_line_breaks,
        _ => true,
    })
}

/// Converts bytes to a string as UTF-8, or else as Latin-1, which keeps every byte distinct.
pub fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => encoding_rs::mem::decode_latin1(bytes),
    }
}

/// Replaces the content of `folded` with `name` in a form that ignores case.
///
/// One character maps to one, as in .NET and NTFS: `é` equals `É`, but `ß` is not `ss`, nor `ı`
/// `i`.
pub fn fold_case_into(name: &[u8], folded: &mut Vec<u8>) {
    folded.clear();
    if name.is_ascii() {
        folded.extend(name.iter().map(u8::to_ascii_uppercase));
        return;
    }

    for chunk in name.utf8_chunks() {
        for ch in chunk.valid().chars() {
            let mut encoded = [0; 4];
            folded.extend(fold_char(ch).encode_utf8(&mut encoded).bytes());
        }
        folded.extend(chunk.invalid());
    }
}

/// Folds the case of one character, as [`fold_case_into`] does.
pub fn fold_char(ch: char) -> char {
    let mut upper = ch.to_uppercase();
    match (upper.next(), upper.next()) {
        (Some(only), None) if only.is_ascii() == ch.is_ascii() => only,
        _ => ch,
    }
}

/// Returns `name` in a form that ignores case, as [`fold_case_into`] does.
pub fn fold_case(name: &[u8]) -> Vec<u8> {
    let mut folded = Vec::new();
    fold_case_into(name, &mut folded);
    folded
}

/// Formats a count with its noun: "1 file", "2 files".
pub fn pluralize(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folds_alike(a: &str, b: &str) -> bool {
        fold_case(a.as_bytes()) == fold_case(b.as_bytes())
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
    fn only_a_byte_order_mark_makes_text_utf16() {
        assert_eq!(decode(b"\xff\xfe\x2c\x67"), "本".as_bytes());
        assert_eq!(decode(b"\xfe\xff\x67\x2c"), "本".as_bytes());
        assert_eq!(decode(b"g\0u\0i\0"), b"g\0u\0i\0");
        assert_eq!(decode(b"\0g\0u\0i"), b"\0g\0u\0i");
    }

    #[test]
    fn short_names_between_nuls_are_not_taken_for_utf16() {
        assert_eq!(list_items(b"a\0b\0").unwrap(), [b"a", b"b"]);
        assert_eq!(list_items(b"a\0b\0c\0").unwrap(), [b"a", b"b", b"c"]);
        assert_eq!(
            list_items(b"a\0b\0gui/c.png\0").unwrap(),
            [&b"a"[..], b"b", b"gui/c.png"]
        );
    }

    fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    #[test]
    fn a_list_in_utf16_without_a_byte_order_mark_is_refused() {
        for list in [
            "gui\r\n",
            "gui/a",
            "*",
            "/",
            ".",
            "*.png",
            "/флаг",
            ".флаг",
            "флаг\n",
            "\n",
        ] {
            let big_endian = Vec::from_iter(list.encode_utf16().flat_map(u16::to_be_bytes));

            assert_eq!(list_items(&utf16(list)), Err(ListEncodingError), "{list:?}");
            // Big-endian text has no NUL after an ASCII character that another script follows.
            if !list.ends_with("флаг") {
                assert_eq!(list_items(&big_endian), Err(ListEncodingError), "{list:?}");
            }
        }
    }

    #[test]
    fn a_nul_before_a_single_character_is_big_endian_utf16() {
        for list in [&b"\0*"[..], b"\0/", b"\0.", b"\0g\0u\0i"] {
            assert_eq!(list_items(list), Err(ListEncodingError), "{list:?}");
        }
        assert!(list_items(b"\0").unwrap().is_empty());
        assert_eq!(list_items(b"\0gui\0").unwrap(), [b"gui"]);
    }

    #[test]
    fn a_list_in_two_encodings_is_refused() {
        for list in [
            [b"gui/a\r\n".to_vec(), utf16("gui/b\r\n")],
            [b"gui/a\n".to_vec(), utf16("top")],
            [b"gui/a\n".to_vec(), utf16("флаг\r\n")],
            [utf16("gui/a"), b"b".to_vec()],
            [utf16("\u{feff}a\0/\0b\0"), Vec::new()],
        ] {
            let items = list_items(&list.concat());
            assert_eq!(items, Err(ListEncodingError), "{list:?}");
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
