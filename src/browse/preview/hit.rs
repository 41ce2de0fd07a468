//! Finds a hit of a contents search again, anywhere in a file, so that its preview can show it.

use std::ops::Range;

use memchr::{memchr, memchr_iter};

use super::{PreviewFile, sniff};
use crate::error::Result;
use crate::ops::grep::Matcher;

/// How much is searched at a time.
const STEP: usize = 256 << 10;
/// How much before a hit is always kept. It is also the longest match that is sure to be found.
const CONTEXT: usize = 32 << 10;

/// What is known about a hit.
#[derive(Clone, Copy)]
pub struct HitQuery<'a> {
    /// Its line, from 1. Without one, the hit is the file's first match.
    pub line: Option<u64>,
    /// Without a matcher, or without a match in that line, the hit is empty and in that line.
    pub matcher: Option<&'a Matcher>,
}

/// The part of a file around a hit.
#[derive(Default)]
pub struct Excerpt {
    pub bytes: Vec<u8>,
    /// How many bytes come before the excerpt.
    pub offset: u64,
    /// How many line feeds come before the excerpt.
    pub lines_before: u64,
    /// Where the hit is in `bytes`, or `None` if the file has none.
    pub hit: Option<Range<usize>>,
    /// Whether more follows the excerpt.
    pub is_truncated: bool,
}

impl PreviewFile<'_, '_> {
    /// Looks for a hit in the file's bytes.
    pub fn find_in_bytes(&self, query: HitQuery<'_>) -> Result<Excerpt> {
        let mut finder = HitFinder::new(query, 0);
        self.for_each_chunk(|chunk| finder.feed(chunk))?;
        Ok(finder.finish())
    }

    /// Looks for a hit in the file's text, as UTF-8. The excerpt has about `size` bytes.
    pub fn find_in_text(&self, query: HitQuery<'_>, size: usize) -> Result<Excerpt> {
        let mut decoder = sniff::decoder_for(&self.scan(0..sniff::PREFIX_SIZE)?.window);
        let mut finder = HitFinder::new(query, size);
        self.for_each_chunk(|chunk| {
            for part in chunk.chunks(STEP) {
                finder.feed(sniff::decode_chunk(&mut decoder, part, false).as_bytes());
            }
        })?;
        finder.feed(sniff::decode_chunk(&mut decoder, &[], true).as_bytes());
        Ok(finder.finish())
    }
}

/// Moves an excerpt along content that arrives in chunks, until it has the hit.
struct HitFinder<'a> {
    query: HitQuery<'a>,
    excerpt: Excerpt,
    /// The size to which the excerpt grows, before it moves and after it has the hit.
    size: usize,
}

impl<'a> HitFinder<'a> {
    fn new(query: HitQuery<'a>, size: usize) -> Self {
        Self {
            query,
            excerpt: Excerpt::default(),
            size: size.max(STEP),
        }
    }

    fn feed(&mut self, mut chunk: &[u8]) {
        loop {
            let free = self.size - self.excerpt.bytes.len();
            let (taken, rest) = chunk.split_at(free.min(chunk.len()));
            self.excerpt.bytes.extend_from_slice(taken);
            chunk = rest;
            if chunk.is_empty() {
                return;
            }
            if self.excerpt.hit.is_none() {
                // What looks like a match at the end may depend on what follows.
                self.excerpt.hit = self.search(self.size - CONTEXT);
            }
            if self.excerpt.hit.is_some() {
                self.excerpt.is_truncated = true;
                return;
            }
            self.advance();
        }
    }

    fn finish(mut self) -> Excerpt {
        if self.excerpt.hit.is_none() {
            self.excerpt.hit = self.search(usize::MAX);
        }
        self.excerpt
    }

    /// Drops all but the end that is still to be searched, and the context before that.
    fn advance(&mut self) {
        let excerpt = &mut self.excerpt;
        let dropped = &excerpt.bytes[..self.size - 2 * CONTEXT];
        excerpt.offset += dropped.len() as u64;
        excerpt.lines_before += memchr_iter(b'\n', dropped).count() as u64;
        excerpt.bytes.drain(..dropped.len());
    }

    /// Returns the hit, if it starts before `limit`.
    fn search(&self, limit: usize) -> Option<Range<usize>> {
        let bytes = &self.excerpt.bytes;
        let searched = if self.excerpt.offset > 0 { CONTEXT } else { 0 };
        let wanted = match self.query.line {
            Some(line) => self.range_of_line(line)?,
            None => 0..bytes.len(),
        };
        let remaining = wanted.start.max(searched).min(wanted.end)..wanted.end;

        let found = match self.query.matcher {
            Some(matcher) => matcher.find_within(bytes, remaining),
            None => Some(wanted.start..wanted.start),
        };
        let is_line_searched = self.query.line.is_some() && wanted.end < limit;
        let found = found.or(is_line_searched.then_some(wanted.start..wanted.start));
        found.filter(|found| found.start < limit)
    }

    /// Returns the part of a line that is in the excerpt, without its line feed.
    fn range_of_line(&self, line: u64) -> Option<Range<usize>> {
        let bytes = &self.excerpt.bytes;
        let index = line.checked_sub(self.excerpt.lines_before + 1)?;
        let start = match usize::try_from(index).ok()?.checked_sub(1) {
            Some(previous) => memchr_iter(b'\n', bytes).nth(previous)? + 1,
            None => 0,
        };
        let length = memchr(b'\n', &bytes[start..]).unwrap_or(bytes.len() - start);
        Some(start..start + length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::grep::RegexOptions;

    /// Returns the hit's place in `content`.
    fn find(content: &str, line: Option<u64>, pattern: Option<&str>) -> Option<Range<usize>> {
        let matcher = pattern.map(|text| Matcher::new(text, RegexOptions::default()).unwrap());
        let matcher = matcher.as_ref();
        let mut finder = HitFinder::new(HitQuery { line, matcher }, 0);
        for chunk in content.as_bytes().chunks(100_000) {
            finder.feed(chunk);
        }
        let excerpt = finder.finish();

        let (before, rest) = content.split_at(excerpt.offset as usize);
        assert!(rest.as_bytes().starts_with(&excerpt.bytes));
        assert_eq!(excerpt.is_truncated, rest.len() > excerpt.bytes.len());
        assert_eq!(excerpt.lines_before, before.matches('\n').count() as u64);
        let hit = excerpt.hit?;
        Some(before.len() + hit.start..before.len() + hit.end)
    }

    #[test]
    fn a_hit_is_found_on_both_sides_of_every_edge() {
        for edge in [2, STEP - 2 * CONTEXT, STEP - CONTEXT, STEP, 3 * STEP] {
            for at in edge - 1..=edge + 1 {
                let content = format!("{}\nab\n{}", "x".repeat(at - 1), "y".repeat(STEP));

                assert_eq!(find(&content, None, Some("^ab$")), Some(at..at + 2));
                assert_eq!(find(&content, Some(2), Some("b")), Some(at + 1..at + 2));
                assert_eq!(find(&content, Some(2), Some("x|y")), Some(at..at));
                assert_eq!(find(&content, Some(2), None), Some(at..at));
                assert_eq!(find(&content, Some(4), None), None);
            }
        }
    }

    #[test]
    fn the_edges_of_the_excerpt_are_not_those_of_a_line() {
        let content = format!("a{}b", "x".repeat(3 * STEP));
        let end = content.len();

        assert_eq!(find(&content, None, Some("^x|x$")), None);
        assert_eq!(find(&content, Some(1), Some("b$")), Some(end - 1..end));
    }
}
