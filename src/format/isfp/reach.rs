//! Follows an index's names up to the root, to find cycles and paths that are past the limits.

use std::ops::Range;

use crate::error::{Error, Result, error};
use crate::util::limit::Allowance;
use crate::util::name;
use crate::util::text::Escaped;

/// The catalog spells out the paths of folders, so a small index must not have a huge sum of them.
const MAX_PATHS_PER_INDEX_BYTE: u64 = 16;
const PATHS_ALWAYS_ALLOWED: u64 = 1 << 20;

/// One name, and where it hangs in the tree.
pub struct Link {
    pub text: Range<u32>,
    /// The position of the parent's name; none at the top.
    pub parent: Option<u32>,
}

impl Link {
    pub fn text<'a>(&self, index: &'a [u8]) -> &'a [u8] {
        &index[self.text.start as usize..self.text.end as usize]
    }
}

/// Whether a fault refuses the whole index, or only the entries that it touches.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Strict,
    Salvage,
}

impl Mode {
    pub fn tolerate(self, fault: Error) -> Result<()> {
        match self {
            Self::Strict => Err(fault),
            Self::Salvage => Ok(()),
        }
    }
}

/// What is known of a name's way to the root.
#[derive(Clone, Copy)]
pub enum Reach {
    Unknown,
    /// It is on the way that is being followed, so meeting it again is a cycle.
    OnTheWayUp,
    Rooted(PathSize),
    Broken,
}

#[derive(Clone, Copy, Default)]
pub struct PathSize {
    length: u32,
    depth: u32,
}

/// Settles every name as rooted or broken, following each link only once.
pub fn of_each(index: &[u8], names: &[Link], mode: Mode) -> Result<Vec<Reach>> {
    let mut climber = Climber::new(index, names, mode);
    for start in 0..names.len() {
        let top = climber.climb(start)?;
        climber.descend(top)?;
    }
    Ok(climber.reach)
}

struct Climber<'a> {
    index: &'a [u8],
    names: &'a [Link],
    mode: Mode,
    is_parent: Vec<bool>,
    folder_paths: Allowance,
    reach: Vec<Reach>,
    /// The names that were passed on the way up, and are not yet settled.
    trail: Vec<usize>,
}

impl<'a> Climber<'a> {
    fn new(index: &'a [u8], names: &'a [Link], mode: Mode) -> Self {
        let mut is_parent = vec![false; names.len()];
        for parent in names.iter().filter_map(|link| link.parent) {
            is_parent[parent as usize] = true;
        }
        let limit = PATHS_ALWAYS_ALLOWED + MAX_PATHS_PER_INDEX_BYTE * index.len() as u64;
        Self {
            index,
            names,
            mode,
            is_parent,
            folder_paths: Allowance::new(limit, "the paths of its folders add up past the limit"),
            reach: vec![Reach::Unknown; names.len()],
            trail: Vec::new(),
        }
    }

    /// Goes up to the root or to a name that is settled, and returns the reach of that.
    #[inline]
    fn climb(&mut self, start: usize) -> Result<Reach> {
        let mut at = start;
        loop {
            match self.reach[at] {
                Reach::Unknown => {}
                Reach::OnTheWayUp => {
                    let name = Escaped(self.names[at].text(self.index));
                    let cycle = error!(Malformed, "parent cycle: `{name}` lies inside itself");
                    self.mode.tolerate(cycle)?;
                    return Ok(Reach::Broken);
                }
                settled => return Ok(settled),
            }
            self.reach[at] = Reach::OnTheWayUp;
            self.trail.push(at);

            match self.names[at].parent {
                Some(parent) => at = parent as usize,
                None => return Ok(Reach::Rooted(PathSize::default())),
            }
        }
    }

    /// Settles the trail from its top down. Whatever lies below a broken name is broken.
    #[inline]
    fn descend(&mut self, top: Reach) -> Result<()> {
        let mut reach = top;
        while let Some(at) = self.trail.pop() {
            if let Reach::Rooted(parent) = reach {
                reach = self.extend(parent, at)?;
            }
            self.reach[at] = reach;
        }
        Ok(())
    }

    /// The reach of the name at `at`, whose parent is rooted.
    #[inline]
    fn extend(&mut self, parent: PathSize, at: usize) -> Result<Reach> {
        let text = self.names[at].text(self.index);
        let joining_slash = u32::from(parent.depth > 0);
        // A name may be a path itself.
        let separators = memchr::memchr2_iter(b'/', b'\\', text).count() as u32;
        let length = parent.length + joining_slash + text.len() as u32;
        let depth = parent.depth + 1 + separators;

        if self.is_parent[at] || separators > 0 {
            self.folder_paths.spend(length)?;
        }
        if let Err(fault) = name::check_limits(length as usize, depth as usize) {
            self.mode.tolerate(fault)?;
            return Ok(Reach::Broken);
        }
        Ok(Reach::Rooted(PathSize { length, depth }))
    }
}
