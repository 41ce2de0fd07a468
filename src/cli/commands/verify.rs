//! Implements `depack verify`, which checks a source for damage.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use crate::cli::args::{PatternArgs, SourceArgs};
use crate::cli::open;
use crate::cli::session::Session;
use crate::cli::write::{json_line, stdout};
use crate::error::{Error, Outcome};
use crate::format::listing::JsonPath;
use crate::ops::Report;
use crate::ops::verify::{self, Verification};

/// Check the indexes, the .pkg files and every packed file for damage
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  depack verify GAME\n  depack verify GAME content --json")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    patterns: PatternArgs,

    /// Print one line of JSON for each problem
    #[arg(long)]
    json: bool,
}

/// One line of `--json`.
#[derive(Serialize)]
struct JsonProblem<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    kind: &'a str,
    message: &'a str,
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
        session.report_and_summarize("verified", &report);
        return Ok(());
    }

    session.end_progress();
    if !report.failures.is_empty() {
        session.record(Outcome::Failed);
    }
    print_json(&report, &args.source.path)?;
    session.summarize("verified", &report);
    Ok(())
}

fn check(args: &Args, session: &Session) -> Result<Report> {
    let patterns = args.patterns.resolve(&session.inputs)?;
    let archive = open::archive(&args.source, session)?;

    let verification = Verification::prepare(&archive, &patterns)?;
    session.fail_each(&verification.unmatched);
    Ok(verification.run(&session.progress()))
}

fn print_json(report: &Report, source: &Path) -> io::Result<()> {
    let mut out = stdout();
    let mut print = |file: Option<&[u8]>, kind: &str, message: &str| {
        // A problem that names no file is about the source as a whole.
        let path = JsonPath::new(file.unwrap_or(source.as_os_str().as_encoded_bytes()));
        json_line(
            &mut out,
            &JsonProblem {
                path,
                kind,
                message,
            },
        )
    };
    for warning in &report.warnings {
        print(warning.path_bytes(), "warning", warning.message())?;
    }
    for failure in &report.failures {
        let kind = failure.kind().to_string();
        print(failure.path_bytes(), &kind, failure.message())?;
    }
    out.flush()
}
