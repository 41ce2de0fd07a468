//! Compares the cards that one ship has in two builds.
//!
//! Names of components and entries are reused and swapped between patches, so modules are paired by
//! their place in the research order: stock with stock, and top with top.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::Hash;

use indexmap::{IndexMap, IndexSet};

use super::verdict::Verdict;
use crate::game::card::{Row, Section, Stage, Stat, StatKind, Value};

/// A figure that this many rows have is common.
const COMMON_FIGURE: usize = 20;
const CONSUMABLE: &str = "Consumable";
/// Ends the key of a figure that a card has only where it differs from the top module's.
const STOCK_SUFFIX: &str = "_stock";

/// One difference between two cards.
pub struct CardChange<'a> {
    pub section: Section,
    /// The module that changed, or `None` if the change is the same for all modules.
    pub module: Option<ModuleName<'a>>,
    pub difference: CardDifference<'a>,
}

/// Tells a module from the others of its section.
#[derive(Clone, Copy)]
pub struct ModuleName<'a> {
    pub stage: Stage,
    /// The hull that it is or comes with.
    pub hull: Option<&'a str>,
}

/// What differs within a section of the card.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum CardDifference<'a> {
    /// The ship has more or fewer hulls.
    HullCount {
        old: usize,
        new: usize,
    },
    Figure {
        part: Part<'a>,
        quantity: Quantity,
        old: Option<Value>,
        new: Option<Value>,
        verdict: Option<Verdict>,
    },
    /// Another gun, shell or consumable took the part's place. Its figures follow.
    Replaced {
        subject: &'static str,
        old: &'a str,
        new: &'a str,
    },
    Added(Part<'a>, Vec<(Quantity, Value)>),
    Removed(Part<'a>, Vec<(Quantity, Value)>),
}

/// A gun, a shell, a consumable or a module itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Part<'a> {
    /// What it is, such as `HE shell`.
    pub subject: &'static str,
    /// Its display name, where the subject alone does not say which part is meant.
    pub name: Option<&'a str>,
}

impl<'a> Part<'a> {
    /// Names the part of a row. A consumable goes by its entry's name if it has no other.
    fn named(row: &Row<'a>) -> Self {
        let name = match row.subject {
            CONSUMABLE => Some(row.name),
            "" => None,
            _ => display_name(row),
        };
        let subject = row.subject;
        Self { subject, name }
    }
}

/// What a figure measures, and in which unit.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Quantity {
    pub label: &'static str,
    pub suffix: String,
}

impl Quantity {
    fn new(kind: &StatKind) -> Self {
        Self {
            label: kind.label,
            suffix: kind.unit_suffix(),
        }
    }
}

/// The rows of one module.
type Module<'r, 'a> = Vec<&'r Row<'a>>;
/// The modules of one section.
type Modules<'r, 'a> = BTreeMap<Stage, Module<'r, 'a>>;

/// The rows of one ship's card in the two builds.
pub struct CardPair<'a> {
    pub old: Vec<Row<'a>>,
    pub new: Vec<Row<'a>>,
}

/// The result of [`compare_cards`].
pub struct CardComparison<'a> {
    /// The differences of each pair, in the card's order.
    pub changes: Vec<Vec<CardChange<'a>>>,
    /// The labels of the figures that were left out, because only one build has them.
    pub incomparable: BTreeSet<(Section, &'static str)>,
}

/// Compares the two cards of each pair.
pub fn compare_cards<'a>(cards: &[CardPair<'a>]) -> CardComparison<'a> {
    let incomparable = figures_of_one_build(cards);
    let is_comparable = |change: &CardChange<'_>| match &change.difference {
        CardDifference::Figure { quantity, .. } => {
            !incomparable.contains(&(change.section, quantity.label))
        }
        _ => true,
    };
    let compare = |pair: &CardPair<'a>| {
        let mut changes = compare_pair(&pair.old, &pair.new);
        changes.retain(is_comparable);
        changes
    };
    CardComparison {
        changes: cards.iter().map(compare).collect(),
        incomparable,
    }
}

