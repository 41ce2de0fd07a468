//! Implements `depack mod`, whose subcommands create and build a skin mod for one ship.

mod build;
mod new;

use anyhow::Result;

use crate::cli::session::Session;

/// Create a skin mod for one ship, and build its textures from your pictures
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack mod new GAME shimakaze -O my-skin
  depack mod build my-skin")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    New(new::Args),
    Build(build::Args),
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    match &args.command {
        Command::New(args) => new::run(args, session),
        Command::Build(args) => build::run(args, session),
    }
}
