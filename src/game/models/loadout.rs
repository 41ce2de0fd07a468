//! Reads from the game data which models one hull of a ship carries.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::fittings::FittingFilter;
use super::skin::{Settings, Skin, text_in};
use crate::asset::params::{Field, Params};
use crate::error::{Result, error, require};
use crate::game::Ship;
use crate::game::upgrades::{Upgrade, Upgrades};
use crate::util::text::Escaped;

const HULL_ROLE: &str = "hull";
/// The limit on the hulls of a ship whose files are listed. The game's ships have up to three.
const MAX_HULLS: usize = 64;
/// The roles of components that send aircraft, with the keys for one aircraft and for a list.
const AIRCRAFT_ROLES: [(&str, [&str; 2]); 5] = [
    ("fighter", ["planeType", "planes"]),
    ("torpedoBomber", ["planeType", "planes"]),
    ("diveBomber", ["planeType", "planes"]),
    ("skipBomber", ["planeType", "planes"]),
    ("airSupport", ["planeName", "ammoList"]),
];
pub const HARDPOINT_PREFIX: &str = "HP_";

/// One hull of a ship, with modules that fit it. Its paths are those that the skin gives.
pub struct Loadout<'a> {
    /// The hull component's name, such as `B_Hull`.
    pub hull: &'a str,
    pub model: &'a str,
    pub armor: Option<Field<'a>>,
    pub mounts: Vec<Mount<'a>>,
    /// The aircraft of squadrons and airstrikes. Only [`Loadout::all`] lists them.
    pub aircraft: Vec<Plane<'a>>,
    /// The hull's fighter, if its catapults show its spotting aircraft instead.
    pub spare_plane: Option<Plane<'a>>,
    /// The names of the sets of fittings that this hull adds to those of its model.
    pub fitting_sets: IndexSet<&'a str>,
    pub skin: Skin<'a>,
}

/// A turret, launcher or other model on a hardpoint.
pub struct Mount<'a> {
    pub hardpoint: &'a str,
    pub model: &'a str,
    pub wreck_model: Option<&'a str>,
    /// The aircraft that the mount holds, if its model is a catapult.
    pub plane: Option<Plane<'a>>,
    pub fittings: FittingFilter<'a>,
    pub armor: Option<Field<'a>>,
}

/// An aircraft that the ship names.
#[derive(Clone, Copy)]
pub struct Plane<'a> {
    /// The name of its entry.
    pub id: &'a str,
    /// `None` if the game data lacks the entry or its model.
    pub model: Option<&'a str>,
}

impl<'a> Plane<'a> {
    fn new(id: &'a str, skin: Skin<'a>, params: &'a Params) -> Self {
        let entry = params.get(id);
        let model = entry.and_then(|entry| text_in(entry.field(), "model"));
        Self {
            id,
            model: model.map(|path| skin.replace(path)),
        }
    }
}

/// Which of the modules that fit a hull are mounted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Modules {
    Top,
    /// Several mounts can then share a hardpoint.
    All,
}

impl<'a> Loadout<'a> {
    /// Reads a hull with its top modules. It is given by its name or its letter, and the default is
    /// the top hull.
    pub fn new(
        ship: Field<'a>,
        hull: Option<&str>,
        skin: Skin<'a>,
        params: &'a Params,
    ) -> Result<Self> {
        let upgrades = Upgrades::new(ship);
        let hull = choose_hull(&upgrades, hull)?;
        Self::from_hull(ship, &upgrades, hull, Modules::Top, skin, params)
    }

    /// Reads each hull, from top to stock, with the mounts and aircraft of all modules that fit it.
    pub fn all(ship: Field<'a>, skin: Skin<'a>, params: &'a Params) -> Result<Vec<Self>> {
        let upgrades = Upgrades::new(ship);
        let hulls = list_hulls(&upgrades);
        require!(!hulls.is_empty(), NotFound, "it has no hull");
        require!(
            hulls.len() <= MAX_HULLS,
            Limit,
            "it has more hulls than the limit of {MAX_HULLS}"
        );

        let squadrons = squadron_aircraft(ship, &upgrades);
        let mut loadouts = Vec::new();
        for hull in hulls.into_iter().rev() {
            let mut loadout = Self::from_hull(ship, &upgrades, hull, Modules::All, skin, params)?;
            let planes = squadrons.iter().map(|id| Plane::new(id, skin, params));
            loadout.aircraft = planes.collect();
            loadouts.push(loadout);
        }
        Ok(loadouts)
    }

