//! Implements `depack export-ship`, which writes ships as `.glb` models.

use std::mem::ManuallyDrop;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::ships;
use crate::cli::args::{self, SourceArgs};
use crate::cli::open::Opener;
use crate::cli::session::Session;
use crate::cli::write::{check_extension, write_to};
use crate::error::WithPath;
use crate::game::fleet::{Fleet, ambiguous_name};
use crate::game::models::{Armor, Condition, ExportOptions, TextureSize};
use crate::game::mods::folder::ModFolder;
use crate::game::skins::SkinChoice;
use crate::game::{self, Game, Ship};
use crate::ops::Report;
use crate::ops::export::{ShipExporter, check_not_encrypted};
use crate::output::DowngradePolicy;

/// Export a whole ship with its textures, as a .glb file for Blender
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true))]
#[command(after_help = "Examples:
  depack export-ship GAME shimakaze -o shimakaze.glb
  depack export-ship GAME yamato --armor --max-texture 1024 -o yamato.glb
  depack export-ship GAME shiratsuyu --skin \"Type 17\" --colors 2 -o camouflaged.glb
  depack export-ship GAME yamato --mod mymod -o painted.glb
  depack export-ship GAME --all --lod 2 --no-textures -O ships")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// A ship's name or a part of it, such as yamato; or its ID, such as PJSB018
    #[arg(value_name = "NAME", required_unless_present = "all")]
    names: Vec<String>,

    /// Export every ship of the game
    #[arg(long, conflicts_with_all = ["names", "output"])]
    all: bool,

    /// Write the one ship here; - is standard output
    #[arg(short, long, value_name = "FILE", value_parser = args::path(), group = "target")]
    output: Option<PathBuf>,

    /// Write each ship to this folder, under its name in the game data
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path(), group = "target")]
    output_dir: Option<PathBuf>,

    /// Show the ship in the mod in this folder, or in the mods of a res_mods folder
    #[arg(long = "mod", value_name = "DIR", value_parser = args::path(), conflicts_with = "all")]
    mod_folder: Option<PathBuf>,

    /// A hull's name, such as B_Hull, or its letter [default: the top hull]
    #[arg(long)]
    hull: Option<String>,

    /// A skin's name or ID, as `depack ships GAME NAME` lists them, or none [default: the one that the ship comes with]
    #[arg(long, value_name = "NAME")]
    skin: Option<String>,

    /// Paint the skin in its colour scheme N [default: 1]
    #[arg(
        long,
        alias = "colours",
        value_name = "N",
        conflicts_with = "no_textures"
    )]
    colors: Option<NonZeroUsize>,

    /// The level of detail: 0 is the most detailed; a part without level N uses its simplest
    #[arg(long, value_name = "N", default_value_t = 0)]
    lod: usize,

    /// Show the ship damaged, with a broken hull and destroyed guns
    #[arg(long)]
    damaged: bool,

    /// Add the armour plates, coloured by thickness
    #[arg(long, alias = "armour")]
    armor: bool,

    /// Keep the skeletons of mounts, so that turrets can be turned and barrels raised
    #[arg(long)]
    bones: bool,

    /// Limit the width and height of textures to N pixels
    #[arg(long, value_name = "N", conflicts_with = "no_textures")]
    max_texture: Option<NonZeroU32>,

    /// Leave the textures out
    #[arg(long)]
    no_textures: bool,

    /// The language of the names of ships and skins, such as de or ru: a folder in res/texts [default: en]
    #[arg(long)]
    lang: Option<String>,

    #[command(flatten)]
    force: args::Force,
}

impl Args {
    fn options(&self) -> ExportOptions {
        let textures = match self.max_texture {
            Some(side) => TextureSize::AtMost(side.get()),
            None if self.no_textures => TextureSize::None,
            None => TextureSize::Full,
        };
        let condition = if self.damaged {
            Condition::Damaged
        } else {
            Condition::Intact
        };
        ExportOptions {
            hull: self.hull.clone(),
            skin: SkinChoice::from_name(self.skin.as_deref()),
            colors: self.colors,
            lod: self.lod,
            condition,
            textures,
            armor: Armor::required_if(self.armor),
            bones: self.bones,
            mod_folder: self.mod_folder.clone(),
        }
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    if let Some(output) = &args.output {
        if args.names.len() > 1 {
            bail!("-o takes one ship; use -O DIR for several");
        }
        check_extension(output, &["glb"])?;
    }

    if let Some(folder) = &args.mod_folder {
        let contents = ModFolder::open(folder)?.contents()?;
        session.inputs.add_all(contents.files);
    }

    let source = &args.source.path;
    let archive = Opener::new(session).archive(source, &args.source.options)?;
    if let Some(output) = &args.output {
        ships::refuse_plaintext_output(&archive, output)?;
    }
    if let Some(folder) = &args.output_dir {
        check_not_encrypted(&archive).with_path(folder)?;
    }
    // It is never freed, because freeing millions of values is slow and the process ends anyway.
    let game = ManuallyDrop::new(Game::new(&archive, args.lang.as_deref()));
    let options = args.options();

    // Damage is reported first, since it may be why a file is missing.
    let exporter = ShipExporter::new(&game, &options, session.threads());
    session.report_diagnostics(&archive);
    let exporter = exporter.with_path(source)?;
    session.note_missing_checksums([&game::data::find(&archive)?]);

    let texts = game.texts().with_path(source)?;
    let fleet = Fleet::new(exporter.params, texts).with_path(source)?;
    ships::report_texts(texts, session);
    let chosen = ships::choose(&fleet, &args.names, session)?;

    let downgrades = args.force.downgrades();
    match (&args.output, &args.output_dir, chosen.as_slice()) {
        (_, _, []) => {}
        (Some(output), _, [ship]) => to_file(&exporter, ship, output, downgrades, session)?,
        (_, Some(folder), _) => {
            session.clean_up_on_interrupt();
            let report = exporter.export_all(
                &chosen,
                folder,
                &session.inputs,
                downgrades,
                &session.progress_in_files(),
            )?;
            session.report_and_summarize("exported", &report);
        }
        _ => {
            let error = ambiguous_name(&chosen, "name one of them, or use -O DIR for all");
            return Err(error.with_name(&args.names[0]).into());
        }
    }
    Ok(())
}

fn to_file(
    exporter: &ShipExporter,
    ship: &Ship<'_>,
    output: &Path,
    downgrades: DowngradePolicy,
    session: &Session,
) -> Result<()> {
    let export = exporter.export(ship)?;
    let mut report = Report {
        warnings: export.warnings,
        failures: export.failures,
        ..Report::default()
    };
    report.add_file(export.glb.size());

    session.warn_each(&report.warnings);
    session.fail_each(&report.failures);
    write_to(output, downgrades, session, |out| export.glb.write_to(out))?;
    session.summarize("exported", &report);
    Ok(())
}
