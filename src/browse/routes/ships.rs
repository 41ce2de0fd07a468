//! Finding a ship, its card, and its model.

use std::fmt::Display;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::browse::command_line::export_line;
use crate::browse::http::{Reply, Request, Response};
use crate::browse::latest::Latest;
use crate::browse::site::Site;
use crate::error::{At, Result, error};
use crate::game::Ship;
use crate::game::fleet::Fleet;
use crate::game::models::{self, Armor, Export, Options, Textures};
use crate::game::sheet::Sheet;
use crate::ops::export::{Shipyard, check_not_encrypted, check_whole};
use crate::util::text::Escaped;

const GLB: &str = "model/gltf-binary";
/// Sharp at the size of a window, and a quarter of the pixels of a hull's own textures.
const VIEWED_TEXTURES: Textures = Textures::AtMost(2048);

#[derive(Deserialize)]
struct Search {
    #[serde(default)]
    q: String,
}

#[derive(Clone, PartialEq, Deserialize)]
struct Choice {
    /// The entry's name.
    id: String,
    /// None is the top hull.
    hull: Option<String>,
}

#[derive(Deserialize)]
struct Form {
    #[serde(default)]
    download: bool,
    /// Of a download. What is viewed always has its armour, to be switched to.
    #[serde(default)]
    armor: bool,
}

/// The page asks what a model lacks and then for the model, which is put together only once.
#[derive(Default)]
pub struct LastViewed(Latest<Choice, Export>);

pub fn find(site: &Site<'_>, request: &Request) -> Reply {
    let Search { q: name } = request.query()?;
    let fleet = fleet_of(site)?;

    let mut hint = None;
    let ships = if name.trim().is_empty() {
        fleet.ships().iter().collect()
    } else {
        // While a name is being typed, a miss is no failure.
        fleet.find(&name).unwrap_or_else(|miss| {
            hint = miss.hint().map(str::to_owned);
            Vec::new()
        })
    };
    Ok(printable(json!({
        "ships": Vec::from_iter(ships.into_iter().map(row)),
        "hint": hint,
        "warnings": messages(site.game.texts()?.warnings()),
    })))
}

fn row(ship: &Ship<'_>) -> Value {
    json!({
        "id": ship.id,
        "name": ship.name,
        "tier": ship.tier,
        "class": ship.class,
        "nation": ship.nation,
    })
}

#[derive(Serialize)]
struct Hull<'a> {
    id: &'a str,
    name: &'a str,
    /// The equal `export-ship`, if there is one.
    command: Option<String>,
    command_with_armor: Option<String>,
}

pub fn describe(site: &Site<'_>, request: &Request) -> Reply {
    let Choice { id, .. } = request.query()?;
    let fleet = fleet_of(site)?;
    let ship = ship_in(&fleet, &id)?;

    // The command takes any of a ship's names, so another ship may answer to this one's id too.
    let is_unambiguous = fleet.find(&id).is_ok_and(|ships| ships.len() == 1);
    let has_command = is_unambiguous && check_not_encrypted(site.archive).is_ok();
    let names = models::hulls_of(ship);
    let mut hulls = Vec::new();
    for &name in &names {
        let hull = Some(name).filter(|name| names.last() != Some(name));
        let line = |armour| {
            let line = export_line(site.settings, &id, hull, armour, &file_name(&id));
            line.filter(|_| has_command)
        };
        hulls.push(Hull {
            id: name,
            name,
            command: line(false),
            command_with_armor: line(true),
        });
    }

    let sheet = Sheet::of(ship, site.game.params()?, site.game.texts()?);
    Ok(printable(json!({ "sheet": sheet, "hulls": hulls })))
}

pub fn describe_model(site: &Site<'_>, request: &Request) -> Reply {
    let export = viewed(site, request.query()?)?;
    Ok(printable(json!({
        "warnings": messages(&export.warnings),
        "failures": messages(&export.failures),
        "legend": models::armour_legend(),
    })))
}

pub fn model(site: &Site<'_>, request: &Request) -> Reply {
    let choice: Choice = request.query()?;
    let Form { download, armor } = request.query()?;
    if !download {
        return Ok(send(viewed(site, choice)?));
    }
    check_not_encrypted(site.archive)?;
    let export = export(site, &choice, Textures::Full, Armor::required_if(armor))?;
    check_whole(&export, site.archive).map_err(|cause| {
        cause.with_hint("the ship is not whole; `depack export-ship` lists all that it lacks, and writes the rest")
    })?;
    Ok(send(Arc::new(export)).download(file_name(&choice.id).as_bytes()))
}

fn send(export: Arc<Export>) -> Response {
    Response::stream(GLB, move |_, out| export.glb.write_to(out))
}

fn viewed(site: &Site<'_>, choice: Choice) -> Result<Arc<Export>> {
    let make = || export(site, &choice, VIEWED_TEXTURES, Armor::IfPresent);
    site.last_viewed.0.of(choice.clone(), make)
}

fn export(site: &Site<'_>, choice: &Choice, textures: Textures, armor: Armor) -> Result<Export> {
    let options = Options {
        hull: choice.hull.clone(),
        textures,
        armor,
        ..Options::default()
    };
    let shipyard = Shipyard::open(&site.game, &options, site.threads)?;
    let fleet = fleet_of(site)?;
    shipyard.one(ship_in(&fleet, &choice.id)?)
}

fn fleet_of<'s>(site: &'s Site<'_>) -> Result<Fleet<'s>> {
    let source = &site.settings.source.path;
    let params = site.game.params().at(source)?;
    let texts = site.game.texts().at(source)?;
    Fleet::of(params, texts).at(source)
}

fn ship_in<'f, 'a>(fleet: &'f Fleet<'a>, id: &str) -> Result<&'f Ship<'a>> {
    let found = fleet.ships().iter().find(|ship| ship.id == id);
    found.ok_or_else(|| error!(NotFound, "this build has no such ship").with_name(id))
}

/// An entry's name may hold anything, and this ends up in a command line.
fn file_name(id: &str) -> String {
    let stem = id.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    format!("{stem}.glb")
}

fn messages(problems: &[impl Display]) -> Vec<String> {
    problems.iter().map(ToString::to_string).collect()
}

/// Escapes every text as the terminal does, other than ids, which the page sends back.
fn printable(mut answer: Value) -> Response {
    escape(&mut answer);
    Response::json(&answer)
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
