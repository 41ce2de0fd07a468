//! Sorts what a ship can carry into stock, middle and top modules.

use std::hash::Hash;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::source::{ShipSource, Source};
use crate::game::upgrades::Choices;

/// A module's place in the order of research.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stage {
    /// It is both the stock and the top module.
    Only,
    Stock,
    /// Those between stock and top, numbered from 1.
    Middle(usize),
    Top,
}

impl Stage {
    /// Returns the word for a module that is one of several.
    pub fn label(self) -> Option<&'static str> {
        match self {
            Self::Only => None,
            Self::Stock => Some("stock"),
            Self::Middle(_) => Some("middle"),
            Self::Top => Some("top"),
        }
    }

    /// Returns the stage of the item at `position` in a list that runs from stock to top.
    pub(super) fn from_position(position: usize, count: usize) -> Self {
        match position {
            _ if count == 1 => Self::Only,
            0 => Self::Stock,
            _ if position + 1 == count => Self::Top,
            _ => Self::Middle(position),
        }
    }
}

impl Serialize for Stage {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.label().unwrap_or("only"))
    }
}

/// One choice for a role, such as the stock torpedo tubes.
#[derive(Serialize)]
pub(super) struct Module<'a, T> {
    pub stage: Stage,
    /// The name of the first hull that carries it, or of the top hull for the top module. `None` if
    /// all hulls carry it.
    pub hull: Option<&'a str>,
    #[serde(flatten)]
    pub contents: T,
}

/// Returns what the ship carries once everything is researched.
pub(super) fn top<'m, T>(modules: &'m [Module<'_, T>]) -> Option<&'m T> {
    let last = modules.last()?;
    matches!(last.stage, Stage::Only | Stage::Top).then_some(&last.contents)
}

/// Reads the modules of one role. `read` returns `None` for a component that holds nothing.
pub(super) fn for_role<'r, 'a, T: Clone + Eq + Hash>(
    ship: &ShipSource<'r, 'a>,
    role: &str,
    read: impl Fn(Source<'r, 'a>) -> Option<T>,
) -> Vec<Module<'a, T>> {
    let by_hull = ship.upgrades.choices_by_hull(role);
    from_choices(ship, &by_hull, |name| {
        read(Some(ship.entry.child(name)).filter(|component| component.exists())?)
    })
}

/// The hulls that can carry a module, as positions in the order of research.
struct Carriers {
    first: usize,
    last: usize,
    count: usize,
}

/// Reads the modules that each hull can carry. Those with equal contents count as one.
///
/// The stock module is the first choice of the first hull, and the top module is the last choice of
/// the last hull. Either is missing if that hull carries nothing.
pub(super) fn from_choices<'a, N: Copy + Eq + Hash, T: Clone + Eq + Hash>(
    ship: &ShipSource<'_, 'a>,
    by_hull: &[Choices<'a, N>],
    read: impl Fn(N) -> Option<T>,
) -> Vec<Module<'a, T>> {
    let by_hull = without_repeats(by_hull);
    let mut distinct: IndexMap<T, Carriers, RandomState> = IndexMap::default();
    let mut positions: HashMap<N, Option<usize>> = HashMap::default();
    let mut stock = None;
    let mut top = None;
    for (hull, choices) in by_hull.iter().enumerate() {
        top = None;
        for &name in choices.names.iter() {
            let position = positions.entry(name).or_insert_with(|| {
                let entry = distinct.entry(read(name)?);
                let position = entry.index();
                entry.or_insert(Carriers {
                    first: hull,
                    last: hull,
                    count: 0,
                });
                Some(position)
            });
            let Some(position) = *position else {
                continue;
            };
            let carriers = &mut distinct[position];
            if carriers.count == 0 || carriers.last != hull {
                carriers.last = hull;
                carriers.count += 1;
            }
            if hull == 0 {
                stock.get_or_insert(position);
            }
            top = Some(position);
        }
    }

    let module = |(stage, position): (Stage, usize)| {
        let (contents, carriers) = distinct.get_index(position)?;
        let named = if stage == Stage::Top {
            by_hull.last()?
        } else {
            by_hull.get(carriers.first)?
        };
        let hull = named.hull.filter(|_| carriers.count < by_hull.len());
        Some(Module {
            stage,
            hull: hull.map(|id| ship.entry.display_name(id).unwrap_or(id)),
            contents: contents.clone(),
        })
    };
    let stages = assign_stages(distinct.len(), stock, top);
    stages.into_iter().filter_map(module).collect()
}

/// Leaves out the middle hulls that share their list of choices with an earlier hull.
fn without_repeats<'c, 'a, N>(by_hull: &'c [Choices<'a, N>]) -> Vec<&'c Choices<'a, N>> {
    let Some((top, earlier)) = by_hull.split_last() else {
        return Vec::new();
    };
    let mut seen = HashSet::default();
    let is_new = |choices: &&Choices<'a, N>| seen.insert(choices.names.as_ptr());
    earlier.iter().filter(is_new).chain([top]).collect()
}

/// Returns each stage with the position of its module, from stock to top.
fn assign_stages(count: usize, stock: Option<usize>, top: Option<usize>) -> Vec<(Stage, usize)> {
    if count == 1 && stock == top && stock.is_some() {
        return vec![(Stage::Only, 0)];
    }
    let middle = (0..count).filter(|&position| ![stock, top].contains(&Some(position)));
    let mut stages = Vec::from_iter(stock.map(|position| (Stage::Stock, position)));
    stages.extend((1..).map(Stage::Middle).zip(middle));
    stages.extend(top.map(|position| (Stage::Top, position)));
    stages
}
