//! Implements `depack params`, which writes `GameParams.data` as JSON or compares two versions of
//! it.

use std::ffi::OsString;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::ships::refuse_plaintext_output;
use crate::archive::{Archive, languages};
use crate::asset::params::{DiffFormat, Layout, Params, TableChoice, write_items};
use crate::cli::args::{self, OldOptions, SourceOptions};
use crate::cli::open::{Input, Opener};
use crate::cli::session::Session;
use crate::cli::write::{AsciiJson, NamedOutput, TextFormat, write_to};
use crate::error::{self, Error, ErrorKind, Outcome, WithPath};
use crate::game::Texts;
use crate::ops::compare::check_sides_differ;
use crate::ops::export::check_not_encrypted;
use crate::ops::params::{self, EntryFilter};
use crate::output::Output;

/// Write the game's statistics (GameParams.data) as JSON, or compare two versions of them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack params GAME --type Ship --split ships
  depack params GAME \"PASD*\" --pretty
  depack params GAME --diff GAME --old-build 1001")]
pub struct Args {
    /// A source that holds GameParams.data, or that file itself
    #[arg(value_name = "SOURCE|FILE", value_parser = args::path())]
    source: PathBuf,

    /// An entry's name, a pattern with *, an ID such as PJSB018, or a name as the game shows it, such as a ship's or a captain's [default: every entry]
    #[arg(value_name = "NAME")]
    names: Vec<OsString>,

    /// Only entries of this type, such as Ship or Gun; may be repeated
    #[arg(long = "type", value_name = "TYPE")]
    kinds: Vec<String>,

    /// The language of NAME, such as de or ru: a folder in res/texts [default: en]
    #[arg(long)]
    lang: Option<String>,

    /// Write only this region's table as it is stored, without the base table
    #[arg(long)]
    region: Option<String>,

    /// Write the whole content of the file, exactly as it is structured
    #[arg(long, conflicts_with = "region")]
    raw: bool,

    /// Indent the JSON
    #[arg(long, conflicts_with = "old")]
    pretty: bool,

    /// Write to this file instead of standard output; with --diff, .json chooses JSON
    #[arg(short, long, value_name = "FILE", value_parser = args::path())]
    output: Option<PathBuf>,

    /// Write each entry to DIR/<type>/<name>.json
    #[arg(long, value_name = "DIR", value_parser = args::path(), conflicts_with_all = ["output", "old"])]
    split: Option<PathBuf>,

    /// Print the values that changed since OLD, a source or a file
    #[arg(long = "diff", value_name = "OLD", value_parser = args::path())]
    old: Option<PathBuf>,

    /// With --diff, print one line of JSON for each change
    #[arg(long, requires = "old")]
    json: bool,

    #[command(flatten)]
    options: SourceOptions,

    #[command(flatten)]
    old_options: OldOptions,

    #[command(flatten)]
    force: args::Force,
}

impl Args {
    /// Returns whether `--diff` is given.
    pub fn compares(&self) -> bool {
        self.old.is_some()
    }

    fn table(&self) -> TableChoice {
        if self.raw {
            return TableChoice::Raw;
        }
        match &self.region {
            Some(region) => TableChoice::Region(region.clone()),
            None => TableChoice::Base,
        }
    }

    fn filter(&self, sources: &[&LoadedParams], session: &Session) -> error::Result<EntryFilter> {
        let mut filter = EntryFilter {
            names: args::to_bytes(&self.names),
            kinds: self.kinds.clone(),
        };
        // A language that is asked for must be there, even if no name turns out to need it.
        let load = || self.texts(sources, session);
        let asked_for = self.lang.is_some().then(load).transpose()?;

        let tables: Vec<&Params> = sources.iter().map(|source| &*source.params).collect();
        filter
            .resolve_aliases(&tables, || asked_for.map_or_else(load, Ok))
            .map_err(|error| name_source_if_limit(error, self))?;
        Ok(filter)
    }

    /// Reads the texts of the first source that has any.
    fn texts(&self, sources: &[&LoadedParams], session: &Session) -> error::Result<Texts> {
        let language = self.lang.as_deref();
        for source in sources {
            let Some(archive) = &source.archive else {
                continue;
            };
            let texts = Texts::load(archive, language)?;
            session.inputs.add_all(texts.file().map(Path::to_owned));
            if texts.language().is_some() {
                session.warn_each(texts.warnings());
                return Ok(texts);
            }
        }
        match language {
            Some(language) => Err(languages::not_found(language, []).with_path(&self.source)),
            None => Ok(Texts::default()),
        }
    }

    fn output(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new("-"))
    }

    fn format(&self) -> error::Result<TextFormat> {
        let output = self.output();
        if !self.compares() {
            TextFormat::choose(output, TextFormat::Json, &[])
        } else if self.json {
            TextFormat::choose(output, TextFormat::JsonLines, &[])
        } else {
            TextFormat::choose(output, TextFormat::Text, &[TextFormat::JsonLines])
        }
    }

    /// Refuses to write files if `input` is encrypted.
    fn refuse_plaintext_output(&self, input: &Input) -> error::Result<()> {
        let Some(archive) = input.archive() else {
            return Ok(());
        };
        match &self.split {
            Some(folder) => check_not_encrypted(archive).with_path(folder),
            None => refuse_plaintext_output(archive, self.output()),
        }
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let format = args.format()?;
    let table = args.table();
    let mut opener = Opener::new(session);

    let input = opener.archive_or_file(&args.source, &args.options)?;
    args.refuse_plaintext_output(&input)?;
    let new = load(input, &args.source, &table, session)?;
    let Some(old_path) = &args.old else {
        let filter = args.filter(&[&new], session)?;
        return export(&new.params, &filter, args, session);
    };

    let input = opener.archive_or_file(old_path, &args.old_options.to_source())?;
    args.refuse_plaintext_output(&input)?;
    if let (Input::Archive(old), Some(new)) = (&input, &new.archive) {
        check_sides_differ(old, new, false)?;
    }
    let old = load(input, old_path, &table, session)?;
    let filter = args.filter(&[&new, &old], session)?;
    if !filter.is_empty() {
        params::require_items(&new.params).with_path(&args.source)?;
        params::require_items(&old.params).with_path(old_path)?;
    }
    compare(&old.params, &new.params, &filter, format, args, session)
}

