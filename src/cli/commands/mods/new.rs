//! Implements `depack mod new`, which writes a mod for one ship.

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use anyhow::Result;

use crate::cli::args::{self, SourceArgs};
use crate::cli::commands::ships;
use crate::cli::open::Opener;
use crate::cli::session::Session;
use crate::error::{Outcome, WithPath};
use crate::game::Game;
use crate::game::mods::{ModNames, PAINT_FOLDER, check_mod_name};
use crate::ops::mods::new::NewMod;

/// Write a mod with a copy of one ship, and a picture of each colour texture to paint on
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack mod new GAME shimakaze -O my-skin
  depack mod new GAME yamato --name Red_Yamato -O my-skin

No existing file is ever replaced.")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// A ship's name or a part of it, such as yamato; or its ID, such as PJSB018
    ship: String,

    /// Write the mod into this folder
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path())]
    output_dir: PathBuf,

    /// The name of the mod's folder in PnFMods [default: the ship's ID and name, with _skin]
    #[arg(long)]
    name: Option<String>,

    /// The language of ship names, such as de or ru: a folder in res/texts [default: en]
    #[arg(long)]
    lang: Option<String>,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    if let Some(name) = &args.name {
        check_mod_name(name).map_err(|error| error.with_name("--name"))?;
    }
    let source = &args.source.path;
    let archive = Opener::new(session).archive(source, &args.source.options)?;
    // It is never freed, because freeing millions of values is slow and the process ends anyway.
    let game = ManuallyDrop::new(Game::new(&archive, args.lang.as_deref()));

    // Damage is reported first, since it may be why a file is missing.
    let threads = session.threads();
    let (params, prototypes) = threads.join(|| game.params(), || game.prototypes());
    session.report_diagnostics(&archive);
    prototypes.and(params).with_path(source)?;
    ships::report_texts(game.texts().with_path(source)?, session);
    let ship = game.find_ship(&args.ship)?;

    session.clean_up_on_interrupt();
    let new_mod = NewMod {
        folder: &args.output_dir,
        names: &ModNames::new(ship.id, args.name.as_deref())?,
        inputs: &session.inputs,
        threads,
        on_progress: &session.progress_in_files(),
    };
    let report = new_mod.write(&game, &ship)?;
    session.report_and_summarize("wrote", &report);
    if report.files > 0 && session.outcome() != Outcome::Failed {
        let pictures = args.output_dir.join(PAINT_FOLDER);
        session.note(format_args!(
            "paint the pictures in {}, and then run `depack mod build` on {}",
            pictures.display(),
            args.output_dir.display()
        ));
    }
    Ok(())
}
