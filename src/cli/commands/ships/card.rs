//! Renders a ship's card: all its statistics and its skins, as text.

use unicode_width::UnicodeWidthStr;

use crate::game::card::{Row, ShipCard, Stat, Value};
use crate::util::text::Escaped;

/// A line breaks between two statistics, so as not to exceed this many columns.
const LINE_WIDTH: usize = 100;
const ROW_INDENT: &str = "  ";
const CONTINUATION_INDENT: &str = "      ";

/// Returns the card of one ship.
pub fn render(card: &ShipCard<'_>) -> String {
    let facts = [
        card.tier.map(|tier| format!("tier {tier}")),
        card.class.map(str::to_owned),
        card.nation.map(str::to_owned),
        card.availability.label().map(str::to_owned),
        Some(format!("entry {}", card.id)),
    ];
    let mut text = line("", card.name, facts.into_iter().flatten());

    let mut last_heading = String::new();
    for row in card.rows() {
        let heading = row.heading();
        let title = row.title();
        // The statistics of a module as a whole come first, and stand beside its heading.
        if title.is_empty() {
            text += "\n";
            text += &line("", &heading, phrases(&row));
        } else {
            if heading != last_heading {
                text += "\n";
                text += &line("", &heading, []);
            }
            text += &line(ROW_INDENT, &title, phrases(&row));
        }
        last_heading = heading;
    }

    if !card.skins.is_empty() {
        text += "\nSkins\n";
    }
    for skin in &card.skins {
        let facts = [skin.index, skin.native.then_some("comes with the ship")];
        text += &line(
            ROW_INDENT,
            &skin.name,
            facts.into_iter().flatten().map(str::to_owned),
        );
    }
    text
}

/// Returns the statistics of a row in words. Mounts and barrels are joined, as in `4 x 2`.
fn phrases(row: &Row<'_>) -> Vec<String> {
    match row.stats.as_slice() {
        [count, barrels, rest @ ..]
            if [count.kind.key, barrels.kind.key] == ["count", "barrels"] =>
        {
            let mut phrases = vec![format!("{} x {}", count.value, barrels.value)];
            phrases.extend(rest.iter().map(phrase));
            phrases
        }
        stats => stats.iter().map(phrase).collect(),
    }
}

fn phrase(Stat { kind, value }: &Stat) -> String {
    match value {
        Value::Number(number) => format!("{} {number}{}", kind.label, kind.unit_suffix()),
        Value::Unlimited => format!("{value} {}", kind.label),
    }
}

/// Returns a name with a list of facts after it, escaped and wrapped.
fn line(indent: &str, name: &str, facts: impl IntoIterator<Item = String>) -> String {
    let mut text = format!("{indent}{}", Escaped(name.as_bytes()));
    let mut column = text.width();
    let mut separator = ':';
    for fact in facts {
        let fact = Escaped(fact.as_bytes()).to_string();
        let mut space = " ".to_owned();
        column += ", ".len() + fact.width();
        if column >= LINE_WIDTH {
            space = format!("\n{CONTINUATION_INDENT}");
            column = CONTINUATION_INDENT.len() + fact.width();
        }
        text += &format!("{separator}{space}{fact}");
        separator = ',';
    }
    text + "\n"
}
