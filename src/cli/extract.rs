//! `depack extract`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::args::{self, OldOptions, PatternArgs, SourceArgs};
use super::open::{self, Opener};
use super::output::{Ending, Lines, NamedOutput};
use super::session::Session;
use crate::archive::{Archive, Entry};
use crate::ops::compare::{self, Comparable};
use crate::ops::extract::ExtractOptions;
use crate::outcome::Outcome;
use crate::select::Patterns;
use crate::sink::Downgrades;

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
    #[arg(visible_short_alias = 'o', alias = "output")]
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

    /// Never replace a file that is already there
    #[arg(long, requires = "output_dir", conflicts_with_all = ["tar", "update"])]
    no_clobber: bool,

    /// Take only what was added or modified since OLD, a source or a saved `ls --json`
    #[arg(long = "changed-since", value_name = "OLD", value_parser = args::path())]
    old: Option<PathBuf>,

    /// Write JSON, PNG, glTF or Ogg for the files that have a converter
    #[arg(long)]
    convert: bool,

    /// Print the paths that would be written, and write nothing
    #[arg(long, group = "target")]
    dry_run: bool,

    #[command(flatten)]
    old_options: OldOptions,

    #[command(flatten)]
    force: args::Force,
}

impl Args {
    fn target(&self) -> Target<'_> {
        let folder = self.output_dir.as_deref();
        if self.dry_run {
            return Target::DryRun(folder);
        }
        match (&self.tar, folder) {
            (Some(file), _) => Target::Tar(file, self.force.downgrades()),
            (None, Some(folder)) => Target::Folder(folder),
            // clap demands one of the three.
            (None, None) => Target::DryRun(None),
        }
    }

    fn options(&self) -> ExtractOptions {
        ExtractOptions::new()
            .flatten(self.flatten)
            .update(self.update)
            .no_clobber(self.no_clobber)
            .convert(self.convert)
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let target = args.target();
    ensure!(
        !target.is_terminal(),
        "a tar archive is not for a terminal; redirect it, or name a file"
    );
    let patterns = args.patterns.resolve()?;

    let mut opener = Opener::new(session);
    let source = &args.source;
    let archive = match target {
        Target::Tar(..) => opener.archive(&source.path, &source.options)?,
        Target::Folder(_) | Target::DryRun(_) => opener.open(&source.path, &source.options)?,
    };
    let entries = match &args.old {
        Some(path) => {
            let old = opener.comparable(path, &args.old_options.to_source())?;
            changed_since(&old, &archive, &patterns, session)?
        }
        None => session.select(&archive, &patterns)?,
    };
    write(&archive, &entries, target, args.options(), session)?;
    open::leave_to_exit(archive);
    Ok(())
}

/// Selects the added and modified files, and reports what stood in the way.
fn changed_since<'a>(
    old: &Comparable,
    archive: &'a Archive,
    patterns: &Patterns,
    session: &Session,
) -> Result<Vec<Entry<'a>>> {
    let old = open::side(old, session)?;
    // The archive knows all its damage only once it has a catalog.
    archive.catalog();
    session.report_findings(archive);

    let changed = compare::changed_since(old, archive, patterns)?;
    session.fail_each(&changed.unmatched);
    session.warn_each(&changed.warnings);
    session.warn_each(&patterns.idle_exclusions(archive, &changed.entries));
    Ok(changed.entries)
}

pub enum Target<'a> {
    Folder(&'a Path),
    Tar(&'a Path, Downgrades),
    /// With the folder that would be written to, if one was named.
    DryRun(Option<&'a Path>),
}

impl Target<'_> {
    fn is_terminal(&self) -> bool {
        match self {
            Self::Tar(file, _) => args::is_dash(file) && std::io::stdout().is_terminal(),
            Self::Folder(_) | Self::DryRun(_) => false,
        }
    }
}

pub fn write(
    archive: &Archive,
    entries: &[Entry<'_>],
    target: Target<'_>,
    mut options: ExtractOptions,
    session: &Session,
) -> Result<()> {
    // A mistyped pattern should not leave an empty folder, or put an empty tar over a good one.
    if entries.is_empty() && session.outcome() != Outcome::Complete {
        return Ok(());
    }
    session.note_unchecked(entries);
    options.on_progress = session.progress();

    match target {
        Target::Folder(folder) => {
            session.clean_up_on_interrupt();
            let report = archive.extract(entries, folder, &options)?;
            session.conclude("extracted", &report);
        }
        Target::Tar(file, downgrades) => {
            write_tar(archive, entries, file, downgrades, &options, session)?
        }
        Target::DryRun(folder) => dry_run(archive, entries, folder, &options, session)?,
    }
    Ok(())
}

/// A tar that lacks files is better than none, but is not worth an earlier one.
fn write_tar(
    archive: &Archive,
    entries: &[Entry<'_>],
    file: &Path,
    downgrades: Downgrades,
    options: &ExtractOptions,
    session: &Session,
) -> Result<()> {
    let mut tar = NamedOutput::open(file, downgrades, session)?;
    let report = tar.write(|out| archive.extract_tar(entries, out, options))?;
    session.warn_each(&report.warnings);
    session.fail_each(&report.failures);
    tar.finish()?;
    session.sum_up("extracted", &report);
    Ok(())
}

fn dry_run(
    archive: &Archive,
    entries: &[Entry<'_>],
    folder: Option<&Path>,
    options: &ExtractOptions,
    session: &Session,
) -> Result<()> {
    let rehearsal = archive.dry_run(entries, folder, options)?;
    session.warn_each(&rehearsal.report.warnings);
    session.fail_each(&rehearsal.report.failures);
    session.end_progress();

    let mut lines = Lines::new(Ending::Newline);
    for path in &rehearsal.paths {
        lines.write("", path)?;
    }
    lines.finish()?;

    session.sum_up("would extract", &rehearsal.report);
    Ok(())
}
