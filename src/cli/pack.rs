//! `depack pack`

use std::path::PathBuf;

use anyhow::Result;

use super::session::Session;
use super::{args, passphrase};
use crate::error::{At, error};
use crate::format::Codec;
use crate::ops::pack::{PackOptions, pack};

/// Pack a folder as a .vpk, or as an .idx with its .pkg
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack pack my_mod mod.vpk --codec zstd --encrypt\n  depack pack my_mod mod.idx"
)]
pub struct Args {
    /// The folder whose files are packed
    #[arg(value_name = "DIR", value_parser = args::path())]
    folder: PathBuf,

    /// The archive to write; its extension, .vpk or .idx, chooses the format
    #[arg(value_name = "OUT", value_parser = args::path())]
    output: PathBuf,

    /// [default: lz4]
    #[arg(long, ignore_case = true, help_heading = "For a .vpk")]
    codec: Option<CodecName>,

    /// 0 stores; lz4 takes 1-12, zstd 1-19, brotli 1-11 [default: 3, or 5 for brotli]
    #[arg(long, value_name = "N", help_heading = "For a .vpk")]
    level: Option<u32>,

    /// Encrypt, with the passphrase from DEPACK_PASSPHRASE or a prompt
    #[arg(long, help_heading = "For a .vpk")]
    encrypt: bool,

    /// Encrypt, with the passphrase in this file
    #[arg(long, value_name = "FILE", value_parser = args::path(), help_heading = "For a .vpk")]
    passphrase_file: Option<PathBuf>,

    /// Store hashed names beside the real ones; this hides nothing
    #[arg(long, help_heading = "For a .vpk")]
    mangle: bool,

    /// At most 64 bytes, never encrypted
    #[arg(long, value_name = "TEXT", help_heading = "For a .vpk")]
    author: Option<String>,

    /// At most 128 bytes, never encrypted
    #[arg(long, value_name = "TEXT", help_heading = "For a .vpk")]
    comment: Option<String>,

    /// The existing 42PK tools need version 2 [default: 2]
    #[arg(long, value_name = "1|2", help_heading = "For a .vpk")]
    vpk_version: Option<u16>,

    /// Put the .pkg here instead of beside the index
    #[arg(long, value_name = "DIR", value_parser = args::path(), help_heading = "For an .idx")]
    packages: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum CodecName {
    Lz4,
    Zstd,
    Brotli,
    None,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let Args {
        folder,
        output,
        codec,
        level,
        encrypt,
        passphrase_file,
        mangle,
        author,
        comment,
        vpk_version,
        packages,
    } = args;
    let codec = codec.map(|name| match name {
        CodecName::Lz4 => Codec::Lz4,
        CodecName::Zstd => Codec::Zstd,
        CodecName::Brotli => Codec::Brotli,
        CodecName::None => Codec::Stored,
    });
    let threads = session.thread_count;
    let mut options = PackOptions {
        codec,
        level,
        vpk_version,
        mangle,
        author,
        comment,
        packages,
        threads,
        ..PackOptions::new()
    };
    let encrypt = encrypt || passphrase_file.is_some();
    options.check(&output, encrypt).at(&output)?;

    match passphrase::given(passphrase_file.as_deref())? {
        Some(given) if encrypt => options.passphrase = Some(given),
        None if encrypt => options.passphrase = Some(passphrase::ask_new(&output)?),
        Some(_) => {
            let warning = error!(
                InvalidInput,
                "it is not encrypted, although {} is set",
                passphrase::VARIABLE
            );
            session.warn(&warning.with_hint("--encrypt encrypts a .vpk").at(&output));
        }
        None => {}
    }
    session.clean_up_on_interrupt();
    options.on_progress = session.progress();
    session.conclude("packed", &pack(&folder, &output, &options)?);
    Ok(())
}
