//! `depack params`

use std::ffi::OsString;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::args::{self, OldOptions, SourceOptions};
use super::open::{Input, Opener};
use super::output::{AsciiJson, write_to};
use super::session::Session;
use crate::archive::Archive;
use crate::convert::params::{DiffForm, Layout, Params, Table, write_items};
use crate::error::{self, At, Error, ErrorKind};
use crate::game::{DEFAULT_LANGUAGE, Texts};
use crate::ops::params::{self, Filter, Versions};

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

    /// An entry's name or a glob, or else an index or a display name [default: every entry]
    #[arg(value_name = "NAME")]
    names: Vec<OsString>,

    /// Only entries of this type, such as Ship or Gun; may be repeated
    #[arg(long = "type", value_name = "TYPE")]
    kinds: Vec<String>,

    /// The language of display names: a folder in the build's res/texts
    #[arg(long, default_value = DEFAULT_LANGUAGE)]
    lang: String,

    /// This region's table as it is stored, not merged over the base
    #[arg(long)]
    region: Option<String>,

    /// The file's whole root, whatever its shape
    #[arg(long, conflicts_with = "region")]
    raw: bool,

    /// Indent the JSON
    #[arg(long, conflicts_with = "old")]
    pretty: bool,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", value_parser = args::path())]
    output: Option<PathBuf>,

    /// Write each entry to DIR/<type>/<name>.json
    #[arg(long, value_name = "DIR", value_parser = args::path(), conflicts_with_all = ["output", "old"])]
    split: Option<PathBuf>,

    /// Print the values that changed since OLD, a source or a file
    #[arg(long = "diff", value_name = "OLD", value_parser = args::path())]
    old: Option<PathBuf>,

    /// With --diff, one JSON object for each change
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
    pub fn compares(&self) -> bool {
        self.old.is_some()
    }

    fn table(&self) -> Table {
        if self.raw {
            return Table::Raw;
        }
        match &self.region {
            Some(region) => Table::Region(region.clone()),
            None => Table::Base,
        }
    }

    /// Display names are those of the first source that has texts.
    fn filter(&self, sources: &[&Loaded], session: &Session) -> error::Result<Filter> {
        let mut filter = Filter {
            names: args::to_bytes(&self.names),
            kinds: self.kinds.clone(),
        };
        let texts = || {
            let archives = sources
                .iter()
                .filter_map(|source| source.archive.as_deref());
            archives
                .map(|archive| Texts::load(archive, &self.lang))
                .inspect(|texts| session.warn_each(texts.warnings()))
                .find(|texts| !texts.is_empty())
                .unwrap_or_default()
        };

        let tables: Vec<&Params> = sources.iter().map(|source| &*source.params).collect();
        filter
            .resolve_aliases(&tables, texts)
            .map_err(|error| blame_limit(error, self))?;
        Ok(filter)
    }

    fn output(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new("-"))
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let table = args.table();
    let mut opener = Opener::new(session);

    let input = opener.archive_or_file(&args.source, &args.options)?;
    let new = load(input, &args.source, &table, session)?;
    let Some(old_path) = &args.old else {
        let filter = args.filter(&[&new], session)?;
        return export(&new.params, &filter, args, session);
    };

    let input = opener.archive_or_file(old_path, &args.old_options.to_source())?;
    let old = load(input, old_path, &table, session)?;
    let filter = args.filter(&[&new, &old], session)?;
    compare(&old.params, old_path, &new.params, &filter, args, session)
}

struct Loaded {
    /// Never freed: the process ends with it, and freeing its millions of parts is slow.
    params: ManuallyDrop<Params>,
    /// Where to look for texts.
    archive: Option<Box<Archive>>,
}

fn load(input: Input, path: &Path, table: &Table, session: &Session) -> error::Result<Loaded> {
    let (loaded, archive) = match input {
        Input::File(content) => (params::load_bytes(&content, table, session.threads()), None),
        Input::Archive(archive) => (load_from_archive(&archive, table, session), Some(archive)),
    };
    let params = loaded.at(path)?;

    for warning in params.warnings() {
        session.warn(&warning.at(path));
    }
    Ok(Loaded {
        params: ManuallyDrop::new(params),
        archive,
    })
}

fn load_from_archive(archive: &Archive, table: &Table, session: &Session) -> error::Result<Params> {
    // Damage is reported first, since it may be why the file is missing.
    let found = params::find(archive);
    session.report_findings(archive);
    let entry = found?;

    session.note_unchecked([&entry]);
    params::load_entry(&entry, table, session.threads())
}

fn export(source: &Params, filter: &Filter, args: &Args, session: &Session) -> Result<()> {
    let layout = Layout::indented_if(args.pretty);

    if !filter.wants_everything() || args.split.is_some() {
        params::require_items(source).at(&args.source)?;
    }
    if !source.has_items() {
        source
            .check_layout(&[source.as_item()], layout)
            .at(&args.source)?;
        write_to(args.output(), args.force.downgrades(), session, |out| {
            source.write_json(layout, out)
        })?;
        return Ok(());
    }

    let chosen = params::choose(source, filter).map_err(|error| blame_limit(error, args))?;
    session.fail_each(&chosen.unmatched);
    if chosen.entries.is_empty() && !filter.wants_everything() {
        return Ok(());
    }

    source
        .check_layout(&chosen.entries, layout)
        .at(&args.source)?;

    if let Some(folder) = &args.split {
        session.clean_up_on_interrupt();
        let report = params::split(&chosen.entries, folder, layout, session.threads())?;
        session.conclude("wrote", &report);
    } else {
        write_to(args.output(), args.force.downgrades(), session, |out| {
            write_items(&chosen.entries, layout, session.threads(), out)
        })?;
    }
    Ok(())
}

fn compare(
    old: &Params,
    old_path: &Path,
    new: &Params,
    filter: &Filter,
    args: &Args,
    session: &Session,
) -> Result<()> {
    if !filter.wants_everything() {
        params::require_items(new).at(&args.source)?;
        params::require_items(old).at(old_path)?;
    }

    let chosen =
        params::choose_versions(old, new, filter).map_err(|error| blame_limit(error, args))?;
    session.fail_each(&chosen.unmatched);
    if chosen.entries.is_empty() && !filter.wants_everything() {
        return Ok(());
    }
    print_differences(&chosen.entries, args, session)
}

fn print_differences(entries: &[Versions<'_>], args: &Args, session: &Session) -> Result<()> {
    let written = write_to(args.output(), args.force.downgrades(), session, |out| {
        let written = if args.json {
            params::write_differences(entries, DiffForm::Json, &mut AsciiJson::new(out))
        } else {
            params::write_differences(entries, DiffForm::Text, out)
        };
        written.map_err(|error| blame_limit(error, args))
    });
    let differs = match &written {
        Ok(tally) => tally.has_differences(),
        // Only a difference is ever written, so a closed pipe proves one.
        Err(error) => error.kind() == ErrorKind::ClosedPipe,
    };
    if differs {
        session.answer_no();
    }

    let tally = written?;
    session.summary(format_args!(
        "entries: {} added, {} changed, {} removed",
        tally.added, tally.changed, tally.removed
    ));
    Ok(())
}

/// A limit is the data's doing. Any other failure is about a pattern or the output.
fn blame_limit(error: Error, args: &Args) -> Error {
    match error.kind() {
        ErrorKind::Limit => error.at(&args.source),
        _ => error,
    }
}
