//! Finds the matching lines of text that comes in pieces, in bounded memory.

use std::mem;

use memchr::{memchr, memchr_iter, memrchr};

use super::matcher::{LongLine, Matcher};
use super::query::{Query, Wanted};
use super::select::{Line, Next, OnLine, Role, Selector};
use crate::error::Result;

/// A longer line is still searched in full, but only its start is shown.
pub const MAX_LINE: usize = 1 << 20;
const SHOWN_OF_LONG_LINE: usize = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    /// It holds a NUL.
    Binary,
}

pub struct Lines<'a> {
    matcher: &'a Matcher,
    wanted: Wanted,
    selector: Selector<'a>,
    /// Of the line that comes next, or is partly here.
    number: u64,
    /// The start of a line whose end has not come yet.
    partial: Vec<u8>,
    /// Takes over once the partial line is too long to hold.
    long: Option<LongLine<'a>>,
    content: Content,
    next: Next,
}

impl<'a> Lines<'a> {
    pub fn new(query: Query<'a>, on_line: OnLine<'a>) -> Self {
        Self {
            matcher: query.matcher,
            wanted: query.wanted,
            selector: Selector::new(query, on_line),
            number: 1,
            partial: Vec::new(),
            long: None,
            content: Content::Text,
            next: Next::Continue,
        }
    }

    pub fn feed(&mut self, text: &[u8]) -> Result<()> {
        // Pieces no longer than a line's limit make the result the same however the text is cut.
        for piece in text.chunks(MAX_LINE) {
            // A NUL counts even when it comes after the last line that is wanted.
            if self.content == Content::Text && memchr(0, piece).is_some() {
                self.content = Content::Binary;
            }
            if self.next == Next::Continue {
                self.split(piece)?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Content> {
        self.end_partial()?;
        Ok(self.content)
    }

    /// Searches a piece's whole lines where they lie. Only the broken ones at its ends are copied.
    fn split(&mut self, mut piece: &[u8]) -> Result<()> {
        if !self.partial.is_empty() {
            let Some(end) = memchr(b'\n', piece) else {
                return self.extend_partial(piece);
            };
            self.extend_partial(&piece[..end])?;
            self.end_partial()?;
            piece = &piece[end + 1..];
        }

        if let Some(end) = memrchr(b'\n', piece) {
            self.search(&piece[..end])?;
            piece = &piece[end + 1..];
        }
        self.extend_partial(piece)
    }

    fn extend_partial(&mut self, more: &[u8]) -> Result<()> {
        if let Some(long) = &mut self.long {
            return long.feed(more);
        }

        self.partial.extend_from_slice(more);
        if self.partial.len() > MAX_LINE {
            let mut long = self.matcher.long_line()?;
            long.feed(&self.partial)?;
            self.long = Some(long);
            self.partial.truncate(SHOWN_OF_LONG_LINE);
        }
        Ok(())
    }

    fn end_partial(&mut self) -> Result<()> {
        let mut text = mem::take(&mut self.partial);
        if let Some(long) = self.long.take() {
            let role = self.selector.role_of(long.matches()?);
            self.report(Line {
                number: self.number,
                text: &text,
                cut: true,
                role,
            })?;
        } else if !text.is_empty() {
            self.search(&text)?;
        }

        // The buffer serves the next partial line.
        text.clear();
        self.partial = text;
        Ok(())
    }

    /// Searches whole lines, the last of which comes without its line feed.
    fn search(&mut self, lines: &[u8]) -> Result<()> {
        // The carriage return of the last line ending would look like the start of one more line.
        let lines = without_carriage_return(lines);

        let mut from = 0;
        while from <= lines.len() && self.next == Next::Continue {
            let Some(found) = self.matcher.find(lines, from) else {
                return self.pass_misses(&lines[from..]);
            };
            let start = start_of_line(lines, found);
            let end = end_of_line(lines, found);

            if start > from {
                self.pass_misses(&lines[from..start - 1])?;
            }
            // A match that reaches into a CRLF ending is none, but the line may hold another.
            let line = &lines[start..end];
            let text = without_carriage_return(line);
            let matches = found <= start + text.len() || self.matcher.find(text, 0).is_some();
            if matches {
                self.report_whole(line, self.selector.role_of(true))?;
            } else {
                self.pass_misses(line)?;
            }
            from = end + 1;
        }
        Ok(())
    }

    /// Goes past lines that do not match, the last of which comes without its line feed.
    fn pass_misses(&mut self, mut lines: &[u8]) -> Result<()> {
        let role = self.selector.role_of(false);
        while self.selector.needs_misses() && self.next == Next::Continue {
            let Some(end) = memchr(b'\n', lines) else {
                return self.report_whole(lines, role);
            };
            self.report_whole(&lines[..end], role)?;
            lines = &lines[end + 1..];
        }

        // A binary file's lines are never shown, so they need no counting.
        if self.content == Content::Text {
            self.number += count_line_feeds(lines) + 1;
        }
        Ok(())
    }

    fn report_whole(&mut self, line: &[u8], role: Role) -> Result<()> {
        self.report(Line {
            number: self.number,
            text: without_carriage_return(line),
            cut: false,
            role,
        })
    }

    fn report(&mut self, line: Line<'_>) -> Result<()> {
        self.number += 1;
        if self.next == Next::Continue {
            self.next = self.selector.take(line)?;
        }
        // Of a binary file, no lines are shown, so one match settles all but a count.
        let is_settled = self.content == Content::Binary && line.role == Role::Selected;
        if is_settled && !matches!(self.wanted, Wanted::Count(_)) {
            self.next = Next::Stop;
        }
        Ok(())
    }
}

fn start_of_line(lines: &[u8], position: usize) -> usize {
    match memrchr(b'\n', &lines[..position]) {
        Some(line_feed) => line_feed + 1,
        None => 0,
    }
}

fn end_of_line(lines: &[u8], position: usize) -> usize {
    match memchr(b'\n', &lines[position..]) {
        Some(distance) => position + distance,
        None => lines.len(),
    }
}

fn count_line_feeds(text: &[u8]) -> u64 {
    memchr_iter(b'\n', text).count() as u64
}

fn without_carriage_return(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r").unwrap_or(line)
}
