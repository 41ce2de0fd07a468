//! Implements `depack browse`, which serves a source to the web browser.

mod command_lines;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};

use crate::archive::languages::{self, DEFAULT_LANGUAGE};
use crate::browse::{self, LaunchLink, Listener, Settings, SourceLocation, Sources};
use crate::cli::args::{self, OldOptions, SourceArgs, SourceOptions};
use crate::cli::open::{self, Opener};
use crate::cli::session::Session;
use crate::cli::write;
use crate::error::{Error, WithPath};
use crate::ops::compare::{DiffSource, check_sides_differ};
use command_lines::CommandLines;

/// Look through a source in the browser, with previews of textures, sounds and ships
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack browse wows -O out
  depack browse GAME --changed-since before.vpk")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// Allow the page to extract files into this folder, besides downloading them as a ZIP
    #[arg(short = 'O', long, value_name = "DIR", value_parser = args::path())]
    #[arg(visible_short_alias = 'o', alias = "output")]
    output_dir: Option<PathBuf>,

    /// Mark the files that differ from OLD, which is a source, a snapshot or a saved `ls --json`
    #[arg(long = "changed-since", value_name = "OLD", value_parser = args::path())]
    old: Option<PathBuf>,

    /// Only print the address, and start no browser
    #[arg(long)]
    no_open: bool,

    /// Listen on this port of 127.0.0.1 [default: a free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,

    /// The language of ship names, such as de or ru: a folder in res/texts [default: en]
    #[arg(long, value_name = "LANG")]
    lang: Option<String>,

    #[command(flatten)]
    old_options: OldOptions,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    // The folder and the port are checked before any prompt for a passphrase.
    if let Some(output) = &args.output_dir {
        let is_usable = output.is_dir() || !output.exists();
        ensure!(is_usable, "{}: -O needs a folder", output.display());
    }
    let listener = listen(args.port.unwrap_or(0))?;
    let address = listener.address();
    let launch = listener.launch_link();
    let sources = open_sources(args, session)?;

    session.clean_up_on_interrupt();
    write::print(format!("{address}\n"))?;
    session.report_diagnostics(&sources.archive);
    let serving = browse::start(listener, sources)?;
    session.print_status("Serving the page at that address. Ctrl-C stops it.");

    if !args.no_open {
        start_browser(&launch, session);
    }
    serving.join().map_err(|_| anyhow!("the server has failed"))
}

/// Listens on `port`, or on a free port if it is 0.
fn listen(port: u16) -> Result<Listener, Error> {
    Listener::bind(port).map_err(|cause| {
        Error::from(cause)
            .context(format_args!("cannot listen on port {port}"))
            .with_hint("name another with --port, or leave that out to get a free one")
    })
}

fn start_browser(launch: &LaunchLink, session: &Session) {
    // Detached, so that Ctrl-C does not close the browser. On Windows this is the one function of
    // the crate that calls ShellExecute, and not PowerShell.
    if let Err(cause) = ::open::that_detached(launch.issue()) {
        launch.cancel();
        session.note(format_args!(
            "no browser could be started, so open the address in one: {cause}"
        ));
    }
}

fn open_sources(args: &Args, session: &Session) -> Result<Sources> {
    let mut opener = Opener::new(session);
    let SourceArgs { path, options } = &args.source;
    let found = open::game::resolve(path)?;
    let archive = opener.open(&found, options)?;
    let language = args.lang.as_deref();
    if language.is_some() {
        languages::find(&archive, language).with_path(path)?;
    }
    let command_lines = command_lines(args);
    let output = args.output_dir.as_ref();
    let output = output.map(|folder| std::path::absolute(folder).with_path(folder));
    let mut settings = Settings {
        inputs: session.inputs.clone(),
        source: location(found, options, &opener),
        old: None,
        output: output.transpose()?,
        language: command_lines.language.clone(),
        front_end: Arc::new(command_lines),
    };

    let mut old: Option<Arc<DiffSource>> = None;
    if let Some(path) = &args.old {
        let options = args.old_options.to_source();
        let found = open::game::resolve(path)?;
        let comparable = opener.comparable(&found, &options)?;
        // A listing that cannot be parsed is better refused now than on the page.
        open::side(&comparable, session)?;
        if let Some(old) = comparable.archive() {
            check_sides_differ(old, &archive, false)?;
        }
        settings.old = Some(location(found, &options, &opener));
        old = Some(Arc::new(comparable));
    }
    Ok(Sources::new(settings, archive, old))
}

/// Records how to reopen the source that `opener` has just opened, including its passphrase.
fn location(path: PathBuf, options: &SourceOptions, opener: &Opener<'_>) -> SourceLocation {
    let options = opener.options(options);
    SourceLocation { path, options }
}

/// Collects the arguments that the page's command lines repeat.
fn command_lines(args: &Args) -> CommandLines {
    let old = args.old.clone().map(|path| SourceArgs {
        path,
        options: args.old_options.to_source(),
    });
    CommandLines {
        source: args.source.clone(),
        old,
        output: args.output_dir.clone(),
        language: args
            .lang
            .clone()
            .filter(|language| language != DEFAULT_LANGUAGE),
    }
}
