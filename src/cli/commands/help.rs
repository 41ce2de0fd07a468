//! Implements `depack completions` and `depack man`, and the suggestions for a run without a
//! command.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::session::Session;
use crate::cli::write::print;
use crate::error::Outcome;
use crate::util::text::Escaped;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack completions bash > ~/.local/share/bash-completion/completions/depack
  depack completions powershell >> $PROFILE")]
pub struct CompletionsArgs {
    /// The shell that will run the script
    #[arg(ignore_case = true)]
    shell: Shell,
}

/// Prints the script that completes the commands and flags of `cli`.
pub fn completions(args: &CompletionsArgs, mut cli: Command) -> Result<()> {
    // The generator panics if a write fails, so it is not given the pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut cli, "depack", &mut script);
    Ok(print(script)?)
}

/// Prints one manual page, with a section for each command.
pub fn man(cli: Command) -> Result<()> {
    let mut cli = cli.disable_help_subcommand(true);
    cli.build();

    let mut page = Vec::new();
    let top = Man::new(cli.clone());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_options_section(&mut page)?;
    top.render_extra_section(&mut page)?;
    for command in cli.get_subcommands() {
        write_man_section("depack", command, &mut page)?;
    }

    // Examples keep their line breaks: filling is off from their heading to the next section.
    let page = String::from_utf8_lossy(&page)
        .replace(" EXTRA\n", " EXAMPLES\n.nf\n")
        .replace("\n.SH ", "\n.fi\n.SH ");
    Ok(print(page)?)
}

/// Writes the section of a command of `parent`, and then those of its own subcommands.
fn write_man_section(parent: &str, command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let man = Man::new(command.clone());
    let mut body = Vec::new();
    man.render_description_section(&mut body)?;
    man.render_synopsis_section(&mut body)?;
    man.render_options_section(&mut body)?;
    man.render_extra_section(&mut body)?;

    // What would be the sections of the command's own page become subsections.
    let body = String::from_utf8_lossy(&body).replace("\n.SH ", "\n.SS ");
    let name = format!("{parent} {}", command.get_name()).to_uppercase();
    write!(page, ".SH \"{name}\"\n{body}")?;
    for subcommand in command.get_subcommands() {
        write_man_section(&name, subcommand, page)?;
    }
    Ok(())
}

struct Suggestion {
    command: &'static str,
    /// What follows the source.
    arguments: &'static str,
    purpose: &'static str,
}

const SUGGESTIONS: [Suggestion; 4] = [
    Suggestion {
        command: "info",
        arguments: "",
        purpose: "what it holds",
    },
    Suggestion {
        command: "ls",
        arguments: " \"*.xml\"",
        purpose: "list some files",
    },
    Suggestion {
        command: "extract",
        arguments: " gui -O out",
        purpose: "unpack a folder",
    },
    Suggestion {
        command: "params",
        arguments: " -o params.json",
        purpose: "the game's statistics as JSON",
    },
];

/// The width of the longest suggestion without its source, plus a gap.
const SUGGESTION_WIDTH: usize = 25;

/// Prints some commands to try on `source`. The run fails, so that no script takes it for a
/// success.
pub fn suggest_commands(source: Option<&Path>, session: &Session) {
    session.record(Outcome::Failed);
    let shown = source.map_or("SOURCE".to_owned(), quoted);
    let width = shown.chars().count() + SUGGESTION_WIDTH;

    session.print_line("depack needs a command. Try:\n");
    for suggestion in SUGGESTIONS {
        let line = format!("{} {shown}{}", suggestion.command, suggestion.arguments);
        session.print_line(format_args!("  depack {line:width$}{}", suggestion.purpose));
    }
    let explanation = match source {
        Some(_) => "",
        None => "SOURCE is a game folder, an .idx or a .vpk; `wows` is the installed game.\n",
    };
    session.print_line(format_args!("\n{explanation}`depack --help` has the rest."));
}

fn quoted(path: &Path) -> String {
    let text = Escaped(path.as_os_str().as_encoded_bytes()).to_string();
    if text.contains(' ') {
        format!("\"{text}\"")
    } else {
        text
    }
}