    fn from_hull(
        ship: Field<'a>,
        upgrades: &Upgrades<'a>,
        Hull { name, upgrade }: Hull<'a>,
        modules: Modules,
        skin: Skin<'a>,
        params: &'a Params,
    ) -> Result<Self> {
        let no_model = || error!(NotFound, "its hull {name} names no model");
        let settings = Settings {
            own: ship.get(name).ok_or_else(no_model)?,
            from_skin: skin.hull(name),
        };
        let model = settings.path("model").ok_or_else(no_model)?;
        let mut planes = own_planes(settings.own);

        // The first to claim a hardpoint keeps it. A skin's caps remove what does not fit its
        // models, while the hull's own caps only cover hardpoints that have no weapon.
        let mut mounts = MountList::new(skin, params, planes.next(), modules);
        if let Some(caps) = settings.from_skin.and_then(|hull| hull.get("caps")) {
            mounts.add_caps(caps);
        }
        let mut seen = HashSet::default();
        for role in upgrade.roles().filter(|&role| role != HULL_ROLE) {
            for component in components(ship, upgrades, upgrade, role) {
                if seen.insert(component.field.container_id()) {
                    mounts.add_component(component);
                }
                if modules == Modules::Top {
                    break;
                }
            }
        }
        mounts.add_caps(settings.own);

        Ok(Self {
            hull: name,
            model: skin.replace(model),
            armor: settings.own.get("armor"),
            mounts: mounts.mounts,
            aircraft: Vec::new(),
            spare_plane: planes.next().map(|id| Plane::new(id, skin, params)),
            fitting_sets: settings.custom_fittings().collect(),
            skin,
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

/// Returns the name of the hull that has this name or letter. The default is the top hull.
pub fn find_hull<'a>(ship: &Ship<'a>, wanted: Option<&str>) -> Result<&'a str> {
    Ok(choose_hull(&Upgrades::new(ship.entry), wanted)?.name)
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

/// A group of mounts, such as the main guns.
#[derive(Clone, Copy)]
struct Component<'a> {
    /// Such as `A_Artillery`.
    name: &'a str,
    field: Field<'a>,
}

/// Returns the components that fit a hull in a role, from top to stock.
fn components<'a>(
    ship: Field<'a>,
    upgrades: &Upgrades<'a>,
    hull: Upgrade<'a>,
    role: &str,
) -> Vec<Component<'a>> {
    let mut names = HashMap::default();
    for name in hull.components(role) {
        let id = ship.get(name).and_then(Field::container_id);
        names.entry(id).or_insert(name);
    }
    let with_name = |field: Field<'a>| {
        let name = names.get(&field.container_id())?;
        Some(Component { name, field })
    };
    let from_top = upgrades.choices_on(hull, role).into_iter().rev();
    from_top.filter_map(with_name).collect()
}

/// Returns the names of the aircraft of all squadrons and airstrikes that a ship can have.
fn squadron_aircraft<'a>(ship: Field<'a>, upgrades: &Upgrades<'a>) -> IndexSet<&'a str> {
    let mut ids = IndexSet::new();
    for (role, [single_key, list_key]) in AIRCRAFT_ROLES {
        let mut seen = HashSet::default();
        for choices in upgrades.choices_by_hull(role) {
            let components = choices.names.iter().filter_map(|name| ship.get(name));
            for component in components.filter(|field| seen.insert(field.container_id())) {
                let listed = component.get(list_key).into_iter().flat_map(Field::items);
                ids.extend(text_in(component, single_key));
                ids.extend(
                    listed
                        .filter_map(Field::as_text)
                        .filter(|id| !id.is_empty()),
                );
            }
        }
    }
    ids
}

