//! Says where a listing goes wrong, and why.

use std::fmt::Display;

use super::{Row, is_between_rows};
use crate::error::{Error, error};

/// What `{"` in UTF-8 turns into when it is taken for UTF-16, in either byte order.
const MISREAD_ROW_STARTS: [&str; 2] = ["\u{227b}", "\u{7b22}"];
const UTF16_MARKS: [&[u8]; 2] = [b"\xff\xfe", b"\xfe\xff"];

/// The error for a text whose encoding is at fault, if it is. JSON's own message would mislead.
pub fn in_encoding(text: &[u8]) -> Option<Error> {
    let lines = text.split(|&byte| byte == b'\n');
    for (number, line) in (1_usize..).zip(lines) {
        if starts_in_other_encoding(line) {
            let mixed = error!(
                Malformed,
                "it mixes UTF-8 and UTF-16: the encoding changes at line {number}"
            );
            let hint = "save it in one encoding; `>>` in Windows PowerShell appends UTF-16";
            return Some(mixed.with_hint(hint));
        }
        if str::from_utf8(line).is_err() {
            let foreign = error!(
                Malformed,
                "line {number} is neither UTF-8 nor UTF-16; it may be in a Windows code page"
            );
            return Some(foreign.with_hint("save it as UTF-8"));
        }
    }
    None
}

fn starts_in_other_encoding(line: &[u8]) -> bool {
    let is_utf16 = matches!(line, [b'{', 0, ..] | [0, b'{', ..])
        || UTF16_MARKS.iter().any(|mark| line.starts_with(mark));
    let was_utf8 = MISREAD_ROW_STARTS
        .iter()
        .any(|start| line.starts_with(start.as_bytes()));
    is_utf16 || was_utf8
}

/// The error for an array of rows, which was parsed from the start of the text.
pub fn in_array(cause: &serde_json::Error) -> Error {
    not_a_row(cause.line(), at_column(cause, 0))
}

/// The error for the row that starts at `at`, from where `in_stream` counts lines and columns.
pub fn in_row(text: &[u8], at: usize, in_stream: &serde_json::Error) -> Error {
    let before = &text[..at];
    let first_line = memchr::memchr_iter(b'\n', before).count() + 1;
    let indent = at - memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);

    // The stream notices a line that was cut short only in the next, so the line is judged alone.
    if let Some(line) = one_line_row(&text[at..]) {
        let line = String::from_utf8_lossy(line);
        let alone = serde_json::from_str::<Row<'_>>(line.trim_end_matches(is_between_rows)).err();
        let cause = alone.as_ref().unwrap_or(in_stream);
        return not_a_row(first_line, at_column(cause, indent));
    }

    let lines_down = in_stream.line().saturating_sub(1);
    let indent = if lines_down == 0 { indent } else { 0 };
    not_a_row(first_line + lines_down, at_column(in_stream, indent))
}

/// The first line, if nothing or another row follows it.
fn one_line_row(text: &[u8]) -> Option<&[u8]> {
    let end = memchr::memchr(b'\n', text).unwrap_or(text.len());
    let (line, rest) = text.split_at(end);
    matches!(rest.trim_ascii_start().first(), None | Some(b'{')).then_some(line)
}

/// serde_json's message without its line, which need not be the file's.
fn at_column(cause: &serde_json::Error, indent: usize) -> String {
    let message = cause.to_string();
    match message.rsplit_once(" at line ") {
        Some((what, _place)) => format!("{what} at column {}", indent + cause.column()),
        None => message,
    }
}

fn not_a_row(line: usize, cause: impl Display) -> Error {
    error!(Malformed, "line {line} is not a row of a listing: {cause}")
        .with_hint("a listing is the output of `depack ls --json`")
}
