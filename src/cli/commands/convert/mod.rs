//! Implements `depack convert`, which converts files that are not in an archive.

mod to_dds;
mod to_mo;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::asset::texture;
use crate::cli::args;
use crate::cli::session::Session;
use crate::cli::shell;
use crate::cli::write::{check_extension, format_extension, write_to};
use crate::error::WithPath;
use crate::ops::convert_files::{self, Overwrite};
use crate::ops::export;
use crate::output::DowngradePolicy;
use to_dds::TargetFormat;

/// Turn loose game files into JSON, PNG, glTF, Ogg or WAV, and pictures and texts back
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true))]
#[command(
    after_help = "Examples:\n  depack convert hull.geometry -o hull.glb\n  depack convert GAME/bin/1002/res/texts -O texts\n  depack convert hull_a.png --to dds --like original/hull_a.dds -O mymod\n  depack convert painted --to dds --like wows -O res_mods\n  depack convert texts.json --to mo --like global.mo -o new.mo"
)]
pub struct Args {
    /// A .data, .dds, .geometry, .mo, .wem or .bnk file, a folder of them, or a mod's .model or .visual. With --to, a PNG, TGA or JSON
    #[arg(value_name = "FILE", required = true, value_parser = args::path())]
    files: Vec<PathBuf>,

    /// Write the one converted file here; - is standard output. For a texture, a name in .tga gives a TGA
    #[arg(short, long, value_name = "FILE", value_parser = args::path(), group = "target")]
    output: Option<PathBuf>,

    /// Write the converted files to this folder. Each gets the new extension added to its name, or with --to a texture's name
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path(), group = "target")]
    output_dir: Option<PathBuf>,

    /// With -O, replace existing files that differ, even if you have edited them
    #[arg(long, conflicts_with = "output")]
    update: bool,

    #[command(flatten)]
    textures: to_dds::Options,

    #[command(flatten)]
    force: args::Force,
}

impl Args {
    fn overwrite(&self) -> Overwrite {
        if self.update {
            Overwrite::IfDifferent
        } else {
            Overwrite::IfSuperseded
        }
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let files = shell::expand_all(&args.files);
    if let Some(folder) = &args.output_dir {
        args.force.refuse_for_folder()?;
        return match args.textures.to {
            Some(TargetFormat::Dds) => to_dds::to_folder(&files, &args.textures, folder, session),
            Some(TargetFormat::Mo) => bail!(to_mo::NEEDS_ONE_OUTPUT),
            None => to_folder(&files, folder, args.overwrite(), session),
        };
    }
    if let Some(output) = &args.output
        && let [file] = files.as_slice()
        && !file.is_dir()
    {
        let downgrades = args.force.downgrades();
        return match args.textures.to {
            Some(TargetFormat::Dds) => {
                to_dds::to_file(file, &args.textures, output, downgrades, session)
            }
            Some(TargetFormat::Mo) => {
                args.textures.refuse_source_options()?;
                let like = args.textures.like.as_deref();
                to_mo::to_file(file, like, output, downgrades, session)
            }
            None => to_file(file, output, downgrades, session),
        };
    }
    bail!("-o takes one file; use -O DIR for a folder or for several files")
}

fn to_folder(
    files: &[PathBuf],
    folder: &Path,
    overwrite: Overwrite,
    session: &Session,
) -> Result<()> {
    session.clean_up_on_interrupt();
    let progress = session.progress();
    let report = convert_files::run(
        files,
        folder,
        &session.inputs,
        overwrite,
        session.threads(),
        &progress,
    )?;
    session.report_and_summarize("converted", &report);
    Ok(())
}

fn to_file(
    file: &Path,
    output: &Path,
    downgrades: DowngradePolicy,
    session: &Session,
) -> Result<()> {
    if convert_files::is_loose_model(file) {
        return model_to_file(file, output, downgrades, session);
    }
    convert_files::check_before_reading(file).with_path(file)?;
    let content = args::read_input(file, &session.inputs)?;
    let mut warnings = Vec::new();
    let mut converted = convert_files::to_one_file(&content, file, &mut warnings)?;
    if format_extension(output).as_deref() == Some("tga") {
        converted = texture::picture_to_tga(converted).with_path(file)?;
    }
    check_extension(output, &[converted.extension()])?;
    session.warn_each(&warnings);
    write_to(output, downgrades, session, |out| converted.write_to(out))?;
    Ok(())
}

fn model_to_file(
    file: &Path,
    output: &Path,
    downgrades: DowngradePolicy,
    session: &Session,
) -> Result<()> {
    check_extension(output, &["glb"])?;
    let export = export::export_loose_model(file, &session.inputs, session.threads())?;
    session.warn_each(&export.warnings);
    session.fail_each(&export.failures);
    write_to(output, downgrades, session, |out| export.glb.write_to(out))?;
    Ok(())
}
