//! Finds the matching lines of content that comes in pieces, in bounded memory.

use encoding_rs::{Decoder, Encoding, UTF_8};
use memchr::{memchr, memchr_iter, memrchr};

use super::matcher::{LongLine, Matcher};
use crate::error::Result;

/// A longer line is still searched in full, but only its start is shown.
const MAX_LINE: usize = 1 << 20;
const SHOWN_OF_LONG_LINE: usize = 1024;
const LONGEST_MARK: usize = 3;

/// A matching line, without its ending.
pub struct Line<'a> {
    pub number: u64,
    pub text: &'a [u8],
    pub cut: bool,
}

/// Returns whether more lines are wanted.
pub type OnLine<'a> = &'a mut dyn FnMut(Line<'_>) -> Result<bool>;

pub struct Scan<'a> {
    start: Start,
    lines: Lines<'a>,
}

/// What a byte order mark said about the encoding.
enum Start {
    Undecided(Vec<u8>),
    Bytes,
    Utf16(Box<Decoder>),
}

impl<'a> Scan<'a> {
    pub fn new(
        matcher: &'a Matcher,
        on_line: &'a mut (dyn FnMut(Line<'_>) -> Result<bool> + '_),
    ) -> Self {
        let lines = Lines {
            matcher,
            on_line,
            number: 1,
            partial: Vec::new(),
            long: None,
            binary: false,
            done: false,
        };
        Self {
            start: Start::Undecided(Vec::new()),
            lines,
        }
    }

    pub fn feed(&mut self, piece: &[u8]) -> Result<()> {
        match &mut self.start {
            Start::Bytes => self.lines.feed(piece),
            Start::Undecided(head) => {
                let (first, rest) = piece.split_at(piece.len().min(LONGEST_MARK - head.len()));
                head.extend(first);
                if head.len() < LONGEST_MARK {
                    Ok(())
                } else {
                    self.decide().and_then(|()| self.feed(rest))
                }
            }
            Start::Utf16(decoder) => piece.chunks(MAX_LINE / 4).try_for_each(|units| {
                // Two bytes give at most three, and a few may be left over from the last piece.
                let mut text = String::with_capacity(2 * units.len() + 16);
                _ = decoder.decode_to_string(units, &mut text, false);
                self.lines.feed(text.as_bytes())
            }),
        }
    }

    fn decide(&mut self) -> Result<()> {
        let Start::Undecided(head) = &mut self.start else {
            return Ok(());
        };
        let head = std::mem::take(head);
        let (encoding, mark) = Encoding::for_bom(&head).unwrap_or((UTF_8, 0));
        let utf16 =
            (encoding != UTF_8).then(|| Box::new(encoding.new_decoder_without_bom_handling()));
        self.start = utf16.map_or(Start::Bytes, Start::Utf16);
        self.feed(&head[mark..])
    }

    /// Returns whether the content is binary, which means that it holds a NUL.
    pub fn finish(mut self) -> Result<bool> {
        self.decide()?;
        self.lines.end_partial()?;
        Ok(self.lines.binary)
    }
}

struct Lines<'a> {
    matcher: &'a Matcher,
    on_line: OnLine<'a>,
    /// Of the line that comes next, or is partly here.
    number: u64,
    partial: Vec<u8>,
    /// Takes over once the partial line is too long to hold.
    long: Option<LongLine<'a>>,
    binary: bool,
    done: bool,
}

impl Lines<'_> {
    fn feed(&mut self, piece: &[u8]) -> Result<()> {
        // Pieces no longer than a line's limit make the result the same however the content is cut.
        piece.chunks(MAX_LINE).try_for_each(|mut piece| {
            self.binary = self.binary || memchr(0, piece).is_some();
            if self.done {
                return Ok(());
            }
            if !self.partial.is_empty() {
                let (rest_of_line, after) =
                    piece.split_at(memchr(b'\n', piece).map_or(piece.len(), |end| end + 1));
                self.extend_partial(rest_of_line.strip_suffix(b"\n").unwrap_or(rest_of_line))?;
                if rest_of_line.ends_with(b"\n") {
                    self.end_partial()?;
                }
                piece = after;
            }
            let (whole, partial) = piece.split_at(memrchr(b'\n', piece).map_or(0, |end| end + 1));
            if let Some(lines) = whole.strip_suffix(b"\n") {
                self.search(lines)?;
            }
            self.extend_partial(partial)
        })
    }

    fn extend_partial(&mut self, more: &[u8]) -> Result<()> {
        if let Some(long) = &mut self.long {
            return long.feed(more);
        }
        self.partial.extend_from_slice(more);
        if self.partial.len() > MAX_LINE {
            self.long
                .insert(self.matcher.long_line()?)
                .feed(&self.partial)?;
            self.partial.truncate(SHOWN_OF_LONG_LINE);
        }
        Ok(())
    }

    fn end_partial(&mut self) -> Result<()> {
        let mut line = std::mem::take(&mut self.partial);
        if let Some(long) = self.long.take() {
            if long.matches()? {
                self.report(&line, true)?;
            }
            self.number += 1;
        } else if !line.is_empty() {
            self.search(&line)?;
        }
        line.clear();
        self.partial = line;
        Ok(())
    }

    /// Searches whole lines, the last of which comes without its line feed.
    fn search(&mut self, lines: &[u8]) -> Result<()> {
        // The carriage return of the last line ending would look like the start of one more line.
        let lines = lines.strip_suffix(b"\r").unwrap_or(lines);
        let mut from = 0;
        while from <= lines.len() && !self.done {
            let Some(found) = self.matcher.find(lines, from) else {
                // A binary file's lines are never shown, so they need no counting.
                self.number += if self.binary {
                    0
                } else {
                    memchr_iter(b'\n', &lines[from..]).count() as u64 + 1
                };
                break;
            };
            let start = memrchr(b'\n', &lines[..found]).map_or(0, |end| end + 1);
            let end = memchr(b'\n', &lines[found..]).map_or(lines.len(), |end| found + end);
            self.number += memchr_iter(b'\n', &lines[from..start]).count() as u64;
            self.report(
                lines[start..end]
                    .strip_suffix(b"\r")
                    .unwrap_or(&lines[start..end]),
                false,
            )?;
            (from, self.number) = (end + 1, self.number + 1);
        }
        Ok(())
    }

    fn report(&mut self, text: &[u8], cut: bool) -> Result<()> {
        self.done = self.done
            || !(self.on_line)(Line {
                number: self.number,
                text,
                cut,
            })?
            || self.binary;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

        #[test]
        fn pieces_of_any_size_give_what_a_search_line_by_line_gives(
            text in "(a|b| |\n|\r\n){0,40}",
            size in 1..9_usize,
            pattern in prop::sample::select(&["a", "^$", "^a+$", r"a\s*b", "[^a]b", r"\bb\b", "", r"b\z", "a.*b"][..]),
        ) {
            let (matcher, mut found) = (Matcher::new(pattern, false, false).unwrap(), Vec::new());
            let mut collect = |line: Line<'_>| {
                found.push((line.number, line.text.to_vec()));
                Ok(true)
            };
            let mut scan = Scan::new(&matcher, &mut collect);
            text.as_bytes().chunks(size).for_each(|piece| scan.feed(piece).unwrap());
            scan.finish().unwrap();

            let regex = regex_automata::meta::Regex::new(pattern).unwrap();
            let expected = (1..).zip(text.lines()).filter(|(_, line)| regex.is_match(line));
            prop_assert_eq!(found, expected.map(|(number, line)| (number, line.into())).collect::<Vec<_>>());
        }
    }
}
