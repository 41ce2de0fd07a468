//! Standard output, and the forms that data takes on it.

mod console;
mod json;
mod lines;

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use console::Console;
pub use json::{AsciiJson, json_line};
pub use lines::{Ending, Lines};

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

/// Writes all of `text` to standard output now.
pub fn print(text: impl AsRef<[u8]>) -> io::Result<()> {
    let mut out = RawStdout::open();
    out.write_all(text.as_ref())?;
    out.flush()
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
            _ if cfg!(windows) && io::stdout().is_terminal() => {
                Self(Box::new(Console::new(io::stdout())))
            }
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

/// Runs `write` on the named file, or on standard output for `-`.
///
/// A file appears only if `write` succeeds.
pub fn write_to<T>(
    path: &Path,
    session: &Session,
    write: impl FnOnce(&mut Output) -> Result<T>,
) -> Result<T> {
    let mut output = NamedOutput::open(path, session)?;
    let value = output.write(write)?;
    output.finish()?;
    Ok(value)
}

/// The steps of [`write_to`]. Dropping this before it is finished leaves any earlier file as it is.
pub struct NamedOutput<'a> {
    output: Output,
    path: &'a Path,
}

impl<'a> NamedOutput<'a> {
    pub fn open(path: &'a Path, session: &Session) -> Result<Self> {
        let output = if is_dash(path) {
            Output::stdout(RawStdout::open()).map_err(|error| blame(error, path))?
        } else {
            session.clean_up_on_interrupt();
            Output::at(path)?
        };
        Ok(Self { output, path })
    }

    pub fn write<T>(&mut self, write: impl FnOnce(&mut Output) -> Result<T>) -> Result<T> {
        write(&mut self.output).map_err(|error| blame(error, self.path))
    }

    pub fn replaces_a_file(&self) -> bool {
        self.output.replaces_a_file()
    }

    pub fn finish(self) -> Result<()> {
        self.output
            .finish()
            .map_err(|error| blame(error, self.path))
    }
}

/// A failure that names no other file is the output's.
fn blame(error: Error, output: &Path) -> Error {
    match error.subject() {
        Some(_) => error,
        None if is_dash(output) => error.about(STDOUT_NAME),
        None => error.at(output),
    }
}

/// An apostrophe keeps a spreadsheet from running a name as a formula.
pub fn text_cell(name: &[u8]) -> String {
    let text = Escaped(name).to_string();
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}
