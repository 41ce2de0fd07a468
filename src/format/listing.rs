//! Reads and writes listings: the JSON rows of `ls --json`.
//!
//! Users store listings, so every later release must read them.

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::Range;

use memchr::memmem;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Checksum, Codec};
use crate::error::{Error, Result, error};
use crate::util::parallel::Threads;

/// Rows are parsed in chunks of about this size, one chunk to a thread.
const CHUNK_SIZE: usize = 1 << 20;

const HINT: &str =
    "a listing is the output of `depack ls --json`; if it is in another encoding, save it as UTF-8";

const BOM: char = '\u{feff}';

/// The fields that represent a path in JSON, whose strings can hold only Unicode.
#[derive(Debug, Serialize)]
pub struct JsonPath<'a> {
    pub path: Cow<'a, str>,
    /// The exact bytes, if the path is not UTF-8.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path_hex: Option<String>,
}

impl<'a> JsonPath<'a> {
    /// Creates the fields for a path from an archive.
    pub fn new(bytes: &'a [u8]) -> Self {
        match str::from_utf8(bytes) {
            Ok(path) => Self {
                path: path.into(),
                path_hex: None,
            },
            Err(_) => Self {
                path: String::from_utf8_lossy(bytes),
                path_hex: Some(hex::encode(bytes)),
            },
        }
    }
}

/// The row of one file. Unknown fields are ignored, so a later release may add some.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Row<'a> {
    #[serde(borrow)]
    pub path: Cow<'a, str>,
    pub size: Option<u64>,
    pub packed_size: Option<u64>,
    #[serde(borrow)]
    pub codec: Option<BorrowedStr<'a>>,
    pub checksum: Option<ChecksumText>,
    #[serde(borrow)]
    pub volume: Option<BorrowedStr<'a>>,
    pub offset: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path_hex: Option<HexBytes>,
}

/// A string that is borrowed from the input where possible.
///
/// serde borrows a `Cow` only when it is a field, not inside an `Option`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct BorrowedStr<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// Bytes that are serialized as hexadecimal digits.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct HexBytes(#[serde(with = "hex")] pub Vec<u8>);

/// A checksum, written as `crc32:` or `blake3:` and its digits.
#[derive(Debug, Clone, Copy)]
pub struct ChecksumText(pub Checksum);

impl Serialize for ChecksumText {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for ChecksumText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let BorrowedStr(text) = BorrowedStr::deserialize(deserializer)?;
        match Checksum::parse(&text) {
            Some(checksum) => Ok(Self(checksum)),
            None => Err(D::Error::custom(format_args!(
                "`{text}` is no crc32: or blake3: checksum"
            ))),
        }
    }
}

impl Row<'_> {
    /// Returns whether this is a record of `assets.bin`, and not a packed file.
    pub fn is_record(&self) -> bool {
        let codec = self.codec.as_ref();
        codec.is_some_and(|name| name.0 == Codec::Record.name())
    }

    /// Returns the exact path, which need not be UTF-8.
    pub fn path_bytes(&self) -> &[u8] {
        match &self.path_hex {
            Some(HexBytes(exact)) => exact,
            None => self.path.as_bytes(),
        }
    }
}

/// Returns whether decoded text starts like a listing. An empty archive's listing is empty.
pub fn is_listing(text: &[u8]) -> bool {
    // With a NUL in front it does not parse, but the parser's error says to save it as UTF-8.
    matches!(
        text.trim_ascii_start(),
        [] | [b'{' | b'[', ..] | [0, b'{' | b'[', ..]
    )
}

/// Parses decoded text into rows in path order.
///
/// Another tool may have indented the rows, reordered them or made them into an array.
pub fn parse(text: &[u8], threads: Threads) -> Result<Vec<Row<'_>>> {
    let mut rows = if text.trim_ascii_start().starts_with(b"[") {
        serde_json::from_slice(text).map_err(|cause| array_error(&cause))?
    } else {
        parse_stream(text, threads)?
    };
    reject_folders(&rows)?;
    sort_by_path(&mut rows)?;
    Ok(rows)
}

