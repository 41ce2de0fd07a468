//! Splits chunks of text into lines and finds the matching ones, in bounded memory.

use std::mem;

use memchr::{memchr, memchr_iter, memrchr};

use super::context::{ContextFilter, GrepLine, LineRole, Next, OnLine};
use super::long_line::LongLine;
use super::matcher::Matcher;
use super::{GrepQuery, OutputMode};
use crate::error::Result;

/// The longest line that is buffered. A longer one is searched in full, but reported truncated.
pub const MAX_LINE: usize = 1 << 20;
const TRUNCATED_LINE_LEN: usize = 1024;

/// Whether a file is text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ContentType {
    Text,
    /// The file contains a NUL byte.
    Binary,
}

/// Searches the decoded text of one file.
pub struct LineSearcher<'a> {
    matcher: &'a Matcher,
    wanted: OutputMode,
    filter: ContextFilter<'a>,
    /// The number of the current line.
    number: u64,
    /// The start of a line whose end has not come yet.
    partial: Vec<u8>,
    /// Continues the search once the partial line is too long to buffer.
    long: Option<LongLine<'a>>,
    content_type: ContentType,
    next: Next,
}

impl<'a> LineSearcher<'a> {
    pub fn new(query: GrepQuery<'a>, on_line: OnLine<'a>) -> Self {
        Self {
            matcher: query.matcher,
            wanted: query.wanted,
            filter: ContextFilter::new(query, on_line),
            number: 1,
            partial: Vec::new(),
            long: None,
            content_type: ContentType::Text,
            next: Next::Continue,
        }
    }

    /// Searches the next chunk of text.
    pub fn feed(&mut self, text: &[u8]) -> Result<()> {
        // Limiting chunks to `MAX_LINE` makes the result independent of where the text was split.
        for chunk in text.chunks(MAX_LINE) {
            // A NUL counts even when it comes after the last line that is wanted.
            if self.content_type == ContentType::Text && memchr(0, chunk).is_some() {
                self.content_type = ContentType::Binary;
            }
            if self.next == Next::Continue {
                self.split(chunk)?;
            }
        }
        Ok(())
    }

    /// Searches the last line, and returns whether the file was text.
    pub fn finish(mut self) -> Result<ContentType> {
        self.end_partial()?;
        Ok(self.content_type)
    }

    /// Searches the whole lines of a chunk in place. Only the partial lines at its ends are copied.
    fn split(&mut self, mut chunk: &[u8]) -> Result<()> {
        if !self.partial.is_empty() {
            let Some(end) = memchr(b'\n', chunk) else {
                return self.extend_partial(chunk);
            };
            self.extend_partial(&chunk[..end])?;
            self.end_partial()?;
            chunk = &chunk[end + 1..];
        }

        if let Some(end) = memrchr(b'\n', chunk) {
            self.search(&chunk[..end])?;
            chunk = &chunk[end + 1..];
        }
        self.extend_partial(chunk)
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
            self.partial.truncate(TRUNCATED_LINE_LEN);
        }
        Ok(())
    }

    fn end_partial(&mut self) -> Result<()> {
        let mut text = mem::take(&mut self.partial);
        if let Some(long) = self.long.take() {
            let role = self.filter.role_of(long.matches()?);
            self.report(GrepLine {
                number: self.number,
                text: &text,
                is_truncated: true,
                role,
            })?;
        } else if !text.is_empty() {
            self.search(&text)?;
        }

        // The buffer is reused for the next partial line.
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
                return self.skip_non_matching(&lines[from..]);
            };
            let start = start_of_line(lines, found);
            let end = end_of_line(lines, found);

            if start > from {
                self.skip_non_matching(&lines[from..start - 1])?;
            }
            // A match that includes the CR of a CRLF does not count, so search again without it.
            let line = &lines[start..end];
            let text = without_carriage_return(line);
            let matches = found <= start + text.len() || self.matcher.find(text, 0).is_some();
            if matches {
                self.report_whole(line, self.filter.role_of(true))?;
            } else {
                self.skip_non_matching(line)?;
            }
            from = end + 1;
        }
        Ok(())
    }

    /// Handles lines that do not match, the last of which comes without its line feed.
    fn skip_non_matching(&mut self, mut lines: &[u8]) -> Result<()> {
        let role = self.filter.role_of(false);
        while self.filter.needs_non_matching() && self.next == Next::Continue {
            let Some(end) = memchr(b'\n', lines) else {
                return self.report_whole(lines, role);
            };
            self.report_whole(&lines[..end], role)?;
            lines = &lines[end + 1..];
        }

        // A binary file's lines are never shown, so they need no counting.
        if self.content_type == ContentType::Text {
            self.number += count_line_feeds(lines) + 1;
        }
        Ok(())
    }

    fn report_whole(&mut self, line: &[u8], role: LineRole) -> Result<()> {
        self.report(GrepLine {
            number: self.number,
            text: without_carriage_return(line),
            is_truncated: false,
            role,
        })
    }

    fn report(&mut self, line: GrepLine<'_>) -> Result<()> {
        self.number += 1;
        if self.next == Next::Continue {
            self.next = self.filter.push(line)?;
        }
        // A binary file's lines are not shown, so its first match is enough, except for a count.
        let is_binary_match =
            self.content_type == ContentType::Binary && line.role == LineRole::Selected;
        if is_binary_match && !matches!(self.wanted, OutputMode::Count(_)) {
            self.next = Next::Stop;
        }
        Ok(())
    }
}

fn start_of_line(lines: &[u8], position: usize) -> usize {
    memrchr(b'\n', &lines[..position]).map_or(0, |line_feed| line_feed + 1)
}

fn end_of_line(lines: &[u8], position: usize) -> usize {
    memchr(b'\n', &lines[position..]).map_or(lines.len(), |distance| position + distance)
}

fn count_line_feeds(text: &[u8]) -> u64 {
    memchr_iter(b'\n', text).count() as u64
}

fn without_carriage_return(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r").unwrap_or(line)
}
