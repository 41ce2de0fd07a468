//! Compiles a regular expression so that no match crosses a line ending.
//!
//! That allows searching many lines in one call, which is much faster than one call for each.

use std::fmt::Display;
use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::Input;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Literal,
    Look,
};

use super::long_line::LongLine;
use crate::error::{Error, Result, error};

/// The options for parsing a pattern.
#[derive(Debug, Clone, Copy, Default)]
pub struct RegexOptions {
    pub ignore_case: bool,
    /// The pattern is plain text, in which no character is special.
    pub literal: bool,
    /// A match may have no word character on either side.
    pub whole_words: bool,
}

/// A compiled regular expression whose matches lie within one line.
pub struct Matcher {
    regex: Regex,
    expression: Hir,
    /// Searches the lines that are too long to buffer. Those are rare, so it is built on first use.
    dfa: OnceLock<Result<DFA>>,
}

impl Matcher {
    /// Compiles `pattern`. Fails if it is not valid, or too large.
    pub fn new(pattern: &str, syntax: RegexOptions) -> Result<Self> {
        let pattern = if syntax.literal {
            regex_syntax::escape(pattern)
        } else {
            pattern.to_owned()
        };
        let mut parser = ParserBuilder::new()
            .utf8(false)
            .case_insensitive(syntax.ignore_case)
            .multi_line(true)
            .crlf(true)
            .build();
        let mut parsed = parser.parse(&pattern).map_err(syntax_error)?;
        if syntax.whole_words {
            parsed = with_word_boundaries(parsed);
        }

        let expression = within_line(parsed, WordBoundaries::AsWritten);
        Ok(Self {
            regex: compile(&expression)?,
            expression,
            dfa: OnceLock::new(),
        })
    }

    /// Returns an offset within the first matching line at or after `from`.
    pub fn find(&self, lines: &[u8], from: usize) -> Option<usize> {
        let input = Input::new(lines).range(from..).earliest(true);
        let found = self.regex.search_half(&input)?;
        Some(found.offset())
    }

    /// Returns the first match within `range`. Anchors also see the bytes around that range.
    pub fn find_within(&self, lines: &[u8], range: Range<usize>) -> Option<Range<usize>> {
        let found = self.regex.search(&Input::new(lines).range(range))?;
        Some(found.range())
    }

    /// Returns the text of each match in one line.
    pub fn matches_in<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        self.regex.find_iter(line).map(|found| &line[found.range()])
    }

    /// Starts searching a line that is too long to buffer.
    pub(super) fn long_line(&self) -> Result<LongLine<'_>> {
        let built = self.dfa.get_or_init(|| self.build_dfa());
        let dfa = built.as_ref().map_err(Error::clone)?;
        LongLine::new(dfa, &self.regex, &self.expression)
    }

    fn build_dfa(&self) -> Result<DFA> {
        let expression = within_line(self.expression.clone(), WordBoundaries::Ascii);
        let config = thompson::Config::new()
            .utf8(false)
            .which_captures(thompson::WhichCaptures::None);
        let nfa = thompson::Compiler::new()
            .configure(config)
            .build_from_hir(&expression)
            .map_err(too_large)?;

        DFA::builder()
            .configure(DFA::config().skip_cache_capacity_check(true))
            .build_from_nfa(nfa)
            .map_err(too_large)
    }
}

/// Requires that no word character is next to a match.
///
/// Unlike with `\b`, the match itself may start or end with punctuation.
fn with_word_boundaries(expression: Hir) -> Hir {
    Hir::concat(vec![
        Hir::look(Look::WordStartHalfUnicode),
        expression,
        Hir::look(Look::WordEndHalfUnicode),
    ])
}

/// Compiles a regular expression that must match a text from its start to its end.
pub fn anchored_regex(pattern: &str) -> Result<Regex> {
    let mut parser = ParserBuilder::new().utf8(false).build();
    let parsed = parser.parse(pattern).map_err(syntax_error)?;
    let anchored = Hir::concat(vec![Hir::look(Look::Start), parsed, Hir::look(Look::End)]);
    compile(&anchored)
}

fn compile(expression: &Hir) -> Result<Regex> {
    Regex::builder()
        .configure(Regex::config().utf8_empty(false))
        .build_from_hir(expression)
        .map_err(too_large)
}

/// Converts a parse error. Only its cause is kept, since its full text takes several lines.
fn syntax_error(error: regex_syntax::Error) -> Error {
    match &error {
        regex_syntax::Error::Parse(error) => invalid(error.pattern(), error.kind()),
        regex_syntax::Error::Translate(error) => invalid(error.pattern(), error.kind()),
        other => invalid("", other),
    }
}

fn invalid(pattern: &str, cause: impl Display) -> Error {
    error!(InvalidInput, "not a valid regular expression: {cause}").with_name(pattern)
}

/// Returns the error for an expression that is over a limit of the regex engine.
pub(super) fn too_large(cause: impl Display) -> Error {
    error!(Limit, "the regular expression is too large: {cause}")
}

/// Which characters `\b` and the similar assertions count as word characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum WordBoundaries {
    AsWritten,
    /// ASCII only. The DFA sees one byte at a time, so it cannot find Unicode word boundaries.
    Ascii,
}

/// Rewrites `expression` so that it cannot match a line feed, and its anchors match at each line.
fn within_line(expression: Hir, boundaries: WordBoundaries) -> Hir {
    match expression.into_kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(Literal(bytes)) if bytes.contains(&b'\n') => Hir::fail(),
        HirKind::Literal(Literal(bytes)) => Hir::literal(bytes),
        HirKind::Class(class) => Hir::class(without_line_feed(class)),
        HirKind::Look(Look::Start) => Hir::look(Look::StartCRLF),
        HirKind::Look(Look::End) => Hir::look(Look::EndCRLF),
        HirKind::Look(look) if boundaries == WordBoundaries::Ascii => {
            Hir::look(with_ascii_words(look))
        }
        HirKind::Look(look) => Hir::look(look),
        HirKind::Repetition(mut repetition) => {
            *repetition.sub = within_line(*repetition.sub, boundaries);
            Hir::repetition(repetition)
        }
        // Only lines and whole matches are reported, so nothing needs capturing.
        HirKind::Capture(capture) => within_line(*capture.sub, boundaries),
        HirKind::Concat(parts) => Hir::concat(each_within_line(parts, boundaries)),
        HirKind::Alternation(parts) => Hir::alternation(each_within_line(parts, boundaries)),
    }
}

fn each_within_line(parts: Vec<Hir>, boundaries: WordBoundaries) -> Vec<Hir> {
    parts
        .into_iter()
        .map(|part| within_line(part, boundaries))
        .collect()
}

fn without_line_feed(mut class: Class) -> Class {
    match &mut class {
        Class::Unicode(characters) => {
            let line_feed = ClassUnicodeRange::new('\n', '\n');
            characters.difference(&ClassUnicode::new([line_feed]));
        }
        Class::Bytes(bytes) => {
            let line_feed = ClassBytesRange::new(b'\n', b'\n');
            bytes.difference(&ClassBytes::new([line_feed]));
        }
    }
    class
}

fn with_ascii_words(look: Look) -> Look {
    match look {
        Look::WordUnicode => Look::WordAscii,
        Look::WordUnicodeNegate => Look::WordAsciiNegate,
        Look::WordStartUnicode => Look::WordStartAscii,
        Look::WordEndUnicode => Look::WordEndAscii,
        Look::WordStartHalfUnicode => Look::WordStartHalfAscii,
        Look::WordEndHalfUnicode => Look::WordEndHalfAscii,
        other => other,
    }
}
