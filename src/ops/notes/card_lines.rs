//! Puts one difference between two cards into words.

use std::collections::{HashMap, HashSet};

use super::document::ListItem;
use super::escape::{Escaper, number};
use super::phrase::{Phrase, phrase};
use crate::game::card::{Section, Stage, Value};
use crate::game::patch::{CardChange, CardDifference, ModuleName, Part, Quantity, Verdict};

/// The subjects that add nothing to the title of their section, as in "main battery, reload".
const IMPLIED_SUBJECTS: [&str; 4] = ["Guns", "Tubes", "Aircraft", "Consumable"];

/// The brief notes sum up a figure that has more than this many different changes.
const MAX_DIFFERENT_CHANGES: usize = 60;

/// One figure with one verdict, on any ship and module.
type FigureKey<'a> = (Section, Part<'a>, &'static str, Option<Verdict>);

/// The figures that change all over the fleet, by amounts that differ from ship to ship.
#[derive(Default)]
pub struct WidespreadFigures<'a>(HashSet<FigureKey<'a>>);

impl<'a> WidespreadFigures<'a> {
    /// Finds them among the changes of all ships.
    pub fn new(changes: &[Vec<CardChange<'a>>]) -> Self {
        let mut differences: HashMap<_, HashSet<_>> = HashMap::new();
        for change in changes.iter().flatten() {
            if let Some(key) = figure_key(change) {
                differences
                    .entry(key)
                    .or_default()
                    .insert(&change.difference);
            }
        }
        differences.retain(|_, different| different.len() > MAX_DIFFERENT_CHANGES);
        Self(differences.into_keys().collect())
    }

    /// Words a change to one of these figures without its amounts, so that the ships share the line.
    pub fn summary(&self, change: &CardChange<'a>, escaper: Escaper) -> Option<ListItem> {
        let (section, part, label, verdict) = *self.0.get(&figure_key(change)?)?;
        let mut words = place(section, None, part, escaper);
        words.push(format!("{label}, by different amounts").into());
        Some(ListItem {
            verdict,
            ..ListItem::new(Phrase::join(&words, ", "))
        })
    }
}

fn figure_key<'a>(change: &CardChange<'a>) -> Option<FigureKey<'a>> {
    let CardDifference::Figure {
        part,
        quantity,
        verdict,
        ..
    } = &change.difference
    else {
        return None;
    };
    Some((change.section, *part, quantity.label, *verdict))
}

/// Words a change like `stock torpedoes, reload 90 → 70 s`.
pub fn line(change: &CardChange<'_>, escaper: Escaper) -> ListItem {
    let place = |part| place(change.section, change.module, part, escaper);
    let mut line_verdict = None;
    let text = match &change.difference {
        CardDifference::HullCount { old, new } => format!("hulls {old} → {new}").into(),
        CardDifference::Figure {
            part,
            quantity,
            old,
            new,
            verdict,
        } => {
            line_verdict = *verdict;
            let mut words = place(*part);
            words.push(amounts(quantity, *old, *new).into());
            Phrase::join(&words, ", ")
        }
        &CardDifference::Replaced { subject, old, new } => {
            let mut words = place(Part {
                subject,
                name: None,
            });
            words.push(phrase![escaper.text(new), " replaces ", escaper.text(old)]);
            Phrase::join(&words, ", ")
        }
        CardDifference::Added(part, figures) => {
            whole_part("Added: ", change, &place(*part), figures)
        }
        CardDifference::Removed(part, figures) => {
            whole_part("Removed: ", change, &place(*part), figures)
        }
    };
    ListItem {
        verdict: line_verdict,
        ..ListItem::new(text)
    }
}

/// Returns the words that say where on the ship a change is: the module, and then the part.
fn place(
    section: Section,
    module: Option<ModuleName<'_>>,
    part: Part<'_>,
    escaper: Escaper,
) -> Vec<Phrase> {
    let title = lower_case_word(section.title());
    let mut words = Vec::new();
    match module {
        Some(module) => words.push(module_name(module, title, escaper)),
        None if matches!(section, Section::Hull | Section::Consumables) => {}
        None => words.push(title.into()),
    }

    let is_implied = part.subject.is_empty()
        || IMPLIED_SUBJECTS.contains(&part.subject)
        || (section == Section::Torpedoes && part.subject == "Torpedo");
    match part.name {
        Some(name) => words.push(escaper.text(name)),
        None if is_implied => {}
        None => words.push(lower_case_word(part.subject).into()),
    }
    words
}

fn module_name(module: ModuleName<'_>, title: String, escaper: Escaper) -> Phrase {
    match (module.stage, module.hull) {
        (Stage::Only, _) => title.into(),
        (Stage::Stock, _) => format!("stock {title}").into(),
        (Stage::Top, _) => format!("top {title}").into(),
        (Stage::Middle(_), Some(hull)) => phrase![title, " of ", escaper.text(hull)],
        (Stage::Middle(position), None) => format!("middle {title} {position}").into(),
    }
}

/// Lowers `Bomb`, but not `HE shell`.
fn lower_case_word(subject: &str) -> String {
    if subject.chars().skip(1).any(char::is_uppercase) {
        return subject.to_owned();
    }
    subject.to_lowercase()
}

fn whole_part(
    verb: &str,
    change: &CardChange<'_>,
    place: &[Phrase],
    figures: &[(Quantity, Value)],
) -> Phrase {
    let mut text = phrase![verb, Phrase::join(place, ", ")];
    if place.is_empty() {
        text.push(lower_case_word(change.section.title()));
    }
    let mut words = Vec::new();
    for (quantity, value) in figures {
        let amount = with_unit(quantity, Some(*value));
        words.push(format!("{} {amount}", quantity.label));
    }
    if !words.is_empty() {
        text.push(format!(" ({})", words.join(", ")));
    }
    text
}

/// Words two values with their label, such as `reload 28 → 30 s`.
fn amounts(quantity: &Quantity, old: Option<Value>, new: Option<Value>) -> String {
    let before = match (
        old.and_then(Value::as_number),
        new.and_then(Value::as_number),
    ) {
        (Some(old), Some(_)) => number(old),
        _ => with_unit(quantity, old),
    };
    format!("{} {before} → {}", quantity.label, with_unit(quantity, new))
}

fn with_unit(quantity: &Quantity, value: Option<Value>) -> String {
    let Some(value) = value else {
        return "none".to_owned();
    };
    match value.as_number() {
        Some(amount) => number(amount) + &quantity.suffix,
        None => value.to_string(),
    }
}
