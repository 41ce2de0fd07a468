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
    children: Vec<PathNode>,
    keys: Vec<u8>,
    /// Where each key starts in the buffer, and then where the last one ends.
    bounds: Vec<usize>,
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
        for part in &parts {
            for (index, child) in part.children.iter().enumerate() {
                keyed.push((part.key(index), child));
            }
        }
        // This sort makes use of the runs that are in order already, and most are long.
        keyed.sort_by(|left, right| left.0.cmp(right.0));
        keyed.into_iter().map(|(_, child)| child.clone()).collect()
    }

    fn keyed_children(&self, folder: &PathNode, positions: Range<usize>) -> KeyedChildren {
        let mut part = KeyedChildren {
            children: Vec::with_capacity(positions.len()),
            keys: Vec::with_capacity(positions.len() * ESTIMATED_KEY_SIZE),
            bounds: Vec::with_capacity(positions.len() + 1),
        };
        part.bounds.push(0);
        self.for_each_child(folder, positions, |child, name| {
            part.keys.push(matches!(child, PathNode::File(_)).into());
            append_sort_key(name, &mut part.keys);
            part.bounds.push(part.keys.len());
            part.children.push(child);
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
    fn key(&self, index: usize) -> &[u8] {
        &self.keys[self.bounds[index]..self.bounds[index + 1]]
    }
}

/// Appends bytes whose order is that of the names in any case: punctuation comes first, then
/// numbers by their value, and then letters.
fn append_sort_key(name: &[u8], key: &mut Vec<u8>) {
    // The loop folds ASCII letters, so most names need no copy.
    let folded = (!name.is_ascii()).then(|| text::fold_case(name));
    let name = folded.as_deref().unwrap_or(name);

    // A byte adds at most three to the key. Filling a slice is faster than pushing each of them.
    let start = key.len();
    key.resize(start + 3 * name.len(), 0);
    let output = &mut key[start..];
    let mut length = 0;
    // Within a number, the index of the byte that counts its digits.
    let mut digit_count_at = None;

    for &byte in name {
        if byte.is_ascii_digit() {
            // A number with more digits is larger, so their count comes first.
            let count_at = digit_count_at.unwrap_or(length + 1);
            if digit_count_at.is_none() {
                digit_count_at = Some(count_at);
                output[length] = b'0';
                length += 2;
            }
            let is_leading_zero = byte == b'0' && output[count_at] == 0;
            if is_leading_zero {
                continue;
            }
            output[count_at] = output[count_at].saturating_add(1);
        } else {
            digit_count_at = None;
            // These bytes would otherwise come after the digits or the letters.
            if byte > b'9' && byte.is_ascii_punctuation() {
                output[length] = b'/';
                length += 1;
            }
        }
        output[length] = byte.to_ascii_uppercase();
        length += 1;
    }
    key.truncate(start + length);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(name: &str) -> Vec<u8> {
        let mut key = Vec::new();
        append_sort_key(name.as_bytes(), &mut key);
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
