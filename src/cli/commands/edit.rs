//! Implements `depack edit`, which changes a `.vpk` in place.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::ArgGroup;

use crate::archive::Encryption;
use crate::cli::args::{self, SourceOptions};
use crate::cli::open::Opener;
use crate::cli::session::Session;
use crate::cli::write::stdout;
use crate::cli::{passphrase, shell};
use crate::ops::pack;
use crate::ops::pack::edit::{
    self, EditAction, EditOptions, EditOutcome, EditReport, EditedFile, NewEncryption, Original,
};
use crate::util::text::Escaped;

const EXAMPLES: &str = "\
Whatever is not named stays as it is.

Examples:
  depack edit mod.vpk --add changed_files --remove \"*.bak\"
  depack edit mod.vpk --passphrase-file old.txt --new-passphrase-file new.txt";

const FORCE_HELP: &str =
    "Edit even if that empties the archive, changes a snapshot or drops unknown data";

/// Add, replace or remove files in a .vpk, or change its passphrase, without unpacking it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("change").required(true).multiple(true))]
#[command(mut_arg("force", |flag| flag.help(FORCE_HELP)))]
pub struct Args {
    /// The .vpk to change
    #[arg(value_name = "ARCHIVE", value_parser = args::path())]
    archive: PathBuf,

    /// Add the files in this folder; they replace files with the same path
    #[arg(long = "add", value_name = "DIR", value_parser = args::path(), group = "change")]
    folder: Option<PathBuf>,

    /// Remove the files that match, before adding any; case is ignored; may be repeated
    #[arg(long, value_name = "PATTERN", group = "change")]
    remove: Vec<OsString>,

    /// Encrypt, with the passphrase in this file
    #[arg(long, value_name = "FILE", value_parser = args::path(), group = "change")]
    new_passphrase_file: Option<PathBuf>,

    /// Remove the encryption
    #[arg(long, conflicts_with = "new_passphrase_file", group = "change")]
    decrypt: bool,

    /// Keep the archive unencrypted even though a passphrase is given
    #[arg(long, conflicts_with = "new_passphrase_file")]
    no_encrypt: bool,

    /// The author's name, at most 64 bytes; it is never encrypted
    #[arg(long, value_name = "TEXT", group = "change")]
    author: Option<String>,

    /// A comment of at most 128 bytes; it is never encrypted
    #[arg(long, value_name = "TEXT", group = "change")]
    comment: Option<String>,

    /// Read the current passphrase from this file, instead of DEPACK_PASSPHRASE or a prompt
    #[arg(long, value_name = "FILE", value_parser = args::path())]
    passphrase_file: Option<PathBuf>,

    /// List what would change, and write nothing
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    force: args::Force,
}

impl Args {
    fn patterns_to_remove(&self) -> Result<Vec<Vec<u8>>> {
        for pattern in &self.remove {
            shell::check_pattern(pattern)?;
            ensure!(!pattern.is_empty(), "a pattern is empty; / is everything");
        }
        Ok(args::to_bytes(&self.remove))
    }

    fn encryption(&self, session: &Session) -> Result<NewEncryption> {
        if self.decrypt {
            return Ok(NewEncryption::Off);
        }
        let Some(file) = &self.new_passphrase_file else {
            return Ok(NewEncryption::Same);
        };
        ensure!(
            !(args::is_dash(file) && self.passphrase_file.as_deref().is_some_and(args::is_dash)),
            "standard input can hold only one of the two passphrases"
        );
        args::protect(file, &session.inputs);
        Ok(NewEncryption::Passphrase(passphrase::from_file(file)?))
    }

    /// Refuses to leave the archive plain while a passphrase is given, unless the flags say so.
    fn check_unencrypted_is_intended(&self) -> Result<()> {
        let is_plain = pack::read_header(&self.archive).is_some_and(|header| !header.encrypted);
        let is_intended = self.decrypt || self.no_encrypt;
        if is_plain && !is_intended && self.new_passphrase_file.is_none() {
            let file = self.passphrase_file.as_deref();
            let to_encrypt = "use --new-passphrase-file to encrypt it";
            passphrase::check_none_is_given(file, &self.archive, to_encrypt)?;
        }
        Ok(())
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let remove = args.patterns_to_remove()?;
    let encryption = args.encryption(session)?;
    args.check_unencrypted_is_intended()?;

    let original = Original::read(&args.archive)?;
    let source = SourceOptions {
        passphrase_file: args.passphrase_file.clone(),
        ..SourceOptions::default()
    };
    let mut opener = Opener::new(session);
    let archive = opener.open(&args.archive, &source)?;
    let was_encrypted = archive.encryption() == Encryption::On;

    session.clean_up_on_interrupt();
    let options = EditOptions {
        add: args.folder.clone(),
        remove,
        encryption,
        author: args.author.clone(),
        comment: args.comment.clone(),
        passphrase: opener.options(&source).passphrase,
        downgrades: args.force.downgrades(),
        dry_run: args.dry_run,
        inputs: session.inputs.clone(),
        on_progress: session.progress(),
        ..EditOptions::new()
    };
    let edited = match edit::edit_opened(&original, archive, &options)? {
        EditOutcome::Edited(edited) => edited,
        EditOutcome::Refused(objections) => {
            session.fail_each(&objections);
            bail!("{}: not edited", args.archive.display());
        }
    };

    session.end_progress();
    if args.dry_run {
        print_changes(&edited.changes)?;
    }
    let verb = if args.dry_run { "would edit" } else { "edited" };
    let mut line = format!("{verb} {}: {}", args.archive.display(), summary(&edited));
    if was_encrypted && args.new_passphrase_file.is_some() {
        line += "; a new passphrase";
    }
    session.print_status(Escaped(line.as_bytes()));
    Ok(())
}

/// Prints each change with the letter that `diff` uses for it.
fn print_changes(changes: &[EditedFile]) -> io::Result<()> {
    let mut out = stdout();
    for change in changes {
        let letter = match change.action {
            EditAction::Add => 'A',
            EditAction::Replace => 'M',
            EditAction::Remove => 'D',
        };
        writeln!(out, "{letter}\t{}", Escaped(&change.path))?;
    }
    out.flush()
}

fn summary(edited: &EditReport) -> String {
    let count = |action| {
        let changes = edited.changes.iter();
        changes.filter(|change| change.action == action).count()
    };
    let mut line = format!(
        "{} added, {} replaced, {} removed, {} kept",
        count(EditAction::Add),
        count(EditAction::Replace),
        count(EditAction::Remove),
        edited.kept
    );
    for setting in &edited.settings {
        line += &format!("; {setting}");
    }
    line
}
