//! Writes text from an archive so that it stays text: as records on standard output, or as CSV
//! cells.

use std::io::{self, Write};

use super::{Stdout, stdout};
use crate::util::text::Escaped;

/// The byte that ends each record. It also decides whether names are escaped.
#[derive(Debug, Clone, Copy)]
pub enum Terminator {
    /// Control characters in names are escaped.
    Newline,
    /// Names are written unchanged.
    Nul,
}

impl Terminator {
    /// Appends `prefix`, `name` and the terminator to `out`.
    pub fn append_record(self, out: &mut Vec<u8>, prefix: &str, name: &[u8]) {
        out.extend_from_slice(prefix.as_bytes());
        match self {
            Self::Newline => {
                Escaped(name).append_to(out);
                out.push(b'\n');
            }
            Self::Nul => {
                append_without_nul(out, name);
                out.push(0);
            }
        }
    }
}

/// Appends `name` with each NUL escaped, since that would split the record. No file with such a
/// name can be extracted anyway.
fn append_without_nul(out: &mut Vec<u8>, name: &[u8]) {
    for (number, part) in name.split(|&byte| byte == 0).enumerate() {
        if number > 0 {
            out.extend_from_slice(br"\x00");
        }
        out.extend_from_slice(part);
    }
}

/// Writes records to standard output, through a buffer.
pub struct RecordWriter {
    pub out: Stdout,
    terminator: Terminator,
    record: Vec<u8>,
}

impl RecordWriter {
    /// Opens standard output for records that end with `terminator`.
    pub fn new(terminator: Terminator) -> Self {
        Self {
            out: stdout(),
            terminator,
            record: Vec::new(),
        }
    }

    /// Writes one record. Only `name` is escaped.
    pub fn write(&mut self, prefix: &str, name: &[u8]) -> io::Result<()> {
        self.record.clear();
        self.terminator
            .append_record(&mut self.record, prefix, name);
        self.out.write_all(&self.record)
    }

    /// Flushes the buffer.
    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Appends `line` with its control characters escaped, except for tabs.
///
/// Tabs are harmless, and most of the game's text files are indented with them.
pub fn append_keeping_tabs(out: &mut Vec<u8>, line: &[u8]) {
    for (position, part) in line.split(|&byte| byte == b'\t').enumerate() {
        if position > 0 {
            out.push(b'\t');
        }
        Escaped(part).append_to(out);
    }
}

/// Returns `name` as the text of a CSV cell.
///
/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn csv_cell(name: &[u8]) -> String {
    let text = Escaped(name).to_string();
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}
