//! Finds the file or folder that a pasted path names, or else one to offer in its place.
//!
//! A pasted path may start with `res/` or with a folder on disk.

use super::FileList;
use crate::select::PathNode;
use crate::util::text;

/// The most folders that are stripped from the front of a path. Each costs a lookup.
const MAX_STRIPPED_FOLDERS: usize = 32;
/// The folders of the game whose content has the paths of the archive.
const ROOT_FOLDERS: [&str; 3] = ["res", "res_mods", "res_unpack"];

/// What a text leads to when it is read as a path.
pub enum PastedPath {
    Exact(PathNode),
    /// The path does not exist, but this one ends in the same way.
    Similar(PathNode),
    Unknown,
}

impl FileList<'_> {
    /// Reads `text`, which has `/` between names, as a path.
    pub fn find_pasted(&self, text: &str) -> PastedPath {
        let is_name = |name: &&str| !matches!(*name, "" | ".");
        let names: Vec<&str> = text.split('/').filter(is_name).collect();
        let is_absolute = text.starts_with('/') || text.contains(":/");

        for start in 0..names.len().min(MAX_STRIPPED_FOLDERS) {
            let (dropped, kept) = names.split_at(start);
            let Some(node) = self.find_in_any_case(kept.join("/").as_bytes()) else {
                continue;
            };
            // A single name is too weak a match: `C:/ships/gui` does not mean the folder `gui`.
            let is_on_disk = is_absolute && kept.len() > 1 && !self.has_top_folder_in(dropped);
            if is_on_disk || dropped.last().is_none_or(|last| is_root_folder(last)) {
                return PastedPath::Exact(node);
            }
            return PastedPath::Similar(node);
        }

        match names.as_slice() {
            [_, .., name] => self.file_named(name),
            _ => PastedPath::Unknown,
        }
    }

    /// Returns whether one of `names` is a folder of the root, at which the game's path may begin.
    fn has_top_folder_in(&self, names: &[&str]) -> bool {
        let mut names = names.iter().filter(|name| !is_root_folder(name));
        names.any(|name| {
            let node = self.find_in_any_case(name.as_bytes());
            matches!(node, Some(PathNode::Folder { .. }))
        })
    }

    /// Offers the first file with this name, in any folder and in any case.
    fn file_named(&self, name: &str) -> PastedPath {
        let wanted = text::fold_case(name.as_bytes());
        let mut path = Vec::new();
        let candidates = self.containing(&[format!("/{name}").as_bytes()]);
        let mut nodes = candidates.into_iter().map(PathNode::File);
        let found = nodes.find(|node| text::fold_case(self.name(node, &mut path)) == wanted);
        found.map_or(PastedPath::Unknown, PastedPath::Similar)
    }
}

fn is_root_folder(name: &str) -> bool {
    let mut folders = ROOT_FOLDERS.iter();
    folders.any(|folder| name.eq_ignore_ascii_case(folder))
}
