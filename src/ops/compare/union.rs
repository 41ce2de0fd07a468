//! The paths of both sides together, so that a pattern means the same on each.

use foldhash::HashMap;

use super::ChangeKind;
use super::side::{File, Side};
use crate::archive::Archive;
use crate::select::Paths;
use crate::util::merge::{Merged, merge};
use crate::util::text;

pub struct Union<'a> {
    pub old: Side<'a>,
    pub new: Side<'a>,
    /// One for each path, in path order.
    places: Vec<Place>,
}

/// Where a path is on each side that has it: a [`Pair`] in a third of the memory.
#[derive(Clone, Copy)]
enum Place {
    OnlyOld(u32),
    OnlyNew(u32),
    Both { old: u32, new: u32 },
}

/// The files that have one path.
#[derive(Clone, Copy)]
pub(super) enum Pair<'a> {
    OnlyOld(File<'a>),
    OnlyNew(File<'a>),
    Both { old: File<'a>, new: File<'a> },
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

    pub fn old_file(self) -> Option<File<'a>> {
        match self {
            Self::OnlyOld(old) | Self::Both { old, .. } => Some(old),
            Self::OnlyNew(_) => None,
        }
    }

    pub fn new_file(self) -> Option<File<'a>> {
        match self {
            Self::OnlyNew(new) | Self::Both { new, .. } => Some(new),
            Self::OnlyOld(_) => None,
        }
    }
}

impl<'a> Union<'a> {
    pub fn new(old: Side<'a>, new: Side<'a>) -> Self {
        let mut old_path = Vec::new();
        let mut new_path = Vec::new();
        let by_path = |&in_old: &u32, &in_new: &u32| {
            old.file(in_old).path_into(&mut old_path);
            new.file(in_new).path_into(&mut new_path);
            old_path.cmp(&new_path)
        };

        let mut places = Vec::new();
        for positions in merge(0..old.count() as u32, 0..new.count() as u32, by_path) {
            match positions {
                Merged::Both(old, new) => places.push(Place::Both { old, new }),
                Merged::Left(old) => places.push(Place::OnlyOld(old)),
                Merged::Right(new) => places.push(Place::OnlyNew(new)),
            }
        }
        let mut union = Self { old, new, places };
        if union.is_folder_against_case_insensitive_archive() {
            union.pair_spellings();
        }
        union
    }

    fn is_folder_against_case_insensitive_archive(&self) -> bool {
        let is_folder = |side: &Side<'_>| side.archive().is_some_and(Archive::is_plain_folder);
        self.ignores_case() && (is_folder(&self.old) || is_folder(&self.new))
    }

    /// Pairs the files that each side has alone and whose paths differ only in case.
    ///
    /// A pair takes the place of its new file, so the places stay in path order.
    fn pair_spellings(&mut self) {
        let mut path = Vec::new();
        let mut only_old = HashMap::default();
        for place in &self.places {
            if let &Place::OnlyOld(old) = place {
                self.old.file(old).path_into(&mut path);
                only_old.insert(text::fold(&path), old);
            }
        }

        let mut is_paired = vec![false; self.old.count()];
        for place in &mut self.places {
            let Place::OnlyNew(new) = *place else {
                continue;
            };
            self.new.file(new).path_into(&mut path);
            if let Some(old) = only_old.remove(&text::fold(&path)) {
                *place = Place::Both { old, new };
                is_paired[old as usize] = true;
            }
        }
        self.places
            .retain(|place| !matches!(*place, Place::OnlyOld(old) if is_paired[old as usize]));
    }

    pub(super) fn pair(&self, position: usize) -> Pair<'_> {
        match self.places[position] {
            Place::OnlyOld(old) => Pair::OnlyOld(self.old.file(old)),
            Place::OnlyNew(new) => Pair::OnlyNew(self.new.file(new)),
            Place::Both { old, new } => Pair::Both {
                old: self.old.file(old),
                new: self.new.file(new),
            },
        }
    }
}

impl Paths for Union<'_> {
    fn count(&self) -> usize {
        self.places.len()
    }

    fn ignores_case(&self) -> bool {
        let archives = [self.old.archive(), self.new.archive()];
        archives.into_iter().flatten().any(Paths::ignores_case)
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        match self.pair(position) {
            Pair::OnlyOld(old) => old.path_into(path),
            Pair::OnlyNew(new) | Pair::Both { new, .. } => new.path_into(path),
        }
    }
}
