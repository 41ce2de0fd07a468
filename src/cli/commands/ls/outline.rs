//! `depack ls --depth` and `--human`: the forms that are printed from an outline.

use std::io::Write;

use anyhow::Result;
use indicatif::HumanBytes;
use serde::Serialize;

use crate::cli::write::{Ending, Lines, json_line, stdout};
use crate::format::listing::JsonPath;
use crate::ops::outline::{Item, Totals};
use crate::util::text::counted;

/// How sizes are written.
#[derive(Clone, Copy)]
pub enum Units {
    Bytes,
    Human,
}

impl Units {
    pub fn show(self, size: Option<u64>) -> String {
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
    totals: Totals,
}

pub fn print_plain(items: &[Item<'_>], ending: Ending) -> Result<()> {
    let mut lines = Lines::new(ending);
    for item in items {
        lines.write("", &item.path)?;
    }
    Ok(lines.finish()?)
}

pub fn print_json(items: &[Item<'_>]) -> Result<()> {
    let mut out = stdout();
    for item in items {
        if let Some(entry) = &item.file {
            json_line(&mut out, &entry.row(&item.path))?;
        } else {
            let path = JsonPath::new(&item.path);
            let totals = item.totals;
            json_line(&mut out, &FolderRow { path, totals })?;
        }
    }
    Ok(out.flush()?)
}

pub fn print_long(items: &[Item<'_>], units: Units, ending: Ending) -> Result<()> {
    let mut size_width = 0;
    let mut packed_width = 0;
    let mut kind_width = 0;
    for item in items {
        let Cells { size, packed, kind } = Cells::of(item, units);
        size_width = size_width.max(size.len());
        packed_width = packed_width.max(packed.len());
        kind_width = kind_width.max(kind.len());
    }

    let mut lines = Lines::new(ending);
    for item in items {
        let Cells { size, packed, kind } = Cells::of(item, units);
        let cells = format!("{size:>size_width$}  {packed:>packed_width$}  {kind:kind_width$}  ");
        lines.write(&cells, &item.path)?;
    }
    Ok(lines.finish()?)
}

/// What comes before the path in the long form.
struct Cells {
    size: String,
    packed: String,
    /// A file's codec, or a folder's count of files.
    kind: String,
}

impl Cells {
    fn of(item: &Item<'_>, units: Units) -> Self {
        Self {
            size: units.show(item.totals.size),
            packed: units.show(Some(item.totals.packed_size)),
            kind: match &item.file {
                Some(entry) => entry.codec().name().into(),
                None => counted(item.totals.files, "file"),
            },
        }
    }
}
