//! Turns the files that a ship uses into a selection, and says what that selection lacks.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::error::{Error, ErrorKind, Result, Warning, warning};
use crate::game::models::prototypes::without_extension;
use crate::game::models::{ChosenSkin, FileRole, MissingFile, ShipFiles, remove_duplicates};
use crate::game::skins::SkinChoice;
use crate::game::{Game, Ship};
use crate::select::{Paths, Patterns};
use crate::util::texture_set::TextureFile;

/// The files of one ship, in one build or in several.
pub struct ShipSelection {
    /// The name of the ship's entry.
    pub id: String,
    /// A named skin is kept by its entry's name, which is the same in every build.
    skin: SkinChoice,
    found: BTreeSet<String>,
    missing: IndexMap<String, MissingFile>,
    failures: Vec<Error>,
    warnings: Vec<Warning>,
}

/// The part of a [`ShipSelection`] that some patterns select.
pub struct NarrowedSelection {
    pub patterns: Patterns,
    /// What belongs in the selection, but is missing or cannot be read.
    pub failures: Vec<Error>,
    pub warnings: Vec<Warning>,
}

impl ShipSelection {
    /// Lists the files of a ship of `game`, in a skin.
    pub fn new(game: &Game<'_>, ship: &Ship<'_>, choice: &SkinChoice) -> Result<Self> {
        let chosen = ChosenSkin::new(ship, game.params()?, choice);
        let chosen = chosen.map_err(|error| error.with_name(ship.id))?;
        let skin = match (choice, chosen.skin.id) {
            (SkinChoice::Named(_), Some(id)) => SkinChoice::Named(id.to_owned()),
            _ => choice.clone(),
        };
        let mut selection = Self {
            id: ship.id.to_owned(),
            skin,
            found: BTreeSet::new(),
            missing: IndexMap::new(),
            failures: Vec::new(),
            warnings: Vec::new(),
        };
        selection.add_files(game, ship, chosen)?;
        Ok(selection)
    }

    /// Adds the files that the same ship uses in another build, if that has the ship.
    ///
    /// Where the ship does not have the named skin, the files are those of the plain ship.
    pub fn add_build(&mut self, game: &Game<'_>) -> Result<()> {
        let fleet = game.fleet()?;
        let Some(ship) = fleet.ships().iter().find(|ship| ship.id == self.id) else {
            return Ok(());
        };
        let chosen = match ChosenSkin::new(ship, game.params()?, &self.skin) {
            Err(miss) if miss.kind() == ErrorKind::NotFound => ChosenSkin::default(),
            other => other?,
        };
        self.add_files(game, ship, chosen)
    }

    fn add_files(
        &mut self,
        game: &Game<'_>,
        ship: &Ship<'_>,
        mut chosen: ChosenSkin<'_>,
    ) -> Result<()> {
        chosen.load_paint(ship, &game.camouflages()?);
        let (prototypes, params) = (game.prototypes()?, game.params()?);
        let camouflage = chosen.camouflage.as_ref();
        let listed = ShipFiles::with_skin(prototypes, ship, params, chosen.skin, camouflage);
        let listed = listed.map_err(|error| error.with_name(ship.id))?;

        self.found
            .extend(listed.files.into_iter().map(|file| file.path));
        for file in listed.missing {
            self.missing.entry(file.path.clone()).or_insert(file);
        }
        // A file that only one build lacks is a difference between the builds, and not a gap.
        self.missing.retain(|path, _| !self.found.contains(path));
        self.failures.extend(listed.failures);
        self.failures.extend(chosen.failure);
        self.warnings.extend(listed.warnings);
        Ok(())
    }

    /// Returns the paths of the ship's files that the source has, in order.
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.found.iter().map(String::as_str)
    }

    /// Restricts `patterns` to the ship's files.
    ///
    /// A missing file counts only if the patterns would have selected it. A missing prototype that
    /// they would not have selected is a warning, since nothing tells which files it would name.
    pub fn narrow(mut self, patterns: Patterns) -> Result<NarrowedSelection> {
        let mut all = self.found;
        all.extend(self.missing.values().flat_map(possible_paths));
        let all = SortedPaths(all.into_iter().collect());
        let positions = patterns.select_from(&all)?.positions;
        let wanted: BTreeSet<_> = positions.iter().map(|&position| &all.0[position]).collect();

        for file in self.missing.into_values() {
            let is_wanted = possible_paths(&file)
                .iter()
                .any(|path| wanted.contains(path));
            if is_wanted && file.is_required() {
                self.failures.push(file.error);
            } else if is_wanted {
                let warning = warning!("the texture is missing, and was left out");
                self.warnings.push(warning.with_name(&file.path));
            } else if file.role.is_prototype() {
                let warning = warning!("it is missing, so any files that it names are unknown");
                self.warnings.push(warning.with_name(&file.path));
            }
        }

        remove_duplicates(&mut self.failures);
        remove_duplicates(&mut self.warnings);
        let name_error = |error: Error| error.with_name(&self.id);
        let name_warning = |warning: Warning| warning.with_name(&self.id);
        Ok(NarrowedSelection {
            patterns: patterns.within(&all.0),
            failures: self.failures.into_iter().map(name_error).collect(),
            warnings: self.warnings.into_iter().map(name_warning).collect(),
        })
    }
}

/// Returns the paths that a missing file could have had. A texture could have had all of a set.
fn possible_paths(file: &MissingFile) -> Vec<String> {
    if !matches!(file.role, FileRole::ColorTexture | FileRole::OtherTexture) {
        return vec![file.path.clone()];
    }
    let base = without_extension(&file.path);
    let path_of = |member: TextureFile| format!("{base}.{}", member.extension());
    TextureFile::ALL.map(path_of).into()
}

struct SortedPaths(Vec<String>);

impl Paths for SortedPaths {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        path.clear();
        path.extend_from_slice(self.0[position].as_bytes());
    }
}
