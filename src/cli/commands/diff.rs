//! Implements `depack diff`, which lists the files that differ between two sources.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::HumanBytes;
use serde::Serialize;

use crate::archive::Archive;
use crate::cli::args::{self, Assets, OldOptions, PatternArgs, SourceOptions};
use crate::cli::open::Opener;
use crate::cli::session::Session;
use crate::cli::ship_option::ShipOption;
use crate::cli::write::{RecordWriter, Terminator, append_keeping_tabs, json_line};
use crate::format::listing::{JsonPath, Row};
use crate::ops::compare::unified::{ContentDiff, ContentDiffer, Omission};
use crate::ops::compare::{
    ChangeKind, ChangeTotal, Diff, DiffRequest, DiffSource, DiffTotals, follow_mod,
};
use crate::source::{self, plain};

/// List the files that were added, modified or deleted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack diff listing.jsonl GAME\n  depack diff GAME GAME --old-build 1001 content\n  depack diff GAME GAME --old-build 1001 --content gui\n  depack diff mymod mod.vpk\n  depack diff before.vpk GAME --within mymod"
)]
pub struct Args {
    /// A source, a plain folder, or a listing saved from `ls --json`
    #[arg(value_parser = args::path())]
    old: PathBuf,

    /// A source, a plain folder, or a listing saved from `ls --json`
    #[arg(value_parser = args::path())]
    new: PathBuf,

    #[command(flatten)]
    patterns: PatternArgs,

    #[command(flatten)]
    ship: ShipOption,

    #[command(flatten)]
    assets: Assets,

    /// Compare only the files that MOD replaces; MOD is a folder, a source or a listing, and case is ignored
    #[arg(long, value_name = "MOD", value_parser = args::path(), help_heading = "Selection")]
    within: Option<PathBuf>,

    /// Also show the changed lines of text files and translations
    #[arg(long)]
    content: bool,

    /// Print one line of JSON for each change, with the old and the new file
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    new_options: SourceOptions,

    #[command(flatten)]
    old_options: OldOptions,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let inputs = [&args.old, &args.new].into_iter().chain(&args.within);
    let from_stdin = inputs.filter(|path| args::is_dash(path)).count();
    ensure!(from_stdin <= 1, "only one side can be standard input");
    let patterns = args.patterns.resolve(&session.inputs)?;

    // The new side is opened first, because its passphrase also serves the old.
    let mut opener = Opener::new(session);
    let mut new = open_side(
        &args.new,
        &args.new_options,
        &args.old,
        &mut opener,
        session,
    )?;
    let old_options = args.old_options.to_source();
    let mut old = open_side(&args.old, &old_options, &args.new, &mut opener, session)?;
    leave_out(&mut old, &new, session);
    leave_out(&mut new, &old, session);
    let patterns = args
        .ship
        .restrict_comparison(patterns, &old, &new, session)?;
    let mut records = args.assets.scope(&patterns);
    let mut overlay = None;
    if let Some(path) = &args.within {
        let overlay = overlay.insert(opener.overlay(path)?.with_origin(path));
        records = follow_mod(overlay, [&old, &new], records);
    }
    old.add_records(&records).context("cannot read OLD")?;
    new.add_records(&records).context("cannot read NEW")?;

    let request = DiffRequest {
        patterns: &patterns,
        overlay: overlay.as_ref(),
        with_translations: args.content,
        threads: session.threads(),
    };
    let diff = Diff::new(&old, &new, request).inspect_err(|_| {
        // A damaged index may be the reason why the comparison could not start.
        for side in [&old, &new] {
            if let DiffSource::Archive(archive) = side {
                session.report_diagnostics(archive);
            }
        }
    })?;
    session.warn_each(&diff.warnings);
    session.fail_each(&diff.failures);
    if diff.has_changes() {
        session.record_negative_result();
    }

    print_changes(&diff, args, session)?;
    session.print_status(summary(&diff.totals()));
    Ok(())
}

