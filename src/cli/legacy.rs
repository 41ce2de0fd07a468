//! The flags of `wows-depack-cli`, translated into the same operations that the commands use.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::args::{self, SourceOptions};
use super::extract::{self, Target};
use super::open::Opener;
use super::output::{Ending, stdout, write_to};
use super::session::{Session, Status};
use super::{cat, debug, ls};
use crate::archive::Archive;
use crate::name;
use crate::ops::extract::ExtractOptions;
use crate::ops::grep::whole_text_regex;
use crate::select::Patterns;
use crate::text::Escaped;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Without a command (as wows-depack-cli)")]
pub struct Args {
    /// The game folder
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
    pub fn forbid(&self) -> Result<()> {
        ensure!(
            *self == Self::default(),
            "only -j and -q may come before the command; put the others after it"
        );
        Ok(())
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let named = args
        .wows_dir
        .as_ref()
        .or(args.input_dir.as_ref())
        .or(args.input.as_ref());
    let source = match (named, &args.stray[..]) {
        (Some(source), []) => Some(source.clone()),
        (None, []) => None,
        (None, [only]) => Some(crate::source::unquoted(only.as_ref())),
        (_, [first, ..]) => bail!(
            "{} is not a command; `depack --help` lists them",
            first.display()
        ),
    };
    if let Some(typed) = source
        .as_ref()
        .filter(|source| named.is_none() && !source.exists())
    {
        bail!(
            "{} is neither a command nor a file or folder; `depack --help` lists the commands",
            typed.display()
        );
    }
    let has_work = args.debug || args.print || args.search.is_some() || args.extract.is_some();
    match source {
        Some(source) if has_work => work(
            args,
            &Opener::new(session).archive(&source, &args.options)?,
            session,
        ),
        None if has_work => bail!("no source: name one with -W DIR, -I DIR or -i FILE"),
        source => {
            suggest(source, session);
            Ok(())
        }
    }
}

fn work(args: &Args, archive: &Archive, session: &Session) -> Result<()> {
    let regex = args.search.as_deref().map(whole_text_regex).transpose()?;
    if args.debug {
        debug::print(archive)?;
    }
    let lists = args.print || regex.is_some();
    let mut entries: Vec<_> = if lists || args.debug {
        archive.entries().collect()
    } else {
        Vec::new()
    };
    // An extraction reports the damage itself.
    if args.extract.is_none() {
        session.report_findings(archive);
    }
    if args.print {
        ls::print_paths(&entries, "/", Ending::Newline)?;
    }
    if let Some(regex) = regex {
        entries.retain(|entry| regex.is_match(name::split(&entry.path_bytes()).1));
        let mut out = stdout();
        writeln!(out, "Found {} matching files:", entries.len()).and_then(|()| out.flush())?;
        ls::print_paths(&entries, "", Ending::Newline)?;
    }
    let Some(path) = args
        .extract
        .as_ref()
        .map(|path| path.as_encoded_bytes().to_vec())
    else {
        return Ok(());
    };
    if let Some(folder) = &args.output_dir {
        let entries = session.select(archive, &Patterns::any_of([path]))?;
        extract::write(
            archive,
            &entries,
            Target::Folder(folder),
            ExtractOptions::new(),
            session,
        )?;
    } else if let Some((file, entry)) = args
        .output
        .as_ref()
        .zip(cat::find(archive, &[path], session)?.pop())
    {
        write_to(file, session, |out| entry.copy_to(out))?;
    }
    Ok(())
}

/// Nothing was asked for, which a script should not take for success.
fn suggest(source: Option<PathBuf>, session: &Session) {
    session.earn(Status::Error);
    let shown = source
        .as_ref()
        .map(|source| Escaped(source.as_os_str().as_encoded_bytes()).to_string());
    let shown = shown.map_or("SOURCE".to_owned(), |shown| {
        if shown.contains(' ') {
            format!("\"{shown}\"")
        } else {
            shown
        }
    });
    let steps = [
        ("info", "", "what it holds"),
        ("ls", " \"*.xml\"", "list some files"),
        ("extract", " gui -O out", "unpack a folder"),
        ("params", " -o params.json", "the game's statistics as JSON"),
    ];
    let width = shown.chars().count() + 25;
    session.say("depack needs a command. Try:\n");
    for (command, rest, purpose) in steps {
        session.say(format_args!(
            "  depack {:width$}{purpose}",
            format!("{command} {shown}{rest}")
        ));
    }
    let explanation = if source.is_none() {
        "SOURCE is a game folder, an .idx or a .vpk. "
    } else {
        ""
    };
    session.say(format_args!("\n{explanation}`depack --help` has the rest."));
}
