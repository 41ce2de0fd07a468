//! The files that the user has chosen to extract, once paths and searches have been looked up.

use super::files::FileList;
use crate::archive::Entry;
use crate::error::Error;
use crate::select::PathNode;
use crate::util::name;

/// The name of a ZIP whose files have no folder in common.
const DEFAULT_ZIP_STEM: &str = "files";
/// Keeps a ZIP's name within the limits of file systems.
const MAX_ZIP_STEM_CHARS: usize = 50;

/// Files and folders of one [`FileList`], and how to take them.
#[derive(Clone, Default)]
pub struct ChosenFiles {
    /// These are in path order, and none is inside another.
    pub nodes: Vec<PathNode>,
    pub convert: bool,
    /// Whether to take only what was added or modified.
    pub changed: bool,
    /// The errors of the files that could not be searched or compared, and so may be missing.
    pub failures: Vec<Error>,
}

impl ChosenFiles {
    /// Returns the entry of each file, in path order.
    pub fn entries<'a>(&self, files: &FileList<'a>) -> Vec<Entry<'a>> {
        let positions = self.nodes.iter().flat_map(PathNode::positions);
        files.entries(positions, self.changed)
    }

    /// Names a ZIP after the one chosen file or folder, or else the folder that holds them all.
    pub fn zip_name(&self, files: &FileList<'_>) -> String {
        let path = match self.nodes.as_slice() {
            [] => Vec::new(),
            [only] => files.path(only),
            [first, .., last] => common_folder(&files.path(first), &files.path(last)).to_vec(),
        };
        let path = path.strip_suffix(b"/").unwrap_or(&path);
        format!("{}.zip", plain_stem(name::split(path).name))
    }
}

fn common_folder<'p>(first: &'p [u8], last: &[u8]) -> &'p [u8] {
    let equal = first.iter().zip(last).take_while(|(a, b)| a == b).count();
    let length = memchr::memrchr(b'/', &first[..equal]).unwrap_or(0);
    &first[..length]
}

/// Replaces the characters that a browser would change, or that a shell would need quoted.
fn plain_stem(name: &[u8]) -> String {
    let plain = |character: char| match character {
        '.' | '-' => character,
        _ if character.is_alphanumeric() => character,
        _ => '_',
    };
    let name = String::from_utf8_lossy(name);
    let name = name.trim_start_matches(['.', '-']);
    if name.is_empty() {
        return DEFAULT_ZIP_STEM.into();
    }
    name.chars().take(MAX_ZIP_STEM_CHARS).map(plain).collect()
}
