//! Finds a path of an archive in any case, and lists only the folders on the way to it.

use std::collections::HashMap;
use std::ops::Range;

use crate::archive::Archive;
use crate::util::text;

/// All the folders whose paths differ only in case. The keys are names with the case folded.
#[derive(Default)]
pub struct Folder {
    unlisted: Vec<Spelling>,
    folders: HashMap<Vec<u8>, Folder>,
    /// Positions in the catalog.
    files: HashMap<Vec<u8>, usize>,
}

/// One real folder. The catalog is sorted by path, so all that is under it is in a row.
struct Spelling {
    /// Empty, or ends in a slash.
    prefix: Vec<u8>,
    positions: Range<usize>,
}

impl Folder {
    pub fn root(archive: &Archive) -> Self {
        let everything = Spelling {
            prefix: Vec::new(),
            positions: 0..archive.entries().len(),
        };
        Self {
            unlisted: vec![everything],
            ..Self::default()
        }
    }

    /// The position of the first file that has this path in any case.
    pub fn position_of(&mut self, archive: &Archive, path: &str) -> Option<usize> {
        let folded = text::fold(path.as_bytes());
        let mut names = folded.split(|&byte| byte == b'/');
        let file = names.next_back()?;

        let mut folder = self;
        for name in names {
            folder.list(archive);
            folder = folder.folders.get_mut(name)?;
        }
        folder.list(archive);
        folder.files.get(file).copied()
    }

    fn list(&mut self, archive: &Archive) {
        for mut spelling in std::mem::take(&mut self.unlisted) {
            while !spelling.positions.is_empty() {
                spelling.positions.start = self.add_first_item(archive, &spelling);
            }
        }
    }

    /// Returns the position of the next item.
    fn add_first_item(&mut self, archive: &Archive, within: &Spelling) -> usize {
        let first = within.positions.start;
        let path = archive.entry(first).path_bytes();
        let rest = &path[within.prefix.len()..];
        let Some(slash) = memchr::memchr(b'/', rest) else {
            self.files.entry(text::fold(rest)).or_insert(first);
            return first + 1;
        };

        let prefix = path[..=within.prefix.len() + slash].to_vec();
        let end = end_of(archive, &prefix, within.positions.clone());
        let folder = self.folders.entry(text::fold(&rest[..slash])).or_default();
        folder.unlisted.push(Spelling {
            prefix,
            positions: first..end,
        });
        end
    }
}

/// Where the paths that start with `prefix` end. They are the first ones of `positions`.
fn end_of(archive: &Archive, prefix: &[u8], mut positions: Range<usize>) -> usize {
    let mut path = Vec::new();
    while !positions.is_empty() {
        let middle = positions.start.midpoint(positions.end);
        archive.entry(middle).path_into(&mut path);
        if path.starts_with(prefix) {
            positions.start = middle + 1;
        } else {
            positions.end = middle;
        }
    }
    positions.start
}
