//! Game data and translations, by entry.

use serde_json::{Value, json};

use super::{ServedFolder, index_of_fixtures, read_fixture};
use crate::support::index::Index;
use crate::support::{MIB, Scratch, assert_contains};

const GAME_DATA: &str = "content/GameParams.data";

fn names(page: &Value) -> Vec<&str> {
    let entries = page["entries"].as_array().unwrap();
    entries
        .iter()
        .map(|entry| entry["name"].as_str().unwrap())
        .collect()
}

fn change_of<'a>(page: &'a Value, name: &str) -> Option<&'a str> {
    let position = names(page).iter().position(|known| *known == name);
    page["entries"][position.expect(name)]["change"].as_str()
}

#[test]
fn the_entries_are_those_of_the_converted_file() {
    let catalog = "demo/bin/1002/res/texts/ru/LC_MESSAGES/global.mo";
    let index = index_of_fixtures(&[catalog, "params/protocol2.data"]);
    let served =
        ServedFolder::from_index(index.with(GAME_DATA, read_fixture("params/protocol4.data")));

    for path in [catalog, "params/protocol2.data", GAME_DATA] {
        let converted = served
            .scratch
            .ok(&format!("cat game {path} --convert"))
            .json();
        let converted = converted.as_object().unwrap();

        let page = served.get_file("api/entries", path).json();

        assert_eq!(names(&page), Vec::from_iter(converted.keys()));
        for (name, value) in converted {
            let query = [("path", path), ("name", name)];
            let entry = served.server.get_with("api/entry", &query).json();
            let shown: Value = serde_json::from_str(entry["json"].as_str().unwrap()).unwrap();
            assert_eq!(shown, *value);
        }
    }
}

#[test]
fn entries_are_found_by_words_of_their_name_or_type_and_come_in_pages() {
    let served = ServedFolder::start(Scratch::with("demo"), "demo");

    let found = served
        .get_file("api/entries?q=SHIP+pdsd0", GAME_DATA)
        .json();
    let second = served
        .get_file("api/entries?q=SHIP+pdsd0&offset=1&limit=5", GAME_DATA)
        .json();

    assert_eq!(names(&found), ["PDSD001_Tern", "PDSD002_Petrel"]);
    assert_eq!(names(&second), ["PDSD002_Petrel"]);
    assert_eq!(second["total"], 2);
    served
        .get_file("api/entry?name=Nobody", GAME_DATA)
        .assert_error(404, "it has no entry Nobody");
    served
        .get_file("api/entries", "gui/hud.xml")
        .assert_error(415, "not game data or translations");
}

#[test]
fn entries_are_marked_with_what_a_patch_did_to_them() {
    let served = ServedFolder::demo_patch();

    let all = served.get_file("api/entries", GAME_DATA).json();
    let changed = served
        .get_file("api/entries?changed=true", GAME_DATA)
        .json();
    let old = served.get_file("api/entries?side=old", GAME_DATA).json();

    assert_eq!(change_of(&changed, "PDSD001_Tern"), Some("modified"));
    assert_eq!(change_of(&changed, "PDSD002_Petrel"), Some("added"));
    assert_eq!(change_of(&changed, "PDSC001_Heron"), Some("removed"));
    assert!(names(&changed).len() < names(&all).len());
    assert_eq!(change_of(&old, "PDSC001_Heron"), Some("removed"));
    assert!(!names(&old).contains(&"PDSD002_Petrel"));
    for side in ["new", "old"] {
        let route = format!("api/entry?name=PDSD001_Tern&side={side}");
        let entry = served.get_file(&route, GAME_DATA).json();
        assert_contains(entry["diff"].as_str().unwrap(), "35.0 -> 36.5");
    }
}

#[test]
fn entries_are_listed_unmarked_if_the_old_side_is_damaged() {
    let scratch = Index::empty().with("a.data", "%bin cut").install();
    scratch.rename("game", "before");
    let index = Index::empty().with("a.data", read_fixture("params/protocol2.data"));
    index.save(&scratch, "a");
    let served = ServedFolder::start(scratch, "game --changed-since before");

    let page = served.get_file("api/entries", "a.data").json();

    assert_eq!(change_of(&page, names(&page)[0]), None);
    assert_contains(page["problem"].as_str().unwrap(), "not compared");
}

#[test]
fn a_long_entry_is_cut() {
    let text = vec![b'x'; 5 * MIB];
    let length = (text.len() as u32).to_le_bytes();
    let pickle = [&b"%bin\x80\x02}X\x01\0\0\0aX"[..], &length, &text, b"s."].concat();
    let served = ServedFolder::from_index(Index::empty().with("a.data", pickle));

    let entry = served.get_file("api/entry?name=a", "a.data").json();

    assert_eq!(entry["truncated"], json!(true));
    assert_eq!(entry["json"].as_str().unwrap().len(), 4 * MIB);
}
