//! What changed inside a modified text file or translation catalogue, as a unified diff.

use std::collections::BTreeMap;
use std::fmt;
use std::io;
use std::time::Duration;

use serde_json::Value;
use similar::TextDiff;

use super::union::Pair;
use super::{Change, Diff};
use crate::archive::read::Readers;
use crate::archive::{Archive, Entry};
use crate::asset::{self, gettext};
use crate::error::{Error, Result, Warning, error};
use crate::util::text;

/// For each side. The game's English catalogue takes between 3 and 4 MiB.
pub const MAX_SIZE: usize = 16 << 20;
/// For each side. A comparison takes memory by the line, however short the lines are.
pub const MAX_LINES: usize = 500_000;
/// After this, the search for the shortest diff of a file ends. The diff is longer, but still right.
const SEARCH_TIME: Duration = Duration::from_secs(2);

const CONTEXT_LINES: usize = 3;

/// What can be said of the content of a modified file.
pub enum ContentDiff {
    /// A unified diff without the two lines that name the files. Not yet safe for a terminal.
    Hunks(String),
    Omitted(Omission),
    Failed(Error),
}

/// Why a sound file has no diff.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Omission {
    Binary,
    /// Past [`MAX_SIZE`] or [`MAX_LINES`].
    TooLarge,
    /// A side is a listing, which has no content.
    Listing,
    /// The bytes differ, as by encoding or line endings, but the text does not.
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
    old: Option<Readers<'a>>,
    new: Option<Readers<'a>>,
    /// What was lost in reading the catalogues so far.
    pub warnings: Vec<Warning>,
}

impl<'a> ContentDiffer<'a> {
    pub fn new(diff: &Diff<'a>) -> Self {
        Self {
            old: diff.union.old.archive().map(Readers::new),
            new: diff.union.new.archive().map(Readers::new),
            warnings: Vec::new(),
        }
    }

    /// For [`compare_entries`](Self::compare_entries), when there is no [`Diff`].
    pub fn between(old: &'a Archive, new: &'a Archive) -> Self {
        Self {
            old: Some(Readers::new(old)),
            new: Some(Readers::new(new)),
            warnings: Vec::new(),
        }
    }

    /// None for a file that was added or deleted.
    pub fn compare(&mut self, change: &Change<'_>) -> Option<ContentDiff> {
        let Pair::Both { old, new } = change.pair else {
            return None;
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
        concluded(&new.path_bytes(), outcome, warnings, &mut self.warnings)
    }

    fn hunks(
        &self,
        old: &Entry<'_>,
        new: &Entry<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<String, Obstacle> {
        let (Some(old_readers), Some(new_readers)) = (&self.old, &self.new) else {
            return Err(Omission::Listing.into());
        };

        // The new side is likelier to have its volumes, and if it is binary the old is not needed.
        let new = Document::of(&load(new_readers, new)?, warnings)?;
        let old = Document::of(&load(old_readers, old)?, warnings)?;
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
        let old = Document::of(old, &mut warnings)?;
        let new = Document::of(new, &mut warnings)?;
        hunks_between(&old, &new)
    };
    let outcome = hunks();
    concluded(path, outcome, warnings, all_warnings)
}

fn hunks_between(old: &Document, new: &Document) -> Result<String, Obstacle> {
    if old.text == new.text {
        return Err(Omission::SameText.into());
    }
    let diff = TextDiff::configure()
        .timeout(SEARCH_TIME)
        .diff_lines(&old.text, &new.text);
    let mut unified = diff.unified_diff();
    Ok(unified.context_radius(new.context_lines).to_string())
}

/// Names the file in whatever came up.
fn concluded(
    path: &[u8],
    outcome: Result<String, Obstacle>,
    warnings: Vec<Warning>,
    all_warnings: &mut Vec<Warning>,
) -> ContentDiff {
    for warning in warnings {
        all_warnings.push(warning.with_name(path));
    }
    match outcome {
        Ok(hunks) => ContentDiff::Hunks(hunks),
        Err(Obstacle::Omitted(omission)) => ContentDiff::Omitted(omission),
        Err(Obstacle::Failed(cause)) => {
            ContentDiff::Failed(cause.with_name(path).context("cannot show what changed"))
        }
    }
}

enum Obstacle {
    Omitted(Omission),
    Failed(Error),
}

impl From<Omission> for Obstacle {
    fn from(omission: Omission) -> Self {
        Self::Omitted(omission)
    }
}

impl From<Error> for Obstacle {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

fn load(readers: &Readers<'_>, entry: &Entry<'_>) -> Result<Vec<u8>, Obstacle> {
    let blob = entry.blob();
    if blob.size.is_some_and(|size| size > MAX_SIZE as u64) {
        return Err(Omission::TooLarge.into());
    }

    // A plain index records no size, so the bytes are counted too.
    let mut content = Vec::new();
    let mut is_too_large = false;
    let streamed = readers.reader().stream(&blob, &mut |piece| {
        if piece.len() > MAX_SIZE - content.len() {
            is_too_large = true;
            return Err(error!(Limit, "too large to compare"));
        }
        content.extend_from_slice(piece);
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
    fn of(content: &[u8], warnings: &mut Vec<Warning>) -> Result<Self, Obstacle> {
        let document = if gettext::recognise(content) {
            Self {
                text: catalogue_lines(content, warnings)?,
                // A key's neighbours in the alphabet explain nothing.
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

/// With every line ending as LF. None for a binary file.
fn plain_text(content: &[u8]) -> Option<String> {
    let decoded = text::decode(content);
    if decoded.contains(&0) {
        return None;
    }
    let text = text::utf8_or_latin1(&decoded);
    Some(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// One line for each key, in order. JSON's quoting keeps line breaks and plurals on that line.
fn catalogue_lines(content: &[u8], warnings: &mut Vec<Warning>) -> Result<String, Obstacle> {
    let mut conversion = asset::run(content)?.ok_or(Omission::Binary)?;
    warnings.append(&mut conversion.warnings);

    let mut json = Vec::new();
    conversion.take_single()?.write_to(&mut json)?;
    // Entries may share their bytes, so a small catalogue can hold a great deal of text.
    if json.len() > MAX_SIZE {
        return Err(Omission::TooLarge.into());
    }
    let entries: BTreeMap<String, Value> =
        serde_json::from_slice(&json).map_err(|cause| Error::from(io::Error::from(cause)))?;

    let mut lines = String::new();
    for (key, translation) in entries {
        lines += &format!("{}: {translation}\n", Value::String(key));
    }
    Ok(lines)
}
