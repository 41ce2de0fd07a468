//! The masks of Wargaming's `wowsunpack.exe`, where the last mask that matches a path decides.
//!
//! A mask is a glob with a simpler syntax: it matches a whole path in any case, `*` and `?` match
//! `/` too, and no other character is special.

use super::SelectedPositions;
use super::glob::GlobSet;
use super::paths::Paths;
use super::pattern::PatternRole;
use super::plan::Selector;
use crate::archive::{Archive, Entry};
use crate::error::Result;
use crate::util::name;

/// What a mask does to the paths that it matches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MaskEffect {
    Include,
    Exclude,
}

/// An ordered list of masks.
#[derive(Default)]
pub struct Masks {
    /// The effect of the first flag. A path that no mask matches gets the opposite.
    first_effect: Option<MaskEffect>,
    masks: Vec<Mask>,
}

struct Mask {
    effect: MaskEffect,
    /// Never empty, and with `/` as the separator.
    text: Vec<u8>,
}

impl Masks {
    /// Adds the masks of one flag's value, which are separated by `;`.
    pub fn add(&mut self, effect: MaskEffect, value: &[u8]) {
        self.first_effect.get_or_insert(effect);
        for typed in value.split(|&byte| byte == b';') {
            let text = normalize(typed);
            if !text.is_empty() {
                self.masks.push(Mask { effect, text });
            }
        }
    }

    fn includes_by_default(&self) -> bool {
        self.first_effect != Some(MaskEffect::Include)
    }
}

impl Selector for Masks {
    /// A hash does not find a second file whose path differs only in case. As with patterns, the
    /// exact spelling wins, because ruling such a file out would cost a pass over every name.
    fn exact_paths(&self) -> Option<impl ExactSizeIterator<Item = Option<Vec<u8>>>> {
        if self.includes_by_default() {
            return None;
        }
        Some(self.masks.iter().map(|mask| {
            let is_exact = mask.effect == MaskEffect::Include && mask.first_wildcard().is_none();
            is_exact.then(|| mask.text.clone())
        }))
    }

    fn subtree_roots(&self) -> Option<impl Iterator<Item = Option<Vec<u8>>>> {
        if self.includes_by_default() {
            return None;
        }
        let masks = self.masks.iter();
        let includes = masks.filter(|mask| mask.effect == MaskEffect::Include);
        Some(includes.map(Mask::subtree_root))
    }

    fn apply(&self, paths: &impl Paths) -> Result<SelectedPositions> {
        let mut is_selected = vec![self.includes_by_default(); paths.count()];

        // Consecutive masks with the same effect are matched in one pass.
        for group in self.masks.chunk_by(|a, b| a.effect == b.effect) {
            // A mask matches only files, even when it excludes them.
            let mut globs = GlobSet::new(PatternRole::Include);
            for mask in group {
                globs.add_mask(&mask.text);
            }
            for range in globs.search(paths)?.files {
                is_selected[range].fill(group[0].effect == MaskEffect::Include);
            }
        }

        let positions = (0..paths.count()).filter(|&position| is_selected[position]);
        Ok(SelectedPositions {
            positions: positions.collect(),
            unmatched: Vec::new(),
        })
    }
}

impl Mask {
    fn first_wildcard(&self) -> Option<usize> {
        memchr::memchr2(b'*', b'?', &self.text)
    }

    /// Returns the path at or under which all matches lie, unless it has a slash at either end.
    fn subtree_root(&self) -> Option<Vec<u8>> {
        let root = match self.first_wildcard() {
            Some(position) => name::split(&self.text[..position]).folder,
            None => &self.text,
        };
        let is_path = !root.starts_with(b"/") && !root.ends_with(b"/");
        is_path.then(|| root.to_vec())
    }
}

impl Archive {
    /// Returns the files that the masks select, sorted bytewise by path.
    ///
    /// Fails only if matching is past the limit on its work.
    pub(crate) fn select_by_masks(&self, masks: &Masks) -> Result<Vec<Entry<'_>>> {
        if masks.first_effect.is_none() {
            return Ok(self.entries().collect());
        }
        Ok(self.select_with(masks)?.entries)
    }
}

/// Returns the mask with `/` as the separator, and without leading spaces.
fn normalize(typed: &[u8]) -> Vec<u8> {
    let spaces = typed.iter().take_while(|&&byte| byte == b' ').count();
    let mut mask = typed[spaces..].to_vec();
    name::normalize_separators(&mut mask);

    // As in DOS, `*.*` matches every name, with a dot or without.
    if mask == b"*.*" || mask.ends_with(b"/*.*") {
        mask.truncate(mask.len() - ".*".len());
    }
    mask
}
