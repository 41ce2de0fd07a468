//! `depack diff`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use indicatif::HumanBytes;
use serde::Serialize;

use super::args::{self, OldOptions, PatternArgs, SourceOptions};
use super::open::Opener;
use super::output::{Lines, json_line};
use super::session::{Session, Status};
use crate::format::listing::{JsonPath, Row};
use crate::ops::compare::{Pair, Union};
use crate::select::Paths;

/// The letter of each sort of change, and its word in the summary.
const CHANGES: [(&str, &str); 3] = [("A", "added"), ("M", "modified"), ("D", "deleted")];

/// List the files that were added, modified or deleted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack diff listing.jsonl GAME\n  depack diff GAME GAME --old-build 1001 content"
)]
pub struct Args {
    /// A source, or a listing saved from `ls --json`
    #[arg(value_parser = args::path())]
    old: PathBuf,

    /// A source, or a listing saved from `ls --json`
    #[arg(value_parser = args::path())]
    new: PathBuf,

    #[command(flatten)]
    patterns: PatternArgs,

    /// One JSON object a change, with the old and the new row of the listing
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    new_options: SourceOptions,

    #[command(flatten)]
    old_options: OldOptions,
}

#[derive(Serialize)]
struct Change<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    change: &'a str,
    old: Option<Row<'a>>,
    new: Option<Row<'a>>,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    ensure!(
        !(args::is_dash(&args.old) && args::is_dash(&args.new)),
        "only one side can be standard input"
    );
    let (patterns, mut opener) = (args.patterns.resolve()?, Opener::new(session));
    let new = opener.comparable(&args.new, &args.new_options)?;
    let old = opener.comparable(&args.old, &args.old_options.to_source())?;
    let (mut old_rows, mut new_rows) = (Vec::new(), Vec::new());
    let union = Union::new(
        old.side(&args.old, &mut old_rows, session)?,
        new.side(&args.new, &mut new_rows, session)?,
    );

    let found = union.differences(&patterns, session.threads())?;
    found
        .unmatched
        .iter()
        .chain(&found.failures)
        .for_each(|error| session.fail(error));
    if !found.changed.is_empty() {
        session.earn(Status::No);
    }
    let (mut lines, mut path, mut totals) = (Lines::new(false), Vec::new(), [(0, 0_u64); 3]);
    for position in found.changed {
        let Pair { old, new } = union.pair(position);
        union.path_into(position, &mut path);
        let (old, new) = (
            old.map(|old| union.old.row(old as usize, &path)),
            new.map(|new| union.new.row(new as usize, &path)),
        );
        let sort = usize::from(old.is_some()) + usize::from(new.is_none());
        let size = new
            .as_ref()
            .or(old.as_ref())
            .and_then(|row| row.size.or(row.packed_size))
            .unwrap_or(0);
        totals[sort] = (totals[sort].0 + 1, totals[sort].1.saturating_add(size));
        let change = CHANGES[sort].0;
        if args.json {
            json_line(
                &mut lines.out,
                &Change {
                    path: JsonPath::new(&path),
                    change,
                    old,
                    new,
                },
            )?;
        } else {
            lines.write(&format!("{change}\t"), &path)?;
        }
    }
    lines.finish()?;
    let parts = totals
        .iter()
        .zip(CHANGES)
        .map(|(&(files, bytes), (_, word))| format!("{files} {word} ({})", HumanBytes(bytes)));
    session.summary(parts.collect::<Vec<_>>().join(", "));
    Ok(())
}
