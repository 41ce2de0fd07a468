//! Renders a table with one row for each ship, aligned for a terminal or as CSV, and sorts it.

use std::cmp::Reverse;
use std::fmt::Display;
use std::str::FromStr;

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::cli::write::csv_cell;
use crate::game::card::ShipCard;
use crate::game::{fold_name, fold_word};
use crate::util::text::Escaped;

/// Starts the CSV. Without it Excel reads the file in the system's code page, and garbles accents.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const GAP: &str = "  ";
/// The limit of a column's width. A longer cell shifts only the rest of its own row.
const MAX_COLUMN_WIDTH: usize = 48;

#[derive(Clone, Copy)]
struct Column {
    title: &'static str,
    /// The column's name in CSV, which is also its key in JSON.
    key: &'static str,
    kind: CellType,
    cell: fn(&ShipCard<'_>) -> String,
}

#[derive(Clone, Copy)]
enum CellType {
    Text,
    Number,
}

#[rustfmt::skip]
const COLUMNS: [Column; 11] = [
    Column { title: "Name", key: "name", kind: CellType::Text, cell: |ship| ship.name.to_owned() },
    Column { title: "Tier", key: "tier", kind: CellType::Number, cell: |ship| or_blank(ship.tier) },
    Column { title: "Class", key: "class", kind: CellType::Text, cell: |ship| or_blank(ship.class) },
    Column { title: "Nation", key: "nation", kind: CellType::Text, cell: |ship| or_blank(ship.nation) },
    Column { title: "Stock HP", key: "hp_stock", kind: CellType::Number, cell: |ship| or_blank(ship.hp_stock) },
    Column { title: "Top HP", key: "hp_top", kind: CellType::Number, cell: |ship| or_blank(ship.hp_top) },
    Column { title: "Knots", key: "speed", kind: CellType::Number, cell: |ship| or_blank(ship.speed) },
    Column { title: "Detection km", key: "detection", kind: CellType::Number, cell: |ship| or_blank(ship.detection) },
    Column { title: "Reload s", key: "reload", kind: CellType::Number, cell: |ship| or_blank(ship.reload) },
    Column { title: "Range km", key: "range", kind: CellType::Number, cell: |ship| or_blank(ship.range) },
    Column { title: "Index", key: "index", kind: CellType::Text, cell: |ship| or_blank(ship.index) },
];

/// The last column of the CSV. The aligned table marks a ship's name instead.
const GROUP: Column = Column {
    title: "Group",
    key: "group",
    kind: CellType::Text,
    cell: |ship| or_blank(ship.group),
};

fn csv_columns() -> impl Iterator<Item = Column> {
    COLUMNS.into_iter().chain([GROUP])
}

/// A column to sort by, parsed from its key or title. A leading `-` makes the order descending.
#[derive(Clone)]
pub struct SortKey {
    column: Column,
    is_descending: bool,
}

impl FromStr for SortKey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let word = fold_word(text);
        let word = if word == "hp" { "hptop" } else { &word };
        let is_named =
            |column: &Column| fold_word(column.key) == word || fold_word(column.title) == word;
        let Some(column) = csv_columns().find(is_named) else {
            let keys = Vec::from_iter(csv_columns().map(|column| column.key));
            return Err(format!("the columns are: {}", keys.join(", ")));
        };
        Ok(Self {
            column,
            is_descending: text.starts_with('-'),
        })
    }
}

/// A cell in a form that can be ordered.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum SortValue {
    /// Figures are shown with at most three decimals, so thousandths keep their order.
    Thousandths(i64),
    Text(String),
}

impl Column {
    /// Returns a ship's cell for sorting, or `None` if it is blank.
    fn sort_value(&self, card: &ShipCard<'_>) -> Option<SortValue> {
        let cell = (self.cell)(card);
        match self.kind {
            CellType::Text => (!cell.is_empty()).then(|| SortValue::Text(fold_name(&cell))),
            CellType::Number => {
                let number: f64 = cell.parse().ok()?;
                Some(SortValue::Thousandths((number * 1000.0).round() as i64))
            }
        }
    }
}

/// Sorts by the first key, and ties by the next. Blank cells come last in either direction.
pub fn sort(cards: &mut [ShipCard<'_>], keys: &[SortKey]) {
    // The sort is stable, so the key that is applied last counts most.
    for key in keys.iter().rev() {
        if key.is_descending {
            cards.sort_by_cached_key(|card| Reverse(key.column.sort_value(card)));
        } else {
            cards.sort_by_cached_key(|card| {
                let value = key.column.sort_value(card);
                (value.is_none(), value)
            });
        }
    }
}

/// Returns the table with aligned columns. The name of a ship that is not playable is marked.
pub fn aligned(cards: &[ShipCard<'_>]) -> String {
    let mut rows = vec![COLUMNS.map(|column| column.title.to_owned())];
    for card in cards {
        let mut row = COLUMNS.map(|column| Escaped((column.cell)(card).as_bytes()).to_string());
        if let Some(label) = card.availability.label() {
            row[0] += &format!(" ({label})");
        }
        rows.push(row);
    }

    let mut widths = [0; COLUMNS.len()];
    for row in &rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().clamp(*width, MAX_COLUMN_WIDTH);
        }
    }

    let mut table = String::new();
    for row in &rows {
        let cells: Vec<String> = (0..COLUMNS.len())
            .map(|at| padded(&row[at], widths[at], COLUMNS[at].kind))
            .collect();
        table += cells.join(GAP).trim_end();
        table.push('\n');
    }
    table
}

/// Returns the table as CSV, under a header row.
pub fn csv(cards: &[ShipCard<'_>]) -> Result<Vec<u8>> {
    let mut rows = csv::Writer::from_writer(Vec::from(BYTE_ORDER_MARK));
    rows.write_record(csv_columns().map(|column| column.key))?;
    for card in cards {
        rows.write_record(csv_columns().map(|column| {
            let cell = (column.cell)(card);
            match column.kind {
                CellType::Text => csv_cell(cell.as_bytes()),
                CellType::Number => cell,
            }
        }))?;
    }
    Ok(rows.into_inner()?)
}

/// Pads `cell` to `width` terminal columns. `format!` would count characters, but a Japanese or
/// Chinese one is two columns wide.
fn padded(cell: &str, width: usize, kind: CellType) -> String {
    let padding = " ".repeat(width.saturating_sub(cell.width()));
    match kind {
        CellType::Text => format!("{cell}{padding}"),
        CellType::Number => format!("{padding}{cell}"),
    }
}

fn or_blank(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
