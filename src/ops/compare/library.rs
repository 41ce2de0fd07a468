//! The public [`diff`] function, with its options and its result.

use std::path::Path;

use super::unified::{ContentDiff, ContentDiffer};
use super::{ChangeKind, Diff, DiffRequest, DiffSource};
use crate::archive::OpenOptions;
use crate::error::{Error, Outcome, Result, Warning, warning};
use crate::select::Patterns;
use crate::util::parallel::Threads;

/// The options of [`diff`].
#[derive(Debug, Clone, Default)]
pub struct DiffOptions {
    patterns: Patterns,
    old: OpenOptions,
    new: OpenOptions,
    content: bool,
}

impl DiffOptions {
    /// Returns options that compare all packed files, and open both sides with the defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Compares only the files that these patterns select on either side.
    #[must_use]
    pub fn patterns(self, patterns: Patterns) -> Self {
        Self { patterns, ..self }
    }

    /// Sets how the old side is opened, such as its build or its passphrase.
    #[must_use]
    pub fn old_side(self, old: OpenOptions) -> Self {
        Self { old, ..self }
    }

    /// Sets how the new side is opened. Its number of threads applies to the comparison too.
    ///
    /// If either side asks for the records of `assets.bin`, those of both are compared.
    #[must_use]
    pub fn new_side(self, new: OpenOptions) -> Self {
        Self { new, ..self }
    }

    /// Fills in [`FileChange::unified_diff`], and also compares the translation catalogs that a
    /// build keeps outside its archives.
    ///
    /// Without the cargo feature `assets`, a catalog counts as a binary file.
    #[must_use]
    pub fn content(self, content: bool) -> Self {
        Self { content, ..self }
    }
}

/// The result of [`diff`].
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use = "some files may not have been compared"]
pub struct DiffReport {
    /// The files that are known to differ: the packed ones in path order, and then the catalogs.
    ///
    /// An empty list does not prove that the sides are equal. Ask [`is_equal`](Self::is_equal).
    pub changes: Vec<FileChange>,
    /// What kept files from being compared, such as a damaged index, a missing volume or a pattern
    /// that selects nothing.
    pub failures: Vec<Error>,
    /// What is worth knowing but is no failure.
    pub warnings: Vec<Warning>,
}

impl DiffReport {
    /// Returns whether every selected file was compared, and none differs.
    pub fn is_equal(&self) -> bool {
        self.changes.is_empty() && self.failures.is_empty()
    }

    /// Returns whether the comparison was complete, whether or not it found differences.
    pub fn outcome(&self) -> Outcome {
        Outcome::from_failures(&self.failures)
    }
}

/// One file that differs between the two sides of a [`diff`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileChange {
    /// The path, with any bytes that are not UTF-8 replaced by U+FFFD.
    pub path: String,
    /// The exact path, as [`Archive::find`](crate::Archive::find) takes it.
    pub path_bytes: Vec<u8>,
    /// Whether the file was added, modified or deleted.
    pub kind: ChangeKind,
    /// The hunks of a unified diff, if [`DiffOptions::content`] is set and a text was modified.
    ///
    /// There are none for a binary file, one over 16 MiB or 500,000 lines, one whose text is the
    /// same in another encoding, or one that a side knows only from a listing. The text comes from
    /// the archive, so escape control characters before you print it to a terminal.
    pub unified_diff: Option<String>,
}

/// Finds the files that were added, modified or deleted between two sources, as `depack diff` does.
///
/// Each side is anything that [`Archive::open`](crate::Archive::open) takes, a snapshot, a listing
/// saved from `depack ls --json`, or a plain folder. Files are compared by size and checksum, and
/// are read only where the sides have no kind of checksum in common.
///
/// ```
/// use depack::{ChangeKind, DiffOptions, OpenOptions, Outcome};
///
/// let options = DiffOptions::new().old_side(OpenOptions::new().build(1001));
/// let report = depack::diff("fixtures/demo", "fixtures/demo", &options)?;
///
/// assert_eq!(report.outcome(), Outcome::Complete);
/// assert!(!report.is_equal());
/// assert!(report.changes.iter().any(|change| change.kind == ChangeKind::Added));
/// # Ok::<(), depack::Error>(())
/// ```
///
/// # Errors
///
/// Fails if a side cannot be opened, if a pattern is not valid, or if both sides are the same build
/// of a game where two builds were probably meant. A file that cannot be compared does not fail
/// this: it is among the [`failures`](DiffReport::failures).
pub fn diff(
    old: impl AsRef<Path>,
    new: impl AsRef<Path>,
    options: &DiffOptions,
) -> Result<DiffReport> {
    let (old_path, new_path) = (old.as_ref(), new.as_ref());
    let mut old = DiffSource::open(old_path, new_path, &without_records(&options.old))?;
    let mut new = DiffSource::open(new_path, old_path, &without_records(&options.new))?;
    let mut excluded = old.exclude_files_of(&new);
    excluded.extend(new.exclude_files_of(&old));
    #[cfg(feature = "assets")]
    if options.old.add_records.is_some() || options.new.add_records.is_some() {
        old.add_records(&crate::archive::RecordScope::All)?;
        new.add_records(&crate::archive::RecordScope::All)?;
    }

    let request = DiffRequest {
        patterns: &options.patterns,
        overlay: None,
        with_translations: options.content,
        threads: Threads::new(options.new.threads),
    };
    let diff = Diff::new(&old, &new, request)?;

    let mut report = to_report(&diff, options.content);
    for file in excluded {
        let file = file.display();
        let warning = warning!("{file} is left out, as the other side is read from it");
        report.warnings.push(warning);
    }
    Ok(report)
}

/// Returns the options without records, which are added later to both sides, whatever their kind.
fn without_records(options: &OpenOptions) -> OpenOptions {
    OpenOptions {
        add_records: None,
        ..options.clone()
    }
}

fn to_report(diff: &Diff<'_>, with_content: bool) -> DiffReport {
    let mut report = DiffReport {
        changes: Vec::new(),
        failures: diff.failures.clone(),
        warnings: diff.warnings.clone(),
    };
    let mut differ = with_content.then(|| ContentDiffer::new(diff));
    for change in diff.changes() {
        let mut unified_diff = None;
        match differ.as_mut().and_then(|differ| differ.compare(&change)) {
            Some(ContentDiff::Hunks(hunks)) => unified_diff = Some(hunks),
            Some(ContentDiff::Failed(failure)) => report.failures.push(failure),
            Some(ContentDiff::Omitted(_)) | None => {}
        }
        report.changes.push(FileChange {
            path: String::from_utf8_lossy(&change.path).into_owned(),
            kind: change.kind(),
            path_bytes: change.path,
            unified_diff,
        });
    }
    if let Some(differ) = differ {
        report.warnings.extend(differ.warnings);
    }
    report
}
