//! Serializes strings, numbers and literals as JSON.

use super::graph::{Graph, Value};
use crate::error::Result;
use crate::util::alloc;

/// In UTF-8, the first byte of each C1 control.
const C1_START: u8 = 0xc2;
/// Numbers below this have at most eight digits, which fit a `u64` as ASCII.
const SHORT_LIMIT: u32 = 100_000_000;
/// A float that is a whole number of these parts of 1 is written without the general algorithm.
const FRACTION_SCALE: u64 = 10_000;
const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// Writes a string. DEL and the C1 controls are escaped too, although JSON allows them, because
/// a terminal would act on them.
pub fn write_quoted(text: &str, out: &mut Vec<u8>) -> Result<()> {
    if text.bytes().any(may_need_escape) {
        return alloc::try_extend(out, &escaped(text));
    }

    alloc::try_reserve(out, text.len() + 2)?;
    out.push(b'"');
    out.extend_from_slice(text.as_bytes());
    out.push(b'"');
    Ok(())
}

/// Returns a string as [`write_quoted`] writes it.
pub fn quoted(text: &str) -> Result<Vec<u8>> {
    let mut json = Vec::new();
    write_quoted(text, &mut json)?;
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
#[inline(always)]
pub fn write_literal(graph: &Graph, value: Value, out: &mut Vec<u8>) {
    match value {
        Value::Bool(true) => out.extend_from_slice(b"true"),
        Value::Bool(false) => out.extend_from_slice(b"false"),
        Value::Int(number) => write_integer(number, out),
        Value::BigInt(id) => out.extend_from_slice(graph.text_of(id).as_bytes()),
        Value::Float(id) => write_float(graph.float_of(id), out),
        Value::Null | Value::Text(_) | Value::Node(_) => out.extend_from_slice(b"null"),
    }
}

/// Appends the first `size` bytes of `block`. Copying all of a block of constant size is faster
/// than copying a part.
#[inline(always)]
pub fn write_prefix<const N: usize>(block: &[u8; N], size: usize, out: &mut Vec<u8>) {
    let end = out.len() + size;
    out.extend_from_slice(block);
    out.truncate(end);
}

#[inline]
fn write_integer(number: i32, out: &mut Vec<u8>) {
    match u32::try_from(number) {
        Ok(short) if short < SHORT_LIMIT => write_short_integer(short.into(), out),
        _ => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
    }
}

#[inline]
fn write_float(number: f64, out: &mut Vec<u8>) {
    if !write_if_short_float(number, out) {
        write_any_float(number, out);
    }
}

#[inline(never)]
fn write_any_float(number: f64, out: &mut Vec<u8>) {
    if number.is_finite() {
        out.extend_from_slice(zmij::Buffer::new().format_finite(number).as_bytes());
    } else {
        // JSON has no NaN or infinity.
        out.extend_from_slice(b"null");
    }
}

/// Writes a float if it has at most eight digits before the point and four after it, and returns
/// whether it did.
///
/// No two decimals of up to 15 digits round to the same float, so this is its shortest form.
#[inline]
fn write_if_short_float(number: f64, out: &mut Vec<u8>) -> bool {
    let size = number.abs();
    let scaled = (size * FRACTION_SCALE as f64 + 0.5) as i64;
    let is_short = size < f64::from(SHORT_LIMIT) && scaled as f64 / FRACTION_SCALE as f64 == size;
    if !is_short {
        return false;
    }

    write_prefix(b"-", number.is_sign_negative().into(), out);
    write_short_integer(scaled as u64 / FRACTION_SCALE, out);
    out.push(b'.');
    let fraction = (eight_digits(scaled as u64 % FRACTION_SCALE) >> u32::BITS) as u32;
    // The first digit stays, even if it is zero.
    let trailing_zeros = (fraction | 1).leading_zeros() / u8::BITS;
    let text = (fraction | ASCII_ZEROS as u32).to_le_bytes();
    write_prefix(&text, text.len() - trailing_zeros as usize, out);
    true
}

/// Writes a number below [`SHORT_LIMIT`].
#[inline(always)]
fn write_short_integer(number: u64, out: &mut Vec<u8>) {
    const LAST_DIGIT: u64 = 1 << (u64::BITS - u8::BITS);

    let digits = eight_digits(number);
    let leading_zeros = (digits | LAST_DIGIT).trailing_zeros() / u8::BITS;
    let text = ((digits | ASCII_ZEROS) >> (leading_zeros * u8::BITS)).to_le_bytes();
    write_prefix(&text, text.len() - leading_zeros as usize, out);
}

/// Returns the digits of a number below [`SHORT_LIMIT`], one in each byte, the first in the lowest.
///
/// It splits the number into halves three times. Each step divides all parts at once, by a
/// multiplication and a shift.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - 10 * tens) << 8)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every number of four digits, and numbers of each greater length with those next to them.
    fn numbers() -> impl Iterator<Item = i64> {
        let round = (4..17).flat_map(|power| [-1, 0, 1].map(|step| 10_i64.pow(power) + step));
        let mixed = (1..10_000_i64).flat_map(|n| [n * 10_001, n.pow(3) + 7]);
        (0..10_000).chain(round).chain(mixed).flat_map(|n| [n, -n])
    }

    #[test]
    fn short_integers_are_written_as_any_integer_is() {
        for number in numbers().filter_map(|number| i32::try_from(number).ok()) {
            let mut text = Vec::new();
            write_integer(number, &mut text);
            assert_eq!(text, number.to_string().as_bytes());
        }
    }

    #[test]
    fn short_floats_are_written_as_any_float_is() {
        let decimals = numbers().flat_map(|n| [1.0, 1e2, 1e4, 1e5].map(|scale| n as f64 / scale));
        let special = [-0.0, f64::NAN, f64::INFINITY, f64::MAX, f64::MIN_POSITIVE];

        for number in decimals.flat_map(|n| [n, n.next_up()]).chain(special) {
            let mut text = Vec::new();
            let mut expected = Vec::new();
            write_float(number, &mut text);
            write_any_float(number, &mut expected);
            assert_eq!(text, expected, "{number}");
        }
        assert!(write_if_short_float(-12.5, &mut Vec::new()));
    }
}
