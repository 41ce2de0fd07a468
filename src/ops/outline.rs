//! A selection down to some depth, below which each folder is summed up.

use foldhash::HashSet;
use serde::Serialize;

use crate::archive::Entry;
use crate::select::Patterns;
use crate::util::name::{self, MAX_DEPTH};
use crate::util::text;

/// How the root is written. As a pattern, it selects everything.
const ROOT: &[u8] = b"/";

/// A file, or a folder that stands for all the selected files under it.
pub struct Item<'a> {
    /// A folder's ends in a slash.
    pub path: Vec<u8>,
    /// None for a folder.
    pub file: Option<Entry<'a>>,
    pub totals: Totals,
}

/// These fields are part of the output of `depack ls --depth N --json`.
#[derive(Clone, Copy, Serialize)]
pub struct Totals {
    pub files: usize,
    /// None if any of the sizes is not recorded.
    pub size: Option<u64>,
    pub packed_size: u64,
}

impl Totals {
    const NOTHING: Self = Self {
        files: 0,
        size: Some(0),
        packed_size: 0,
    };

    pub fn of(items: &[Item<'_>]) -> Self {
        let mut sum = Self::NOTHING;
        for item in items {
            sum.add(item.totals);
        }
        sum
    }

    fn of_file(entry: &Entry<'_>) -> Self {
        let blob = entry.blob();
        Self {
            files: 1,
            size: blob.size,
            packed_size: blob.packed_size,
        }
    }

    fn add(&mut self, more: Self) {
        self.files += more.files;
        self.packed_size = self.packed_size.saturating_add(more.packed_size);
        self.size = match (self.size, more.size) {
            (Some(sum), Some(size)) => Some(sum.saturating_add(size)),
            _ => None,
        };
    }
}

/// Outlines the entries that `patterns` selected, to `depth` levels below what the patterns name.
///
/// The items are in path order, and each file is counted in exactly one.
pub fn outline<'a>(selected: Vec<Entry<'a>>, patterns: &Patterns, depth: usize) -> Vec<Item<'a>> {
    let named = patterns.named_paths(&selected);
    let reach = Reach::new(&named, depth);

    let mut items = Vec::<Item<'a>>::new();
    let mut path = Vec::new();
    for entry in selected {
        entry.path_into(&mut path);
        let totals = Totals::of_file(&entry);

        if let Some(last) = items.last_mut()
            && last.holds(&path)
        {
            last.totals.add(totals);
            continue;
        }
        let folder = reach.closed_folder(&path);
        items.push(Item {
            path: folder.unwrap_or(&path).to_vec(),
            file: folder.is_none().then_some(entry),
            totals,
        });
    }
    items
}

impl Item<'_> {
    fn holds(&self, path: &[u8]) -> bool {
        self.file.is_none() && (self.path == ROOT || path.starts_with(&self.path))
    }
}

/// Which folders have their content shown. Paths are [folded](text::fold).
struct Reach<'a> {
    named: HashSet<&'a [u8]>,
    /// The folders around what is named. They are open at any depth, or it could not be seen.
    on_the_way: HashSet<&'a [u8]>,
    depth: usize,
}

impl<'a> Reach<'a> {
    fn new(named: &'a [Vec<u8>], depth: usize) -> Self {
        let mut on_the_way = HashSet::default();
        for path in named.iter().filter(|path| !path.is_empty()) {
            on_the_way.insert(&path[..0]);
            on_the_way.extend(name::ancestors(path).take(MAX_DEPTH));
        }
        Self {
            named: named.iter().map(Vec::as_slice).collect(),
            on_the_way,
            depth,
        }
    }

    /// The outermost folder around a file whose content is not shown, with its slash.
    fn closed_folder<'p>(&self, path: &'p [u8]) -> Option<&'p [u8]> {
        let mut levels = self.levels_below(b"", 0);
        if self.is_closed(b"", levels) {
            return Some(ROOT);
        }

        let folded = text::fold(path);
        for (folder, folded) in name::ancestors(path).zip(name::ancestors(&folded)) {
            levels = self.levels_below(folded, levels);
            if self.is_closed(folded, levels) {
                return Some(&path[..=folder.len()]);
            }
        }
        None
    }

    /// How many levels are shown below a folder, given how many are below its parent.
    fn levels_below(&self, folder: &[u8], below_parent: usize) -> usize {
        if self.named.contains(folder) {
            self.depth
        } else {
            below_parent.saturating_sub(1)
        }
    }

    fn is_closed(&self, folder: &[u8], levels_below: usize) -> bool {
        levels_below == 0 && !self.on_the_way.contains(folder)
    }
}
