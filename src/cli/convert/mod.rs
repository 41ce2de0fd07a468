//! `depack convert`

mod to_dds;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::args;
use super::output::write_to;
use super::session::Session;
use super::shell;
use crate::error::{At, error};
use crate::ops::{convert_files, export};
use to_dds::Kind;

/// The game's own formats. Another format under such a name would be taken for the real thing.
const GAME_EXTENSIONS: &[&str] = &[
    "bnk", "data", "dd0", "dd1", "dd2", "dds", "geometry", "idx", "mo", "pkg", "vpk", "wem",
];
/// Other formats that people ask for by naming them.
const OTHER_EXTENSIONS: &[&str] = &[
    "3ds", "avif", "blend", "bmp", "csv", "dae", "exr", "fbx", "flac", "gif", "glb", "gltf", "gz",
    "hdr", "heic", "htm", "html", "ico", "jpeg", "jpg", "json", "jxl", "ktx", "ktx2", "mp3", "obj",
    "ogg", "opus", "pdf", "pickle", "pkl", "ply", "png", "po", "ppm", "psd", "stl", "svg", "tar",
    "tga", "tif", "tiff", "toml", "tsv", "usd", "usdz", "wav", "webp", "xls", "xlsx", "xml",
    "yaml", "yml", "zip",
];

/// Turn loose game files into JSON, PNG, glTF and Ogg, and PNG back into textures
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true))]
#[command(
    after_help = "Examples:\n  depack convert hull.geometry -o hull.glb\n  depack convert GAME/bin/1002/res/texts -O texts\n  depack convert hull_a.png --to dds --like original/hull_a.dds -O mymod"
)]
pub struct Args {
    /// A .data, .dds, .geometry, .mo, .wem or .bnk file, or a folder to search for them; or a mod's .model or .visual; with --to, a PNG
    #[arg(value_name = "FILE", required = true, value_parser = args::path())]
    files: Vec<PathBuf>,

    /// Write the one converted file here; - is standard output
    #[arg(short, long, value_name = "FILE", value_parser = args::path(), group = "target")]
    output: Option<PathBuf>,

    /// Write each converted file here, with the new extension added to its name; with --to, under the name of a texture
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path(), group = "target")]
    output_dir: Option<PathBuf>,

    #[command(flatten)]
    textures: to_dds::Options,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let files = shell::files_named(&args.files);
    if let Some(folder) = &args.output_dir {
        return match args.textures.to {
            Some(Kind::Dds) => to_dds::to_folder(&files, &args.textures, folder, session),
            None => to_folder(&files, folder, session),
        };
    }
    if let Some(output) = &args.output
        && let [file] = files.as_slice()
        && !file.is_dir()
    {
        return match args.textures.to {
            Some(Kind::Dds) => to_dds::to_file(file, &args.textures, output, session),
            None => to_file(file, output, session),
        };
    }
    bail!("-o takes one file; use -O DIR for a folder or for several files")
}

fn to_folder(files: &[PathBuf], folder: &Path, session: &Session) -> Result<()> {
    session.clean_up_on_interrupt();
    let report = convert_files::run(files, folder, session.threads(), &session.progress())?;
    session.conclude("converted", &report);
    Ok(())
}

fn to_file(file: &Path, output: &Path, session: &Session) -> Result<()> {
    if convert_files::is_loose_model(file) {
        return model_to_file(file, output, session);
    }
    convert_files::check_before_reading(file).at(file)?;
    let one = convert_files::to_one_file(&args::read_input(file)?, file)?;
    session.warn_each(&one.warnings);
    check_extension(output, one.converted.extension(), session)?;
    write_to(output, session, |out| one.converted.write_to(out))?;
    Ok(())
}

fn model_to_file(file: &Path, output: &Path, session: &Session) -> Result<()> {
    check_extension(output, "glb", session)?;
    let export = export::loose_model(file, session.threads())?;
    session.warn_each(&export.warnings);
    session.fail_each(&export.failures);
    write_to(output, session, |out| export.glb.write_to(out))?;
    Ok(())
}

/// The content chooses the format, so a name that promises another must not pass in silence.
pub fn check_extension(output: &Path, written: &str, session: &Session) -> Result<()> {
    let named = output.extension().unwrap_or_default().to_ascii_lowercase();
    let named = named.to_string_lossy();
    if named == written {
        return Ok(());
    }

    let format = written.to_uppercase();
    let hint = format!("-o does not choose the format; end the name in .{written}");
    if GAME_EXTENSIONS.contains(&&*named) {
        let refusal = error!(
            InvalidInput,
            "not written: it would hold {format}, not .{named}"
        );
        return Err(refusal.with_hint(hint).at(output).into());
    }
    if OTHER_EXTENSIONS.contains(&&*named) {
        let warning = error!(InvalidInput, "its content is {format}, not .{named}");
        session.warn(&warning.with_hint(hint).at(output));
    }
    Ok(())
}
