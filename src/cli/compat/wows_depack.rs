//! Parses the flags of `wows-depack-cli`, and runs the same jobs for them as the commands do.

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::{Arg, ArgAction, Args, Command, CommandFactory, Parser};
use regex_automata::Input;
use regex_automata::meta::Regex;

use crate::archive::Archive;
use crate::cli::args::{self, GlobalArgs, SourceOptions};
use crate::cli::commands::extract::Extraction;
use crate::cli::commands::{cat, help, ls};
use crate::cli::open::{self, Opener};
use crate::cli::session::Session;
use crate::cli::write::pages::print_pages;
use crate::cli::write::{self, RecordWriter, Terminator};
use crate::cli::{USAGE, shell};
use crate::ops::extract::ExtractOptions;
use crate::ops::grep::anchored_regex;
use crate::output::DowngradePolicy;
use crate::select::{NameMatches, Patterns};
use crate::source;

/// A whole command line for wows-depack, which may also have depack's `-j` and `-q`.
#[derive(Parser)]
#[command(name = "depack", bin_name = "depack", version, override_usage = USAGE)]
pub struct CommandLine {
    #[command(flatten)]
    pub global: GlobalArgs,

    #[command(flatten)]
    pub flags: Flags,
}

/// Returns the parser of [`CommandLine`], which follows the rules of GNU argp as wows-depack does.
///
/// A value may start with `-`, a long flag may be abbreviated, and a repeated flag replaces the
/// earlier one. The commands do not follow these rules, or each new flag could break a script.
pub fn parser() -> Command {
    let help = Arg::new("help")
        .short('h')
        .short_alias('?')
        .long("help")
        .alias("usage")
        .action(ArgAction::Help);

    CommandLine::command()
        .no_binary_name(true)
        .infer_long_args(true)
        .args_override_self(true)
        .mut_args(|arg| {
            let is_option = !arg.is_positional() && arg.get_action().takes_values();
            arg.allow_hyphen_values(is_option)
        })
        // To wows-depack `--p` is `--print`, since it has no `--packages`.
        .mut_arg("print", |print| print.alias("p"))
        .disable_help_flag(true)
        .arg(help)
}

/// Returns the flags that `depack --help` lists beside the commands.
pub fn documented_flags() -> Vec<Arg> {
    let parser = Flags::augment_args(Command::new("depack"));
    let flags = parser.get_arguments().filter(|arg| !arg.is_positional());
    flags.cloned().collect()
}

/// The flags of wows-depack, and depack's options for opening a source.
#[derive(Args)]
#[command(next_help_heading = "Without a command (as wows-depack-cli)")]
pub struct Flags {
    /// The game folder, or wows for the installed game
    #[arg(short = 'W', long, value_name = "DIR", value_parser = args::path(), group = "source")]
    wows_dir: Option<PathBuf>,

    /// A folder of .idx files
    #[arg(short = 'I', long, value_name = "DIR", value_parser = args::path(), group = "source")]
    input_dir: Option<PathBuf>,

    /// One .idx file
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

    /// Write the file of -e here; - is standard output
    #[arg(short, long, value_name = "FILE", value_parser = args::path(), group = "target", requires = "extract")]
    output: Option<PathBuf>,

    /// Write the files of -e to this folder, under their full paths
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path(), group = "target", requires = "extract")]
    output_dir: Option<PathBuf>,

    /// Print each index's header and records
    #[arg(short, long)]
    debug: bool,

    #[command(flatten)]
    options: SourceOptions,

    /// A source without a flag, or a mistyped command.
    #[arg(hide = true)]
    words: Vec<OsString>,
}

impl Flags {
    /// Returns the path that `-W`, `-I` or `-i` names. The parser allows only one of them.
    fn source_flag(&self) -> Option<&Path> {
        let flags = [&self.wows_dir, &self.input_dir, &self.input];
        flags.into_iter().find_map(Option::as_deref)
    }

    /// Returns the source if exactly one is named, whether or not it exists.
    pub fn only_source(&self) -> Option<&Path> {
        match (self.source_flag(), self.words.as_slice()) {
            (path, []) => path,
            (None, [word]) => Some(word.as_ref()),
            _ => None,
        }
    }

