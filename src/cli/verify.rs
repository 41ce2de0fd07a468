//! `depack verify`

use std::io::Write;

use anyhow::Result;
use serde::Serialize;

use super::args::{PatternArgs, SourceArgs};
use super::open;
use super::output::{json_line, stdout};
use super::session::{Session, Status};
use crate::error::{Error, ErrorKind};
use crate::format::listing::JsonPath;
use crate::ops::{Report, verify};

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

#[derive(Serialize)]
struct Fault<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    kind: String,
    message: &'a str,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let report = match check(args, session) {
        // A .vpk that is too damaged to open is a fault like any other.
        Err(failure) => match failure
            .downcast_ref::<Error>()
            .filter(|error| is_damage(error))
        {
            Some(damage) => Report {
                failures: vec![damage.clone()],
                ..Report::default()
            },
            None => return Err(failure),
        },
        Ok(report) => report,
    };
    if !args.json {
        session.conclude("verified", &report);
        return Ok(());
    }
    session.end_progress();
    if !report.failures.is_empty() {
        session.earn(Status::Error);
    }
    let mut out = stdout();
    let warnings = report
        .warnings
        .iter()
        .map(|warning| (warning, "warning".to_owned()));
    for (error, kind) in warnings.chain(
        report
            .failures
            .iter()
            .map(|error| (error, error.kind().to_string())),
    ) {
        let path = error
            .subject()
            .unwrap_or(args.source.path.as_os_str().as_encoded_bytes());
        json_line(
            &mut out,
            &Fault {
                path: JsonPath::new(path),
                kind,
                message: error.message(),
            },
        )?;
    }
    out.flush()?;
    session.sum_up("verified", &report);
    Ok(())
}

fn is_damage(error: &Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::Malformed | ErrorKind::Checksum | ErrorKind::Limit | ErrorKind::Unsupported
    )
}

fn check(args: &Args, session: &Session) -> Result<Report> {
    let (patterns, archive) = (
        args.patterns.resolve()?,
        open::archive(&args.source, session)?,
    );
    let mut failures: Vec<_> = archive.damage().cloned().collect();
    let selection = archive.select(&patterns)?;
    selection
        .unmatched
        .iter()
        .for_each(|error| session.fail(error));
    session.note_unchecked(&selection.entries);

    let mut report = verify::run(&archive, &selection.entries, &session.progress());
    failures.append(&mut report.failures);
    report.warnings.extend(
        archive
            .findings()
            .flat_map(|findings| &findings.warnings)
            .cloned(),
    );
    Ok(Report { failures, ..report })
}
