//! UTF-8 with surrogates in it, as Python's `surrogatepass` writes it.

use crate::error::Result;
use crate::util::alloc;

/// The bits of a code point in each byte after its first.
const PAYLOAD_BITS: u32 = 6;
const PAYLOAD_MASK: u8 = 0x3f;
/// The bits that the first byte of every surrogate stands for.
const SURROGATE_BASE: u16 = 0xd000;

/// As UTF-16, in which two surrogates that belong together are one character. `None` if the bytes
/// have any other fault.
pub fn to_utf16(mut bytes: &[u8]) -> Result<Option<Vec<u16>>> {
    let mut units = alloc::try_with_capacity(bytes.len())?;

    while let Some(chunk) = bytes.utf8_chunks().next() {
        units.extend(chunk.valid().encode_utf16());
        bytes = match &bytes[chunk.valid().len()..] {
            [] => break,
            [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, rest @ ..] => {
                units.push(SURROGATE_BASE | (payload(*high) << PAYLOAD_BITS) | payload(*low));
                rest
            }
            _ => return Ok(None),
        };
    }
    Ok(Some(units))
}

fn payload(byte: u8) -> u16 {
    (byte & PAYLOAD_MASK).into()
}
