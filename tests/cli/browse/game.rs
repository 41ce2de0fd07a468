//! The routes for ships and patch notes, compared with the commands that they mirror.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::client::Server;
use crate::notes::{patched, ship};
use crate::support::index::Index;
use crate::support::{Scratch, Tree, assert_contains};

const AVOCET: &str = "PVSC901_Avocet";
const DEMO_PATCH: &str = "game --changed-since game --old-build 1001";
const MARKUP: &str = "<img src=x>'$(y)/../\u{202e}";
const MARKUP_ESCAPED: &str = r"<img src=x>'$(y)/../\u{202e}";

fn install(fixture: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(fixture, "game");
    scratch
}

fn stdout_of(scratch: &Scratch, arguments: &str) -> Vec<u8> {
    let output = scratch.command(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output.stdout
}

fn strings_at<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item[key].as_str().unwrap()).collect()
}

#[test]
fn a_ship_is_found_by_part_of_a_name_and_a_miss_has_a_hint() {
    let scratch = install("demo");
    let server = Server::start(&scratch, "game");
    let found = |name| server.get_with("api/ships", &[("q", name)]).json();

    assert_eq!(
        strings_at(&found("")["ships"], "name"),
        ["Gannet", "Puffin", "Skua", "Tern", "Petrel"]
    );
    assert_eq!(
        strings_at(&found("PÉTR")["ships"], "id"),
        ["PDSD002_Petrel"]
    );
    assert_eq!(strings_at(&found("pdsd001")["ships"], "name"), ["Tern"]);
    assert_eq!(found("petrol")["ships"], json!([]));
    assert_eq!(found("petrol")["hint"], "nearest: Petrel, Tern, Puffin");
}

#[test]
fn a_card_is_what_the_command_prints() {
    let scratch = install("demo");
    let server = Server::start(&scratch, "game");
    let line = stdout_of(&scratch, "ships game petrel --json");

    let sheet = &server.get("api/ship?id=PDSD002_Petrel").json()["sheet"];
    let mut printed: Value = serde_json::from_slice(&line).unwrap();
    // The page has one hull at a time. The two carry the same modules.
    printed["hulls"].as_array_mut().unwrap().remove(0);
    printed["hp_stock"] = printed["hp_top"].clone();
    assert_eq!(*sheet, printed);
    for route in ["api/ship", "api/ship-model", "ship"] {
        let response = server.get_with(route, &[("id", "PDSC001_Heron")]);
        response.assert_error(404, "PDSC001_Heron: this build has no such ship");
    }
}

#[test]
fn each_download_of_a_ship_is_what_its_command_writes() {
    let scratch = install("ships/current");
    let server = Server::start(&scratch, "game");
    let described = server.get_with("api/ship", &[("id", AVOCET)]).json();

    let mut distinct = HashSet::new();
    let mut names = HashSet::new();
    for hull in strings_at(&described["hulls"], "id") {
        let choice = format!("id={AVOCET}&hull={hull}");
        let described = server.get(&format!("api/ship?{choice}")).json();
        for (key, armor) in [("command", "false"), ("command_with_armor", "true")] {
            let command = described[key].as_str().unwrap();
            scratch.ok(command.strip_prefix("depack ").unwrap());
            let name = command.rsplit(' ').next().unwrap();
            let written = scratch.read(name);

            let response = server.get(&format!("ship?{choice}&armor={armor}&download=true"));
            assert!(response.bytes() == written, "{command}");
            assert_contains(response.header("content-disposition").unwrap(), name);
            assert!(names.insert(name.to_owned()), "{name}");
            distinct.insert(written);
        }
    }
    assert_eq!(distinct.len(), 4);
}

#[test]
fn the_viewed_model_has_armor_and_follows_the_choice() {
    let scratch = install("ships/current");
    let server = Server::start(&scratch, "game");

    for hull in ["A", "B", "A"] {
        let options = format!("--hull {hull} --armor --max-texture 2048 -o -");
        let exported = stdout_of(&scratch, &format!("export-ship game {AVOCET} {options}"));
        let viewed = server.get_with("ship", &[("id", AVOCET), ("hull", hull)]);
        assert!(viewed.bytes() == exported, "hull {hull}");
    }
    let unknown = server.get_with("ship", &[("id", AVOCET), ("hull", "Z")]);
    let error = unknown.assert_error(404, "it has no hull Z");
    assert_contains(error["hint"].as_str().unwrap(), "its hulls are");
}

