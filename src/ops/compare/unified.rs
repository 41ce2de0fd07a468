//! Shows what changed inside a text file or a translation catalog, as a unified diff.

use std::fmt;

use encoding_rs::UTF_8;

use super::union::Pair;
use super::{Change, ChangedFile, Diff, hunks};
use crate::archive::read::ReaderFactory;
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, Warning, error};
use crate::util::{charset, text};

/// The largest file that is compared. The game's English catalog takes between 3 and 4 MiB.
pub const MAX_SIZE: usize = 16 << 20;
/// The most lines that a file may have. Each line takes memory, however short it is.
const MAX_LINES: usize = 500_000;

const CONTEXT_LINES: usize = 3;

/// The result of comparing the two versions of a modified file.
pub enum ContentDiff {
    /// A unified diff without the two header lines. It must be escaped for a terminal.
    Hunks(String),
    Omitted(Omission),
    Failed(Error),
}

/// Why a file that is not damaged has no diff.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Omission {
    Binary,
    /// A version is over [`MAX_SIZE`] or [`MAX_LINES`].
    TooLarge,
    /// A side is a listing, which has no content.
    Listing,
    /// Only the encoding or the line endings differ.
    SameText,
}

impl fmt::Display for Omission {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binary => write!(out, "binary"),
            Self::TooLarge => {
                let size = MAX_SIZE >> 20;
                write!(out, "over the limit of {size} MiB or {MAX_LINES} lines")
            }
            Self::Listing => write!(out, "a listing has no content to compare"),
            Self::SameText => write!(out, "the same text, stored differently"),
        }
    }
}

/// Reads and compares the modified files of one [`Diff`].
pub struct ContentDiffer<'a> {
    old: Option<ReaderFactory<'a>>,
    new: Option<ReaderFactory<'a>>,
    /// The warnings from the catalogs that were read so far.
    pub warnings: Vec<Warning>,
}

impl<'a> ContentDiffer<'a> {
    /// Prepares to read the two sides of `diff`.
    pub fn new(diff: &Diff<'a>) -> Self {
        Self {
            old: diff.union.old.content_archive().map(ReaderFactory::new),
            new: diff.union.new.content_archive().map(ReaderFactory::new),
            warnings: Vec::new(),
        }
    }

    /// Prepares to [compare entries](Self::compare_entries) of two archives, without a [`Diff`].
    pub fn from_archives(old: &'a Archive, new: &'a Archive) -> Self {
        Self {
            old: Some(ReaderFactory::new(old)),
            new: Some(ReaderFactory::new(new)),
            warnings: Vec::new(),
        }
    }

    /// Compares the two versions of a changed file. Returns `None` if it was added or deleted.
    pub fn compare(&mut self, change: &Change<'_>) -> Option<ContentDiff> {
        let (old, new) = match change.file {
            ChangedFile::Packed(Pair::Both { old, new }) => (old, new),
            ChangedFile::Packed(_) => return None,
            ChangedFile::Loose(loose) => return loose.content(&mut self.warnings),
        };
        let (Some(old), Some(new)) = (old.entry(), new.entry()) else {
            return Some(ContentDiff::Omitted(Omission::Listing));
        };
        Some(self.compare_entries(&old, &new))
    }

    /// Compares the two versions of one path.
    pub fn compare_entries(&mut self, old: &Entry<'_>, new: &Entry<'_>) -> ContentDiff {
        let mut warnings = Vec::new();
        let outcome = self.hunks(old, new, &mut warnings);
        into_content_diff(&new.path_bytes(), outcome, warnings, &mut self.warnings)
    }