/// Opens one side. If `other` is an index that was packed into this folder, the folder is read as
/// plain files.
fn open_side(
    path: &Path,
    options: &SourceOptions,
    other: &Path,
    opener: &mut Opener<'_>,
    session: &Session,
) -> Result<DiffSource> {
    let folder = source::strip_quotes(path);
    if options.build.is_none()
        && plain::was_packed_into_itself(&folder, &source::strip_quotes(other))
    {
        let files = Archive::from_plain_folder(&folder, session.threads())?;
        return Ok(DiffSource::Archive(Box::new(files)));
    }
    opener.comparable(path, options)
}

/// Removes from `side` the files that `other` is read from, and says so.
fn leave_out(side: &mut DiffSource, other: &DiffSource, session: &Session) {
    for file in side.exclude_files_of(other) {
        let file = file.display();
        session.note(format_args!(
            "{file} is left out, as the other side is read from it"
        ));
    }
}

/// Prints the packed files, and then the loose ones.
fn print_changes(diff: &Diff<'_>, args: &Args, session: &Session) -> Result<()> {
    let mut differ = args.content.then(|| ContentDiffer::new(diff));
    let mut lines = RecordWriter::new(Terminator::Newline);
    for change in diff.changes() {
        let content = differ.as_mut().and_then(|differ| differ.compare(&change));
        if let Some(ContentDiff::Failed(failure)) = &content {
            session.fail(failure);
        }
        if args.json {
            let row = JsonChange {
                path: JsonPath::new(&change.path),
                change: letter(change.kind()),
                old: change.old_row(),
                new: change.new_row(),
                content: content.as_ref().map(JsonContent::new),
            };
            json_line(&mut lines.out, &row)?;
            continue;
        }
        lines.write(&format!("{}\t", letter(change.kind())), &change.path)?;
        if let Some(content) = &content {
            print_content(&mut lines, &change.path, content)?;
        }
    }
    lines.finish()?;

    if let Some(differ) = differ {
        session.warn_each(&differ.warnings);
    }
    Ok(())
}

fn print_content(lines: &mut RecordWriter, path: &[u8], content: &ContentDiff) -> io::Result<()> {
    match content {
        ContentDiff::Hunks(hunks) => {
            lines.write("--- a/", path)?;
            lines.write("+++ b/", path)?;
            let mut text = Vec::new();
            for line in hunks.lines() {
                append_keeping_tabs(&mut text, line.as_bytes());
                text.push(b'\n');
            }
            lines.out.write_all(&text)
        }
        ContentDiff::Omitted(omission) => writeln!(lines.out, "\t({omission})"),
        ContentDiff::Failed(_) => writeln!(lines.out, "\t(could not be read)"),
    }
}

#[derive(Serialize)]
struct JsonChange<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    change: char,
    old: Option<Row<'a>>,
    new: Option<Row<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    content: Option<JsonContent<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum JsonContent<'a> {
    Diff(&'a str),
    Omitted(&'static str),
}

impl<'a> JsonContent<'a> {
    fn new(content: &'a ContentDiff) -> Self {
        match content {
            ContentDiff::Hunks(hunks) => Self::Diff(hunks),
            ContentDiff::Omitted(Omission::Binary) => Self::Omitted("binary"),
            ContentDiff::Omitted(Omission::TooLarge) => Self::Omitted("too_large"),
            ContentDiff::Omitted(Omission::Listing) => Self::Omitted("listing"),
            ContentDiff::Omitted(Omission::SameText) => Self::Omitted("same_text"),
            ContentDiff::Failed(_) => Self::Omitted("unreadable"),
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

fn summary(totals: &DiffTotals) -> String {
    let added = describe(&totals.added, "added");
    let modified = describe(&totals.modified, "modified");
    let deleted = describe(&totals.deleted, "deleted");
    format!("{added}, {modified}, {deleted}")
}

fn describe(total: &ChangeTotal, verb: &str) -> String {
    format!("{} {verb} ({})", total.files, HumanBytes(total.bytes))
}
