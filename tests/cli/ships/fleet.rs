//! Which ships are listed and found in a fleet with retired, event and test ships.

use depack::{Availability, Game};
use serde_json::{Value, json};

use super::build::{game_data, install_with};
use super::ids;
use crate::support::Scratch;

const TEXTS: [(&str, &str); 12] = [
    ("IDS_AIRCARRIER", "Авианосец"),
    ("IDS_EVENTS", "Night Hunt"),
    ("IDS_OLDSALT", "The Old Salt"),
    ("IDS_PASC001", "Heron"),
    ("IDS_PASC002", "Heron"),
    ("IDS_PASC003", "Heron"),
    ("IDS_PASC004", "Auk"),
    ("IDS_PBSB001", "Great Auk"),
    ("IDS_PRSA001", "Petrel"),
    ("IDS_PXSD001", "Raider"),
    ("IDS_RUSSIA", "СССР"),
    ("IDS_UNITED_KINGDOM", "U.K."),
];

fn entries() -> Value {
    let mut entries = json!({
        "PBW001_Crew": {"typeinfo": {"type": "Crew"}, "CrewPersonality": {"personName": "OldSalt"}},
    });
    for (id, group, nation, class, tier) in [
        ("PASC001_Old", "disabled", "USA", "Cruiser", 10),
        ("PASC002_Real", "upgradeable", "USA", "Cruiser", 10),
        ("PASC003_Next", "demoWithStats", "USA", "Cruiser", 11),
        ("PASC004_Gone", "preserved", "USA", "Cruiser", 3),
        ("PBSB001_Big", "newGroup", "United_Kingdom", "Battleship", 8),
        ("PRSA001_Flat", "special", "Russia", "AirCarrier", 6),
        ("PXSD001_Event", "unavailable", "Events", "Destroyer", 9),
    ] {
        entries[id] = json!({
            "typeinfo": {"type": "Ship", "species": class, "nation": nation},
            "index": id[..7], "level": tier, "group": group,
        });
    }
    entries
}

fn install() -> Scratch {
    install_with(&entries(), &TEXTS)
}

#[test]
fn the_table_lists_playable_and_test_ships_unless_all_are_asked_for() {
    let scratch = install();
    let listed = [
        "PASC002_Real",
        "PASC003_Next",
        "PBSB001_Big",
        "PRSA001_Flat",
    ];
    assert_eq!(ids(&scratch, "--sort index"), listed);
    assert_eq!(ids(&scratch, "--all").len(), 7);

    let hidden = scratch.run("ships game --nation events", 1);
    hidden.says("--all includes retired and event ships");
}

#[test]
fn each_output_says_who_can_have_a_ship() {
    let scratch = install();
    let printed = |line: &str| scratch.ok(line).stdout;

    let table = printed("ships game --all");
    assert_eq!(table.matches("Heron (test) ").count(), 1, "{table}");
    assert_eq!(table.matches("Heron (unavailable) ").count(), 1, "{table}");
    assert!(printed("ships game PASC003").contains("USA, test, entry"));
    assert!(printed("ships game PASC003 --csv").ends_with(",PASC003,demoWithStats\n"));

    let ship = scratch.ok("ships game PASC003 --json").json();
    assert_eq!(ship["name"], "Heron");
    assert_eq!(ship["group"], "demoWithStats");
    assert_eq!(ship["availability"], "test");
}

#[test]
fn a_name_prefers_the_playable_ship_and_an_index_finds_any() {
    let scratch = install();
    for (arguments, expected) in [
        ("heron", &["PASC002_Real"][..]),
        ("hero", &["PASC002_Real", "PASC003_Next"]),
        ("heron --tier 11", &["PASC003_Next"]),
        (
            "heron --all",
            &["PASC001_Old", "PASC002_Real", "PASC003_Next"],
        ),
        ("pasc001 PASC003_Next", &["PASC001_Old", "PASC003_Next"]),
        ("auk", &["PASC004_Gone"]),
        ("raid petrel RAID", &["PXSD001_Event", "PRSA001_Flat"]),
    ] {
        assert_eq!(ids(&scratch, arguments), expected, "{arguments}");
    }
    scratch.run("ships game hreon", 1).says_once("Heron");
}

