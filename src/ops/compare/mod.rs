//! Which files differ between two archives or saved listings.

use std::cmp::Ordering;

use crate::archive::Archive;
use crate::error::{Error, Result, error};
use crate::format::Checksum;
use crate::format::listing::Row;
use crate::merge::merge;
use crate::parallel::Threads;
use crate::read::{self, Reader, Readers};
use crate::select::{Paths, Patterns};

#[derive(Clone, Copy)]
pub enum Side<'a> {
    Archive(&'a Archive),
    /// In path order.
    Listing(&'a [Row<'a>]),
}

impl Paths for Side<'_> {
    fn count(&self) -> usize {
        match self {
            Self::Archive(archive) => archive.count(),
            Self::Listing(rows) => rows.len(),
        }
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        match self {
            Self::Archive(archive) => archive.path_into(position, path),
            Self::Listing(rows) => rows[position].path_bytes().clone_into(path),
        }
    }
}

impl<'a> Side<'a> {
    /// `path` must be the path at that position.
    pub fn row(&self, position: usize, path: &'a [u8]) -> Row<'a> {
        match self {
            Self::Archive(archive) => archive.entry(position).row(path),
            Self::Listing(rows) => rows[position].clone(),
        }
    }

    pub fn size_and_checksum(&self, position: usize) -> (Option<u64>, Option<Checksum>) {
        match self {
            Self::Archive(archive) => {
                let blob = archive.entry(position).blob();
                (blob.size, blob.checksum)
            }
            Self::Listing(rows) => (
                rows[position].size,
                rows[position].checksum.map(|checksum| checksum.0),
            ),
        }
    }

    fn archive(&self) -> Option<&'a Archive> {
        if let Self::Archive(archive) = self {
            Some(archive)
        } else {
            None
        }
    }
}

/// One path, with its position on each side that has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pair {
    pub old: Option<u32>,
    pub new: Option<u32>,
}

/// The paths of both sides together, so that a pattern means the same on each.
pub struct Union<'a> {
    pub old: Side<'a>,
    pub new: Side<'a>,
    pairs: Vec<Pair>,
}

impl Paths for Union<'_> {
    fn count(&self) -> usize {
        self.pairs.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        match self.pairs[position] {
            Pair { new: Some(new), .. } => self.new.path_into(new as usize, path),
            Pair { old, .. } => self.old.path_into(old.unwrap_or_default() as usize, path),
        }
    }
}

#[derive(Default)]
pub struct Differences {
    /// Positions in the union, in order.
    pub changed: Vec<usize>,
    /// Files on both sides that could not be compared; `failures` says why.
    pub unknown: Vec<usize>,
    pub failures: Vec<Error>,
    /// An error for each pattern that selects nothing on either side.
    pub unmatched: Vec<Error>,
}

impl<'a> Union<'a> {
    pub fn new(old: Side<'a>, new: Side<'a>) -> Self {
        let (mut old_path, mut new_path) = (Vec::new(), Vec::new());
        let order = |&a: &u32, &b: &u32| -> Ordering {
            old.path_into(a as usize, &mut old_path);
            new.path_into(b as usize, &mut new_path);
            old_path.cmp(&new_path)
        };
        let pairs = merge(0..old.count() as u32, 0..new.count() as u32, order)
            .map(|(old, new)| Pair { old, new });
        Self {
            pairs: pairs.collect(),
            old,
            new,
        }
    }

    pub fn pair(&self, position: usize) -> Pair {
        self.pairs[position]
    }

    /// Compares by size and checksum, and reads content only where those cannot tell.
    pub fn differences(&self, patterns: &Patterns, threads: Threads) -> Result<Differences> {
        let (selected, unmatched) = patterns.apply(self)?;
        let mut found = Differences {
            unmatched,
            ..Differences::default()
        };
        let mut doubtful = Vec::new();
        for position in selected {
            match self.by_records(self.pairs[position]) {
                Ok(true) => {}
                Ok(false) => found.changed.push(position),
                Err(files) => doubtful.push(Doubt { position, files }),
            }
        }
        if !doubtful.is_empty() {
            self.by_content(doubtful, threads, &mut found)?;
            found.changed.sort_unstable();
        }
        Ok(found)
    }

