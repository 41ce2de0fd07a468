//! Implements `depack snapshot`, which saves a build for a later comparison.

use std::path::PathBuf;

use anyhow::Result;

use crate::archive::{Archive, Encryption};
use crate::cli::args::{self, SourceArgs};
use crate::cli::open::Opener;
use crate::cli::passphrase;
use crate::cli::session::Session;
use crate::format::vpk::Passphrase;
use crate::ops::pack::PackOptions;
use crate::ops::snapshot::{self, Snapshot};

const FORCE_HELP: &str = "Replace FILE even if it is not a snapshot of the same build";

/// Save the file list, game data, models and texts, to compare them after an update
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack snapshot wows before.vpk\n  depack diff before.vpk wows",
    mut_arg("force", |flag| flag.help(FORCE_HELP))
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// The .vpk to write
    #[arg(value_name = "FILE", value_parser = args::path())]
    output: PathBuf,

    /// Do not encrypt the snapshot, even if the source is encrypted or a passphrase is given
    #[arg(long)]
    no_encrypt: bool,

    #[command(flatten)]
    force: args::Force,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    snapshot::check_name(&args.output)?;
    let mut opener = Opener::new(session);
    let archive = opener.archive(&args.source.path, &args.source.options)?;
    let options = PackOptions {
        passphrase: choose_passphrase(args, &archive, &opener)?,
        downgrades: args.force.downgrades(),
        threads: session.thread_count,
        inputs: session.inputs.clone(),
        ..PackOptions::new()
    };

    let snapshot = Snapshot::new(&archive)?;
    session.report_diagnostics(&archive);

    session.clean_up_on_interrupt();
    let report = snapshot.write(&args.output, options)?;
    session.report_and_summarize("saved", &report);
    Ok(())
}

/// Returns the passphrase to encrypt the snapshot with, which is that of its source.
fn choose_passphrase(
    args: &Args,
    archive: &Archive,
    opener: &Opener<'_>,
) -> Result<Option<Passphrase>> {
    let source = &args.source.options;
    if args.no_encrypt {
        return Ok(None);
    }
    if archive.encryption() == Encryption::On {
        return Ok(opener.options(source).passphrase);
    }
    let file = source.passphrase_file.as_deref();
    let to_encrypt = "a snapshot is encrypted only if its source is";
    passphrase::check_none_is_given(file, &args.output, to_encrypt)?;
    Ok(None)
}