/// Returns the labels of the figures that are common in one build and absent from the other. The
/// game has then changed how it stores them, and the ships have not changed.
fn figures_of_one_build(cards: &[CardPair<'_>]) -> BTreeSet<(Section, &'static str)> {
    let mut counts: foldhash::HashMap<_, [usize; 2]> = foldhash::HashMap::default();
    for pair in cards {
        for (side, rows) in [&pair.old, &pair.new].into_iter().enumerate() {
            for row in rows {
                for stat in &row.stats {
                    counts.entry((row.section, stat.kind.label)).or_default()[side] += 1;
                }
            }
        }
    }
    counts.retain(|_, &mut [old, new]| old.min(new) == 0 && old.max(new) >= COMMON_FIGURE);
    counts.into_keys().collect()
}

fn compare_pair<'a>(old: &[Row<'a>], new: &[Row<'a>]) -> Vec<CardChange<'a>> {
    let is_same = |(old, new): (&Row<'_>, &Row<'_>)| {
        (old.section, old.stage, old.id, &old.stats) == (new.section, new.stage, new.id, &new.stats)
    };
    if old.len() == new.len() && old.iter().zip(new).all(is_same) {
        return Vec::new();
    }

    let mut sections: BTreeMap<Section, [Modules<'_, 'a>; 2]> = BTreeMap::new();
    for (side, rows) in [old, new].into_iter().enumerate() {
        for row in rows {
            let modules = &mut sections.entry(row.section).or_default()[side];
            modules.entry(row.stage).or_default().push(row);
        }
    }

    let mut changes = Vec::new();
    for (section, [old, new]) in sections {
        compare_section(section, &old, &new, &mut changes);
    }
    changes
}

fn compare_section<'r, 'a>(
    section: Section,
    old: &Modules<'r, 'a>,
    new: &Modules<'r, 'a>,
    changes: &mut Vec<CardChange<'a>>,
) {
    let mut push = |module, difference| {
        changes.push(CardChange {
            section,
            module,
            difference,
        });
    };
    if section == Section::Hull && old.len() != new.len() {
        let (old, new) = (old.len(), new.len());
        push(None, CardDifference::HullCount { old, new });
    }

    let pairs = pair_modules(old, new);
    let mut modules_by_difference: IndexMap<_, Vec<_>> = IndexMap::new();
    for pair in &pairs {
        for difference in compare_modules(pair.old, pair.new) {
            let modules = modules_by_difference.entry(difference).or_default();
            modules.push(pair.name);
        }
    }
    for (difference, modules) in modules_by_difference {
        if modules.len() == pairs.len() {
            push(None, difference);
            continue;
        }
        for module in modules {
            push(Some(module), difference.clone());
        }
    }
}

/// Two versions of a module. A side that lacks the module has no rows.
struct ModulePair<'m, 'r, 'a> {
    name: ModuleName<'a>,
    old: &'m [&'r Row<'a>],
    new: &'m [&'r Row<'a>],
}

impl<'m, 'r, 'a> ModulePair<'m, 'r, 'a> {
    fn new(old: &'m [&'r Row<'a>], new: &'m [&'r Row<'a>]) -> Self {
        // A ship's only module is both stock and top, so the other side says which is meant.
        let mut rows = new.iter().chain(old);
        let named = rows.find(|row| row.stage != Stage::Only);
        let name = ModuleName {
            stage: named.map_or(Stage::Only, |row| row.stage),
            hull: named.and_then(|row| row.hull),
        };
        Self { name, old, new }
    }
}

