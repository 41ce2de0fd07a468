//! Implements `depack extract`, which writes files to a folder, a tar or ZIP archive, or one named file.

mod named_file;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::archive::{Archive, Entry};
use crate::cli::args::{self, Assets, OldOptions, PatternArgs, SourceArgs};
use crate::cli::open::{self, Opener};
use crate::cli::session::Session;
use crate::cli::ship_option::ShipOption;
use crate::cli::write::{NamedOutput, RecordWriter, Terminator, check_extension};
use crate::error::{Error, Outcome, error};
use crate::ops::compare::{self, DiffSource};
use crate::ops::extract::{ExtractOptions, StreamReport};
use crate::output::DowngradePolicy;
use crate::select::Patterns;

/// Unpack files into a folder, a ZIP or a tar, or one file under a name of your choice
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true).multiple(true))]
#[command(group = clap::ArgGroup::new("on_disk"))]
#[command(after_help = "Examples:
  depack extract GAME gui/flags -O out
  depack extract GAME gui/flags --convert --zip flags.zip
  depack extract GAME gui/flags/pennant.dds --convert -o pennant.png
  depack extract GAME --changed-since listing.jsonl --convert -O patch")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    patterns: PatternArgs,

    #[command(flatten)]
    ship: ShipOption,

    #[command(flatten)]
    assets: Assets,

    /// Write each file to DIR/<its path>; an existing file that differs is kept
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path())]
    #[arg(groups = ["target", "on_disk"])]
    output_dir: Option<PathBuf>,

    /// Write a single file under this name; - is standard output. A folder, or a name without an extension, works like -O
    #[arg(short, long, value_name = "NAME", value_parser = args::path())]
    #[arg(groups = ["target", "on_disk"])]
    output: Option<PathBuf>,

    /// Write one tar archive instead; - is standard output
    #[arg(long, value_name = "FILE", value_parser = args::path(), group = "target")]
    #[arg(conflicts_with_all = ["output_dir", "output", "update"])]
    tar: Option<PathBuf>,

    /// Write one ZIP archive instead; - is standard output. If a file is damaged, no ZIP is written without --force
    #[arg(long, value_name = "FILE", value_parser = args::path(), group = "target")]
    #[arg(conflicts_with_all = ["output_dir", "output", "update", "tar"])]
    zip: Option<PathBuf>,

    /// Put all files directly in the output, without their folders
    #[arg(long)]
    flatten: bool,

    /// Replace existing files that differ, even if you have edited them
    #[arg(long, requires = "on_disk")]
    update: bool,

    /// Skip every file that is already there, and do not count that as an error
    #[arg(long, requires = "on_disk", conflicts_with_all = ["tar", "zip", "update"])]
    no_clobber: bool,

    /// Extract only the files that are new or changed since OLD, which is a source, a snapshot or a saved `ls --json`
    #[arg(long = "changed-since", value_name = "OLD", value_parser = args::path())]
    old: Option<PathBuf>,

    /// Convert game formats to JSON, PNG, glTF, Ogg or WAV where possible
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
    /// Returns where these entries go.
    fn target(&self, entries: &[Entry<'_>]) -> Target<'_> {
        if let Some(stream) = self.stream() {
            return Target::Stream(stream);
        }
        match (&self.output, &self.output_dir) {
            (Some(file), _) if named_file::is_file_name(file, entries) => Target::File(file),
            (Some(folder), _) | (None, Some(folder)) => Target::Folder(folder),
            (None, None) => Target::Unnamed,
        }
    }

    /// Returns the archive that `--tar` or `--zip` names.
    fn stream(&self) -> Option<Stream<'_>> {
        let (file, format) = match (&self.tar, &self.zip) {
            (Some(file), _) => (file, StreamFormat::Tar),
            (None, Some(file)) => (file, StreamFormat::Zip),
            (None, None) => return None,
        };
        Some(Stream { file, format })
    }

    /// Checks the value of `--tar` or `--zip`, before the slow work of opening the source.
    fn check_stream(&self) -> Result<()> {
        let Some(Stream { file, format }) = self.stream() else {
            return Ok(());
        };
        let extension = format.extension();
        let is_printed = args::is_dash(file) && !self.dry_run;
        ensure!(
            !(is_printed && std::io::stdout().is_terminal()),
            "a {extension} archive is not for a terminal; redirect it, or name a file"
        );
        Ok(check_extension(file, &[extension])?)
    }

    fn options(&self) -> ExtractOptions {
        ExtractOptions::new()
            .flatten(self.flatten)
            .update(self.update)
            .no_clobber(self.no_clobber)
            .convert(self.convert)
            .allow_partial_zip(self.force.downgrades() == DowngradePolicy::Allow)
    }
}

