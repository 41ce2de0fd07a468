//! `depack ls`

mod csv;
mod long;
mod pages;
mod tree;

use std::collections::BTreeSet;

use anyhow::Result;

use super::args::{PatternArgs, SourceArgs};
use super::open;
use super::output::{Ending, Lines, json_line};
use super::session::Session;
use crate::archive::Entry;
use pages::Listing;

/// List files, sorted by path
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack ls GAME gui/flags\n  depack ls GAME \"*.xml\" --json > listing.jsonl"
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
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let patterns = args.patterns.resolve()?;
    let archive = open::archive(&args.source, session)?;

    if patterns.is_unrestricted() {
        // Building the catalog is what finds any damage.
        archive.catalog();
        session.report_findings(&archive);
        print(args, Listing::Everything(&archive))?;
    } else {
        let entries = session.select(&archive, &patterns)?;
        print(args, Listing::Selected(&entries))?;
    }
    open::leave_to_exit(archive);
    Ok(())
}

fn print(args: &Args, listing: Listing<'_>) -> Result<()> {
    let ending = if args.null {
        Ending::Nul
    } else {
        Ending::Newline
    };
    match args {
        Args { long: true, .. } => long::print(listing, ending),
        Args { tree: true, .. } => tree::print(listing),
        Args { json: true, .. } => print_json(listing),
        Args { csv: true, .. } => csv::print(listing),
        Args { volumes: true, .. } => print_volumes(listing, ending),
        _ => print_plain(listing, "", ending),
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
