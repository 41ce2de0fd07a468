//! The game's texts in one language.

use std::path::Path;

use crate::archive::Archive;
use crate::convert::check_size;
use crate::convert::translations::{self, Text};
use crate::error::{At, Error, ErrorKind, Result};
use crate::source::Contents;

#[derive(Default)]
pub struct Texts {
    /// Sorted by key.
    texts: Vec<Text>,
    warnings: Vec<Error>,
}

impl Texts {
    /// Reads the catalogue that lies beside the build's indexes, or else the one in the archive.
    pub fn load(archive: &Archive, language: &str) -> Self {
        let path = format!("res/texts/{language}/LC_MESSAGES/global.mo");
        let loaded = match archive.loose_file(&path) {
            Some(file) => Self::from_disk(&file).at(&file),
            None => Self::from_archive(archive, &path),
        };
        loaded.unwrap_or_else(|error| Self {
            texts: Vec::new(),
            warnings: vec![error],
        })
    }

    fn from_disk(file: &Path) -> Result<Self> {
        check_size(file.metadata()?.len())?;
        Self::parse(&Contents::of(file)?)
    }

    fn from_archive(archive: &Archive, path: &str) -> Result<Self> {
        let entry = match archive.find(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::default()),
            found => found?,
        };
        let parsed = check_size(entry.weight()).and_then(|()| Self::parse(&entry.read()?));
        parsed.map_err(|error| entry.blame(error))
    }

    /// Reads the content of a `.mo` file.
    pub fn parse(content: &[u8]) -> Result<Self> {
        let mut warnings = Vec::new();
        let texts = translations::read_texts(content, &mut warnings)?;
        Ok(Self { texts, warnings })
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        let position = self.texts.binary_search_by(|text| (*text.key).cmp(key));
        Some(&self.texts[position.ok()?].text)
    }

    /// What the game calls an entry, an index, a class or a nation. A blank text counts as none.
    pub fn name_of(&self, id: &str) -> Option<&str> {
        let text = self.get(&format!("IDS_{}", id.to_ascii_uppercase()))?;
        Some(text.trim()).filter(|name| !name.is_empty())
    }

    /// Each key with its text, sorted by key.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.texts.iter().map(|text| (&*text.key, &*text.text))
    }

    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    /// Why the catalogue, or a part of it, could not be read.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}
