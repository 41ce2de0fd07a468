//! Compares the loose files of two builds: those in the `res` folder, which are in no index.
//!
//! Most are translation catalogs. Paths here are relative to the build's folder, so they start
//! with `res/`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::ChangeKind;
use super::overlay::Overlay;
use super::side::DiffSource;
use super::unified::{ContentDiff, MAX_SIZE, Omission, compare_contents};
use crate::archive::languages::{is_text_file, loose_catalogs};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, Warning, WithPath, error};
use crate::select::{PathSearch, Paths};
use crate::source::{FileContents, plain};
use crate::util::text::{self, Escaped, pluralize};

/// The build's folder that a mod's root stands for. A mod's `texts` hide the build's `res/texts`.
const ROOT: &str = "res/";

/// The loose files that a comparison covers, in path order.
#[derive(Default)]
pub struct LooseFiles<'a>(Vec<LooseFile<'a>>);

struct LooseFile<'a> {
    path: Vec<u8>,
    old: Presence<'a>,
    new: Presence<'a>,
}

impl<'a> LooseFiles<'a> {
    /// Lists the translation catalogs of both sides.
    ///
    /// The list is empty if a side is an archive or a folder that is not a game build.
    pub fn from_catalogs(old: &'a DiffSource, new: &'a DiffSource) -> Result<Self> {
        let is_not_a_build = |side: &DiffSource| match side {
            DiffSource::Archive(archive) => archive.build().is_none(),
            DiffSource::Listing(_) | DiffSource::Snapshot { .. } => false,
        };
        if is_not_a_build(old) || is_not_a_build(new) {
            return Ok(Self::default());
        }
        let old = Inventory::new(old, Coverage::Catalogs)?;
        let new = Inventory::new(new, Coverage::Catalogs)?;
        Ok(Self::join(old, new, Vec::new()))
    }

    /// Lists the loose files of both sides that a mod hides.
    pub fn from_overlay(
        overlay: &Overlay,
        old: &'a DiffSource,
        new: &'a DiffSource,
    ) -> Result<Self> {
        // A mod's catalog hides one of the game's even if neither side records that.
        let mut catalogs = Vec::new();
        for path in overlay.paths() {
            let in_build = [ROOT.as_bytes(), without_root(path)].concat();
            if is_text_file(&in_build) {
                catalogs.push(in_build);
            }
        }

        let old = Inventory::new(old, Coverage::Everything)?;
        let new = Inventory::new(new, Coverage::Everything)?;
        let Self(mut files) = Self::join(old, new, catalogs);
        files.retain(|file| overlay.covers(&file.path) || overlay.covers(without_root(&file.path)));
        Ok(Self(files))
    }

    /// Pairs the files of both sides, ignoring case as the game does.
    fn join(mut old: Inventory<'a>, mut new: Inventory<'a>, mut paths: Vec<Vec<u8>>) -> Self {
        paths.extend(old.paths());
        paths.extend(new.paths());
        // If paths differ only in case, the last one wins, which is that of the new side.
        let by_folded_path: BTreeMap<_, _> = paths
            .into_iter()
            .map(|path| (text::fold_case(&path), path))
            .collect();

        let mut files = Vec::new();
        for path in by_folded_path.into_values() {
            match (old.take(&path), new.take(&path)) {
                (Presence::Absent, Presence::Absent) => {}
                (old, new) => files.push(LooseFile { path, old, new }),
            }
        }
        files.sort_by(|a, b| a.path.cmp(&b.path));
        Self(files)
    }

