//! Judges every output path before the first write.

use std::hash::BuildHasher;
use std::mem;

use foldhash::HashSet;
use foldhash::quality::RandomState;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, error};
use crate::util::{name, text};

pub enum Verdict {
    Free,
    /// Another path may be the same one to the file system. Write these last, one at a time,
    /// and compare their [identities](super::Writer::identity).
    Twin,
    Refused(Error),
}

/// The names that a job's outputs need. Only their hashes are kept, so that it stays small.
pub struct Plan {
    hasher: RandomState,
    /// Sorted by key.
    claims: Vec<Claim>,
}

/// An output's need of a name, for itself or for a folder above it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    key: u64,
    /// The length of the folder's path, or `FILE`. Folders sort first, and so keep their names.
    length: u32,
    output: u32,
}

const FILE: u32 = u32::MAX;

impl Claim {
    fn is_for_file(&self) -> bool {
        self.length == FILE
    }
}

impl Plan {
    /// Judges `count` outputs, whose paths `path_of` writes. Of two with one path the first is kept.
    pub fn new(count: usize, path_of: impl Fn(usize, &mut Vec<u8>)) -> (Self, Vec<Verdict>) {
        let mut plan = Self {
            hasher: RandomState::default(),
            claims: Vec::with_capacity(count),
        };
        let mut verdicts = plan.claim_all(count, &path_of);

        plan.claims.sort_unstable();
        for rivals in plan.claims.chunk_by(|a, b| a.key == b.key) {
            // Folders can share a name, so there is a dispute only if a file is among them.
            if let [_, .., last] = rivals
                && last.is_for_file()
            {
                settle(rivals, &path_of, &mut verdicts);
            }
        }
        (plan, verdicts)
    }

    /// Whether a planned file or folder may have this path.
    pub fn claims(&self, path: &[u8]) -> bool {
        let key = self.key(path, &mut Vec::new());
        self.claims
            .binary_search_by_key(&key, |claim| claim.key)
            .is_ok()
    }

    /// Judges each path by itself, and records the claims of those that pass.
    fn claim_all(&mut self, count: usize, path_of: impl Fn(usize, &mut Vec<u8>)) -> Vec<Verdict> {
        let mut verdicts = Vec::with_capacity(count);
        let mut path = Vec::new();
        let mut previous = Vec::new();
        let mut scratch = Vec::new();

        for output in 0..count as u32 {
            path_of(output as usize, &mut path);
            if let Err(refusal) = name::check(&path) {
                verdicts.push(Verdict::Refused(refusal));
                continue;
            }
            verdicts.push(Verdict::Free);

            let mut claim = |claimed: &[u8], length: u32| {
                let key = self.key(claimed, &mut scratch);
                self.claims.push(Claim {
                    key,
                    length,
                    output,
                });
            };
            for folder in name::ancestors(&path) {
                // Neighbours share most of their folders, which need only one claim.
                let with_slash = &path[..=folder.len()];
                if !previous.starts_with(with_slash) {
                    claim(folder, folder.len() as u32);
                }
            }
            claim(&path, FILE);
            mem::swap(&mut path, &mut previous);
        }
        verdicts
    }

    /// Equal for paths that some file system takes for the same: it may ignore case, or how
    /// accents are composed.
    fn key(&self, path: &[u8], scratch: &mut Vec<u8>) -> u64 {
        if path.is_ascii() {
            text::fold_into(path, scratch);
        } else {
            let stored = name::storable(path);
            let decomposed: String = String::from_utf8_lossy(&stored).nfd().collect();
            text::fold_into(decomposed.to_uppercase().as_bytes(), scratch);
        }
        self.hasher.hash_one(scratch)
    }
}

/// Decides between claims with one key, by their exact paths.
fn settle(rivals: &[Claim], path_of: impl Fn(usize, &mut Vec<u8>), verdicts: &mut [Verdict]) {
    let mut folders = HashSet::default();
    let mut files = HashSet::default();
    for claim in rivals {
        let output = claim.output as usize;
        let mut path = Vec::new();
        path_of(output, &mut path);
        if !claim.is_for_file() {
            path.truncate(claim.length as usize);
            folders.insert(path);
            continue;
        }

        let shown = text::Escaped(&path);
        verdicts[output] = if folders.contains(&path) {
            Verdict::Refused(error!(
                Collision,
                "not written: other files need {shown} to be a folder"
            ))
        } else if files.contains(&path) {
            Verdict::Refused(error!(
                Collision,
                "not written: another file is also written to {shown}"
            ))
        } else {
            files.insert(path);
            Verdict::Twin
        };
    }
}
