//! Makes a new catalog from an original and new texts for some of its keys.

use std::borrow::Cow;

use encoding_rs::Encoding;

use super::edits::{Edits, NewText};
use super::tables::{self, StoredEntry};
use super::{Entry, FORM_SEPARATOR, write};
use crate::asset;
use crate::error::{Error, Result, Warning, error, require, warning};
use crate::format::bytes::ByteOrder;
use crate::util::text::{Escaped, pluralize};
use crate::util::{alloc, charset};

/// A catalog that can be written again.
pub struct Original<'a> {
    stored: Vec<StoredEntry<'a>>,
    order: ByteOrder,
    charset: Charset,
}

/// A new catalog, and how it differs from its original.
#[derive(Debug, Default)]
pub struct Merged {
    pub bytes: Vec<u8>,
    /// How many of the original's keys have another text now.
    pub changed: usize,
    /// How many keys the original did not have.
    pub added: usize,
    pub warnings: Vec<Warning>,
}

impl<'a> Original<'a> {
    /// Parses a catalog. Fails for one with system-dependent entries, which cannot be written.
    pub fn parse(content: &'a [u8]) -> Result<Self> {
        asset::check_size(content.len() as u64)?;
        let order = tables::require_catalog(content)?;
        let stored = tables::read(content)?;
        if let Some(entry) = stored.iter().find(|entry| entry.is_system_dependent) {
            let key = Escaped(&entry.key);
            return Err(error!(
                Unsupported,
                "depack cannot write system-dependent entries, such as {key}"
            ));
        }
        // This reports invalid text here, so that every error of `merge` is about the new texts.
        super::decode(&stored)?;

        let header = super::header_text(&stored);
        let charset = Charset {
            encoding: super::header_encoding(header)?,
            label: super::charset_name(header),
        };
        Ok(Self {
            stored,
            order,
            charset,
        })
    }

    /// Builds the catalog that has the texts of `edits`. All other entries keep their bytes.
    pub fn merge(&self, Edits(mut texts): Edits) -> Result<Merged> {
        let mut entries = super::decode(&self.stored)?;
        super::sort_and_number(&mut entries)?;

        let mut merged = Merged::default();
        let mut new_texts: Vec<Option<Vec<u8>>> = alloc::try_zeroed(self.stored.len())?;
        let mut shortened = Vec::new();
        for (key, entry) in super::with_json_keys(&entries) {
            let Some(new) = texts.remove(key) else {
                continue;
            };
            check_same_kind(entry, &new).map_err(about_key(key))?;
            if new.text == entry.text {
                continue;
            }
            if count_forms(&new.text) < count_forms(&entry.text) {
                shortened.push(key);
            }
            let encoded = self.charset.encode(&new.text).map_err(about_key(key))?;
            new_texts[entry.position] = Some(encoded);
            merged.changed += 1;
        }
        if let Some(example) = shortened.first() {
            let plurals = pluralize(shortened.len(), "plural");
            merged.warnings.push(warning!(
                "it has {plurals} with fewer forms than the original, such as {example:?}; some numbers may get no text"
            ));
        }

        let mut result = alloc::try_with_capacity(self.stored.len() + texts.len())?;
        for (old, new_text) in self.stored.iter().zip(new_texts) {
            let text = new_text.map_or(Cow::Borrowed(&*old.text), Cow::Owned);
            result.push(StoredEntry::new(Cow::Borrowed(&*old.key), text));
        }
        for (key, new) in &texts {
            result.push(self.new_entry(key, new).map_err(about_key(key))?);
        }
        merged.added = texts.len();

        // The sort is stable, so the texts of a repeated key keep their order.
        result.sort_by(|a, b| a.key.cmp(&b.key));
        merged.bytes = write::to_bytes(&result, self.order)?;
        Ok(merged)
    }

    /// Encodes an entry that the original lacks. As in the game, a plural's id is its plural id too.
    fn new_entry(&self, id: &str, new: &NewText) -> Result<StoredEntry<'static>> {
        require!(
            !id.contains(FORM_SEPARATOR),
            InvalidInput,
            "a new key cannot have a NUL"
        );
        let key = if new.is_plural {
            self.charset.encode(&format!("{id}{FORM_SEPARATOR}{id}"))?
        } else {
            self.charset.encode(id)?
        };
        let text = self.charset.encode(&new.text)?;
        Ok(StoredEntry::new(key.into(), text.into()))
    }
}

fn about_key(key: &str) -> impl Fn(Error) -> Error {
    move |cause| cause.context(format_args!("the key {key:?}"))
}

fn count_forms(text: &str) -> usize {
    text.split(FORM_SEPARATOR).count()
}

/// Fails if a plural is given for a singular, or the reverse. The game would not find the text.
fn check_same_kind(old: &Entry<'_>, new: &NewText) -> Result<()> {
    match (old.is_plural(), new.is_plural) {
        (true, false) => Err(error!(
            InvalidInput,
            "it is a plural in the original, so it needs a list of {}",
            pluralize(count_forms(&old.text), "text")
        )),
        (false, true) => Err(error!(
            InvalidInput,
            "it is not a plural in the original, so it needs one text and not a list"
        )),
        _ => Ok(()),
    }
}

/// The character set that a catalog's header declares.
struct Charset {
    encoding: &'static Encoding,
    /// The name in the header, in upper case.
    label: Option<String>,
}

impl Charset {
    /// Encodes `text`, or fails with the first character that the character set lacks.
    fn encode(&self, text: &str) -> Result<Vec<u8>> {
        if let Some(bytes) = self.try_encode(text) {
            return Ok(bytes);
        }
        let is_missing = |ch: &char| self.try_encode(&ch.to_string()).is_none();
        let missing = text.chars().find(is_missing).unwrap_or_default();
        let name = self.label.as_deref().unwrap_or(self.encoding.name());
        Err(error!(
            InvalidInput,
            "the original's character set, {name}, cannot hold {missing:?}"
        ))
    }

    fn try_encode(&self, text: &str) -> Option<Vec<u8>> {
        // A missing character is replaced, so only decoding shows that nothing was lost.
        let (bytes, ..) = self.encoding.encode(text);
        let is_exact = charset::decode(&bytes, self.encoding).is_ok_and(|back| back == text);
        (is_exact && self.is_within_label(&bytes)).then(|| bytes.into_owned())
    }

    /// Returns whether `bytes` are valid under the label too.
    ///
    /// ASCII is read as UTF-8 here, and ISO-8859-1 as Windows-1252. Other readers are stricter.
    fn is_within_label(&self, bytes: &[u8]) -> bool {
        let Some(label) = &self.label else {
            return true;
        };
        if label.ends_with("ASCII") {
            return bytes.is_ascii();
        }
        match self.encoding.name().strip_prefix("windows-") {
            Some(code_page) if !label.ends_with(code_page) => {
                !bytes.iter().any(|byte| (0x80..0xA0).contains(byte))
            }
            _ => true,
        }
    }
}
