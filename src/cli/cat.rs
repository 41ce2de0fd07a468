//! `depack cat`

use std::ffi::OsString;
use std::io::Write;

use anyhow::Result;

use super::args::{SourceArgs, to_bytes};
use super::open;
use super::output::stdout;
use super::session::Session;
use crate::archive::{Archive, Entry};
use crate::error::Error;
use crate::ops::extract::write_converted;
use crate::read::{Reader, Readers};

/// Write files to standard output, each only after it has been checked
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack cat GAME gui/credits.txt\n  depack cat GAME gui/flags/pennant.dds --convert > pennant.png"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// A file in the archive
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<OsString>,

    /// Write JSON, PNG or glTF for the files that have a converter
    #[arg(long)]
    convert: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let archive = open::archive(&args.source, session)?;
    let entries = find(&archive, &to_bytes(&args.paths), session)?;

    let readers = Readers::new(&archive);
    let mut reader = readers.reader();
    let mut out = stdout();
    for entry in &entries {
        let written = if args.convert {
            write_converted(&mut reader, entry, &mut out)
                .map(|warnings| session.warn_each(&warnings))
        } else {
            write_plain(&mut reader, entry, &mut out)
        };
        match written {
            Ok(()) => {}
            // A full disk or a closed pipe is no fault of the entry, and has named the output.
            Err(error) if error.ends_the_run() => return Err(error.into()),
            Err(error) => session.fail(&entry.blame(error)),
        }
    }
    Ok(out.flush()?)
}

/// The entries that are there, in the order asked for. The others are reported.
pub fn find<'a>(
    archive: &'a Archive,
    paths: &[Vec<u8>],
    session: &Session,
) -> Result<Vec<Entry<'a>>> {
    let lookups = archive.find_each(paths);
    session.report_findings(archive);

    let mut entries = Vec::new();
    for lookup in lookups {
        match lookup {
            Ok(entry) => entries.push(entry),
            Err(error) => session.fail(&error),
        }
    }
    session.note_unchecked(&entries);
    Ok(entries)
}

fn write_plain(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let blob = entry.blob();
    let content = reader.verify(&blob)?;
    reader.write_verified(&blob, &content, out)
}
