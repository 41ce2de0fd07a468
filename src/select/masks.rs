//! Ordered masks, as Wargaming's `wowsunpack.exe` has them: the last that matches a path decides.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

use foldhash::HashMap;
use regex_automata::meta::Regex;
use regex_syntax::hir::{Dot, Hir, Look, Repetition};

use super::any_case::ranges_under;
use super::nearby::MAX_PATTERNS;
use super::paths::{Paths, add_range};
use crate::archive::{Archive, Entry};
use crate::error::{Result, error};
use crate::util::parallel::lock;
use crate::util::{name, text};

/// Each exact lookup costs a pass over the indexes; for more, one pass over their names is quicker.
const MAX_EXACT_LOOKUPS: usize = 8;
/// How many paths a thread takes at a time.
const PIECE_SIZE: usize = 2048;

/// What a mask does to the paths that it matches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Include,
    Exclude,
}

/// Masks that match whole paths in any case. `*` and `?` match `/` too, and nothing else is special.
#[derive(Default)]
pub struct Masks {
    /// A path that no mask matches gets the opposite.
    first: Option<Effect>,
    /// The effect of each mask, in order. A mask's place here is its number.
    effects: Vec<Effect>,
    /// The number of the last mask that is just this folded path.
    literal: HashMap<Vec<u8>, usize>,
    /// In order.
    wild: Vec<WildMask>,
    /// Every mask in the case in which it was typed, which is what a hash needs.
    spelled: Vec<Vec<u8>>,
}

impl Masks {
    /// Adds the masks of one value, which has `;` between them. Fails only on an enormous mask.
    pub fn add(&mut self, effect: Effect, value: &[u8]) -> Result<()> {
        self.first.get_or_insert(effect);

        for typed in value.split(|&byte| byte == b';') {
            let spelled = normalised(typed);
            let mask = text::fold(&spelled);
            if mask.is_empty() {
                continue;
            }
            let number = self.effects.len();
            self.effects.push(effect);
            self.spelled.push(spelled);
            if mask.iter().any(is_wildcard) {
                self.wild.push(WildMask::new(number, &mask)?);
            } else {
                self.literal.insert(mask, number);
            }
        }
        Ok(())
    }

    fn takes_the_unmatched(&self) -> bool {
        self.first != Some(Effect::Include)
    }

    fn selects(&self, folded: &[u8]) -> bool {
        let literal = self.literal.get(folded).copied();
        let last_first = self.wild.iter().rev();
        let mut later = last_first.take_while(|mask| Some(mask.number) > literal);
        let wild = later.find(|mask| mask.matches(folded));

        match wild.map(|mask| mask.number).or(literal) {
            Some(number) => self.effects[number] == Effect::Include,
            None => self.takes_the_unmatched(),
        }
    }

    /// The files, if the masks are a few of their exact paths and nothing else.
    ///
    /// A hash does not find a second file whose path differs only in case. As with patterns, the
    /// exact spelling wins, because ruling such a file out would cost a pass over every name.
    fn exact_files<'a>(&self, archive: &'a Archive) -> Option<Vec<Entry<'a>>> {
        let only_includes = !self.takes_the_unmatched() && !self.effects.contains(&Effect::Exclude);
        if !only_includes || !self.wild.is_empty() || self.spelled.len() > MAX_EXACT_LOOKUPS {
            return None;
        }

        let mut entries = Vec::new();
        for path in &self.spelled {
            entries.push(archive.lookup_without_catalog(path)?);
        }
        entries.sort_by_key(Entry::path_bytes);
        entries.dedup_by_key(|entry| entry.record);
        Some(entries)
    }

    /// Where the selected files can lie. None if that is anywhere.
    fn reach(&self) -> Option<Reach<'_>> {
        if self.takes_the_unmatched() {
            return None;
        }
        let includes = |number: usize| self.effects[number] == Effect::Include;

        let mut reach = Reach::default();
        for (path, &number) in &self.literal {
            if includes(number) && is_tidy(path) {
                reach.files.push(path);
            }
        }
        for mask in self.wild.iter().filter(|mask| includes(mask.number)) {
            let folder = name::split(&mask.start).folder;
            if !is_tidy(folder) {
                return None;
            }
            reach.folders.push(folder);
        }
        reach.folders.sort_unstable();
        reach.folders.dedup();
        Some(reach)
    }

    /// The positions within these ranges that are selected, in order.
    fn positions_among(&self, paths: &impl Paths, ranges: &[Range<usize>]) -> Vec<usize> {
        let mut pieces = Vec::new();
        for range in ranges {
            for start in range.clone().step_by(PIECE_SIZE) {
                pieces.push(start..range.end.min(start + PIECE_SIZE));
            }
        }

        let selected = Mutex::new(Vec::new());
        paths.for_each_piece(&pieces, |paths, piece| {
            let found = self.ranges_in(paths, piece);
            lock(&selected).extend(found);
            ControlFlow::Continue(())
        });

        let mut selected = std::mem::take(&mut *lock(&selected));
        selected.sort_unstable_by_key(|range| range.start);
        selected.into_iter().flatten().collect()
    }

    fn ranges_in(&self, paths: &impl Paths, piece: Range<usize>) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        let mut folded = Vec::new();
        _ = paths.for_each_path(piece, |position, path| {
            text::fold_into(path, &mut folded);
            if self.selects(&folded) {
                add_range(&mut ranges, position..position + 1);
            }
            ControlFlow::Continue(())
        });
        ranges
    }
}

