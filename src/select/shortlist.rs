//! Finds the few paths that a hint for a missing path can name, without building the catalog.
//!
//! `suggest` makes the same hint from these few as it would from all paths.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::suggest::{SUGGESTIONS_IN_HINT, Wanted};
use crate::archive::{Archive, FolderFiles};
use crate::util::parallel::lock;
use crate::util::{name, text};

/// A file or folder that may be suggested. The best sorts first, in the same order as in
/// `suggest`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    distance: usize,
    /// The file, or the first file that has been seen below the folder.
    path: Vec<u8>,
    /// Set for a folder, whose path is this much of `path`.
    folder_length: Option<usize>,
}

impl Candidate {
    fn folder(&self) -> Option<&[u8]> {
        self.folder_length.map(|length| &self.path[..length])
    }

    fn is_same_as(&self, other: &Self) -> bool {
        match (self.folder(), other.folder()) {
            (None, None) => self.path == other.path,
            (folder, other_folder) => folder == other_folder,
        }
    }
}

/// The best candidates so far, which all threads share.
struct Ranking {
    best: Mutex<Vec<Candidate>>,
    /// No candidate with a greater distance can be among the best. Most are rejected by this.
    max_distance: AtomicUsize,
}

impl Ranking {
    /// Offers the file `name` in `prefix`, or a folder above it.
    fn offer(&self, distance: usize, prefix: &[u8], name: &[u8], folder_length: Option<usize>) {
        let new = Candidate {
            distance,
            path: [prefix, name].concat(),
            folder_length,
        };
        let mut best = lock(&self.best);
        match best.iter().position(|old| old.is_same_as(&new)) {
            Some(old) if best[old] <= new => return,
            Some(old) => best[old] = new,
            None => best.push(new),
        }
        best.sort_unstable();
        best.truncate(SUGGESTIONS_IN_HINT);
        if let Some(last) = best.get(SUGGESTIONS_IN_HINT - 1) {
            self.max_distance.store(last.distance, Relaxed);
        }
    }

    /// Returns whether a candidate at this distance can still be among the best.
    fn is_near_enough(&self, distance: usize) -> bool {
        distance <= self.max_distance.load(Relaxed)
    }
}

/// One thread's buffers for a case-folded path and name.
#[derive(Default)]
struct FoldBuffers {
    path: Vec<u8>,
    name: Vec<u8>,
}

/// Returns the sorted paths that are nearest to `wanted`, or `None` if the catalog must be asked.
pub fn nearest_paths(archive: &Archive, wanted: &Wanted) -> Option<Vec<Vec<u8>>> {
    let ranking = Ranking {
        best: Mutex::default(),
        max_distance: AtomicUsize::new(usize::MAX),
    };
    let scan = archive.scan_folders(FoldBuffers::default, |folded, files| {
        rank(wanted, files, folded, &ranking);
        ControlFlow::Continue(())
    });
    scan.continue_value()?;

    let best = std::mem::take(&mut *lock(&ranking.best));
    if has_ambiguous_folder(&best) {
        return None;
    }
    let mut paths = Vec::from_iter(best.into_iter().map(|candidate| candidate.path));
    paths.sort_unstable();
    paths.dedup();
    Some(paths)
}

/// Offers each of the files, and the folder above them that is as deep as `wanted`.
fn rank(wanted: &Wanted, files: FolderFiles<'_>, folded: &mut FoldBuffers, ranking: &Ranking) {
    let FolderFiles { prefix, names } = files;
    if let Some(folder) = name::ancestors(prefix).nth(wanted.depth) {
        text::fold_case_into(folder, &mut folded.path);
        let distance = wanted.distance_to_folder(&folded.path);
        if ranking.is_near_enough(distance)
            && let Some(first) = names.iter().min()
        {
            ranking.offer(distance, prefix, first, Some(folder.len()));
        }
    }

    text::fold_case_into(prefix, &mut folded.path);
    let prefix_length = folded.path.len();
    // Of equally near files in one folder, only the first few by name can be suggested.
    let mut near = Vec::new();
    for &name in names {
        text::fold_case_into(name, &mut folded.name);
        folded.path.truncate(prefix_length);
        folded.path.extend_from_slice(&folded.name);

        let distance = wanted.distance_to_file(&folded.path, &folded.name);
        if ranking.is_near_enough(distance) {
            near.push((distance, name));
        }
    }
    near.sort_unstable();
    near.dedup();
    for (distance, name) in near.into_iter().take(SUGGESTIONS_IN_HINT) {
        ranking.offer(distance, prefix, name, None);
    }
}

/// Returns whether two of these folders differ only in case, or one has an empty path.
///
/// `suggest` may skip such a folder, depending on the paths before it, which only the catalog has.
fn has_ambiguous_folder(best: &[Candidate]) -> bool {
    let mut seen = vec![Vec::new()];
    for folder in best.iter().filter_map(Candidate::folder) {
        let folded = text::fold_case(folder);
        if seen.contains(&folded) {
            return true;
        }
        seen.push(folded);
    }
    false
}
