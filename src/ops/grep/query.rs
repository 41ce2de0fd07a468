//! What a search is asked for.

use super::matcher::Matcher;

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub matcher: &'a Matcher,
    /// The lines that do not match are the ones selected.
    pub invert: bool,
    pub wanted: Wanted,
}

/// What to report of a file that has selected lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Lines(Context),
    Names,
    Count(Unit),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Lines,
    Matches,
}

/// How many lines to show on each side of a selected one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Context {
    pub before: u64,
    pub after: u64,
}

impl Context {
    pub const NONE: Self = Self {
        before: 0,
        after: 0,
    };
}

impl Query<'_> {
    pub fn context(&self) -> Context {
        match self.wanted {
            Wanted::Lines(context) => context,
            Wanted::Names | Wanted::Count(_) => Context::NONE,
        }
    }
}
