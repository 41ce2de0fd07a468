//! Implements `depack pack`, which builds an archive from a folder.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::cli::session::Session;
use crate::cli::{args, passphrase};
use crate::format::Codec;
use crate::format::vpk::{Header, Passphrase};
use crate::ops::pack::{self, Encryption, FormatOption, PackOptions};

const FORCE_HELP: &str = "Replace OUT even if it is a snapshot or not an archive, or if the new archive is empty or loses the encryption";

/// Pack a folder as a .vpk, or as an .idx with its .pkg
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack pack my_mod mod.vpk --codec zstd --encrypt\n  depack pack my_mod mod.idx",
    mut_arg("force", |flag| flag.help(FORCE_HELP))
)]
pub struct Args {
    /// The folder whose files are packed
    #[arg(value_name = "DIR", value_parser = args::path())]
    folder: PathBuf,

    /// The archive to write; its extension, .vpk or .idx, chooses the format
    #[arg(value_name = "OUT", value_parser = args::path())]
    output: PathBuf,

    /// Do not encrypt, even though DEPACK_PASSPHRASE is set
    #[arg(long, conflicts_with_all = ["encrypt", "passphrase_file"])]
    no_encrypt: bool,

    #[command(flatten)]
    force: args::Force,

    /// How to compress the files [default: lz4]
    #[arg(long, ignore_case = true, help_heading = "For a .vpk")]
    codec: Option<CodecName>,

    /// The compression level: 0 is none; lz4 takes 1-12, zstd 1-19, brotli 1-11 [default: 3, or 5 for brotli]
    #[arg(long, value_name = "N", help_heading = "For a .vpk")]
    level: Option<u32>,

    /// Encrypt, with the passphrase from DEPACK_PASSPHRASE or a prompt
    #[arg(long, help_heading = "For a .vpk")]
    encrypt: bool,

    /// Encrypt, with the passphrase in this file
    #[arg(long, value_name = "FILE", value_parser = args::path(), help_heading = "For a .vpk")]
    passphrase_file: Option<PathBuf>,

    /// Also store a hash of each name; this does not hide the real names
    #[arg(long, help_heading = "For a .vpk")]
    mangle: bool,

    /// The author's name, at most 64 bytes; it is never encrypted
    #[arg(long, value_name = "TEXT", help_heading = "For a .vpk")]
    author: Option<String>,

    /// A comment of at most 128 bytes; it is never encrypted
    #[arg(long, value_name = "TEXT", help_heading = "For a .vpk")]
    comment: Option<String>,

    /// The version of the format; other 42PK tools need version 2 [default: 2]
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

impl CodecName {
    fn codec(self) -> Codec {
        match self {
            Self::Lz4 => Codec::Lz4,
            Self::Zstd => Codec::Zstd,
            Self::Brotli => Codec::Brotli,
            Self::None => Codec::Stored,
        }
    }
}

impl Args {
    fn encryption(&self) -> Encryption {
        if self.encrypt || self.passphrase_file.is_some() {
            Encryption::On
        } else {
            Encryption::Off
        }
    }
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let mut options = PackOptions {
        codec: args.codec.map(CodecName::codec),
        level: args.level,
        vpk_version: args.vpk_version,
        mangle: args.mangle,
        author: args.author.clone(),
        comment: args.comment.clone(),
        packages: args.packages.clone(),
        downgrades: args.force.downgrades(),
        threads: session.thread_count,
        ..PackOptions::new()
    };

    // Nobody should type a passphrase twice only to hear that a flag is wrong.
    pack::check_options(&args.output, &options, args.encryption(), flag_name)?;
    options.passphrase = choose_passphrase(&args)?;
    if args.no_encrypt {
        options.unused_passphrase = passphrase::from_file_or_environment(None)?;
    }
    if let Some(file) = &args.passphrase_file {
        args::protect(file, &session.inputs);
    }

    session.clean_up_on_interrupt();
    options.on_progress = session.progress();
    options.inputs = session.inputs.clone();
    let replaced = pack::read_header(&args.output);
    let report = pack::pack(&args.folder, &args.output, &options)?;
    if let Some(replaced) = &replaced {
        note_changed_settings(replaced, &args.output, session);
    }
    session.report_and_summarize("packed", &report);
    Ok(())
}

/// Tells the user which settings differ from those of the replaced archive, since a forgotten flag
/// changes one.
fn note_changed_settings(replaced: &Header, output: &Path, session: &Session) {
    let Some(header) = pack::read_header(output) else {
        return;
    };
    let changed = pack::changed_settings(replaced, &header);
    if changed.is_empty() {
        return;
    }
    let changed: Vec<String> = changed.iter().map(ToString::to_string).collect();
    session.note(format_args!(
        "{}: this changed its {}; `depack edit` changes files and keeps the settings",
        output.display(),
        changed.join(", ")
    ));
}

fn flag_name(setting: FormatOption) -> &'static str {
    match setting {
        FormatOption::Codec => "--codec",
        FormatOption::Level => "--level",
        FormatOption::VpkVersion => "--vpk-version",
        FormatOption::Encryption => "encryption (--encrypt, --passphrase-file)",
        FormatOption::Mangle => "--mangle",
        FormatOption::Author => "--author",
        FormatOption::Comment => "--comment",
        FormatOption::Packages => "--packages",
    }
}

/// Returns the passphrase to encrypt with, if the flags ask for encryption.
fn choose_passphrase(args: &Args) -> Result<Option<Passphrase>> {
    if args.encryption() == Encryption::Off {
        if !args.no_encrypt {
            let to_encrypt = "add --encrypt to encrypt a .vpk (an .idx cannot be encrypted)";
            passphrase::check_none_is_given(None, &args.output, to_encrypt)?;
        }
        return Ok(None);
    }
    match passphrase::from_file_or_environment(args.passphrase_file.as_deref())? {
        Some(given) => Ok(Some(given)),
        None => Ok(Some(passphrase::ask_new(&args.output)?)),
    }
}
