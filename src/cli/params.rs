//! `depack params`

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::args::{self, OldOptions, SourceOptions};
use super::open::{Input, Opener};
use super::output::write_to;
use super::session::{Session, Status};
use crate::archive::Archive;
use crate::convert::params::{self, Item, Params, Table};
use crate::error::{At, ErrorKind, error};
use crate::merge::merge;
use crate::ops::split_params;
use crate::select::{Paths, Patterns};
use crate::text::Escaped;

/// Wargaming's name for the file, then Lesta's two.
const FILES: [&str; 3] = [
    "content/GameParams.data",
    "content/GameParams_py2.data",
    "content/GameParams_py3.data",
];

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

    /// An entry's name, or a glob [default: every entry]
    #[arg(value_name = "NAME")]
    names: Vec<OsString>,

    /// Only entries of this type, such as Ship or Gun; may be repeated
    #[arg(long = "type", value_name = "TYPE")]
    kinds: Vec<String>,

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

    #[command(flatten)]
    options: SourceOptions,

    #[command(flatten)]
    old_options: OldOptions,
}

impl Args {
    pub fn compares(&self) -> bool {
        self.old.is_some()
    }

    fn selects(&self) -> bool {
        !self.names.is_empty() || !self.kinds.is_empty()
    }
}

/// One name, with its entry in the old and in the new table.
type Versions<'a> = (Option<Item<'a>>, Option<Item<'a>>);

struct Names<'a>(Vec<Versions<'a>>);

fn name<'a>((old, new): &Versions<'a>) -> &'a str {
    new.or(*old).map_or("", |item| item.name)
}

impl Paths for Names<'_> {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        name(&self.0[position]).as_bytes().clone_into(path);
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let table = if args.raw {
        Table::Raw
    } else {
        args.region.clone().map_or(Table::Base, Table::Region)
    };
    let mut opener = Opener::new(session);
    let new = load(&args.source, &args.options, &table, &mut opener, session)?;
    let old = args.old.as_ref().map(|old| {
        load(
            old,
            &args.old_options.to_source(),
            &table,
            &mut opener,
            session,
        )
    });
    let old = old.transpose()?;
    let output = args.output.as_deref().unwrap_or(Path::new("-"));

    if !new.has_items() || old.as_ref().is_some_and(|old| !old.has_items()) {
        ensure!(
            !args.selects() && args.split.is_none(),
            "{}: its root has no named entries",
            args.source.display()
        );
        return match old {
            Some(old) => diff(
                &[(Some(old.as_item()), Some(new.as_item()))],
                output,
                session,
            ),
            None => Ok(write_to(output, session, |out| {
                new.write(args.pretty, out)
            })?),
        };
    }
    let all = merge(
        old.iter().flat_map(Params::items),
        new.items(),
        |old, new| old.name.cmp(new.name),
    );
    let selected = select(&Names(all.collect()), args, session)?;
    if selected.is_empty() && args.selects() {
        return Ok(());
    } else if old.is_some() {
        return diff(&selected, output, session);
    }
    let items: Vec<_> = selected.into_iter().filter_map(|(_, new)| new).collect();
    match &args.split {
        Some(folder) => {
            session.clean_up_on_interrupt();
            session.conclude(
                "wrote",
                &split_params::run(&items, folder, args.pretty, session.threads())?,
            );
        }
        None => write_to(output, session, |out| {
            new.write_items(&items, args.pretty, session.threads(), out)
        })?,
    }
    Ok(())
}

fn load(
    path: &Path,
    options: &SourceOptions,
    table: &Table,
    opener: &mut Opener<'_>,
    session: &Session,
) -> Result<Params> {
    let document = match opener.archive_or_file(path, options)? {
        Input::File(content) => params::parse(&content),
        Input::Archive(archive) => from_archive(&archive, session),
    };
    Ok(document
        .and_then(|document| Params::new(document, table))
        .at(path)?)
}

fn from_archive(archive: &Archive, session: &Session) -> crate::Result<params::Document> {
    let entry = FILES.iter().find_map(|file| archive.find(file).ok());
    session.report_findings(archive);
    let entry = entry.ok_or_else(|| error!(NotFound, "it has no {}", FILES[0]))?;
    session.note_unchecked([&entry]);
    let parse =
        || crate::convert::check_size(entry.weight()).and_then(|()| params::parse(&entry.read()?));
    parse().map_err(|error| entry.blame(error))
}

/// Reports each name and type that selects nothing.
fn select<'a>(all: &Names<'a>, args: &Args, session: &Session) -> Result<Vec<Versions<'a>>> {
    let patterns = if args.names.is_empty() {
        Patterns::all()
    } else {
        Patterns::any_of(args::to_bytes(&args.names))
    };
    let (positions, unmatched) = patterns.apply(all)?;
    unmatched.iter().for_each(|error| session.fail(error));
    let mut selected: Vec<_> = positions
        .into_iter()
        .map(|position| all.0[position])
        .collect();

    let kinds = |&(old, new): &Versions<'a>| {
        [old, new]
            .into_iter()
            .flatten()
            .filter_map(|item| item.kind())
    };
    let known: BTreeSet<_> = selected.iter().flat_map(kinds).collect();
    for wanted in args
        .kinds
        .iter()
        .filter(|_| !selected.is_empty() || args.names.is_empty())
    {
        if !known.iter().any(|kind| kind.eq_ignore_ascii_case(wanted)) {
            let hint = format!(
                "the types are: {}",
                Vec::from_iter(known.iter().copied()).join(", ")
            );
            session.fail(&error!(NotFound, "no entry has the type {wanted}").with_hint(hint));
        }
    }
    let is_wanted = |kind: &str| {
        args.kinds
            .iter()
            .any(|wanted| wanted.eq_ignore_ascii_case(kind))
    };
    selected.retain(|versions| args.kinds.is_empty() || kinds(versions).any(is_wanted));
    Ok(selected)
}

fn diff(entries: &[Versions<'_>], output: &Path, session: &Session) -> Result<()> {
    let (mut added, mut changed, mut removed) = (0, 0, 0);
    let written = write_to(output, session, |out| {
        let mut out = BufWriter::new(out);
        for versions in entries {
            let (word, count) = match versions {
                (Some(old), Some(new)) => {
                    changed += usize::from(new.diff(old, &mut out)?);
                    continue;
                }
                (None, _) => ("added", &mut added),
                (_, None) => ("removed", &mut removed),
            };
            *count += 1;
            writeln!(out, "{word}: {}", Escaped(name(versions).as_bytes()))?;
        }
        Ok(out.flush()?)
    });
    // Only a difference is ever written, so a closed pipe proves one.
    if added + changed + removed > 0
        || written
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::ClosedPipe)
    {
        session.earn(Status::No);
    }
    written?;
    session.summary(format_args!(
        "entries: {added} added, {changed} changed, {removed} removed"
    ));
    Ok(())
}
