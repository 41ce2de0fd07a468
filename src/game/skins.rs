//! Lists the skins and camouflages that a ship can wear, and finds one by name.

use std::borrow::Cow;

use indexmap::IndexSet;
use serde::Serialize;

use super::names::{fold_name, fold_word, join_names};
use super::ship::Ship;
use super::texts::with_plain_spaces;
use crate::asset::params::{Field, Params};
use crate::error::{Error, Result, error};
use crate::select::similar_names;

/// The `typeinfo.species` of the `Exterior` entries that are paint, unlike ensigns and flags.
const PAINT_SPECIES: [&str; 4] = ["Permoflage", "Camouflage", "Skin", "MSkin"];
/// How the names of most camouflages for all ships start.
const COMMON_PREFIX: &str = "PCEC";
/// The name that stands for the plain ship.
const NO_SKIN: &str = "none";
const SKINS_IN_HINT: usize = 20;
/// How similar the name of a skin for all ships must be to a typed one for a hint to suggest it.
const MIN_SIMILARITY: f64 = 0.5;

/// Which skin a ship is to wear.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum SkinChoice {
    /// The one that it comes with, if there is one.
    #[default]
    Native,
    Plain,
    /// The one with this display name, index or entry's name.
    Named(String),
}

impl SkinChoice {
    /// Reads the value of `--skin`. Without one, a ship wears the skin that it comes with.
    pub fn from_name(name: Option<&str>) -> Self {
        match name {
            None => Self::Native,
            Some(name) if fold_name(name) == NO_SKIN => Self::Plain,
            Some(name) => Self::Named(name.to_owned()),
        }
    }
}

/// A skin or camouflage, as a ship's card lists it.
#[derive(Clone, Serialize)]
pub struct ListedSkin<'a> {
    /// The name of its entry, such as `PCEP117_Permo_Upgr_7_lvl`.
    pub id: &'a str,
    pub index: Option<&'a str>,
    /// Its display name, or else the name of its entry.
    pub name: Cow<'a, str>,
    /// One of [`PAINT_SPECIES`].
    #[serde(rename = "type")]
    species: &'a str,
    /// Whether the ship comes with it.
    pub native: bool,
    #[serde(skip)]
    pub entry: Field<'a>,
}

impl<'a> ListedSkin<'a> {
    /// Reads an entry of the build of `ship`. Returns `None` if it is not paint.
    fn from_entry(id: &'a str, entry: Field<'a>, ship: &Ship<'a>) -> Option<Self> {
        let species = entry.type_info("species")?;
        if entry.type_info("type") != Some("Exterior") || !PAINT_SPECIES.contains(&species) {
            return None;
        }
        Some(Self {
            id,
            index: entry.get("index").and_then(Field::as_text),
            name: with_plain_spaces(ship.texts.display_name(id).unwrap_or(id)),
            species,
            native: native_id(ship.entry) == Some(id),
            entry,
        })
    }

    fn is_for_all_ships(&self) -> bool {
        let is_tileflage = self.entry.get("isTileflage").and_then(Field::as_bool);
        self.id.starts_with(COMMON_PREFIX) || is_tileflage == Some(true)
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        [self.id, &*self.name].into_iter().chain(self.index)
    }

    /// Returns how well a folded name matches, or `None` if it does not.
    fn match_kind(&self, wanted: &str) -> Option<MatchKind> {
        let mut identifiers = [self.id].into_iter().chain(self.index);
        if identifiers.any(|name| fold_name(name) == wanted) {
            return Some(MatchKind::Identifier);
        }
        if fold_name(&self.name) == wanted {
            return Some(MatchKind::DisplayName);
        }
        let bare = fold_word(wanted);
        (!bare.is_empty() && fold_word(&self.name) == bare).then_some(MatchKind::BareDisplayName)
    }

    /// Returns its name with the identifier that tells it from others of that name.
    fn label(&self) -> String {
        if self.name == self.id {
            return self.id.to_owned();
        }
        format!("{} ({})", self.name, self.index.unwrap_or(self.id))
    }
}

