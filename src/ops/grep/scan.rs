//! Decodes the chunks of one file according to its byte order mark (BOM), and searches the text.

use std::mem;

use encoding_rs::{Decoder, Encoding, UTF_8};

use super::GrepQuery;
use super::context::{GrepLine, Next};
use super::lines::{ContentType, LineSearcher, MAX_LINE};
use crate::error::Result;

const MAX_BOM_LEN: usize = 3;
/// How much UTF-16 is decoded at a time.
const UTF16_CHUNK_SIZE: usize = MAX_LINE / 4;

/// Searches one file, whose bytes arrive in chunks.
pub struct Scanner<'a> {
    decoding: Decoding,
    lines: LineSearcher<'a>,
}

enum Decoding {
    /// Holds the first bytes, while they are too few to show a BOM.
    Undecided(Vec<u8>),
    /// UTF-8, and content without a BOM, is searched as it is.
    Bytes,
    Utf16(Box<Decoder>),
}

impl<'a> Scanner<'a> {
    pub fn new(
        query: GrepQuery<'a>,
        on_line: &'a mut (dyn FnMut(GrepLine<'_>) -> Result<Next> + '_),
    ) -> Self {
        Self {
            decoding: Decoding::Undecided(Vec::new()),
            lines: LineSearcher::new(query, on_line),
        }
    }

    /// Searches the next chunk of the file.
    pub fn feed(&mut self, chunk: &[u8]) -> Result<()> {
        match &mut self.decoding {
            Decoding::Bytes => self.lines.feed(chunk),
            Decoding::Utf16(decoder) => feed_utf16(decoder, chunk, &mut self.lines),
            Decoding::Undecided(head) => {
                let missing = MAX_BOM_LEN - head.len();
                let Some((first, rest)) = chunk.split_at_checked(missing) else {
                    head.extend_from_slice(chunk);
                    return Ok(());
                };
                head.extend_from_slice(first);
                self.detect_encoding()?;
                self.feed(rest)
            }
        }
    }

    /// Ends the search, and returns whether the file was text.
    pub fn finish(mut self) -> Result<ContentType> {
        // The content may be shorter than the longest BOM.
        self.detect_encoding()?;
        self.lines.finish()
    }

    /// Chooses the encoding, if it is still undecided, and searches the bytes that were held back.
    fn detect_encoding(&mut self) -> Result<()> {
        let Decoding::Undecided(head) = &mut self.decoding else {
            return Ok(());
        };
        let head = mem::take(head);
        let (encoding, bom_len) = Encoding::for_bom(&head).unwrap_or((UTF_8, 0));

        self.decoding = if encoding == UTF_8 {
            Decoding::Bytes
        } else {
            Decoding::Utf16(Box::new(encoding.new_decoder_without_bom_handling()))
        };
        self.feed(&head[bom_len..])
    }
}

fn feed_utf16(decoder: &mut Decoder, chunk: &[u8], lines: &mut LineSearcher<'_>) -> Result<()> {
    for units in chunk.chunks(UTF16_CHUNK_SIZE) {
        // Two bytes give at most three, and a few may be left over from the last chunk.
        let mut text = String::with_capacity(2 * units.len() + 16);
        let is_last = false;
        _ = decoder.decode_to_string(units, &mut text, is_last);
        lines.feed(text.as_bytes())?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use regex_automata::meta::Regex;

    use super::*;
    use crate::ops::grep::{ContextLines, LineRole, Matcher, OutputMode, RegexOptions};

    const PATTERNS: &[&str] = &[
        "a", "^$", "^a+$", r"a\s*b", "[^a]b", r"\bb\b", "", r"b\z", "a.*b", r"a\s", "b[^a]",
    ];

    #[derive(Debug, PartialEq)]
    struct Reported {
        number: u64,
        text: Vec<u8>,
        role: LineRole,
    }

    fn search_in_chunks(query: GrepQuery<'_>, content: &[u8], chunk_size: usize) -> Vec<Reported> {
        let mut reported = Vec::new();
        let mut collect = |line: GrepLine<'_>| {
            reported.push(Reported {
                number: line.number,
                text: line.text.to_vec(),
                role: line.role,
            });
            Ok(Next::Continue)
        };

        let mut scanner = Scanner::new(query, &mut collect);
        for chunk in content.chunks(chunk_size) {
            scanner.feed(chunk).unwrap();
        }
        assert_eq!(scanner.finish().unwrap(), ContentType::Text);
        reported
    }

    fn search_line_by_line(pattern: &str, query: GrepQuery<'_>, text: &str) -> Vec<Reported> {
        let regex = Regex::new(pattern).unwrap();
        let mut selected = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            if regex.is_match(line) != query.invert {
                selected.push(number);
            }
        }

        let ContextLines { before, after } = query.context();
        let mut reported = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            let is_near = |&other: &u64| other <= number + before && number <= other + after;
            let role = if selected.contains(&number) {
                LineRole::Selected
            } else {
                LineRole::Context
            };
            if selected.iter().any(is_near) {
                reported.push(Reported {
                    number,
                    text: line.into(),
                    role,
                });
            }
        }
        reported
    }

    fn utf16(text: &str) -> Vec<u8> {
        let with_bom = format!("\u{feff}{text}");
        with_bom.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    proptest! {
        #![proptest_config(crate::testing::proptest_config())]

        #[test]
        fn chunks_of_any_size_give_what_a_search_line_by_line_gives(
            text in "(a|b| |\n|\r\n){0,40}",
            chunk_size in 1..30_usize,
            invert in any::<bool>(),
            before in 0..4_u64,
            after in 0..4_u64,
            pattern in prop::sample::select(PATTERNS),
        ) {
            let matcher = &Matcher::new(pattern, RegexOptions::default()).unwrap();
            let wanted = OutputMode::Lines(ContextLines { before, after });
            let query = GrepQuery { matcher, invert, wanted };
            let expected = search_line_by_line(pattern, query, &text);

            prop_assert_eq!(&search_in_chunks(query, text.as_bytes(), chunk_size), &expected);
            prop_assert_eq!(&search_in_chunks(query, &utf16(&text), chunk_size), &expected);
        }
    }
}
