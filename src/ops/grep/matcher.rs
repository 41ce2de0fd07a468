//! A regular expression whose matches lie within one line.

use std::sync::OnceLock;

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson;
use regex_automata::{Input, util::start};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{self, Class, Hir, HirKind, Look};

use crate::error::{Error, Result, error};

pub struct Matcher {
    lines: Regex,
    expression: Hir,
    /// For lines too long to hold, and so seldom needed.
    automaton: OnceLock<Result<DFA>>,
}

impl Matcher {
    pub fn new(pattern: &str, ignore_case: bool, literal: bool) -> Result<Self> {
        let escaped = literal.then(|| regex_syntax::escape(pattern));
        let mut parser = ParserBuilder::new();
        parser
            .utf8(false)
            .case_insensitive(ignore_case)
            .multi_line(true)
            .crlf(true);
        let parsed = parser
            .build()
            .parse(escaped.as_deref().unwrap_or(pattern))
            .map_err(syntax_error)?;
        let expression = within_line(parsed, false);
        Ok(Self {
            lines: compile(&expression)?,
            expression,
            automaton: OnceLock::new(),
        })
    }

    /// A position in the first line at or after `from` that matches.
    pub fn find(&self, lines: &[u8], from: usize) -> Option<usize> {
        self.lines
            .search_half(&Input::new(lines).range(from..).earliest(true))
            .map(|found| found.offset())
    }

    pub fn long_line(&self) -> Result<LongLine<'_>> {
        let build = || {
            let mut compiler = thompson::Compiler::new();
            compiler.configure(
                thompson::Config::new()
                    .utf8(false)
                    .which_captures(thompson::WhichCaptures::None),
            );
            let nfa = compiler
                .build_from_hir(&within_line(self.expression.clone(), true))
                .map_err(too_large)?;
            DFA::builder()
                .configure(DFA::config().skip_cache_capacity_check(true))
                .build_from_nfa(nfa)
                .map_err(too_large)
        };
        let automaton = self
            .automaton
            .get_or_init(build)
            .as_ref()
            .map_err(Error::clone)?;
        let mut cache = automaton.create_cache();
        let state = automaton
            .start_state(&mut cache, &start::Config::new())
            .map_err(too_large)?;
        Ok(LongLine {
            automaton,
            cache,
            state,
        })
    }
}

/// Matches one line that comes in pieces, however far apart the ends of a match are.
pub struct LongLine<'a> {
    automaton: &'a DFA,
    cache: Cache,
    state: LazyStateID,
}

impl LongLine<'_> {
    pub fn feed(&mut self, piece: &[u8]) -> Result<()> {
        for &byte in piece {
            if self.state.is_match() {
                break;
            }
            self.state = self
                .automaton
                .next_state(&mut self.cache, self.state, byte)
                .map_err(too_large)?;
        }
        Ok(())
    }

    pub fn matches(mut self) -> Result<bool> {
        Ok(self.state.is_match()
            || self
                .automaton
                .next_eoi_state(&mut self.cache, self.state)
                .map_err(too_large)?
                .is_match())
    }
}

/// A regular expression that must match all of a text.
pub fn whole_text_regex(pattern: &str) -> Result<Regex> {
    let parsed = ParserBuilder::new()
        .utf8(false)
        .build()
        .parse(pattern)
        .map_err(syntax_error)?;
    compile(&Hir::concat(vec![
        Hir::look(Look::Start),
        parsed,
        Hir::look(Look::End),
    ]))
}

fn compile(expression: &Hir) -> Result<Regex> {
    Regex::builder()
        .configure(Regex::config().utf8_empty(false))
        .build_from_hir(expression)
        .map_err(too_large)
}

/// Takes the line feed out of an expression, so that many lines can be searched in one call.
///
/// An automaton that sees a byte at a time cannot tell where Unicode words end: `ascii_words` is for that.
fn within_line(expression: Hir, ascii_words: bool) -> Hir {
    let inner = |sub: Hir| within_line(sub, ascii_words);
    match expression.into_kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(hir::Literal(bytes)) if bytes.contains(&b'\n') => Hir::fail(),
        HirKind::Literal(hir::Literal(bytes)) => Hir::literal(bytes),
        HirKind::Class(Class::Unicode(mut class)) => {
            class.difference(&hir::ClassUnicode::new([hir::ClassUnicodeRange::new(
                '\n', '\n',
            )]));
            Hir::class(Class::Unicode(class))
        }
        HirKind::Class(Class::Bytes(mut class)) => {
            class.difference(&hir::ClassBytes::new([hir::ClassBytesRange::new(
                b'\n', b'\n',
            )]));
            Hir::class(Class::Bytes(class))
        }
        HirKind::Look(look) => Hir::look(match (look, ascii_words) {
            (Look::Start, _) => Look::StartCRLF,
            (Look::End, _) => Look::EndCRLF,
            (Look::WordUnicode, true) => Look::WordAscii,
            (Look::WordUnicodeNegate, true) => Look::WordAsciiNegate,
            (Look::WordStartUnicode, true) => Look::WordStartAscii,
            (Look::WordEndUnicode, true) => Look::WordEndAscii,
            (Look::WordStartHalfUnicode, true) => Look::WordStartHalfAscii,
            (Look::WordEndHalfUnicode, true) => Look::WordEndHalfAscii,
            (other, _) => other,
        }),
        HirKind::Repetition(repetition) => Hir::repetition(hir::Repetition {
            sub: inner(*repetition.sub).into(),
            ..repetition
        }),
        HirKind::Capture(capture) => inner(*capture.sub),
        HirKind::Concat(parts) => Hir::concat(parts.into_iter().map(inner).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.into_iter().map(inner).collect()),
    }
}

fn syntax_error(cause: regex_syntax::Error) -> Error {
    let (pattern, cause) = match &cause {
        regex_syntax::Error::Parse(error) => (error.pattern(), error.kind().to_string()),
        regex_syntax::Error::Translate(error) => (error.pattern(), error.kind().to_string()),
        other => ("", other.to_string()),
    };
    error!(InvalidInput, "not a valid regular expression: {cause}").about(pattern)
}

fn too_large(cause: impl std::fmt::Display) -> Error {
    error!(Limit, "the regular expression is too large: {cause}")
}
