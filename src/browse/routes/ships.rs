//! Finds ships, and serves a ship's card and its model.

use std::fmt::Display;
use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::settings::ExportShipJob;
use crate::browse::state::{AppState, ShipChoice};
use crate::error::{Result, WithPath, error};
use crate::game::Ship;
use crate::game::card::ShipCard;
use crate::game::fleet::Fleet;
use crate::game::models::{self, Armor, Export, ExportOptions, TextureSize};
use crate::ops::export::{ShipExporter, check_complete, check_not_encrypted};
use crate::util::text::Escaped;

const GLB: &str = "model/gltf-binary";
/// This is sharp at the size of a window, with a quarter of the pixels of a hull's own textures.
const VIEWED_TEXTURES: TextureSize = TextureSize::AtMost(2048);

#[derive(Deserialize)]
struct SearchQuery {
    #[serde(default)]
    q: String,
}

#[derive(Deserialize)]
struct ModelQuery {
    #[serde(default)]
    download: bool,
    /// Whether a download includes the armor. The viewer always gets it, so that it can switch to
    /// it.
    #[serde(default)]
    armor: bool,
}

/// Answers `api/ships` with the ships that match a name, or with all playable and test ships.
pub fn find(state: &AppState<'_>, request: &Request) -> HttpResult {
    let SearchQuery { q: name } = request.query()?;
    let fleet = load_fleet(state)?;

    let mut hint = None;
    let ships = if name.trim().is_empty() {
        let ships = fleet.ships().iter();
        ships.filter(|ship| ship.availability.is_listed()).collect()
    } else {
        // The user is still typing, so finding nothing is not an error.
        fleet.find(&name).unwrap_or_else(|miss| {
            hint = miss.hint().map(str::to_owned);
            Vec::new()
        })
    };
    Ok(escaped_json(json!({
        "ships": Vec::from_iter(ships.into_iter().map(row)),
        "hint": hint,
        "warnings": messages(state.game.texts()?.warnings()),
    })))
}

fn row(ship: &Ship<'_>) -> Value {
    json!({
        "id": ship.id,
        "name": ship.name,
        "tier": ship.tier,
        "class": ship.class,
        "nation": ship.nation,
        "availability": ship.availability,
    })
}

#[derive(Serialize)]
struct HullInfo<'a> {
    id: &'a str,
    name: &'a str,
    /// The command line that exports this hull, if there is one.
    command: Option<String>,
    command_with_armor: Option<String>,
}

/// Answers `api/ship` with a ship's card and its hulls.
pub fn describe(state: &AppState<'_>, request: &Request) -> HttpResult {
    let ShipChoice { id, .. } = request.query()?;
    let fleet = load_fleet(state)?;
    let ship = ship_by_id(&fleet, &id)?;

    // The command takes any of a ship's names, so another ship may also match this one's id.
    let is_unambiguous = fleet.find(&id).is_ok_and(|ships| ships.len() == 1);
    let has_command = is_unambiguous && check_not_encrypted(state.archive).is_ok();
    let names = models::hull_names(ship);
    let mut hulls = Vec::new();
    for &name in &names {
        let hull = Some(name).filter(|name| names.last() != Some(name));
        let line = |armor| {
            let job = ExportShipJob {
                ship: &id,
                hull,
                armor,
                output_file: &file_name(&id),
            };
            let line = state.settings.front_end.export_ship_command(&job);
            line.filter(|_| has_command)
        };
        hulls.push(HullInfo {
            id: name,
            name,
            command: line(false),
            command_with_armor: line(true),
        });
    }

    let sheet = ShipCard::new(ship, state.game.params()?, state.game.texts()?);
    let rows = sheet.rows();
    Ok(escaped_json(
        json!({ "sheet": sheet, "rows": rows, "hulls": hulls }),
    ))
}

/// Answers `api/ship-model` with the problems of a ship's model, and the legend of its armor.
pub fn describe_model(state: &AppState<'_>, request: &Request) -> HttpResult {
    let export = viewed_model(state, request.query()?)?;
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
        return Ok(glb_response(viewed_model(state, choice)?));
    }
    check_not_encrypted(state.archive)?;
    let export = export(state, &choice, TextureSize::Full, Armor::required_if(armor))?;
    check_complete(&export, state.archive).map_err(|cause| {
        cause.with_hint("the ship is not whole; `depack export-ship` lists all that it lacks, and writes the rest")
    })?;
    Ok(glb_response(Arc::new(export)).with_download_name(file_name(&choice.id).as_bytes()))
}

fn glb_response(export: Arc<Export>) -> Response {
    Response::stream(GLB, move |out| {
        export.glb.write_to(out).map_err(io::Error::other)
    })
}

fn viewed_model(state: &AppState<'_>, choice: ShipChoice) -> Result<Arc<Export>> {
    let make = || export(state, &choice, VIEWED_TEXTURES, Armor::IfPresent);
    state.viewed_ship.get_or_try_insert(choice.clone(), make)
}

fn export(
    state: &AppState<'_>,
    choice: &ShipChoice,
    textures: TextureSize,
    armor: Armor,
) -> Result<Export> {
    let options = ExportOptions {
        hull: choice.hull.clone(),
        textures,
        armor,
        ..ExportOptions::default()
    };
    let exporter = ShipExporter::new(&state.game, &options, state.threads)?;
    let fleet = load_fleet(state)?;
    exporter.export(ship_by_id(&fleet, &choice.id)?)
}

fn load_fleet<'s>(state: &'s AppState<'_>) -> Result<Fleet<'s>> {
    let source = &state.settings.source.path;
    state.game.fleet().with_path(source)
}

fn ship_by_id<'f, 'a>(fleet: &'f Fleet<'a>, id: &str) -> Result<&'f Ship<'a>> {
    let found = fleet.ships().iter().find(|ship| ship.id == id);
    found.ok_or_else(|| error!(NotFound, "this build has no such ship").with_name(id))
}

/// Makes a safe file name from a ship's id, which may contain any character.
fn file_name(id: &str) -> String {
    let stem = id.replace(|character: char| !character.is_ascii_alphanumeric(), "_");
    format!("{stem}.glb")
}

fn messages(problems: &[impl Display]) -> Vec<String> {
    problems.iter().map(ToString::to_string).collect()
}

/// Responds with `body`, in which all text is escaped as in the terminal. Ids are left alone,
/// because the page sends them back.
fn escaped_json(mut body: Value) -> Response {
    escape(&mut body);
    Response::json(&body)
}

fn escape(value: &mut Value) {
    match value {
        Value::String(text) => *text = Escaped(text.as_bytes()).to_string(),
        Value::Array(items) => items.iter_mut().for_each(escape),
        Value::Object(members) => {
            let shown = members.iter_mut().filter(|(key, _)| *key != "id");
            shown.for_each(|(_, member)| escape(member));
        }
        _ => {}
    }
}
