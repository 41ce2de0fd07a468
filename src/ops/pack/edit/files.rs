//! Decides which files an edit adds, replaces, removes and keeps.
//! Case is ignored, as a `.vpk` does.

use std::borrow::Cow;
use std::collections::{BTreeMap, hash_map};

use foldhash::HashMap;

use crate::archive::Archive;
use crate::error::{Result, error};
use crate::ops::pack::inputs::Input;
use crate::ops::pack::vpk::KeptEntry;
use crate::select::{Paths, Patterns, SelectedPositions};
use crate::util::name;
use crate::util::text::{self, Escaped};

/// What an [`edit`](crate::edit()) does to one file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EditAction {
    /// The file is new in the archive.
    Add,
    /// The file takes the place of an entry with its path.
    Replace,
    /// The entry is removed.
    Remove,
}

/// One file that an [`edit`](crate::edit()) adds, replaces or removes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EditedFile {
    pub(crate) path: Vec<u8>,
    /// What happens to the file.
    pub action: EditAction,
}

impl EditedFile {
    /// Returns the file's path in the archive. Invalid UTF-8 is replaced with U+FFFD.
    pub fn path(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.path)
    }
}

/// The files of an edit. Both lists are sorted by path.
pub struct FileChanges {
    pub kept: Vec<KeptEntry>,
    pub changes: Vec<EditedFile>,
}

/// Decides what happens to each entry and input. `removed` holds sorted positions in `archive`.
///
/// An input replaces an entry whose path differs only in case, and takes that entry's path. A new
/// file takes the case of the folder that it is added to.
pub fn plan_changes(
    archive: &Archive,
    removed: &[usize],
    inputs: &mut [Input],
) -> Result<FileChanges> {
    let mut by_folded_path = HashMap::default();
    for (number, input) in inputs.iter().enumerate() {
        by_folded_path.insert(text::fold_case(&input.path), number);
    }

    let mut actions = vec![EditAction::Add; inputs.len()];
    let mut kept = Vec::new();
    let mut changes = Vec::new();
    for (position, entry) in archive.entries().enumerate() {
        let path = entry.path_bytes();
        let is_removed = removed.binary_search(&position).is_ok();
        match by_folded_path.get(&text::fold_case(&path)) {
            Some(&number) if actions[number] == EditAction::Add && !is_removed => {
                actions[number] = EditAction::Replace;
                inputs[number].path = path;
            }
            None if !is_removed => {
                let blob = entry.blob();
                kept.push(KeptEntry {
                    position,
                    path,
                    blob,
                });
            }
            // It is removed, or it differs only in case from a file that is replaced.
            _ => {
                let action = EditAction::Remove;
                changes.push(EditedFile { path, action });
            }
        }
    }
    check_no_file_is_a_folder(&kept, inputs)?;
    match_folder_case(&kept, inputs, &actions);

    for (input, action) in inputs.iter().zip(actions) {
        let path = input.path.clone();
        changes.push(EditedFile { path, action });
    }
    changes.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(FileChanges { kept, changes })
}

/// Gives the folders of each added file the case that the archive already has for them.
fn match_folder_case(kept: &[KeptEntry], inputs: &mut [Input], actions: &[EditAction]) {
    if !actions.contains(&EditAction::Add) {
        return;
    }
    let mut folders = FolderCases::default();
    for entry in kept {
        folders.record(&entry.path);
    }
    for (input, &action) in inputs.iter().zip(actions) {
        if action == EditAction::Replace {
            folders.record(&input.path);
        }
    }

    for (input, &action) in inputs.iter_mut().zip(actions) {
        if action == EditAction::Add {
            input.path = folders.apply(&input.path);
            folders.record(&input.path);
        }
    }
}

/// The first form in which each folder was seen, by its [folded](text::fold_case) path.
#[derive(Default)]
struct FolderCases(HashMap<Vec<u8>, Vec<u8>>);

impl FolderCases {
    /// Records the folders that hold the file at `path`.
    fn record(&mut self, path: &[u8]) {
        for folder in innermost_first(path) {
            match self.0.entry(text::fold_case(folder)) {
                // The folders around it were recorded with it.
                hash_map::Entry::Occupied(_) => return,
                hash_map::Entry::Vacant(vacant) => vacant.insert(folder.to_vec()),
            };
        }
    }

    /// Returns `path` with its folders in the case that was recorded.
    fn apply(&self, path: &[u8]) -> Vec<u8> {
        for folder in innermost_first(path) {
            if let Some(known) = self.0.get(&text::fold_case(folder)) {
                return [known, &path[folder.len()..]].concat();
            }
        }
        path.to_vec()
    }
}

fn innermost_first(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memrchr_iter(b'/', path).map(|slash| &path[..slash])
}

/// Fails if one name would be both a file and a folder, since such an archive cannot be extracted.
fn check_no_file_is_a_folder(kept: &[KeptEntry], inputs: &[Input]) -> Result<()> {
    let mut files = HashMap::default();
    let mut folders = HashMap::default();
    let folded: Vec<_> = inputs
        .iter()
        .map(|input| text::fold_case(&input.path))
        .collect();
    for (path, input) in folded.iter().zip(inputs) {
        files.insert(path.as_slice(), input);
        folders.extend(name::ancestors(path).map(|folder| (folder, input)));
    }

    for entry in kept {
        let path = text::fold_case(&entry.path);
        let below = folders.get(path.as_slice());
        let above = name::ancestors(&path).find_map(|folder| files.get(folder));
        if let Some(input) = below.or(above) {
            let entry = Escaped(&entry.path);
            let collision = error!(
                Collision,
                "with the archive's {entry}, one name would be both a file and a folder"
            );
            let hint = "remove the one in the archive in the same edit";
            return Err(collision.with_hint(hint).with_path(&input.origin));
        }
    }
    Ok(())
}

/// Selects the entries that `patterns` match, in any case.
///
/// [`Patterns`] alone prefers an exact match, so `gui` would leave `GUI/hud.xml` behind.
pub fn select_removed(archive: &Archive, patterns: &[Vec<u8>]) -> Result<SelectedPositions> {
    let mut selected = Patterns::any_of(patterns).select_from(archive)?;
    if patterns.is_empty() || !selected.unmatched.is_empty() {
        return Ok(selected);
    }

    // White space around a pattern counts only in an exact match. Without one it would be trimmed,
    // and the pattern could select another file.
    let unpadded = patterns
        .iter()
        .filter(|pattern| pattern.trim_ascii() == *pattern);
    let paths = FoldedPaths::new(archive);
    let in_any_case = Patterns::any_of(unpadded).select_from(&paths)?;
    for position in in_any_case.positions {
        selected.positions.extend(&paths.0[position].entries);
    }
    selected.positions.sort_unstable();
    selected.positions.dedup();
    Ok(selected)
}

/// The distinct [folded](text::fold_case) paths of an archive, sorted.
struct FoldedPaths(Vec<FoldedPath>);

struct FoldedPath {
    path: Vec<u8>,
    /// The positions in the archive of the entries that have this path.
    entries: Vec<usize>,
}

impl FoldedPaths {
    fn new(archive: &Archive) -> Self {
        let mut by_path = BTreeMap::<_, Vec<_>>::new();
        for (position, entry) in archive.entries().enumerate() {
            let path = text::fold_case(&entry.path_bytes());
            by_path.entry(path).or_default().push(position);
        }
        let paths = by_path
            .into_iter()
            .map(|(path, entries)| FoldedPath { path, entries });
        Self(paths.collect())
    }
}

impl Paths for FoldedPaths {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self.0[position].path.clone_into(path);
    }
}
