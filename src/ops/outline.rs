//! Lists a selection down to a given depth, and sums up each folder below that depth.

use std::iter::Sum;

use foldhash::HashSet;
use serde::Serialize;

use crate::archive::Entry;
use crate::select::Patterns;
use crate::util::name::{self, MAX_DEPTH};
use crate::util::text;

/// The path of the root folder. As a pattern, it selects everything.
const ROOT: &[u8] = b"/";

/// One row of an outline: a file, or a folder that stands for all the selected files under it.
pub struct OutlineItem<'a> {
    /// The path, which for a folder ends in a slash.
    pub path: Vec<u8>,
    /// The file, or `None` for a folder.
    pub file: Option<Entry<'a>>,
    pub totals: FileTotals,
}

/// The number and the sizes of a group of files.
///
/// The fields are part of the output of `depack ls --depth N --json`.
#[derive(Clone, Copy, Serialize)]
pub struct FileTotals {
    pub files: usize,
    /// The unpacked size, or `None` if the size of any file is not recorded.
    pub size: Option<u64>,
    pub packed_size: u64,
}

impl FileTotals {
    /// The totals of no files.
    pub const ZERO: Self = Self {
        files: 0,
        size: Some(0),
        packed_size: 0,
    };

    /// Sums up the rows of an outline.
    pub fn from_items(items: &[OutlineItem<'_>]) -> Self {
        items.iter().map(|item| item.totals).sum()
    }

    /// Returns the totals of one file of an archive.
    #[inline]
    pub fn from_entry(entry: &Entry<'_>) -> Self {
        let blob = entry.blob();
        Self {
            files: 1,
            size: blob.size,
            packed_size: blob.packed_size,
        }
    }

    /// Returns the totals of one file that is not in the archive, such as a deleted one.
    pub fn from_size(size: Option<u64>) -> Self {
        Self {
            files: 1,
            size,
            packed_size: 0,
        }
    }

    /// Adds `more` to these totals. Sizes saturate, since an index may claim any size.
    pub fn add(&mut self, more: Self) {
        self.files += more.files;
        self.packed_size = self.packed_size.saturating_add(more.packed_size);
        self.size = match (self.size, more.size) {
            (Some(sum), Some(size)) => Some(sum.saturating_add(size)),
            _ => None,
        };
    }
}

impl Sum for FileTotals {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::ZERO;
        for part in parts {
            sum.add(part);
        }
        sum
    }
}

/// Lists the entries that `patterns` selected, down to `depth` levels below the named paths.
///
/// The items are in path order, and each file is counted in exactly one.
pub fn outline<'a>(
    selected: Vec<Entry<'a>>,
    patterns: &Patterns,
    depth: usize,
) -> Vec<OutlineItem<'a>> {
    let named = patterns.named_paths(&selected);
    let expanded = ExpandedFolders::new(&named, depth);

    let mut items = Vec::<OutlineItem<'a>>::new();
    let mut path = Vec::new();
    for entry in selected {
        entry.path_into(&mut path);
        let totals = FileTotals::from_entry(&entry);

        if let Some(last) = items.last_mut()
            && last.contains(&path)
        {
            last.totals.add(totals);
            continue;
        }
        let folder = expanded.collapsed_folder(&path);
        items.push(OutlineItem {
            path: folder.unwrap_or(&path).to_vec(),
            file: folder.is_none().then_some(entry),
            totals,
        });
    }
    items
}

impl OutlineItem<'_> {
    fn contains(&self, path: &[u8]) -> bool {
        self.file.is_none() && (self.path == ROOT || path.starts_with(&self.path))
    }
}

/// Decides which folders have their content listed. Its paths are [case-folded](text::fold_case).
struct ExpandedFolders<'a> {
    named: HashSet<&'a [u8]>,
    /// The folders above the named paths. They are always expanded, so that those paths are listed.
    ancestors: HashSet<&'a [u8]>,
    depth: usize,
}

impl<'a> ExpandedFolders<'a> {
    fn new(named: &'a [Vec<u8>], depth: usize) -> Self {
        let mut ancestors = HashSet::default();
        for path in named.iter().filter(|path| !path.is_empty()) {
            ancestors.insert(&path[..0]);
            ancestors.extend(name::ancestors(path).take(MAX_DEPTH));
        }
        Self {
            named: named.iter().map(Vec::as_slice).collect(),
            ancestors,
            depth,
        }
    }

    /// Returns the outermost collapsed folder that holds the file at `path`, with its slash.
    fn collapsed_folder<'p>(&self, path: &'p [u8]) -> Option<&'p [u8]> {
        let mut levels = self.levels_below(b"", 0);
        if self.is_collapsed(b"", levels) {
            return Some(ROOT);
        }

        let folded = text::fold_case(path);
        for (folder, folded) in name::ancestors(path).zip(name::ancestors(&folded)) {
            levels = self.levels_below(folded, levels);
            if self.is_collapsed(folded, levels) {
                return Some(&path[..=folder.len()]);
            }
        }
        None
    }

    /// Returns how many levels are listed below `folder`, given the number for its parent.
    fn levels_below(&self, folder: &[u8], below_parent: usize) -> usize {
        if self.named.contains(folder) {
            self.depth
        } else {
            below_parent.saturating_sub(1)
        }
    }

    fn is_collapsed(&self, folder: &[u8], levels_below: usize) -> bool {
        levels_below == 0 && !self.ancestors.contains(folder)
    }
}
