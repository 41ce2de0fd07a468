//! Models with their materials, and ships put together from them.

mod armour;
mod assembly;
mod exporter;
pub mod files;
mod fittings;
pub mod library;
mod loadout;
mod meshes;
mod paint;
mod part;
mod problems;

pub use armour::legend as armour_legend;
pub use exporter::{Export, Exporter};
pub use loadout::hulls_of;

/// What an export shows.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// A component's name or its letter. None is the top hull.
    pub hull: Option<String>,
    /// The level of detail, of which 0 is the finest.
    pub level: usize,
    pub condition: Condition,
    pub textures: Textures,
    pub armor: Armor,
}

/// Whether the plates of the armor are added.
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

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Condition {
    #[default]
    Intact,
    Damaged,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Textures {
    #[default]
    Full,
    /// With no side longer than this many pixels.
    AtMost(u32),
    None,
}

impl Condition {
    /// Patches close the joints between sections, and cracks are the torn plating under them.
    fn shows(self, render_set: &str) -> bool {
        let is_crack = render_set.contains("_crack_");
        match self {
            Self::Intact => !is_crack,
            Self::Damaged => !render_set.contains("_patch_") && !render_set.contains("_hide"),
        }
    }
}