struct LoadedParams {
    /// It is never freed, because freeing millions of values is slow and the process ends anyway.
    params: ManuallyDrop<Params>,
    /// Where to look for texts.
    archive: Option<Box<Archive>>,
}

fn load(
    input: Input,
    path: &Path,
    table: &TableChoice,
    session: &Session,
) -> error::Result<LoadedParams> {
    let (loaded, archive) = match input {
        Input::File(content) => (params::load_bytes(&content, table, session.threads()), None),
        Input::Archive(archive) => (load_from_archive(&archive, table, session), Some(archive)),
    };
    let params = loaded.with_path(path)?;

    for warning in params.warnings() {
        session.warn(&warning.with_path(path));
    }
    Ok(LoadedParams {
        params: ManuallyDrop::new(params),
        archive,
    })
}

fn load_from_archive(
    archive: &Archive,
    table: &TableChoice,
    session: &Session,
) -> error::Result<Params> {
    // Damage is reported first, since it may be why the file is missing.
    let found = params::find(archive);
    session.report_diagnostics(archive);
    let entry = found?;

    session.note_missing_checksums([&entry]);
    params::load_entry(&entry, table, session.threads())
}

fn export(source: &Params, filter: &EntryFilter, args: &Args, session: &Session) -> Result<()> {
    let layout = Layout::indented_if(args.pretty);

    if !filter.is_empty() || args.split.is_some() {
        params::require_items(source).with_path(&args.source)?;
    }
    if !source.has_items() {
        source
            .check_layout(&[source.as_item()], layout)
            .with_path(&args.source)?;
        let is_empty = source.as_item().field().items().next().is_none();
        return write_json(is_empty, args, session, |out| {
            source.write_json(layout, out)
        });
    }

    let chosen =
        params::select(source, filter).map_err(|error| name_source_if_limit(error, args))?;
    session.fail_each(&chosen.unmatched);
    if chosen.entries.is_empty() && !filter.is_empty() {
        return Ok(());
    }

    source
        .check_layout(&chosen.entries, layout)
        .with_path(&args.source)?;

    if let Some(folder) = &args.split {
        session.clean_up_on_interrupt();
        let report = params::split(
            &chosen.entries,
            folder,
            &session.inputs,
            layout,
            session.threads(),
        )?;
        session.report_and_summarize("wrote", &report);
    } else {
        write_json(chosen.entries.is_empty(), args, session, |out| {
            write_items(&chosen.entries, layout, session.threads(), out)
        })?;
    }
    Ok(())
}

/// Writes to the named output. `is_empty` says that the JSON has no entries, though it has bytes.
fn write_json(
    is_empty: bool,
    args: &Args,
    session: &Session,
    write: impl FnOnce(&mut Output) -> error::Result<()>,
) -> Result<()> {
    let mut output = NamedOutput::open(args.output(), args.force.downgrades(), session)?;
    if is_empty {
        output.mark_empty();
    }
    output.write(write)?;
    Ok(output.finish()?)
}

fn compare(
    old: &Params,
    new: &Params,
    filter: &EntryFilter,
    format: TextFormat,
    args: &Args,
    session: &Session,
) -> Result<()> {
    let chosen = params::select_versions(old, new, filter)
        .map_err(|error| name_source_if_limit(error, args))?;
    session.fail_each(&chosen.unmatched);
    if chosen.entries.is_empty() && !filter.is_empty() {
        return Ok(());
    }

    let entries = &chosen.entries;
    let written = write_to(args.output(), args.force.downgrades(), session, |out| {
        let written = if format == TextFormat::JsonLines {
            params::write_differences(entries, DiffFormat::Json, &mut AsciiJson::new(out))
        } else {
            params::write_differences(entries, DiffFormat::Text, out)
        };
        written.map_err(|error| name_source_if_limit(error, args))
    });
    let differs = match &written {
        Ok(tally) => tally.has_differences(),
        // Only a difference is ever written, so a closed pipe proves one.
        Err(error) => error.kind() == ErrorKind::ClosedPipe,
    };
    if differs {
        session.record_negative_result();
    }

    let tally = written?;
    // After a failure the counts would be of only a part, and zeros would read as "no changes".
    if session.outcome() == Outcome::Complete {
        session.print_status(format_args!(
            "entries: {} added, {} changed, {} removed",
            tally.added, tally.changed, tally.removed
        ));
    }
    Ok(())
}

/// Names the source in an error about a limit, which the data exceeded. Any other error is about a
/// pattern or the output.
fn name_source_if_limit(error: Error, args: &Args) -> Error {
    match error.kind() {
        ErrorKind::Limit => error.with_path(&args.source),
        _ => error,
    }
}
