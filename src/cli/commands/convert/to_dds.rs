//! `depack convert --to dds`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::asset::texture::encode::NewFormat;
use crate::cli::args;
use crate::cli::session::Session;
use crate::cli::write::{check_extension, write_to};
use crate::error::error;
use crate::ops::make_textures::{self, NewTexture};
use crate::output::Downgrades;
use crate::util::texture_set::TextureFile;

#[derive(clap::Args)]
#[group(skip)]
#[command(group = clap::ArgGroup::new("form").requires("to"))]
pub struct Options {
    /// Turn PNG pictures into textures; needs --like or --format
    #[arg(long, value_name = "KIND", ignore_case = true, requires = "form")]
    pub to: Option<Kind>,

    /// Write this texture's whole set (.dd0, .dd1, .dd2, .dds), with its names, format and sizes
    #[arg(long, value_name = "ORIGINAL", value_parser = args::path(), group = "form")]
    like: Option<PathBuf>,

    /// Write one .dds in this format, with all levels
    #[arg(long, value_name = "FORMAT", ignore_case = true, group = "form")]
    format: Option<Format>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    Dds,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    #[value(alias = "dxt1")]
    Bc1,
    #[value(alias = "dxt5")]
    Bc3,
    Bc4,
    Bc5,
    Bc7,
    Rgba,
}

impl From<Format> for NewFormat {
    fn from(format: Format) -> Self {
        match format {
            Format::Bc1 => Self::Bc1,
            Format::Bc3 => Self::Bc3,
            Format::Bc4 => Self::Bc4,
            Format::Bc5 => Self::Bc5,
            Format::Bc7 => Self::Bc7,
            Format::Rgba => Self::Rgba,
        }
    }
}

pub fn to_folder(
    pictures: &[PathBuf],
    options: &Options,
    folder: &Path,
    session: &Session,
) -> Result<()> {
    if let Some(named) = pictures.iter().find(|picture| picture.is_dir()) {
        let refusal = error!(InvalidInput, "it is a folder, and --to takes pictures");
        let hint = "name the pictures in it, as with *.png";
        return Err(refusal.with_hint(hint).at(named).into());
    }
    session.clean_up_on_interrupt();
    let threads = session.threads();
    let report = match (options.format, &options.like, pictures) {
        (Some(format), ..) => {
            let progress = session.progress_in_files();
            make_textures::in_format(
                pictures,
                format.into(),
                folder,
                &session.inputs,
                threads,
                &progress,
            )?
        }
        (None, Some(original), [picture]) => {
            let content = args::read_input(picture, &session.inputs)?;
            make_textures::like(
                &content,
                picture,
                original,
                folder,
                &session.inputs,
                threads,
            )?
        }
        _ => bail!("--like takes one picture; run it once for each texture"),
    };
    session.conclude("wrote", &report);
    Ok(())
}

pub fn to_file(
    picture: &Path,
    options: &Options,
    output: &Path,
    downgrades: Downgrades,
    session: &Session,
) -> Result<()> {
    let Some(format) = options.format else {
        bail!("--like writes a set of files under their own names; use -O DIR");
    };
    if TextureFile::from_path(output).is_none() {
        check_extension(output, &["dds"])?;
    }
    if downgrades == Downgrades::Refuse {
        make_textures::check_is_whole_set(output)?;
    }
    let texture = NewTexture::new(
        &args::read_input(picture, &session.inputs)?,
        picture,
        output,
        format.into(),
    )?;
    session.warn_each(&texture.warnings);
    write_to(output, downgrades, session, |out| {
        texture.write_to(out, session.threads())
    })?;
    Ok(())
}
