//! Applies patterns to the packed and the loose files of a comparison.

use super::loose::LooseFiles;
use super::union::Union;
use crate::error::{Error, Result};
use crate::select::{Paths, Patterns};
use crate::util::merge::{Merged, merge};

/// The positions that patterns select in the union and among the loose files, each in order.
pub struct Selected {
    pub packed: Vec<usize>,
    pub loose: Vec<usize>,
    /// An error for each pattern that selects nothing in either.
    pub unmatched: Vec<Error>,
}

/// Selects from both lists as from one, because a pattern's meaning depends on which paths exist.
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
            Merged::Left(packed) => selected.packed.push(packed),
            Merged::Right(loose) => selected.loose.push(loose),
            Merged::Both(packed, loose) => {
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
    positions: Vec<Merged<usize, usize>>,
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

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        match self.positions[position] {
            Merged::Left(packed) | Merged::Both(packed, _) => self.union.path_into(packed, path),
            Merged::Right(loose) => self.loose.path_into(loose, path),
        }
    }
}
