//! Parses one pattern as the user typed it.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::util::{name, text};

/// Whether patterns select files or leave them out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PatternRole {
    Include,
    /// An excluding glob matches folders too, and so everything below them.
    Exclude,
}

/// A pattern, which may turn out to be a path or a glob.
pub struct Pattern {
    /// The trimmed text, with `/` as the separator and none at either end.
    pub path: Vec<u8>,
    /// Like `path`, but not trimmed. It is tried first, since a name may start or end with a space.
    pub verbatim: Vec<u8>,
    /// Whether, as a glob, it starts at the root rather than at any depth.
    pub is_anchored: bool,
    pub ends_in_slash: bool,
    /// Whether nothing was typed. Such a pattern selects nothing, although the root's path is empty
    /// too.
    pub is_empty: bool,
}

impl Pattern {
    pub fn new(typed: &[u8]) -> Self {
        let text = match typed.trim_ascii() {
            // Trimming must not turn white space into the root, which selects everything.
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

    pub fn parse_all(texts: &[Vec<u8>]) -> Vec<Self> {
        texts.iter().map(|text| Self::new(text)).collect()
    }

    /// Returns whether the pattern has a character that is special in a glob.
    pub fn is_glob(&self) -> bool {
        self.first_wildcard().is_some()
    }

    /// Returns the index in `path` of the first character that is special in a glob.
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

    /// Returns the path in a Unicode normal form, or `None` if it is in that form already.
    pub fn normalized_to(&self, form: NormalForm) -> Option<Vec<u8>> {
        if self.path.is_ascii() {
            return None;
        }
        let typed = str::from_utf8(&self.path).ok()?;
        let normalized: String = match form {
            NormalForm::Composed => typed.nfc().collect(),
            NormalForm::Decomposed => typed.nfd().collect(),
        };
        (normalized != typed).then(|| normalized.into_bytes())
    }

    /// Returns the case-folded path as typed, and in each Unicode normal form that differs.
    pub fn folded_spellings(&self) -> Vec<Vec<u8>> {
        let mut spellings = vec![self.path.clone()];
        spellings.extend(self.normalized_to(NormalForm::Composed));
        spellings.extend(self.normalized_to(NormalForm::Decomposed));
        spellings.iter().map(|path| text::fold_case(path)).collect()
    }
}

/// The two ways to write `é`: as one character (NFC) or as two (NFD). macOS may give the second.
#[derive(Clone, Copy)]
pub enum NormalForm {
    Composed,
    Decomposed,
}

/// Joins each accent with its base character (Unicode's NFC). Bytes that are not UTF-8 stay as they are.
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
