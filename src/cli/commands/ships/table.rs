//! One row for each ship: aligned for a terminal, or as CSV.

use std::fmt::Display;

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::cli::write::text_cell;
use crate::game::sheet::Sheet;
use crate::util::text::Escaped;

/// Without it Excel reads the file in the system's code page, and garbles accents.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const GAP: &str = "  ";
/// A longer cell pushes its own row along, and not every row.
const WIDEST_COLUMN: usize = 48;

struct Column {
    title: &'static str,
    /// As in the JSON.
    key: &'static str,
    kind: Kind,
    cell: fn(&Sheet<'_>) -> String,
}

#[derive(Clone, Copy)]
enum Kind {
    Text,
    Number,
}

#[rustfmt::skip]
const COLUMNS: [Column; 11] = [
    Column { title: "Name", key: "name", kind: Kind::Text, cell: |ship| ship.name.to_owned() },
    Column { title: "Tier", key: "tier", kind: Kind::Number, cell: |ship| or_blank(ship.tier) },
    Column { title: "Class", key: "class", kind: Kind::Text, cell: |ship| or_blank(ship.class) },
    Column { title: "Nation", key: "nation", kind: Kind::Text, cell: |ship| or_blank(ship.nation) },
    Column { title: "Stock HP", key: "hp_stock", kind: Kind::Number, cell: |ship| or_blank(ship.hp_stock) },
    Column { title: "Top HP", key: "hp_top", kind: Kind::Number, cell: |ship| or_blank(ship.hp_top) },
    Column { title: "Knots", key: "speed", kind: Kind::Number, cell: |ship| or_blank(ship.speed) },
    Column { title: "Detection km", key: "detection", kind: Kind::Number, cell: |ship| or_blank(ship.detection) },
    Column { title: "Reload s", key: "reload", kind: Kind::Number, cell: |ship| or_blank(ship.reload) },
    Column { title: "Range km", key: "range", kind: Kind::Number, cell: |ship| or_blank(ship.range) },
    Column { title: "Index", key: "index", kind: Kind::Text, cell: |ship| or_blank(ship.index) },
];

pub fn aligned(sheets: &[Sheet<'_>]) -> String {
    let mut rows = vec![COLUMNS.map(|column| column.title.to_owned())];
    for sheet in sheets {
        rows.push(COLUMNS.map(|column| Escaped((column.cell)(sheet).as_bytes()).to_string()));
    }

    let mut widths = [0; COLUMNS.len()];
    for row in &rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().clamp(*width, WIDEST_COLUMN);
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

pub fn csv(sheets: &[Sheet<'_>]) -> Result<Vec<u8>> {
    let mut rows = csv::Writer::from_writer(Vec::from(BYTE_ORDER_MARK));
    rows.write_record(COLUMNS.map(|column| column.key))?;
    for sheet in sheets {
        rows.write_record(COLUMNS.map(|column| {
            let cell = (column.cell)(sheet);
            match column.kind {
                Kind::Text => text_cell(cell.as_bytes()),
                Kind::Number => cell,
            }
        }))?;
    }
    Ok(rows.into_inner()?)
}

/// `format!` would count characters, of which those of Japanese and Chinese take two cells.
fn padded(cell: &str, width: usize, kind: Kind) -> String {
    let padding = " ".repeat(width.saturating_sub(cell.width()));
    match kind {
        Kind::Text => format!("{cell}{padding}"),
        Kind::Number => format!("{padding}{cell}"),
    }
}

fn or_blank(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
