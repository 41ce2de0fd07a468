//! Verifies an archive: its indexes, its volumes, the content of its files, and a `.vpk`'s trailer.

use super::{Progress, ProgressCallback, Report, select_files};
use crate::archive::read::{self, ReadableEntries, Reader, ReaderFactory, trailer};
use crate::archive::{Archive, Duplicate, Entry};
use crate::error::{Error, ErrorKind, Result, error, require, warning};
use crate::format::Blob;
use crate::select::Patterns;
use crate::util::name;
use crate::util::text::pluralize;

/// The options of [`Archive::verify`].
#[derive(Debug, Clone, Default)]
pub struct VerifyOptions {
    patterns: Patterns,
    on_progress: ProgressCallback,
}

impl VerifyOptions {
    /// Returns options that verify all files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads only the files that these patterns select. All indexes are checked in any case.
    #[must_use]
    pub fn patterns(self, patterns: Patterns) -> Self {
        Self { patterns, ..self }
    }

    /// Calls `callback` from the working threads with the bytes done and the total bytes.
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: ProgressCallback::new(callback),
            ..self
        }
    }
}

impl Archive {
    /// Checks the indexes, the volumes and the content of the files, as `depack verify` does.
    ///
    /// The report counts the files that could be read, and has a failure for each fault. A file
    /// without a recorded checksum cannot be verified, which is a failure too.
    ///
    /// ```
    /// use depack::{Archive, Outcome, VerifyOptions};
    ///
    /// let archive = Archive::open("fixtures/demo")?;
    /// let report = archive.verify(&VerifyOptions::new())?;
    ///
    /// assert_eq!(report.outcome(), Outcome::Complete);
    /// assert_eq!(report.files, archive.entries().len());
    /// # Ok::<(), depack::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails only if a pattern is not valid. Damage is among the [`failures`](Report::failures).
    pub fn verify(&self, options: &VerifyOptions) -> Result<Report> {
        let verification = Verification::prepare(self, &options.patterns)?;
        let mut report = verification.run(&options.on_progress);
        report.failures.splice(..0, verification.unmatched);
        Ok(report)
    }
}

/// A verification whose files are selected but not read yet.
///
/// There are two steps so that a caller can report a wrong pattern before the slow part.
pub struct Verification<'a> {
    archive: &'a Archive,
    /// What is wrong with the indexes.
    damage: Vec<Error>,
    /// The selected files, in path order.
    entries: Vec<Entry<'a>>,
    /// An error for each pattern that selects nothing. These are not in the report.
    pub unmatched: Vec<Error>,
}

impl<'a> Verification<'a> {
    /// Checks all the indexes, and selects the files.
    pub fn prepare(archive: &'a Archive, patterns: &Patterns) -> Result<Self> {
        let damage = archive.damage().cloned().collect();
        let selection = select_files(archive, patterns)?;
        Ok(Self {
            archive,
            damage,
            entries: selection.entries,
            unmatched: selection.unmatched,
        })
    }

    /// Checks the selected files, other records with the same paths, and the archive's trailer.
    pub fn run(&self, on_progress: &ProgressCallback) -> Report {
        let archive = self.archive;
        let (mut report, signature) = archive.threads.join(
            || check_files(archive, &self.entries, on_progress),
            || trailer::check_signature(archive),
        );

        // The indexes come first, since their damage may explain the rest.
        report.failures.splice(..0, self.damage.iter().cloned());
        report.failures.extend(signature.err());
        report.failures.extend(no_checksum_error(&self.entries));

        check_unsigned_trailer(archive, &mut report);
        report.warnings.extend(archive.format_warnings());
        for diagnostics in archive.diagnostics() {
            report.warnings.extend_from_slice(&diagnostics.warnings);
        }
        report
    }
}

/// Returns an error if some files have no checksum, since damage in them would go unnoticed.
fn no_checksum_error(entries: &[Entry<'_>]) -> Option<Error> {
    // A record is covered by the checksum of `assets.bin`.
    let packed = entries.iter().filter(|entry| !entry.is_record());
    let unchecked = packed.filter(|entry| entry.checksum().is_none());
    let count = unchecked.count();
    if count == 0 {
        return None;
    }
    let files = pluralize(count, "file");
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
    match error.path_bytes() {
        Some(file) if error.kind() == ErrorKind::Malformed => {
            let warning = warning!("{}", error.message());
            report.warnings.push(warning.with_name(file));
        }
        _ => report.failures.push(error),
    }
}

/// Turns an error from opening an archive into a report, if damage caused it.
///
/// That way, an archive that is too damaged to open is reported like any other fault.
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

/// Checks the names and the content of `entries`, which are in path order, and of their duplicates.
fn check_files(archive: &Archive, entries: &[Entry<'_>], on_progress: &ProgressCallback) -> Report {
    let duplicates: Vec<_> = archive
        .duplicates()
        .filter(|duplicate| contains_path(entries, &duplicate.shown))
        .collect();
    let hidden = duplicates.iter().map(|duplicate| &duplicate.hidden);
    let ReadableEntries {
        entries: usable,
        mut failures,
    } = ReadableEntries::new(entries.iter().chain(hidden));

    let readers = ReaderFactory::new(archive);
    let mut reader = readers.reader();
    for duplicate in &duplicates {
        if let Err(error) = check_duplicate(duplicate, &mut reader) {
            failures.push(error.with_entry(&duplicate.shown));
        }
    }
    for entry in entries {
        if let Err(error) = name::check_safe(&entry.path_bytes()) {
            failures.push(error.with_entry(entry));
        }
    }

    let progress = on_progress.start(usable.iter().map(|entry| entry.estimated_size()));
    let summary = read::for_each_entry(archive, usable, |reader, entry| {
        check_content(entry, reader, &progress)
    });
    failures.extend(summary.failures);

    let report = Report {
        files: summary.files,
        bytes: summary.bytes,
        failures,
        ..Report::default()
    };
    report.sorted()
}

fn contains_path(sorted: &[Entry<'_>], entry: &Entry<'_>) -> bool {
    let search = sorted.binary_search_by_key(&entry.path_bytes(), Entry::path_bytes);
    search.is_ok()
}

/// Reads a file to its end, and returns its size.
fn check_content(
    entry: &Entry<'_>,
    reader: &mut Reader<'_>,
    progress: &Progress<'_>,
) -> Result<u64> {
    let mut progress = progress.start_file(entry.estimated_size());
    let size = reader.stream(&entry.blob(), &mut |chunk| {
        progress.advance(chunk);
        Ok(())
    })?;
    trailer::check_blob(entry, reader)?;
    Ok(size)
}

/// Fails if two records with the same path have different content.
fn check_duplicate(duplicate: &Duplicate<'_>, reader: &mut Reader<'_>) -> Result<()> {
    let Duplicate { hidden, shown } = duplicate;
    require!(
        !contents_differ(&hidden.blob(), &shown.blob(), reader),
        Collision,
        "one path has two different contents, in {} and in {}; the latter is used",
        hidden.archive.record_location(hidden.record),
        shown.archive.record_location(shown.record)
    );
    Ok(())
}

fn contents_differ(first: &Blob, second: &Blob, reader: &mut Reader<'_>) -> bool {
    if first.checksum.is_some() && second.checksum.is_some() {
        return first.checksum != second.checksum || first.size != second.size;
    }
    match (reader.checksum(first, None), reader.checksum(second, None)) {
        (Ok(first), Ok(second)) => first != second,
        // A record that cannot be read is reported by `check_content`.
        _ => false,
    }
}