#[test]
fn what_a_model_lacks_is_what_the_command_reports_and_stops_its_download() {
    let scratch = install("ships/gaps");
    let server = Server::start(&scratch, "game");
    let model = server.get_with("api/ship-model", &[("id", AVOCET)]).json();
    let ran = scratch.run(&format!("export-ship game {AVOCET} --armor -o ship.glb"), 1);

    for (key, label) in [("failures", "error"), ("warnings", "warning")] {
        let messages = model[key].as_array().unwrap();
        ran.says_times(&format!("{label}: "), messages.len());
        for message in messages {
            ran.says(&format!("{label}: {}", message.as_str().unwrap()));
        }
    }
    let download = server.get(&format!("ship?id={AVOCET}&download=true"));
    download.assert_error(404, model["failures"][0].as_str().unwrap());

    let labels = strings_at(&model["legend"], "label");
    assert_eq!(labels[0], "≤14");
    assert_eq!(labels[8..], ["≤399", ">399 mm", "0 or ?"]);
}

#[test]
fn a_mod_that_lacks_a_file_says_so_in_its_name() {
    let scratch = install("ships/gaps");
    let server = Server::start(&scratch, "game");

    let new_mod = server.get_with("ship-mod", &[("id", AVOCET), ("name", "Mine")]);

    let disposition = new_mod.header("content-disposition").unwrap();
    assert_contains(disposition, "''Mine.INCOMPLETE.zip");
}

/// The XML ships as one index in `game`, after `change`. The unchanged files are in `files`.
fn repacked(change: impl FnOnce(&mut Tree)) -> Scratch {
    let scratch = Scratch::with("ships/xml");
    scratch.ok("extract xml -O files");
    let mut files = scratch.tree("files");
    change(&mut files);

    let mut index = Index::empty();
    for (path, content) in &files {
        index = index.with(path, content);
    }
    index.save(&scratch, "a");
    scratch
}

#[test]
fn a_ship_is_not_downloaded_from_a_source_with_a_damaged_index() {
    let scratch = repacked(|_| {});
    scratch.write("game/b.idx", &scratch.read("game/a.idx")[..40]);
    let server = Server::start(&scratch, "game");

    let download = server.get(&format!("ship?id={AVOCET}&download=true"));
    let new_mod = server.get(&format!("ship-mod?id={AVOCET}"));

    download.assert_error(422, "b.idx");
    new_mod.assert_error(422, "b.idx");
}

#[test]
fn damage_to_the_old_side_is_shown_too() {
    let scratch = repacked(|_| {});
    scratch.write("game/b.idx", &scratch.read("game/a.idx")[..40]);
    let server = Server::start(&scratch, "xml --changed-since game");

    let source = server.get("api/source").json();

    assert_contains(source["damage"][0].as_str().unwrap(), "b.idx");
}

#[test]
fn a_model_that_lacks_its_color_says_so_and_is_not_downloaded() {
    let scratch = repacked(|files| files.retain(|path, _| !path.contains("Steel_a")));
    let files = scratch.files("files");
    let path = files.iter().find(|path| path.ends_with("Twin.model"));
    let path = ("path", path.unwrap().as_str());
    let server = Server::start(&scratch, "game");

    let file = server.get_with("api/file", &[path]).json();
    let preview = server.get_with("model", &[path]);
    let download = server.get_with("model", &[path, ("download", "true")]);

    assert_eq!(file["view"], "model");
    assert_contains(file["problem"].as_str().unwrap(), "Steel_a");
    assert!(preview.bytes().starts_with(b"glTF"));
    download.assert_error(404, "Steel_a");
}

#[test]
fn damaged_texts_are_an_error() {
    let scratch = install("demo");
    let texts = |build| format!("game/bin/{build}/res/texts/en/LC_MESSAGES/global.mo");

    scratch.edit(&texts(1001), |content| content.truncate(40));
    let notes = Server::start(&scratch, DEMO_PATCH).get("api/notes").json();
    assert_contains(notes["failures"][0].as_str().unwrap(), "global.mo");
    assert_eq!(notes["sections"][0]["title"], "Not compared");

    scratch.edit(&texts(1002), |content| content.truncate(40));
    let server = Server::start(&scratch, DEMO_PATCH);
    for route in ["api/ships", "api/ship?id=PDSD001_Tern", "api/notes"] {
        server.get(route).assert_error(422, "global.mo");
    }
}

#[test]
fn nothing_that_is_made_from_an_encrypted_source_is_downloaded() {
    let scratch = repacked(|_| {});
    scratch.write("key", "anchor");
    scratch.ok("pack files secret.vpk --passphrase-file key");
    let files = scratch.files("files");
    let model = files.iter().find(|path| path.ends_with("Twin.model"));
    let model = format!("model?path={}", model.unwrap());
    let ship = format!("ship?id={AVOCET}");
    let server = Server::start(
        &scratch,
        "secret.vpk --passphrase-file key --changed-since game",
    );

    for route in [&ship, &model] {
        assert!(server.get(route).bytes().starts_with(b"glTF"));
        let download = server.get(&format!("{route}&download=true"));
        download.assert_error(400, "the source is encrypted");
    }
    server
        .get("notes")
        .assert_error(400, "the source is encrypted");
    let new_mod = server.get(&format!("ship-mod?id={AVOCET}"));
    new_mod.assert_error(400, "the source is encrypted");
    let described = server.get(&format!("api/{ship}")).json();
    assert_eq!(described["command"], Value::Null);
}

