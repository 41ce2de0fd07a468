//! Judges every output path before the first write.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::quality::RandomState;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, error};
use crate::{name, text};

pub enum Verdict {
    Free,
    /// Another path may be the same one to the file system. Write these last, one at a time,
    /// and compare their [identities](super::Writer::identity).
    Twin,
    Refused(Error),
}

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

impl Plan {
    /// Judges `count` outputs, whose paths `path_of` writes. Of two with one path the first is kept.
    pub fn new(count: usize, path_of: impl Fn(usize, &mut Vec<u8>)) -> (Self, Vec<Verdict>) {
        let mut plan = Self {
            hasher: RandomState::default(),
            claims: Vec::with_capacity(count),
        };
        let (mut path, mut previous, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        let mut verdicts = Vec::with_capacity(count);
        for output in 0..count as u32 {
            path_of(output as usize, &mut path);
            verdicts.push(name::check(&path).map_or_else(Verdict::Refused, |()| Verdict::Free));
            if let Some(Verdict::Free) = verdicts.last() {
                // Neighbours share most of their folders, which need only one claim.
                let is_new = |folder: &&[u8]| !previous.starts_with(&path[..=folder.len()]);
                let folders = name::ancestors(&path)
                    .filter(is_new)
                    .map(|folder| (folder, folder.len() as u32));
                for (claimed, length) in folders.chain([(path.as_slice(), FILE)]) {
                    let key = plan.key(claimed, &mut scratch);
                    plan.claims.push(Claim {
                        key,
                        length,
                        output,
                    });
                }
                std::mem::swap(&mut path, &mut previous);
            }
        }
        plan.claims.sort_unstable();
        for rivals in plan.claims.chunk_by(|a, b| a.key == b.key) {
            if rivals.len() > 1 && rivals.last().is_some_and(|claim| claim.length == FILE) {
                settle(rivals, &path_of, &mut verdicts);
            }
        }
        (plan, verdicts)
    }

    /// Whether a planned file or folder may have this path.
    pub fn claims(&self, path: &[u8]) -> bool {
        self.claims
            .binary_search_by_key(&self.key(path, &mut Vec::new()), |claim| claim.key)
            .is_ok()
    }

    /// Equal for paths that some file system takes for the same: it may ignore case, or how accents are composed.
    fn key(&self, path: &[u8], folded: &mut Vec<u8>) -> u64 {
        if path.is_ascii() {
            text::fold_into(path, folded);
        } else {
            let decomposed = String::from_utf8_lossy(&name::storable(path))
                .nfd()
                .collect::<String>();
            text::fold_into(decomposed.to_uppercase().as_bytes(), folded);
        }
        self.hasher.hash_one(folded)
    }
}

fn settle(rivals: &[Claim], path_of: impl Fn(usize, &mut Vec<u8>), verdicts: &mut [Verdict]) {
    let (mut folders, mut files) = (HashSet::default(), HashSet::default());
    for claim in rivals {
        let mut path = Vec::new();
        path_of(claim.output as usize, &mut path);
        if claim.length != FILE {
            path.truncate(claim.length as usize);
            folders.insert(path);
            continue;
        }
        let shown = text::Escaped(&path);
        verdicts[claim.output as usize] = if folders.contains(&path) {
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
