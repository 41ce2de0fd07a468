//! The `depack` program: it parses the arguments, runs a job of `ops` and prints the result.
//!
//! Only this module prints, exits or uses `anyhow`. To add a command, give it a file in `commands`,
//! a variant of `Command` and a line in `dispatch`.

mod args;
mod commands;
mod compat;
mod double_click;
mod hints;
mod open;
mod parse;
mod passphrase;
mod process;
mod session;
mod shell;
mod ship_option;
mod write;

use std::ffi::{OsStr, OsString};
use std::process::ExitCode;

use args::GlobalArgs;
use clap::{Parser, Subcommand};
use commands::{
    browse, cat, convert, diff, edit, export_ship, extract, grep, help, info, installs, ls, mods,
    notes, pack, params, ships, snapshot, verify,
};
use compat::{wows_depack, wowsunpack};
use parse::Invocation;
pub use process::{ExitingAllocator, prepare_process};
use session::{ExitOneMeaning, Session};

const USAGE: &str = "\
depack <COMMAND> SOURCE [OPTIONS]
       depack (-W DIR | -I DIR | -i FILE) [OPTIONS]";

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
#[command(override_usage = USAGE)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    global: GlobalArgs,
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
    Mod(mods::Args),
    Convert(convert::Args),
    Pack(pack::Args),
    Edit(edit::Args),
    Completions(help::CompletionsArgs),
    /// Print the manual page
    #[command(after_help = "Example:\n  depack man > depack.1")]
    Man,
}

/// Runs the `depack` program on the arguments of this process, and returns its exit status.
///
/// It is in the library so that the binary needs no other item to be public.
pub fn run() -> ExitCode {
    hide_decoder_panics();

    let mut arguments = std::env::args_os();
    let program = arguments.next().unwrap_or_default();
    let arguments: Vec<OsString> = arguments.collect();

    if let Some(source) = double_click::source(&arguments) {
        let status = run_arguments(&program, vec!["browse".into(), source]);
        double_click::keep_window_open();
        return status;
    }
    run_arguments(&program, arguments)
}

fn run_arguments(program: &OsStr, arguments: Vec<OsString>) -> ExitCode {
    match parse::parse(program, arguments).unwrap_or_else(|error| error.exit()) {
        Invocation::Depack(cli) => {
            let session = Session::new(&cli.global, exit_one_meaning(&cli.command));
            let result = dispatch(cli.command, &session);
            session.finish(result)
        }
        Invocation::WowsDepack(line) => {
            let session = Session::new(&line.global, ExitOneMeaning::Incomplete);
            let result = wows_depack::run(&line.flags, &session);
            session.finish(result)
        }
        Invocation::Wowsunpack(flags) => {
            let session = Session::new(&GlobalArgs::QUIET, ExitOneMeaning::Unused);
            let result = wowsunpack::run(&flags, &session);
            session.finish(result)
        }
    }
}

/// Returns what the exit status 1 means for `command`.
fn exit_one_meaning(command: &Command) -> ExitOneMeaning {
    match command {
        Command::Ls(_)
        | Command::Cat(_)
        | Command::Extract(_)
        | Command::Convert(_)
        | Command::Notes(_)
        | Command::Ships(_)
        | Command::Mod(_)
        | Command::ExportShip(_) => ExitOneMeaning::Incomplete,
        Command::Params(args) if !args.compares() => ExitOneMeaning::Incomplete,
        Command::Grep(_) | Command::Diff(_) | Command::Params(_) => ExitOneMeaning::NegativeResult,
        _ => ExitOneMeaning::Unused,
    }
}

fn dispatch(command: Command, session: &Session) -> anyhow::Result<()> {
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
        Command::Mod(args) => mods::run(&args, session),
        Command::Convert(args) => convert::run(&args, session),
        Command::Pack(args) => pack::run(args, session),
        Command::Edit(args) => edit::run(&args, session),
        Command::Completions(args) => help::completions(&args, parse::help_parser()),
        Command::Man => help::man(parse::help_parser()),
    }
}

/// Keeps a panic in a decoder from being printed. It is caught and reported as damage to one file.
fn hide_decoder_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::util::panics::is_catching() {
            print(panic);
        }
    }));
}
