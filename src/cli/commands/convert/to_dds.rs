//! Implements `depack convert --to dds`, which turns PNG and TGA pictures into textures.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::asset::texture::encode::DdsFormat;
use crate::cli::args;
use crate::cli::open::{self, Opener};
use crate::cli::session::Session;
use crate::cli::write::{check_extension, write_to};
use crate::error::{WithPath, error};
use crate::ops::make_textures::{self, NewTexture};
use crate::output::DowngradePolicy;
use crate::source::{self, plain};
use crate::util::texture_set::TextureFile;

/// The options of `convert` that make textures.
#[derive(clap::Args)]
#[group(skip)]
#[command(group = clap::ArgGroup::new("encoding").requires("to"))]
#[command(group = clap::ArgGroup::new("like_source")
    .args(["build", "packages", "passphrase_file"])
    .multiple(true)
    .requires("like")
    .conflicts_with("format"))]
pub struct Options {
    /// Turn PNG or TGA pictures into textures (dds), or JSON into translations (mo); needs --like or --format
    #[arg(long, value_name = "KIND", ignore_case = true, requires = "encoding")]
    pub to: Option<TargetFormat>,

    /// Make the same files as this original texture has (.dd0, .dd1, .dd2, .dds), with the same format and sizes. With a source such as wows, find each picture's texture by name, and write it at its game path. With --to mo, the original catalogue
    #[arg(long, value_name = "ORIGINAL", value_parser = args::path(), group = "encoding")]
    pub like: Option<PathBuf>,

    /// Write one .dds in this format, with all mipmap levels
    #[arg(long, value_name = "FORMAT", ignore_case = true, group = "encoding")]
    format: Option<PixelFormat>,

    #[command(flatten)]
    source: args::SourceOptions,
}

impl Options {
    /// Fails if a flag that opens a source is given to a job that opens none.
    pub fn refuse_source_options(&self) -> Result<()> {
        let source = &self.source;
        ensure!(
            source.build.is_none() && source.packages.is_none() && source.passphrase_file.is_none(),
            "--build, --packages and --passphrase-file need a source as --like, with --to dds"
        );
        Ok(())
    }
}

/// The values of `--to`.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum TargetFormat {
    Dds,
    Mo,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PixelFormat {
    #[value(alias = "dxt1")]
    Bc1,
    #[value(alias = "dxt5")]
    Bc3,
    Bc4,
    Bc5,
    Bc7,
    Rgba,
}

impl From<PixelFormat> for DdsFormat {
    fn from(format: PixelFormat) -> Self {
        match format {
            PixelFormat::Bc1 => Self::Bc1,
            PixelFormat::Bc3 => Self::Bc3,
            PixelFormat::Bc4 => Self::Bc4,
            PixelFormat::Bc5 => Self::Bc5,
            PixelFormat::Bc7 => Self::Bc7,
            PixelFormat::Rgba => Self::Rgba,
        }
    }
}

/// Converts `pictures` to textures in `folder`.
pub fn to_folder(
    pictures: &[PathBuf],
    options: &Options,
    folder: &Path,
    session: &Session,
) -> Result<()> {
    if let Some(like) = &options.like {
        if is_source(like, &options.source) {
            return like_source(pictures, like, &options.source, folder, session);
        }
        // A mistyped source would otherwise get the errors for a texture.
        like.metadata().with_path(like)?;
    }
    options.refuse_source_options()?;
    if let Some(named) = pictures.iter().find(|picture| picture.is_dir()) {
        let error = error!(InvalidInput, "it is a folder, and --to takes pictures");
        let hint = "name the pictures in it, as with *.png, or give the game as --like";
        return Err(error.with_hint(hint).with_path(named).into());
    }
    session.clean_up_on_interrupt();
    let threads = session.threads();
    let report = match (options.format, &options.like, pictures) {
        (Some(format), ..) => {
            let progress = session.progress_in_files();
            make_textures::encode_all(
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
            make_textures::encode_like(
                &content,
                picture,
                original,
                folder,
                &session.inputs,
                threads,
            )?
        }
        _ => bail!(
            "with a texture, --like takes one picture; for several, give it the game, as in --like wows"
        ),
    };
    session.report_and_summarize("wrote", &report);
    Ok(())
}

/// Returns whether the value of `--like` is a game or an archive, and not a texture.
fn is_source(like: &Path, options: &args::SourceOptions) -> bool {
    let path = source::strip_quotes(like);
    if path.is_dir() {
        let asks_for_a_game = options.build.is_some() || options.packages.is_some();
        return asks_for_a_game || !plain::is_plain_folder(&path);
    }
    open::game::is_alias(like) || source::is_source(&path)
}

fn like_source(
    pictures: &[PathBuf],
    like: &Path,
    options: &args::SourceOptions,
    folder: &Path,
    session: &Session,
) -> Result<()> {
    let archive = Opener::new(session).archive(like, options)?;
    session.check_indexes(&archive);

    session.clean_up_on_interrupt();
    let report = make_textures::encode_like_archive(
        pictures,
        &archive,
        folder,
        &session.inputs,
        session.threads(),
        &session.progress_in_files(),
    )?;
    session.report_and_summarize("wrote", &report);
    Ok(())
}

/// Converts one picture to the texture file `output`.
pub fn to_file(
    picture: &Path,
    options: &Options,
    output: &Path,
    downgrades: DowngradePolicy,
    session: &Session,
) -> Result<()> {
    let Some(format) = options.format else {
        bail!("--like writes a set of files under their own names; use -O DIR");
    };
    if TextureFile::from_path(output).is_none() {
        check_extension(output, &["dds"])?;
    }
    if downgrades == DowngradePolicy::Refuse {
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
