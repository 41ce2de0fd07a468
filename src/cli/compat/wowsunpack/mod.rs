//! Accepts the flags of Wargaming's `wowsunpack.exe`, and runs the same jobs as the commands do.
//!
//! Scripts redirect both output streams to a file that they then parse. So a successful run
//! prints nothing but its listing, and its session is always quiet.

mod flags;

use std::io::Write;

use anyhow::Result;

use crate::archive::{Archive, Entry};
use crate::cli::args::SourceOptions;
use crate::cli::commands::ls;
use crate::cli::open::{self, Opener};
use crate::cli::session::Session;
use crate::cli::write::stdout;
use crate::error::{Error, Warning};
use crate::ops::extract::ExtractOptions;
use crate::util::text::Escaped;
pub use flags::{Flags, parse_if_intended};

/// Lists and extracts what the flags ask for.
pub fn run(flags: &Flags, session: &Session) -> Result<()> {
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

    // The files are extracted even if the listing fails, as it does on a closed pipe.
    let listed = list(flags, &entries);
    if flags.extract {
        extract(flags, &archive, &entries, session)?;
    }
    open::leak(archive);
    listed
}

fn list(flags: &Flags, entries: &[Entry<'_>]) -> Result<()> {
    if flags.list_sizes {
        print_sizes(entries)
    } else if flags.list {
        ls::print_paths(entries)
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

/// Returns the size of a file. Scripts need a number, so the file is read if its index has none.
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

/// Reports the failures. The warnings are shown only with a failure, which they may explain.
fn report(warnings: &[Warning], failures: &[Error], session: &Session) {
    if !failures.is_empty() {
        session.warn_each(warnings);
        session.fail_each(failures);
    }
}
