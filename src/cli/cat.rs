//! `depack cat`

use std::ffi::OsString;
use std::io::Write;

use anyhow::Result;

use super::args::{SourceArgs, to_bytes};
use super::open;
use super::output::stdout;
use super::session::Session;
use crate::archive::{Archive, Entry};
use crate::ops::extract::converted;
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
    let (entries, readers) = (
        find(&archive, &to_bytes(&args.paths), session)?,
        Readers::new(&archive),
    );
    let (mut reader, mut out) = (readers.reader(), stdout());
    for entry in &entries {
        match write(entry, args.convert, &mut reader, &mut out).map_err(|error| entry.blame(error))
        {
            Err(error) if error.ends_the_run() => return Err(error.into()),
            Err(error) => session.fail(&error),
            Ok(()) => {}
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
    let found = archive.find_each(paths)?;
    session.report_findings(archive);
    let entries: Vec<_> = found
        .into_iter()
        .filter_map(|entry| entry.map_err(|error| session.fail(&error)).ok())
        .collect();
    session.note_unchecked(&entries);
    Ok(entries)
}

fn write(
    entry: &Entry<'_>,
    convert: bool,
    reader: &mut Reader<'_>,
    out: &mut impl Write,
) -> crate::Result<()> {
    if convert && let Some(converted) = converted(reader, &entry.blob())?? {
        return converted.write_to(out);
    }
    let content = reader.verify(&entry.blob())?;
    reader.write_verified(&entry.blob(), &content, out)
}
