//! Decides whether a new snapshot may replace the file that has its name.
//!
//! A snapshot does not record its build's number, and some sources have none. So builds are
//! compared by content: the new snapshot must have the same listing, and every other file of the
//! old one.

use std::path::Path;

use super::{LISTING_PATH, read_whole};
use crate::archive::{Archive, Entry, OpenOptions};
use crate::error::Result;
use crate::format::Checksum;
use crate::format::listing::{self, Row};
use crate::ops::pack::{self, ExistingOutput, Input, PackOptions};
use crate::output::Downgrade;

/// Checks that a snapshot of `inputs` may replace the file at `output`.
pub fn check(output: &Path, inputs: &[Input], options: &PackOptions) -> Result<()> {
    let downgrades = options.downgrades;
    let header = match ExistingOutput::read(output)? {
        ExistingOutput::Nothing => return Ok(()),
        ExistingOutput::Vpk(header) if header.is_snapshot() => header,
        ExistingOutput::Vpk(_) | ExistingOutput::Other => {
            return downgrades.check(Downgrade::NotASnapshot);
        }
    };
    pack::check_encryption(&header, options)?;

    let mut open_options = OpenOptions::new();
    open_options.passphrase = options.passphrase.clone();
    open_options.threads = options.threads;
    let old = open_options.open(output);
    match old.and_then(|old| is_contained_in(&old, inputs)) {
        Ok(true) => Ok(()),
        Ok(false) => downgrades.check(Downgrade::OtherSnapshot),
        Err(_) => downgrades.check(Downgrade::UnreadableSnapshot),
    }
}

/// Returns whether `inputs` hold everything that the snapshot `old` holds.
fn is_contained_in(old: &Archive, inputs: &[Input]) -> Result<bool> {
    if let Some(damage) = old.damage().next() {
        return Err(damage.clone());
    }
    for entry in old.entries() {
        let path = entry.path_bytes();
        let Some(input) = inputs.iter().find(|input| input.path == path) else {
            return Ok(false);
        };
        let content = input.read(0..input.size)?;
        let checksum = Checksum::Blake3(blake3::hash(&content).into());
        if entry.checksum() == Some(checksum) {
            continue;
        }
        if path != LISTING_PATH.as_bytes() || !lists_the_same_files(&entry, &content)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn lists_the_same_files(old: &Entry<'_>, new: &[u8]) -> Result<bool> {
    let threads = old.archive.threads;
    let old = read_whole(old)?;
    let old_rows = listing::parse(&old, threads)?;
    let new_rows = listing::parse(new, threads)?;

    let mut pairs = old_rows.iter().zip(&new_rows);
    Ok(old_rows.len() == new_rows.len() && pairs.all(|(old, new)| is_same_row(old, new)))
}

fn is_same_row(old: &Row<'_>, new: &Row<'_>) -> bool {
    let volume = |row: &Row<'_>| row.volume.as_ref().map(|name| name.0.to_string());
    let checksum = |row: &Row<'_>| row.checksum.map(|text| text.0);

    let has_same_record = old.path_bytes() == new.path_bytes()
        && volume(old) == volume(new)
        && old.offset == new.offset
        && old.packed_size == new.packed_size;
    // Release 1.1.0 saved the files of a plain index without checksums.
    has_same_record && (old.checksum.is_none() || checksum(old) == checksum(new))
}
