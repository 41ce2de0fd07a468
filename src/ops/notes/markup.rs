//! Names, numbers and lists as phrases. All text from an archive passes through here.

use super::Detail;
use super::phrase::{Phrase, Role, Span, phrase};
use crate::util::text::Escaped;

/// What a line may spend on one name or value.
const MAX_TEXT: usize = 72;
/// What a line may spend on one list.
const MAX_LIST: usize = 130;
const MAX_DECIMALS: usize = 6;

#[derive(Clone, Copy)]
pub struct Markup {
    pub detail: Detail,
}

impl Markup {
    /// Whether nothing is left out or cut short.
    pub fn is_whole(self) -> bool {
        self.detail == Detail::All
    }

    /// Text that can start no link, tag, emphasis or block.
    pub fn text(self, text: &str) -> Phrase {
        let text = self.printable(text).trim().to_owned();
        let letters: Vec<char> = text.chars().collect();
        let mut escaped = String::new();
        for (position, &letter) in letters.iter().enumerate() {
            let before = position.checked_sub(1).map(|before| letters[before]);
            if is_markup(before, letter, letters.get(position + 1).copied()) {
                escaped.push('\\');
            }
            escaped.push(letter);
        }
        let role = Role::Words;
        Phrase::new(escaped, Span { text, role })
    }

    /// A code span. Nothing can be escaped within one, so its fence outgrows what it holds.
    pub fn code(self, text: &str) -> Phrase {
        let text = self.printable(text);
        let runs = text.split(|letter| letter != '`');
        let longest_run = runs.map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest_run + 1);
        let padding = if longest_run > 0 || text.is_empty() {
            " "
        } else {
            ""
        };
        let fenced = format!("{fence}{padding}{text}{padding}{fence}");
        let role = Role::Code;
        Phrase::new(fenced, Span { text, role })
    }

    pub fn path(self, path: &[u8]) -> Phrase {
        let code = self.code(&String::from_utf8_lossy(path));
        code.with_role(Role::Path(path.to_vec()))
    }

    /// Joins phrases, and counts what does not fit.
    pub fn list(self, items: &[Phrase]) -> Phrase {
        let mut list = Phrase::default();
        for (position, item) in items.iter().enumerate() {
            if position > 0 {
                let length = list.markdown().len() + item.markdown().len();
                if !self.is_whole() && length > MAX_LIST {
                    return phrase![list, format!(" and {} more", items.len() - position)];
                }
                list.push(", ");
            }
            list.push(item.clone());
        }
        list
    }

    fn printable(self, text: &str) -> String {
        let text = Escaped(text.replace('\u{a0}', " ").as_bytes()).to_string();
        let length = text.chars().count();
        if self.is_whole() || length <= MAX_TEXT {
            return text;
        }

        // Paths differ at their ends, so it is the middle that goes.
        let start: String = text.chars().take(MAX_TEXT / 2).collect();
        let end: String = text.chars().skip(length - MAX_TEXT / 2).collect();
        format!("{start}…{end}")
    }
}

fn is_markup(before: Option<char>, letter: char, after: Option<char>) -> bool {
    let is_in_word = |side: Option<char>| side.is_some_and(char::is_alphanumeric);
    match letter {
        '\\' | '`' | '*' | '[' | ']' | '<' | '>' | '&' | '#' | '|' | '~' | '$' | '@' => true,
        '_' => !is_in_word(before) || !is_in_word(after),
        '-' | '+' => before.is_none(),
        ':' => after == Some('/'),
        '.' => before == Some('w') && is_in_word(after),
        _ => false,
    }
}

/// Such as `11,700` or `0.14`, without the noise that scaling a float leaves.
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