    /// Returns the source, if one is named. Fails on any other word that follows no flag.
    fn checked_source(&self) -> Result<Option<PathBuf>> {
        for word in &self.words {
            shell::check_path(word.as_ref())?;
        }
        match (self.source_flag(), self.words.as_slice()) {
            (path, []) => Ok(path.map(Path::to_owned)),
            (None, [word]) => existing_source(word).map(Some),
            (_, [first, ..]) => bail!(
                "{} is not a command; `depack --help` lists them",
                first.display()
            ),
        }
    }

    fn lists(&self) -> bool {
        self.debug || self.print || self.search.is_some()
    }

    fn has_action(&self) -> bool {
        self.lists() || self.extract.is_some()
    }
}

fn existing_source(word: &OsStr) -> Result<PathBuf> {
    let path = source::strip_quotes(word.as_ref());
    ensure!(
        path.exists() || open::game::is_alias(&path),
        "{} is neither a command nor a file or folder; `depack --help` lists the commands",
        path.display()
    );
    Ok(path)
}

/// Does what the flags ask for. Without an action, it suggests some commands instead.
pub fn run(args: &Flags, session: &Session) -> Result<()> {
    let source = args.checked_source()?;
    if !args.has_action() {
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
    if args.lists() {
        list(args, &archive, session)?;
    }
    if let Some(path) = &args.extract {
        extract_path(args, path, &archive, session)?;
    }
    open::leak(archive);
    Ok(())
}

/// Prints the output of `-d`, `-p` and `-s`, in that order.
fn list(args: &Flags, archive: &Archive, session: &Session) -> Result<()> {
    let regex = args.search.as_deref().map(anchored_regex).transpose()?;
    if args.debug {
        let dump = archive.dump()?;
        let mut out = write::stdout();
        dump.write(&mut out)?;
        out.flush()?;
    }

    // A list of paths and a search each check every index.
    let paths = args.print.then(|| archive.path_list());
    let matches = regex.map(|regex| search(archive, &regex));
    if paths.is_none() && matches.is_none() {
        archive.load_indexes();
    }
    // An extraction reports the damage itself.
    if args.extract.is_none() {
        session.report_diagnostics(archive);
    }

    if let Some(paths) = paths {
        print_pages(paths.count(), archive.threads, &|rows, out| {
            paths.for_each(rows, |path| {
                Terminator::Newline.append_record(out, "/", path)
            });
            Ok(())
        })?;
        // Freeing it takes longer than the exit does.
        std::mem::forget(paths);
    }
    if let Some(matches) = matches {
        print_matches(&matches)?;
    }
    Ok(())
}

fn search<'a>(archive: &'a Archive, regex: &Regex) -> NameMatches<'a> {
    archive.search_names(|| {
        let mut cache = regex.create_cache();
        move |name: &[u8]| {
            let input = Input::new(name).earliest(true);
            regex.search_half_with(&mut cache, &input).is_some()
        }
    })
}

fn print_matches(matches: &NameMatches<'_>) -> Result<()> {
    write::print(format!("Found {} matching files:\n", matches.count()))?;
    match matches {
        NameMatches::Entries(entries) => ls::print_paths(entries),
        NameMatches::Paths(paths) => {
            let mut lines = RecordWriter::new(Terminator::Newline);
            for path in paths {
                lines.write("", path)?;
            }
            Ok(lines.finish()?)
        }
    }
}

/// Extracts the path of `-e` to `-O` or `-o`. As in wows-depack, existing files are replaced.
fn extract_path(args: &Flags, path: &OsStr, archive: &Archive, session: &Session) -> Result<()> {
    let path = path.as_encoded_bytes().to_vec();
    if let Some(folder) = &args.output_dir {
        let entries = session.select(archive, &Patterns::any_of([path]))?;
        let job = Extraction {
            archive,
            entries: &entries,
            old: None,
            options: ExtractOptions::new().replace_all(),
            session,
        };
        if !job.has_nothing_after_error() {
            session.note_missing_checksums(&entries);
            job.write_folder(folder)?;
        }
    } else if let Some(file) = &args.output {
        let found = cat::find(archive, &[path], session)?;
        if let Some(entry) = found.first() {
            open::protect_archive_from(file, archive, &session.inputs);
            write::write_to(file, DowngradePolicy::Allow, session, |out| {
                entry.copy_to(out)
            })?;
        }
    }
    Ok(())
}
