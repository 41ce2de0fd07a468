//! The rows of `ls --json`. People store these, so every later release must read them.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Checksum;
use crate::error::{Result, error};
use crate::parallel::Threads;

/// Lines are parsed in pieces of about this size, one piece to a thread.
const PIECE_SIZE: usize = 1 << 20;

/// A path in JSON, which can hold only Unicode.
#[derive(Debug, Serialize)]
pub struct JsonPath<'a> {
    pub path: Cow<'a, str>,
    /// The exact bytes, if `path` is only near to them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path_hex: Option<String>,
}

impl<'a> JsonPath<'a> {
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

/// One file. Fields that a later release adds are ignored.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Row<'a> {
    #[serde(borrow)]
    pub path: Cow<'a, str>,
    pub size: Option<u64>,
    pub packed_size: Option<u64>,
    #[serde(borrow)]
    pub codec: Option<Text<'a>>,
    pub checksum: Option<ChecksumText>,
    #[serde(borrow)]
    pub volume: Option<Text<'a>>,
    pub offset: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path_hex: Option<Hex>,
}

/// serde borrows a `Cow` only when it is a field, not inside an `Option`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Text<'a>(#[serde(borrow)] pub Cow<'a, str>);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hex(#[serde(with = "hex")] pub Vec<u8>);

#[derive(Debug, Clone, Copy)]
pub struct ChecksumText(pub Checksum);

impl Serialize for ChecksumText {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for ChecksumText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Text(text) = Text::deserialize(deserializer)?;
        let unknown =
            || serde::de::Error::custom(format_args!("`{text}` is no crc32: or blake3: checksum"));
        Checksum::parse(&text).map(Self).ok_or_else(unknown)
    }
}

impl Row<'_> {
    pub fn path_bytes(&self) -> &[u8] {
        self.path_hex
            .as_ref()
            .map_or(self.path.as_bytes(), |exact| &exact.0)
    }
}

/// Whether decoded text could be a listing. An empty archive's listing is empty.
pub fn is_listing(text: &[u8]) -> bool {
    matches!(text.trim_ascii_start().first(), None | Some(b'{' | b'['))
}

/// Parses decoded text into rows in path order.
pub fn parse(text: &[u8], threads: Threads) -> Result<Vec<Row<'_>>> {
    let mut rows =
        parse_lines(text, threads).or_else(|fault| parse_reformatted(text).ok_or(fault))?;
    if !rows.is_sorted_by(|a, b| a.path_bytes() < b.path_bytes()) {
        rows.sort_by(|a, b| a.path_bytes().cmp(b.path_bytes()));
        if let Some(pair) = rows
            .windows(2)
            .find(|pair| pair[0].path_bytes() == pair[1].path_bytes())
        {
            return Err(error!(Malformed, "it lists {} twice", pair[0].path));
        }
    }
    Ok(rows)
}

/// A listing that another tool has indented, or made into an array.
fn parse_reformatted(text: &[u8]) -> Option<Vec<Row<'_>>> {
    let objects = || {
        serde_json::Deserializer::from_slice(text)
            .into_iter()
            .collect::<Result<_, _>>()
    };
    serde_json::from_slice(text).or_else(|_| objects()).ok()
}

fn parse_lines(text: &[u8], threads: Threads) -> Result<Vec<Row<'_>>> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let from = text.len().min(start + PIECE_SIZE);
        let end =
            memchr::memchr(b'\n', &text[from..]).map_or(text.len(), |newline| from + newline + 1);
        pieces.push(start..end);
        start = end;
    }
    let mut rows = Vec::new();
    let parse = |_: &mut (), piece: &std::ops::Range<usize>| parse_piece(text, piece.clone());
    threads.ordered(
        &pieces,
        u64::MAX,
        |piece| piece.len() as u64,
        || (),
        parse,
        |_, parsed| {
            rows.append(&mut parsed?);
            Ok(())
        },
    )?;
    Ok(rows)
}

fn parse_piece(text: &[u8], piece: std::ops::Range<usize>) -> Result<Vec<Row<'_>>> {
    let fault = |at: usize, cause: &dyn std::fmt::Display| {
        let line = memchr::memchr_iter(b'\n', &text[..at]).count() + 1;
        error!(Malformed, "line {line} is not a row of a listing: {cause}").with_hint(
            "a listing is the output of `depack ls --json`, with one object on each line",
        )
    };
    let lines = str::from_utf8(&text[piece.clone()]).map_err(|invalid| {
        fault(
            piece.start + invalid.valid_up_to(),
            &"it is neither UTF-8 nor UTF-16",
        )
    })?;
    let (mut rows, mut at) = (Vec::new(), piece.start);
    for line in lines.split_inclusive('\n') {
        // Listings that were joined have a byte order mark in the middle.
        let json = line.trim_start_matches('\u{feff}').trim_ascii();
        if !json.is_empty() {
            let cause = |error: serde_json::Error| error.to_string().replace(" line 1 ", " ");
            rows.push(serde_json::from_str(json).map_err(|error| fault(at, &cause(error)))?);
        }
        at += line.len();
    }
    Ok(rows)
}
