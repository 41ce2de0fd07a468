//! How JSON spells the values that are not containers.

use super::graph::{Graph, Value};
use crate::error::Result;
use crate::util::alloc;

/// The size of the longest escape, `\u0000`.
const ESCAPE_SIZE: usize = 6;
/// In UTF-8, the first byte of each C1 control.
const C1_START: u8 = 0xc2;

/// A JSON string. DEL and the C1 controls, which JSON allows bare, are escaped for a terminal's sake.
pub fn quoted(text: &str) -> Result<Vec<u8>> {
    let suspects = text.bytes().filter(|&byte| may_need_escape(byte)).count();
    let size = text.len() + 2 + suspects * ESCAPE_SIZE;
    if suspects > 0 {
        return Ok(escaped(text));
    }

    let mut json = alloc::try_with_capacity(size)?;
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
        Value::Digits(id) => out.extend_from_slice(graph.text_of(id).as_bytes()),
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
