//! Which files an edited archive has: the old ones less those removed, and then the added ones.

use foldhash::HashMap;

use crate::archive::Archive;
use crate::error::{Result, error};
use crate::name;
use crate::ops::pack::inputs::Input;
use crate::ops::pack::vpk::Kept;
use crate::text::{self, Escaped};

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
    pub kept: Vec<Kept>,
    /// In the order of their paths.
    pub changes: Vec<Change>,
}

/// `removed` is sorted, and holds positions in `archive`.
///
/// A `.vpk` ignores case, so an input replaces an entry in any spelling, and takes the entry's.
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
                kept.push(Kept { path, blob });
            }
            // It is removed, or a second spelling of a file that is replaced.
            _ => {
                let action = Action::Remove;
                changes.push(Change { path, action });
            }
        }
    }
    check_files_are_no_folders(&kept, inputs)?;

    for (input, action) in inputs.iter().zip(actions) {
        let path = input.path.clone();
        changes.push(Change { path, action });
    }
    changes.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(Files { kept, changes })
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
