//! A sound, or the sounds of a bank. The one sound of a `.wem` has an empty id.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::asset::sound::bank;
use crate::asset::{Converted, Kind};
use crate::browse::content::{File, FileQuery, Loaded, convert_whole, respond_with};
use crate::browse::http::{Refusal, Reply, Request, Response};
use crate::browse::site::Site;
use crate::error::{Error, Result, error};
use crate::util::name;
use crate::util::text::Escaped;

#[derive(Serialize)]
struct Listed {
    id: String,
    name: String,
    size: usize,
    /// Why it cannot be played.
    problem: Option<String>,
}

pub fn list(site: &Site<'_>, request: &Request) -> Reply {
    let file = request.query::<FileQuery>()?.file(site)?;
    let mut loaded = load(&file)?;

    let sounds = if loaded.kind == Kind::Bank {
        list_bank(&loaded.content).map_err(|error| file.blame(error))?
    } else {
        vec![Listed {
            id: String::new(),
            name: Escaped(name::split(&file.path).name).to_string(),
            size: loaded.content.len(),
            problem: convert(&mut loaded, "")
                .err()
                .map(|cause| cause.to_string()),
        }]
    };
    Ok(Response::json(&json!({ "sounds": sounds })))
}

/// Nothing is converted, since a bank may hold thousands of sounds.
fn list_bank(content: &[u8]) -> Result<Vec<Listed>> {
    let mut listed = Vec::new();
    for sound in bank::sounds(content)? {
        listed.push(Listed {
            id: sound.name.clone(),
            name: sound.name.clone(),
            size: sound.content.as_ref().map_or(0, |content| content.len()),
            problem: sound.vorbis().err().map(|cause| cause.to_string()),
        });
    }
    Ok(listed)
}

#[derive(Deserialize)]
struct SoundQuery {
    #[serde(default)]
    id: String,
}

pub fn play(site: &Site<'_>, request: &Request) -> Reply {
    let query: FileQuery = request.query()?;
    let SoundQuery { id } = request.query()?;
    let file = query.file(site)?;

    let ogg = convert(&mut load(&file)?, &id).map_err(|error| file.blame(error))?;
    let ending = match id.as_str() {
        "" => ".ogg".to_owned(),
        id => format!(".{id}.ogg"),
    };
    Ok(query.deliver(respond_with(ogg)?, &ending))
}

fn load<'s>(file: &File<'s, '_>) -> Result<Loaded<'s>, Refusal> {
    match file.load()? {
        Some(loaded) if matches!(loaded.kind, Kind::Sound | Kind::Bank) => Ok(loaded),
        _ => Err(file.is_not("a sound or a bank")),
    }
}

fn convert(loaded: &mut Loaded<'_>, id: &str) -> Result<Converted> {
    let missing = || error!(NotFound, "it has no sound with the id `{id}`");
    if loaded.kind != Kind::Bank {
        if !id.is_empty() {
            return Err(missing());
        }
        return convert_whole(&loaded.content, &mut loaded.reservation);
    }

    let sounds = bank::sounds(&loaded.content)?;
    let sound = sounds.iter().find(|sound| sound.name == id);
    let named = |cause: Error| cause.context(format_args!("sound {id}"));
    let vorbis = sound.ok_or_else(missing)?.vorbis().map_err(named)?;
    convert_whole(vorbis, &mut loaded.reservation).map_err(named)
}
