//! Game data and translations, parsed once for as long as one file is looked at.

use std::sync::Arc;

use super::File;
use super::entries::Rows;
use crate::asset::Kind;
use crate::asset::params::Params;
use crate::browse::latest::Latest;
use crate::browse::site::Which;
use crate::error::Result;
use crate::game::{self, Texts};

#[derive(Default)]
pub struct Tables {
    new: Latest<FileId, Option<Parsed>>,
    old: Latest<FileId, Option<Parsed>>,
    pub(super) rows: Latest<FileId, Rows>,
}

/// Tells one file from any other of either side.
#[derive(PartialEq)]
pub(super) struct FileId {
    path: Vec<u8>,
    side: Which,
}

impl FileId {
    pub fn of(file: &File<'_, '_>) -> Self {
        Self {
            path: file.path.clone(),
            side: file.side,
        }
    }
}

pub enum Parsed {
    Params(Box<Params>),
    Texts(Texts),
}

/// Keeps a file's table alive.
pub enum Holder<'s> {
    /// The ships and the notes use the same.
    Game(&'s Params),
    Other(Arc<Option<Parsed>>),
}

#[derive(Clone, Copy)]
pub enum Table<'a> {
    Params(&'a Params),
    Texts(&'a Texts),
}

impl<'s> Holder<'s> {
    pub fn of(file: &File<'s, '_>) -> Result<Self> {
        if let Some(params) = parameters_of_game(file)? {
            return Ok(Self::Game(params));
        }
        let tables = &file.site.previews.tables;
        let latest = match file.side {
            Which::New => &tables.new,
            Which::Old => &tables.old,
        };
        let parsed = latest.of(FileId::of(file), || parse(file));
        Ok(Self::Other(parsed.map_err(|error| file.blame(error))?))
    }

    /// None if the file is neither game data nor translations.
    pub fn table(&self) -> Option<Table<'_>> {
        match self {
            Self::Game(params) => Some(Table::Params(params)),
            Self::Other(parsed) => Some(match parsed.as_ref().as_ref()? {
                Parsed::Params(params) => Table::Params(params),
                Parsed::Texts(texts) => Table::Texts(texts),
            }),
        }
    }
}

/// Whether this is the file that the side's [`Game`](game::Game) reads its parameters from.
fn is_game_data(file: &File<'_, '_>) -> bool {
    game::data::find(file.entry.archive).is_ok_and(|found| found.record == file.entry.record)
}

fn parameters_of_game<'s>(file: &File<'s, '_>) -> Result<Option<&'s Params>> {
    match file.site.game_of(file.side) {
        Ok(game) if is_game_data(file) => {
            // Of any other data, converting takes the whole root and not only the base table.
            Ok(Some(game.params()?).filter(|params| params.has_typed_items()))
        }
        _ => Ok(None),
    }
}

fn parse(file: &File<'_, '_>) -> Result<Option<Parsed>> {
    let Some(loaded) = file.load()? else {
        return Ok(None);
    };
    Ok(match loaded.kind {
        Kind::Translations => Some(Parsed::Texts(Texts::parse(&loaded.content)?)),
        Kind::Params => Params::of_any_file(&loaded.content)?
            .map(Box::new)
            .map(Parsed::Params),
        Kind::Texture | Kind::Sound | Kind::Bank | Kind::Model => None,
    })
}
