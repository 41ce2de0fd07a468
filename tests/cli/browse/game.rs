//! The routes for ships and patch notes, held against the commands that they mirror.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::client::Server;
use crate::notes::{patched, ship};
use crate::support::{Scratch, assert_contains};

const AVOCET: &str = "PVSC901_Avocet";
const DEMO_PATCH: &str = "game --changed-since game --old-build 1001";
const MARKUP: &str = "<img src=x>'$(y)/../\u{202e}";
const MARKUP_SHOWN: &str = r"<img src=x>'$(y)/../\u{202e}";

fn install(fixture: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(fixture, "game");
    scratch
}

fn printed(scratch: &Scratch, arguments: &str) -> Vec<u8> {
    let output = scratch.command(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output.stdout
}

fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item[key].as_str().unwrap()).collect()
}

#[test]
fn a_ship_is_found_by_part_of_a_name_and_a_miss_has_a_hint() {
    let scratch = install("demo");
    let server = Server::start(&scratch, "game");
    let found = |name| server.get_with("api/ships", &[("q", name)]).json();

    assert_eq!(each(&found("")["ships"], "name"), ["Tern", "Petrel"]);
    assert_eq!(each(&found("PÉTR")["ships"], "id"), ["PDSD002_Petrel"]);
    assert_eq!(each(&found("pdsd001")["ships"], "name"), ["Tern"]);
    assert_eq!(found("petrol")["ships"], json!([]));
    assert_eq!(found("petrol")["hint"], "nearest: Petrel, Tern");
}

#[test]
fn a_card_is_what_the_command_prints() {
    let scratch = install("demo");
    let server = Server::start(&scratch, "game");
    let line = printed(&scratch, "ships game petrel --json");

    let sheet = &server.get("api/ship?id=PDSD002_Petrel").json()["sheet"];
    assert_eq!(*sheet, serde_json::from_slice::<Value>(&line).unwrap());
    for route in ["api/ship", "api/ship-model", "ship"] {
        let answer = server.get_with(route, &[("id", "PDSC001_Heron")]);
        answer.refused(404, "PDSC001_Heron: this build has no such ship");
    }
}

#[test]
fn each_download_of_a_ship_is_what_its_command_writes() {
    let scratch = install("ships/current");
    let server = Server::start(&scratch, "game");
    let described = server.get_with("api/ship", &[("id", AVOCET)]).json();

    let mut distinct = HashSet::new();
    for hull in described["hulls"].as_array().unwrap() {
        for (key, armor) in [("command", "false"), ("command_with_armor", "true")] {
            let command = hull[key].as_str().unwrap();
            scratch.ok(command.strip_prefix("depack ").unwrap());
            let written = scratch.read(&format!("{AVOCET}.glb"));

            let hull = hull["id"].as_str().unwrap();
            let route = format!("ship?id={AVOCET}&hull={hull}&armor={armor}&download=true");
            let answer = server.get(&route);
            assert!(answer.bytes() == written, "{command}");
            assert_contains(answer.header("content-disposition").unwrap(), AVOCET);
            distinct.insert(written);
        }
    }
    assert_eq!(distinct.len(), 4);
}

#[test]
fn the_viewed_model_has_armour_and_follows_the_choice() {
    let scratch = install("ships/current");
    let server = Server::start(&scratch, "game");

    for hull in ["A", "B", "A"] {
        let options = format!("--hull {hull} --armor --max-texture 2048 -o -");
        let exported = printed(&scratch, &format!("export-ship game {AVOCET} {options}"));
        let viewed = server.get_with("ship", &[("id", AVOCET), ("hull", hull)]);
        assert!(viewed.bytes() == exported, "hull {hull}");
    }
    let unknown = server.get_with("ship", &[("id", AVOCET), ("hull", "Z")]);
    let refusal = unknown.refused(404, "it has no hull Z");
    assert_contains(refusal["hint"].as_str().unwrap(), "its hulls are");
}

#[test]
fn what_a_model_lacks_is_what_the_command_warns_of() {
    let scratch = install("ships/gaps");
    let server = Server::start(&scratch, "game");
    let model = server.get_with("api/ship-model", &[("id", AVOCET)]).json();
    let ran = scratch.ok(&format!("export-ship game {AVOCET} --armor -o ship.glb"));

    let warnings = model["warnings"].as_array().unwrap();
    assert!(warnings.len() >= 3, "{model}");
    for warning in warnings {
        ran.says(warning.as_str().unwrap());
    }
    let labels = each(&model["legend"], "label");
    assert_eq!(labels[0], "≤14");
    assert_eq!(labels[8..], ["≤399", ">399 mm", "0 or ?"]);
}