/// Folded paths: every selected file is one of these files, or under one of these folders.
#[derive(Default)]
struct Reach<'m> {
    files: Vec<&'m [u8]>,
    folders: Vec<&'m [u8]>,
}

impl Reach<'_> {
    /// The files within reach, if they can be had without a catalog.
    fn nearby<'a>(&self, archive: &'a Archive) -> Option<Vec<Entry<'a>>> {
        let tops = [self.files.as_slice(), &self.folders].concat();
        if tops.len() > MAX_PATTERNS {
            return None;
        }
        archive.entries_under(&tops)
    }

    /// Ranges of the catalog that hold all within reach. None if that takes the whole of it.
    fn ranges(&self, archive: &Archive) -> Option<Vec<Range<usize>>> {
        let parents = self.files.iter().map(|file| name::split(file).folder);

        let folders: Vec<_> = parents.chain(self.folders.iter().copied()).collect();
        if folders.iter().any(|folder| folder.is_empty()) {
            return None;
        }
        Some(ranges_under(folders, archive))
    }
}

impl Archive {
    /// The files that the masks select, sorted bytewise by path.
    pub(crate) fn select_by_masks(&self, masks: &Masks) -> Vec<Entry<'_>> {
        if masks.first.is_none() {
            return self.entries().collect();
        }

        if let Some(entries) = masks.exact_files(self) {
            return entries;
        }

        let reach = masks.reach();
        if let Some(mut nearby) = reach.as_ref().and_then(|reach| reach.nearby(self)) {
            nearby.retain(|entry| masks.selects(&text::fold(&entry.path_bytes())));
            return nearby;
        }

        let everything = 0..self.count();
        let ranges = reach.and_then(|reach| reach.ranges(self));
        let positions = masks.positions_among(self, &ranges.unwrap_or(vec![everything]));
        positions.into_iter().map(|file| self.entry(file)).collect()
    }
}

/// A folded mask with wildcards.
struct WildMask {
    number: usize,
    /// What comes before the first wildcard, and after the last. These turn most paths away.
    start: Vec<u8>,
    end: Vec<u8>,
    /// For what lies between them. None if that is only stars.
    middle: Option<Regex>,
}

impl WildMask {
    fn new(number: usize, mask: &[u8]) -> Result<Self> {
        let first = mask.iter().position(is_wildcard).unwrap_or(0);
        let last = mask.iter().rposition(is_wildcard).unwrap_or(0);
        let middle = &mask[first..=last];
        let takes_anything = middle.iter().all(|&byte| byte == b'*');

        Ok(Self {
            number,
            start: mask[..first].to_vec(),
            end: mask[last + 1..].to_vec(),
            middle: (!takes_anything).then(|| compile(middle)).transpose()?,
        })
    }

    fn matches(&self, folded: &[u8]) -> bool {
        let Some(rest) = folded.strip_prefix(self.start.as_slice()) else {
            return false;
        };
        let Some(rest) = rest.strip_suffix(self.end.as_slice()) else {
            return false;
        };
        self.middle
            .as_ref()
            .is_none_or(|regex| regex.is_match(rest))
    }
}

/// An automaton never backtracks, so its time grows with the length of the path alone.
fn compile(mask: &[u8]) -> Result<Regex> {
    let mut parts = vec![Hir::look(Look::Start)];
    for &byte in mask {
        parts.push(match byte {
            b'*' => Hir::repetition(Repetition {
                min: 0,
                max: None,
                greedy: true,
                sub: Box::new(Hir::dot(Dot::AnyByte)),
            }),
            b'?' => Hir::dot(Dot::AnyChar),
            _ => Hir::literal([byte]),
        });
    }
    parts.push(Hir::look(Look::End));

    Regex::builder()
        .configure(Regex::config().utf8_empty(false))
        .build_from_hir(&Hir::concat(parts))
        .map_err(|cause| error!(InvalidInput, "a mask is too large: {cause}"))
}

/// The mask with `/` between names, and without the spaces before it.
fn normalised(typed: &[u8]) -> Vec<u8> {
    let spaces = typed.iter().take_while(|&&byte| byte == b' ').count();
    let mut mask = typed[spaces..].to_vec();
    for byte in &mut mask {
        if name::is_separator(byte) {
            *byte = b'/';
        }
    }

    // As in DOS, `*.*` is every name, with a dot or without.
    if mask == b"*.*" || mask.ends_with(b"/*.*") {
        mask.truncate(mask.len() - ".*".len());
    }
    mask
}

fn is_wildcard(byte: &u8) -> bool {
    matches!(byte, b'*' | b'?')
}

/// Whether this could be a path in an archive, which has no slash at either end.
fn is_tidy(path: &[u8]) -> bool {
    !path.is_empty() && !path.starts_with(b"/") && !path.ends_with(b"/")
}
