//! Escapes and shortens names and values. All text from an archive passes through here.

use super::Detail;
use super::phrase::{Phrase, Span, SpanRole};
use crate::util::text::Escaped;

/// The most characters of one name or value in the brief notes.
const MAX_TEXT: usize = 72;
const MAX_DECIMALS: usize = 6;

/// Turns untrusted text into phrases that are safe as Markdown.
#[derive(Clone, Copy)]
pub struct Escaper {
    pub detail: Detail,
}

impl Escaper {
    /// Returns whether nothing is left out or shortened.
    pub fn shows_all(self) -> bool {
        self.detail == Detail::All
    }

    /// Escapes text, so that it cannot start a link, a tag, emphasis or a block.
    pub fn text(self, text: &str) -> Phrase {
        let text = self.printable(text).trim().to_owned();
        let chars: Vec<char> = text.chars().collect();
        let mut escaped = String::new();
        for (position, &character) in chars.iter().enumerate() {
            let before = position.checked_sub(1).map(|before| chars[before]);
            if is_markup(before, character, chars.get(position + 1).copied()) {
                escaped.push('\\');
            }
            escaped.push(character);
        }
        let role = SpanRole::Words;
        Phrase::new(escaped, Span { text, role })
    }

    /// Makes a code span. It cannot contain escapes, so its fence is longer than any run of
    /// backticks in it.
    pub fn code(self, text: &str) -> Phrase {
        let text = self.printable(text);
        let runs = text.split(|character| character != '`');
        let longest_run = runs.map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest_run + 1);
        let padding = if longest_run > 0 || text.is_empty() {
            " "
        } else {
            ""
        };
        let fenced = format!("{fence}{padding}{text}{padding}{fence}");
        let role = SpanRole::Code;
        Phrase::new(fenced, Span { text, role })
    }

    /// Makes a code span that links to a file or a folder.
    pub fn path(self, path: &[u8]) -> Phrase {
        let code = self.code(&String::from_utf8_lossy(path));
        code.with_role(SpanRole::Path(path.to_vec()))
    }

    fn printable(self, text: &str) -> String {
        let text = Escaped(text.replace('\u{a0}', " ").as_bytes()).to_string();
        let length = text.chars().count();
        if self.shows_all() || length <= MAX_TEXT {
            return text;
        }

        // Paths differ at their ends, so it is the middle that goes.
        let start: String = text.chars().take(MAX_TEXT / 2).collect();
        let end: String = text.chars().skip(length - MAX_TEXT / 2).collect();
        format!("{start}…{end}")
    }
}

fn is_markup(before: Option<char>, character: char, after: Option<char>) -> bool {
    let is_in_word = |side: Option<char>| side.is_some_and(char::is_alphanumeric);
    match character {
        '\\' | '`' | '*' | '[' | ']' | '<' | '>' | '&' | '#' | '|' | '~' | '$' | '@' => true,
        '_' => !is_in_word(before) || !is_in_word(after),
        '-' | '+' => before.is_none(),
        ':' => after == Some('/'),
        '.' => before == Some('w') && is_in_word(after),
        _ => false,
    }
}

/// Formats a number like `11,700` or `0.14`, without floating-point noise.
pub fn number(number: f64) -> String {
    let rounded = format!("{:.MAX_DECIMALS$}", number.abs());
    let (whole, decimals) = rounded.split_once('.').unwrap_or((&rounded, ""));

    let mut text = String::from(if number < 0.0 { "-" } else { "" });
    for (position, digit) in whole.char_indices() {
        if position > 0 && (whole.len() - position) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    match decimals.trim_end_matches('0') {
        "" => text,
        decimals => format!("{text}.{decimals}"),
    }
}
