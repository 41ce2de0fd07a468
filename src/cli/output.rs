//! Standard output, and the forms that data takes on it.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use serde::Serialize;

use super::args::is_dash;
use super::session::Session;
use crate::error::{Error, Result};
use crate::sink::Output;
use crate::text::Escaped;

const BUFFER_SIZE: usize = 64 << 10;
const STDOUT_NAME: &str = "standard output";

pub type Stdout = BufWriter<RawStdout>;

pub fn stdout() -> Stdout {
    BufWriter::with_capacity(BUFFER_SIZE, RawStdout::open())
}

/// Standard output without a buffer. Its failures name it, so no other file is blamed for them.
pub struct RawStdout(Box<dyn Write>);

impl RawStdout {
    /// The standard library's own handle looks for line ends in everything, and is needed only to
    /// reach a Windows console.
    fn open() -> Self {
        #[cfg(unix)]
        let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
        #[cfg(windows)]
        let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
        match handle {
            Ok(handle) if !io::stdout().is_terminal() => Self(Box::new(File::from(handle))),
            _ => Self(Box::new(io::stdout())),
        }
    }
}

impl Write for RawStdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(blame_stdout)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(blame_stdout)
    }
}

fn blame_stdout(cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), Error::from(cause).about(STDOUT_NAME))
}

/// Runs `write` on the named file, or on standard output for `-`. A file appears only if it succeeds.
pub fn write_to<T>(
    path: &Path,
    session: &Session,
    write: impl FnOnce(&mut Output) -> Result<T>,
) -> Result<T> {
    session.clean_up_on_interrupt();
    let mut output = if is_dash(path) {
        Output::Direct(Box::new(RawStdout::open()))
    } else {
        Output::at(path)?
    };
    let name_output = |error: Error| match error.subject() {
        Some(_) => error,
        None if is_dash(path) => error.about(STDOUT_NAME),
        None => error.at(path),
    };
    let value = write(&mut output).map_err(name_output)?;
    output.finish().map_err(name_output)?;
    Ok(value)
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
