//! Merges the paths of both sides into one sorted list, and applies patterns to it.
//!
//! What a pattern means depends on which paths exist, so it is applied to both sides at once.

use foldhash::HashMap;

use super::ChangeKind;
use super::loose::LooseFiles;
use super::side::{Side, SideFile};
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::select::{Paths, Patterns};
use crate::util::merge::{EitherOrBoth, merge};
use crate::util::text;

/// Every path that either side has, once, in path order.
pub struct Union<'a> {
    pub old: Side<'a>,
    pub new: Side<'a>,
    pairs: Vec<PairPositions>,
}

/// The position of a path on the old (left) and the new (right) side.
/// It takes a third of the memory of a [`Pair`].
type PairPositions = EitherOrBoth<u32, u32>;

/// The old and the new file at one path.
#[derive(Clone, Copy)]
pub(super) enum Pair<'a> {
    OnlyOld(SideFile<'a>),
    OnlyNew(SideFile<'a>),
    Both {
        old: SideFile<'a>,
        new: SideFile<'a>,
    },
}

impl<'a> Pair<'a> {
    /// Returns the kind of change that this pair is, if its files differ.
    pub fn change_kind(self) -> ChangeKind {
        match self {
            Self::OnlyNew(_) => ChangeKind::Added,
            Self::Both { .. } => ChangeKind::Modified,
            Self::OnlyOld(_) => ChangeKind::Deleted,
        }
    }

    /// Returns the new file, or the old one if it was deleted.
    pub fn latest_file(self) -> SideFile<'a> {
        match self {
            Self::OnlyNew(file) | Self::Both { new: file, .. } | Self::OnlyOld(file) => file,
        }
    }

    pub fn old_file(self) -> Option<SideFile<'a>> {
        match self {
            Self::OnlyOld(old) | Self::Both { old, .. } => Some(old),
            Self::OnlyNew(_) => None,
        }
    }

    pub fn new_file(self) -> Option<SideFile<'a>> {
        match self {
            Self::OnlyNew(new) | Self::Both { new, .. } => Some(new),
            Self::OnlyOld(_) => None,
        }
    }
}

impl<'a> Union<'a> {
    /// Merges the paths of two sides.
    pub fn new(old: Side<'a>, new: Side<'a>) -> Self {
        let mut old_path = Vec::new();
        let mut new_path = Vec::new();
        let by_path = |&in_old: &u32, &in_new: &u32| {
            old.file(in_old).path_into(&mut old_path);
            new.file(in_new).path_into(&mut new_path);
            old_path.cmp(&new_path)
        };

        let pairs = merge(0..old.count() as u32, 0..new.count() as u32, by_path).collect();
        let mut union = Self { old, new, pairs };
        if union.is_folder_against_case_insensitive_archive() {
            union.pair_ignoring_case();
        }
        union
    }

    fn is_folder_against_case_insensitive_archive(&self) -> bool {
        let is_folder = |side: &Side<'_>| side.archive().is_some_and(Archive::is_plain_folder);
        self.ignores_case() && (is_folder(&self.old) || is_folder(&self.new))
    }

    /// Pairs each file that only the old side has with a new file whose path differs only in case.
    ///
    /// The pair takes the position of its new file, so the list stays in path order.
    fn pair_ignoring_case(&mut self) {
        let mut path = Vec::new();
        let mut only_old = HashMap::default();
        for pair in &self.pairs {
            if let &EitherOrBoth::Left(old) = pair {
                self.old.file(old).path_into(&mut path);
                only_old.insert(text::fold_case(&path), old);
            }
        }

        let mut is_paired = vec![false; self.old.count()];
        for pair in &mut self.pairs {
            let EitherOrBoth::Right(new) = *pair else {
                continue;
            };
            self.new.file(new).path_into(&mut path);
            if let Some(old) = only_old.remove(&text::fold_case(&path)) {
                *pair = EitherOrBoth::Both(old, new);
                is_paired[old as usize] = true;
            }
        }
        self.pairs
            .retain(|pair| !matches!(*pair, EitherOrBoth::Left(old) if is_paired[old as usize]));
    }

