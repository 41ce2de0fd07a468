//! Decides which lines are reported: the selected ones, and the context around them.

use std::collections::VecDeque;

use super::{ContextLines, GrepQuery};
use crate::error::Result;

/// The most memory for the lines of context before a match. Beyond it, the oldest are dropped.
const MAX_BUFFERED: usize = 16 << 20;

/// One line of a file, without its line ending.
#[derive(Debug, Clone, Copy)]
pub struct GrepLine<'a> {
    /// The line number, from 1.
    pub number: u64,
    pub text: &'a [u8],
    /// Whether the line is too long, so that `text` is only its start.
    pub is_truncated: bool,
    pub role: LineRole,
}

/// Why a line is reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LineRole {
    /// The line matches or, in an inverted search, does not.
    Selected,
    /// The line is reported only if it is near a selected line.
    Context,
}

/// Whether more lines are wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Continue,
    Stop,
}

/// The callback that receives the reported lines.
pub type OnLine<'a> = &'a mut dyn FnMut(GrepLine<'_>) -> Result<Next>;

/// Passes on the selected lines and their context, and drops all other lines.
pub struct ContextFilter<'a> {
    on_line: OnLine<'a>,
    invert: bool,
    context: ContextLines,
    /// How many more lines to report after the last selected one.
    after_remaining: u64,
    /// The latest lines that were not reported, oldest first.
    buffered: VecDeque<BufferedLine>,
    /// The text of the buffered lines, concatenated.
    buffered_text: VecDeque<u8>,
}

struct BufferedLine {
    number: u64,
    length: usize,
    is_truncated: bool,
}

impl<'a> ContextFilter<'a> {
    pub fn new(query: GrepQuery<'_>, on_line: OnLine<'a>) -> Self {
        Self {
            on_line,
            invert: query.invert,
            context: query.context(),
            after_remaining: 0,
            buffered: VecDeque::new(),
            buffered_text: VecDeque::new(),
        }
    }

    /// Returns the role of a line that does or does not match.
    pub fn role_of(&self, matches: bool) -> LineRole {
        if matches == self.invert {
            LineRole::Context
        } else {
            LineRole::Selected
        }
    }

    /// Returns whether the next line may be reported even if it does not match.
    pub fn needs_non_matching(&self) -> bool {
        self.invert || self.after_remaining > 0 || self.context.before > 0
    }

    /// Takes the next line, and reports it, buffers it or drops it.
    pub fn push(&mut self, line: GrepLine<'_>) -> Result<Next> {
        if line.role == LineRole::Selected {
            if self.report_buffered()? == Next::Stop {
                return Ok(Next::Stop);
            }
            self.after_remaining = self.context.after;
        } else if self.after_remaining > 0 {
            self.after_remaining -= 1;
        } else {
            self.buffer(line);
            return Ok(Next::Continue);
        }
        (self.on_line)(line)
    }

    fn buffer(&mut self, line: GrepLine<'_>) {
        if self.context.before == 0 {
            return;
        }
        self.buffered_text.extend(line.text);
        self.buffered.push_back(BufferedLine {
            number: line.number,
            length: line.text.len(),
            is_truncated: line.is_truncated,
        });

        while self.is_buffer_full() {
            let length = self.buffered.pop_front().map_or(0, |oldest| oldest.length);
            self.buffered_text.drain(..length);
        }
    }

    fn is_buffer_full(&self) -> bool {
        let size = self.buffered_text.len() + self.buffered.len() * size_of::<BufferedLine>();
        self.buffered.len() as u64 > self.context.before || size > MAX_BUFFERED
    }

    fn report_buffered(&mut self) -> Result<Next> {
        while let Some(line) = self.buffered.pop_front() {
            let next = (self.on_line)(GrepLine {
                number: line.number,
                text: &self.buffered_text.make_contiguous()[..line.length],
                is_truncated: line.is_truncated,
                role: LineRole::Context,
            })?;
            self.buffered_text.drain(..line.length);
            if next == Next::Stop {
                return Ok(Next::Stop);
            }
        }
        Ok(Next::Continue)
    }
}