/// Where the extracted files go.
enum Target<'a> {
    Folder(&'a Path),
    Stream(Stream<'a>),
    File(&'a Path),
    /// Only a dry run may name no output.
    Unnamed,
}

/// One archive that gets all files.
struct Stream<'a> {
    file: &'a Path,
    format: StreamFormat,
}

#[derive(Clone, Copy, PartialEq)]
enum StreamFormat {
    Tar,
    Zip,
}

impl StreamFormat {
    fn extension(self) -> &'static str {
        match self {
            Self::Tar => "tar",
            Self::Zip => "zip",
        }
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    args.check_stream()?;
    let patterns = args.patterns.resolve(&session.inputs)?;

    let mut opener = Opener::new(session);
    let mut archive = opener.open(&args.source.path, &args.source.options)?;
    let mut old = match &args.old {
        Some(path) => Some(opener.comparable(path, &args.old_options.to_source())?),
        None => None,
    };
    let patterns = args.ship.restrict(patterns, &archive, session)?;
    let records = args.assets.scope(&patterns);
    archive.add_records(&records)?;
    if let Some(old) = &mut old {
        old.add_records(&records).context("cannot read OLD")?;
    }
    let entries = match &old {
        Some(old) => changed_since(old, &archive, &patterns, session)?,
        None => session.select(&archive, &patterns)?,
    };

    let job = Extraction {
        archive: &archive,
        entries: &entries,
        old: old.as_ref(),
        options: args.options(),
        session,
    };
    dispatch(args, job)?;
    open::leak(archive);
    Ok(())
}

fn dispatch(args: &Args, job: Extraction<'_>) -> Result<()> {
    let target = args.target(job.entries);
    if let Target::Folder(_) = target {
        args.force.refuse_for_folder()?;
    }
    let downgrades = args.force.downgrades();
    let is_forced_stream =
        matches!(target, Target::Stream(_)) && downgrades == DowngradePolicy::Allow;
    if job.has_nothing_after_error() && !is_forced_stream {
        return Ok(());
    }
    job.session.note_missing_checksums(job.entries);

    match target {
        Target::File(file) if args.dry_run => {
            named_file::dry_run(job.entries, file, &job.options, job.session)
        }
        Target::File(file) => {
            named_file::write(job.entries, file, downgrades, &job.options, job.session)
        }
        Target::Folder(folder) if args.dry_run => job.dry_run(Some(folder)),
        Target::Folder(folder) => job.write_folder(folder),
        Target::Stream(stream) if !args.dry_run => job.write_stream(&stream, downgrades),
        Target::Stream(_) | Target::Unnamed => job.dry_run(None),
    }
}

/// Selects the added and modified files, and reports any that could not be compared.
fn changed_since<'a>(
    old: &DiffSource,
    archive: &'a Archive,
    patterns: &Patterns,
    session: &Session,
) -> Result<Vec<Entry<'a>>> {
    let old = open::side(old, session)?;
    session.check_indexes(archive);

    let changed = compare::changed_since(old, archive, patterns)?;
    session.fail_each(&changed.failures);
    Ok(changed.entries)
}

/// The selected files, and how they are to be extracted.
pub struct Extraction<'a> {
    pub archive: &'a Archive,
    pub entries: &'a [Entry<'a>],
    /// The side that `--changed-since` names.
    pub old: Option<&'a DiffSource>,
    pub options: ExtractOptions,
    pub session: &'a Session,
}

impl Extraction<'_> {
    /// Returns whether an error has left nothing to extract. A mistyped pattern should create no
    /// empty folder or archive.
    pub fn has_nothing_after_error(&self) -> bool {
        self.entries.is_empty() && self.session.outcome() != Outcome::Complete
    }

    /// Gives the job the run's progress bar, and the files that it must not replace.
    fn attach_to_session(&mut self) {
        self.options.on_progress = self.session.progress();
        self.options.inputs = self.session.inputs.clone();
    }

    /// Extracts the files into `folder`, and prints the summary.
    pub fn write_folder(mut self, folder: &Path) -> Result<()> {
        self.attach_to_session();
        self.session.clean_up_on_interrupt();
        let archive = self.archive;
        let report = archive.extract_since(self.old, self.entries, folder, &self.options)?;
        self.session.report_and_summarize("extracted", &report);
        Ok(())
    }

    /// Writes a tar or a ZIP. Without `--force`, one that lacks files replaces no existing file.
    fn write_stream(mut self, stream: &Stream<'_>, downgrades: DowngradePolicy) -> Result<()> {
        // A damaged index may have kept files out of the selection.
        let is_damaged = self.session.outcome() == Outcome::Failed;
        if is_damaged && stream.format == StreamFormat::Zip && downgrades == DowngradePolicy::Refuse
        {
            return Err(incomplete_zip(stream.file).into());
        }
        open::protect_archive_from(stream.file, self.archive, &self.session.inputs);
        let mut output = NamedOutput::open(stream.file, downgrades, self.session)?;

        self.attach_to_session();
        let StreamReport {
            report,
            is_finished,
        } = output.write(|out| match stream.format {
            StreamFormat::Tar => self.archive.extract_tar(self.entries, out, &self.options),
            StreamFormat::Zip => self.archive.extract_zip(self.entries, out, &self.options),
        })?;
        self.session.report(&report);
        if !is_finished {
            // A closed pipe needs no further word.
            let is_closed = report.failures.iter().any(Error::is_fatal);
            ensure!(is_closed, incomplete_zip(stream.file));
            return Ok(());
        }
        if report.files == 0 {
            output.mark_empty();
        }
        output.finish()?;
        self.session.summarize("extracted", &report);
        Ok(())
    }

    /// Prints the paths that would be written, under `folder` if one was named.
    fn dry_run(mut self, folder: Option<&Path>) -> Result<()> {
        self.attach_to_session();
        let archive = self.archive;
        let planned = archive.dry_run(self.old, self.entries, folder, &self.options)?;
        self.session.report(&planned.report);
        self.session.end_progress();

        let mut lines = RecordWriter::new(Terminator::Newline);
        for path in &planned.paths {
            lines.write("", path)?;
        }
        lines.finish()?;

        self.session.summarize("would extract", &planned.report);
        Ok(())
    }
}

/// Returns the error for a ZIP that was given up because of the failures reported before.
fn incomplete_zip(file: &Path) -> Error {
    let error = if args::is_dash(file) {
        error!(
            InvalidInput,
            "the ZIP is unfinished, because it would not be complete"
        )
    } else {
        error!(InvalidInput, "not written: it would not be complete").with_path(file)
    };
    error.with_hint("--force writes a ZIP of the files that can be read")
}
