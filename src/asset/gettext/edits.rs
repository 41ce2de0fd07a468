//! Parses the JSON that holds new texts for a catalog.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde_json::Value;

use super::FORM_SEPARATOR;
use crate::asset;
use crate::error::{Result, error, require};
use crate::util::text::{self, NOT_UTF8};

/// New texts by key, in the form that [`convert`](super::convert) writes.
pub struct Edits(pub(super) BTreeMap<String, NewText>);

/// The value of one key.
pub(super) struct NewText {
    /// The text, or the forms of a plural with [`FORM_SEPARATOR`] between them.
    pub text: String,
    pub is_plural: bool,
}

impl Edits {
    /// Parses a JSON file, in UTF-8 or in the encoding of its byte order mark.
    pub fn parse(saved: &[u8]) -> Result<Self> {
        asset::check_size(saved.len() as u64)?;
        require!(
            !super::recognize(saved),
            InvalidInput,
            "it is a catalogue already; convert it to JSON, and edit that"
        );
        let json = text::decode(saved);
        require!(
            !json.contains(&0),
            Malformed,
            "it has NUL bytes, as UTF-16 without a byte order mark does; save it as UTF-8"
        );
        let json = str::from_utf8(&json).map_err(|_| error!(Malformed, "{NOT_UTF8}"))?;

        let mut parser = serde_json::Deserializer::from_str(json);
        let parsed = parser.deserialize_map(EditsVisitor);
        let whole = parsed.and_then(|edits| parser.end().map(|()| edits));
        whole.map_err(|cause| {
            if cause.is_data() {
                error!(Malformed, "{cause}")
            } else {
                error!(Malformed, "it is not valid JSON: {cause}")
            }
        })
    }
}

/// Reads the object key by key, because a derived map would drop a repeated key silently.
struct EditsVisitor;

impl<'de> Visitor<'de> for EditsVisitor {
    type Value = Edits;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object of keys and their texts")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Edits, A::Error> {
        let mut texts = BTreeMap::new();
        while let Some((key, value)) = object.next_entry::<String, Value>()? {
            let refuse = |cause: &str| -> A::Error {
                de::Error::custom(format_args!("the key {key:?} {cause}"))
            };
            if key.is_empty() {
                return Err(refuse("cannot be set: it is the catalogue's header"));
            }
            if texts.contains_key(&key) {
                return Err(refuse("is repeated"));
            }
            let text = NewText::from_json(&value).map_err(refuse)?;
            texts.insert(key, text);
        }
        Ok(Edits(texts))
    }
}

impl NewText {
    /// Reads a string or a list of strings. The error continues a sentence about the key.
    fn from_json(value: &Value) -> Result<Self, &'static str> {
        let forms: Option<Vec<&str>> = match value {
            Value::Array(forms) => forms.iter().map(Value::as_str).collect(),
            single => single.as_str().map(|text| vec![text]),
        };
        let Some(forms) = forms.filter(|forms| !forms.is_empty()) else {
            return Err("needs a text in quotes, or a list of them for a plural");
        };
        if forms.iter().any(|form| form.contains(FORM_SEPARATOR)) {
            return Err("has a NUL in its text");
        }
        Ok(Self {
            text: forms.join(&FORM_SEPARATOR.to_string()),
            is_plural: value.is_array(),
        })
    }
}
