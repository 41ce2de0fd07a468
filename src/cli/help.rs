//! `depack completions` and `depack man`

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::output::stdout;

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

pub fn completions<Cli: CommandFactory>(args: &CompletionsArgs) -> Result<()> {
    // The generator panics if a write fails, so it is not given the pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "depack", &mut script);
    print(&script)
}

/// One page, with a section for each command.
pub fn man<Cli: CommandFactory>() -> Result<()> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let (top, mut page) = (Man::new(cli.clone()), Vec::new());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_options_section(&mut page)?;
    top.render_extra_section(&mut page)?;
    for command in cli.get_subcommands() {
        let (man, mut section) = (Man::new(command.clone()), Vec::new());
        man.render_description_section(&mut section)?;
        man.render_synopsis_section(&mut section)?;
        man.render_options_section(&mut section)?;
        man.render_extra_section(&mut section)?;
        writeln!(page, ".SH \"DEPACK {}\"", command.get_name().to_uppercase())?;
        page.extend(
            String::from_utf8_lossy(&section)
                .replace("\n.SH ", "\n.SS ")
                .bytes(),
        );
    }
    print(
        String::from_utf8_lossy(&page)
            .replace(" EXTRA\n", " EXAMPLES\n.nf\n")
            .replace("\n.SH ", "\n.fi\n.SH ")
            .as_bytes(),
    )
}

fn print(text: &[u8]) -> Result<()> {
    let mut out = stdout();
    Ok(out.write_all(text).and_then(|()| out.flush())?)
}