/// Returns the name of a hull's spotting aircraft, and then that of its fighter.
///
/// The aircraft that a consumable names is of no use here: it is the same for every nation.
fn own_planes(hull: Field<'_>) -> impl Iterator<Item = &str> {
    let planes = hull.get("consumablePlaneTypes");
    let keys = ["scout", "fighter"].into_iter();
    keys.filter_map(move |key| text_in(planes?, key))
}

/// Collects the mounts of a hull. With the top modules, each hardpoint has at most one.
struct MountList<'a> {
    modules: Modules,
    skin: Skin<'a>,
    params: &'a Params,
    own_plane: Option<&'a str>,
    mounts: Vec<Mount<'a>>,
    taken: HashSet<&'a str>,
    /// The hardpoints that a cap covers or leaves empty.
    capped: HashSet<&'a str>,
}

impl<'a> MountList<'a> {
    fn new(
        skin: Skin<'a>,
        params: &'a Params,
        own_plane: Option<&'a str>,
        modules: Modules,
    ) -> Self {
        Self {
            modules,
            skin,
            params,
            own_plane,
            mounts: Vec::new(),
            taken: HashSet::default(),
            capped: HashSet::default(),
        }
    }

    /// Adds the covers of unused hardpoints. A cap that is inactive or has no model leaves its
    /// hardpoint empty.
    fn add_caps(&mut self, caps: Field<'a>) {
        for (hardpoint, cap) in hardpoints_of(caps) {
            if !self.taken.insert(hardpoint) {
                continue;
            }
            self.capped.insert(hardpoint);
            if cap.get("capActive").and_then(Field::as_bool) != Some(false) {
                let settings = Settings {
                    own: cap,
                    from_skin: None,
                };
                self.mounts.extend(self.mount(hardpoint, settings, None));
            }
        }
    }

    fn add_component(&mut self, component: Component<'a>) {
        let plane = self.plane_of(component);
        for (hardpoint, own) in hardpoints_of(component.field) {
            // A mount goes away with the one that it stands on.
            if let Some((below, _)) = hardpoint.split_once("_HP_")
                && self.capped.contains(below)
            {
                continue;
            }
            let from_skin = self.skin.mount(component.name, hardpoint);
            if let Some(mount) = self.mount(hardpoint, Settings { own, from_skin }, plane)
                && self.claim(hardpoint)
            {
                self.mounts.push(mount);
            }
        }
    }

    /// Returns whether a component may put a mount on this hardpoint.
    fn claim(&mut self, hardpoint: &'a str) -> bool {
        match self.modules {
            Modules::Top => self.taken.insert(hardpoint),
            Modules::All => !self.taken.contains(hardpoint),
        }
    }

    /// Reads one mount. Returns `None` if it has no model.
    fn mount(
        &self,
        hardpoint: &'a str,
        settings: Settings<'a>,
        plane: Option<Plane<'a>>,
    ) -> Option<Mount<'a>> {
        let model_of = |key| settings.path(key).map(|path| self.skin.replace(path));
        let hides_plane = settings.get("hidePlane").and_then(Field::as_bool) == Some(true);
        Some(Mount {
            hardpoint,
            model: model_of("model")?,
            wreck_model: model_of("deadMesh"),
            plane: plane.filter(|_| !hides_plane),
            fittings: FittingFilter::new(settings),
            armor: settings.own.get("armor"),
        })
    }

    /// Returns the aircraft for a component's catapults: the hull's, or else the component's.
    fn plane_of(&self, component: Component<'a>) -> Option<Plane<'a>> {
        let id = self.own_plane.or(text_in(component.field, "planeName"))?;
        Some(Plane::new(id, self.skin, self.params))
    }
}

fn hardpoints_of(field: Field<'_>) -> impl Iterator<Item = (&str, Field<'_>)> {
    let members = field.members();
    members.filter(|(key, _)| key.starts_with(HARDPOINT_PREFIX))
}
