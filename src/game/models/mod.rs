//! Exports ships and single models as binary glTF.
//!
//! 1. `loadout` reads from the game data which models a hull carries, and `skin` replaces some.
//!    `chosen_skin` finds that skin and its paint.
//! 2. `assembly` positions them. It loads each as a `part`, from the prototypes and the `files`.
//! 3. `meshes` reads their geometry, `materials` converts their textures, and `armor` adds plates.
//! 4. `exporter` runs these steps and builds the scene, whose `nodes` may include a `skeleton`.
//!
//! `ship_files` takes the first two steps for all hulls and modules, and lists the files.

mod armor;
mod assembly;
mod chosen_skin;
mod exporter;
pub mod files;
mod fittings;
mod geometry_converter;
mod loadout;
mod materials;
mod meshes;
mod nodes;
mod part;
pub mod prototypes;
mod ship_files;
mod skeleton;
mod skin;

pub use armor::armor_legend;
pub use chosen_skin::{CamouflageBytes, CamouflageFile, ChosenSkin};
pub use exporter::{Export, ModelExporter};
pub use geometry_converter::GeometryConverter;
pub use loadout::{find_hull, hull_names};
pub use ship_files::{FileRole, MissingFile, ModelRole, ShipFile, ShipFiles};

use std::collections::HashSet;
use std::fmt::Display;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use crate::error::{Error, Warning};
use crate::game::skins::SkinChoice;

/// Chooses what [`Game::export_ship`](crate::Game::export_ship) exports.
#[derive(Debug, Clone, Default)]
pub struct ExportOptions {
    /// The name or the letter of a hull. `None` means the top hull.
    pub(crate) hull: Option<String>,
    pub(crate) skin: SkinChoice,
    /// The number of one of the skin's color schemes. `None` means the first, if it has any.
    pub(crate) colors: Option<NonZeroUsize>,
    /// The level of detail, of which 0 is the finest.
    pub(crate) lod: usize,
    pub(crate) condition: Condition,
    pub(crate) textures: TextureSize,
    pub(crate) armor: Armor,
    pub(crate) bones: bool,
    pub(crate) mod_folder: Option<PathBuf>,
}

impl ExportOptions {
    /// Returns the defaults: the intact top hull, in full detail, with textures and without armor.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses a hull by its name, such as `B_Hull`, or by its letter.
    #[must_use]
    pub fn hull(mut self, hull: impl Into<String>) -> Self {
        self.hull = Some(hull.into());
        self
    }

    /// Chooses a skin or camouflage by its display name, its index or its entry's name.
    ///
    /// `"none"` is the plain ship. The default is the skin that the ship comes with.
    #[must_use]
    pub fn skin(mut self, name: &str) -> Self {
        self.skin = SkinChoice::from_name(Some(name));
        self
    }

    /// Chooses one of the skin's color schemes, counted from 1. It has no effect without textures.
    #[must_use]
    pub fn colors(mut self, scheme: NonZeroUsize) -> Self {
        self.colors = Some(scheme);
        self
    }

    /// Sets the level of detail, from 0 for the finest. A part with fewer levels gives its coarsest.
    #[must_use]
    pub fn lod(mut self, lod: usize) -> Self {
        self.lod = lod;
        self
    }

    /// Shows torn joints and wrecked mounts.
    #[must_use]
    pub fn damaged(mut self, damaged: bool) -> Self {
        self.condition = if damaged {
            Condition::Damaged
        } else {
            Condition::Intact
        };
        self
    }

    /// Adds the armor plates, colored by thickness. A ship without plates is then incomplete.
    #[must_use]
    pub fn armor(mut self, armor: bool) -> Self {
        self.armor = Armor::required_if(armor);
        self
    }

    /// Keeps the skeleton of each mount as a glTF skin, so that its guns can be turned and raised.
    #[must_use]
    pub fn bones(mut self, bones: bool) -> Self {
        self.bones = bones;
        self
    }

    /// Includes the textures, with no side longer than this many pixels.
    #[must_use]
    pub fn max_texture_size(mut self, pixels: NonZeroU32) -> Self {
        self.textures = TextureSize::AtMost(pixels.get());
        self
    }

    /// Shows the ship in the mod in this folder, or in the mods of a `res_mods` folder.
    ///
    /// The export then fails if the folder changes nothing of the ship, or has two mods for it.
    #[must_use]
    pub fn mod_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.mod_folder = Some(folder.into());
        self
    }

    /// Leaves the textures out.
    #[must_use]
    pub fn without_textures(mut self) -> Self {
        self.textures = TextureSize::None;
        self
    }
}

/// Whether the armor plates are exported.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Armor {
    #[default]
    Omitted,
    /// A ship without plates is incomplete.
    Required,
    /// A ship without plates is exported without them.
    IfPresent,
}

impl Armor {
    /// Returns the choice that `--armor` or its absence stands for.
    pub fn required_if(is_wanted: bool) -> Self {
        if is_wanted {
            Self::Required
        } else {
            Self::Omitted
        }
    }
}

/// Whether a ship is shown intact or damaged.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Condition {
    #[default]
    Intact,
    Damaged,
}

/// Whether textures are exported, and how large.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum TextureSize {
    #[default]
    Full,
    /// With no side longer than this many pixels.
    AtMost(u32),
    None,
}

impl Condition {
    /// Returns whether a render set is visible in this condition.
    ///
    /// Patches close the joints between sections, and cracks are the torn plating under them.
    fn shows(self, render_set: &str) -> bool {
        let is_crack = render_set.contains("_crack_");
        match self {
            Self::Intact => !is_crack,
            Self::Damaged => !render_set.contains("_patch_") && !render_set.contains("_hide"),
        }
    }
}

/// The failures and warnings of one export. The code that meets a problem decides which it is.
#[derive(Clone, Default)]
struct Problems {
    /// Each names something that belongs in the export, but is missing or cannot be read.
    failures: Vec<Error>,
    warnings: Vec<Warning>,
}

impl Problems {
    /// Keeps only the first of equal messages, since many parts can share one bad file.
    fn remove_duplicates(&mut self) {
        remove_duplicates(&mut self.failures);
        remove_duplicates(&mut self.warnings);
    }
}

/// Keeps only the first of equal messages.
pub fn remove_duplicates(messages: &mut Vec<impl Display>) {
    let mut seen = HashSet::new();
    messages.retain(|message| seen.insert(message.to_string()));
}
