//! The files that a build keeps in its `res` folder, and that are therefore in no listing.
//!
//! Most are translation catalogues. Paths here start at the build's folder, with `res/`.

mod inventory;

use std::collections::BTreeMap;

use super::overlay::Overlay;
use super::side::Comparable;
use super::unified::{ContentDiff, MAX_SIZE, Omission, compare_contents};
use super::{ChangeKind, Totals};
use crate::error::{Error, Result, Warning, error};
use crate::game::languages::is_catalogue;
use crate::select::{Paths, Search};
use crate::util::text::{self, Escaped, counted};
use inventory::{Extent, Inventory, ROOT, Stored, Version};

/// The loose files that a comparison covers, in path order.
#[derive(Default)]
pub struct LooseFiles<'a>(Vec<LooseFile<'a>>);

struct LooseFile<'a> {
    path: Vec<u8>,
    old: Version<'a>,
    new: Version<'a>,
}

impl<'a> LooseFiles<'a> {
    /// Finds the catalogues of both sides. An archive or folder that is no build has none to
    /// compare with, so the result is then empty.
    pub fn catalogues(old: &'a Comparable, new: &'a Comparable) -> Result<Self> {
        let is_no_build =
            |side: &Comparable| matches!(side, Comparable::Archive(it) if it.build().is_none());
        if is_no_build(old) || is_no_build(new) {
            return Ok(Self::default());
        }
        let old = Inventory::new(old, Extent::Catalogues)?;
        let new = Inventory::new(new, Extent::Catalogues)?;
        Ok(Self::join(old, new, Vec::new()))
    }

    /// Finds the loose files of both sides that a mod hides.
    pub fn hidden_by(overlay: &Overlay, old: &'a Comparable, new: &'a Comparable) -> Result<Self> {
        // A mod's catalogue hides one of the game's even if neither side records that.
        let mut catalogues = Vec::new();
        for path in overlay.paths() {
            let in_build = [ROOT.as_bytes(), without_root(path)].concat();
            if is_catalogue(&in_build) {
                catalogues.push(in_build);
            }
        }

        let old = Inventory::new(old, Extent::Everything)?;
        let new = Inventory::new(new, Extent::Everything)?;
        let Self(mut files) = Self::join(old, new, catalogues);
        files.retain(|file| overlay.covers(&file.path) || overlay.covers(without_root(&file.path)));
        Ok(Self(files))
    }

    /// Pairs the files of both sides in any case, as the game finds them.
    fn join(mut old: Inventory<'a>, mut new: Inventory<'a>, mut paths: Vec<Vec<u8>>) -> Self {
        paths.extend(old.paths());
        paths.extend(new.paths());
        // Of several spellings the last stays, which is the new side's.
        let spellings: BTreeMap<_, _> = paths
            .into_iter()
            .map(|path| (text::fold(&path), path))
            .collect();

        let mut files = Vec::new();
        for path in spellings.into_values() {
            match (old.take(&path), new.take(&path)) {
                (Version::Absent, Version::Absent) => {}
                (old, new) => files.push(LooseFile { path, old, new }),
            }
        }
        files.sort_by(|a, b| a.path.cmp(&b.path));
        Self(files)
    }

    /// Drops the files that a side lacks only because they are packed, and so compared already.
    pub(super) fn leave_out_packed(&mut self, packed: &impl Paths) {
        let mut search = Search::new(packed);
        let mut is_packed = |path: &[u8]| search.file(path).is_some();
        self.0.retain(|file| match (&file.old, &file.new) {
            (Version::Present(_), Version::Present(_)) => true,
            (Version::Unknown, Version::Unknown) => {
                !is_packed(&file.path) && !is_packed(without_root(&file.path))
            }
            _ => !is_packed(&file.path),
        });
    }