#[test]
fn a_name_is_found_without_its_punctuation_unless_another_matches_as_typed() {
    let names = [
        ("IDS_PASC001", "[Z-52]"),
        ("IDS_PASC002", "Z-52"),
        ("IDS_PASC003", "Fort One"),
        ("IDS_PBSB001", "St. Louis"),
        ("IDS_PRSA001", "Redstone"),
        ("IDS_PXSD001", "?"),
    ];
    let scratch = install_with(&entries(), &names);
    for (name, expected) in [
        ("'st louis'", "PBSB001_Big"),
        ("stlouis", "PBSB001_Big"),
        ("z52", "PASC002_Real"),
        ("'z 52'", "PASC002_Real"),
    ] {
        assert_eq!(ids(&scratch, name), [expected], "{name}");
        let found = scratch.ok(&format!("params game {name}")).json();
        let names = Vec::from_iter(found.as_object().unwrap().keys());
        assert_eq!(names, [expected], "{name}");
    }

    assert_eq!(ids(&scratch, "'[z-52]'"), ["PASC001_Old"]);
    assert_eq!(ids(&scratch, "z-52 --all"), ["PASC002_Real"]);
    assert_eq!(ids(&scratch, "'st lou'"), ["PBSB001_Big"]);
    assert_eq!(ids(&scratch, "tone"), ["PRSA001_Flat"]);
    scratch.run("ships game +", 1).says("no ship has this name");
    scratch.run("params game +", 1).says("nothing matches");
    scratch.run("params game 'z52*'", 1).says("nothing matches");
}

#[test]
fn params_prefers_the_playable_ship_and_finds_a_captain() {
    let scratch = install();
    for (name, expected) in [
        ("heron", "PASC002_Real"),
        ("pasc001", "PASC001_Old"),
        ("auk", "PASC004_Gone"),
        ("the_old_salt", "PBW001_Crew"),
    ] {
        let found = scratch.ok(&format!("params game {name}")).json();
        let names = Vec::from_iter(found.as_object().unwrap().keys());
        assert_eq!(names, [expected], "{name}");
    }
}

#[test]
fn the_nation_of_event_ships_is_not_the_title_of_an_event() {
    let ship = install().ok("ships game raider --json").json();
    assert_eq!(ship["nation"], "Events");
}

#[test]
fn filters_take_the_words_of_players_in_any_language() {
    let scratch = install();
    for (arguments, expected) in [
        ("--nation uk", "PBSB001_Big"),
        ("--class battleships", "PBSB001_Big"),
        ("--tier VII-ix", "PBSB001_Big"),
        ("--nation U.S.S.R.", "PRSA001_Flat"),
        ("--nation ссср --class авианосец", "PRSA001_Flat"),
        ("--class CV", "PRSA001_Flat"),
        ("--class cl,bb --nation us --tier X", "PASC002_Real"),
    ] {
        assert_eq!(ids(&scratch, arguments), [expected], "{arguments}");
    }
    scratch.run("ships game --tier 8-", 2).says("such as 8-10");
    let absent = scratch.run("ships game --class sub", 1);
    absent.says("no ship has this class");
}

#[test]
fn numbers_sort_by_value_and_later_columns_break_ties() {
    let scratch = install();
    assert_eq!(
        ids(&scratch, "--sort -tier"),
        [
            "PASC003_Next",
            "PASC002_Real",
            "PBSB001_Big",
            "PRSA001_Flat"
        ]
    );
    assert_eq!(
        ids(&scratch, "--sort Name,-tier"),
        [
            "PBSB001_Big",
            "PASC003_Next",
            "PASC002_Real",
            "PRSA001_Flat"
        ]
    );
    let unknown = scratch.run("ships game --sort luck", 2);
    unknown.says("the columns are: name, tier");
}

#[test]
fn blank_cells_sort_last_in_either_direction() {
    let scratch = super::install();
    for column in ["hp", "-hp", "knots", "-speed"] {
        let sorted = ids(&scratch, &format!("--sort {column}"));
        assert_eq!(sorted[0], "PXSD001_Gull", "{column}");
    }
}

#[test]
fn a_loose_file_gives_ships_under_the_names_of_their_entries() {
    let scratch = Scratch::new();
    scratch.write("GameParams.data", game_data(&entries()));

    let ran = scratch.ok("ships GameParams.data --nation uk --json");
    ran.says("has no texts");
    assert_eq!(ran.json()["name"], "PBSB001_Big");

    let translated = scratch.run("ships GameParams.data --lang de", 1);
    translated.says("no texts in the language");
    scratch.write("notes.txt", "no game data");
    scratch.run("ships notes.txt", 2).says("notes.txt");
}

#[test]
fn the_library_lists_every_ship_and_prefers_those_that_players_can_have() {
    let content = game_data(&entries());
    let game = Game::from_bytes(&content);
    assert!(game.archive().is_none());
    assert_eq!(game.ships().unwrap().len(), 7);
    let retired = game.find_ship("gone").unwrap();
    assert_eq!(retired.group, Some("preserved"));
    assert_eq!(retired.availability, Availability::Other);
    assert!(game.export_ship(&retired, &Default::default()).is_err());

    let scratch = install();
    let archive = depack::Archive::open(scratch.path("game")).unwrap();
    let game = Game::new(&archive, None);
    assert_eq!(game.find_ship("heron").unwrap().id, "PASC002_Real");
}