#[test]
fn a_ship_named_like_markup_stays_text_and_has_a_card_without_a_model() {
    // The pickle's text is Latin-1 with escapes.
    let pickled = MARKUP_ESCAPED.replace(r"\u{202e}", r"\u202e");
    let scratch = patched(|data| {
        data[&pickled] = ship("Big", "Heavy");
        data[&pickled]["ShipUpgradeInfo"]["Stock"]["ucType"] = json!("_Hull");
    });
    let server = Server::start(&scratch, "new --changed-since old");

    let ships = &server.get("api/ships?q=img").json()["ships"];
    assert_eq!(strings_at(ships, "id"), [MARKUP]);
    assert_eq!(strings_at(ships, "name"), [MARKUP_ESCAPED]);

    let described = server.get_with("api/ship", &[("id", MARKUP)]).json();
    assert_eq!(described["sheet"]["hp_top"], 50000);
    let command = described["command"].as_str();
    if cfg!(windows) {
        assert_eq!(command, None);
    } else {
        assert!(command.unwrap().ends_with("' -o _img_src_x____y______.glb"));
    }
    let model = server.get_with("api/ship-model", &[("id", MARKUP)]);
    model.assert_error(404, "its hull Body names no model");

    let notes = server.get("api/notes").json();
    let title = &notes["sections"][0]["groups"][0]["lines"][0]["spans"][0];
    let text = format!("{MARKUP_ESCAPED} (VIII Battleship)");
    assert_eq!(
        *title,
        json!({"role": "ship", "text": text, "target": MARKUP})
    );
}

#[test]
fn each_download_of_the_notes_is_what_its_command_prints() {
    let scratch = install("demo");
    scratch.copy("demo/bin/1002/res/texts/ru", "game/bin/1001/res/texts/ru");
    let backwards = "game --build 1001 --changed-since game";
    let translated = format!("{DEMO_PATCH} --lang ru");

    let mut distinct = HashSet::new();
    for arguments in [DEMO_PATCH, backwards, &translated] {
        let server = Server::start(&scratch, arguments);
        for route in ["notes", "notes?all=true"] {
            let described = server.get(&format!("api/{route}")).json();
            let command = described["command"].as_str().unwrap();
            let markdown = stdout_of(&scratch, command.strip_prefix("depack ").unwrap());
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
    let titles = [
        "New ships",
        "Removed ships",
        "Ships",
        "Technical changes",
        "Texts",
        "Files",
    ];
    assert_eq!(strings_at(sections, "title"), titles);

    let tern = &sections[2]["groups"][0];
    assert_eq!(strings_at(&tern["heading"], "target"), ["PDSD001_Tern"]);
    assert_eq!(
        strings_at(&tern["lines"], "verdict"),
        ["buff", "buff", "buff", "nerf"]
    );
    let speed = strings_at(&tern["lines"][0]["spans"], "text");
    assert_eq!(speed, ["top hull, speed 35 → 36.5 knots"]);

    let removed_ship = &sections[1]["groups"][0]["lines"][0];
    assert_eq!(strings_at(&removed_ship["spans"], "role"), ["words"]);

    let target =
        |sections: &Value| sections[5]["groups"][0]["lines"][0]["spans"][0]["target"].clone();
    let all = &server.get("api/notes?all=true").json()["sections"];
    assert_eq!(target(sections), "content/");
    assert_eq!(target(all), "content/GameParams.data");
}

#[test]
fn the_notes_are_filtered_by_verdict_and_by_words_folded_like_ship_names() {
    let scratch = install("demo");
    let server = Server::start(&scratch, DEMO_PATCH);
    let filtered =
        |query: &[(&str, &str)]| server.get_with("api/notes", query).json()["sections"].take();

    let buffs = filtered(&[("verdict", "buff")]);
    assert_eq!(strings_at(&buffs, "title"), ["Ships"]);
    assert_eq!(
        strings_at(&buffs[0]["groups"][0]["lines"], "verdict"),
        ["buff", "buff", "buff"]
    );

    // One word is in the heading. Unicode normalization alone does not turn `đ` into `d`.
    let speed = filtered(&[("q", "TÉRN speeđ 36.5")]);
    let lines = speed[0]["groups"][0]["lines"].as_array().unwrap();
    assert_eq!(lines.len(), 1);
    assert_eq!(
        strings_at(&lines[0]["spans"], "text"),
        ["top hull, speed 35 → 36.5 knots"]
    );

    let none = filtered(&[("q", "tern speed"), ("verdict", "nerf")]);
    assert_eq!(none, Value::Array(Vec::new()));
}

#[test]
fn what_is_missing_for_ships_or_notes_is_named() {
    let scratch = install("demo");
    scratch.write("listing.json", stdout_of(&scratch, "ls game --json"));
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
        server.get(route).assert_error(404, cause);
    }
}
