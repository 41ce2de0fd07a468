//! Names from an archive, one to a record.

use std::io::{self, Write};

use super::{Stdout, stdout};
use crate::util::text::Escaped;

/// What ends each record, which decides how its name is written.
#[derive(Debug, Clone, Copy)]
pub enum Ending {
    /// Names are escaped.
    Newline,
    /// Names are exact.
    Nul,
}

impl Ending {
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

/// An exact NUL would split the record in two. No such name can be extracted anyway.
fn append_without_nul(out: &mut Vec<u8>, name: &[u8]) {
    for (number, part) in name.split(|&byte| byte == 0).enumerate() {
        if number > 0 {
            out.extend_from_slice(br"\x00");
        }
        out.extend_from_slice(part);
    }
}

/// Writes records to standard output.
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

    pub fn write(&mut self, prefix: &str, name: &[u8]) -> io::Result<()> {
        self.record.clear();
        self.ending.append_record(&mut self.record, prefix, name);
        self.out.write_all(&self.record)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}
