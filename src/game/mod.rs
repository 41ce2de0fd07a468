//! What the game's data means: its texts, its ships and their models, and what a patch does to them.
//!
//! Fields come and go between builds, so one that is missing or oddly shaped fails nothing.

pub mod data;
pub mod fleet;
pub mod languages;
pub mod models;
mod names;
pub mod patch;
pub mod sheet;
mod ship;
mod texts;
mod upgrades;

use std::sync::OnceLock;

pub use languages::DEFAULT_LANGUAGE;
pub use names::fold_name;
pub use ship::Ship;
pub use texts::Texts;

use crate::archive::Archive;
use crate::asset::params::{Params, Table};
use crate::asset::prototype::assets::Assets;
use crate::error::Result;
use models::files::ArchiveFiles;
use models::library::{self, Library};

/// One build's parameters, texts and prototypes. Each is parsed once, when it is first asked for.
pub struct Game<'a> {
    archive: &'a Archive,
    language: Option<String>,
    params: OnceLock<Result<Params>>,
    texts: OnceLock<Result<Texts>>,
    files: OnceLock<ArchiveFiles<'a>>,
    assets: OnceLock<Result<Option<Assets>>>,
}

impl<'a> Game<'a> {
    /// `language` is the name of a folder in `res/texts`, such as `en` or `pt_br`, if one
    /// was asked for.
    pub fn new(archive: &'a Archive, language: Option<&str>) -> Self {
        Self {
            archive,
            language: language.map(str::to_owned),
            params: OnceLock::new(),
            texts: OnceLock::new(),
            files: OnceLock::new(),
            assets: OnceLock::new(),
        }
    }

    /// Returns the source that the game is read from.
    pub fn archive(&self) -> &'a Archive {
        self.archive
    }

    pub fn params(&self) -> Result<&Params> {
        let loaded = self.params.get_or_init(|| {
            let entry = data::find(self.archive)?;
            data::load_entry(&entry, &Table::Base, self.archive.threads)
        });
        loaded.as_ref().map_err(Clone::clone)
    }

    /// Returns the texts, which are empty for a source that has none.
    ///
    /// Fails if they are damaged, or if the build lacks the language that was asked for.
    pub fn texts(&self) -> Result<&Texts> {
        let load = || Texts::load(self.archive, self.language.as_deref());
        self.texts.get_or_init(load).as_ref().map_err(Clone::clone)
    }

    /// Fails for a client whose prototypes are in a layout that is not known.
    pub fn library(&self) -> Result<Library<'_>> {
        let files = self.files.get_or_init(|| ArchiveFiles::new(self.archive));
        let assets = self
            .assets
            .get_or_init(|| library::load_assets(self.archive, files));
        Ok(Library {
            files,
            assets: assets.as_ref().map_err(Clone::clone)?.as_ref(),
        })
    }
}