    /// Removes the files that a side has packed, not loose, since those are compared already.
    pub(super) fn remove_packed(&mut self, packed: &impl Paths) {
        let mut search = PathSearch::new(packed);
        let mut is_packed = |path: &[u8]| search.file(path).is_some();
        self.0.retain(|file| match (&file.old, &file.new) {
            (Presence::Present(_), Presence::Present(_)) => true,
            (Presence::Unknown, Presence::Unknown) => {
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
    /// The changes, in path order.
    pub changes: Vec<LooseChange<'a>>,
    pub failures: Vec<Error>,
    /// The files that a side does not record.
    unrecorded: Vec<Vec<u8>>,
}

impl<'a> LooseDiff<'a> {
    fn add(&mut self, LooseFile { path, old, new }: LooseFile<'a>) {
        let versions = match (old, new) {
            (Presence::Unknown, _) | (_, Presence::Unknown) => return self.unrecorded.push(path),
            (Presence::Absent, Presence::Absent) => return,
            (Presence::Absent, Presence::Present(new)) => Versions::OnlyNew(new),
            (Presence::Present(old), Presence::Absent) => Versions::OnlyOld(old),
            (Presence::Present(old), Presence::Present(new)) => match old.equals(&new) {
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
            others => format!("{first} and {}", pluralize(others, "other file")),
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
    OnlyOld(Content<'a>),
    OnlyNew(Content<'a>),
    Both { old: Content<'a>, new: Content<'a> },
}

impl LooseChange<'_> {
    pub fn kind(&self) -> ChangeKind {
        match self.versions {
            Versions::OnlyNew(_) => ChangeKind::Added,
            Versions::Both { .. } => ChangeKind::Modified,
            Versions::OnlyOld(_) => ChangeKind::Deleted,
        }
    }

    /// Returns what changed inside the file, or `None` if it was added or deleted.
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

    /// Returns the size of the new file, or of the old one if it was deleted.
    pub fn size(&self) -> u64 {
        match &self.versions {
            Versions::OnlyNew(new) | Versions::Both { new, .. } => new.size(),
            Versions::OnlyOld(old) => old.size(),
        }
    }
}

/// Whether one side has a loose file at some path.
enum Presence<'a> {
    Present(Content<'a>),
    Absent,
    /// The side does not record such files.
    Unknown,
}

/// Where a loose file's content is.
enum Content<'a> {
    OnDisk { file: PathBuf, size: u64 },
    InSnapshot(Entry<'a>),
}

impl Content<'_> {
    fn size(&self) -> u64 {
        match self {
            Self::OnDisk { size, .. } => *size,
            Self::InSnapshot(entry) => entry.estimated_size(),
        }
    }

    fn read(&self) -> Result<FileContents> {
        match self {
            Self::OnDisk { file, .. } => FileContents::from_path(file),
            Self::InSnapshot(entry) => Ok(entry.read()?.into()),
        }
    }

    fn equals(&self, other: &Self) -> Result<bool> {
        Ok(self.size() == other.size() && *self.read()? == *other.read()?)
    }
}

/// Which of a build's loose files an [`Inventory`] knows about.
#[derive(Clone, Copy)]
enum Coverage {
    Nothing,
    Catalogs,
    Everything,
}

/// The loose files of one side.
struct Inventory<'a> {
    /// The files by their [case-folded](text::fold_case) paths.
    files: BTreeMap<Vec<u8>, ListedFile<'a>>,
    coverage: Coverage,
}

struct ListedFile<'a> {
    path: Vec<u8>,
    content: Content<'a>,
}

impl<'a> Inventory<'a> {
    /// Lists as much of `wanted` as the side records.
    fn new(side: &'a DiffSource, wanted: Coverage) -> Result<Self> {
        let mut inventory = Self {
            files: BTreeMap::new(),
            coverage: Coverage::Nothing,
        };
        match side {
            DiffSource::Archive(archive) if archive.build().is_some() => {
                inventory.coverage = wanted;
                match wanted {
                    Coverage::Nothing => {}
                    Coverage::Catalogs => inventory.add_catalogs_of_build(archive)?,
                    Coverage::Everything => inventory.add_files_of_build(archive)?,
                }
            }
            DiffSource::Snapshot { archive, .. } => {
                inventory.coverage = Coverage::Catalogs;
                for entry in archive.entries() {
                    let path = entry.path_bytes();
                    if is_text_file(&path) {
                        inventory.add(path, Content::InSnapshot(entry));
                    }
                }
            }
            DiffSource::Archive(_) | DiffSource::Listing(_) => {}
        }
        Ok(inventory)
    }

    fn add_catalogs_of_build(&mut self, archive: &Archive) -> Result<()> {
        for catalog in loose_catalogs(archive)? {
            let file = catalog.file;
            let size = file.metadata().with_path(&file)?.len();
            self.add(catalog.path.into(), Content::OnDisk { file, size });
        }
        Ok(())
    }

    fn add_files_of_build(&mut self, archive: &Archive) -> Result<()> {
        let Some(folder) = archive.loose_file(ROOT.trim_end_matches('/')) else {
            return Ok(());
        };
        for found in plain::walk(&folder, archive.threads)?.files {
            let path = [ROOT.as_bytes(), &found.path_from(&folder)].concat();
            let content = Content::OnDisk {
                file: found.path,
                size: found.size,
            };
            self.add(path, content);
        }
        Ok(())
    }

    fn add(&mut self, path: Vec<u8>, content: Content<'a>) {
        self.files
            .insert(text::fold_case(&path), ListedFile { path, content });
    }

    fn paths(&self) -> impl Iterator<Item = Vec<u8>> {
        self.files.values().map(|found| found.path.clone())
    }

    /// Removes the file at `path` from the inventory, and returns it.
    fn take(&mut self, path: &[u8]) -> Presence<'a> {
        if let Some(found) = self.files.remove(&text::fold_case(path)) {
            return Presence::Present(found.content);
        }
        match self.coverage {
            Coverage::Everything => Presence::Absent,
            Coverage::Catalogs if is_text_file(path) => Presence::Absent,
            Coverage::Catalogs | Coverage::Nothing => Presence::Unknown,
        }
    }
}
