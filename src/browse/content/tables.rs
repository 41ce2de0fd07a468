//! Game data and translations, parsed once for as long as one file is looked at.

use std::sync::{Arc, Mutex};

use super::File;
use super::entries::Rows;
use crate::browse::site::Which;
use crate::convert::Kind;
use crate::convert::params::Params;
use crate::error::Result;
use crate::game::{self, Texts};
use crate::parallel::lock;

#[derive(Default)]
pub struct Tables {
    new: Latest<Option<Parsed>>,
    old: Latest<Option<Parsed>>,
    pub(super) rows: Latest<Rows>,
}

/// A value for the last file that was asked about, and for no other.
pub(super) struct Latest<T>(Mutex<Option<Kept<T>>>);

struct Kept<T> {
    path: Vec<u8>,
    side: Which,
    value: Arc<T>,
}

impl<T> Default for Latest<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T> Latest<T> {
    /// Others wait while a value is made, so that it is not made twice, nor two at once.
    pub fn of(&self, file: &File<'_, '_>, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let mut kept = lock(&self.0);
        if let Some(kept) = &*kept
            && kept.path == file.path
            && kept.side == file.side
        {
            return Ok(kept.value.clone());
        }

        // The last one's memory is needed for the next.
        *kept = None;
        let value = Arc::new(make()?);
        *kept = Some(Kept {
            path: file.path.clone(),
            side: file.side,
            value: value.clone(),
        });
        Ok(value)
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
        let parsed = latest.of(file, || parse(file));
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
