//! `depack extract`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::args::{self, OldOptions, PatternArgs, SourceArgs};
use super::open::{self, Opener};
use super::output::{Lines, write_to};
use super::session::{Session, Status};
use crate::archive::{Archive, Entry};
use crate::ops::compare::Union;
use crate::ops::extract::ExtractOptions;
use crate::select::Patterns;

/// Unpack files into a folder or a tar stream
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true).multiple(true))]
#[command(after_help = "Examples:
  depack extract GAME gui/flags -O out
  depack extract GAME --changed-since listing.jsonl --convert -O patch")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    patterns: PatternArgs,

    /// Write each file to DIR/<its path>
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path(), group = "target")]
    output_dir: Option<PathBuf>,

    /// Write one tar archive instead; - is standard output
    #[arg(long, value_name = "FILE", value_parser = args::path(), group = "target")]
    #[arg(conflicts_with_all = ["output_dir", "update"])]
    tar: Option<PathBuf>,

    /// Drop the folders from each path
    #[arg(long)]
    flatten: bool,

    /// Leave alone each file whose content is already right
    #[arg(long, requires = "output_dir")]
    update: bool,

    /// Take only what was added or modified since OLD, a source or a saved `ls --json`
    #[arg(long = "changed-since", value_name = "OLD", value_parser = args::path())]
    old: Option<PathBuf>,

    /// Write JSON, PNG or glTF for the files that have a converter
    #[arg(long)]
    convert: bool,

    /// Print the paths that would be written, and write nothing
    #[arg(long, group = "target")]
    dry_run: bool,

    #[command(flatten)]
    old_options: OldOptions,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let to_terminal =
        args.tar.as_deref().is_some_and(args::is_dash) && std::io::stdout().is_terminal();
    ensure!(
        args.dry_run || !to_terminal,
        "a tar archive is not for a terminal; redirect it, or name a file"
    );
    let (patterns, mut opener) = (args.patterns.resolve()?, Opener::new(session));
    let archive = opener.archive(&args.source.path, &args.source.options)?;
    let entries = match &args.old {
        Some(old) => changed(
            &archive,
            &patterns,
            old,
            &args.old_options,
            &mut opener,
            session,
        )?,
        None => session.select(&archive, &patterns)?,
    };
    let options = ExtractOptions::new()
        .flatten(args.flatten)
        .update(args.update)
        .convert(args.convert);
    let target = match (&args.tar, args.output_dir.as_deref()) {
        (Some(file), _) if !args.dry_run => Target::Tar(file),
        (_, Some(folder)) if !args.dry_run => Target::Folder(folder),
        (_, folder) => Target::DryRun(folder),
    };
    write(&archive, &entries, target, options, session)
}

pub enum Target<'a> {
    Folder(&'a Path),
    Tar(&'a Path),
    DryRun(Option<&'a Path>),
}

pub fn write(
    archive: &Archive,
    entries: &[Entry<'_>],
    target: Target<'_>,
    mut options: ExtractOptions,
    session: &Session,
) -> Result<()> {
    // A mistyped pattern should not leave an empty folder, or put an empty tar over a good one.
    if entries.is_empty() && session.status() != Status::Done {
        return Ok(());
    }
    session.note_unchecked(entries);
    options.on_progress = session.progress();
    match target {
        Target::Folder(folder) => {
            session.clean_up_on_interrupt();
            session.conclude("extracted", &archive.extract(entries, folder, &options)?);
        }
        Target::Tar(file) => {
            let report = write_to(file, session, |out| {
                archive.extract_tar(entries, out, &options)
            })?;
            session.conclude("extracted", &report);
        }
        Target::DryRun(folder) => {
            let ((report, paths), mut lines) = (
                archive.rehearse(entries, folder, &options)?,
                Lines::new(false),
            );
            report
                .failures
                .iter()
                .for_each(|failure| session.fail(failure));
            session.end_progress();
            paths.iter().try_for_each(|path| lines.write("", path))?;
            lines.finish()?;
            session.sum_up("would extract", &report);
        }
    }
    Ok(())
}

/// The added and modified files. One that cannot be compared is taken, to be safe.
fn changed<'a>(
    archive: &'a Archive,
    patterns: &Patterns,
    old_path: &Path,
    old_options: &OldOptions,
    opener: &mut Opener<'_>,
    session: &Session,
) -> Result<Vec<Entry<'a>>> {
    let (old, mut rows) = (
        opener.comparable(old_path, &old_options.to_source())?,
        Vec::new(),
    );
    let union = Union::new(
        old.side(old_path, &mut rows, session)?,
        open::whole(archive, session),
    );
    let mut found = union.differences(patterns, archive.threads)?;
    found.unmatched.iter().for_each(|error| session.fail(error));
    found
        .failures
        .into_iter()
        .for_each(|doubt| session.warn(&doubt.during("taken as changed")));
    found.changed.append(&mut found.unknown);
    found.changed.sort_unstable();
    Ok(found
        .changed
        .into_iter()
        .filter_map(|position| Some(archive.entry(union.pair(position).new? as usize)))
        .collect())
}
