//! Comparing the files whose records have no kind of checksum in common.

use super::side::File;
use super::union::Union;
use crate::archive::Entry;
use crate::archive::read::{Reader, Readers, Usable};
use crate::error::{Error, ErrorKind, Result, error};
use crate::format::Checksum;
use crate::util::parallel::Threads;
use crate::util::text::counted;

/// A file on both sides whose records cannot tell whether it changed.
pub(super) struct Doubt<'a> {
    /// In the union.
    pub position: usize,
    pub old: File<'a>,
    pub new: File<'a>,
}

/// What became of the doubts. The numbers are positions in the union.
#[derive(Default)]
pub(super) struct Settled {
    pub changed: Vec<usize>,
    /// These could not be compared; `failures` says why.
    pub unknown: Vec<usize>,
    pub failures: Vec<Error>,
}

pub(super) fn settle(union: &Union<'_>, doubts: &[Doubt<'_>], threads: Threads) -> Result<Settled> {
    if doubts.is_empty() {
        return Ok(Settled::default());
    }
    let old_readers = union.old.archive().map(Readers::new);
    let new_readers = union.new.archive().map(Readers::new);
    let new_comparer = || Comparer {
        old: old_readers.as_ref().map(Readers::reader),
        new: new_readers.as_ref().map(Readers::reader),
    };
    let weight = |doubt: &Doubt<'_>| doubt.new.record().size.unwrap_or(0);

    let mut tally = Tally::default();
    threads.in_order(doubts, weight).run_with(
        new_comparer,
        Comparer::is_same,
        |doubt, is_same| {
            tally.add(doubt, is_same);
            Ok(())
        },
    )?;
    Ok(tally.finish())
}

#[derive(Clone, Copy)]
enum Age {
    Old,
    New,
}

impl<'a> Doubt<'a> {
    fn file(&self, age: Age) -> File<'a> {
        match age {
            Age::Old => self.old,
            Age::New => self.new,
        }
    }
}

/// Why a file could not be compared.
enum Obstacle {
    /// The side whose content is needed is a listing.
    NoContent,
    Unreadable {
        side: Age,
        cause: Error,
    },
}

/// One thread's readers. A side that is a listing has none.
struct Comparer<'a> {
    old: Option<Reader<'a>>,
    new: Option<Reader<'a>>,
}

impl Comparer<'_> {
    /// One side's content and the other's checksum are enough, so usually only one side is read.
    fn is_same(&mut self, doubt: &Doubt<'_>) -> Result<bool, Obstacle> {
        match (doubt.old.record().checksum, doubt.new.record().checksum) {
            (None, None) => {
                let old = self.checksum(doubt, Age::Old, None)?;
                let new = self.checksum(doubt, Age::New, None)?;
                Ok(old == new)
            }
            (Some(old), None) => self.has_checksum(doubt, Age::New, &old),
            (None, Some(new)) => self.has_checksum(doubt, Age::Old, &new),
            // The new side is likelier to have its volumes, so it is tried first.
            (Some(old), Some(new)) => match self.has_checksum(doubt, Age::New, &old) {
                Ok(is_same) => Ok(is_same),
                Err(Obstacle::NoContent) => self.has_checksum(doubt, Age::Old, &new),
                Err(first) => self.has_checksum(doubt, Age::Old, &new).or(Err(first)),
            },
        }
    }

    fn has_checksum(
        &mut self,
        doubt: &Doubt<'_>,
        side: Age,
        expected: &Checksum,
    ) -> Result<bool, Obstacle> {
        let actual = self.checksum(doubt, side, Some(expected))?;
        Ok(actual == *expected)
    }

    /// Reads one side's content, and computes a checksum of the same kind as `like`.
    fn checksum(
        &mut self,
        doubt: &Doubt<'_>,
        side: Age,
        like: Option<&Checksum>,
    ) -> Result<Checksum, Obstacle> {
        let reader = match side {
            Age::Old => &mut self.old,
            Age::New => &mut self.new,
        };
        let (Some(reader), Some(entry)) = (reader, doubt.file(side).entry()) else {
            return Err(Obstacle::NoContent);
        };
        reader
            .checksum(&entry.blob(), like)
            .map_err(|cause| Obstacle::Unreadable { side, cause })
    }
}

/// Gathers the outcomes. Files that fail for a common reason get one error between them.
#[derive(Default)]
struct Tally<'a> {
    settled: Settled,
    old_without_volume: Vec<Entry<'a>>,
    new_without_volume: Vec<Entry<'a>>,
    without_content: usize,
}

impl<'a> Tally<'a> {
    fn add(&mut self, doubt: &Doubt<'a>, is_same: Result<bool, Obstacle>) {
        match is_same {
            Ok(true) => {}
            Ok(false) => self.settled.changed.push(doubt.position),
            Err(obstacle) => self.add_unknown(doubt, obstacle),
        }
    }

    fn add_unknown(&mut self, doubt: &Doubt<'a>, obstacle: Obstacle) {
        self.settled.unknown.push(doubt.position);
        match obstacle {
            Obstacle::NoContent => self.without_content += 1,
            Obstacle::Unreadable { side, cause } if cause.kind() == ErrorKind::MissingVolume => {
                match side {
                    Age::Old => self.old_without_volume.extend(doubt.old.entry()),
                    Age::New => self.new_without_volume.extend(doubt.new.entry()),
                }
            }
            Obstacle::Unreadable { cause, .. } => {
                let mut path = Vec::new();
                doubt.new.path_into(&mut path);
                let failure = cause.with_name(&path).context("cannot compare its content");
                self.settled.failures.push(failure);
            }
        }
    }

    fn finish(mut self) -> Settled {
        for entries in [&self.old_without_volume, &self.new_without_volume] {
            for missing in Usable::among(entries).failures {
                let need = "the two sides have no checksum in common, so content is needed";
                self.settled.failures.push(missing.context(need));
            }
        }
        if self.without_content > 0 {
            let failure = listing_has_no_content(self.without_content);
            self.settled.failures.push(failure);
        }
        self.settled
    }
}

fn listing_has_no_content(files: usize) -> Error {
    let files = counted(files, "file");
    let cause = "the two sides have no checksum in common, and a listing has no content";
    error!(InvalidInput, "cannot compare {files}: {cause}")
        .with_hint("compare with the archive that the listing was made from")
}
