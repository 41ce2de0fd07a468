//! Implements `depack ls`, which lists the files of a source in one of several formats.

mod csv;
mod outline;
mod pages;
mod tree;

use std::collections::BTreeSet;
use std::io::Write;

use anyhow::Result;

use crate::archive::Entry;
use crate::cli::args::{Assets, PatternArgs, SourceArgs};
use crate::cli::open;
use crate::cli::session::Session;
use crate::cli::ship_option::ShipOption;
use crate::cli::write::{RecordWriter, Terminator, json_line};
use crate::ops::outline::{OutlineItem, outline};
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

    #[command(flatten)]
    ship: ShipOption,

    #[command(flatten)]
    assets: Assets,

    /// Show size, packed size and codec
    #[arg(short, long, group = "format")]
    long: bool,

    /// Draw the folders as a tree
    #[arg(long, group = "format")]
    tree: bool,

    /// Print one line of JSON for each file; `diff` can read this listing later
    #[arg(long, group = "format")]
    json: bool,

    /// Print CSV, with the same columns as --json
    #[arg(long, group = "format")]
    csv: bool,

    /// List the .pkg files that hold the selected files
    #[arg(long, group = "format")]
    volumes: bool,

    /// End each name with NUL, and do not escape it
    #[arg(short = '0', long, conflicts_with_all = ["tree", "json", "csv"])]
    null: bool,

    /// Go only N levels deep, and show the totals of each folder at that level
    #[arg(long, value_name = "N", conflicts_with = "volumes")]
    depth: Option<usize>,

    /// Show sizes in KiB, MiB and GiB; implies -l, unless --tree is given
    #[arg(long, conflicts_with_all = ["json", "csv", "volumes"])]
    human: bool,
}

impl Args {
    fn terminator(&self) -> Terminator {
        if self.null {
            Terminator::Nul
        } else {
            Terminator::Newline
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
    let mut archive = open::archive(&args.source, session)?;
    let patterns = args.ship.restrict(patterns, &archive, session)?;
    archive.add_records(&args.assets.scope(&patterns))?;

    if args.depth.is_some() || args.human {
        let entries = session.select(&archive, &patterns)?;
        let depth = args.depth.unwrap_or(usize::MAX);
        print_outline(args, &outline(entries, &patterns, depth))?;
    } else if patterns.is_unrestricted() {
        session.check_indexes(&archive);
        print(args, Listing::Everything(&archive))?;
    } else {
        let entries = session.select(&archive, &patterns)?;
        print(args, Listing::Selected(&entries))?;
    }
    open::leak(archive);
    Ok(())
}

fn print(args: &Args, listing: Listing<'_>) -> Result<()> {
    let terminator = args.terminator();
    match args {
        Args { long: true, .. } => print_long(listing, terminator),
        Args { tree: true, .. } => tree::print(listing),
        Args { json: true, .. } => print_json(listing),
        Args { csv: true, .. } => csv::print(listing),
        Args { volumes: true, .. } => print_volumes(listing, terminator),
        _ => print_plain(listing, terminator),
    }
}

fn print_outline(args: &Args, items: &[OutlineItem<'_>]) -> Result<()> {
    match args {
        Args { tree: true, .. } => tree::print_outline(items, args.units()),
        Args { json: true, .. } => outline::print_json(items),
        Args { csv: true, .. } => csv::print_outline(items),
        _ if args.long || args.human => outline::print_long(items, args.units(), args.terminator()),
        _ => outline::print_plain(items, args.terminator()),
    }
}

/// Prints the path of each entry on a line of its own.
pub fn print_paths(entries: &[Entry<'_>]) -> Result<()> {
    print_plain(Listing::Selected(entries), Terminator::Newline)
}

fn print_plain(listing: Listing<'_>, terminator: Terminator) -> Result<()> {
    pages::print_rows(listing, |_, path, out| {
        terminator.append_record(out, "", path);
        Ok(())
    })
}

fn print_json(listing: Listing<'_>) -> Result<()> {
    pages::print_rows(listing, |entry, path, out| {
        json_line(out, &entry.listing_row(path))
    })
}

fn print_volumes(listing: Listing<'_>, terminator: Terminator) -> Result<()> {
    let mut names = BTreeSet::new();
    for entry in listing.entries() {
        if let Some(volume) = entry.blob().volume {
            names.insert(entry.archive.volume_name(volume));
        }
    }

    let mut lines = RecordWriter::new(terminator);
    for name in names {
        lines.write("", name)?;
    }
    Ok(lines.finish()?)
}

/// Prints each path after its size, its packed size and its codec.
fn print_long(listing: Listing<'_>, terminator: Terminator) -> Result<()> {
    let mut size_width = 0;
    let mut packed_width = 0;
    let mut codec_width = 0;
    for entry in listing.entries() {
        let blob = entry.blob();
        size_width = size_width.max(digit_count(blob.size.unwrap_or(0)));
        packed_width = packed_width.max(digit_count(blob.packed_size));
        codec_width = codec_width.max(blob.codec.name().len());
    }

    pages::print_rows(listing, |entry, path, out| {
        let blob = entry.blob();
        let mut digits = itoa::Buffer::new();
        let size = match blob.size {
            Some(size) => digits.format(size),
            None => "-",
        };
        let mut packed_digits = itoa::Buffer::new();
        let packed = match blob.listed_packed_size() {
            Some(size) => packed_digits.format(size),
            None => "-",
        };
        let codec = blob.codec.name();

        write!(
            out,
            "{size:>size_width$}  {packed:>packed_width$}  {codec:codec_width$}  "
        )?;
        terminator.append_record(out, "", path);
        Ok(())
    })
}

fn digit_count(number: u64) -> usize {
    number.checked_ilog10().unwrap_or(0) as usize + 1
}