/// Fails if a row is a folder's, since it says too little about the files to compare them.
fn reject_folders(rows: &[Row<'_>]) -> Result<()> {
    // A damaged index can give a file such a path too, but a file's row has a codec.
    let is_folder = |row: &&Row<'_>| row.codec.is_none() && row.path.ends_with('/');
    let Some(folder) = rows.iter().find(is_folder) else {
        return Ok(());
    };
    let error = error!(
        InvalidInput,
        "it lists the folder {} in place of its files", folder.path
    );
    Err(error.with_hint("save the listing again, with no limit on its depth"))
}

/// Sorts the rows, and fails if two have the same path.
fn sort_by_path(rows: &mut [Row<'_>]) -> Result<()> {
    if rows.is_sorted_by(|a, b| a.path_bytes() < b.path_bytes()) {
        return Ok(());
    }
    rows.sort_by(|a, b| a.path_bytes().cmp(b.path_bytes()));

    for pair in rows.windows(2) {
        if pair[0].path_bytes() == pair[1].path_bytes() {
            return Err(error!(Malformed, "it lists {} twice", pair[0].path));
        }
    }
    Ok(())
}

/// Parses a sequence of JSON objects on several threads.
fn parse_stream(text: &[u8], threads: Threads) -> Result<Vec<Row<'_>>> {
    let chunks = split_into_chunks(text);
    let mut rows = Vec::new();
    threads.in_order(&chunks, |chunk| chunk.len() as u64).run(
        |chunk| parse_chunk(text, chunk),
        |_, parsed| {
            rows.append(&mut parsed?);
            Ok(())
        },
    )?;
    Ok(rows)
}

/// Splits the text between rows, into ranges of about [`CHUNK_SIZE`].
fn split_into_chunks(text: &[u8]) -> Vec<Range<usize>> {
    let mut chunks = Vec::new();
    let mut start = 0;
    while start < text.len() {
        let end = next_row_start(text, start + CHUNK_SIZE).unwrap_or(text.len());
        chunks.push(start..end);
        start = end;
    }
    chunks
}

/// Finds the first row that starts a line after the offset `from`.
///
/// A string cannot hold a line break, and inside a row a comma would stand between two objects. So
/// a `{` that starts a line and follows a `}` starts a row.
fn next_row_start(text: &[u8], from: usize) -> Option<usize> {
    for offset in memmem::find_iter(text.get(from..)?, b"\n{") {
        let brace = from + offset + 1;
        if text[..brace].trim_ascii_end().ends_with(b"}") {
            return Some(brace);
        }
    }
    None
}

fn parse_chunk<'a>(text: &'a [u8], chunk: &Range<usize>) -> Result<Vec<Row<'a>>> {
    let mut rest = str::from_utf8(&text[chunk.clone()]).map_err(|cause| {
        let line = line_number(text, chunk.start + cause.valid_up_to());
        invalid_row(line, "it is not UTF-8")
    })?;

    let mut rows = Vec::new();
    loop {
        // The stream is begun anew for each row, because it cannot pass a byte order mark.
        rest = rest.trim_start_matches(is_between_rows);
        let mut stream = serde_json::Deserializer::from_str(rest).into_iter();
        match stream.next() {
            Some(Ok(row)) => rows.push(row),
            Some(Err(cause)) => return Err(row_error(text, chunk.end - rest.len(), &cause)),
            None => return Ok(rows),
        }
        rest = &rest[stream.byte_offset()..];
    }
}

/// Returns whether `ch` may separate rows. Concatenated listings have a byte order mark there.
fn is_between_rows(ch: char) -> bool {
    ch.is_ascii_whitespace() || ch == BOM
}

/// Builds the error for an array of rows, which was parsed from the start of the text.
fn array_error(cause: &serde_json::Error) -> Error {
    invalid_row(cause.line(), message_with_column(cause, 0))
}

/// Builds the error for the row at `offset`. `cause` counts lines and columns from there.
fn row_error(text: &[u8], offset: usize, cause: &serde_json::Error) -> Error {
    let before = &text[..offset];
    let first_line = line_number(text, offset);
    let indent = offset - memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);

    // The stream notices a truncated line only in the next one, so the line is parsed alone.
    if let Some(line) = one_line_row(&text[offset..]) {
        let line = String::from_utf8_lossy(line);
        let alone = serde_json::from_str::<Row<'_>>(line.trim_end_matches(is_between_rows)).err();
        let cause = alone.as_ref().unwrap_or(cause);
        return invalid_row(first_line, message_with_column(cause, indent));
    }

    let lines_down = cause.line().saturating_sub(1);
    let indent = if lines_down == 0 { indent } else { 0 };
    invalid_row(first_line + lines_down, message_with_column(cause, indent))
}

