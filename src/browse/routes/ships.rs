//! Finds ships, and serves a ship's card.

use std::fmt::Display;

use serde::Deserialize;
use serde_json::{Value, json};

use super::ship_model::file_name;
use crate::browse::http::{HttpError, HttpResult, Request, Response};
use crate::browse::settings::ExportShipJob;
use crate::browse::state::{AppState, ShipChoice};
use crate::error::{ErrorKind, Result, WithPath, error};
use crate::game::card::ShipCard;
use crate::game::fleet::Fleet;
use crate::game::{Ship, ShipFilter, models};
use crate::ops::export::check_not_encrypted;
use crate::util::text::Escaped;

#[derive(Deserialize)]
struct SearchQuery {
    #[serde(default)]
    q: String,
    tier: Option<String>,
    class: Option<String>,
    nation: Option<String>,
}

impl SearchQuery {
    fn filter(&self) -> Result<ShipFilter, HttpError> {
        let tier = self.tier.as_deref().map(str::parse).transpose();
        Ok(ShipFilter {
            tiers: Vec::from_iter(tier.map_err(HttpError::bad_request)?),
            classes: Vec::from_iter(self.class.clone()),
            nations: Vec::from_iter(self.nation.clone()),
            all: false,
        })
    }
}

/// Answers `api/ships` with the ships that `depack ships` lists for a name and filters.
///
/// The name is looked for among the ships that pass the filters, so a better match that does not
/// pass them hides no ship that does.
pub fn find(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: SearchQuery = request.query()?;
    let name = Some(query.q.clone()).filter(|name| !name.trim().is_empty());
    let fleet = load_fleet(state)?;

    let ships = match fleet.select(&query.filter()?, name.as_slice()) {
        Ok(selected) => selected.ships,
        // The user is still choosing, so finding nothing is not an error.
        Err(miss) if miss.kind() == ErrorKind::NotFound => Vec::new(),
        Err(failure) => return Err(failure.into()),
    };
    let missed_name = name.filter(|_| ships.is_empty());
    let unknown_name = missed_name.and_then(|name| fleet.find(&name).err());
    Ok(escaped_json(json!({
        "ships": Vec::from_iter(ships.into_iter().map(row)),
        "hint": unknown_name.as_ref().and_then(|miss| miss.hint()),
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

/// Answers `api/ship` with the card of one hull, the ship's hulls, and the commands that export it.
pub fn describe(state: &AppState<'_>, request: &Request) -> HttpResult {
    let choice: ShipChoice = request.query()?;
    let fleet = load_fleet(state)?;
    let ship = ship_by_id(&fleet, &choice.id)?;
    let choice = with_full_hull_name(choice, ship)?;
    let hulls = models::hull_names(ship);
    let chosen_hull = choice.hull.as_deref().or(hulls.last().copied());

    let (params, texts) = (state.game.params()?, state.game.texts()?);
    let sheet = match chosen_hull {
        Some(hull) => ShipCard::for_hull(ship, hull, params, texts),
        None => ShipCard::new(ship, params, texts),
    };

    // The command takes any of a ship's names, so another ship may also match this one's id.
    let is_unambiguous = fleet.find(ship.id).is_ok_and(|ships| ships.len() == 1);
    let has_command = is_unambiguous && check_not_encrypted(state.archive).is_ok();
    let command = |armor| export_command(state, &choice, armor).filter(|_| has_command);
    let hull_json =
        |&name: &&str| json!({ "id": name, "name": name, "chosen": Some(name) == chosen_hull });
    Ok(escaped_json(json!({
        "sheet": sheet,
        "rows": sheet.rows(),
        "hulls": Vec::from_iter(hulls.iter().map(hull_json)),
        "command": command(false),
        "command_with_armor": command(true),
    })))
}

fn export_command(state: &AppState<'_>, choice: &ShipChoice, armor: bool) -> Option<String> {
    let job = ExportShipJob {
        ship: &choice.id,
        hull: choice.hull.as_deref(),
        skin: choice.skin.as_deref(),
        armor,
        output_file: &file_name(choice, armor),
    };
    state.settings.front_end.export_ship_command(&job)
}

/// Replaces a hull's letter by its name, and the top hull by `None`, so that each hull has one
/// spelling. Fails if the ship has no such hull.
pub fn with_full_hull_name(mut choice: ShipChoice, ship: &Ship<'_>) -> Result<ShipChoice> {
    if let Some(wanted) = choice.hull.take() {
        let hull = models::find_hull(ship, Some(&wanted));
        let hull = hull.map_err(|error| error.with_name(ship.id))?;
        if hull != models::find_hull(ship, None)? {
            choice.hull = Some(hull.to_owned());
        }
    }
    Ok(choice)
}

/// Returns the ships of the source that is being browsed.
pub fn load_fleet<'s>(state: &'s AppState<'_>) -> Result<Fleet<'s>> {
    let source = &state.settings.source.path;
    state.game.fleet().with_path(source)
}

/// Returns the ship whose entry has exactly this name.
pub fn ship_by_id<'f, 'a>(fleet: &'f Fleet<'a>, id: &str) -> Result<&'f Ship<'a>> {
    let found = fleet.ships().iter().find(|ship| ship.id == id);
    found.ok_or_else(|| error!(NotFound, "this build has no such ship").with_name(id))
}

/// Returns the text of each error or warning.
pub fn messages(problems: &[impl Display]) -> Vec<String> {
    problems.iter().map(ToString::to_string).collect()
}

/// Responds with `body`, in which all text is escaped as in the terminal. Ids are left alone,
/// because the page sends them back.
pub fn escaped_json(mut body: Value) -> Response {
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
