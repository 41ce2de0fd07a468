//! `depack ls`

use std::collections::BTreeSet;
use std::io::{self, Write};

use anyhow::Result;

use super::args::{PatternArgs, SourceArgs};
use super::output::{Lines, json_line, stdout};
use super::session::Session;
use super::{open, tree};
use crate::archive::Entry;
use crate::text::Escaped;

/// List files, sorted by path
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  depack ls GAME gui/flags\n  depack ls GAME \"*.xml\" --json > listing.jsonl")]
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
    let (patterns, archive) = (args.patterns.resolve()?, open::archive(&args.source, session)?);
    let entries = session.select(&archive, &patterns)?;
    match args {
        Args { long: true, .. } => long(&entries, args.null),
        Args { tree: true, .. } => tree::print(&entries),
        Args { json: true, .. } => json(&entries),
        Args { csv: true, .. } => csv(&entries),
        Args { volumes: true, .. } => volumes(&entries, args.null),
        _ => paths(&entries, "", args.null),
    }?;
    Ok(())
}

fn each(entries: &[Entry<'_>], mut print: impl FnMut(&Entry<'_>, &[u8]) -> io::Result<()>) -> io::Result<()> {
    let mut path = Vec::new();
    entries.iter().try_for_each(|entry| {
        entry.path_into(&mut path);
        print(entry, &path)
    })
}

pub fn paths(entries: &[Entry<'_>], prefix: &str, nul: bool) -> io::Result<()> {
    let mut lines = Lines::new(nul);
    each(entries, |_, path| lines.write(prefix, path))?;
    lines.finish()
}

fn long(entries: &[Entry<'_>], nul: bool) -> io::Result<()> {
    let digits = |number: u64| number.checked_ilog10().unwrap_or(0) as usize + 1;
    let [size_width, packed_width, codec_width] = entries.iter().map(Entry::blob).fold([1; 3], |widths, blob| {
        let own = [digits(blob.size.unwrap_or(0)), digits(blob.packed_size), blob.codec.name().len()];
        [0, 1, 2].map(|column| widths[column].max(own[column]))
    });
    let (mut lines, mut number) = (Lines::new(nul), itoa::Buffer::new());
    each(entries, |entry, path| {
        let blob = entry.blob();
        let (size, packed, codec) =
            (blob.size.map_or("-", |size| number.format(size)), blob.packed_size, blob.codec.name());
        lines.write(&format!("{size:>size_width$}  {packed:>packed_width$}  {codec:codec_width$}  "), path)
    })?;
    lines.finish()
}

fn json(entries: &[Entry<'_>]) -> io::Result<()> {
    let mut out = stdout();
    each(entries, |entry, path| json_line(&mut out, &entry.row(path)))?;
    out.flush()
}

fn csv(entries: &[Entry<'_>]) -> io::Result<()> {
    let mut out = csv::Writer::from_writer(stdout());
    // The crate's own conversion would hide that the pipe was closed.
    let io_error = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    };
    out.write_record(["path", "size", "packed_size", "codec", "checksum", "volume", "offset"]).map_err(io_error)?;
    each(entries, |entry, path| {
        let blob = entry.blob();
        let checksum = blob.checksum.map(|checksum| checksum.to_string());
        let volume = blob.volume.map(|volume| cell(entry.archive.volume_name(volume)));
        out.serialize((cell(path), blob.size, blob.packed_size, blob.codec.name(), checksum, volume, blob.offset))
            .map_err(io_error)
    })?;
    out.flush()
}

/// An apostrophe keeps a spreadsheet from running a name as a formula.
fn cell(name: &[u8]) -> String {
    let text = Escaped(name).to_string();
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

fn volumes(entries: &[Entry<'_>], nul: bool) -> io::Result<()> {
    let names: BTreeSet<_> =
        entries.iter().filter_map(|entry| Some(entry.archive.volume_name(entry.blob().volume?))).collect();
    let mut lines = Lines::new(nul);
    names.into_iter().try_for_each(|name| lines.write("", name))?;
    lines.finish()
}
