//! Prints a listing as CSV, for `depack ls --csv`.

use anyhow::Result;
use serde::Serialize;

use super::pages::{self, Listing};
use crate::archive::Entry;
use crate::cli::write::{self, csv_cell};
use crate::ops::outline::OutlineItem;

/// The names of the fields of [`Row`]. They are printed even for an empty listing.
const HEADER: &str = "path,size,packed_size,codec,checksum,volume,offset";

#[derive(Default, Serialize)]
struct Row {
    path: String,
    size: Option<u64>,
    packed_size: Option<u64>,
    codec: Option<&'static str>,
    checksum: Option<String>,
    volume: Option<String>,
    offset: Option<u64>,
}

impl Row {
    fn new(entry: &Entry<'_>, path: &[u8]) -> Self {
        let blob = entry.blob();
        let volume_name = blob.volume.map(|volume| entry.archive.volume_name(volume));
        Self {
            path: csv_cell(path),
            size: blob.size,
            packed_size: blob.listed_packed_size(),
            codec: Some(blob.codec.name()),
            checksum: blob.checksum.map(|checksum| checksum.to_string()),
            volume: volume_name.map(csv_cell),
            offset: blob.listed_offset(),
        }
    }

    fn from_item(item: &OutlineItem<'_>) -> Self {
        match &item.file {
            Some(entry) => Self::new(entry, &item.path),
            None => Self {
                path: csv_cell(&item.path),
                size: item.totals.size,
                packed_size: Some(item.totals.packed_size),
                ..Self::default()
            },
        }
    }
}

/// Prints the header and a row for each file.
pub fn print(listing: Listing<'_>) -> Result<()> {
    write::print(format!("{HEADER}\n"))?;
    pages::print(listing, |page, out| {
        let mut rows = csv::WriterBuilder::new()
            .has_headers(false)
            .from_writer(out);
        Entry::for_each_path(page, |entry, path| rows.serialize(Row::new(entry, path)))?;
        rows.flush()
    })
}

/// Prints files and folders, with the number of files as an extra column.
pub fn print_outline(items: &[OutlineItem<'_>]) -> Result<()> {
    let mut rows = csv::WriterBuilder::new()
        .has_headers(false)
        .from_writer(format!("{HEADER},files\n").into_bytes());
    for item in items {
        rows.serialize((Row::from_item(item), item.totals.files))?;
    }
    Ok(write::print(rows.into_inner()?)?)
}
