//! One pattern as it was typed, and the path or globs that it stands for.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::util::{name, text};

/// Whether patterns select files or leave them out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Include,
    /// A glob then matches folders too, and takes all that is below them.
    Exclude,
}

pub struct Pattern {
    /// With `/` as the separator, and none at either end.
    pub path: Vec<u8>,
    /// The same with the white space at its ends, which counts only if a name really has it.
    pub verbatim: Vec<u8>,
    /// Whether, as a glob, it starts at the root rather than at any depth.
    pub is_anchored: bool,
    pub ends_in_slash: bool,
    /// Nothing was typed. That selects nothing, though the root's path is empty too.
    pub is_empty: bool,
}

impl Pattern {
    pub fn new(typed: &[u8]) -> Self {
        let text = match typed.trim_ascii() {
            // Only white space must not come to mean everything.
            b"" => typed,
            trimmed => trimmed,
        };
        let path = normalized(text);
        let without_dot = text.strip_prefix(b".").unwrap_or(text);
        let starts_at_root = without_dot.first().is_some_and(name::is_separator);

        Self {
            is_empty: typed.is_empty(),
            is_anchored: starts_at_root || path.contains(&b'/'),
            ends_in_slash: text.last().is_some_and(name::is_separator),
            verbatim: normalized(typed),
            path,
        }
    }

    pub fn each(texts: &[Vec<u8>]) -> Vec<Self> {
        texts.iter().map(|text| Self::new(text)).collect()
    }

    pub fn is_glob(&self) -> bool {
        self.first_wildcard().is_some()
    }

    /// Where in the path the first character is that is special in a glob.
    pub fn first_wildcard(&self) -> Option<usize> {
        self.path.iter().position(|byte| b"*?[{".contains(byte))
    }

    /// Returns the path to look up by hash. A file is seldom named like a glob, so a glob has none.
    pub fn into_exact_path(self) -> Option<Vec<u8>> {
        (!self.is_glob()).then_some(self.verbatim)
    }

    /// Returns the path, unless white space or accents give it several spellings.
    pub fn unambiguous_path(&self) -> Option<Vec<u8>> {
        let is_unambiguous = self.path == self.verbatim && self.path.is_ascii();
        is_unambiguous.then(|| self.path.clone())
    }

    /// Returns the path at or under which all its matches lie. The root's path is empty.
    pub fn subtree_root(&self) -> Option<Vec<u8>> {
        let path = self.unambiguous_path()?;
        match self.first_wildcard() {
            Some(position) => Some(name::split(&path[..position]).folder.to_vec()),
            None => Some(path),
        }
    }

    /// The path with its accents written in one way, unless that is how it was typed.
    pub fn respelled(&self, accents: Accents) -> Option<Vec<u8>> {
        if self.path.is_ascii() {
            return None;
        }
        let typed = str::from_utf8(&self.path).ok()?;
        let respelled: String = match accents {
            Accents::Joined => typed.nfc().collect(),
            Accents::Separate => typed.nfd().collect(),
        };
        (respelled != typed).then(|| respelled.into_bytes())
    }

    /// The [folded](text::fold) path, with either kind of accents.
    pub fn folded_spellings(&self) -> Vec<Vec<u8>> {
        let mut spellings = vec![self.path.clone()];
        spellings.extend(self.respelled(Accents::Joined));
        spellings.extend(self.respelled(Accents::Separate));
        spellings.iter().map(|path| text::fold(path)).collect()
    }
}

/// The two ways to write `é`, which Unicode counts as the same text. macOS may give the second.
#[derive(Clone, Copy)]
pub enum Accents {
    Joined,
    Separate,
}

/// Joins each accent with its letter (Unicode's NFC). Bytes that are not UTF-8 stay as they are.
///
/// Globs and paths are matched in this form, so that `é` is one character however it is stored.
pub fn composed(text: &[u8]) -> Cow<'_, [u8]> {
    if text.is_ascii() || text.utf8_chunks().all(|chunk| is_nfc(chunk.valid())) {
        return Cow::Borrowed(text);
    }
    let mut composed = Vec::new();
    for chunk in text.utf8_chunks() {
        composed.extend(chunk.valid().nfc().collect::<String>().bytes());
        composed.extend(chunk.invalid());
    }
    Cow::Owned(composed)
}

/// Joins the names with `/`, and drops those that are empty or `.`.
fn normalized(text: &[u8]) -> Vec<u8> {
    let names: Vec<&[u8]> = text
        .split(name::is_separator)
        .filter(|name| !matches!(*name, b"" | b"."))
        .collect();
    names.join(&b'/')
}
