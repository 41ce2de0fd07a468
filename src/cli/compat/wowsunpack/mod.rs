//! The command line of Wargaming's `wowsunpack.exe`, translated into the jobs that the commands use.
//!
//! Scripts send both streams to the file that they then parse, so a run that succeeds prints
//! nothing but its listing.

mod flags;
mod recognise;

use std::io::Write;

use anyhow::Result;

pub use recognise::{Line, recognise};

use crate::archive::{Archive, Entry};
use crate::cli::args::SourceOptions;
use crate::cli::commands::ls;
use crate::cli::open::{self, Opener};
use crate::cli::session::{Session, StatusOne};
use crate::cli::write::{Ending, stdout};
use crate::error::{Error, Warning};
use crate::ops::extract::ExtractOptions;
use crate::util::text::Escaped;
use flags::Flags;

/// The session that [`run`] needs: it is quiet, and has no status between success and failure.
pub fn session() -> Session {
    Session::new(None, true, StatusOne::Unused)
}

pub fn run(line: Line, session: &Session) -> Result<()> {
    let flags = line.0.unwrap_or_else(|error| error.exit());
    let masks = flags.masks()?;

    let options = SourceOptions {
        packages: flags.volume_folder(),
        ..SourceOptions::default()
    };
    let archive = Opener::new(session).open(&flags.input, &options)?;
    let entries = archive.select_by_masks(&masks)?;
    for diagnostics in archive.diagnostics() {
        report(&diagnostics.warnings, &diagnostics.errors, session);
    }

    // The files are wanted even if the reader of the listing has gone.
    let listed = list(&flags, &entries);
    if flags.extract {
        extract(&flags, &archive, &entries, session)?;
    }
    open::leave_to_exit(archive);
    listed
}

fn list(flags: &Flags, entries: &[Entry<'_>]) -> Result<()> {
    if flags.list_sizes {
        print_sizes(entries)
    } else if flags.list {
        ls::print_paths(entries, "", Ending::Newline)
    } else {
        Ok(())
    }
}

fn print_sizes(entries: &[Entry<'_>]) -> Result<()> {
    let mut out = stdout();
    let mut line = Vec::new();
    Entry::for_each_path(entries, |entry, path| -> Result<()> {
        line.clear();
        Escaped(path).append_to(&mut line);
        writeln!(line, " {}", unpacked_size(entry)?)?;
        Ok(out.write_all(&line)?)
    })?;
    Ok(out.flush()?)
}

/// Scripts need a number, so a file whose index records none is measured.
fn unpacked_size(entry: &Entry<'_>) -> Result<u64> {
    match entry.size() {
        Some(size) => Ok(size),
        None => Ok(entry.copy_to(&mut std::io::sink())?),
    }
}

fn extract(
    flags: &Flags,
    archive: &Archive,
    entries: &[Entry<'_>],
    session: &Session,
) -> Result<()> {
    session.clean_up_on_interrupt();
    let mut options = ExtractOptions::new().replace_all();
    options.inputs = session.inputs.clone();
    let done = archive.extract(entries, &flags.output, &options)?;
    report(&done.warnings, &done.failures, session);
    Ok(())
}

/// Warnings are shown only beside a failure, which they may explain.
fn report(warnings: &[Warning], failures: &[Error], session: &Session) {
    if !failures.is_empty() {
        session.warn_each(warnings);
        session.fail_each(failures);
    }
}
