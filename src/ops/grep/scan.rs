//! Searches content that comes in pieces, in the encoding that its byte order mark names.

use std::mem;

use encoding_rs::{Decoder, Encoding, UTF_8};

use super::lines::{Content, Lines, MAX_LINE};
use super::query::Query;
use super::select::{Line, Next};
use crate::error::Result;

const LONGEST_MARK: usize = 3;
/// How much UTF-16 is decoded at a time.
const UTF16_PIECE_SIZE: usize = MAX_LINE / 4;

pub struct Scan<'a> {
    decoding: Decoding,
    lines: Lines<'a>,
}

enum Decoding {
    /// Holds the first bytes, while they are too few to show a byte order mark.
    Undecided(Vec<u8>),
    /// UTF-8, and whatever has no mark, is searched as it is.
    Bytes,
    Utf16(Box<Decoder>),
}

impl<'a> Scan<'a> {
    pub fn new(
        query: Query<'a>,
        on_line: &'a mut (dyn FnMut(Line<'_>) -> Result<Next> + '_),
    ) -> Self {
        Self {
            decoding: Decoding::Undecided(Vec::new()),
            lines: Lines::new(query, on_line),
        }
    }

    pub fn feed(&mut self, piece: &[u8]) -> Result<()> {
        match &mut self.decoding {
            Decoding::Bytes => self.lines.feed(piece),
            Decoding::Utf16(decoder) => feed_utf16(decoder, piece, &mut self.lines),
            Decoding::Undecided(head) => {
                let lacking = LONGEST_MARK - head.len();
                let Some((first, rest)) = piece.split_at_checked(lacking) else {
                    head.extend_from_slice(piece);
                    return Ok(());
                };
                head.extend_from_slice(first);
                self.decide()?;
                self.feed(rest)
            }
        }
    }

    pub fn finish(mut self) -> Result<Content> {
        // The content may be shorter than the longest mark.
        self.decide()?;
        self.lines.finish()
    }

    /// Settles the encoding, if it is still open, and passes on the bytes that were held for that.
    fn decide(&mut self) -> Result<()> {
        let Decoding::Undecided(head) = &mut self.decoding else {
            return Ok(());
        };
        let head = mem::take(head);
        let (encoding, mark_size) = Encoding::for_bom(&head).unwrap_or((UTF_8, 0));

        self.decoding = if encoding == UTF_8 {
            Decoding::Bytes
        } else {
            Decoding::Utf16(Box::new(encoding.new_decoder_without_bom_handling()))
        };
        self.feed(&head[mark_size..])
    }
}

fn feed_utf16(decoder: &mut Decoder, piece: &[u8], lines: &mut Lines<'_>) -> Result<()> {
    for units in piece.chunks(UTF16_PIECE_SIZE) {
        // Two bytes give at most three, and a few may be left over from the last piece.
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
    use proptest::test_runner::{Config, RngSeed};
    use regex_automata::meta::Regex;

    use super::*;
    use crate::ops::grep::matcher::{Matcher, Syntax};
    use crate::ops::grep::query::{Context, Wanted};
    use crate::ops::grep::select::Role;

    const PATTERNS: &[&str] = &[
        "a", "^$", "^a+$", r"a\s*b", "[^a]b", r"\bb\b", "", r"b\z", "a.*b", r"a\s", "b[^a]",
    ];

    #[derive(Debug, PartialEq)]
    struct Reported {
        number: u64,
        text: Vec<u8>,
        role: Role,
    }

    fn search_in_pieces(query: Query<'_>, content: &[u8], piece_size: usize) -> Vec<Reported> {
        let mut reported = Vec::new();
        let mut collect = |line: Line<'_>| {
            reported.push(Reported {
                number: line.number,
                text: line.text.to_vec(),
                role: line.role,
            });
            Ok(Next::Continue)
        };

        let mut scan = Scan::new(query, &mut collect);
        for piece in content.chunks(piece_size) {
            scan.feed(piece).unwrap();
        }
        assert_eq!(scan.finish().unwrap(), Content::Text);
        reported
    }

    fn search_line_by_line(pattern: &str, query: Query<'_>, text: &str) -> Vec<Reported> {
        let regex = Regex::new(pattern).unwrap();
        let mut selected = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            if regex.is_match(line) != query.invert {
                selected.push(number);
            }
        }

        let Context { before, after } = query.context();
        let mut reported = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            let is_near = |&other: &u64| other <= number + before && number <= other + after;
            let role = if selected.contains(&number) {
                Role::Selected
            } else {
                Role::Context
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
        let marked = format!("\u{feff}{text}");
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    fn seeded() -> Config {
        Config {
            rng_seed: RngSeed::Fixed(5),
            failure_persistence: None,
            ..Config::default()
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn pieces_of_any_size_give_what_a_search_line_by_line_gives(
            text in "(a|b| |\n|\r\n){0,40}",
            piece_size in 1..30_usize,
            invert in any::<bool>(),
            before in 0..4_u64,
            after in 0..4_u64,
            pattern in prop::sample::select(PATTERNS),
        ) {
            let matcher = &Matcher::new(pattern, Syntax::default()).unwrap();
            let wanted = Wanted::Lines(Context { before, after });
            let query = Query { matcher, invert, wanted };
            let expected = search_line_by_line(pattern, query, &text);

            prop_assert_eq!(&search_in_pieces(query, text.as_bytes(), piece_size), &expected);
            prop_assert_eq!(&search_in_pieces(query, &utf16(&text), piece_size), &expected);
        }
    }
}
