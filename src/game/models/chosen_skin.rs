//! Resolves the choice of a skin to the models that it swaps and the paint that it applies.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use super::files::ModelFiles;
use super::skin::Skin;
use crate::asset::camouflage::{Camouflage, Camouflages, ColorScheme, FILE_NAME, MAX_SIZE};
use crate::asset::params::Params;
use crate::error::{Error, Result, error};
use crate::game::Ship;
use crate::game::skins::{SkinChoice, find_skin};
use crate::util::text::Escaped;

/// The skin that one ship wears.
#[derive(Default)]
pub struct ChosenSkin<'a> {
    pub skin: Skin<'a>,
    /// Its paint, if it has any and [`load_paint`](Self::load_paint) has found it.
    pub camouflage: Option<Camouflage>,
    /// Why the ship lacks the skin or its paint. The rest of the ship can still be used.
    pub failure: Option<Error>,
}

impl<'a> ChosenSkin<'a> {
    /// Finds the skin in the game data. Fails if a name means none that the ship can wear.
    pub fn new(ship: &Ship<'a>, params: &'a Params, choice: &SkinChoice) -> Result<Self> {
        let mut chosen = Self::default();
        match choice {
            SkinChoice::Plain => {}
            SkinChoice::Native => match Skin::native(ship.entry, params) {
                Ok(skin) => chosen.skin = skin,
                Err(failure) => chosen.failure = Some(failure),
            },
            SkinChoice::Named(name) => {
                let found = find_skin(ship, params, name)?;
                chosen.skin = Skin::new(found.id, found.entry);
            }
        }
        Ok(chosen)
    }

    /// Looks up the skin's paint for `ship`. The file is not read for a skin that has none.
    pub fn load_paint(&mut self, ship: &Ship<'_>, file: &CamouflageFile<'_>) {
        let (Some(id), Some(name)) = (self.skin.id, self.skin.camouflage) else {
            return;
        };
        match file.find(name, ship.id) {
            Ok(camouflage) => self.camouflage = Some(camouflage),
            Err(failure) => self.failure = Some(failure.with_name(id)),
        }
    }

    /// Returns the color scheme with this number, counted from 1, or else the first if there is one.
    ///
    /// Fails if the paint is known not to have a scheme with that number.
    pub fn color_scheme(&self, number: Option<NonZeroUsize>) -> Result<Option<&ColorScheme>> {
        let schemes = match &self.camouflage {
            Some(camouflage) => camouflage.color_schemes.as_slice(),
            None => &[],
        };
        let Some(number) = number else {
            return Ok(schemes.first());
        };
        let scheme = schemes.get(number.get() - 1);
        if scheme.is_some() || self.failure.is_some() {
            return Ok(scheme);
        }

        let error = error!(NotFound, "it has no colour scheme {number}");
        let Some(id) = self.skin.id else {
            return Err(error.with_hint("colour schemes belong to a skin, and the ship wears none"));
        };
        let hint = match schemes.len() {
            0 => "the colours of this skin cannot be chosen".to_owned(),
            1 => "this skin has only scheme 1".to_owned(),
            count => format!("this skin has schemes 1 to {count}"),
        };
        Err(error.with_hint(hint).with_name(id))
    }
}

/// The content of `camouflages.xml`, once it has been read.
pub type CamouflageBytes = OnceLock<Result<Vec<u8>>>;

/// A build's `camouflages.xml`. It is read and parsed once, when it is first needed.
pub struct CamouflageFile<'a> {
    files: &'a dyn ModelFiles,
    /// It is stored outside, because `parsed` borrows from it.
    bytes: &'a CamouflageBytes,
    parsed: OnceLock<Result<Camouflages<'a>>>,
}

impl<'a> CamouflageFile<'a> {
    /// Prepares to read the file from `files` into `bytes`, unless that holds it already.
    pub fn new(files: &'a dyn ModelFiles, bytes: &'a CamouflageBytes) -> Self {
        Self {
            files,
            bytes,
            parsed: OnceLock::new(),
        }
    }

    /// Reads the file now. An error is kept until a skin needs the file.
    pub fn preload(&self) {
        self.parsed();
    }

    /// Returns the block with this name for the ship whose entry is `ship_id`.
    fn find(&self, name: &str, ship_id: &str) -> Result<Camouflage> {
        let camouflages = self.parsed().as_ref().map_err(Clone::clone)?;
        let name_error = |error: Error| error.with_name(FILE_NAME);
        let found = camouflages.find(name, ship_id).map_err(name_error)?;
        let name = Escaped(name.as_bytes());
        found.ok_or_else(|| name_error(error!(NotFound, "it has no block {name} for this ship")))
    }

    fn parsed(&self) -> &Result<Camouflages<'a>> {
        self.parsed.get_or_init(|| {
            let bytes = self.bytes.get_or_init(|| self.read());
            let bytes = bytes.as_ref().map_err(Clone::clone)?;
            Camouflages::parse(bytes).map_err(|error| error.with_name(FILE_NAME))
        })
    }

    fn read(&self) -> Result<Vec<u8>> {
        let Some(path) = self.files.find(FILE_NAME, "") else {
            let error = error!(NotFound, "it is missing, so the skin's paint is unknown");
            return Err(error.with_name(FILE_NAME));
        };
        if self.files.size(&path) > MAX_SIZE as u64 {
            let error = error!(Limit, "it is larger than {} MiB", MAX_SIZE >> 20);
            return Err(error.with_name(path));
        }
        self.files.read(&path)
    }
}
