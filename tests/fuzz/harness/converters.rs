//! Fuzzes the converters for the game's own formats.
//!
//! Content decides which converter runs, so each target adds or demands its format's first bytes.
//! Otherwise it would drift into fuzzing another parser.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Deserialize;
use serde::de::IgnoredAny;

/// Enough to see the start of a large output, without waiting for gigabytes.
const OUTPUT_LIMIT: usize = 1 << 20;

/// A model has no magic number, but its first table always follows its header.
const MODEL_FIRST_TABLE_AT: usize = 24;
const MODEL_HEADER_SIZE: u8 = 72;

/// How the magic number of a `.mo` starts, in either byte order.
const MO_FIRST_BYTES: [u8; 2] = [0xde, 0x95];

/// Converts a pickle as it is, and inside the game's wrapper, whose checksum would stop most changes.
pub fn pickle(data: &[u8]) {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(data).unwrap();
    let mut stream = encoder.finish().unwrap();
    stream.reverse();

    convert_with_prefix(b"%bin", &stream);
    convert(data);
}

pub fn marshal(data: &[u8]) {
    convert_with_prefix(b"%bin{", data);
}

pub fn texture(data: &[u8]) {
    convert_with_prefix(b"DDS ", data);
}

pub fn model(data: &[u8]) {
    if data.get(MODEL_FIRST_TABLE_AT) == Some(&MODEL_HEADER_SIZE) {
        convert(data);
    }
}

pub fn translations(data: &[u8]) {
    let Some(first_byte) = data.first() else {
        return;
    };
    if MO_FIRST_BYTES.contains(first_byte) {
        convert(data);
    }
}

/// The converter catches a panic of `ww2ogg`, but libFuzzer aborts before that. This is wanted:
/// each such panic shows a check that is missing before the call.
pub fn wem(data: &[u8]) {
    // The fourth byte gives the byte order.
    convert_with_prefix(b"RIF", data);
}

fn convert_with_prefix(prefix: &[u8], data: &[u8]) {
    convert(&[prefix, data].concat());
}

fn convert(data: &[u8]) {
    let Ok(Some(converted)) = depack::convert(data) else {
        return;
    };

    let mut buffer = vec![0; OUTPUT_LIMIT];
    let mut output = Cursor::new(buffer.as_mut_slice());
    if converted.write_to(&mut output).is_err() {
        return;
    }

    if converted.extension() == "json" {
        let written = usize::try_from(output.position()).unwrap();
        assert_is_json(&buffer[..written]);
    }
}

fn assert_is_json(text: &[u8]) {
    let mut parser = serde_json::Deserializer::from_slice(text);
    parser.disable_recursion_limit();
    IgnoredAny::deserialize(&mut parser).unwrap();
    parser.end().unwrap();
}