/// Pairs the modules of one section, from stock to top.
fn pair_modules<'m, 'r, 'a>(
    old: &'m Modules<'r, 'a>,
    new: &'m Modules<'r, 'a>,
) -> Vec<ModulePair<'m, 'r, 'a>> {
    let at = |modules: &'m Modules<'r, 'a>, stage| {
        let module = modules.get(&stage).or_else(|| modules.get(&Stage::Only));
        module.map_or(&[][..], Vec::as_slice)
    };
    let pair = |stage| ModulePair::new(at(old, stage), at(new, stage));
    let mut stages = old.keys().chain(new.keys());
    if stages.all(|&stage| stage == Stage::Only) {
        return vec![pair(Stage::Only)];
    }

    let mut pairs = vec![pair(Stage::Stock)];
    if middle_modules(old).count() == middle_modules(new).count() {
        let both = middle_modules(old).zip(middle_modules(new));
        pairs.extend(both.map(|(old, new)| ModulePair::new(old, new)));
    } else {
        // Positions no longer say which of the middle modules belong together.
        pairs.extend(middle_modules_not_in(old, new).map(|old| ModulePair::new(old, &[])));
        pairs.extend(middle_modules_not_in(new, old).map(|new| ModulePair::new(&[], new)));
    }
    pairs.push(pair(Stage::Top));
    pairs
}

fn middle_modules<'m, 'r, 'a>(
    modules: &'m Modules<'r, 'a>,
) -> impl Iterator<Item = &'m Module<'r, 'a>> {
    let middle = modules.range(Stage::Middle(0)..Stage::Top);
    middle.map(|(_, module)| module)
}

fn middle_modules_not_in<'m, 'r, 'a>(
    modules: &'m Modules<'r, 'a>,
    others: &'m Modules<'r, 'a>,
) -> impl Iterator<Item = &'m Module<'r, 'a>> {
    let content = |module: &'m Module<'r, 'a>| Vec::from_iter(module.iter().map(|row| &row.stats));
    let known: HashSet<_> = others.values().map(content).collect();
    middle_modules(modules).filter(move |module| !known.contains(&content(module)))
}

fn compare_modules<'a>(old: &[&Row<'a>], new: &[&Row<'a>]) -> IndexSet<CardDifference<'a>> {
    let mut rows = RowPairs::new(old, new);
    rows.pair_by(|row| (row.subject, row.id, row.stats.clone()));
    rows.pair_by(|row| (row.subject, row.id));
    rows.pair_by(|row| row.key.clone());

    let old_counts = count_subjects(old);
    let new_counts = count_subjects(new);

    let mut differences = IndexSet::new();
    for row in rows.unpaired.into_iter().flatten() {
        differences.insert(CardDifference::Removed(Part::named(row), figures(row)));
    }
    for (&new, old) in new.iter().zip(rows.partners) {
        let Some(old) = old else {
            differences.insert(CardDifference::Added(Part::named(new), figures(new)));
            continue;
        };
        let mut part = Part::named(new);
        let is_one_of_several = old_counts[old.subject] > 1 || new_counts[new.subject] > 1;
        if !is_one_of_several && new.subject != CONSUMABLE {
            part.name = None;
        }
        let is_regrouped = old_counts[old.subject] != new_counts[new.subject];
        differences.extend(replacement(old, new));
        differences.extend(compare_figures(old, new, part, is_regrouped));
    }
    join_mounts(differences, &new_counts)
}

/// Replaces a change that every kind of mount or shell has alike by one that names none of them.
fn join_mounts<'a>(
    differences: IndexSet<CardDifference<'a>>,
    subject_counts: &HashMap<&'static str, usize>,
) -> IndexSet<CardDifference<'a>> {
    let mut alike: IndexMap<_, Vec<_>> = IndexMap::new();
    for difference in differences {
        let mut nameless = difference.clone();
        if let CardDifference::Figure { part, .. } = &mut nameless
            && part.subject != CONSUMABLE
        {
            part.name = None;
        }
        alike.entry(nameless).or_default().push(difference);
    }

    let mut joined = IndexSet::new();
    for (nameless, named) in alike {
        match &nameless {
            CardDifference::Figure { part, .. } if named.len() == subject_counts[part.subject] => {
                joined.insert(nameless);
            }
            _ => joined.extend(named),
        }
    }
    joined
}

