//! Reads which models a skin replaces.

use crate::asset::params::{Field, Params};
use crate::error::{Result, error};
use crate::game::skins::native_id;

/// The changes that an `Exterior` entry makes to a ship's models. The default changes nothing.
///
/// The settings for the hull and the mounts apply first, and [`replace`](Self::replace) applies to
/// the paths that result.
#[derive(Clone, Copy, Default)]
pub struct Skin<'a> {
    /// The entry's name, such as `PZES300_Wujing_NY`.
    pub id: Option<&'a str>,
    /// The name of its paint in `camouflages.xml`. A skin whose models are painted already has none.
    pub camouflage: Option<&'a str>,
    hulls: Option<Field<'a>>,
    mounts: Option<Field<'a>>,
    replacements: Option<Field<'a>>,
}

impl<'a> Skin<'a> {
    /// Reads an `Exterior` entry.
    pub fn new(id: &'a str, entry: Field<'a>) -> Self {
        Self {
            id: Some(id),
            camouflage: text_in(entry, "camouflage"),
            hulls: entry.get("hullConfig"),
            mounts: entry.get("nodesConfig"),
            replacements: entry.get("peculiarityModels"),
        }
    }

    /// Returns the skin that a ship comes with, or the default if it has none.
    pub fn native(ship: Field<'a>, params: &'a Params) -> Result<Self> {
        let Some(id) = native_id(ship) else {
            return Ok(Self::default());
        };
        let Some(entry) = params.get(id) else {
            let missing = error!(
                NotFound,
                "the ship comes with this skin, but the game data lacks it"
            );
            return Err(missing.with_name(id));
        };
        Ok(Self::new(id, entry.field()))
    }

    /// Returns the skin's settings for a hull component, such as `A_Hull`.
    pub fn hull(self, component: &str) -> Option<Field<'a>> {
        self.hulls?.get(component)
    }

    /// Returns the skin's settings for one mount of a component.
    pub fn mount(self, component: &str, hardpoint: &str) -> Option<Field<'a>> {
        self.mounts?.get(component)?.get(hardpoint)
    }

    /// Returns the model that the skin shows instead of the one at `path`, if there is one.
    pub fn replacement(self, path: &str) -> Option<&'a str> {
        text_in(self.replacements?, path)
    }

    /// Returns the replacement for the model at `path`, or else `path`.
    pub fn replace(self, path: &'a str) -> &'a str {
        self.replacement(path).unwrap_or(path)
    }
}

/// The settings of a hull or a mount. Each that the skin gives overrides the ship's own.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub own: Field<'a>,
    pub from_skin: Option<Field<'a>>,
}

impl<'a> Settings<'a> {
    /// Looks up a setting.
    pub fn get(self, key: &str) -> Option<Field<'a>> {
        let from_skin = self.from_skin.and_then(|settings| settings.get(key));
        from_skin.or_else(|| self.own.get(key))
    }

    /// Looks up the path of a model. An empty path counts as not given.
    pub fn path(self, key: &str) -> Option<&'a str> {
        let from_skin = self.from_skin.and_then(|settings| text_in(settings, key));
        from_skin.or_else(|| text_in(self.own, key))
    }

    /// Returns the names that `customMiscs` lists for battle. Its other list is for the port.
    pub fn custom_fittings(self) -> impl Iterator<Item = &'a str> {
        let names = self.get("customMiscs").and_then(|all| all.get("battle"));
        let names = names.into_iter().flat_map(Field::items);
        names.filter_map(Field::as_text)
    }
}

/// Returns the text under `key`, unless it is missing or empty.
pub fn text_in<'a>(field: Field<'a>, key: &str) -> Option<&'a str> {
    let text = field.get(key)?.as_text()?;
    (!text.is_empty()).then_some(text)
}
