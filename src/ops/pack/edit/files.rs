//! Which files an edited archive has: the old ones less those removed, and then the added ones.

use std::collections::hash_map;

use foldhash::HashMap;

use crate::archive::Archive;
use crate::error::{Result, error};
use crate::ops::pack::inputs::Input;
use crate::ops::pack::vpk::Kept;
use crate::util::name;
use crate::util::text::{self, Escaped};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Add,
    Replace,
    Remove,
}

pub struct Change {
    pub path: Vec<u8>,
    pub action: Action,
}

pub struct Files {
    /// In the order of their paths.
    pub kept: Vec<Kept>,
    /// In the order of their paths.
    pub changes: Vec<Change>,
}

/// `removed` is sorted, and holds positions in `archive`.
///
/// A `.vpk` ignores case, so an input replaces an entry in any spelling, and takes the entry's.
/// A new file takes the spelling of the folder that it is added to.
pub fn decide(archive: &Archive, removed: &[usize], inputs: &mut [Input]) -> Result<Files> {
    let mut by_folded_path = HashMap::default();
    for (number, input) in inputs.iter().enumerate() {
        by_folded_path.insert(text::fold(&input.path), number);
    }

    let mut actions = vec![Action::Add; inputs.len()];
    let mut kept = Vec::new();
    let mut changes = Vec::new();
    for (position, entry) in archive.entries().enumerate() {
        let path = entry.path_bytes();
        let is_removed = removed.binary_search(&position).is_ok();
        match by_folded_path.get(&text::fold(&path)) {
            Some(&number) if actions[number] == Action::Add && !is_removed => {
                actions[number] = Action::Replace;
                inputs[number].path = path;
            }
            None if !is_removed => {
                let blob = entry.blob();
                kept.push(Kept {
                    position,
                    path,
                    blob,
                });
            }
            // It is removed, or a second spelling of a file that is replaced.
            _ => {
                let action = Action::Remove;
                changes.push(Change { path, action });
            }
        }
    }
    check_files_are_no_folders(&kept, inputs)?;
    respell_folders(&kept, inputs, &actions);

    for (input, action) in inputs.iter().zip(actions) {
        let path = input.path.clone();
        changes.push(Change { path, action });
    }
    changes.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(Files { kept, changes })
}

/// Gives the folders of each added file the spelling that the archive already has for them.
fn respell_folders(kept: &[Kept], inputs: &mut [Input], actions: &[Action]) {
    if !actions.contains(&Action::Add) {
        return;
    }
    let mut folders = FolderSpellings::default();
    for entry in kept {
        folders.record(&entry.path);
    }
    for (input, &action) in inputs.iter().zip(actions) {
        if action == Action::Replace {
            folders.record(&input.path);
        }
    }

    for (input, &action) in inputs.iter_mut().zip(actions) {
        if action == Action::Add {
            input.path = folders.respell(&input.path);
            folders.record(&input.path);
        }
    }
}

/// The first spelling that was seen of each folder, by its [folded](text::fold) path.
#[derive(Default)]
struct FolderSpellings(HashMap<Vec<u8>, Vec<u8>>);

impl FolderSpellings {
    /// Records the folders that hold the file at `path`.
    fn record(&mut self, path: &[u8]) {
        for folder in innermost_first(path) {
            match self.0.entry(text::fold(folder)) {
                // The folders around it were recorded with it.
                hash_map::Entry::Occupied(_) => return,
                hash_map::Entry::Vacant(place) => place.insert(folder.to_vec()),
            };
        }
    }

    /// Returns `path` with its folders spelled as they were recorded.
    fn respell(&self, path: &[u8]) -> Vec<u8> {
        for folder in innermost_first(path) {
            if let Some(spelling) = self.0.get(&text::fold(folder)) {
                return [spelling, &path[folder.len()..]].concat();
            }
        }
        path.to_vec()
    }
}

fn innermost_first(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memrchr_iter(b'/', path).map(|slash| &path[..slash])
}

/// An archive that has one name for a file and a folder could not be unpacked.
fn check_files_are_no_folders(kept: &[Kept], inputs: &[Input]) -> Result<()> {
    let mut files = HashMap::default();
    let mut folders = HashMap::default();
    let folded: Vec<_> = inputs.iter().map(|input| text::fold(&input.path)).collect();
    for (path, input) in folded.iter().zip(inputs) {
        files.insert(path.as_slice(), input);
        folders.extend(name::ancestors(path).map(|folder| (folder, input)));
    }

    for entry in kept {
        let path = text::fold(&entry.path);
        let below = folders.get(path.as_slice());
        let above = name::ancestors(&path).find_map(|folder| files.get(folder));
        if let Some(input) = below.or(above) {
            let entry = Escaped(&entry.path);
            let clash = error!(
                Collision,
                "with the archive's {entry}, one name would be both a file and a folder"
            );
            let hint = "remove the one in the archive in the same edit";
            return Err(clash.with_hint(hint).at(&input.origin));
        }
    }
    Ok(())
}
