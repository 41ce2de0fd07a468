//! Standard output, and the forms that data takes on it.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use serde::Serialize;

use super::args::is_dash;
use super::session::Session;
use crate::sink::Output;
use crate::text::Escaped;

pub type Stdout = BufWriter<Box<dyn Write>>;

pub fn stdout() -> Stdout {
    BufWriter::with_capacity(64 << 10, unbuffered_stdout())
}

/// The standard library's own handle looks for line ends in everything, and is needed only to
/// reach a Windows console.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    match handle {
        Ok(handle) if !io::stdout().is_terminal() => Box::new(File::from(handle)),
        _ => Box::new(io::stdout()),
    }
}

/// Runs `write` on the named file, or on standard output for `-`. A file appears only if it succeeds.
pub fn write_to<T>(
    path: &Path,
    session: &Session,
    write: impl FnOnce(&mut Output) -> crate::Result<T>,
) -> crate::Result<T> {
    session.clean_up_on_interrupt();
    let (mut output, name) = match is_dash(path) {
        true => (
            Output::Direct(unbuffered_stdout()),
            Path::new("standard output"),
        ),
        false => (Output::at(path)?, path),
    };
    let written = write(&mut output).and_then(|value| output.finish().map(|()| value));
    written.map_err(|error| {
        if error.subject().is_none() {
            error.at(name)
        } else {
            error
        }
    })
}

/// Writes names as records of their own: escaped on lines, or exact and ended by NUL.
pub struct Lines {
    pub out: Stdout,
    nul: bool,
    line: Vec<u8>,
}

impl Lines {
    pub fn new(nul: bool) -> Self {
        Self {
            out: stdout(),
            nul,
            line: Vec::new(),
        }
    }

    pub fn write(&mut self, prefix: &str, name: &[u8]) -> io::Result<()> {
        self.line.clear();
        append_record(&mut self.line, prefix, name, self.nul);
        self.out.write_all(&self.line)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub fn append_record(out: &mut Vec<u8>, prefix: &str, name: &[u8], nul: bool) {
    out.extend_from_slice(prefix.as_bytes());
    if nul {
        // An exact NUL would split the record in two. No such name can be extracted anyway.
        out.extend(name.iter().flat_map(|byte| {
            if *byte == 0 {
                br"\x00"
            } else {
                std::slice::from_ref(byte)
            }
        }));
    } else {
        Escaped(name).append_to(out);
    }
    out.push(if nul { 0 } else { b'\n' });
}

/// Writes one line of JSON, all in ASCII: PowerShell's `>` would garble anything else.
pub fn json_line(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(
        &mut *out, AsciiOnly,
    ))?;
    out.write_all(b"\n")
}

struct AsciiOnly;

impl serde_json::ser::Formatter for AsciiOnly {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        if text.bytes().fold(true, |plain, byte| plain & (byte < 0x7f)) {
            return out.write_all(text.as_bytes());
        }
        text.encode_utf16().try_for_each(|unit| match unit {
            ..0x7f => out.write_all(&[unit as u8]),
            _ => write!(out, "\\u{unit:04x}"),
        })
    }
}
