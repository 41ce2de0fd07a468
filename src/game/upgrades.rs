//! Sorts a ship's upgrades by research order, and finds the components that they install.

use std::collections::{HashMap, HashSet};

use crate::asset::params::Field;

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
        let names = self.field.get("components").and_then(|all| all.get(role));
        names
            .into_iter()
            .flat_map(Field::items)
            .filter_map(Field::as_text)
    }
}

/// All upgrades of one ship.
pub struct Upgrades<'a> {
    ship: Field<'a>,
    /// The hulls, each after its predecessor.
    hulls: Vec<Upgrade<'a>>,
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
            modules,
        }
    }

    /// Returns the hulls, from stock to top.
    pub fn hulls(&self) -> &[Upgrade<'a>] {
        &self.hulls
    }

    /// Returns the first component that an upgrade has for a role.
    pub fn component(&self, upgrade: Upgrade<'a>, role: &str) -> Option<Field<'a>> {
        self.ship.get(upgrade.components(role).next()?)
    }

    /// Returns the components that the top hull can carry in a role, from stock to top.
    pub fn choices(&self, role: &str) -> Vec<Field<'a>> {
        match self.hulls.last() {
            Some(&top_hull) => self.choices_on(top_hull, role),
            None => Vec::new(),
        }
    }

    /// Like [`choices`](Self::choices), for any hull.
    pub fn choices_on(&self, hull: Upgrade<'a>, role: &str) -> Vec<Field<'a>> {
        let mut fitting: HashSet<&str> = hull.components(role).collect();
        let chosen: Vec<_> = self
            .modules
            .iter()
            .flat_map(|module| module.components(role))
            .filter(|name| fitting.remove(name))
            .filter_map(|name| self.ship.get(name))
            .collect();
        if chosen.is_empty() {
            return self.component(hull, role).into_iter().collect();
        }
        chosen
    }

    /// Returns the component of the last module that fills a role, whatever the hull.
    pub fn top_module(&self, role: &str) -> Option<Field<'a>> {
        let mut from_top = self.modules.iter().rev();
        from_top.find_map(|&module| self.component(module, role))
    }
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