/// How well a typed name matches a skin. The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum MatchKind {
    Identifier,
    DisplayName,
    /// A display name, once only letters and digits count.
    BareDisplayName,
}

/// Returns the name of the entry of the skin that a ship comes with.
pub fn native_id(ship: Field<'_>) -> Option<&str> {
    let id = ship.get("nativePermoflage")?.as_text()?;
    (!id.is_empty()).then_some(id)
}

/// Returns the skins that are made for a ship, with the one that it comes with first.
pub fn own_skins<'a>(ship: &Ship<'a>, params: &'a Params) -> Vec<ListedSkin<'a>> {
    let listed = ship.entry.get("permoflages").into_iter();
    let listed = listed.flat_map(Field::items).filter_map(Field::as_text);
    let ids: IndexSet<_> = native_id(ship.entry).into_iter().chain(listed).collect();
    let read = |id| ListedSkin::from_entry(id, params.get(id)?.field(), ship);
    ids.into_iter().filter_map(read).collect()
}

/// Finds the one skin that `typed` means, among a ship's own or else among those for all ships.
pub fn find_skin<'a>(ship: &Ship<'a>, params: &'a Params, typed: &str) -> Result<ListedSkin<'a>> {
    let wanted = fold_name(typed);
    let name_error = |error: Error| error.with_name(typed);
    let own = own_skins(ship, params);
    if wanted.is_empty() {
        let error = error!(NotFound, "an empty name matches no skin");
        return Err(error.with_hint(candidates_hint(&own, &[])));
    }
    if let Some(skin) = best_match(&own, &wanted).map_err(name_error)? {
        return Ok(skin);
    }

    let entries = params.items()?.into_iter();
    let all = entries.filter_map(|item| ListedSkin::from_entry(item.name, item.field(), ship));
    let (common, of_ships): (Vec<_>, Vec<_>) = all.partition(ListedSkin::is_for_all_ships);
    if let Some(skin) = best_match(&common, &wanted).map_err(name_error)? {
        return Ok(skin);
    }

    let is_match = |skin: &ListedSkin<'_>| skin.match_kind(&wanted).is_some();
    let error = if of_ships.iter().any(is_match) {
        error!(NotFound, "this skin is not made for this ship")
    } else {
        error!(NotFound, "no skin has this name")
    };
    let names_of = |skin: &ListedSkin<'_>| Vec::from_iter(skin.names().map(fold_name));
    let nearest = similar_names(&wanted, common, names_of, MIN_SIMILARITY);
    Err(name_error(error.with_hint(candidates_hint(&own, &nearest))))
}

/// Returns the skin that matches a folded name best. Fails if several match equally well.
fn best_match<'a>(skins: &[ListedSkin<'a>], wanted: &str) -> Result<Option<ListedSkin<'a>>> {
    let kinds = skins.iter().filter_map(|skin| skin.match_kind(wanted));
    let Some(best) = kinds.min() else {
        return Ok(None);
    };
    let mut matches = skins.to_vec();
    matches.retain(|skin| skin.match_kind(wanted) == Some(best));
    if matches.len() > 1 {
        let error = error!(InvalidInput, "{} skins have this name", matches.len());
        return Err(error.with_hint(format!("name one by its index: {}", labels(&matches))));
    }
    Ok(matches.pop())
}

/// Returns the hint for a name that matches none of the skins that a ship can wear.
fn candidates_hint(own: &[ListedSkin<'_>], nearest_common: &[ListedSkin<'_>]) -> String {
    let mut hint = match own {
        [] => "the ship has no skins of its own".to_owned(),
        _ => format!("the ship's skins: {}", labels(own)),
    };
    if !nearest_common.is_empty() {
        hint += "; nearest of those for all ships: ";
        hint += &labels(nearest_common);
    }
    hint
}

fn labels(skins: &[ListedSkin<'_>]) -> String {
    let shown = Vec::from_iter(skins.iter().take(SKINS_IN_HINT).map(ListedSkin::label));
    let more = (skins.len() > SKINS_IN_HINT).then_some("...");
    join_names(shown.iter().map(String::as_str).chain(more))
}
