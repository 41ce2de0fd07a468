//! Picks the globs that could match a path, in one pass over the path however many globs there are.
//!
//! Each glob is indexed by one of its literals, its *key*: the one that the fewest other globs
//! share.

use aho_corasick::{AhoCorasick, AhoCorasickKind};
use foldhash::HashMap;
use indexmap::IndexMap;

use super::Glob;
use crate::error::{Result, error};

/// For so few globs, trying each is quicker than a search for their keys.
const MAX_GLOBS_WITHOUT_KEYS: usize = 4;
const ASCII_CHARACTERS: usize = 128;

/// An index of globs by their keys.
pub struct Prefilter {
    /// `None` if there are too few globs to index.
    keys: Option<AhoCorasick>,
    /// The numbers of the globs under each key, and last those that have none.
    groups: Vec<Vec<usize>>,
    /// For each ASCII character, whether some glob can match a folded path that ends in it.
    last_bytes: [bool; ASCII_CHARACTERS],
}

impl Prefilter {
    pub fn new(globs: &[Glob]) -> Result<Self> {
        if globs.len() <= MAX_GLOBS_WITHOUT_KEYS {
            return Ok(Self {
                keys: None,
                groups: vec![(0..globs.len()).collect()],
                last_bytes: last_bytes(globs),
            });
        }

        let mut uses: HashMap<&[u8], usize> = HashMap::default();
        for text in globs.iter().flat_map(Glob::literals) {
            *uses.entry(text).or_default() += 1;
        }

        let mut by_key: IndexMap<&[u8], Vec<usize>> = IndexMap::new();
        let mut without_literal = Vec::new();
        for (number, glob) in globs.iter().enumerate() {
            // Of literals that are equally rare among the globs, the longer is in fewer paths.
            let rarest = glob
                .literals()
                .min_by_key(|text| (uses[text], usize::MAX - text.len()));
            match rarest {
                Some(key) => by_key.entry(key).or_default().push(number),
                None => without_literal.push(number),
            }
        }

        // A full table of transitions would take hundreds of times the size of the keys.
        let keys = AhoCorasick::builder()
            .kind(Some(AhoCorasickKind::ContiguousNFA))
            .build(by_key.keys())
            .map_err(|cause| error!(Limit, "the globs are past a limit: {cause}"))?;
        Ok(Self {
            keys: Some(keys),
            groups: by_key.into_values().chain([without_literal]).collect(),
            last_bytes: last_bytes(globs),
        })
    }

    /// Rules out most paths by their last byte, before they are folded.
    #[inline]
    pub fn allows_last_byte(&self, path: &[u8]) -> bool {
        match path.last() {
            Some(last) if last.is_ascii() => {
                self.last_bytes[usize::from(last.to_ascii_uppercase())]
            }
            _ => true,
        }
    }

    /// Returns the indexes of the globs that could match `path`. `groups` is a scratch buffer.
    pub fn candidates(&self, path: &[u8], groups: &mut Vec<usize>) -> impl Iterator<Item = usize> {
        groups.clear();
        if let Some(keys) = &self.keys {
            let found = keys.find_overlapping_iter(path);
            groups.extend(found.map(|key| key.pattern().as_usize()));
            groups.sort_unstable();
            groups.dedup();
        }
        groups.push(self.groups.len() - 1);
        groups
            .iter()
            .flat_map(|&group| &self.groups[group])
            .copied()
    }
}

fn last_bytes(globs: &[Glob]) -> [bool; ASCII_CHARACTERS] {
    let mut last_bytes = [false; ASCII_CHARACTERS];
    for glob in globs {
        match glob.last_byte() {
            Some(last) if last.is_ascii() => last_bytes[usize::from(last)] = true,
            Some(_) => {}
            None => return [true; ASCII_CHARACTERS],
        }
    }
    last_bytes
}
