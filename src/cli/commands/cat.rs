//! Implements `depack cat`, which writes files to standard output.

use std::ffi::OsString;
use std::io::Write;

use anyhow::Result;

use crate::archive::read::ReaderFactory;
use crate::archive::{Archive, Entry};
use crate::cli::args::{Assets, SourceArgs, to_bytes};
use crate::cli::open;
use crate::cli::session::Session;
use crate::cli::write::stdout;
use crate::error::{Error, ErrorKind, error};
use crate::ops::extract::{Converter, SingleFile};
use crate::select::Patterns;
use crate::util::text::Escaped;

/// Write files to standard output; each is checked for damage first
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

    /// Convert game formats to JSON, PNG, glTF, Ogg or WAV where possible
    #[arg(long)]
    convert: bool,

    #[command(flatten)]
    assets: Assets,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let patterns = Patterns::any_of(to_bytes(&args.paths));
    let mut archive = open::archive(&args.source, session)?;
    archive.add_records(&args.assets.scope(&patterns))?;
    print(args, &archive, session)?;
    open::leak(archive);
    Ok(())
}

fn print(args: &Args, archive: &Archive, session: &Session) -> Result<()> {
    let entries = find(archive, &to_bytes(&args.paths), session)?;

    let readers = ReaderFactory::new(archive);
    let mut reader = readers.reader();
    let converter = Converter::new();
    let mut out = stdout();
    // An entry that fails before its first byte is left out. Any later failure ends the output.
    for entry in &entries {
        let prepared = if args.convert {
            SingleFile::convert(&mut reader, entry, &converter)
        } else {
            SingleFile::read(&mut reader, entry)
        };
        let file = match prepared {
            Ok(file) => file,
            Err(failure) => {
                session.fail(&failure);
                continue;
            }
        };
        if args.convert && file.converted_extension().is_none() {
            let path = entry.path_bytes();
            let path = Escaped(&path);
            session.note(format_args!(
                "{path}: no converter applies, so it is written as it is"
            ));
        }
        session.report(&file.report());
        file.write_to(&mut reader, &mut out)?;
    }
    Ok(out.flush()?)
}

/// Returns the entries that have these `paths`, in the same order, and reports the missing ones.
pub fn find<'a>(
    archive: &'a Archive,
    paths: &[Vec<u8>],
    session: &Session,
) -> Result<Vec<Entry<'a>>> {
    let lookups = archive.find_each(paths);
    session.report_diagnostics(archive);

    let mut entries = Vec::new();
    for (path, lookup) in paths.iter().zip(lookups) {
        match lookup {
            Ok(entry) => entries.push(entry),
            Err(error) if error.kind() == ErrorKind::NotFound && looks_like_glob(path) => {
                session.fail(&glob_not_expanded(path));
            }
            Err(error) => session.fail(&error),
        }
    }
    session.note_missing_checksums(&entries);
    Ok(entries)
}

fn looks_like_glob(path: &[u8]) -> bool {
    path.iter().any(|byte| b"*?[{".contains(byte))
}

fn glob_not_expanded(path: &[u8]) -> Error {
    error!(
        NotFound,
        "no file has this exact path, and globs are not expanded here"
    )
    .with_name(path)
    .with_hint("`depack ls` lists the files that a glob matches")
}
