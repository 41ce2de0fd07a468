//! Parses the numbers and strings of protocol 0, each of which is a line of text.

use std::str::FromStr;

use crate::asset::params::graph::check_number_size;
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::util::alloc;

/// Parses a decimal integer.
pub fn number<T: FromStr>(line: &[u8]) -> Result<T> {
    // A long line of prose is no number, rather than one past the limit.
    let has_only_digits = line.iter().skip(1).all(u8::is_ascii_digit);
    require!(has_only_digits, Malformed, "not a valid number");
    check_number_size(line.len())?;

    match str::from_utf8(line).map(str::parse) {
        Ok(Ok(number)) => Ok(number),
        _ => Err(error!(Malformed, "not a valid number")),
    }
}

/// Parses a Python 2 string literal, including its quotes.
pub fn string(line: &[u8]) -> Result<Vec<u8>> {
    match line {
        [b'\'', inside @ .., b'\''] | [b'"', inside @ .., b'"'] => unescape(inside),
        _ => Err(error!(Malformed, "a string without quotes")),
    }
}

fn unescape(literal: &[u8]) -> Result<Vec<u8>> {
    let mut reader = Reader::little_endian(literal);
    let mut bytes = alloc::try_with_capacity(literal.len())?;

    while !reader.remaining().is_empty() {
        let byte = reader.u8()?;
        if byte != b'\\' {
            bytes.push(byte);
            continue;
        }
        match reader.u8()? {
            b'x' => bytes.push(hexadecimal(&mut reader, 2)? as u8),
            first @ b'0'..=b'7' => bytes.push(octal(first, &mut reader)?),
            b'a' => bytes.push(0x07),
            b'b' => bytes.push(0x08),
            b'f' => bytes.push(0x0c),
            b'n' => bytes.push(b'\n'),
            b'r' => bytes.push(b'\r'),
            b't' => bytes.push(b'\t'),
            b'v' => bytes.push(0x0b),
            itself @ (b'\\' | b'\'' | b'"') => bytes.push(itself),
            // Python keeps an escape that it does not know.
            unknown => bytes.extend([b'\\', unknown]),
        }
    }
    Ok(bytes)
}

/// Decodes Python's `raw-unicode-escape`, which is Latin-1 with `\u` and `\U`.
///
/// The result is UTF-16, since one character may be written as a pair of surrogates.
pub fn unicode(line: &[u8]) -> Result<Vec<u16>> {
    let mut reader = Reader::little_endian(line);
    let mut units = alloc::try_with_capacity(line.len())?;

    while !reader.remaining().is_empty() {
        // The second of two backslashes starts no escape.
        if reader.remaining().starts_with(br"\\") {
            units.extend(reader.array::<2>()?.map(u16::from));
            continue;
        }
        let code = code_point(&mut reader)?;
        if let Ok(unit) = u16::try_from(code) {
            units.push(unit);
        } else {
            let character = char::from_u32(code).ok_or_else(|| error!(Malformed, "bad escape"))?;
            units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
        }
    }
    Ok(units)
}

fn code_point(reader: &mut Reader<'_>) -> Result<u32> {
    let digit_count = match reader.remaining() {
        [b'\\', b'u', ..] => 4,
        [b'\\', b'U', ..] => 8,
        _ => return Ok(reader.u8()?.into()),
    };
    let _backslash_and_letter: [u8; 2] = reader.array()?;
    hexadecimal(reader, digit_count)
}

fn hexadecimal(reader: &mut Reader<'_>, digit_count: u8) -> Result<u32> {
    let mut value = 0;
    for &digit in reader.take(digit_count)? {
        let Some(digit) = char::from(digit).to_digit(16) else {
            return Err(error!(Malformed, "bad escape"));
        };
        value = (value << 4) | digit;
    }
    Ok(value)
}

/// Reads up to three octal digits, of which `first` has been read. Overflow is discarded, as in
/// Python.
fn octal(first: u8, reader: &mut Reader<'_>) -> Result<u8> {
    let mut value = first - b'0';
    for _ in 0..2 {
        if !matches!(reader.remaining(), [b'0'..=b'7', ..]) {
            break;
        }
        value = (value << 3) | (reader.u8()? - b'0');
    }
    Ok(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_has_pythons_escapes() {
        let literal = br#"'\a\b\f\n\r\t\v\\\'\"\x41\1011\7z\q'"#;
        let expected = b"\x07\x08\x0c\n\r\t\x0b\\'\"AA1\x07z\\q";
        assert_eq!(string(literal).unwrap(), expected);

        assert!(string(br#"'mixed""#).is_err());
        assert!(string(br"'\x4g'").is_err());
    }

    #[test]
    fn unicode_is_latin1_with_escapes_and_surrogate_pairs() {
        let line = b"\xe9\\u0416\\ud83d\\ude00\\U0001f600\\n";
        let text = String::from_utf16(&unicode(line).unwrap()).unwrap();
        assert_eq!(text, "éЖ😀😀\\n");
    }
}
