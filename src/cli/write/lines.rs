//! Writes paths from an archive to standard output, one per line or separated by NUL.

use std::io::{self, Write};

use super::{Stdout, stdout};
use crate::util::text::Escaped;

/// The byte that ends each record. It also decides whether names are escaped.
#[derive(Debug, Clone, Copy)]
pub enum Ending {
    /// Control characters in names are escaped.
    Newline,
    /// Names are written unchanged.
    Nul,
}

impl Ending {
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
pub struct Lines {
    pub out: Stdout,
    ending: Ending,
    record: Vec<u8>,
}

impl Lines {
    pub fn new(ending: Ending) -> Self {
        Self {
            out: stdout(),
            ending,
            record: Vec::new(),
        }
    }

    /// Writes one record. Only `name` is escaped.
    pub fn write(&mut self, prefix: &str, name: &[u8]) -> io::Result<()> {
        self.record.clear();
        self.ending.append_record(&mut self.record, prefix, name);
        self.out.write_all(&self.record)
    }

    /// Flushes the buffer.
    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}
