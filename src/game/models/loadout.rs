//! Reads from the game data which models one hull of a ship carries.

use foldhash::HashSet;
use indexmap::IndexSet;

use super::fittings::FittingFilter;
use crate::asset::params::{Field, Params};
use crate::error::{Result, error};
use crate::game::Ship;
use crate::game::upgrades::{Upgrade, Upgrades};
use crate::util::text::Escaped;

const HULL_ROLE: &str = "hull";
pub const HARDPOINT_PREFIX: &str = "HP_";

/// One hull of a ship, with the top modules that fit it.
pub struct Loadout<'a> {
    /// The hull component's name, such as `B_Hull`.
    pub hull: &'a str,
    pub model: &'a str,
    pub armor: Option<Field<'a>>,
    pub mounts: Vec<Mount<'a>>,
}

/// A turret, launcher or other model on a hardpoint.
pub struct Mount<'a> {
    pub hardpoint: &'a str,
    pub model: &'a str,
    pub wreck_model: Option<&'a str>,
    /// The model of the aircraft that a catapult holds.
    pub plane: Option<&'a str>,
    pub fittings: FittingFilter<'a>,
    pub armor: Option<Field<'a>>,
}

impl<'a> Loadout<'a> {
    /// Reads the loadout of a hull, given by its name or its letter. The default is the top hull.
    pub fn new(ship: Field<'a>, hull: Option<&str>, params: &'a Params) -> Result<Self> {
        let upgrades = Upgrades::new(ship);
        let Hull { name, upgrade } = choose_hull(&upgrades, hull)?;
        let component = ship.get(name);
        let Some(model) = component.and_then(|component| path_in(component, "model")) else {
            return Err(error!(NotFound, "its hull {name} names no model"));
        };

        // The hull's own mounts only cover hardpoints that have no weapon, so they come last.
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
            armor: component.and_then(|component| component.get("armor")),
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
    /// Returns the prefix of the name, such as `AB` for `AB_Hull`.
    fn letters(&self) -> &str {
        self.name.split_once('_').map_or("", |(letters, _)| letters)
    }
}

/// Returns the names of a ship's hulls, from stock to top.
pub fn hull_names<'a>(ship: &Ship<'a>) -> Vec<&'a str> {
    let hulls = list_hulls(&Upgrades::new(ship.entry));
    // Upgrades may share a component, and then its name chooses the last of them.
    let from_top: IndexSet<_> = hulls.iter().rev().map(|hull| hull.name).collect();
    from_top.into_iter().rev().collect()
}

fn list_hulls<'a>(upgrades: &Upgrades<'a>) -> Vec<Hull<'a>> {
    let mut hulls = Vec::new();
    for &upgrade in upgrades.hulls() {
        if let Some(name) = upgrade.components(HULL_ROLE).next() {
            hulls.push(Hull { name, upgrade });
        }
    }
    hulls
}

fn choose_hull<'a>(upgrades: &Upgrades<'a>, wanted: Option<&str>) -> Result<Hull<'a>> {
    let hulls = list_hulls(upgrades);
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
                wreck_model: path_in(mount, "deadMesh"),
                plane,
                fittings: FittingFilter::new(mount),
                armor: mount.get("armor"),
            });
        }
    }
    mounts
}

fn plane_of<'a>(component: Field<'a>, params: &'a Params) -> Option<&'a str> {
    let entry = params.get(component.get("planeName")?.as_text()?)?;
    path_in(entry.field(), "model")
}

/// Returns the path under `key`, unless it is missing or empty.
fn path_in<'a>(field: Field<'a>, key: &str) -> Option<&'a str> {
    let path = field.get(key)?.as_text()?;
    (!path.is_empty()).then_some(path)
}
