//! Validates one index, and builds the tree of its names by resolving ids to positions.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::index::Index;
use super::parents::{self, DamagePolicy, NameNode, ParentState};
use super::records::{Layout, NameRecord};
use super::{ROOT_ID, path_id};
use crate::error::{Error, Result, error, require};
use crate::util::quota::Quota;
use crate::util::text::pluralize;

/// Names may share their text, but not so much that a small index makes a huge tree.
const MAX_TEXT_PER_INDEX_BYTE: usize = 4;

/// The names of one index as a tree, and the files that have a valid path in it.
pub struct NameTree {
    pub names: Vec<NameNode>,
    /// The files that have a valid path.
    pub files: Vec<NamedFile>,
    /// Whether some name may contain a slash or a backslash, and so be a path. In the game's
    /// indexes none does.
    pub may_have_separators: bool,
    /// The reason why some files are left out, if any are.
    pub damage: Option<Error>,
    /// Set if an index of an older layout fails its checksum. How those layouts compute it is
    /// unconfirmed, so only the other indexes of the install can tell whether that is damage.
    pub unconfirmed_mismatch: Option<Error>,
}

/// A file record together with its name.
pub struct NamedFile {
    /// The position of its name in [`NameTree::names`].
    pub name: u32,
    /// The number of its record in the file table.
    pub record: u32,
}

impl NameTree {
    /// Validates `index` and builds its tree.
    ///
    /// A current index that fails its checksum keeps the files whose paths are provably right.
    pub fn from_index(index: Index<'_>) -> Result<Self> {
        check_volumes(index).map_err(|error| error.context("volume table"))?;

        match checksum_mismatch(index) {
            None => Self::strict(index),
            // Only here are ids known to be hashes, which can tell intact entries from damaged ones.
            Some(mismatch) if index.header.layout == Layout::Current => {
                Self::salvage(index, mismatch)
            }
            Some(mismatch) => {
                let mut tree = Self::strict(index)?;
                tree.unconfirmed_mismatch = Some(mismatch);
                Ok(tree)
            }
        }
    }

    /// Returns whether validation found nothing to report.
    pub fn is_undamaged(&self) -> bool {
        self.damage.is_none() && self.unconfirmed_mismatch.is_none()
    }

    fn strict(index: Index<'_>) -> Result<Self> {
        let mut tree = Self::build(index, DamagePolicy::Strict)?;

        // Any other reason to leave a file out has refused the index.
        let nameless = index.header.files.count() - tree.files.len();
        if nameless > 0 {
            let error = error!(
                Malformed,
                "no name record for {}",
                pluralize(nameless, "file")
            );
            tree.damage = Some(error);
        }
        Ok(tree)
    }

    fn salvage(index: Index<'_>, mismatch: Error) -> Result<Self> {
        let mut tree = Self::build(index, DamagePolicy::Salvage)?;

        // A path that hashes to its id is right, whatever else is damaged.
        let mut files = std::mem::take(&mut tree.files);
        files.retain(|file| {
            let path = tree.path(index.bytes, file.name);
            path_id(&path) == index.file(file.record as usize).id
        });
        tree.files = files;

        let kept = tree.files.len();
        let all = pluralize(index.header.files.count(), "file");
        let damage = mismatch
            .context(format_args!(
                "damaged, {kept} of its {all} can still be named"
            ))
            .with_hint("run the launcher's repair");
        tree.damage = Some(damage);
        Ok(tree)
    }

    fn build(index: Index<'_>, policy: DamagePolicy) -> Result<Self> {
        let table = NameTable::read(index, policy)?;
        let names = table.nodes();
        let may_have_separators = may_have_separators(index.bytes, &names);
        let states = parents::check(index.bytes, &names, may_have_separators, policy)?;

        let mut files = Vec::with_capacity(index.header.files.count());
        let mut has_file = vec![false; names.len()];
        for (record, file) in (0..).zip(index.files()) {
            let Some(&name) = table.positions.get(&file.id) else {
                continue;
            };
            if has_file[name as usize] {
                policy.handle(repeated_id(file.id, "file"))?;
                continue;
            }
            has_file[name as usize] = true;
            if let ParentState::Valid(_) = states[name as usize] {
                files.push(NamedFile { name, record });
            }
        }

        Ok(Self {
            names,
            files,
            may_have_separators,
            damage: None,
            unconfirmed_mismatch: None,
        })
    }