    /// Returns the files at this position.
    pub(super) fn pair(&self, position: usize) -> Pair<'_> {
        match self.pairs[position] {
            EitherOrBoth::Left(old) => Pair::OnlyOld(self.old.file(old)),
            EitherOrBoth::Right(new) => Pair::OnlyNew(self.new.file(new)),
            EitherOrBoth::Both(old, new) => Pair::Both {
                old: self.old.file(old),
                new: self.new.file(new),
            },
        }
    }
}

impl Paths for Union<'_> {
    fn count(&self) -> usize {
        self.pairs.len()
    }

    fn ignores_case(&self) -> bool {
        let archives = [self.old.archive(), self.new.archive()];
        archives.into_iter().flatten().any(Paths::ignores_case)
    }

    fn has_all_records(&self) -> bool {
        let archives = [self.old.content_archive(), self.new.content_archive()];
        archives.into_iter().flatten().any(Paths::has_all_records)
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self.pair(position).latest_file().path_into(path);
    }
}

/// The selected positions in the union and among the loose files, each in ascending order.
pub struct Selected {
    pub packed: Vec<usize>,
    pub loose: Vec<usize>,
    /// An error for each pattern that selects nothing in either.
    pub unmatched: Vec<Error>,
}

/// Applies `patterns` to the packed and the loose files, as if they were one list.
pub fn select(patterns: &Patterns, union: &Union<'_>, loose: &LooseFiles<'_>) -> Result<Selected> {
    if loose.count() == 0 {
        let packed = patterns.select_from(union)?;
        return Ok(Selected {
            packed: packed.positions,
            loose: Vec::new(),
            unmatched: packed.unmatched,
        });
    }

    let all = AllPaths::new(union, loose);
    let from_all = patterns.select_from(&all)?;
    let mut selected = Selected {
        packed: Vec::new(),
        loose: Vec::new(),
        unmatched: from_all.unmatched,
    };
    for position in from_all.positions {
        match all.positions[position] {
            EitherOrBoth::Left(packed) => selected.packed.push(packed),
            EitherOrBoth::Right(loose) => selected.loose.push(loose),
            EitherOrBoth::Both(packed, loose) => {
                selected.packed.push(packed);
                selected.loose.push(loose);
            }
        }
    }
    Ok(selected)
}

/// The packed and the loose paths as one sorted list.
struct AllPaths<'a> {
    union: &'a Union<'a>,
    loose: &'a LooseFiles<'a>,
    /// Where each path is in `union`, in `loose`, or in both.
    positions: Vec<EitherOrBoth<usize, usize>>,
}

impl<'a> AllPaths<'a> {
    fn new(union: &'a Union<'a>, loose: &'a LooseFiles<'a>) -> Self {
        let mut packed_path = Vec::new();
        let mut loose_path = Vec::new();
        let by_path = |&in_union: &usize, &in_loose: &usize| {
            union.path_into(in_union, &mut packed_path);
            loose.path_into(in_loose, &mut loose_path);
            packed_path.cmp(&loose_path)
        };
        Self {
            union,
            loose,
            positions: merge(0..union.count(), 0..loose.count(), by_path).collect(),
        }
    }
}

impl Paths for AllPaths<'_> {
    fn count(&self) -> usize {
        self.positions.len()
    }

    fn ignores_case(&self) -> bool {
        self.union.ignores_case()
    }

    fn has_all_records(&self) -> bool {
        self.union.has_all_records()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        match self.positions[position] {
            EitherOrBoth::Left(packed) | EitherOrBoth::Both(packed, _) => {
                self.union.path_into(packed, path)
            }
            EitherOrBoth::Right(loose) => self.loose.path_into(loose, path),
        }
    }
}