    fn hunks(
        &self,
        old: &Entry<'_>,
        new: &Entry<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<String, NoDiff> {
        let (Some(old_readers), Some(new_readers)) = (&self.old, &self.new) else {
            return Err(Omission::Listing.into());
        };

        // The new side is likelier to have its volumes, and if it is binary the old is not needed.
        let new = Document::new(&read_limited(new_readers, new)?, warnings)?;
        let old = Document::new(&read_limited(old_readers, old)?, warnings)?;
        hunks_between(&old, &new)
    }
}

/// Compares two versions of the file at `path` that are in memory.
pub(super) fn compare_contents(
    path: &[u8],
    old: &[u8],
    new: &[u8],
    all_warnings: &mut Vec<Warning>,
) -> ContentDiff {
    let mut warnings = Vec::new();
    let mut hunks = || {
        let old = Document::new(old, &mut warnings)?;
        let new = Document::new(new, &mut warnings)?;
        hunks_between(&old, &new)
    };
    let outcome = hunks();
    into_content_diff(path, outcome, warnings, all_warnings)
}

fn hunks_between(old: &Document, new: &Document) -> Result<String, NoDiff> {
    if old.text == new.text {
        return Err(Omission::SameText.into());
    }
    Ok(hunks::format(&old.text, &new.text, new.context_lines))
}

/// Builds the result for the file at `path`, and adds that path to its error and its warnings.
fn into_content_diff(
    path: &[u8],
    outcome: Result<String, NoDiff>,
    warnings: Vec<Warning>,
    all_warnings: &mut Vec<Warning>,
) -> ContentDiff {
    for warning in warnings {
        all_warnings.push(warning.with_name(path));
    }
    match outcome {
        Ok(hunks) => ContentDiff::Hunks(hunks),
        Err(NoDiff::Omitted(omission)) => ContentDiff::Omitted(omission),
        Err(NoDiff::Failed(cause)) => {
            ContentDiff::Failed(cause.with_name(path).context("cannot show what changed"))
        }
    }
}

/// Why no diff was produced.
enum NoDiff {
    Omitted(Omission),
    Failed(Error),
}

impl From<Omission> for NoDiff {
    fn from(omission: Omission) -> Self {
        Self::Omitted(omission)
    }
}

impl From<Error> for NoDiff {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Reads a whole file, unless it is over [`MAX_SIZE`].
fn read_limited(readers: &ReaderFactory<'_>, entry: &Entry<'_>) -> Result<Vec<u8>, NoDiff> {
    let blob = entry.blob();
    if blob.size.is_some_and(|size| size > MAX_SIZE as u64) {
        return Err(Omission::TooLarge.into());
    }

    // A plain index records no size, so the bytes are counted too.
    let mut content = Vec::new();
    let mut is_too_large = false;
    let streamed = readers.reader().stream(&blob, &mut |chunk| {
        if chunk.len() > MAX_SIZE - content.len() {
            is_too_large = true;
            return Err(error!(Limit, "too large to compare"));
        }
        content.extend_from_slice(chunk);
        Ok(())
    });

    if is_too_large {
        return Err(Omission::TooLarge.into());
    }
    streamed?;
    Ok(content)
}

/// One side's content, as the lines that are compared.
struct Document {
    text: String,
    context_lines: usize,
}

impl Document {
    fn new(content: &[u8], warnings: &mut Vec<Warning>) -> Result<Self, NoDiff> {
        let document = if let Some(text) = catalog_lines(content, warnings)? {
            Self {
                text,
                // A key's neighbors in the alphabet explain nothing.
                context_lines: 0,
            }
        } else {
            Self {
                text: plain_text(content).ok_or(Omission::Binary)?,
                context_lines: CONTEXT_LINES,
            }
        };

        if document.text.lines().count() > MAX_LINES {
            return Err(Omission::TooLarge.into());
        }
        Ok(document)
    }
}

/// Decodes a text file, and turns every line ending into LF. Returns `None` for a binary file.
///
/// The encoding is that of the BOM, or else that of an XML declaration, or else UTF-8.
fn plain_text(content: &[u8]) -> Option<String> {
    let decoded = text::decode(content);
    if decoded.contains(&0) {
        return None;
    }
    // A file that starts with a BOM does not start with a declaration.
    let encoding = charset::declared_in_xml(content).unwrap_or(UTF_8);
    let text = charset::decode_with_escapes(&decoded, encoding);
    Some(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Formats a catalog as one line for each key, sorted by key. Returns `None` for any other file.
///
/// JSON quoting keeps line breaks and plural forms on that one line.
#[cfg(feature = "assets")]
fn catalog_lines(content: &[u8], warnings: &mut Vec<Warning>) -> Result<Option<String>, NoDiff> {
    use std::collections::BTreeMap;
    use std::io;

    use serde_json::Value;

    use crate::asset::{self, gettext};

    if !gettext::recognize(content) {
        return Ok(None);
    }
    let mut conversion = asset::run_converter(content)?.ok_or(Omission::Binary)?;
    warnings.append(&mut conversion.warnings);

    let mut json = Vec::new();
    conversion.take_single()?.write_to(&mut json)?;
    // Entries may share their bytes, so a small catalog can hold a great deal of text.
    if json.len() > MAX_SIZE {
        return Err(Omission::TooLarge.into());
    }
    let entries: BTreeMap<String, Value> =
        serde_json::from_slice(&json).map_err(|cause| Error::from(io::Error::from(cause)))?;

    let mut lines = String::new();
    for (key, translation) in entries {
        lines += &format!("{}: {translation}\n", Value::String(key));
    }
    Ok(Some(lines))
}

/// Without the converters, a catalog is compared like any other binary file.
#[cfg(not(feature = "assets"))]
fn catalog_lines(_content: &[u8], _warnings: &mut Vec<Warning>) -> Result<Option<String>, NoDiff> {
    Ok(None)
}