/// Finds for each new row of a module the old row that it continues.
struct RowPairs<'m, 'r, 'a> {
    new: &'m [&'r Row<'a>],
    /// The old row of each new row.
    partners: Vec<Option<&'r Row<'a>>>,
    /// The old rows. One that has found its partner is `None`.
    unpaired: Vec<Option<&'r Row<'a>>>,
}

impl<'m, 'r, 'a> RowPairs<'m, 'r, 'a> {
    fn new(old: &[&'r Row<'a>], new: &'m [&'r Row<'a>]) -> Self {
        Self {
            new,
            partners: vec![None; new.len()],
            unpaired: old.iter().copied().map(Some).collect(),
        }
    }

    /// Pairs the rows that are still single and have the same key.
    fn pair_by<Key: Eq + Hash>(&mut self, key: impl Fn(&Row<'a>) -> Key) {
        let mut positions: HashMap<Key, Vec<usize>> = HashMap::new();
        for (position, row) in self.unpaired.iter().enumerate().rev() {
            if let Some(row) = row {
                positions.entry(key(row)).or_default().push(position);
            }
        }
        for (row, partner) in self.new.iter().zip(&mut self.partners) {
            if partner.is_none()
                && let Some(position) = positions.get_mut(&key(row)).and_then(Vec::pop)
            {
                *partner = self.unpaired[position].take();
            }
        }
    }
}

fn count_subjects(rows: &[&Row<'_>]) -> HashMap<&'static str, usize> {
    let mut counts = HashMap::new();
    for row in rows {
        *counts.entry(row.subject).or_default() += 1;
    }
    counts
}

/// Returns a row's name, unless the build has no text for it.
fn display_name<'a>(row: &Row<'a>) -> Option<&'a str> {
    Some(row.name).filter(|name| !name.is_empty() && *name != row.id)
}

fn replacement<'a>(old: &Row<'a>, new: &Row<'a>) -> Option<CardDifference<'a>> {
    let is_other_part = !new.subject.is_empty() && old.id != new.id && old.name != new.name;
    is_other_part.then_some(CardDifference::Replaced {
        subject: new.subject,
        old: display_name(old)?,
        new: display_name(new)?,
    })
}

/// `is_regrouped` says that the module has gained or lost a kind of this part.
fn compare_figures<'a>(
    old: &Row<'a>,
    new: &Row<'a>,
    part: Part<'a>,
    is_regrouped: bool,
) -> Vec<CardDifference<'a>> {
    let differs = |key| value(old, key) != value(new, key);
    let is_rearranged = differs("count") && (is_regrouped || differs("barrels"));
    let is_lost = |stat: &&Stat| new.stats.iter().all(|kept| kept.kind.key != stat.kind.key);

    let mut differences = Vec::new();
    for stat in new.stats.iter().chain(old.stats.iter().filter(is_lost)) {
        let old = value(old, stat.kind.key);
        let new = value(new, stat.kind.key);
        if old != new {
            differences.push(CardDifference::Figure {
                part,
                quantity: Quantity::new(stat.kind),
                old,
                new,
                verdict: Verdict::new(stat.kind, old, new, is_rearranged),
            });
        }
    }
    differences
}

fn value(row: &Row<'_>, key: &str) -> Option<Value> {
    let find = |key: &str| row.stats.iter().find(|stat| stat.kind.key == key);
    let stat = find(key).or_else(|| find(key.strip_suffix(STOCK_SUFFIX)?))?;
    Some(stat.value)
}

fn figures(row: &Row<'_>) -> Vec<(Quantity, Value)> {
    let stats = row.stats.iter();
    stats
        .map(|stat| (Quantity::new(stat.kind), stat.value))
        .collect()
}
