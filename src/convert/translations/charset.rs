//! Decodes a catalogue's texts from the character set that its header names.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::error::{Error, error};
use crate::text::{counted, utf8_or_latin1};

const FIELD: &[u8] = b"charset=";
const LONGEST_NAME: usize = 40;

pub struct Decoder {
    name: String,
    charset: Charset,
    /// How many texts were not valid in the character set.
    misfits: usize,
}

enum Charset {
    Utf8,
    Latin1,
    Other(&'static Encoding),
    Unknown,
}

impl Decoder {
    pub fn for_header(header: &[u8]) -> Self {
        let name = charset_name(header).unwrap_or_else(|| String::from("UTF-8"));
        let charset = Charset::named(&name);
        Self {
            name,
            charset,
            misfits: 0,
        }
    }

    pub fn decode<'a>(&mut self, text: &'a [u8]) -> Cow<'a, str> {
        let decoded = match self.charset {
            Charset::Utf8 => str::from_utf8(text).ok().map(Cow::Borrowed),
            Charset::Latin1 => Some(encoding_rs::mem::decode_latin1(text)),
            Charset::Other(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(text)
            }
            Charset::Unknown if text.is_ascii() => Some(utf8_or_latin1(text)),
            Charset::Unknown => None,
        };
        decoded.unwrap_or_else(|| {
            self.misfits += 1;
            utf8_or_latin1(text)
        })
    }

    pub fn warning(&self) -> Option<Error> {
        if self.misfits == 0 {
            return None;
        }
        let name = &self.name;
        let texts = counted(self.misfits, "text");
        Some(error!(
            Unsupported,
            "{texts} could not be read as {name}, and may be garbled"
        ))
    }
}

impl Charset {
    fn named(name: &str) -> Self {
        // gettext's names, where they are not the web's or mean something else there.
        let label = match name {
            // `CHARSET` is the placeholder of a template.
            "CHARSET" | "ASCII" | "US-ASCII" | "ANSI_X3.4-1968" => return Self::Utf8,
            "LATIN-1" => return Self::Latin1,
            "CP874" => "windows-874",
            "CP932" => "shift_jis",
            "CP936" => "gbk",
            "CP949" => "euc-kr",
            "CP950" => "big5",
            _ => name,
        };
        match Encoding::for_label(label.as_bytes()) {
            Some(encoding) if encoding == UTF_8 => Self::Utf8,
            Some(encoding) if encoding == WINDOWS_1252 && !name.contains("1252") => Self::Latin1,
            Some(encoding) if encoding.is_ascii_compatible() => Self::Other(encoding),
            _ => Self::Unknown,
        }
    }
}

/// In capitals.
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
