//! Checks everything that can be checked, and writes nothing.

use super::place::{Placer, place_all};
use super::{OnProgress, Report};
use crate::archive::{Archive, Entry};
use crate::error::{Result, error, require};
use crate::format::isfp::{Layout, TRAILER_SIZE};
use crate::name;
use crate::read::{self, Reader, Readers, trailer};

/// Checks `entries`, which are in path order, the records that they hide, and a `.vpk`'s trailer.
///
/// Damage to the indexes is among the archive's own findings.
pub fn run(archive: &Archive, entries: &[Entry<'_>], on_progress: &OnProgress) -> Report {
    let (report, signature) = archive.threads.join(
        || check_files(archive, entries, on_progress),
        || trailer::check_signature(archive),
    );
    let mut report = report;
    report.failures.extend(signature.err());
    report
        .warnings
        .extend(trailer::check_unsigned(archive).err());
    if let Some(vpk) = archive.vpk().filter(|vpk| !vpk.header.reserved_are_zero) {
        report
            .warnings
            .push(error!(Malformed, "the header's reserved bytes are not zero").at(&vpk.path));
    }
    report
}

fn check_files(archive: &Archive, entries: &[Entry<'_>], on_progress: &OnProgress) -> Report {
    let is_selected = |entry: &Entry<'_>| {
        entries
            .binary_search_by_key(&entry.path_bytes(), Entry::path_bytes)
            .is_ok()
    };
    let (hidden, shown): (Vec<_>, Vec<_>) = archive
        .shadowed()
        .filter(|(_, shown)| is_selected(shown))
        .unzip();
    let (mut usable, mut failures) = read::with_usable_volumes(entries.iter().chain(&hidden));
    read::sort_by_position(&mut usable);

    let readers = Readers::new(archive);
    let mut reader = readers.reader();
    for (hidden, shown) in hidden.iter().zip(&shown) {
        failures.extend(
            check_same(hidden, shown, &mut reader)
                .map_err(|error| shown.blame(error))
                .err(),
        );
    }
    failures.extend(entries.iter().filter_map(|entry| {
        name::check(&entry.path_bytes())
            .map_err(|e| entry.blame(e))
            .err()
    }));

    let progress = on_progress.start(usable.iter().map(|entry| entry.weight()));
    let check = |reader: &mut Reader<'_>, placer: &mut Placer<'_>, entry: &&Entry<'_>| {
        let mut progress = progress.file(entry.weight());
        let size = reader.stream(&entry.blob(), &mut |piece| {
            progress.advance(piece);
            Ok(())
        });
        let size = size.and_then(|size| check_plain_trailer(entry, reader).map(|()| size));
        size.map(|size| placer.report.count(size))
            .map_err(|error| entry.blame(error))
    };
    let report = Report {
        failures,
        ..Report::default()
    };
    place_all(
        (None, archive.threads),
        (&usable, &[]),
        |entry| entry.weight(),
        || readers.reader(),
        check,
        report,
    )
}

/// Two records with one path should hold one content.
fn check_same(hidden: &Entry<'_>, shown: &Entry<'_>, reader: &mut Reader<'_>) -> Result<()> {
    let (a, b) = (hidden.blob(), shown.blob());
    let same = match a.checksum.zip(b.checksum) {
        Some((first, second)) => first == second && a.size == b.size,
        // One that cannot be read is reported when its turn comes.
        None => reader
            .checksum(&a, None)
            .ok()
            .zip(reader.checksum(&b, None).ok())
            .is_none_or(|(a, b)| a == b),
    };
    let [first, second] =
        [hidden, shown].map(
            |entry| match (entry.archive.install(), entry.archive.vpk()) {
                (Some(install), _) => install.indexes[entry.record.table as usize]
                    .path
                    .display()
                    .to_string(),
                _ => format!("record {}", entry.record.number),
            },
        );
    require!(
        same,
        Collision,
        "one path has two different contents, in {first} and in {second}; the latter is used"
    );
    Ok(())
}

/// A plain index has no CRC, but its writers repeat the record's junk behind each blob.
fn check_plain_trailer(entry: &Entry<'_>, reader: &mut Reader<'_>) -> Result<()> {
    let index = entry
        .archive
        .install()
        .map(|install| install.index(&entry.archive.tables, entry.record.table));
    let Some(index) = index.filter(|index| index.header.layout == Layout::Plain) else {
        return Ok(());
    };
    let record = index.file(entry.record.number as usize);
    let matches = reader
        .after::<TRAILER_SIZE>(&entry.blob())
        .is_none_or(|bytes| index.trailer_matches(&record, &bytes));
    require!(
        matches,
        Checksum,
        "damaged: the trailer behind its blob differs from its record"
    );
    Ok(())
}