    /// Returns the full path of a name that is in [`Self::files`].
    pub fn path(&self, index: &[u8], name: u32) -> Vec<u8> {
        let mut names: Vec<_> = self.ancestors(name).map(|node| node.text(index)).collect();
        names.reverse();
        names.join(&b'/')
    }

    /// Returns a name that is in [`Self::files`], and then its parents up to the top.
    pub fn ancestors(&self, name: u32) -> impl Iterator<Item = &NameNode> {
        let node = |position: u32| &self.names[position as usize];
        std::iter::successors(Some(node(name)), move |child| child.parent.map(node))
    }
}

/// The name records that could be read.
struct NameTable {
    records: Vec<NameRecord>,
    /// Each record's position by its id.
    positions: HashMap<u64, u32>,
}

impl NameTable {
    fn read(index: Index<'_>, policy: DamagePolicy) -> Result<Self> {
        let count = index.header.names.count();
        let mut records = Vec::with_capacity(count);
        let mut positions = HashMap::with_capacity(count);
        let text_limit = index.bytes.len().saturating_mul(MAX_TEXT_PER_INDEX_BYTE);
        let mut quota = Quota::new(text_limit, "its names overlap far past the limit");

        for record in index.names() {
            let record = match record {
                Ok(record) => record,
                Err(error) => {
                    policy.handle(error.context("name table"))?;
                    continue;
                }
            };
            quota.consume(record.text.len())?;
            if positions.insert(record.id, records.len() as u32).is_some() {
                policy.handle(repeated_id(record.id, "name"))?;
            }
            records.push(record);
        }
        Ok(Self { records, positions })
    }

    /// Resolves the parent ids. A name whose parent is not in the table becomes a top-level name.
    fn nodes(&self) -> Vec<NameNode> {
        let node = |record: &NameRecord| NameNode {
            // An index is at most 1 GiB, so every position in it fits a u32.
            text: record.text.start as u32..record.text.end as u32,
            parent: match record.parent {
                ROOT_ID => None,
                id => self.positions.get(&id).copied(),
            },
        };
        self.records.iter().map(node).collect()
    }
}

/// Returns whether there is a slash or a backslash in the names, or in the bytes between them.
///
/// Writers keep names together, so one search of all is far quicker than a search of each.
fn may_have_separators(index: &[u8], names: &[NameNode]) -> bool {
    let Range { start, end } = covering_range(names.iter().map(|name| &name.text));
    memchr::memchr2(b'/', b'\\', &index[start as usize..end as usize]).is_some()
}

/// Returns the smallest range that contains all of `texts`.
pub(super) fn covering_range<'a>(
    texts: impl Iterator<Item = &'a Range<u32>> + Clone,
) -> Range<u32> {
    let start = texts.clone().map(|text| text.start).min().unwrap_or(0);
    let end = texts.map(|text| text.end).max().unwrap_or(0);
    start..end
}

fn repeated_id(id: u64, table: &str) -> Error {
    error!(Malformed, "repeated id {id:#018x} in the {table} table")
}

fn check_volumes(index: Index<'_>) -> Result<()> {
    let mut ids = HashSet::default();
    for volume in index.volumes() {
        let id = volume?.id;
        let is_new = ids.insert(id);
        require!(is_new, Malformed, "repeated id {id:#018x}");
    }
    Ok(())
}

fn checksum_mismatch(index: Index<'_>) -> Option<Error> {
    // A plain index has junk for a checksum.
    if index.header.layout == Layout::Plain {
        return None;
    }
    let stored = index.header.checksum;
    let actual = index.checksum();
    if actual == stored {
        return None;
    }
    Some(error!(
        Checksum,
        "the index's checksum is {actual:08x}, but its header says {stored:08x}"
    ))
}
