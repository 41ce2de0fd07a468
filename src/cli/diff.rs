//! `depack diff`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use indicatif::HumanBytes;
use serde::Serialize;

use super::args::{self, OldOptions, PatternArgs, SourceOptions};
use super::open::{self, Opener};
use super::output::{Ending, Lines, json_line};
use super::session::{Session, Status};
use crate::format::listing::{JsonPath, Row};
use crate::ops::compare::{self, Change, ChangeKind, Diff, Total, Totals};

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

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let both_are_stdin = args::is_dash(&args.old) && args::is_dash(&args.new);
    ensure!(!both_are_stdin, "only one side can be standard input");
    let patterns = args.patterns.resolve()?;

    // The new side is opened first, because its passphrase also serves the old.
    let mut opener = Opener::new(session);
    let new = opener.comparable(&args.new, &args.new_options)?;
    let old = opener.comparable(&args.old, &args.old_options.to_source())?;
    let old_side = open::side(&old, session)?;
    let new_side = open::side(&new, session)?;

    let diff = compare::diff(old_side, new_side, &patterns, session.threads())?;
    session.fail_each(&diff.unmatched);
    session.fail_each(&diff.failures);
    if diff.has_changes() {
        session.earn(Status::No);
    }

    print_changes(&diff, args)?;
    session.summary(summary(&diff.totals()));
    Ok(())
}

fn print_changes(diff: &Diff<'_>, args: &Args) -> Result<()> {
    let mut lines = Lines::new(Ending::Newline);
    for change in diff.changes() {
        if args.json {
            json_line(&mut lines.out, &JsonChange::new(&change))?;
        } else {
            let prefix = format!("{}\t", letter(change.kind()));
            lines.write(&prefix, &change.path)?;
        }
    }
    lines.finish()?;
    Ok(())
}

#[derive(Serialize)]
struct JsonChange<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    change: char,
    old: Option<Row<'a>>,
    new: Option<Row<'a>>,
}

impl<'a> JsonChange<'a> {
    fn new(change: &'a Change<'_>) -> Self {
        Self {
            path: JsonPath::new(&change.path),
            change: letter(change.kind()),
            old: change.old_row(),
            new: change.new_row(),
        }
    }
}

fn letter(kind: ChangeKind) -> char {
    match kind {
        ChangeKind::Added => 'A',
        ChangeKind::Modified => 'M',
        ChangeKind::Deleted => 'D',
    }
}

fn summary(totals: &Totals) -> String {
    let added = describe(&totals.added, "added");
    let modified = describe(&totals.modified, "modified");
    let deleted = describe(&totals.deleted, "deleted");
    format!("{added}, {modified}, {deleted}")
}

fn describe(total: &Total, verb: &str) -> String {
    format!("{} {verb} ({})", total.files, HumanBytes(total.bytes))
}
