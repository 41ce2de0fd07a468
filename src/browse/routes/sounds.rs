//! Lists and plays the sounds of a bank or a `.wem`. The one sound of a `.wem` has an empty id.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::asset::sound::bank;
use crate::asset::{AssetKind, Converted};
use crate::browse::http::{HttpError, HttpResult, Request, Response};
use crate::browse::preview::{
    FileQuery, LoadedAsset, PreviewFile, convert_to_one, converted_response,
};
use crate::browse::state::AppState;
use crate::error::{Error, Result, error};
use crate::util::name;
use crate::util::text::Escaped;

#[derive(Serialize)]
struct SoundInfo {
    id: String,
    name: String,
    size: usize,
    /// Why it cannot be played.
    problem: Option<String>,
}

/// Answers `api/sounds` with the sounds in a file.
pub fn list(state: &AppState<'_>, request: &Request) -> HttpResult {
    let file = request.query::<FileQuery>()?.file(state)?;
    let mut loaded = load(&file)?;

    let sounds = if loaded.kind == AssetKind::Bank {
        list_bank(&loaded.content).map_err(|error| file.name_error(error))?
    } else {
        vec![SoundInfo {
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

/// Lists a bank's sounds without converting them, because it may hold thousands.
fn list_bank(content: &[u8]) -> Result<Vec<SoundInfo>> {
    let mut listed = Vec::new();
    for sound in bank::sounds(content)? {
        listed.push(SoundInfo {
            id: sound.name.clone(),
            name: sound.name.clone(),
            size: sound.content.as_ref().map_or(0, |content| content.len()),
            problem: sound.convertible().err().map(|cause| cause.to_string()),
        });
    }
    Ok(listed)
}

#[derive(Deserialize)]
struct SoundQuery {
    #[serde(default)]
    id: String,
}

/// Answers `sound` with one sound as Ogg Vorbis or WAV.
pub fn play(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: FileQuery = request.query()?;
    let SoundQuery { id } = request.query()?;
    let file = query.file(state)?;

    let sound = convert(&mut load(&file)?, &id).map_err(|error| file.name_error(error))?;
    let extension = sound.extension();
    let suffix = match id.as_str() {
        "" => format!(".{extension}"),
        id => format!(".{id}.{extension}"),
    };
    Ok(query.maybe_download(converted_response(sound)?, &suffix))
}

fn load<'s>(file: &PreviewFile<'s, '_>) -> Result<LoadedAsset<'s>, HttpError> {
    match file.load()? {
        Some(loaded) if matches!(loaded.kind, AssetKind::Sound | AssetKind::Bank) => Ok(loaded),
        _ => Err(file.wrong_type("a sound or a bank")),
    }
}

fn convert(loaded: &mut LoadedAsset<'_>, id: &str) -> Result<Converted> {
    let missing = || error!(NotFound, "it has no sound with the id `{id}`");
    if loaded.kind != AssetKind::Bank {
        if !id.is_empty() {
            return Err(missing());
        }
        return convert_to_one(&loaded.content, &mut loaded.reservation);
    }

    let sounds = bank::sounds(&loaded.content)?;
    let sound = sounds.iter().find(|sound| sound.name == id);
    let named = |cause: Error| cause.context(format_args!("sound {id}"));
    let content = sound.ok_or_else(missing)?.convertible().map_err(named)?;
    convert_to_one(content, &mut loaded.reservation).map_err(named)
}
