//! `depack verify`

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::args::{PatternArgs, SourceArgs};
use super::open;
use super::output::{json_line, stdout};
use super::session::Session;
use crate::error::Error;
use crate::format::listing::JsonPath;
use crate::ops::Report;
use crate::ops::verify::{self, Verification};
use crate::outcome::Outcome;

/// Check the indexes, the volumes and every file, and report each fault
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  depack verify GAME\n  depack verify GAME content --json")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    patterns: PatternArgs,

    /// One JSON object a fault, on standard output
    #[arg(long)]
    json: bool,
}

/// One line of `--json`.
#[derive(Serialize)]
struct Fault<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    kind: String,
    message: &'a str,
}

impl<'a> Fault<'a> {
    /// A fault that names no file is the source's.
    fn new(error: &'a Error, kind: String, source: &'a Path) -> Self {
        let source = source.as_os_str().as_encoded_bytes();
        Self {
            path: JsonPath::new(error.subject().unwrap_or(source)),
            kind,
            message: error.message(),
        }
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let report = match check(args, session) {
        Ok(report) => report,
        Err(failure) => {
            let ours = failure.downcast_ref::<Error>();
            ours.and_then(verify::report_on_damage).ok_or(failure)?
        }
    };
    if !args.json {
        session.conclude("verified", &report);
        return Ok(());
    }

    session.end_progress();
    if !report.failures.is_empty() {
        session.record(Outcome::Failed);
    }
    print_faults(&report, &args.source.path)?;
    session.sum_up("verified", &report);
    Ok(())
}

fn check(args: &Args, session: &Session) -> Result<Report> {
    let patterns = args.patterns.resolve()?;
    let archive = open::archive(&args.source, session)?;

    let verification = Verification::prepare(&archive, &patterns)?;
    session.fail_each(&verification.selection.unmatched);
    if let Some(error) = patterns.all_excluded_error(verification.selection.entries.len()) {
        session.fail(&error);
    }
    session.note_unchecked(&verification.selection.entries);

    Ok(verification.run(&session.progress()))
}

fn print_faults(report: &Report, source: &Path) -> io::Result<()> {
    let mut out = stdout();
    for warning in &report.warnings {
        let kind = "warning".to_owned();
        json_line(&mut out, &Fault::new(warning, kind, source))?;
    }
    for failure in &report.failures {
        let kind = failure.kind().to_string();
        json_line(&mut out, &Fault::new(failure, kind, source))?;
    }
    out.flush()
}
