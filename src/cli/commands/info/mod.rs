//! Implements `depack info`, which describes an archive or a texture.

mod chart;
mod texture;

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Result;
use indicatif::HumanBytes;
use serde::{Serialize, Serializer};

use crate::archive::{BuildInfo, Description};
use crate::cli::args::SourceArgs;
use crate::cli::open::{Opener, game};
use crate::cli::session::Session;
use crate::cli::write::{json_line, stdout};
use crate::error::{Error, ErrorKind};
use crate::ops::survey::{ArchiveStats, ContentStats};
use crate::source::launcher::BuildReason;
use crate::util::text::{Escaped, pluralize};

const LABEL_WIDTH: usize = 16;

/// Describe an archive and what takes up its space, or describe a texture
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack info GAME\n  depack info mod.vpk --json\n  depack info hull_a.dd0"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    if let Some(described) = texture::describe_file(&args.source.path)? {
        return texture::run(described, args, session);
    }
    let survey = survey(&args.source, session)?;

    let mut out = stdout();
    if args.json {
        json_line(&mut out, &JsonArchive::new(&survey))?;
    } else {
        print(&survey, &mut out)?;
    }
    Ok(out.flush()?)
}

/// Opens and surveys the source. It never prompts, because the header of an encrypted archive can
/// be read without the passphrase.
fn survey(source: &SourceArgs, session: &Session) -> Result<ArchiveStats> {
    let mut opener = Opener::new(session);
    opener.may_ask = false;
    let failure = match opener.archive(&source.path, &source.options) {
        Ok(archive) => {
            let survey = ArchiveStats::new(&archive);
            session.report_diagnostics(&archive);
            return Ok(survey);
        }
        Err(failure) => failure,
    };

    match failure.downcast_ref::<Error>() {
        Some(error) if error.kind() == ErrorKind::PassphraseNeeded => {
            session.note("sizes need the passphrase; this is the header");
        }
        Some(error) if error.kind() == ErrorKind::WrongPassphrase => session.fail(error),
        _ => return Err(failure),
    }
    Ok(ArchiveStats::from_locked(&game::resolve(&source.path)?)?)
}

/// Returns why a build was chosen, in terms of the flags.
fn reason(choice: BuildReason) -> &'static str {
    match choice {
        BuildReason::Requested => "asked for with --build",
        other => other.description(),
    }
}

/// The output of `--json`: one flat object.
#[derive(Serialize)]
struct JsonArchive<'a> {
    format: &'static str,
    #[serde(flatten)]
    builds: Option<JsonBuilds<'a>>,
    #[serde(flatten, serialize_with = "facts_by_key")]
    facts: &'a Description,
    #[serde(flatten)]
    content: Option<&'a ContentStats>,
}

#[derive(Serialize, Default)]
struct JsonBuilds<'a> {
    build: Option<u64>,
    build_reason: Option<&'static str>,
    other_builds: &'a [u64],
}

impl<'a> JsonArchive<'a> {
    fn new(survey: &'a ArchiveStats) -> Self {
        let builds = match &survey.description.builds {
            BuildInfo::NotInFormat => None,
            BuildInfo::Unnumbered => Some(JsonBuilds::default()),
            BuildInfo::Chosen {
                number,
                choice,
                others,
            } => Some(JsonBuilds {
                build: Some(*number),
                build_reason: Some(reason(*choice)),
                other_builds: others.as_deref().unwrap_or_default(),
            }),
        };
        Self {
            format: survey.description.format,
            builds,
            facts: &survey.description,
            content: survey.content.as_ref(),
        }
    }
}

fn facts_by_key<S: Serializer>(description: &Description, out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(description.facts.iter().map(|fact| (fact.key, &fact.value)))
}

fn print(survey: &ArchiveStats, out: &mut impl Write) -> io::Result<()> {
    print_description(&survey.description, out)?;
    match (&survey.content, survey.description.declared_files) {
        (Some(content), _) => print_content(content, out),
        (None, Some(files)) => field("Files", files, out),
        (None, None) => Ok(()),
    }
}

fn print_description(description: &Description, out: &mut impl Write) -> io::Result<()> {
    field("Format", &description.title, out)?;

    if let BuildInfo::Chosen {
        number,
        choice,
        others,
    } = &description.builds
    {
        field("Build", format!("{number} ({})", reason(*choice)), out)?;
        if let Some(others) = others {
            let others: Vec<_> = others.iter().map(u64::to_string).collect();
            field("Other builds", others.join(", "), out)?;
        }
    }

    for fact in &description.facts {
        if let Some(line) = &fact.line {
            field(line.label, &line.text, out)?;
        }
    }
    Ok(())
}

fn print_content(content: &ContentStats, out: &mut impl Write) -> io::Result<()> {
    field("Files", content.files, out)?;
    field("Packed size", HumanBytes(content.packed_size), out)?;
    match content.size {
        Some(size) => field("Unpacked size", HumanBytes(size), out)?,
        None => field("Unpacked size", "not recorded", out)?,
    }
    for volume in &content.missing_volumes {
        let files = pluralize(volume.files, "file");
        field("Missing volume", format!("{} ({files})", volume.name), out)?;
    }

    chart::print("By folder", &content.by_folder, "(top level)", out)?;
    chart::print("By extension", &content.by_extension, "(none)", out)
}

fn field(label: &str, value: impl Display, out: &mut impl Write) -> io::Result<()> {
    let value = value.to_string();
    let value = if value.is_empty() { "none" } else { &value };
    writeln!(out, "{label:LABEL_WIDTH$}{}", Escaped(value.as_bytes()))
}
