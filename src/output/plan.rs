//! Checks all output paths of a job before the first write: for unsafe names, and for collisions.

use std::hash::BuildHasher;
use std::mem;

use foldhash::HashSet;
use foldhash::quality::RandomState;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, error};
use crate::util::{name, text};

/// What an [`OutputPlan`] found out about one output path.
pub enum PathVerdict {
    /// No other output has a similar path.
    Unique,
    /// Another path differs only in case or accents, so the file system may treat both as one.
    ///
    /// Write these last and one at a time, and compare their [ids](super::FolderCursor::file_id).
    CaseCollision,
    /// The path is unsafe, or another output needs it.
    Refused(Error),
}

/// The set of paths that a job's outputs need. Only their hashes are kept, so that it stays small.
pub struct OutputPlan {
    hasher: RandomState,
    /// Sorted by key.
    claims: Vec<Claim>,
}

/// A path that one output needs, either for itself or for one of its parent folders.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    key: u64,
    /// The length of the folder's path, or [`IS_FILE`].
    /// Folders sort first, so they win a collision.
    length: u32,
    output: u32,
}

const IS_FILE: u32 = u32::MAX;

impl Claim {
    fn is_for_file(&self) -> bool {
        self.length == IS_FILE
    }
}

impl OutputPlan {
    /// Checks `count` outputs, and returns the plan and a verdict for each.
    ///
    /// `path_of` writes the path of an output into a buffer. If two have one path, the first wins.
    pub fn new(count: usize, path_of: impl Fn(usize, &mut Vec<u8>)) -> (Self, Vec<PathVerdict>) {
        let mut plan = Self {
            hasher: RandomState::default(),
            claims: Vec::with_capacity(count),
        };
        let mut verdicts = plan.claim_all(count, &path_of);

        plan.claims.sort_unstable();
        for same_key in plan.claims.chunk_by(|a, b| a.key == b.key) {
            // Outputs can share a folder, so equal keys are a problem only if one is for a file.
            if let [_, .., last] = same_key
                && last.is_for_file()
            {
                resolve_collision(same_key, &path_of, &mut verdicts);
            }
        }
        (plan, verdicts)
    }

    /// Returns whether a planned file or folder has this path, ignoring case and accents.
    pub fn claims(&self, path: &[u8]) -> bool {
        let key = self.key(path, &mut Vec::new());
        self.claims
            .binary_search_by_key(&key, |claim| claim.key)
            .is_ok()
    }

    /// Checks that each path is safe, and records the claims of those that are.
    fn claim_all(
        &mut self,
        count: usize,
        path_of: impl Fn(usize, &mut Vec<u8>),
    ) -> Vec<PathVerdict> {
        let mut verdicts = Vec::with_capacity(count);
        let mut path = Vec::new();
        let mut previous = Vec::new();
        let mut scratch = Vec::new();

        for output in 0..count as u32 {
            path_of(output as usize, &mut path);
            if let Err(refusal) = name::check_safe(&path) {
                verdicts.push(PathVerdict::Refused(refusal));
                continue;
            }
            verdicts.push(PathVerdict::Unique);

            let mut claim = |claimed: &[u8], length: u32| {
                let key = self.key(claimed, &mut scratch);
                self.claims.push(Claim {
                    key,
                    length,
                    output,
                });
            };
            for folder in name::ancestors(&path) {
                // Consecutive paths share most of their folders, and each folder needs only one
                // claim.
                let with_slash = &path[..=folder.len()];
                if !previous.starts_with(with_slash) {
                    claim(folder, folder.len() as u32);
                }
            }
            claim(&path, IS_FILE);
            mem::swap(&mut path, &mut previous);
        }
        verdicts
    }

    /// Hashes a path without its case and its Unicode normalization, which some file systems
    /// ignore.
    fn key(&self, path: &[u8], scratch: &mut Vec<u8>) -> u64 {
        if path.is_ascii() {
            text::fold_case_into(path, scratch);
        } else {
            let stored = name::to_storable(path);
            let decomposed: String = String::from_utf8_lossy(&stored).nfd().collect();
            text::fold_case_into(decomposed.to_uppercase().as_bytes(), scratch);
        }
        self.hasher.hash_one(scratch)
    }
}

/// Compares the exact paths of claims that have one key, and updates the verdicts of their files.
fn resolve_collision(
    same_key: &[Claim],
    path_of: impl Fn(usize, &mut Vec<u8>),
    verdicts: &mut [PathVerdict],
) {
    let mut folders = HashSet::default();
    let mut files = HashSet::default();
    for claim in same_key {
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
            PathVerdict::Refused(error!(
                Collision,
                "not written: other files need {shown} to be a folder"
            ))
        } else if files.contains(&path) {
            PathVerdict::Refused(error!(
                Collision,
                "not written: another file is also written to {shown}"
            ))
        } else {
            files.insert(path);
            PathVerdict::CaseCollision
        };
    }
}
