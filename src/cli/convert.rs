//! `depack convert`

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::args;
use super::output::write_to;
use super::session::Session;
use crate::error::At;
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
    match (&args.files[..], &args.output, &args.output_dir) {
        (files, _, Some(folder)) => {
            session.clean_up_on_interrupt();
            session.conclude(
                "converted",
                &convert_files::run(files, folder, session.threads(), &session.progress())?,
            );
        }
        ([file], Some(output), _) if !file.is_dir() => {
            let converted = crate::convert(&args::read_input(file)?);
            let converted = converted
                .and_then(|converted| converted.ok_or_else(convert_files::no_converter))
                .at(file)?;
            write_to(output, session, |out| converted.write_to(out))?;
        }
        _ => bail!("-o takes one file; use -O DIR for a folder or for several files"),
    }
    Ok(())
}
