//! The paths of a mod, which the game lays over its own files.

use foldhash::HashMap;

use super::catalogues;
use super::side::{Comparable, Side};
use crate::error::{Error, Result, error};
use crate::select::Paths;
use crate::text::{self, Escaped};

/// A mod's root stands for this folder of a build, so its `texts` hide the build's `res/texts`.
const LOOSE_ROOT: &str = "res/";

const WHAT_TO_PASS: &str = "pass the mod's root, where its paths start as the game's do";

/// Paths match in any case, as they do in the game.
pub struct Overlay {
    /// From each folded path to the way that the mod spells it.
    spellings: HashMap<Vec<u8>, Vec<u8>>,
}

impl Overlay {
    pub fn of(side: &Side<'_>) -> Self {
        let mut spellings = HashMap::default();
        let mut path = Vec::new();
        for position in 0..side.count() {
            side.path_into(position, &mut path);
            spellings.insert(text::fold(&path), path.clone());
        }
        Self { spellings }
    }

    /// For each of `paths`, whether the mod has it.
    pub(super) fn coverage(&self, paths: &impl Paths) -> Vec<bool> {
        let mut covers = Vec::with_capacity(paths.count());
        let mut path = Vec::new();
        let mut folded = Vec::new();
        for position in 0..paths.count() {
            paths.path_into(position, &mut path);
            text::fold_into(&path, &mut folded);
            covers.push(self.spellings.contains_key(&folded));
        }
        covers
    }

    /// Whether the mod has a file that lies at `path` in a build's own folder.
    pub(super) fn covers_loose(&self, path: &str) -> bool {
        let has = |path: &str| self.spellings.contains_key(&text::fold(path.as_bytes()));
        has(path) || path.strip_prefix(LOOSE_ROOT).is_some_and(has)
    }

    /// Whether the mod has one of the catalogues that lie beside this side's indexes.
    pub fn covers_a_catalogue_of(&self, side: &Comparable) -> Result<bool> {
        let paths = catalogues::paths(side)?;
        Ok(paths.iter().any(|path| self.covers_loose(path)))
    }

    /// The warning for a mod that has none of `paths`.
    pub(super) fn stray_warning(&self, paths: &impl Paths) -> Error {
        let hint = match self.near_miss(paths) {
            Some(NearMiss { in_mod, in_game }) => format!(
                "it has {} where a side has {}; {WHAT_TO_PASS}",
                Escaped(&in_mod),
                Escaped(&in_game)
            ),
            None => WHAT_TO_PASS.to_owned(),
        };
        let problem = "none of its files is on either side, so nothing was compared";
        error!(NotFound, "{problem}").with_hint(hint)
    }

    /// Finds a pair that would match if the mod's root were a folder further up or down.
    fn near_miss(&self, paths: &impl Paths) -> Option<NearMiss> {
        let mut by_tail: HashMap<&[u8], &Vec<u8>> = HashMap::default();
        for (folded, whole) in &self.spellings {
            for tail in tails(folded) {
                // The least is kept, so that the map's order does not decide.
                let kept = by_tail.entry(tail).or_insert(whole);
                *kept = whole.min(*kept);
            }
        }

        let mut path = Vec::new();
        let mut folded = Vec::new();
        for position in 0..paths.count() {
            paths.path_into(position, &mut path);
            text::fold_into(&path, &mut folded);
            let longer = by_tail.get(folded.as_slice()).copied();
            let shorter = || tails(&folded).find_map(|tail| self.spellings.get(tail));
            if let Some(in_mod) = longer.or_else(shorter) {
                return Some(NearMiss {
                    in_mod: in_mod.clone(),
                    in_game: path,
                });
            }
        }
        None
    }
}

struct NearMiss {
    in_mod: Vec<u8>,
    in_game: Vec<u8>,
}

/// What follows each slash. A saved listing's paths have no limit of their own.
fn tails(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    let slashes = memchr::memchr_iter(b'/', path).take(crate::name::MAX_DEPTH);
    slashes.map(|slash| &path[slash + 1..])
}
