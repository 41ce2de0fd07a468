//! Standard output, and the forms that data takes on it.

mod json;
mod lines;

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

pub use json::json_line;
pub use lines::{Ending, Lines};

use super::args::is_dash;
use super::session::Session;
use crate::error::{Error, Result};
use crate::sink::Output;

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
