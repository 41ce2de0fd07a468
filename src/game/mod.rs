//! What the game's data means: its texts, its ships and their models, and what a patch does to them.
//!
//! Fields come and go between builds, so one that is missing or oddly shaped fails nothing.

pub mod data;
mod figure;
pub mod fleet;
pub mod models;
pub mod patch;
pub mod sheet;
mod ship;
pub mod spelling;
mod texts;
mod upgrades;

use std::sync::OnceLock;

pub use ship::Ship;
pub use texts::Texts;

use crate::archive::Archive;
use crate::convert::params::{Params, Table};
use crate::convert::prototype::assets::Assets;
use crate::error::Result;
use models::files::InArchive;
use models::library::{self, Library};

pub const DEFAULT_LANGUAGE: &str = "en";

/// One build's parameters, texts and prototypes. Each is parsed once, when it is first asked for.
pub struct Game<'a> {
    archive: &'a Archive,
    language: String,
    params: OnceLock<Result<Params>>,
    texts: OnceLock<Texts>,
    files: OnceLock<InArchive<'a>>,
    assets: OnceLock<Result<Option<Assets>>>,
}

impl<'a> Game<'a> {
    /// `language` is the name of a folder in `res/texts`, such as `en` or `pt_br`.
    pub fn new(archive: &'a Archive, language: &str) -> Self {
        Self {
            archive,
            language: language.to_owned(),
            params: OnceLock::new(),
            texts: OnceLock::new(),
            files: OnceLock::new(),
            assets: OnceLock::new(),
        }
    }

    pub fn params(&self) -> Result<&Params> {
        let loaded = self.params.get_or_init(|| {
            let entry = data::find(self.archive)?;
            data::load_entry(&entry, &Table::Base, self.archive.threads)
        });
        loaded.as_ref().map_err(Clone::clone)
    }

    /// Empty if the build has none in this language, or if they [cannot be read](Texts::warnings).
    pub fn texts(&self) -> &Texts {
        self.texts
            .get_or_init(|| Texts::load(self.archive, &self.language))
    }

    /// Fails for a client whose prototypes are in a layout that is not known.
    pub fn library(&self) -> Result<Library<'_>> {
        let files = self.files.get_or_init(|| InArchive::new(self.archive));
        let assets = self
            .assets
            .get_or_init(|| library::load_assets(self.archive, files));
        Ok(Library {
            files,
            assets: assets.as_ref().map_err(Clone::clone)?.as_ref(),
        })
    }
}
