//! Sorts a ship's upgrades by research order, and finds the components that they install.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::asset::params::Field;

/// The fields of an upgrade that decide its place in the order of research, and what it installs.
pub const UPGRADE_FIELDS: [&str; 3] = ["ucType", "prev", "components"];

/// One researchable hull or module of a ship.
#[derive(Clone, Copy)]
pub struct Upgrade<'a> {
    pub id: &'a str,
    field: Field<'a>,
}

impl<'a> Upgrade<'a> {
    fn is_hull(self) -> bool {
        self.field.get("ucType").and_then(Field::as_text) == Some("_Hull")
    }

    fn predecessor(self) -> Option<&'a str> {
        self.field.get("prev")?.as_text()
    }

    /// Returns the roles that the upgrade has components for, such as `hull` and `artillery`.
    pub fn roles(self) -> impl Iterator<Item = &'a str> {
        let components = self.field.get("components").into_iter();
        components.flat_map(Field::members).map(|(role, _)| role)
    }

    /// Returns the names of the ship's attributes that can fill a role.
    pub fn components(self, role: &str) -> impl Iterator<Item = &'a str> {
        self.component_list(role)
            .into_iter()
            .flat_map(Field::items)
            .filter_map(Field::as_text)
    }

    fn component_list(self, role: &str) -> Option<Field<'a>> {
        self.field.get("components")?.get(role)
    }

    /// Identifies the list of components for a role. Any number of upgrades can share one list, so
    /// reading it for each of them could take far longer than reading the file.
    fn list_id(self, role: &str) -> Option<u32> {
        self.component_list(role)?.container_id()
    }
}

/// All upgrades of one ship.
pub struct Upgrades<'a> {
    ship: Field<'a>,
    /// The hulls, each after its predecessor.
    hulls: Vec<Upgrade<'a>>,
    /// The hulls that [`keep_hull`](Self::keep_hull) has left out.
    other_hulls: Vec<Upgrade<'a>>,
    /// Guns, torpedoes, fire control and the rest, each after its predecessor.
    modules: Vec<Upgrade<'a>>,
}

impl<'a> Upgrades<'a> {
    /// Reads the upgrades from a ship's entry.
    pub fn new(ship: Field<'a>) -> Self {
        let all: Vec<_> = ship
            .get("ShipUpgradeInfo")
            .into_iter()
            .flat_map(Field::members)
            .filter(|(_, field)| field.get("ucType").is_some())
            .map(|(id, field)| Upgrade { id, field })
            .collect();
        let (hulls, modules) = sort_by_research(&all)
            .into_iter()
            .partition(|upgrade| upgrade.is_hull());
        Self {
            ship,
            hulls,
            other_hulls: Vec::new(),
            modules,
        }
    }

    /// Keeps only the hulls whose component has this name, such as `A_Hull`.
    pub fn keep_hull(&mut self, name: &str) {
        let has_name = |hull: &mut Upgrade<'a>| hull.components("hull").next() == Some(name);
        let others = self.hulls.extract_if(.., |hull| !has_name(hull));
        self.other_hulls.extend(others);
    }

    /// Returns the hulls, from stock to top.
    pub fn hulls(&self) -> &[Upgrade<'a>] {
        &self.hulls
    }

    /// Returns the objects that the upgrades were read from.
    pub fn fields(&self) -> impl Iterator<Item = Field<'a>> {
        let all = self.hulls.iter().chain(&self.modules);
        all.map(|upgrade| upgrade.field)
    }

    /// Returns the components that a hull can carry in a role, from stock to top.
    pub fn choices_on(&self, hull: Upgrade<'a>, role: &str) -> Vec<Field<'a>> {
        let names = fitting(hull, role, &self.research_ranks(role)).into_iter();
        names.filter_map(|name| self.ship.get(name)).collect()
    }

    /// Returns the choices for a role on each hull, from the stock hull to the top one.
    ///
    /// Hulls name no components for some roles, such as engines and squadrons. Then every module
    /// fits every hull, and the result is one list of choices, without a hull.
    pub fn choices_by_hull(&self, role: &str) -> Vec<Choices<'a, &'a str>> {
        let first_component = |upgrade: &Upgrade<'a>| upgrade.components(role).next();
        let mut all_hulls = self.hulls.iter().chain(&self.other_hulls);
        if all_hulls.find_map(first_component).is_none() {
            let names = self.modules.iter().filter_map(first_component).collect();
            return vec![Choices { hull: None, names }];
        }

        let ranks = self.research_ranks(role);
        let mut by_list = HashMap::new();
        let on_hull = |&hull: &Upgrade<'a>| {
            let names = by_list
                .entry(hull.list_id(role))
                .or_insert_with(|| Rc::from(fitting(hull, role, &ranks)));
            Choices {
                hull: Some(hull.id),
                names: Rc::clone(names),
            }
        };
        self.hulls.iter().map(on_hull).collect()
    }

    /// Numbers the components that modules install in a role, in the order of research.
    fn research_ranks(&self, role: &str) -> HashMap<&'a str, usize> {
        let mut ranks = HashMap::new();
        let mut seen_lists = HashSet::new();
        let modules = self.modules.iter();
        let modules = modules.filter(|module| seen_lists.insert(module.list_id(role)));
        for name in modules.flat_map(|module| module.components(role)) {
            if self.ship.get(name).is_some() {
                let next = ranks.len();
                ranks.entry(name).or_insert(next);
            }
        }
        ranks
    }
}

/// What one hull can carry in a role.
pub struct Choices<'a, N> {
    /// The hull's id, or `None` if the choices are the same for all hulls.
    pub hull: Option<&'a str>,
    /// The names of the components, from stock to top. Hulls that share a list share this too.
    pub names: Rc<[N]>,
}

/// Returns the names of the components that both a hull and a module have for a role, from stock to
/// top. If no module has one of them, the hull's first component is built in.
fn fitting<'a>(hull: Upgrade<'a>, role: &str, ranks: &HashMap<&str, usize>) -> Vec<&'a str> {
    let mut names: Vec<_> = hull.components(role).collect();
    let built_in = names.first().copied();
    names.retain(|name| ranks.contains_key(name));
    names.sort_by_key(|name| ranks[name]);
    names.dedup();
    if names.is_empty() {
        names.extend(built_in);
    }
    names
}

/// Sorts upgrades by their `prev` links, since names do not tell the order. Upgrades in a cycle are
/// left out.
fn sort_by_research<'a>(all: &[Upgrade<'a>]) -> Vec<Upgrade<'a>> {
    let ids: HashSet<&str> = all.iter().map(|upgrade| upgrade.id).collect();
    let mut ordered = Vec::new();
    let mut successors: HashMap<&str, Vec<Upgrade<'a>>> = HashMap::new();
    for &upgrade in all {
        match upgrade.predecessor().filter(|id| ids.contains(id)) {
            Some(id) => successors.entry(id).or_default().push(upgrade),
            None => ordered.push(upgrade),
        }
    }

    let mut next = 0;
    while let Some(upgrade) = ordered.get(next) {
        ordered.extend(successors.remove(upgrade.id).unwrap_or_default());
        next += 1;
    }
    ordered
}
