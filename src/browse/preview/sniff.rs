//! Recognizes images and text, which need no converter, from the first bytes of a file.

use encoding_rs::{Decoder, UTF_8};

use crate::util::charset;

/// How many bytes at the start of a file are examined.
pub const PREFIX_SIZE: u64 = 8 << 10;
/// The media type of content that is not recognized.
pub const OCTET_STREAM: &str = "application/octet-stream";

/// Text has at most one control character in this many bytes.
const BYTES_PER_CONTROL: usize = 32;

/// Returns the media type, if the file is an image that browsers can show.
pub fn image_type(prefix: &[u8]) -> Option<&'static str> {
    let has_at = |offset, bytes| prefix.get(offset..).is_some_and(|at| at.starts_with(bytes));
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
    } else if is_svg(decode_text(prefix, true).as_bytes()) {
        Some("image/svg+xml")
    } else {
        None
    }
}

/// Checks whether the first element, after any declarations and comments, is `svg`.
fn is_svg(text: &[u8]) -> bool {
    let Some(markup) = text.trim_ascii_start().strip_prefix(b"<") else {
        return false;
    };
    let mut tags = markup.split(|&byte| byte == b'<');
    let first = tags.find(|tag| !matches!(tag, [b'?' | b'!', ..]));
    matches!(first, Some([b's', b'v', b'g', next, ..]) if next.is_ascii_whitespace() || *next == b'>')
}

/// Checks whether the file looks like text: it has no NUL and few other control characters.
pub fn is_text(prefix: &[u8]) -> bool {
    let decoded = decode_text(prefix, true).into_bytes();
    let is_control = |byte: &&u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    let controls = decoded.iter().filter(is_control).count();
    !decoded.contains(&0) && controls * BYTES_PER_CONTROL <= decoded.len()
}

/// Returns the decoder for a text with this start. It replaces what is malformed with U+FFFD.
///
/// The encoding is that of the BOM, or else that of an XML declaration, or else UTF-8.
pub fn decoder_for(prefix: &[u8]) -> Decoder {
    // The decoder itself gives precedence to a BOM.
    let encoding = charset::declared_in_xml(prefix).unwrap_or(UTF_8);
    encoding.new_decoder()
}

/// Decodes text for display. If it `is_truncated`, an incomplete character at its end is dropped.
pub fn decode_text(bytes: &[u8], is_truncated: bool) -> String {
    decode_chunk(&mut decoder_for(bytes), bytes, !is_truncated)
}

/// Decodes the next part of a text, which is at most a few MiB.
pub fn decode_chunk(decoder: &mut Decoder, bytes: &[u8], is_last: bool) -> String {
    let capacity = decoder.max_utf8_buffer_length(bytes.len());
    let mut text = String::with_capacity(capacity.expect("a preview is a few MiB at most"));
    _ = decoder.decode_to_string(bytes, &mut text, is_last);
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_document_whose_root_is_svg_is_a_picture() {
        let prolog = "\u{feff}<?xml version='1.0'?>\r\n<!-- a -->\n<!DOCTYPE svg>\n<svg\n>";
        for picture in ["<svg>", " <svg width='1'/>", prolog] {
            assert_eq!(image_type(picture.as_bytes()), Some("image/svg+xml"));
        }
        for other in ["", "<html><svg>", "an <svg>", "<svgs>", "BMW and others"] {
            assert_eq!(image_type(other.as_bytes()), None, "{other}");
        }
    }

    #[test]
    fn text_is_decoded_by_its_bom_or_else_by_its_declaration() {
        let decode = |start: &str, label: &str, end: &[u8]| {
            let declaration = format!("{start}<?xml version='1.0' encoding=\"{label}\"?>");
            let text = decode_text(&[declaration.as_bytes(), end].concat(), false);
            text.split_once('>').unwrap().1.to_owned()
        };
        assert_eq!(decode("", "windows-1251", b"\xff"), "я");
        assert_eq!(decode("\u{feff}", "windows-1251", "я".as_bytes()), "я");
        assert_eq!(decode("", "UTF-16", "я".as_bytes()), "я");
        assert_eq!(decode("", "unknown", b"\xff"), "\u{fffd}");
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
