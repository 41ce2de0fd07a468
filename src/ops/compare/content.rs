//! Compares the packed files of two sides: by their records if possible, and else by content.
//!
//! Content is needed when the sides use different kinds of checksum, as an `.idx` and a `.vpk` do.

use super::side::SideFile;
use super::union::{Pair, Union};
use crate::archive::Entry;
use crate::archive::read::{ReadableEntries, Reader, ReaderFactory};
use crate::error::{Error, ErrorKind, Result, error};
use crate::format::Checksum;
use crate::util::parallel::Threads;
use crate::util::text::pluralize;

/// A file on both sides whose records cannot tell whether it changed.
struct Undecided<'a> {
    /// The position in the union.
    position: usize,
    old: SideFile<'a>,
    new: SideFile<'a>,
}

/// How the packed files of two sides differ. The numbers are positions in the union.
#[derive(Default)]
pub(super) struct PackedDiff {
    pub changed: Vec<usize>,
    /// The files that could not be compared. `failures` says why.
    pub unknown: Vec<usize>,
    pub failures: Vec<Error>,
}

/// Compares the files at these positions of the union.
pub(super) fn compare_packed(
    union: &Union<'_>,
    positions: Vec<usize>,
    threads: Threads,
) -> Result<PackedDiff> {
    let mut changed = Vec::new();
    let mut undecided = Vec::new();
    for position in positions {
        let Pair::Both { old, new } = union.pair(position) else {
            changed.push(position);
            continue;
        };
        match compare_records(old, new) {
            Comparison::Same => {}
            Comparison::Different => changed.push(position),
            Comparison::NeedsContent => undecided.push(Undecided { position, old, new }),
        }
    }

    let mut diff = compare_content(union, &undecided, threads)?;
    diff.changed.extend(changed);
    diff.changed.sort_unstable();
    Ok(diff)
}

enum Comparison {
    Same,
    Different,
    NeedsContent,
}

fn compare_records(old: SideFile<'_>, new: SideFile<'_>) -> Comparison {
    let old = old.record();
    let new = new.record();

    if let (Some(old_size), Some(new_size)) = (old.size, new.size)
        && old_size != new_size
    {
        return Comparison::Different;
    }
    if let (Some(old_sum), Some(new_sum)) = (old.checksum, new.checksum)
        && old_sum.is_comparable_to(&new_sum)
    {
        if old_sum == new_sum {
            return Comparison::Same;
        }
        return Comparison::Different;
    }
    if old.size == Some(0) && new.size == Some(0) {
        return Comparison::Same;
    }
    Comparison::NeedsContent
}

/// Reads and compares the undecided files, in parallel.
fn compare_content(
    union: &Union<'_>,
    undecided: &[Undecided<'_>],
    threads: Threads,
) -> Result<PackedDiff> {
    if undecided.is_empty() {
        return Ok(PackedDiff::default());
    }
    let old_readers = union.old.content_archive().map(ReaderFactory::new);
    let new_readers = union.new.content_archive().map(ReaderFactory::new);
    let new_comparer = || Comparer {
        old: old_readers.as_ref().map(ReaderFactory::reader),
        new: new_readers.as_ref().map(ReaderFactory::reader),
    };
    let size = |files: &Undecided<'_>| files.new.record().size.unwrap_or(0);

    let mut collector = Collector::default();
    threads.in_order(undecided, size).run_with(
        new_comparer,
        Comparer::is_same,
        |files, is_same| {
            collector.add(files, is_same);
            Ok(())
        },
    )?;
    Ok(collector.finish())
}

#[derive(Clone, Copy)]
enum Version {
    Old,
    New,
}

/// Why a file could not be compared.
enum CompareError {
    /// The side whose content is needed is a listing.
    NoContent,
    Unreadable {
        version: Version,
        cause: Error,
    },
}

/// The readers of one thread. A side that is a listing has none.
struct Comparer<'a> {
    old: Option<Reader<'a>>,
    new: Option<Reader<'a>>,
}

