//! A regular expression whose matches lie within one line.

use std::fmt::Display;
use std::sync::OnceLock;

use regex_automata::Input;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson;
use regex_automata::util::start;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Hir, Look};

use super::rewrite::{Words, within_line};
use super::window::{OVERLAP, Window};
use crate::error::{Error, Result, error, require};

/// How a pattern is read.
#[derive(Debug, Clone, Copy, Default)]
pub struct Syntax {
    pub ignore_case: bool,
    /// The pattern is plain text, in which no character is special.
    pub literal: bool,
    /// A match may have no word character on either side.
    pub whole_words: bool,
}

pub struct Matcher {
    /// Searches many lines in one call.
    regex: Regex,
    expression: Hir,
    /// For lines too long to hold, and so seldom needed.
    automaton: OnceLock<Result<DFA>>,
}

impl Matcher {
    pub fn new(pattern: &str, syntax: Syntax) -> Result<Self> {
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
            parsed = between_words(parsed);
        }

        let expression = within_line(parsed, Words::AsWritten);
        Ok(Self {
            regex: compile(&expression)?,
            expression,
            automaton: OnceLock::new(),
        })
    }

    /// A position in the first line at or after `from` that matches.
    pub fn find(&self, lines: &[u8], from: usize) -> Option<usize> {
        let input = Input::new(lines).range(from..).earliest(true);
        let found = self.regex.search_half(&input)?;
        Some(found.offset())
    }

    /// The text of each match in one line.
    pub fn matches_in<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        self.regex.find_iter(line).map(|found| &line[found.range()])
    }

    /// Starts on a line that is too long to hold.
    pub fn long_line(&self) -> Result<LongLine<'_>> {
        let built = self.automaton.get_or_init(|| self.build_automaton());
        let automaton = built.as_ref().map_err(Error::clone)?;

        let mut cache = automaton.create_cache();
        let state = automaton
            .start_state(&mut cache, &start::Config::new())
            .map_err(too_large)?;
        let properties = self.expression.properties();
        let has_unicode_words = properties.look_set().contains_word_unicode();
        Ok(LongLine {
            automaton,
            cache,
            state,
            window: has_unicode_words.then(|| Window::new(&self.regex)),
            fits_window: properties
                .maximum_len()
                .is_some_and(|length| length <= OVERLAP),
            is_ascii: true,
        })
    }

    fn build_automaton(&self) -> Result<DFA> {
        let expression = within_line(self.expression.clone(), Words::Ascii);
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

/// Matches one line that comes in pieces, however far apart the ends of a match are.
pub struct LongLine<'a> {
    automaton: &'a DFA,
    cache: Cache,
    state: LazyStateID,
    /// For an expression with word boundaries, which the automaton knows only in ASCII.
    window: Option<Window<'a>>,
    /// Whether every match is short enough for the window to find it.
    fits_window: bool,
    is_ascii: bool,
}

impl LongLine<'_> {
    pub fn feed(&mut self, piece: &[u8]) -> Result<()> {
        if let Some(window) = &mut self.window {
            window.feed(piece);
            self.is_ascii &= piece.is_ascii();
        }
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

    /// Ends the line, and returns whether it matches.
    pub fn matches(mut self) -> Result<bool> {
        let by_automaton = self.finish_automaton()?;
        let Some(window) = self.window.filter(|_| !self.is_ascii) else {
            return Ok(by_automaton);
        };
        if window.finish() {
            return Ok(true);
        }
        require!(
            self.fits_window || !by_automaton,
            Limit,
            "cannot tell where the words of a match end in a line over 1 MiB; `(?-u:\\b)` takes only ASCII for words"
        );
        Ok(false)
    }

    fn finish_automaton(&mut self) -> Result<bool> {
        if self.state.is_match() {
            return Ok(true);
        }
        // The automaton sees a match one step late, so one at the very end needs a last step.
        let last_state = self
            .automaton
            .next_eoi_state(&mut self.cache, self.state)
            .map_err(too_large)?;
        Ok(last_state.is_match())
    }
}

/// Unlike `\b`, these look only outwards, so a match may itself start or end with punctuation.
fn between_words(expression: Hir) -> Hir {
    Hir::concat(vec![
        Hir::look(Look::WordStartHalfUnicode),
        expression,
        Hir::look(Look::WordEndHalfUnicode),
    ])
}

/// A regular expression that must match all of a text.
pub fn whole_text_regex(pattern: &str) -> Result<Regex> {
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

/// The parser's own text draws the pattern over several lines, so only its cause is taken.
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

fn too_large(cause: impl Display) -> Error {
    error!(Limit, "the regular expression is too large: {cause}")
}