    /// Returns the paths at which a mod would have these files.
    pub(super) fn paths_in_a_mod(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|file| without_root(&file.path))
    }

    /// Compares the files at these positions, which are in order.
    pub(super) fn compare(self, positions: &[usize]) -> LooseDiff<'a> {
        let mut diff = LooseDiff::default();
        for (position, file) in self.0.into_iter().enumerate() {
            if positions.binary_search(&position).is_ok() {
                diff.add(file);
            }
        }
        diff
    }
}

impl Paths for LooseFiles<'_> {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        path.clone_from(&self.0[position].path);
    }
}

fn without_root(path: &[u8]) -> &[u8] {
    match path.split_at_checked(ROOT.len()) {
        Some((start, rest)) if start.eq_ignore_ascii_case(ROOT.as_bytes()) => rest,
        _ => path,
    }
}

/// How the selected loose files of two sides differ.
#[derive(Default)]
pub(super) struct LooseDiff<'a> {
    /// In path order.
    pub changes: Vec<LooseChange<'a>>,
    pub failures: Vec<Error>,
    /// The files that a side does not record.
    unrecorded: Vec<Vec<u8>>,
}

impl<'a> LooseDiff<'a> {
    fn add(&mut self, LooseFile { path, old, new }: LooseFile<'a>) {
        let versions = match (old, new) {
            (Version::Unknown, _) | (_, Version::Unknown) => return self.unrecorded.push(path),
            (Version::Absent, Version::Absent) => return,
            (Version::Absent, Version::Present(new)) => Versions::OnlyNew(new),
            (Version::Present(old), Version::Absent) => Versions::OnlyOld(old),
            (Version::Present(old), Version::Present(new)) => match old.equals(&new) {
                Ok(true) => return,
                Ok(false) => Versions::Both { old, new },
                Err(cause) => return self.failures.push(cause.context("cannot compare it")),
            },
        };
        self.changes.push(LooseChange { path, versions });
    }

    /// Returns one error for all the files that a side does not record, if there are any.
    pub fn unrecorded_error(&self) -> Option<Error> {
        let first = Escaped(self.unrecorded.first()?);
        let files = match self.unrecorded.len() - 1 {
            0 => first.to_string(),
            others => format!("{first} and {}", counted(others, "other file")),
        };
        let cause =
            "the game keeps such files outside its archives, and a side does not record them";
        let hint =
            "compare builds, or snapshots for the texts; or exclude `res` to compare the rest";
        Some(error!(InvalidInput, "cannot compare {files}: {cause}").with_hint(hint))
    }
}

/// One loose file that differs.
pub struct LooseChange<'a> {
    pub path: Vec<u8>,
    versions: Versions<'a>,
}

enum Versions<'a> {
    OnlyOld(Stored<'a>),
    OnlyNew(Stored<'a>),
    Both { old: Stored<'a>, new: Stored<'a> },
}

impl LooseChange<'_> {
    pub fn kind(&self) -> ChangeKind {
        match self.versions {
            Versions::OnlyNew(_) => ChangeKind::Added,
            Versions::Both { .. } => ChangeKind::Modified,
            Versions::OnlyOld(_) => ChangeKind::Deleted,
        }
    }

    /// Returns what changed inside the file. None for one that was added or deleted.
    pub fn content(&self, warnings: &mut Vec<Warning>) -> Option<ContentDiff> {
        let Versions::Both { old, new } = &self.versions else {
            return None;
        };
        if old.size().max(new.size()) > MAX_SIZE as u64 {
            return Some(ContentDiff::Omitted(Omission::TooLarge));
        }
        Some(match (old.read(), new.read()) {
            (Ok(old), Ok(new)) => compare_contents(&self.path, &old, &new, warnings),
            (Err(failure), _) | (_, Err(failure)) => ContentDiff::Failed(failure),
        })
    }

    pub(super) fn add_to(&self, totals: &mut Totals) {
        match &self.versions {
            Versions::OnlyNew(new) => totals.added.count(new.size()),
            Versions::Both { new, .. } => totals.modified.count(new.size()),
            Versions::OnlyOld(old) => totals.deleted.count(old.size()),
        }
    }
}
