//! Writes the results of commands: to standard output, or to the one file that `-o` names.

mod console;
mod extension;
mod json;
pub mod pages;
mod text;

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use console::Console;
pub use extension::{TextFormat, check_extension, format_extension};
pub use json::{AsciiJson, json_line};
pub use text::{RecordWriter, Terminator, append_keeping_tabs, csv_cell};

use super::args::is_dash;
use super::session::Session;
use crate::error::Outcome;
use crate::error::{Error, Result, WithPath};
use crate::output::{Downgrade, DowngradePolicy, Output};

const BUFFER_SIZE: usize = 64 << 10;
const STDOUT_NAME: &str = "standard output";

/// Standard output with a large buffer.
pub type Stdout = BufWriter<RawStdout>;

/// Opens standard output. Flush it at the end, or a failure to write goes unnoticed.
pub fn stdout() -> Stdout {
    BufWriter::with_capacity(BUFFER_SIZE, RawStdout::open())
}

/// Writes all of `text` to standard output now.
pub fn print(text: impl AsRef<[u8]>) -> io::Result<()> {
    let mut out = RawStdout::open();
    out.write_all(text.as_ref())?;
    out.flush()
}

/// Standard output without a buffer. Its errors name it, so that no other file seems at fault.
pub struct RawStdout(Box<dyn Write>);

impl RawStdout {
    /// Opens a duplicate of the handle, unless it is a terminal.
    ///
    /// The standard library's `Stdout` is slower, because it searches all output for line ends.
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
        self.0.write(bytes).map_err(name_stdout_in_error)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(name_stdout_in_error)
    }
}

fn name_stdout_in_error(cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), Error::from(cause).with_name(STDOUT_NAME))
}

/// Runs `write` on the named file, or on standard output for `-`.
///
/// A file appears only if `write` succeeds. Report the job's failures first, so that an incomplete
/// result replaces no earlier file.
pub fn write_to<T>(
    path: &Path,
    downgrades: DowngradePolicy,
    session: &Session,
    write: impl FnOnce(&mut Output) -> Result<T>,
) -> Result<T> {
    let mut output = NamedOutput::open(path, downgrades, session)?;
    let value = output.write(write)?;
    output.finish()?;
    Ok(value)
}

/// An output that the user named, for a command that needs the steps of [`write_to`] one by one.
///
/// Dropping it before [`Self::finish`] leaves any existing file unchanged.
pub struct NamedOutput<'a> {
    output: Output,
    path: &'a Path,
    downgrades: DowngradePolicy,
    session: &'a Session,
    is_marked_empty: bool,
}

impl<'a> NamedOutput<'a> {
    /// Opens a temporary file for `path`, or standard output for `-`.
    pub fn open(path: &'a Path, downgrades: DowngradePolicy, session: &'a Session) -> Result<Self> {
        let output = if is_dash(path) {
            Output::stdout(RawStdout::open(), &session.inputs)
                .map_err(|error| with_output_name(error, path))?
        } else {
            session.clean_up_on_interrupt();
            Output::open(path, &session.inputs)?
        };
        let named = Self {
            output,
            path,
            downgrades,
            session,
            is_marked_empty: false,
        };
        // A long job should not run only to be refused at its end.
        if named.replaces_content() {
            named.check_is_complete().with_path(path)?;
        }
        Ok(named)
    }

    /// Records that the result holds nothing although it has bytes, as a tar without files does.
    pub fn mark_empty(&mut self) {
        self.is_marked_empty = true;
    }

    /// Runs `write` on the output.
    pub fn write<T>(&mut self, write: impl FnOnce(&mut Output) -> Result<T>) -> Result<T> {
        write(&mut self.output).map_err(|error| with_output_name(error, self.path))
    }

    /// Moves the file into place. Without `--force`, an incomplete or empty result replaces no
    /// file.
    pub fn finish(self) -> Result<()> {
        let path = self.path;
        self.check_replacement().with_path(path)?;
        self.output
            .finish()
            .map_err(|error| with_output_name(error, path))
    }

    fn check_replacement(&self) -> Result<()> {
        if !self.replaces_content() {
            return Ok(());
        }
        self.check_is_complete()?;
        let is_empty = self.is_marked_empty || self.output.is_empty_file()?;
        if is_empty && !self.output.equals_file(self.path)? {
            self.downgrades.check(Downgrade::Empty)?;
        }
        Ok(())
    }

    /// Returns whether there is a file to lose. An empty one, as from `mktemp`, does not count.
    fn replaces_content(&self) -> bool {
        let is_empty = || self.path.metadata().is_ok_and(|old| old.len() == 0);
        self.output.replaces_a_file() && !is_empty()
    }

    fn check_is_complete(&self) -> Result<()> {
        if self.session.outcome() == Outcome::Complete {
            return Ok(());
        }
        self.downgrades.check(Downgrade::Incomplete)
    }
}

/// Names `output` in `error`, unless the error already names a file.
fn with_output_name(error: Error, output: &Path) -> Error {
    match error.path_bytes() {
        Some(_) => error,
        None if is_dash(output) => error.with_name(STDOUT_NAME),
        None => error.with_path(output),
    }
}
