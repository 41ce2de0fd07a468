//! Decodes text from the character set that its file declares. Nothing is guessed.

use std::borrow::Cow;
use std::fmt::Write;

use encoding_rs::{DecoderResult, Encoding, UTF_8};

use crate::error::{Result, error};

/// Returns the encoding that a label in an ASCII header names, or UTF-8 if there is no label.
pub fn declared(label: Option<&str>) -> Result<&'static Encoding> {
    let Some(label) = label else {
        return Ok(UTF_8);
    };
    let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
        return Err(error!(
            Unsupported,
            "its encoding {label:.40} is unknown; save it as UTF-8"
        ));
    };
    // A header that could be read as ASCII is not UTF-16. Like browsers, read it as UTF-8.
    Ok(encoding.output_encoding())
}

/// Returns the encoding `x` of a file that starts with `<?xml version="1.0" encoding="x"?>`, or
/// UTF-8 if it declares none.
pub fn declared_in_xml(bytes: &[u8]) -> Result<&'static Encoding> {
    declared(xml_label(bytes))
}

fn xml_label(bytes: &[u8]) -> Option<&str> {
    let start = bytes.strip_prefix(b"<?xml")?.utf8_chunks().next()?.valid();
    let (declaration, _) = start.split_once('>')?;
    let (_, rest) = declaration.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1)
}

/// Decodes `bytes`, or fails if any of them is not valid in the encoding.
pub fn decode<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Result<Cow<'a, str>> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.ok_or_else(|| {
        let name = encoding.name();
        error!(Malformed, "it is not valid {name}; save it as UTF-8")
    })
}

/// Decodes `bytes`, and writes each byte that is not valid in the encoding as an escape such as
/// `\xe9`. Unlike U+FFFD, that keeps two such bytes apart.
pub fn decode_with_escapes(bytes: &[u8], encoding: &'static Encoding) -> String {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut buffer = "\0".repeat(4096);
    let mut text = String::with_capacity(bytes.len());
    let mut position = 0;
    loop {
        let rest = &bytes[position..];
        let (result, read, written) =
            decoder.decode_to_str_without_replacement(rest, &mut buffer, true);
        text.push_str(&buffer[..written]);
        position += read;
        match result {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, read_after) => {
                let end = position.saturating_sub(read_after.into());
                for byte in &bytes[end.saturating_sub(length.into())..end] {
                    _ = write!(text, "\\x{byte:02x}");
                }
            }
        }
    }
}
