//! Matches all globs of a selection in one pass, over only the folders where they can match.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use indexmap::IndexMap;

use super::prefilter::Prefilter;
use super::{Glob, braces, tokens};
use crate::error::{Result, require};
use crate::select::any_case::ranges_under;
use crate::select::paths::{Paths, add_range};
use crate::select::pattern::{Pattern, PatternRole, composed};
use crate::util::parallel::lock;
use crate::util::quota::Quota;
use crate::util::{name, text};

/// The limit on the total size of all globs, with their braces expanded.
const MAX_TEXT: usize = 32 << 20;
/// Matching may take this many steps, and [`STEPS_PER_FILE`] more for each file.
const BASE_STEPS: u64 = 50_000_000;
/// An ordinary glob takes a few dozen.
const STEPS_PER_FILE: u64 = 1000;
/// How many files a thread takes at a time.
const CHUNK_SIZE: usize = 4096;
/// A thread adds its steps to the shared total once it has this many.
const STEPS_BETWEEN_CHECKS: u64 = 1 << 16;

/// Globs that are matched together.
pub struct GlobSet {
    role: PatternRole,
    /// Each glob once, with the numbers of the patterns that stand for it.
    globs: IndexMap<Glob, Vec<usize>>,
    quota: Quota,
}

/// The result of [`GlobSet::search`].
#[derive(Default)]
pub struct Matches {
    /// The positions of the files that any glob matches, in no order.
    pub files: Vec<Range<usize>>,
    /// The patterns that match a file.
    pub patterns: Vec<usize>,
}

impl GlobSet {
    pub fn new(role: PatternRole) -> Self {
        let message = "with their braces written out, the globs are past the limit of 32 MiB";
        Self {
            role,
            globs: IndexMap::new(),
            quota: Quota::new(MAX_TEXT, message),
        }
    }

    /// Adds the globs that a pattern expands to. `number` identifies the pattern in [`Matches`].
    pub fn add(&mut self, pattern: &Pattern, number: usize) -> Result<()> {
        let text = composed(&pattern.path);
        // In a plain name, a `}` is an ordinary character.
        let choices = if pattern.is_glob() {
            braces::expand(&text, &mut self.quota)?
        } else {
            vec![text.into_owned()]
        };

        for choice in choices {
            if let Some(text) = without_empty_names(&choice, pattern) {
                let glob = Glob::new(&text, pattern)?;
                self.globs.entry(glob).or_default().push(number);
            }
        }
        Ok(())
    }

    /// Adds a mask, which matches whole paths. See [`tokens::parse_mask`] for the syntax.
    pub fn add_mask(&mut self, mask: &[u8]) {
        let glob = Glob {
            tokens: tokens::parse_mask(&composed(mask)),
            matches_name_only: false,
        };
        self.globs.entry(glob).or_default();
    }

