//! Loads the game's translated texts in one language.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::archive::languages::{self, TextFileLocation};
use crate::archive::{Archive, Entry};
use crate::asset::check_size;
use crate::asset::gettext::{self, Message};
use crate::error::{Result, Warning, WithPath};
use crate::source::FileContents;

const NO_BREAK_SPACE: char = '\u{a0}';

/// The texts of one language, by their keys. The default value is for a source without texts.
#[derive(Default)]
pub struct Texts {
    language: Option<String>,
    /// Sorted by key.
    texts: Vec<Message>,
    warnings: Vec<Warning>,
    file: Option<PathBuf>,
}

impl Texts {
    /// Reads a build's texts in the language that [`languages::find`] chooses.
    pub fn load(archive: &Archive, language: Option<&str>) -> Result<Self> {
        let Some(file) = languages::find(archive, language)? else {
            return Ok(Self::default());
        };
        let mut texts = match file.location {
            TextFileLocation::Loose(path) => Self::from_disk(&path).with_path(&path)?,
            TextFileLocation::Packed(entry) => {
                Self::from_entry(&entry).map_err(|error| error.with_entry(&entry))?
            }
        };
        texts.language = Some(file.language);
        Ok(texts)
    }

    /// Returns the file on disk that the texts were read from, unless they are in the archive.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    fn from_disk(path: &Path) -> Result<Self> {
        check_size(path.metadata()?.len())?;
        let mut texts = Self::parse(&FileContents::from_path(path)?)?;
        texts.file = Some(path.to_owned());
        Ok(texts)
    }

    fn from_entry(entry: &Entry<'_>) -> Result<Self> {
        check_size(entry.estimated_size())?;
        Self::parse(&entry.read()?)
    }

    /// Reads the content of a `.mo` file.
    pub fn parse(content: &[u8]) -> Result<Self> {
        let mut parsed = Self::default();
        parsed.texts = gettext::read_messages(content, &mut parsed.warnings)?;
        Ok(parsed)
    }

    /// Returns the language that was loaded, or `None` if the source has no texts.
    pub fn language(&self) -> Option<&str> {
        self.language.as_deref()
    }

    /// Returns the text with exactly this key. A plural gives its first form.
    pub fn get(&self, key: &str) -> Option<&str> {
        let position = self.texts.binary_search_by(|text| (*text.key).cmp(key));
        Some(self.texts[position.ok()?].first_form())
    }

    /// Returns the display name of an entry, an index, a class or a nation. A blank text counts as
    /// none.
    pub fn display_name(&self, id: &str) -> Option<&str> {
        let text = self.get(&format!("IDS_{}", id.to_ascii_uppercase()))?;
        Some(text.trim()).filter(|name| !name.is_empty())
    }

    /// Returns all entries, sorted by key.
    pub fn messages(&self) -> &[Message] {
        &self.texts
    }

    /// Returns the warnings from parsing the file.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Replaces the no-break spaces that the game has within some names, where users see a plain one.
pub fn with_plain_spaces(name: &str) -> Cow<'_, str> {
    if name.contains(NO_BREAK_SPACE) {
        Cow::Owned(name.replace(NO_BREAK_SPACE, " "))
    } else {
        Cow::Borrowed(name)
    }
}
