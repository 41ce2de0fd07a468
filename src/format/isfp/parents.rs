//! Follows each name of an index up to the root, to find cycles and paths that exceed the limits.

use std::ops::Range;

use crate::error::{Error, Result, error};
use crate::util::name;
use crate::util::quota::Quota;
use crate::util::text::Escaped;

/// The catalog stores the full path of each folder, so their total length is limited by the index's
/// size.
const MAX_PATHS_PER_INDEX_BYTE: u64 = 16;
const PATHS_ALWAYS_ALLOWED: u64 = 1 << 20;

/// One name in the tree of an index.
pub struct NameNode {
    pub text: Range<u32>,
    /// The position of the parent's name, or `None` for a top-level name.
    pub parent: Option<u32>,
}

impl NameNode {
    /// Returns the name, given the bytes that its range refers to.
    pub fn text<'a>(&self, index: &'a [u8]) -> &'a [u8] {
        &index[self.text.start as usize..self.text.end as usize]
    }
}

/// Whether an error rejects the whole index, or only the entries that it affects.
#[derive(Clone, Copy, PartialEq)]
pub enum DamagePolicy {
    Strict,
    Salvage,
}

impl DamagePolicy {
    /// Returns the error if the policy is strict, and otherwise ignores it.
    pub fn handle(self, error: Error) -> Result<()> {
        match self {
            Self::Strict => Err(error),
            Self::Salvage => Ok(()),
        }
    }
}

/// What is known about the chain of a name's parents.
#[derive(Clone, Copy)]
pub enum ParentState {
    Unknown,
    /// The name is on the chain that is being followed, so meeting it again is a cycle.
    Visiting,
    /// The chain ends at the root, and the path is within the limits.
    Valid(PathSize),
    /// The chain has a cycle, or the path exceeds a limit.
    Invalid,
}

#[derive(Clone, Copy, Default)]
pub struct PathSize {
    length: u32,
    depth: u32,
}

/// Returns the state of every name, which is valid or invalid. Each name is visited only once.
pub fn check(
    index: &[u8],
    names: &[NameNode],
    may_have_separators: bool,
    policy: DamagePolicy,
) -> Result<Vec<ParentState>> {
    let mut checker = ParentChecker::new(index, names, may_have_separators, policy);
    for (start, node) in names.iter().enumerate() {
        // Nearly every name is a file in a folder that has been checked, which needs no stack.
        if let ParentState::Unknown = checker.states[start]
            && let Some(parent) = node.parent
            && let ParentState::Valid(size) = checker.states[parent as usize]
        {
            checker.states[start] = checker.child_state(size, start)?;
            continue;
        }
        let top = checker.walk_up(start)?;
        checker.walk_down(top)?;
    }
    Ok(checker.states)
}

struct ParentChecker<'a> {
    index: &'a [u8],
    names: &'a [NameNode],
    may_have_separators: bool,
    policy: DamagePolicy,
    is_parent: Vec<bool>,
    folder_paths: Quota,
    states: Vec<ParentState>,
    /// The names that were passed on the way up, and whose state is not yet known.
    stack: Vec<usize>,
}

impl<'a> ParentChecker<'a> {
    fn new(
        index: &'a [u8],
        names: &'a [NameNode],
        may_have_separators: bool,
        policy: DamagePolicy,
    ) -> Self {
        let mut is_parent = vec![false; names.len()];
        for parent in names.iter().filter_map(|node| node.parent) {
            is_parent[parent as usize] = true;
        }
        let limit = PATHS_ALWAYS_ALLOWED + MAX_PATHS_PER_INDEX_BYTE * index.len() as u64;
        Self {
            index,
            names,
            may_have_separators,
            policy,
            is_parent,
            folder_paths: Quota::new(limit, "the paths of its folders add up past the limit"),
            states: vec![ParentState::Unknown; names.len()],
            stack: Vec::new(),
        }
    }

    /// Pushes names up to the root or to one whose state is known, and returns the state found
    /// there.
    #[inline]
    fn walk_up(&mut self, start: usize) -> Result<ParentState> {
        let mut position = start;
        loop {
            match self.states[position] {
                ParentState::Unknown => {}
                ParentState::Visiting => {
                    let name = Escaped(self.names[position].text(self.index));
                    let cycle = error!(Malformed, "parent cycle: `{name}` lies inside itself");
                    self.policy.handle(cycle)?;
                    return Ok(ParentState::Invalid);
                }
                known => return Ok(known),
            }
            self.states[position] = ParentState::Visiting;
            self.stack.push(position);

            match self.names[position].parent {
                Some(parent) => position = parent as usize,
                None => return Ok(ParentState::Valid(PathSize::default())),
            }
        }
    }

    /// Sets the state of each name on the stack. All names below an invalid one are invalid.
    #[inline]
    fn walk_down(&mut self, top: ParentState) -> Result<()> {
        let mut state = top;
        while let Some(position) = self.stack.pop() {
            if let ParentState::Valid(parent) = state {
                state = self.child_state(parent, position)?;
            }
            self.states[position] = state;
        }
        Ok(())
    }

    /// Returns the state of the name at `position`, whose parent is valid.
    #[inline]
    fn child_state(&mut self, parent: PathSize, position: usize) -> Result<ParentState> {
        let text = self.names[position].text(self.index);
        let joining_slash = u32::from(parent.depth > 0);
        // A name may be a path itself.
        let separators = if self.may_have_separators {
            memchr::memchr2_iter(b'/', b'\\', text).count() as u32
        } else {
            0
        };
        let length = parent.length + joining_slash + text.len() as u32;
        let depth = parent.depth + 1 + separators;

        if self.is_parent[position] || separators > 0 {
            self.folder_paths.consume(length)?;
        }
        if let Err(error) = name::check_limits(length as usize, depth as usize) {
            self.policy.handle(error)?;
            return Ok(ParentState::Invalid);
        }
        Ok(ParentState::Valid(PathSize { length, depth }))
    }
}
