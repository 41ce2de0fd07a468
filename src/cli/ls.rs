//! `depack ls`

use std::collections::BTreeSet;
use std::io::{self, Write};

use anyhow::Result;

use super::args::{PatternArgs, SourceArgs};
use super::output::{Lines, append_record, json_line, stdout};
use super::session::Session;
use super::{open, tree};
use crate::archive::Entry;
use crate::text::Escaped;

const PAGE_ROWS: usize = 512;
/// About the length of one of the game's paths.
const ROW_SIZE: usize = 128;
/// How much text may wait for its turn.
const WAITING: u64 = 3 << 20;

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
    let (patterns, archive) = (
        args.patterns.resolve()?,
        open::archive(&args.source, session)?,
    );
    let entries = session.select(&archive, &patterns)?;
    match args {
        Args { long: true, .. } => long(&entries, args.null),
        Args { tree: true, .. } => Ok(tree::print(&entries)?),
        Args { json: true, .. } => each(&entries, |entry, path, out| {
            json_line(out, &entry.row(path))
        }),
        Args { csv: true, .. } => csv(&entries),
        Args { volumes: true, .. } => Ok(volumes(&entries, args.null)?),
        _ => paths(&entries, "", args.null),
    }
}

/// Renders pages of entries on all threads, and prints them in order.
fn pages(
    entries: &[Entry<'_>],
    render: impl Fn(&[Entry<'_>], &mut Vec<u8>) -> io::Result<()> + Sync,
) -> Result<()> {
    let Some(first) = entries.first() else {
        return Ok(());
    };
    let (pages, mut out): (Vec<_>, _) = (entries.chunks(PAGE_ROWS).collect(), stdout());
    let render = |_: &mut (), page: &&[Entry<'_>]| {
        let mut text = Vec::with_capacity(page.len() * ROW_SIZE);
        render(page, &mut text).map(|()| text)
    };
    let weight = |page: &&[Entry<'_>]| (page.len() * ROW_SIZE) as u64;
    let printed = first.archive.threads.ordered(
        &pages,
        WAITING,
        weight,
        || (),
        render,
        |_, text| Ok(out.write_all(&text?)?),
    );
    printed.map_err(|error| error.about("standard output"))?;
    Ok(out.flush()?)
}

fn each(
    entries: &[Entry<'_>],
    render: impl Fn(&Entry<'_>, &[u8], &mut Vec<u8>) -> io::Result<()> + Sync,
) -> Result<()> {
    pages(entries, |page, out| {
        Entry::for_each_path(page, |entry, path| render(entry, path, out))
    })
}

pub fn paths(entries: &[Entry<'_>], prefix: &str, nul: bool) -> Result<()> {
    each(entries, |_, path, out| {
        append_record(out, prefix, path, nul);
        Ok(())
    })
}

fn long(entries: &[Entry<'_>], nul: bool) -> Result<()> {
    let digits = |number: u64| number.checked_ilog10().unwrap_or(0) as usize + 1;
    let [size_width, packed_width, codec_width] =
        entries
            .iter()
            .map(Entry::blob)
            .fold([1; 3], |widths, blob| {
                let own = [
                    digits(blob.size.unwrap_or(0)),
                    digits(blob.packed_size),
                    blob.codec.name().len(),
                ];
                [0, 1, 2].map(|column| widths[column].max(own[column]))
            });
    each(entries, |entry, path, out| {
        let (blob, mut number) = (entry.blob(), itoa::Buffer::new());
        let (size, packed, codec) = (
            blob.size.map_or("-", |size| number.format(size)),
            blob.packed_size,
            blob.codec.name(),
        );
        write!(
            out,
            "{size:>size_width$}  {packed:>packed_width$}  {codec:codec_width$}  "
        )?;
        append_record(out, "", path, nul);
        Ok(())
    })
}

fn csv(entries: &[Entry<'_>]) -> Result<()> {
    let mut out = stdout();
    writeln!(out, "path,size,packed_size,codec,checksum,volume,offset")
        .and_then(|()| out.flush())?;
    pages(entries, |page, out| {
        let mut rows = csv::Writer::from_writer(out);
        Entry::for_each_path(page, |entry, path| {
            let blob = entry.blob();
            let checksum = blob.checksum.map(|checksum| checksum.to_string());
            let volume = blob
                .volume
                .map(|volume| cell(entry.archive.volume_name(volume)));
            rows.serialize((
                cell(path),
                blob.size,
                blob.packed_size,
                blob.codec.name(),
                checksum,
                volume,
                blob.offset,
            ))
        })?;
        rows.flush()
    })
}

/// An apostrophe keeps a spreadsheet from running a name as a formula.
fn cell(name: &[u8]) -> String {
    let text = Escaped(name).to_string();
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

fn volumes(entries: &[Entry<'_>], nul: bool) -> io::Result<()> {
    let names: BTreeSet<_> = entries
        .iter()
        .filter_map(|entry| Some(entry.archive.volume_name(entry.blob().volume?)))
        .collect();
    let mut lines = Lines::new(nul);
    names
        .into_iter()
        .try_for_each(|name| lines.write("", name))?;
    lines.finish()
}
