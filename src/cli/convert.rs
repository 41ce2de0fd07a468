//! `depack convert`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::args;
use super::output::write_to;
use super::session::Session;
use crate::ops::convert_files;

/// Turn loose game files into JSON, PNG and glTF
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true))]
#[command(
    after_help = "Examples:\n  depack convert hull.geometry -o hull.glb\n  depack convert GAME/bin/1002/res/texts -O texts"
)]
pub struct Args {
    /// A .data, .dds, .geometry or .mo file, or a folder to search for them
    #[arg(value_name = "FILE", required = true, value_parser = args::path())]
    files: Vec<PathBuf>,

    /// Write the one converted file here; - is standard output
    #[arg(short, long, value_name = "FILE", value_parser = args::path(), group = "target")]
    output: Option<PathBuf>,

    /// Write each converted file here, with the new extension added to its name
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path(), group = "target")]
    output_dir: Option<PathBuf>,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    if let Some(folder) = &args.output_dir {
        return to_folder(&args.files, folder, session);
    }
    if let Some(output) = &args.output
        && let [file] = args.files.as_slice()
        && !file.is_dir()
    {
        return to_file(file, output, session);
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
    let one = convert_files::to_one_file(&args::read_input(file)?, file)?;
    session.warn_each(&one.warnings);
    write_to(output, session, |out| one.converted.write_to(out))?;
    Ok(())
}