#[test]
fn a_ship_named_like_markup_stays_text_and_has_a_card_without_a_model() {
    // The pickle's text is Latin-1 with escapes.
    let pickled = MARKUP_SHOWN.replace(r"\u{202e}", r"\u202e");
    let scratch = patched(|data| {
        data[&pickled] = ship("Big", "Heavy");
        data[&pickled]["ShipUpgradeInfo"]["Stock"]["ucType"] = json!("_Hull");
    });
    let server = Server::start(&scratch, "new --changed-since old");

    let ships = &server.get("api/ships?q=img").json()["ships"];
    assert_eq!(each(ships, "id"), [MARKUP]);
    assert_eq!(each(ships, "name"), [MARKUP_SHOWN]);

    let described = server.get_with("api/ship", &[("id", MARKUP)]).json();
    assert_eq!(described["sheet"]["hp_top"], 50000);
    let command = described["hulls"][0]["command"].as_str();
    if cfg!(windows) {
        assert_eq!(command, None);
    } else {
        assert!(command.unwrap().ends_with("' -o _img_src_x____y______.glb"));
    }
    let model = server.get_with("api/ship-model", &[("id", MARKUP)]);
    model.refused(404, "its hull Body names no model");

    let notes = server.get("api/notes").json();
    let title = &notes["sections"][0]["groups"][0]["lines"][0]["lines"][0]["spans"][0];
    let text = format!("{MARKUP_SHOWN} (VIII Battleship)");
    assert_eq!(
        *title,
        json!({"role": "ship", "text": text, "target": MARKUP})
    );
}

#[test]
fn each_download_of_the_notes_is_what_its_command_prints() {
    let scratch = install("demo");
    let backwards = "game --build 1001 --changed-since game";
    let untranslated = format!("{DEMO_PATCH} --lang xx");

    let mut distinct = HashSet::new();
    for arguments in [DEMO_PATCH, backwards, &untranslated] {
        let server = Server::start(&scratch, arguments);
        for route in ["notes", "notes?all=true"] {
            let described = server.get(&format!("api/{route}")).json();
            let command = described["command"].as_str().unwrap();
            let markdown = printed(&scratch, command.strip_prefix("depack ").unwrap());
            assert_eq!(server.get(route).bytes(), markdown, "{command}");
            distinct.insert(markdown);
        }
    }
    assert_eq!(distinct.len(), 6);
}

#[test]
fn the_notes_have_verdicts_and_lead_to_ships_and_files() {
    let scratch = install("demo");
    let server = Server::start(&scratch, DEMO_PATCH);
    let sections = &server.get("api/notes").json()["sections"];
    let titles = ["Ships", "New entries", "Removed entries", "Texts", "Files"];
    assert_eq!(each(sections, "title"), titles);

    let tern = &sections[0]["groups"][0];
    assert_eq!(each(&tern["heading"][0], "target"), ["PDSD001_Tern"]);
    assert_eq!(each(&tern["lines"], "verdict"), ["nerf", "buff", "buff"]);
    let speed = each(&tern["lines"][2]["spans"], "text");
    assert_eq!(speed, ["speed 35 → 36.5 kn"]);

    let removed_ship = &sections[2]["groups"][0]["lines"][0]["lines"][0];
    assert_eq!(each(&removed_ship["spans"], "role"), ["words", "code"]);

    let target =
        |sections: &Value| sections[4]["groups"][0]["lines"][0]["spans"][0]["target"].clone();
    let all = &server.get("api/notes?all=true").json()["sections"];
    assert_eq!(target(sections), "content/");
    assert_eq!(target(all), "content/GameParams.data");
}

#[test]
fn what_is_missing_for_ships_or_notes_is_named() {
    let scratch = install("demo");
    scratch.write("listing.json", printed(&scratch, "ls game --json"));
    scratch.write("files/a.txt", "a");
    scratch.ok("pack files bare.vpk");
    let no_data = "bare.vpk: it has no content/GameParams.data";

    let cases = [
        ("game", "api/notes", "there is nothing to compare with"),
        (
            "game --changed-since listing.json",
            "notes",
            "holds no game data",
        ),
        ("game --changed-since bare.vpk", "api/notes", no_data),
        ("bare.vpk --changed-since game", "api/notes", no_data),
        ("bare.vpk", "api/ships", no_data),
    ];
    for (arguments, route, cause) in cases {
        let server = Server::start(&scratch, arguments);
        server.get(route).refused(404, cause);
    }
}
