//! `depack info`

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Result;
use indicatif::HumanBytes;

use super::args::SourceArgs;
use super::open::Opener;
use super::output::{json_line, stdout};
use super::session::Session;
use crate::error::{Error, ErrorKind};
use crate::ops::survey::{FormatFacts, Group, Survey};
use crate::text::{Escaped, counted};

const BAR_WIDTH: u128 = 30;
const BARS: usize = 10;

/// Describe an archive: its build, its counts, and what takes up the room
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  depack info GAME\n  depack info mod.vpk --json")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// One JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let (mut opener, path) = (Opener::new(session), &args.source.path);
    opener.may_ask = false;
    let survey = match opener.archive(path, &args.source.options) {
        Ok(archive) => {
            let survey = Survey::of(&archive);
            session.report_findings(&archive);
            survey
        }
        Err(failure) => {
            match failure
                .downcast_ref::<Error>()
                .map(|error| (error, error.kind()))
            {
                Some((_, ErrorKind::PassphraseNeeded)) => {
                    session.note("sizes need the passphrase; this is the header")
                }
                Some((error, ErrorKind::WrongPassphrase)) => session.fail(error),
                _ => return Err(failure),
            }
            Survey::of_vpk_header(path)?
        }
    };
    let mut out = stdout();
    if args.json {
        json_line(&mut out, &survey)
    } else {
        print(&survey, &mut out)
    }?;
    Ok(out.flush()?)
}

fn print(survey: &Survey, out: &mut impl Write) -> io::Result<()> {
    let mut field = |label: &str, value: &dyn Display| {
        let value = value.to_string();
        writeln!(
            out,
            "{label:16}{}",
            Escaped(if value.is_empty() {
                b"none"
            } else {
                value.as_bytes()
            })
        )
    };
    let yes_or_no = |truth| if truth { "yes" } else { "no" };
    match &survey.format {
        FormatFacts::Idx(install) => {
            field("Format", &"World of Warships .idx/.pkg")?;
            if let Some((build, reason)) = install.build.zip(install.build_reason) {
                field("Build", &format_args!("{build} ({reason})"))?;
                field("Other builds", &joined(&install.other_builds))?;
            }
            field("Layout", &joined(&install.layouts))?;
            field("Indexes", &install.indexes)?;
            field("Volumes", &install.volumes)?;
        }
        FormatFacts::Vpk(vpk) => {
            field(
                "Format",
                &format_args!("42PK .vpk, version {}", vpk.version),
            )?;
            field("Codec", &format_args!("{}, level {}", vpk.codec, vpk.level))?;
            field(
                "Encrypted",
                &if vpk.encrypted {
                    "yes (AES-256-GCM)"
                } else {
                    "no"
                },
            )?;
            field("Mangled names", &yes_or_no(vpk.mangled))?;
            field("Author", &vpk.author)?;
            field("Comment", &vpk.comment)?;
            field("Created", &vpk.created.as_deref().unwrap_or("unknown"))?;
            if survey.content.is_none() {
                field("Files", &vpk.entries)?;
            }
        }
    }
    let Some(content) = &survey.content else {
        return Ok(());
    };
    field("Files", &content.files)?;
    field("Packed size", &HumanBytes(content.packed_size))?;
    field(
        "Unpacked size",
        &content.size.map_or("not recorded".to_owned(), |size| {
            HumanBytes(size).to_string()
        }),
    )?;
    for volume in &content.missing_volumes {
        field(
            "Missing volume",
            &format_args!("{} ({})", volume.name, counted(volume.files, "file")),
        )?;
    }
    chart("By folder", &content.by_folder, "(top level)", out)?;
    chart("By extension", &content.by_extension, "(none)", out)
}

fn joined(items: impl IntoIterator<Item = impl Display>) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

fn chart(title: &str, groups: &[Group], unnamed: &str, out: &mut impl Write) -> io::Result<()> {
    let (shown, rest) = groups.split_at(groups.len().min(BARS));
    let label = |group: &Group| {
        Escaped(
            if group.name.is_empty() {
                unnamed
            } else {
                &group.name
            }
            .as_bytes(),
        )
        .to_string()
    };
    let mut rows: Vec<_> = shown
        .iter()
        .map(|group| (label(group), group.files, group.size))
        .collect();
    if !rest.is_empty() {
        let size = rest
            .iter()
            .map(|group| group.size)
            .fold(0, u64::saturating_add);
        rows.push((
            format!("({} more)", rest.len()),
            rest.iter().map(|group| group.files).sum(),
            size,
        ));
    }
    let Some(largest) = rows.iter().map(|&(_, _, size)| size.max(1)).max() else {
        return Ok(());
    };
    let width = rows
        .iter()
        .map(|(label, ..)| label.chars().count())
        .max()
        .unwrap_or(0);
    writeln!(out, "\n{title}")?;
    for (label, files, size) in rows {
        let bar = "█".repeat((u128::from(size) * BAR_WIDTH).div_ceil(largest.into()) as usize);
        writeln!(
            out,
            "  {label:width$}  {:>10}  {:>12}  {bar}",
            HumanBytes(size).to_string(),
            counted(files, "file")
        )?;
    }
    Ok(())
}
