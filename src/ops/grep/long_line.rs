//! Searches a line that is too long to buffer, chunk by chunk.
//!
//! A DFA finds matches of any length, but knows only ASCII word boundaries. If the expression has
//! Unicode word boundaries, the full regex also searches a sliding window.

use regex_automata::Input;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::meta::Regex;
use regex_automata::util::start;
use regex_syntax::hir::Hir;

use super::matcher::too_large;
use crate::error::{Result, require};

/// Each window repeats this many bytes of the last, so no match up to that length is missed.
const OVERLAP: usize = 256 << 10;
/// The most bytes of one UTF-8 character. A word boundary depends on one character on each side.
const MAX_CHAR_LEN: usize = 4;

/// The search of one long line.
pub struct LongLine<'a> {
    dfa: &'a DFA,
    cache: Cache,
    state: LazyStateID,
    /// Only used if the expression has Unicode word boundaries.
    window: Option<Window<'a>>,
    /// Whether every match is short enough for the window to find it.
    fits_window: bool,
    is_ascii: bool,
}

impl<'a> LongLine<'a> {
    /// Starts a line. Both `dfa` and `regex` were compiled from `expression`.
    pub fn new(dfa: &'a DFA, regex: &'a Regex, expression: &Hir) -> Result<Self> {
        let mut cache = dfa.create_cache();
        let state = dfa
            .start_state(&mut cache, &start::Config::new())
            .map_err(too_large)?;
        let properties = expression.properties();
        let has_unicode_words = properties.look_set().contains_word_unicode();
        Ok(Self {
            dfa,
            cache,
            state,
            window: has_unicode_words.then(|| Window::new(regex)),
            fits_window: properties
                .maximum_len()
                .is_some_and(|length| length <= OVERLAP),
            is_ascii: true,
        })
    }

    /// Searches the next chunk of the line.
    pub fn feed(&mut self, chunk: &[u8]) -> Result<()> {
        if let Some(window) = &mut self.window {
            window.feed(chunk);
            self.is_ascii &= chunk.is_ascii();
        }
        for &byte in chunk {
            if self.state.is_match() {
                break;
            }
            self.state = self
                .dfa
                .next_state(&mut self.cache, self.state, byte)
                .map_err(too_large)?;
        }
        Ok(())
    }

    /// Ends the line, and returns whether it matches.
    pub fn matches(mut self) -> Result<bool> {
        let dfa_matches = self.finish_dfa()?;
        let Some(window) = self.window.filter(|_| !self.is_ascii) else {
            return Ok(dfa_matches);
        };
        if window.finish() {
            return Ok(true);
        }
        require!(
            self.fits_window || !dfa_matches,
            Limit,
            "cannot tell where the words of a match end in a line over 1 MiB; `(?-u:\\b)` takes only ASCII for words"
        );
        Ok(false)
    }

    fn finish_dfa(&mut self) -> Result<bool> {
        if self.state.is_match() {
            return Ok(true);
        }
        // The DFA sees a match one step late, so one at the very end needs a last step.
        let last_state = self
            .dfa
            .next_eoi_state(&mut self.cache, self.state)
            .map_err(too_large)?;
        Ok(last_state.is_match())
    }
}

/// The latest bytes of a long line, which the full regex searches.
struct Window<'a> {
    regex: &'a Regex,
    bytes: Vec<u8>,
    /// Where the search starts. The bytes before it are kept only for finding word boundaries.
    start: usize,
    has_matched: bool,
}

impl<'a> Window<'a> {
    fn new(regex: &'a Regex) -> Self {
        Self {
            regex,
            bytes: Vec::new(),
            start: 0,
            has_matched: false,
        }
    }

    fn feed(&mut self, chunk: &[u8]) {
        if self.has_matched {
            return;
        }
        self.bytes.extend_from_slice(chunk);
        if self.bytes.len() < 2 * OVERLAP {
            return;
        }

        let end = self.bytes.len() - MAX_CHAR_LEN;
        self.has_matched = self.matches_up_to(end);
        self.bytes.drain(..end - OVERLAP - MAX_CHAR_LEN);
        self.start = MAX_CHAR_LEN;
    }

    /// Ends the line, and returns whether a match was found.
    fn finish(self) -> bool {
        self.has_matched || self.matches_up_to(self.bytes.len())
    }

    fn matches_up_to(&self, end: usize) -> bool {
        let input = Input::new(&self.bytes).range(self.start..end);
        self.regex.is_match(input)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Searches spaces that have `text` at `offset`, in two chunks that each fill a window.
    fn finds_word(text: &str, offset: usize) -> bool {
        let regex = Regex::new(r"\bяд\b").unwrap();
        let mut line = vec![b' '; 4 * OVERLAP];
        line[offset..][..text.len()].copy_from_slice(text.as_bytes());

        let mut window = Window::new(&regex);
        for chunk in line.chunks(2 * OVERLAP) {
            window.feed(chunk);
        }
        window.finish()
    }

    #[test]
    fn the_edges_of_a_window_neither_hide_a_word_nor_end_one() {
        for edge in [OVERLAP, 2 * OVERLAP] {
            for offset in edge - 12..=edge {
                assert!(finds_word("яд", offset), "{offset}");
                assert!(!finds_word("ряд", offset), "{offset}");
                assert!(!finds_word("ядро", offset), "{offset}");
            }
        }
    }
}
