//! Finds the character set that a catalog's header names.

use encoding_rs::Encoding;

use crate::asset::charset;
use crate::error::Result;

const FIELD: &[u8] = b"charset=";
const LONGEST_NAME: usize = 40;
/// The placeholder of a template, and ASCII, which `encoding_rs` would widen to Windows-1252.
const UTF8_NAMES: [&str; 3] = ["CHARSET", "ASCII", "US-ASCII"];

/// Returns the encoding of the texts in a catalog with this header.
pub fn from_header(header: &[u8]) -> Result<&'static Encoding> {
    let name = charset_name(header).filter(|name| !UTF8_NAMES.contains(&name.as_str()));
    charset::declared(name.as_deref())
}

/// Returns the name in capitals.
fn charset_name(header: &[u8]) -> Option<String> {
    let field_at = header
        .windows(FIELD.len())
        .position(|bytes| bytes.eq_ignore_ascii_case(FIELD))?;
    let name: String = header[field_at + FIELD.len()..]
        .iter()
        .skip_while(|byte| b" \"'".contains(byte))
        .take_while(|byte| byte.is_ascii_alphanumeric() || b"-_.:".contains(byte))
        .take(LONGEST_NAME)
        .map(|byte| char::from(byte.to_ascii_uppercase()))
        .collect();
    if name.is_empty() { None } else { Some(name) }
}
