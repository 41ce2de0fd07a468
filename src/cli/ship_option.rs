//! Implements `--ship` and `--skin`, which select the files that one ship uses.

use anyhow::{Result, bail};

use super::commands::ships::report_texts;
use super::session::Session;
use crate::archive::Archive;
use crate::error::{self, ErrorKind};
use crate::game::skins::SkinChoice;
use crate::game::{Game, Ship};
use crate::ops::compare::DiffSource;
use crate::ops::ship_selection::ShipSelection;
use crate::select::Patterns;

// The `--ship` and `--skin` options. A doc comment here would replace the help of the commands.
#[derive(clap::Args)]
pub struct ShipOption {
    /// Select the files that this ship uses: models, geometry, materials and textures; patterns narrow them
    #[arg(long, value_name = "NAME", help_heading = "Selection")]
    ship: Option<String>,

    /// With --ship: select the files of the ship in this skin, or in none [default: the one that it comes with]
    #[arg(
        long,
        value_name = "NAME",
        help_heading = "Selection",
        requires = "ship"
    )]
    skin: Option<String>,
}

impl ShipOption {
    fn skin(&self) -> SkinChoice {
        SkinChoice::from_name(self.skin.as_deref())
    }

    /// Restricts `patterns` to the files of the ship, if one is named, and reports what is missing.
    pub fn restrict(
        &self,
        patterns: Patterns,
        archive: &Archive,
        session: &Session,
    ) -> Result<Patterns> {
        let Some(name) = &self.ship else {
            return Ok(patterns);
        };
        // A damaged index may be why the ship cannot be found.
        let selection = select(archive, name, &self.skin(), session);
        let selection = selection.inspect_err(|_| session.report_diagnostics(archive))?;
        narrow(selection, patterns, session)
    }

    /// Restricts `patterns` to the files that the ship uses on either side of a comparison.
    ///
    /// A side without models, or without the ship, is compared by the files of the other.
    pub fn restrict_comparison(
        &self,
        patterns: Patterns,
        old: &DiffSource,
        new: &DiffSource,
        session: &Session,
    ) -> Result<Patterns> {
        let Some(name) = &self.ship else {
            return Ok(patterns);
        };
        match (with_models(old), with_models(new)) {
            (Some(old), Some(new)) => {
                let selection = select_in_both(old, new, name, &self.skin(), session);
                let selection = selection.inspect_err(|_| {
                    session.report_diagnostics(old);
                    session.report_diagnostics(new);
                })?;
                narrow(selection, patterns, session)
            }
            (Some(archive), None) | (None, Some(archive)) => {
                session.note(
                    "only one side is the game, so the ship's files are those that it uses there",
                );
                self.restrict(patterns, archive, session)
            }
            (None, None) => bail!(
                "--ship needs the game on one side; a snapshot, a listing or a mod cannot tell which files a ship uses"
            ),
        }
    }
}

/// Finds the one ship that `name` means, as `export-ship` does.
pub fn find_ship<'g>(game: &'g Game<'_>, name: &str, session: &Session) -> error::Result<Ship<'g>> {
    report_texts(game.texts()?, session);
    game.find_ship(name)
}

/// Returns the archive of a side, if it can tell which files a ship uses.
fn with_models(side: &DiffSource) -> Option<&Archive> {
    let DiffSource::Archive(archive) = side else {
        return None;
    };
    crate::game::data::find(archive).is_ok().then_some(archive)
}

fn select(
    archive: &Archive,
    name: &str,
    skin: &SkinChoice,
    session: &Session,
) -> error::Result<ShipSelection> {
    let game = load_game(archive)?;
    ShipSelection::new(&game, &find_ship(&game, name, session)?, skin)
}

/// Looks for the name in the new build, and else in the old one.
fn select_in_both(
    old: &Archive,
    new: &Archive,
    name: &str,
    skin: &SkinChoice,
    session: &Session,
) -> error::Result<ShipSelection> {
    let new = load_game(new)?;
    let ship = match find_ship(&new, name, session) {
        Ok(ship) => ship,
        Err(miss) if miss.kind() == ErrorKind::NotFound => {
            return select(old, name, skin, session).map_err(|_| miss);
        }
        Err(failure) => return Err(failure),
    };

    let mut selection = ShipSelection::new(&new, &ship, skin)?;
    // An update often deletes the volumes of the old build, while its indexes can still be compared.
    if let Err(cause) = load_game(old).and_then(|old| selection.add_build(&old)) {
        session.fail(&cause.context("cannot tell which files the ship used on the old side"));
    }
    Ok(selection)
}

/// Loads the game data and the prototypes in parallel.
fn load_game(archive: &Archive) -> error::Result<Game<'_>> {
    let game = Game::new(archive, None);
    let (params, prototypes) = archive.threads.join(|| game.params(), || game.prototypes());
    prototypes?;
    params?;
    Ok(game)
}

fn narrow(selection: ShipSelection, patterns: Patterns, session: &Session) -> Result<Patterns> {
    let narrowed = selection.narrow(patterns)?;
    session.warn_each(&narrowed.warnings);
    session.fail_each(&narrowed.failures);
    Ok(narrowed.patterns)
}
