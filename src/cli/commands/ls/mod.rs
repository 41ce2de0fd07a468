//! `depack ls`

mod csv;
mod long;
mod outline;
mod pages;
mod tree;

use std::collections::BTreeSet;

use anyhow::Result;

use crate::archive::Entry;
use crate::cli::args::{PatternArgs, SourceArgs};
use crate::cli::open;
use crate::cli::session::Session;
use crate::cli::write::{Ending, Lines, json_line};
use crate::ops::outline::{Item, outline};
use outline::Units;
use pages::Listing;

/// List files, sorted by path
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack ls GAME gui/flags\n  depack ls GAME --depth 1 -l --human\n  depack ls GAME \"*.xml\" --json > listing.jsonl"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    patterns: PatternArgs,

    /// Show size, packed size and codec
    #[arg(short, long, group = "form")]
    long: bool,

    /// Draw the folders as a tree
    #[arg(long, group = "form")]
    tree: bool,

    /// One JSON object a line, which `diff` can read back
    #[arg(long, group = "form")]
    json: bool,

    /// The columns of --json, under a header row
    #[arg(long, group = "form")]
    csv: bool,

    /// List the volumes that the selection needs
    #[arg(long, group = "form")]
    volumes: bool,

    /// End each name with NUL, and do not escape it
    #[arg(short = '0', long, conflicts_with_all = ["tree", "json", "csv"])]
    null: bool,

    /// Stop N levels below what is named, and sum up each folder there
    #[arg(long, value_name = "N", conflicts_with = "volumes")]
    depth: Option<usize>,

    /// Give sizes in KiB, MiB and GiB; implies -l, unless --tree is given
    #[arg(long, conflicts_with_all = ["json", "csv", "volumes"])]
    human: bool,
}

impl Args {
    fn ending(&self) -> Ending {
        if self.null {
            Ending::Nul
        } else {
            Ending::Newline
        }
    }

    fn units(&self) -> Units {
        if self.human {
            Units::Human
        } else {
            Units::Bytes
        }
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let patterns = args.patterns.resolve(&session.inputs)?;
    let archive = open::archive(&args.source, session)?;

    if args.depth.is_some() || args.human {
        let entries = session.select(&archive, &patterns)?;
        let depth = args.depth.unwrap_or(usize::MAX);
        print_outline(args, &outline(entries, &patterns, depth))?;
    } else if patterns.is_unrestricted() {
        // Building the catalog is what finds any damage.
        archive.catalog();
        session.report_diagnostics(&archive);
        print(args, Listing::Everything(&archive))?;
    } else {
        let entries = session.select(&archive, &patterns)?;
        print(args, Listing::Selected(&entries))?;
    }
    open::leave_to_exit(archive);
    Ok(())
}

fn print(args: &Args, listing: Listing<'_>) -> Result<()> {
    let ending = args.ending();
    match args {
        Args { long: true, .. } => long::print(listing, ending),
        Args { tree: true, .. } => tree::print(listing),
        Args { json: true, .. } => print_json(listing),
        Args { csv: true, .. } => csv::print(listing),
        Args { volumes: true, .. } => print_volumes(listing, ending),
        _ => print_plain(listing, "", ending),
    }
}

fn print_outline(args: &Args, items: &[Item<'_>]) -> Result<()> {
    match args {
        Args { tree: true, .. } => tree::print_outline(items, args.units()),
        Args { json: true, .. } => outline::print_json(items),
        Args { csv: true, .. } => csv::print_outline(items),
        _ if args.long || args.human => outline::print_long(items, args.units(), args.ending()),
        _ => outline::print_plain(items, args.ending()),
    }
}

pub fn print_paths(entries: &[Entry<'_>], prefix: &str, ending: Ending) -> Result<()> {
    print_plain(Listing::Selected(entries), prefix, ending)
}

fn print_plain(listing: Listing<'_>, prefix: &str, ending: Ending) -> Result<()> {
    pages::print_rows(listing, |_, path, out| {
        ending.append_record(out, prefix, path);
        Ok(())
    })
}

fn print_json(listing: Listing<'_>) -> Result<()> {
    pages::print_rows(listing, |entry, path, out| json_line(out, &entry.row(path)))
}

fn print_volumes(listing: Listing<'_>, ending: Ending) -> Result<()> {
    let mut names = BTreeSet::new();
    for entry in listing.entries() {
        if let Some(volume) = entry.blob().volume {
            names.insert(entry.archive.volume_name(volume));
        }
    }

    let mut lines = Lines::new(ending);
    for name in names {
        lines.write("", name)?;
    }
    Ok(lines.finish()?)
}
