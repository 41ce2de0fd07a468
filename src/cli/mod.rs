//! The command line. Only this module prints, exits or uses `anyhow`.

mod advice;
mod args;
mod command_word;
mod commands;
mod compat;
mod double_click;
mod open;
mod passphrase;
mod process;
mod session;
mod shell;
mod write;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use commands::{
    browse, cat, convert, diff, edit, export_ship, extract, grep, help, info, installs, ls, notes,
    pack, params, ships, snapshot, verify,
};
use compat::{argp, wows_depack, wowsunpack};
pub use process::{ExitingAllocator, prepare_process};
use session::{Session, StatusOne};

const EXAMPLES: &str = "\
SOURCE is wows for the installed game, a game folder, bin/<build>, a folder of
indexes, one .idx, or a .vpk.

Examples:
  depack ls wows gui/flags
  depack info C:\\Games\\World_of_Warships
  depack ls GAME \"*.xml\"
  depack extract GAME gui/flags -O out

The command lines of Wargaming's wowsunpack.exe work too.";

/// List, extract, search, compare, convert and pack World of Warships and 42PK game archives
#[derive(Parser)]
#[command(name = "depack", bin_name = "depack", version, after_help = EXAMPLES)]
#[command(
    override_usage = "depack <COMMAND> SOURCE [OPTIONS]\n       depack (-W DIR | -I DIR | -i FILE) [OPTIONS]"
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    /// How many threads to use [default: one for each core]
    #[arg(
        short = 'j',
        long,
        global = true,
        value_name = "N",
        display_order = 900
    )]
    threads: Option<NonZeroUsize>,

    /// No progress, notes or summary; warnings and errors are still shown
    #[arg(short, long, global = true, display_order = 901)]
    quiet: bool,

    #[command(flatten)]
    legacy: wows_depack::Args,
}

#[derive(Subcommand)]
enum Command {
    Ls(ls::Args),
    Cat(cat::Args),
    Extract(extract::Args),
    Browse(browse::Args),
    Grep(grep::Args),
    Verify(verify::Args),
    Diff(diff::Args),
    Notes(notes::Args),
    Snapshot(snapshot::Args),
    Info(info::Args),
    Installs(installs::Args),
    Params(params::Args),
    Ships(ships::Args),
    ExportShip(export_ship::Args),
    Convert(convert::Args),
    Pack(pack::Args),
    Edit(edit::Args),
    Completions(help::CompletionsArgs),
    /// Print the manual page
    #[command(after_help = "Example:\n  depack man > depack.1")]
    Man,
}

/// The whole of the binary. It lives in the library, so that nothing else has to be public for it.
pub fn run() -> ExitCode {
    hide_decoder_panics();

    let arguments: Vec<OsString> = std::env::args_os().collect();
    if let [program, typed @ ..] = arguments.as_slice()
        && let Some(source) = double_click::source(typed)
    {
        let status = run_line(vec![program.clone(), "browse".into(), source]);
        double_click::keep_window_open();
        return status;
    }
    run_line(arguments)
}

fn run_line(mut arguments: Vec<OsString>) -> ExitCode {
    if let [_program, typed @ ..] = arguments.as_mut_slice()
        && let Err(error) = command_word::correct(typed, Cli::command)
    {
        error.exit();
    }
    if let Some(line) = wowsunpack::recognise(&arguments, Cli::command) {
        let session = wowsunpack::session();
        let result = wowsunpack::run(line, &session);
        return session.finish(result);
    }

    let cli = parse(arguments.into_iter().skip(1).collect()).unwrap_or_else(|error| error.exit());
    let status_one = meaning_of_status_one(cli.command.as_ref());
    let session = Session::new(cli.threads, cli.quiet, status_one);
    let result = dispatch(cli, &session);
    session.finish(result)
}

fn parse(typed: Vec<OsString>) -> clap::error::Result<Cli> {
    let mut command = Cli::command().no_binary_name(true);
    if cfg!(windows) {
        command = args::with_wildcards(command);
    }

    let rewritten = argp::rewrite(&typed, &command);
    let error = match command.try_get_matches_from_mut(rewritten.as_ref().unwrap_or(&typed)) {
        Ok(matches) => return Cli::from_arg_matches(&matches),
        Err(error) => advice::with_source_tip(error),
    };

    // Whatever clap misses then is only a consequence.
    if error.use_stderr()
        && let Some(argument) = typed.iter().find(|typed| shell::has_swallowed_more(typed))
    {
        let cause = shell::swallowing(argument);
        return Err(match error.kind() {
            ErrorKind::ValueValidation => command.error(error.kind(), cause),
            kind => clap::Error::raw(kind, format!("{cause}\n\n{error}")),
        });
    }
    Err(error)
}

fn meaning_of_status_one(command: Option<&Command>) -> StatusOne {
    match command {
        None
        | Some(
            Command::Ls(_)
            | Command::Cat(_)
            | Command::Extract(_)
            | Command::Convert(_)
            | Command::Notes(_)
            | Command::Ships(_)
            | Command::ExportShip(_),
        ) => StatusOne::Incomplete,
        Some(Command::Params(args)) if !args.compares() => StatusOne::Incomplete,
        Some(Command::Grep(_) | Command::Diff(_) | Command::Params(_)) => StatusOne::AnswerIsNo,
        Some(_) => StatusOne::Unused,
    }
}

fn dispatch(cli: Cli, session: &Session) -> anyhow::Result<()> {
    let Some(command) = cli.command else {
        return wows_depack::run(&cli.legacy, session);
    };
    cli.legacy.forbid()?;

    match command {
        Command::Ls(args) => ls::run(&args, session),
        Command::Cat(args) => cat::run(&args, session),
        Command::Extract(args) => extract::run(&args, session),
        Command::Browse(args) => browse::run(&args, session),
        Command::Grep(args) => grep::run(&args, session),
        Command::Verify(args) => verify::run(&args, session),
        Command::Diff(args) => diff::run(&args, session),
        Command::Notes(args) => notes::run(&args, session),
        Command::Snapshot(args) => snapshot::run(&args, session),
        Command::Info(args) => info::run(&args, session),
        Command::Installs(args) => installs::run(&args, session),
        Command::Params(args) => params::run(&args, session),
        Command::Ships(args) => ships::run(&args, session),
        Command::ExportShip(args) => export_ship::run(&args, session),
        Command::Convert(args) => convert::run(&args, session),
        Command::Pack(args) => pack::run(args, session),
        Command::Edit(args) => edit::run(&args, session),
        Command::Completions(args) => help::completions::<Cli>(&args),
        Command::Man => help::man::<Cli>(),
    }
}

/// A panic in a decoder is caught and reported as damage to one file, so it is not printed too.
fn hide_decoder_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::util::panics::are_contained() {
            print(panic);
        }
    }));
}
