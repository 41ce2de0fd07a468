//! Decodes text from the character set that its file declares. Nothing is guessed.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};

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

/// Decodes `bytes`, or fails if any of them is not valid in the encoding.
pub fn decode<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Result<Cow<'a, str>> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.ok_or_else(|| {
        let name = encoding.name();
        error!(Malformed, "it is not valid {name}; save it as UTF-8")
    })
}
