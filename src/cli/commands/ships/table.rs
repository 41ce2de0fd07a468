//! Renders a table with one row for each ship, aligned for a terminal or as CSV.

use std::fmt::Display;

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::cli::write::csv_cell;
use crate::game::card::ShipCard;
use crate::util::text::Escaped;

/// Starts the CSV. Without it Excel reads the file in the system's code page, and garbles accents.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const GAP: &str = "  ";
/// The limit of a column's width. A longer cell shifts only the rest of its own row.
const MAX_COLUMN_WIDTH: usize = 48;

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

/// Returns the table with aligned columns.
pub fn aligned(cards: &[ShipCard<'_>]) -> String {
    let mut rows = vec![COLUMNS.map(|column| column.title.to_owned())];
    for card in cards {
        rows.push(COLUMNS.map(|column| Escaped((column.cell)(card).as_bytes()).to_string()));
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
    rows.write_record(COLUMNS.map(|column| column.key))?;
    for card in cards {
        rows.write_record(COLUMNS.map(|column| {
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
