//! Writes the listing of a snapshot, with a size and a checksum for every file.

use crate::archive::read::{Reader, Readers, trailer};
use crate::archive::{Archive, Entry};
use crate::error::Result;
use crate::format::Checksum;
use crate::format::listing::ChecksumText;

/// What a plain index does not record about a file.
struct Measured {
    size: u64,
    checksum: Checksum,
}

/// Returns the listing of `archive` as JSON Lines.
///
/// Files without a recorded checksum are read, because a row without one compares with nothing.
pub fn write(archive: &Archive) -> Result<Vec<u8>> {
    let mut measured = measure_unchecked(archive)?.into_iter();
    let mut listing = Vec::new();
    let mut path = Vec::new();
    for entry in archive.entries() {
        entry.path_into(&mut path);
        let mut row = entry.row(&path);
        if row.checksum.is_none()
            && let Some(Measured { size, checksum }) = measured.next()
        {
            row.size = Some(size);
            row.checksum = Some(ChecksumText(checksum));
        }
        serde_json::to_writer(&mut listing, &row).map_err(std::io::Error::from)?;
        listing.push(b'\n');
    }
    Ok(listing)
}

/// Measures each file that has no recorded checksum, in path order.
fn measure_unchecked(archive: &Archive) -> Result<Vec<Measured>> {
    let unchecked: Vec<_> = archive
        .entries()
        .filter(|entry| entry.checksum().is_none())
        .collect();
    let readers = Readers::new(archive);

    let mut all = Vec::with_capacity(unchecked.len());
    let work = archive.threads.in_order(&unchecked, Entry::estimated_size);
    work.run_with(
        || readers.reader(),
        measure,
        |entry, measured| {
            all.push(measured.map_err(|error| error.with_entry(entry))?);
            Ok(())
        },
    )?;
    Ok(all)
}

/// Reads a file to its end. The checksum is a CRC-32, so that it compares with any game index.
fn measure(reader: &mut Reader<'_>, entry: &Entry<'_>) -> Result<Measured> {
    let mut crc = crc32fast::Hasher::new();
    let size = reader.stream(&entry.blob(), &mut |chunk| {
        crc.update(chunk);
        Ok(())
    })?;
    trailer::check_blob(entry, reader)?;
    Ok(Measured {
        size,
        checksum: Checksum::Crc32(crc.finalize()),
    })
}