/// Returns the first line, if nothing or another row follows it.
fn one_line_row(text: &[u8]) -> Option<&[u8]> {
    let end = memchr::memchr(b'\n', text).unwrap_or(text.len());
    let (line, rest) = text.split_at(end);
    matches!(rest.trim_ascii_start().first(), None | Some(b'{')).then_some(line)
}

/// Returns serde_json's message without its line number, which need not be the file's.
fn message_with_column(cause: &serde_json::Error, indent: usize) -> String {
    let message = cause.to_string();
    match message.rsplit_once(" at line ") {
        Some((what, _position)) => format!("{what} at column {}", indent + cause.column()),
        None => message,
    }
}

fn invalid_row(line: usize, cause: impl Display) -> Error {
    error!(Malformed, "line {line} is not a row of a listing: {cause}").with_hint(HINT)
}

fn line_number(text: &[u8], offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text[..offset]).count() + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Enough for several chunks.
    const ROWS: usize = 60_000;

    fn long_listing(row: impl Fn(usize) -> String) -> String {
        (0..ROWS).map(row).collect()
    }

    #[test]
    fn a_long_listing_is_never_cut_inside_a_row() {
        let text = long_listing(|number| {
            format!("{{\n\"path\": \"{number:06}\",\n\"later\": [\n{{}},\n{{}}\n]\n}}\r\n")
        });
        assert!(split_into_chunks(text.as_bytes()).len() > 1);

        let rows = parse(text.as_bytes(), Threads::ONE).unwrap();
        assert_eq!(rows.len(), ROWS);
    }

    #[test]
    fn a_truncated_line_is_named_in_any_chunk() {
        let mut text = long_listing(|number| format!("{{\"path\":\"gui/flags/{number:06}\"}}\n"));
        text.push_str("{\"path\":\"cut\n{\"path\":\"last\"}\n");
        assert!(split_into_chunks(text.as_bytes()).len() > 1);

        let error = parse(text.as_bytes(), Threads::ONE).unwrap_err();
        assert_eq!(
            error.to_string(),
            "line 60001 is not a row of a listing: EOF while parsing a string at column 12"
        );
    }

    fn parse_error(saved: &[u8]) -> Error {
        let text = crate::util::text::decode(saved);
        parse(&text, Threads::ONE).unwrap_err()
    }

    #[test]
    fn an_error_names_its_line_however_the_rows_are_laid_out() {
        let good = "{\n  \"path\": \"a\"\n}";
        let cases = [
            (
                "{\n  \"size\": 1\n}",
                "line 6",
                "missing field `path` at column 1",
            ),
            ("{\n  \"path\": 7\n}", "line 5", "invalid type: integer `7`"),
            (
                "{\n  \"path\" \"b\"\n}",
                "line 5",
                "expected `:` at column 10",
            ),
        ];
        for (bad, line, cause) in cases {
            for text in [format!("[{good},\n{bad}]"), format!("{good}\n{bad}\n")] {
                let message = parse_error(text.as_bytes()).to_string();
                let expected = format!("{line} is not a row of a listing: {cause}");
                assert!(message.starts_with(&expected), "{message}");
            }
        }
    }

    #[test]
    fn a_listing_in_two_encodings_fails_where_the_second_starts() {
        let row = "{\"path\":\"ab\"}\n";
        let with_bom = format!("{BOM}{row}");
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();

        let halves: [[Vec<u8>; 2]; 5] = [
            [row.into(), little(row)],
            [row.into(), little(&with_bom)],
            [row.into(), big(row)],
            [little(&with_bom), row.into()],
            [big(&with_bom), row.into()],
        ];
        for parts in halves {
            assert_encoding_error(&parts.concat(), 2);
        }
    }

    #[test]
    fn a_listing_in_a_code_page_or_in_utf16_without_a_byte_order_mark_is_refused() {
        assert_encoding_error(b"\n{\"path\":\"caf\xe9\"}", 2);
        assert_encoding_error(b"[\n{\"path\":\"caf\xe9\"}]", 2);
        assert_encoding_error(b"{\0}\0", 1);
        assert_encoding_error(b"\0{\0}", 1);
    }

    fn assert_encoding_error(saved: &[u8], line: usize) {
        assert!(is_listing(&crate::util::text::decode(saved)));
        let error = parse_error(saved);
        let expected = format!("line {line} is not a row of a listing");
        assert!(error.to_string().starts_with(&expected), "{error}");
        assert!(error.hint().unwrap().ends_with("save it as UTF-8"));
    }
}
