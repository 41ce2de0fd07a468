//! Describes a texture file, for `depack info FILE`.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::{Args, field};
use crate::asset::texture::describe::{Description, TextureInfo, describe};
use crate::cli::session::Session;
use crate::cli::write::{json_line, stdout};
use crate::error::WithPath;

#[derive(Serialize)]
struct JsonTexture<'a> {
    format: &'static str,
    #[serde(flatten)]
    facts: &'a TextureInfo,
}

/// Reads the header of a texture. Returns `None` if `path` is no texture or cannot be opened; the
/// caller then opens it as an archive, which gives a better error.
pub fn describe_file(path: &Path) -> Result<Option<Description>> {
    if !path.is_file() {
        return Ok(None);
    }
    let Ok(file) = File::open(path) else {
        return Ok(None);
    };
    let length = file.metadata().with_path(path)?.len();
    Ok(describe(file, length).with_path(path)?)
}

/// Prints the description, and reports what is wrong with the texture.
pub fn run(described: Description, args: &Args, session: &Session) -> Result<()> {
    let facts = &described.facts;
    let mut out = stdout();
    if args.json {
        let format = "dds";
        json_line(&mut out, &JsonTexture { format, facts })?;
    } else {
        print(facts, &mut out)?;
    }
    out.flush()?;

    let path = &args.source.path;
    for warning in described.warnings {
        session.warn(&warning.with_path(path));
    }
    if let Some(damage) = described.damage {
        session.fail(&damage.with_path(path));
    }
    Ok(())
}

fn print(facts: &TextureInfo, out: &mut impl Write) -> io::Result<()> {
    let mut encoding = facts.encoding.as_deref().unwrap_or("unknown").to_owned();
    if let Some(code) = &facts.code {
        encoding += &format!(" ({code})");
    }
    if facts.bc7prep {
        encoding += ", in Oodle's BC7Prep form";
    }
    let srgb = match facts.srgb {
        Some(true) => "yes",
        Some(false) => "no",
        None => "not recorded",
    };

    field("Format", "DDS texture", out)?;
    field("Encoding", encoding, out)?;
    field("sRGB", srgb, out)?;
    field("Header", facts.header, out)?;
    field("Size", format!("{} x {}", facts.width, facts.height), out)?;
    field("Levels", facts.levels, out)?;
    field("Layers", format!("{} ({})", facts.layers, facts.shape), out)
}