    /// Matches the globs against `paths`. Fails if that takes more steps than the limit allows.
    pub fn search(self, paths: &impl Paths) -> Result<Matches> {
        if self.globs.is_empty() {
            return Ok(Matches::default());
        }
        let (globs, patterns_of_glob): (Vec<_>, Vec<_>) = self.globs.into_iter().unzip();

        let scan = Scan::new(&globs, self.role, paths.count())?;
        paths.for_each_chunk(&chunks(&globs, paths), |paths, chunk| {
            scan.run(paths, chunk)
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

/// Removes the empty names that expanding braces can leave. Returns `None` if nothing remains.
fn without_empty_names(choice: &[u8], pattern: &Pattern) -> Option<Vec<u8>> {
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

/// Returns the positions where the globs can match, split into chunks for the threads.
fn chunks(globs: &[Glob], paths: &impl Paths) -> Vec<Range<usize>> {
    let mut chunks = Vec::new();
    let mut cut_up = |range: Range<usize>| {
        for start in range.clone().step_by(CHUNK_SIZE) {
            chunks.push(start..range.end.min(start + CHUNK_SIZE));
        }
    };

    match globs.iter().map(Glob::prefix_folder).collect() {
        Some(folders) => ranges_under(folders, paths).into_iter().for_each(cut_up),
        None => cut_up(0..paths.count()),
    }
    chunks
}

/// The state that the threads of one search share.
struct Scan<'a> {
    globs: &'a [Glob],
    role: PatternRole,
    prefilter: Prefilter,
    needs_only_names: bool,
    has_matched: Vec<AtomicBool>,
    files: Mutex<Vec<Range<usize>>>,
    steps: AtomicU64,
    max_steps: u64,
}

/// The buffers that one thread reuses from path to path.
#[derive(Default)]
struct Buffers {
    folded: Vec<u8>,
    groups: Vec<usize>,
    /// The steps that are not yet in the total.
    steps: u64,
}

/// The folder that was tried last. A folder's files are neighbors, so it is tried only once.
#[derive(Default)]
struct LastFolder {
    /// With its final slash. No folder around it matches.
    path: Vec<u8>,
    is_match: bool,
}

impl LastFolder {
    fn set(&mut self, path: &[u8], is_match: bool) {
        path.clone_into(&mut self.path);
        self.is_match = is_match;
    }
}

impl<'a> Scan<'a> {
    fn new(globs: &'a [Glob], role: PatternRole, file_count: usize) -> Result<Self> {
        Ok(Self {
            globs,
            role,
            prefilter: Prefilter::new(globs)?,
            needs_only_names: globs.iter().all(|glob| glob.matches_name_only),
            has_matched: globs.iter().map(|_| AtomicBool::new(false)).collect(),
            files: Mutex::default(),
            steps: AtomicU64::new(0),
            max_steps: BASE_STEPS + STEPS_PER_FILE * file_count as u64,
        })
    }

    fn run(&self, paths: &impl Paths, chunk: Range<usize>) -> ControlFlow<()> {
        let mut buffers = Buffers::default();
        let mut last_folder = LastFolder::default();
        let mut files = Vec::new();

        paths.for_each_path(chunk, |position, path| {
            let is_match_by_folder = self.role == PatternRole::Exclude
                && self.matches_a_folder_of(path, &mut last_folder, &mut buffers)?;
            if is_match_by_folder || self.matches(path, &mut buffers)? {
                add_range(&mut files, position..position + 1);
            }
            ControlFlow::Continue(())
        })?;
        lock(&self.files).extend(files);
        self.add_steps(&mut buffers.steps)
    }

    /// Returns whether any glob matches one of the folders around a file.
    fn matches_a_folder_of(
        &self,
        file: &[u8],
        last: &mut LastFolder,
        buffers: &mut Buffers,
    ) -> ControlFlow<(), bool> {
        if let Some(rest) = file.strip_prefix(last.path.as_slice())
            && (last.is_match || memchr::memchr(b'/', rest).is_none())
        {
            return ControlFlow::Continue(last.is_match);
        }

        let mut innermost: &[u8] = &[];
        // A saved listing's paths have no limit of their own.
        for folder in name::ancestors(file).take(name::MAX_DEPTH) {
            innermost = &file[..=folder.len()];
            let was_tried = last.path.starts_with(innermost);
            if !was_tried && self.matches(folder, buffers)? {
                last.set(innermost, true);
                return ControlFlow::Continue(true);
            }
        }
        last.set(innermost, false);
        ControlFlow::Continue(false)
    }

    /// Returns whether any glob matches the path of a file or folder.
    #[inline]
    fn matches(&self, path: &[u8], buffers: &mut Buffers) -> ControlFlow<(), bool> {
        if !self.prefilter.allows_last_byte(path) {
            return ControlFlow::Continue(false);
        }
        let subject = if self.needs_only_names {
            name::split(path).name
        } else {
            path
        };
        text::fold_case_into(&composed(subject), &mut buffers.folded);
        self.matches_folded(&buffers.folded, &mut buffers.groups, &mut buffers.steps)
    }

    /// Returns whether any glob matches a case-folded path, and records which globs have matched.
    fn matches_folded(
        &self,
        path: &[u8],
        groups: &mut Vec<usize>,
        steps: &mut u64,
    ) -> ControlFlow<(), bool> {
        let name = name::split(path).name;
        let mut is_selected = false;

        for number in self.prefilter.candidates(path, groups) {
            *steps += 1;
            if *steps >= STEPS_BETWEEN_CHECKS {
                self.add_steps(steps)?;
            }
            let is_first = !self.has_matched[number].load(Relaxed);
            if is_selected && !is_first {
                continue;
            }

            let glob = &self.globs[number];
            let subject = if glob.matches_name_only { name } else { path };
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
    fn add_steps(&self, steps: &mut u64) -> ControlFlow<()> {
        let steps = std::mem::take(steps);
        if self.steps.fetch_add(steps, Relaxed) + steps > self.max_steps {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
