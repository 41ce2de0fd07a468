//! Searches a line that is too long to hold, through a window that moves along it.
//!
//! Unlike the automaton for such lines, this knows where Unicode words end.

use regex_automata::Input;
use regex_automata::meta::Regex;

/// Each window repeats this many bytes of the last, so no match up to that length is missed.
pub const OVERLAP: usize = 256 << 10;
/// A word boundary depends on one character on each side.
const LONGEST_CHAR: usize = 4;

pub struct Window<'a> {
    regex: &'a Regex,
    bytes: Vec<u8>,
    /// The bytes before this are only there to tell what precedes a match.
    start: usize,
    has_matched: bool,
}

impl<'a> Window<'a> {
    pub fn new(regex: &'a Regex) -> Self {
        Self {
            regex,
            bytes: Vec::new(),
            start: 0,
            has_matched: false,
        }
    }

    pub fn feed(&mut self, piece: &[u8]) {
        if self.has_matched {
            return;
        }
        self.bytes.extend_from_slice(piece);
        if self.bytes.len() < 2 * OVERLAP {
            return;
        }

        let end = self.bytes.len() - LONGEST_CHAR;
        self.has_matched = self.matches_up_to(end);
        self.bytes.drain(..end - OVERLAP - LONGEST_CHAR);
        self.start = LONGEST_CHAR;
    }

    /// Ends the line, and returns whether a match was found.
    pub fn finish(self) -> bool {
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

    /// Searches spaces that have `text` at `offset`, in two pieces that each fill a window.
    fn finds_word(text: &str, offset: usize) -> bool {
        let regex = Regex::new(r"\bяд\b").unwrap();
        let mut line = vec![b' '; 4 * OVERLAP];
        line[offset..][..text.len()].copy_from_slice(text.as_bytes());

        let mut window = Window::new(&regex);
        for piece in line.chunks(2 * OVERLAP) {
            window.feed(piece);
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