    /// Whether the two are the same, or else their positions if the records cannot tell.
    fn by_records(&self, pair: Pair) -> Result<bool, [usize; 2]> {
        let Some(files @ [old, new]) = pair
            .old
            .zip(pair.new)
            .map(|(old, new)| [old as usize, new as usize])
        else {
            return Ok(false);
        };
        let ((old_size, old_sum), (new_size, new_sum)) = (
            self.old.size_and_checksum(old),
            self.new.size_and_checksum(new),
        );
        match (old_size.zip(new_size), old_sum.zip(new_sum)) {
            (Some((old, new)), _) if old != new => Ok(false),
            (_, Some((old, new))) if old.is_comparable_to(&new) => Ok(old == new),
            (Some((0, 0)), _) => Ok(true),
            _ => Err(files),
        }
    }

    fn by_content(
        &self,
        doubtful: Vec<Doubt>,
        threads: Threads,
        found: &mut Differences,
    ) -> Result<()> {
        let sides = [self.old, self.new];
        let readers = sides.map(|side| side.archive().map(Readers::new));
        let weight = |doubt: &Doubt| self.new.size_and_checksum(doubt.files[1]).0.unwrap_or(0);
        let state = || {
            readers
                .each_ref()
                .map(|readers| readers.as_ref().map(Readers::reader))
        };
        let compare = |readers: &mut [Option<Reader<'_>>; 2], doubt: &Doubt| {
            same_content(sides, readers, doubt.files)
        };
        let (mut path, mut unreadable, mut without_content) =
            (Vec::new(), [Vec::new(), Vec::new()], 0);
        threads.ordered(
            &doubtful,
            u64::MAX,
            weight,
            state,
            compare,
            |doubt, same| {
                match same {
                    Ok(true) => return Ok(()),
                    Ok(false) => {
                        found.changed.push(doubt.position);
                        return Ok(());
                    }
                    Err(None) => without_content += 1,
                    Err(Some((side, error))) if error.kind() == crate::ErrorKind::MissingVolume => {
                        unreadable[side].extend(
                            sides[side]
                                .archive()
                                .map(|archive| archive.entry(doubt.files[side])),
                        );
                    }
                    Err(Some((_, error))) => {
                        self.path_into(doubt.position, &mut path);
                        found
                            .failures
                            .push(error.about(&path).during("cannot compare its content"));
                    }
                }
                found.unknown.push(doubt.position);
                Ok(())
            },
        )?;
        for missing in unreadable
            .iter()
            .flat_map(|entries| read::with_usable_volumes(entries).1)
        {
            found.failures.push(
                missing.during("the two sides have no checksum in common, so content is needed"),
            );
        }
        if without_content > 0 {
            let files = crate::text::counted(without_content, "file");
            let cause = "the two sides have no checksum in common, and a listing has no content";
            let hint = "compare with the archive that the listing was made from";
            found
                .failures
                .push(error!(InvalidInput, "cannot compare {files}: {cause}").with_hint(hint));
        }
        Ok(())
    }
}

struct Doubt {
    position: usize,
    files: [usize; 2],
}

/// Fails with the side that could not be read, or with nothing if no side has what is needed.
fn same_content(
    sides: [Side<'_>; 2],
    readers: &mut [Option<Reader<'_>>; 2],
    files: [usize; 2],
) -> Result<bool, Option<(usize, Error)>> {
    let recorded = [0, 1].map(|side| sides[side].size_and_checksum(files[side]).1);
    let mut computed = |side: usize, like: Option<&Checksum>| {
        let (reader, archive) = readers[side]
            .as_mut()
            .zip(sides[side].archive())
            .ok_or(None)?;
        reader
            .checksum(&archive.entry(files[side]).blob(), like)
            .map_err(|error| Some((side, error)))
    };
    // One side's content and the other's checksum are enough. The new side likelier has its volumes.
    let mut failure = None;
    for (side, other) in [(1, recorded[0]), (0, recorded[1])] {
        match other.map(|other| computed(side, Some(&other)).map(|own| own == other)) {
            Some(Ok(same)) => return Ok(same),
            Some(Err(cause)) => failure = failure.or(cause),
            None => {}
        }
    }
    if recorded != [None; 2] {
        return Err(failure);
    }
    Ok(computed(0, None)? == computed(1, None)?)
}
