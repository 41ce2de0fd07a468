//! Matches all the globs of a selection in one pass, over only the folders that they can reach.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use indexmap::IndexMap;

use super::shortlist::Shortlist;
use super::{Glob, Start, braces, tokens};
use crate::error::{Result, require};
use crate::limit::Allowance;
use crate::parallel::lock;
use crate::select::any_case::Wanted;
use crate::select::paths::{Paths, add_range};
use crate::select::pattern::{Pattern, composed};
use crate::{name, text};

/// The size of all globs together, with their braces written out.
const MAX_TEXT: usize = 32 << 20;
/// Matching may take this many steps, and [`STEPS_PER_FILE`] more for each file.
const BASE_STEPS: u64 = 50_000_000;
/// An ordinary glob takes a few dozen.
const STEPS_PER_FILE: u64 = 1000;
/// How many files a thread takes at a time.
const PIECE: usize = 4096;
/// Threads add up their steps once they have this many.
const STEPS_BETWEEN_CHECKS: u64 = 1 << 16;

pub struct GlobSet {
    /// Each glob once, with the numbers of the patterns that stand for it.
    globs: IndexMap<Glob, Vec<usize>>,
    allowance: Allowance,
}

/// What [`GlobSet::search`] found.
#[derive(Default)]
pub struct Matches {
    /// The positions of the files that any glob matches, in no order.
    pub files: Vec<Range<usize>>,
    /// The patterns that match a file.
    pub patterns: Vec<usize>,
}

impl GlobSet {
    pub fn new() -> Self {
        let complaint = "with their braces written out, the globs are past the limit of 32 MiB";
        Self {
            globs: IndexMap::new(),
            allowance: Allowance::new(MAX_TEXT, complaint),
        }
    }

    pub fn add(&mut self, pattern: &Pattern, number: usize) -> Result<()> {
        let start = if pattern.is_anchored {
            Start::Root
        } else {
            Start::AnyFolder
        };
        for choice in braces::expand(&composed(&pattern.path), &mut self.allowance)? {
            if let Some(text) = tidied(&choice, pattern) {
                let glob = Glob::new(&text, start)?;
                self.globs.entry(glob).or_default().push(number);
            }
        }
        Ok(())
    }

    pub fn search(self, paths: &impl Paths) -> Result<Matches> {
        if self.globs.is_empty() {
            return Ok(Matches::default());
        }
        let (globs, patterns_of_glob): (Vec<_>, Vec<_>) = self.globs.into_iter().unzip();

        let scan = Scan::new(&globs, paths.count())?;
        paths.for_each_piece(&pieces(&globs, paths), |paths, piece| {
            scan.run(paths, piece)
        });
        require!(
            scan.steps.load(Relaxed) <= scan.max_steps,
            Limit,
            "matching is past the limit on its work: too many globs have no text of their own to tell their files by"
        );

        let mut patterns = Vec::new();
        for (has_matched, numbers) in scan.has_matched.iter().zip(patterns_of_glob) {
            if has_matched.load(Relaxed) {
                patterns.extend(numbers);
            }
        }
        let files = std::mem::take(&mut *lock(&scan.files));
        Ok(Matches { files, patterns })
    }
}

/// One choice of a pattern, without the empty names that braces can leave. `None` if that is all.
fn tidied(choice: &[u8], pattern: &Pattern) -> Option<Vec<u8>> {
    let names = choice.split(|&byte| byte == b'/');
    let names: Vec<&[u8]> = names.filter(|name| !name.is_empty()).collect();
    if names.is_empty() {
        return None;
    }

    let mut text = names.join(&b'/');
    if pattern.ends_in_slash || choice.ends_with(b"/") {
        text.extend(b"/**");
    }
    Some(text)
}

/// The positions that the globs can reach, cut up for the threads.
fn pieces(globs: &[Glob], paths: &impl Paths) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut cut_up = |range: Range<usize>| {
        for start in range.clone().step_by(PIECE) {
            pieces.push(start..range.end.min(start + PIECE));
        }
    };

    match fixed_folders(globs) {
        Some(folders) => folders.folder_ranges(paths).into_iter().for_each(cut_up),
        None => cut_up(0..paths.count()),
    }
    pieces
}

/// `None` if some glob can match anywhere.
fn fixed_folders(globs: &[Glob]) -> Option<Wanted<'_>> {
    let mut folders = Wanted::default();
    for (number, glob) in globs.iter().enumerate() {
        folders.add(glob.fixed_folder()?, number);
    }
    Some(folders)
}

/// What the threads of one search share.
struct Scan<'a> {
    globs: &'a [Glob],
    shortlist: Shortlist,
    needs_only_names: bool,
    has_matched: Vec<AtomicBool>,
    files: Mutex<Vec<Range<usize>>>,
    steps: AtomicU64,
    max_steps: u64,
}

impl<'a> Scan<'a> {
    fn new(globs: &'a [Glob], file_count: usize) -> Result<Self> {
        Ok(Self {
            globs,
            shortlist: Shortlist::new(globs)?,
            needs_only_names: globs.iter().all(|glob| glob.is_for_name),
            has_matched: globs.iter().map(|_| AtomicBool::new(false)).collect(),
            files: Mutex::default(),
            steps: AtomicU64::new(0),
            max_steps: BASE_STEPS + STEPS_PER_FILE * file_count as u64,
        })
    }

    fn run(&self, paths: &impl Paths, piece: Range<usize>) -> ControlFlow<()> {
        let mut folded = Vec::new();
        let mut groups = Vec::new();
        let mut files = Vec::new();
        let mut steps = 0;

        paths.for_each_path(piece, |position, path| {
            if !self.shortlist.allows_ending(path) {
                return ControlFlow::Continue(());
            }
            if self.needs_only_names {
                text::fold_into(&composed(name::split(path).name), &mut folded);
            } else {
                text::fold_into(&composed(path), &mut folded);
            }
            if self.selects(&folded, &mut groups, &mut steps)? {
                add_range(&mut files, position..position + 1);
            }
            ControlFlow::Continue(())
        })?;
        lock(&self.files).extend(files);
        self.spend(&mut steps)
    }

    /// Whether any glob matches this path. Notes each glob's first match on the way.
    fn selects(
        &self,
        path: &[u8],
        groups: &mut Vec<usize>,
        steps: &mut u64,
    ) -> ControlFlow<(), bool> {
        let name = name::split(path).name;
        let mut is_selected = false;

        for number in self.shortlist.for_path(path, groups) {
            *steps += 1;
            if *steps >= STEPS_BETWEEN_CHECKS {
                self.spend(steps)?;
            }
            let is_first = !self.has_matched[number].load(Relaxed);
            if is_selected && !is_first {
                continue;
            }

            let glob = &self.globs[number];
            let subject = if glob.is_for_name { name } else { path };
            if tokens::matches(&glob.tokens, subject, steps) {
                is_selected = true;
                if is_first {
                    self.has_matched[number].store(true, Relaxed);
                }
            }
        }
        ControlFlow::Continue(is_selected)
    }

    /// Moves one thread's steps to the total, and breaks if that is past the limit.
    fn spend(&self, steps: &mut u64) -> ControlFlow<()> {
        let steps = std::mem::take(steps);
        if self.steps.fetch_add(steps, Relaxed) + steps > self.max_steps {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