impl Comparer<'_> {
    /// Returns whether both sides have the same content.
    ///
    /// One side's content and the other's checksum are enough, so usually only one side is read.
    fn is_same(&mut self, files: &Undecided<'_>) -> Result<bool, CompareError> {
        match (files.old.record().checksum, files.new.record().checksum) {
            (None, None) => {
                let old = self.checksum(files, Version::Old, None)?;
                let new = self.checksum(files, Version::New, None)?;
                Ok(old == new)
            }
            (Some(old), None) => self.has_checksum(files, Version::New, &old),
            (None, Some(new)) => self.has_checksum(files, Version::Old, &new),
            // The new side is likelier to have its volumes, so it is tried first.
            (Some(old), Some(new)) => match self.has_checksum(files, Version::New, &old) {
                Ok(is_same) => Ok(is_same),
                Err(CompareError::NoContent) => self.has_checksum(files, Version::Old, &new),
                Err(first) => self.has_checksum(files, Version::Old, &new).or(Err(first)),
            },
        }
    }

    fn has_checksum(
        &mut self,
        files: &Undecided<'_>,
        version: Version,
        expected: &Checksum,
    ) -> Result<bool, CompareError> {
        let actual = self.checksum(files, version, Some(expected))?;
        Ok(actual == *expected)
    }

    /// Reads one side's content, and computes a checksum of the same kind as `like`.
    fn checksum(
        &mut self,
        files: &Undecided<'_>,
        version: Version,
        like: Option<&Checksum>,
    ) -> Result<Checksum, CompareError> {
        let (reader, file) = match version {
            Version::Old => (&mut self.old, files.old),
            Version::New => (&mut self.new, files.new),
        };
        let (Some(reader), Some(entry)) = (reader, file.entry()) else {
            return Err(CompareError::NoContent);
        };
        reader
            .checksum(&entry.blob(), like)
            .map_err(|cause| CompareError::Unreadable { version, cause })
    }
}

/// Collects the results. Files that fail for a common reason share one error.
#[derive(Default)]
struct Collector<'a> {
    diff: PackedDiff,
    old_without_volume: Vec<Entry<'a>>,
    new_without_volume: Vec<Entry<'a>>,
    without_content: usize,
}

impl<'a> Collector<'a> {
    fn add(&mut self, files: &Undecided<'a>, is_same: Result<bool, CompareError>) {
        match is_same {
            Ok(true) => {}
            Ok(false) => self.diff.changed.push(files.position),
            Err(error) => self.add_unknown(files, error),
        }
    }

    fn add_unknown(&mut self, files: &Undecided<'a>, error: CompareError) {
        self.diff.unknown.push(files.position);
        match error {
            CompareError::NoContent => self.without_content += 1,
            CompareError::Unreadable { version, cause }
                if cause.kind() == ErrorKind::MissingVolume =>
            {
                match version {
                    Version::Old => self.old_without_volume.extend(files.old.entry()),
                    Version::New => self.new_without_volume.extend(files.new.entry()),
                }
            }
            CompareError::Unreadable { cause, .. } => {
                let mut path = Vec::new();
                files.new.path_into(&mut path);
                let failure = cause.with_name(&path).context("cannot compare its content");
                self.diff.failures.push(failure);
            }
        }
    }

    fn finish(mut self) -> PackedDiff {
        for entries in [&self.old_without_volume, &self.new_without_volume] {
            for missing in ReadableEntries::new(entries).failures {
                let need = "the two sides have no checksum in common, so content is needed";
                self.diff.failures.push(missing.context(need));
            }
        }
        if self.without_content > 0 {
            let failure = listing_has_no_content(self.without_content);
            self.diff.failures.push(failure);
        }
        self.diff
    }
}

fn listing_has_no_content(files: usize) -> Error {
    let files = pluralize(files, "file");
    let cause = "the two sides have no checksum in common, and a listing has no content";
    error!(InvalidInput, "cannot compare {files}: {cause}")
        .with_hint("compare with the archive that the listing was made from")
}
