//! Serializes strings, numbers and literals as JSON.

use super::graph::{Graph, Value};
use crate::error::Result;
use crate::util::alloc;

/// In UTF-8, the first byte of each C1 control.
const C1_START: u8 = 0xc2;

/// Serializes a string. DEL and the C1 controls are escaped too, although JSON allows them, because
/// a terminal would act on them.
pub fn quoted(text: &str) -> Result<Vec<u8>> {
    if text.bytes().any(may_need_escape) {
        return Ok(escaped(text));
    }

    let mut json = alloc::try_with_capacity(text.len() + 2)?;
    json.push(b'"');
    json.extend_from_slice(text.as_bytes());
    json.push(b'"');
    Ok(json)
}

fn may_need_escape(byte: u8) -> bool {
    byte.is_ascii_control() || matches!(byte, b'"' | b'\\' | C1_START)
}

fn escaped(text: &str) -> Vec<u8> {
    let json = serde_json::Value::from(text).to_string();
    if !json.contains(char::is_control) {
        return json.into_bytes();
    }

    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character.is_control() {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped.into_bytes()
}

/// Writes a number, `true` or `false`. Anything else is `null`.
#[inline]
pub fn write_literal(graph: &Graph, value: Value, out: &mut Vec<u8>) {
    match value {
        Value::Bool(true) => out.extend_from_slice(b"true"),
        Value::Bool(false) => out.extend_from_slice(b"false"),
        Value::Int(number) => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
        Value::BigInt(id) => out.extend_from_slice(graph.text_of(id).as_bytes()),
        Value::Float(id) => write_float(graph.float_of(id), out),
        Value::Null | Value::Text(_) | Value::Node(_) => out.extend_from_slice(b"null"),
    }
}

#[inline]
fn write_float(number: f64, out: &mut Vec<u8>) {
    if number.is_finite() {
        out.extend_from_slice(zmij::Buffer::new().format_finite(number).as_bytes());
    } else {
        // JSON has no NaN or infinity.
        out.extend_from_slice(b"null");
    }
}
