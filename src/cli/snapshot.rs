//! `depack snapshot`

use std::path::PathBuf;

use anyhow::Result;

use super::args::{self, SourceArgs};
use super::open::{self, Opener};
use super::session::Session;
use crate::ops::snapshot::Snapshot;

/// Save the listing, game data and texts, to compare with after an update
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack snapshot wows before.vpk\n  depack diff before.vpk wows"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// The .vpk to write
    #[arg(value_name = "FILE", value_parser = args::path())]
    output: PathBuf,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let archive = Opener::new(session).archive(&args.source.path, &args.source.options)?;
    let snapshot = Snapshot::of(&archive)?;
    session.report_findings(&archive);
    for file in snapshot.text_files() {
        open::protect(file);
    }

    session.clean_up_on_interrupt();
    let report = snapshot.write(&args.output, session.thread_count)?;
    session.conclude("saved", &report);
    Ok(())
}
