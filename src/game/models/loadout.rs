//! What the game data puts on one hull of a ship.

use foldhash::HashSet;
use indexmap::IndexSet;

use super::fittings::Filter;
use crate::asset::params::{Field, Params};
use crate::error::{Result, error};
use crate::game::Ship;
use crate::game::upgrades::{Upgrade, Upgrades};
use crate::util::text::Escaped;

const HULL_ROLE: &str = "hull";
pub const HARDPOINT_PREFIX: &str = "HP_";

pub struct Loadout<'a> {
    /// The hull component's name, such as `B_Hull`.
    pub hull: &'a str,
    pub model: &'a str,
    pub armour: Option<Field<'a>>,
    pub mounts: Vec<Mount<'a>>,
}

pub struct Mount<'a> {
    pub hardpoint: &'a str,
    pub model: &'a str,
    pub wreck: Option<&'a str>,
    /// The model of the aircraft that a catapult holds.
    pub plane: Option<&'a str>,
    pub fittings: Filter<'a>,
    pub armour: Option<Field<'a>>,
}

impl<'a> Loadout<'a> {
    /// `hull` is a component's name or its letter; the default is the top hull.
    pub fn of(ship: Field<'a>, hull: Option<&str>, params: &'a Params) -> Result<Self> {
        let upgrades = Upgrades::of(ship);
        let Hull { name, upgrade } = choose_hull(&upgrades, hull)?;
        let component = ship.get(name);
        let Some(model) = component.and_then(|component| path_in(component, "model")) else {
            return Err(error!(NotFound, "its hull {name} names no model"));
        };

        // The hull's own mounts are caps for places that no weapon takes, so they come last.
        let roles = upgrade.roles().filter(|&role| role != HULL_ROLE);
        let weapons = roles.filter_map(|role| upgrades.choices_on(upgrade, role).pop());
        let mut mounts = Vec::new();
        let mut seen = HashSet::default();
        for component in weapons.chain(component) {
            if seen.insert(component.container_id()) {
                mounts.extend(mounts_of(component, params));
            }
        }
        let mut taken = HashSet::default();
        mounts.retain(|mount| taken.insert(mount.hardpoint));

        Ok(Self {
            hull: name,
            model,
            armour: component.and_then(|component| component.get("armor")),
            mounts,
        })
    }
}

#[derive(Clone, Copy)]
struct Hull<'a> {
    name: &'a str,
    upgrade: Upgrade<'a>,
}

impl Hull<'_> {
    /// `AB` for `AB_Hull`.
    fn letters(&self) -> &str {
        self.name.split_once('_').map_or("", |(letters, _)| letters)
    }
}

/// The names that choose a hull, from stock to top.
pub fn hulls_of<'a>(ship: &Ship<'a>) -> Vec<&'a str> {
    let hulls = hulls_among(&Upgrades::of(ship.entry));
    // Upgrades may share a component, and then its name chooses the last of them.
    let from_top: IndexSet<_> = hulls.iter().rev().map(|hull| hull.name).collect();
    from_top.into_iter().rev().collect()
}

fn hulls_among<'a>(upgrades: &Upgrades<'a>) -> Vec<Hull<'a>> {
    let mut hulls = Vec::new();
    for &upgrade in upgrades.hulls() {
        if let Some(name) = upgrade.components(HULL_ROLE).next() {
            hulls.push(Hull { name, upgrade });
        }
    }
    hulls
}

fn choose_hull<'a>(upgrades: &Upgrades<'a>, wanted: Option<&str>) -> Result<Hull<'a>> {
    let hulls = hulls_among(upgrades);
    let Some(&top) = hulls.last() else {
        return Err(error!(NotFound, "it has no hull"));
    };
    let Some(wanted) = wanted else {
        return Ok(top);
    };

    let is_wanted = |text: &str| text.eq_ignore_ascii_case(wanted);
    let by_name = hulls.iter().rfind(|hull| is_wanted(hull.name));
    let by_letter = hulls.iter().rfind(|hull| is_wanted(hull.letters()));
    if let Some(&hull) = by_name.or(by_letter) {
        return Ok(hull);
    }
    let names: Vec<_> = hulls.iter().map(|hull| hull.name).collect();
    let hint = format!("its hulls are: {}", Escaped(names.join(", ").as_bytes()));
    Err(error!(NotFound, "it has no hull {wanted}").with_hint(hint))
}

fn mounts_of<'a>(component: Field<'a>, params: &'a Params) -> Vec<Mount<'a>> {
    let plane = plane_of(component, params);
    let mut mounts = Vec::new();
    for (hardpoint, mount) in component.members() {
        if hardpoint.starts_with(HARDPOINT_PREFIX)
            && let Some(model) = path_in(mount, "model")
        {
            mounts.push(Mount {
                hardpoint,
                model,
                wreck: path_in(mount, "deadMesh"),
                plane,
                fittings: Filter::of(mount),
                armour: mount.get("armor"),
            });
        }
    }
    mounts
}

fn plane_of<'a>(component: Field<'a>, params: &'a Params) -> Option<&'a str> {
    let entry = params.get(component.get("planeName")?.as_text()?)?;
    path_in(entry.field(), "model")
}

/// An empty path stands for none.
fn path_in<'a>(field: Field<'a>, key: &str) -> Option<&'a str> {
    let path = field.get(key)?.as_text()?;
    (!path.is_empty()).then_some(path)
}
