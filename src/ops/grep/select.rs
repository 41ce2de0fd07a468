//! Decides which lines are reported: the selected ones, and the context around them.

use std::collections::VecDeque;

use super::query::{Context, Query};
use crate::error::Result;

/// The most memory for lines that may yet precede a selected one. Past it, the oldest are dropped.
const MAX_HELD: usize = 16 << 20;

/// A line, without its ending.
#[derive(Debug, Clone, Copy)]
pub struct Line<'a> {
    pub number: u64,
    pub text: &'a [u8],
    /// The line is too long, and `text` is only its start.
    pub cut: bool,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Selected,
    /// It is reported only if it is near a selected line.
    Context,
}

/// Whether more lines are wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Continue,
    Stop,
}

pub type OnLine<'a> = &'a mut dyn FnMut(Line<'_>) -> Result<Next>;

pub struct Selector<'a> {
    on_line: OnLine<'a>,
    invert: bool,
    context: Context,
    /// How many more lines are context of the last selected one.
    owed: u64,
    /// The latest lines that were not reported, oldest first.
    held: VecDeque<HeldLine>,
    /// Their text, end to end.
    held_text: VecDeque<u8>,
}

struct HeldLine {
    number: u64,
    length: usize,
    cut: bool,
}

impl<'a> Selector<'a> {
    pub fn new(query: Query<'_>, on_line: OnLine<'a>) -> Self {
        Self {
            on_line,
            invert: query.invert,
            context: query.context(),
            owed: 0,
            held: VecDeque::new(),
            held_text: VecDeque::new(),
        }
    }

    pub fn role_of(&self, matches: bool) -> Role {
        if matches == self.invert {
            Role::Context
        } else {
            Role::Selected
        }
    }

    /// Whether the next line, if it does not match, could come to be reported.
    pub fn needs_misses(&self) -> bool {
        self.invert || self.owed > 0 || self.context.before > 0
    }

    pub fn take(&mut self, line: Line<'_>) -> Result<Next> {
        if line.role == Role::Selected {
            if self.report_held()? == Next::Stop {
                return Ok(Next::Stop);
            }
            self.owed = self.context.after;
        } else if self.owed > 0 {
            self.owed -= 1;
        } else {
            self.hold(line);
            return Ok(Next::Continue);
        }
        (self.on_line)(line)
    }

    fn hold(&mut self, line: Line<'_>) {
        if self.context.before == 0 {
            return;
        }
        self.held_text.extend(line.text);
        self.held.push_back(HeldLine {
            number: line.number,
            length: line.text.len(),
            cut: line.cut,
        });

        while self.holds_too_much() {
            let length = self.held.pop_front().map_or(0, |oldest| oldest.length);
            self.held_text.drain(..length);
        }
    }

    fn holds_too_much(&self) -> bool {
        let size = self.held_text.len() + self.held.len() * size_of::<HeldLine>();
        self.held.len() as u64 > self.context.before || size > MAX_HELD
    }

    fn report_held(&mut self) -> Result<Next> {
        while let Some(HeldLine {
            number,
            length,
            cut,
        }) = self.held.pop_front()
        {
            let text = &self.held_text.make_contiguous()[..length];
            let next = (self.on_line)(Line {
                number,
                text,
                cut,
                role: Role::Context,
            })?;
            self.held_text.drain(..length);
            if next == Next::Stop {
                return Ok(Next::Stop);
            }
        }
        Ok(Next::Continue)
    }
}
