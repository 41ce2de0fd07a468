//! Serves a ship's model, for the viewer or as a download.

use std::io;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::json;

use super::ships::{escaped_json, load_fleet, messages, ship_by_id, with_full_hull_name};
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::state::{AppState, ShipChoice};
use crate::error::Result;
use crate::game::models::{self, Armor, Export, ExportOptions, TextureSize};
use crate::game::skins::SkinChoice;
use crate::ops::export::{ShipExporter, check_complete, check_not_encrypted};

const GLB: &str = "model/gltf-binary";
/// This is sharp at the size of a window, with a quarter of the pixels of a hull's own textures.
const VIEWED_TEXTURES: TextureSize = TextureSize::AtMost(2048);

#[derive(Deserialize)]
struct ModelQuery {
    #[serde(default)]
    download: bool,
    /// Whether a download includes the armor. The viewer always gets it, so that it can switch to
    /// it.
    #[serde(default)]
    armor: bool,
}

/// Answers `api/ship-model` with the problems of a ship's model, and the legend of its armor.
pub fn describe(state: &AppState<'_>, request: &Request) -> HttpResult {
    let export = viewed_model(state, request, request.query()?)?;
    Ok(escaped_json(json!({
        "warnings": messages(&export.warnings),
        "failures": messages(&export.failures),
        "legend": models::armor_legend(),
    })))
}

/// Answers `ship` with binary glTF: reduced for the viewer, or in full for a download.
pub fn model(state: &AppState<'_>, request: &Request) -> HttpResult {
    let choice: ShipChoice = request.query()?;
    let ModelQuery { download, armor } = request.query()?;
    if !download {
        return Ok(glb_response(viewed_model(state, request, choice)?));
    }

    check_not_encrypted(state.archive)?;
    let fleet = load_fleet(state)?;
    let ship = ship_by_id(&fleet, &choice.id)?;
    let choice = with_full_hull_name(choice, ship)?;
    let plates = Armor::required_if(armor);
    let export = export(state, request, &choice, TextureSize::Full, plates)?;
    check_complete(&export, state.archive).map_err(|cause| {
        cause.with_hint("the ship is not whole; `depack export-ship` lists all that it lacks, and writes the rest")
    })?;
    let name = file_name(&choice, armor);
    Ok(glb_response(Arc::new(export)).with_download_name(name.as_bytes()))
}

fn glb_response(export: Arc<Export>) -> Response {
    Response::stream(GLB, move |out| {
        export.glb.write_to(out).map_err(io::Error::other)
    })
}

fn viewed_model(
    state: &AppState<'_>,
    request: &Request,
    choice: ShipChoice,
) -> Result<Arc<Export>> {
    let make = || export(state, request, &choice, VIEWED_TEXTURES, Armor::IfPresent);
    state.viewed_ship.get_or_try_insert(choice.clone(), make)
}

/// Builds the model, unless the client of `request` leaves meanwhile.
fn export(
    state: &AppState<'_>,
    request: &Request,
    choice: &ShipChoice,
    textures: TextureSize,
    armor: Armor,
) -> Result<Export> {
    let options = ExportOptions {
        hull: choice.hull.clone(),
        skin: SkinChoice::from_name(choice.skin.as_deref()),
        textures,
        armor,
        ..ExportOptions::default()
    };
    let exporter = ShipExporter::new(&state.game, &options, state.threads)?;
    let fleet = load_fleet(state)?;
    let ship = ship_by_id(&fleet, &choice.id)?;
    exporter.export_unless(ship, &|| request.is_abandoned())
}

/// Names a download after the ship and each choice that is not the default.
///
/// The name is safe, although the game data's names may contain any character.
pub fn file_name(choice: &ShipChoice, armor: bool) -> String {
    let skin = match SkinChoice::from_name(choice.skin.as_deref()) {
        SkinChoice::Plain => Some("no_skin"),
        SkinChoice::Native | SkinChoice::Named(_) => choice.skin.as_deref(),
    };
    let mut parts = vec![choice.id.as_str()];
    parts.extend(choice.hull.as_deref());
    parts.extend(skin);
    parts.extend(armor.then_some("armor"));

    let is_unsafe = |character: char| !character.is_ascii_alphanumeric();
    parts.join("_").replace(is_unsafe, "_") + ".glb"
}
