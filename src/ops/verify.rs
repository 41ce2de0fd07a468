//! Checks everything that can be checked, and writes nothing.

use super::place::{Placement, Placer};
use super::report::Progress;
use super::{OnProgress, Report};
use crate::archive::read::{self, Reader, Readers, Usable, trailer};
use crate::archive::{Archive, Duplicate, Entry};
use crate::error::{Error, ErrorKind, Result, error, require, warning};
use crate::format::Blob;
use crate::select::{Patterns, Selection};
use crate::util::name;
use crate::util::text::counted;

/// A check whose files are chosen, so that a caller can speak of them before the long part.
pub struct Verification<'a> {
    archive: &'a Archive,
    /// What is wrong with the indexes.
    damage: Vec<Error>,
    pub selection: Selection<'a>,
}

impl<'a> Verification<'a> {
    /// Checks all the indexes, whichever files the patterns select.
    pub fn prepare(archive: &'a Archive, patterns: &Patterns) -> Result<Self> {
        let damage = archive.damage().cloned().collect();
        let selection = archive.select(patterns)?;
        Ok(Self {
            archive,
            damage,
            selection,
        })
    }

    /// Checks the selected files, the records that they hide, and the archive's trailer.
    pub fn run(self, on_progress: &OnProgress) -> Report {
        let archive = self.archive;
        let (mut report, signature) = archive.threads.join(
            || check_files(archive, &self.selection.entries, on_progress),
            || trailer::check_signature(archive),
        );

        // The indexes come first, since their damage may explain the rest.
        report.failures.splice(..0, self.damage);
        report.failures.extend(signature.err());
        report
            .failures
            .extend(unchecked_error(&self.selection.entries));

        check_unsigned_trailer(archive, &mut report);
        report.warnings.extend(archive.oddities());
        for diagnostics in archive.diagnostics() {
            report.warnings.extend_from_slice(&diagnostics.warnings);
        }
        report
    }
}

/// Returns an error if some files have no checksum, since damage in them would go unnoticed.
fn unchecked_error(entries: &[Entry<'_>]) -> Option<Error> {
    let unchecked = entries.iter().filter(|entry| entry.checksum().is_none());
    let count = unchecked.count();
    if count == 0 {
        return None;
    }
    let files = counted(count, "file");
    let cause = "a plain index records no checksums";
    let error = error!(Unsupported, "cannot check the content of {files}: {cause}");
    Some(error.with_hint("`depack diff` compares them with a copy that is known to be sound"))
}

/// Checks the trailer of an unencrypted `.vpk`. No content depends on it, so wrong bytes there
/// are only a warning, but a failure to read it is a failure.
fn check_unsigned_trailer(archive: &Archive, report: &mut Report) {
    let Err(error) = trailer::check_unsigned(archive) else {
        return;
    };
    match error.subject() {
        Some(file) if error.kind() == ErrorKind::Malformed => {
            let warning = warning!("{}", error.message());
            report.warnings.push(warning.with_name(file));
        }
        _ => report.failures.push(error),
    }
}

/// The report for a check that could not start, if damage was the cause.
///
/// An archive that is too damaged to open has a fault like any other.
pub fn report_on_damage(error: &Error) -> Option<Report> {
    let is_damage = matches!(
        error.kind(),
        ErrorKind::Malformed | ErrorKind::Checksum | ErrorKind::Limit | ErrorKind::Unsupported
    );
    is_damage.then(|| Report {
        failures: vec![error.clone()],
        ..Report::default()
    })
}

/// `entries` are in path order.
fn check_files(archive: &Archive, entries: &[Entry<'_>], on_progress: &OnProgress) -> Report {
    let duplicates: Vec<_> = archive
        .duplicates()
        .filter(|duplicate| is_among(entries, &duplicate.shown))
        .collect();
    let hidden = duplicates.iter().map(|duplicate| &duplicate.hidden);
    let Usable {
        entries: mut usable,
        mut failures,
    } = Usable::among(entries.iter().chain(hidden));
    read::sort_by_position(&mut usable);

    let readers = Readers::new(archive);
    let mut reader = readers.reader();
    for duplicate in &duplicates {
        if let Err(error) = check_duplicate(duplicate, &mut reader) {
            failures.push(error.with_entry(&duplicate.shown));
        }
    }
    for entry in entries {
        if let Err(error) = name::check(&entry.path_bytes()) {
            failures.push(error.with_entry(entry));
        }
    }

    let progress = on_progress.start(usable.iter().map(|entry| entry.estimated_size()));
    let check = |reader: &mut Reader<'_>, placer: &mut Placer<'_>, entry: &&Entry<'_>| {
        let size =
            check_content(entry, reader, &progress).map_err(|error| error.with_entry(entry))?;
        placer.report.count(size);
        Ok(())
    };
    let report = Report {
        failures,
        ..Report::default()
    };
    let placement = Placement {
        destination: None,
        threads: archive.threads,
        free: &usable,
        twins: &[],
        report,
    };
    placement.run(|entry| entry.estimated_size(), || readers.reader(), check)
}

fn is_among(sorted: &[Entry<'_>], entry: &Entry<'_>) -> bool {
    let search = sorted.binary_search_by_key(&entry.path_bytes(), Entry::path_bytes);
    search.is_ok()
}

/// Reads a file to its end, and returns its size.
fn check_content(
    entry: &Entry<'_>,
    reader: &mut Reader<'_>,
    progress: &Progress<'_>,
) -> Result<u64> {
    let mut progress = progress.file(entry.estimated_size());
    let size = reader.stream(&entry.blob(), &mut |piece| {
        progress.advance(piece);
        Ok(())
    })?;
    trailer::check_blob(entry, reader)?;
    Ok(size)
}

/// Two records with one path should hold one content.
fn check_duplicate(duplicate: &Duplicate<'_>, reader: &mut Reader<'_>) -> Result<()> {
    let Duplicate { hidden, shown } = duplicate;
    require!(
        !contents_differ(&hidden.blob(), &shown.blob(), reader),
        Collision,
        "one path has two different contents, in {} and in {}; the latter is used",
        hidden.archive.origin(hidden.record),
        shown.archive.origin(shown.record)
    );
    Ok(())
}

fn contents_differ(first: &Blob, second: &Blob, reader: &mut Reader<'_>) -> bool {
    if first.checksum.is_some() && second.checksum.is_some() {
        return first.checksum != second.checksum || first.size != second.size;
    }
    match (reader.checksum(first, None), reader.checksum(second, None)) {
        (Ok(first), Ok(second)) => first != second,
        // One that cannot be read is reported when its turn comes.
        _ => false,
    }
}
