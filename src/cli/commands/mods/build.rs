//! Implements `depack mod build`, which turns a mod's painted pictures into its textures.

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::args;
use crate::cli::session::Session;
use crate::ops::mods::build::{self, BuildOptions};
use crate::util::text::Escaped;

/// Turn the pictures that you changed into the mod's textures, and check its references
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack mod build my-skin")]
pub struct Args {
    /// The folder that holds PnFMods and paint, or one mod's folder in PnFMods
    #[arg(value_name = "DIR", value_parser = args::path())]
    folder: PathBuf,

    /// Also build over textures that you replaced by hand
    #[arg(long)]
    update: bool,

    /// Build a picture even if it has lost the transparency of its texture
    #[arg(long)]
    force: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    session.clean_up_on_interrupt();
    let options = BuildOptions {
        update: args.update,
        force: args.force,
        threads: session.threads(),
        on_progress: session.progress_in_files(),
    };
    let result = build::build(&args.folder, &options, &session.inputs)?;

    for picture in &result.built {
        let name = picture.file_name().unwrap_or_default().as_encoded_bytes();
        session.print_status(format_args!("built {}", Escaped(name)));
    }
    session.report_and_summarize("wrote", &result.report);
    Ok(())
}
