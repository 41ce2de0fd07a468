//! The flags of `wows-depack-cli`, translated into the same operations that the commands use.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::debug;
use crate::archive::Archive;
use crate::cli::args::{self, SourceOptions};
use crate::cli::commands::extract::Job;
use crate::cli::commands::{cat, help, ls};
use crate::cli::open::{self, Opener};
use crate::cli::session::Session;
use crate::cli::shell;
use crate::cli::write::{self, Ending};
use crate::ops::extract::ExtractOptions;
use crate::ops::grep::whole_text_regex;
use crate::output::Downgrades;
use crate::select::Patterns;
use crate::source;
use crate::util::name;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Without a command (as wows-depack-cli)")]
pub struct Args {
    /// The game folder, or wows for the installed game
    #[arg(short = 'W', long, value_name = "DIR", value_parser = args::path(), group = "source")]
    wows_dir: Option<PathBuf>,

    /// A folder of indexes
    #[arg(short = 'I', long, value_name = "DIR", value_parser = args::path(), group = "source")]
    input_dir: Option<PathBuf>,

    /// One index
    #[arg(short, long, value_name = "FILE", value_parser = args::path(), group = "source")]
    input: Option<PathBuf>,

    /// Print every file's path, with a leading /
    #[arg(short, long)]
    print: bool,

    /// Print the files whose whole name, without its folder, matches
    #[arg(short, long, value_name = "REGEX")]
    search: Option<String>,

    /// Extract this file (with -o) or this folder (with -O); / is everything
    #[arg(short, long, value_name = "PATH", requires = "target")]
    extract: Option<OsString>,

    /// Where the one file goes; - is standard output
    #[arg(short, long, value_name = "FILE", value_parser = args::path(), group = "target", requires = "extract")]
    output: Option<PathBuf>,

    /// Where the files go, under their full paths
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path(), group = "target", requires = "extract")]
    output_dir: Option<PathBuf>,

    /// Print each index's header and records
    #[arg(short, long)]
    debug: bool,

    #[command(flatten)]
    options: SourceOptions,

    /// A SOURCE without a command, or a mistyped command.
    #[arg(hide = true)]
    stray: Vec<OsString>,
}

impl Args {
    /// These flags mean nothing in front of a command.
    pub fn forbid(&self) -> Result<()> {
        ensure!(
            *self == Self::default(),
            "only -j and -q may come before the command; put the others after it"
        );
        Ok(())
    }

    /// The source that a flag names, or else the one word that stands alone.
    fn source(&self) -> Result<Option<PathBuf>> {
        for word in &self.stray {
            shell::check_path(word.as_ref())?;
        }

        let flags = [&self.wows_dir, &self.input_dir, &self.input];
        let named = flags.into_iter().flatten().next();
        match (named, self.stray.as_slice()) {
            (_, []) => Ok(named.cloned()),
            (None, [word]) => stray_source(word).map(Some),
            (_, [first, ..]) => bail!(
                "{} is not a command; `depack --help` lists them",
                first.display()
            ),
        }
    }

    fn reads_every_record(&self) -> bool {
        self.debug || self.print || self.search.is_some()
    }

    fn has_work(&self) -> bool {
        self.reads_every_record() || self.extract.is_some()
    }
}

fn stray_source(word: &OsStr) -> Result<PathBuf> {
    let path = source::unquoted(word.as_ref());
    ensure!(
        path.exists() || open::game::is_meant_by(&path),
        "{} is neither a command nor a file or folder; `depack --help` lists the commands",
        path.display()
    );
    Ok(path)
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let source = args.source()?;
    if !args.has_work() {
        help::suggest_commands(source.as_deref(), session);
        return Ok(());
    }
    let Some(source) = source else {
        bail!("no source: name one with -W DIR, -I DIR or -i FILE; -W wows is the installed game");
    };

    if let Some(path) = &args.extract {
        // An unset variable in a script should not unpack the whole game.
        ensure!(
            !path.is_empty(),
            "the path after -e is empty; / is everything"
        );
        shell::check_pattern(path)?;
    }

    let archive = Opener::new(session).open(&source, &args.options)?;
    if args.reads_every_record() {
        list(args, &archive, session)?;
    }
    if let Some(path) = &args.extract {
        extract_path(args, path, &archive, session)?;
    }
    open::leave_to_exit(archive);
    Ok(())
}

/// `-d`, `-p` and `-s`, in that order.
fn list(args: &Args, archive: &Archive, session: &Session) -> Result<()> {
    let regex = args.search.as_deref().map(whole_text_regex).transpose()?;
    if args.debug {
        debug::print(archive)?;
    }

    let mut entries: Vec<_> = archive.entries().collect();
    // An extraction reports the damage itself.
    if args.extract.is_none() {
        session.report_diagnostics(archive);
    }
    if args.print {
        ls::print_paths(&entries, "/", Ending::Newline)?;
    }
    if let Some(regex) = regex {
        entries.retain(|entry| regex.is_match(name::split(&entry.path_bytes()).name));
        write::print(format!("Found {} matching files:\n", entries.len()))?;
        ls::print_paths(&entries, "", Ending::Newline)?;
    }
    Ok(())
}

/// `-e`, with `-O` or `-o`. As in wows-depack, both replace whatever is there.
fn extract_path(args: &Args, path: &OsStr, archive: &Archive, session: &Session) -> Result<()> {
    let path = path.as_encoded_bytes().to_vec();
    if let Some(folder) = &args.output_dir {
        let entries = session.select(archive, &Patterns::any_of([path]))?;
        let job = Job {
            archive,
            entries: &entries,
            old: None,
            options: ExtractOptions::new().replace_all(),
            session,
        };
        if !job.has_only_failed() {
            session.note_unchecked(&entries);
            job.write_folder(folder)?;
        }
    } else if let Some(file) = &args.output {
        let found = cat::find(archive, &[path], session)?;
        if let Some(entry) = found.first() {
            open::protect_archive_from(file, archive, &session.inputs);
            write::write_to(file, Downgrades::Allow, session, |out| entry.copy_to(out))?;
        }
    }
    Ok(())
}
