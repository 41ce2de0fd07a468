//! Prints a listing that has folder totals or readable sizes, for `depack ls --depth` and
//! `--human`.

use std::io::Write;

use anyhow::Result;
use indicatif::HumanBytes;
use serde::Serialize;

use crate::cli::write::{RecordWriter, Terminator, json_line, stdout};
use crate::format::listing::JsonPath;
use crate::ops::outline::{FileTotals, OutlineItem};
use crate::util::text::pluralize;

/// How sizes are written.
#[derive(Clone, Copy)]
pub enum Units {
    Bytes,
    Human,
}

impl Units {
    /// Formats a size, or returns `-` if it is unknown.
    pub fn format(self, size: Option<u64>) -> String {
        match (size, self) {
            (None, _) => "-".into(),
            (Some(size), Self::Bytes) => size.to_string(),
            (Some(size), Self::Human) => HumanBytes(size).to_string(),
        }
    }
}

#[derive(Serialize)]
struct FolderRow<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    #[serde(flatten)]
    totals: FileTotals,
}

/// Prints only the paths.
pub fn print_plain(items: &[OutlineItem<'_>], terminator: Terminator) -> Result<()> {
    let mut lines = RecordWriter::new(terminator);
    for item in items {
        lines.write("", &item.path)?;
    }
    Ok(lines.finish()?)
}

/// Prints a line of JSON for each file and folder.
pub fn print_json(items: &[OutlineItem<'_>]) -> Result<()> {
    let mut out = stdout();
    for item in items {
        if let Some(entry) = &item.file {
            json_line(&mut out, &entry.listing_row(&item.path))?;
        } else {
            let path = JsonPath::new(&item.path);
            let totals = item.totals;
            json_line(&mut out, &FolderRow { path, totals })?;
        }
    }
    Ok(out.flush()?)
}

/// Prints each path after its size, its packed size, and its codec or number of files.
pub fn print_long(items: &[OutlineItem<'_>], units: Units, terminator: Terminator) -> Result<()> {
    let cells = |item: &OutlineItem<'_>| {
        let size = units.format(item.totals.size);
        let packed = units.format(match &item.file {
            Some(entry) => entry.blob().listed_packed_size(),
            None => Some(item.totals.packed_size),
        });
        let detail = match &item.file {
            Some(entry) => entry.codec().name().into(),
            None => pluralize(item.totals.files, "file"),
        };
        [size, packed, detail]
    };

    let mut size_width = 0;
    let mut packed_width = 0;
    let mut detail_width = 0;
    for [size, packed, detail] in items.iter().map(cells) {
        size_width = size_width.max(size.len());
        packed_width = packed_width.max(packed.len());
        detail_width = detail_width.max(detail.len());
    }

    let mut lines = RecordWriter::new(terminator);
    for item in items {
        let [size, packed, detail] = cells(item);
        let prefix =
            format!("{size:>size_width$}  {packed:>packed_width$}  {detail:detail_width$}  ");
        lines.write(&prefix, &item.path)?;
    }
    Ok(lines.finish()?)
}
