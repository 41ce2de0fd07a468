//! Orders a folder's children as a file manager does: in any case, and with numbers by their value.

use std::ops::Range;
use std::sync::Arc;

use super::{FileList, split_range};
use crate::error::Result;
use crate::select::{PathNode, Paths};
use crate::util::{name, text};

/// How many files a thread takes at a time.
const CHUNK_SIZE: usize = 8192;
/// More than most keys take, so that their buffer is seldom reallocated.
const ESTIMATED_KEY_SIZE: usize = 48;

/// Consecutive children of a folder, with their sort keys in one buffer.
struct KeyedChildren {
    keys: Vec<u8>,
    children: Vec<(Range<usize>, PathNode)>,
}

impl FileList<'_> {
    /// Lists what is directly in `folder`: the folders and then the files, each by name.
    ///
    /// The last list is cached, since the page asks for it one part at a time.
    pub fn children_by_name(&self, folder: &PathNode) -> Result<Arc<Vec<PathNode>>> {
        let sort = || Ok(self.sorted_children(folder));
        self.caches.children.get_or_try_insert(folder.clone(), sort)
    }

    /// Names that count as equal stay in path order.
    fn sorted_children(&self, folder: &PathNode) -> Vec<PathNode> {
        let chunks = split_range(folder.positions(), CHUNK_SIZE);
        let list = |chunk: &Range<usize>| self.keyed_children(folder, chunk.clone());
        let parts = self.archive.threads.map(&chunks, list);

        let count = parts.iter().map(|part| part.children.len()).sum();
        let mut keyed = Vec::with_capacity(count);
        keyed.extend(parts.iter().flat_map(KeyedChildren::iter));
        // This sort makes use of the runs that are in order already, and most are long.
        keyed.sort_by_key(|&(key, _)| key);
        keyed.into_iter().map(|(_, child)| child.clone()).collect()
    }

    fn keyed_children(&self, folder: &PathNode, positions: Range<usize>) -> KeyedChildren {
        let mut part = KeyedChildren {
            keys: Vec::with_capacity(positions.len() * ESTIMATED_KEY_SIZE),
            children: Vec::with_capacity(positions.len()),
        };
        let mut folded = Vec::new();
        self.for_each_child(folder, positions, |child, name| {
            let start = part.keys.len();
            part.keys.push(matches!(child, PathNode::File(_)).into());
            text::fold_case_into(name, &mut folded);
            append_sort_key(&folded, &mut part.keys);
            part.children.push((start..part.keys.len(), child));
        });
        part
    }

    /// Returns the index of the first of `count` rows, from `from` on and then from the top, whose
    /// name starts with `prefix` in any case.
    pub fn find_prefix(
        &self,
        prefix: &str,
        from: usize,
        count: usize,
        row: impl Fn(usize) -> PathNode,
    ) -> Option<usize> {
        let prefix = text::fold_case(prefix.as_bytes());
        let from = from.min(count);
        let mut path = Vec::new();
        let mut folded = Vec::new();
        (from..count).chain(0..from).find(|&index| {
            text::fold_case_into(self.name(&row(index), &mut path), &mut folded);
            folded.starts_with(&prefix)
        })
    }

    /// Returns the last name in the path of `node`, which is not the root. `path` is a buffer.
    pub(super) fn name<'p>(&self, node: &PathNode, path: &'p mut Vec<u8>) -> &'p [u8] {
        self.path_into(node.positions().start, path);
        if let PathNode::Folder { path_length, .. } = *node {
            path.truncate(path_length.saturating_sub(1));
        }
        name::split(path).name
    }
}

impl KeyedChildren {
    fn iter(&self) -> impl Iterator<Item = (&[u8], &PathNode)> {
        let children = self.children.iter();
        children.map(|(key, child)| (&self.keys[key.clone()], child))
    }
}

/// Appends bytes whose order is that of the case-folded names: punctuation comes first, then
/// numbers by their value, and then letters.
fn append_sort_key(folded: &[u8], key: &mut Vec<u8>) {
    let mut rest = folded;
    while let Some(&byte) = rest.first() {
        if !byte.is_ascii_digit() {
            // These bytes would otherwise come after the digits or the letters.
            if byte > b'9' && byte.is_ascii_punctuation() {
                key.push(b'/');
            }
            key.push(byte);
            rest = &rest[1..];
            continue;
        }

        let length = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let zeros = rest.iter().take_while(|&&byte| byte == b'0').count();
        let digits = &rest[zeros..length];
        // A number with more digits is larger.
        key.extend([b'0', u8::try_from(digits.len()).unwrap_or(u8::MAX)]);
        key.extend_from_slice(digits);
        rest = &rest[length..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(name: &str) -> Vec<u8> {
        let mut key = Vec::new();
        append_sort_key(&text::fold_case(name.as_bytes()), &mut key);
        key
    }

    #[test]
    fn names_are_ordered_in_any_case_and_numbers_by_their_value() {
        let names = [
            "_old",
            "0",
            "9",
            "alpha",
            "flag",
            "flag.png",
            "flag_2",
            "Flag_2b",
            "flag_003",
            "flag_10",
            "flag_99999999999999999999999",
            "flag_a",
            "flag1",
            "flags",
            "Zulu",
            "якорь 2",
            "Якорь 10",
        ];
        for pair in names.windows(2) {
            assert!(key(pair[0]) < key(pair[1]), "{pair:?}");
        }
        assert_eq!(key("Flag_07"), key("flag_7"));
    }
}
