//! Tells pictures and text, which need no converter, from the start of a file.

use crate::util::text;

/// Even, so that it cuts no unit of UTF-16.
pub const START_SIZE: u64 = 8 << 10;
pub const ANY_BYTES: &str = "application/octet-stream";

/// Text has at most one control character in this many bytes.
const BYTES_PER_CONTROL: usize = 32;

/// The media type of a picture that browsers show.
pub fn picture_type(start: &[u8]) -> Option<&'static str> {
    let has_at = |offset, bytes| start.get(offset..).is_some_and(|at| at.starts_with(bytes));
    if has_at(0, b"\x89PNG\r\n\x1a\n") {
        Some("image/png")
    } else if has_at(0, b"\xff\xd8\xff") {
        Some("image/jpeg")
    } else if has_at(0, b"GIF87a") || has_at(0, b"GIF89a") {
        Some("image/gif")
    } else if has_at(0, b"RIFF") && has_at(8, b"WEBP") {
        Some("image/webp")
    } else if has_at(0, b"BM") && has_at(6, &[0; 4]) {
        Some("image/bmp")
    } else if is_svg(&text::decode(start)) {
        Some("image/svg+xml")
    } else {
        None
    }
}

/// Whether the first element, after any declarations and comments, is `svg`.
fn is_svg(text: &[u8]) -> bool {
    let Some(markup) = text.trim_ascii_start().strip_prefix(b"<") else {
        return false;
    };
    let mut tags = markup.split(|&byte| byte == b'<');
    let first = tags.find(|tag| !matches!(tag, [b'?' | b'!', ..]));
    matches!(first, Some([b's', b'v', b'g', next, ..]) if next.is_ascii_whitespace() || *next == b'>')
}

pub fn is_text(start: &[u8]) -> bool {
    let decoded = text::decode(start);
    let is_odd = |byte: &&u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    let controls = decoded.iter().filter(is_odd).count();
    !decoded.contains(&0) && controls * BYTES_PER_CONTROL <= decoded.len()
}

/// UTF-8 that was cut anywhere, without the part of a character that it may end in.
pub fn whole_characters(cut: &[u8]) -> &[u8] {
    match str::from_utf8(cut) {
        Err(fault) if fault.error_len().is_none() => &cut[..fault.valid_up_to()],
        _ => cut,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_document_whose_root_is_svg_is_a_picture() {
        let prolog = "\u{feff}<?xml version='1.0'?>\r\n<!-- a -->\n<!DOCTYPE svg>\n<svg\n>";
        for picture in ["<svg>", " <svg width='1'/>", prolog] {
            assert_eq!(picture_type(picture.as_bytes()), Some("image/svg+xml"));
        }
        for other in ["", "<html><svg>", "an <svg>", "<svgs>", "BMW and others"] {
            assert_eq!(picture_type(other.as_bytes()), None, "{other}");
        }
    }

    #[test]
    fn text_may_be_in_any_encoding_but_has_few_controls() {
        for text in [&b""[..], b"a\r\n\tb", b"caf\xe9", b"\xff\xfea\0b\0"] {
            assert!(is_text(text), "{text:?}");
        }
        assert!(!is_text(b"\x01\x02\x03 abc"));
        assert!(!is_text(&[&[b'a'; 99][..], b"\0"].concat()));
    }
}
