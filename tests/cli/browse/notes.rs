//! The filters of the patch notes, and the list of the ships that changed.

use serde_json::{Value, json};

use super::client::Server;
use crate::notes::{prepared_and_patched, ship};
use crate::support::{Scratch, assert_contains};

const TITLE: &str = "# Patch notes: old → new\n";
const SHARED: &str = "\n## Changes to many ships\n\n- 41 ships: Battleship (41)\n  \
                      - Nerf: main battery, AP shell, damage 11,700 → 10,700\n";
const HERON: &str = "\n## Ships\n\n### Heron (VIII Battleship)\n\n\
                     - Buff: hit points 50,000 → 51,500\n";

/// Serves a patch that changes Heron, a retired ship, and the shell of 41 ships. It adds Skua,
/// and leaves Petrel as it was.
fn serve() -> (Scratch, Server) {
    let prepare = |data: &mut Value| {
        for number in 0..39 {
            data[format!("Auk{number}")] = ship("Big", "Heavy");
        }
        // A pickle holds the `ł` of Błyskawica as an escape.
        let polish = r"B\u0142yskawica";
        data[polish] = ship("Big", "Heavy");
        data[polish]["index"] = json!("PWSD501");
        data["Heron"]["index"] = json!("PXSB008");
        data["Relic"] = ship("Small", "Light");
        data["Relic"]["group"] = json!("disabled");
    };
    let scratch = prepared_and_patched(prepare, |data| {
        data["Heavy"]["alphaDamage"] = json!(10700);
        data["Heron"]["Body"]["health"] = json!(51500);
        data["Heron"]["Body"]["draft"] = json!(9.5);
        data["Relic"]["Body"]["health"] = json!(40000);
        data["Skua"] = ship("Small", "Light");
    });
    let server = Server::start(&scratch, "new --changed-since old");
    (scratch, server)
}

fn markdown(server: &Server, query: &[(&str, &str)]) -> String {
    server.get_with("notes", query).text()
}

#[test]
fn a_ship_is_found_by_name_or_index_even_where_it_is_only_counted() {
    let (_scratch, server) = serve();
    for words in ["blyskawica", "PWSD501", "pwsd5"] {
        let found = markdown(&server, &[("q", words)]);
        assert_eq!(found, format!("{TITLE}{SHARED}"), "{words}");
    }
    let own = markdown(&server, &[("q", "pxsb008 points")]);
    assert_eq!(own, format!("{TITLE}{HERON}"));

    // These digits are only in an index.
    let none = markdown(&server, &[("q", "501")]);
    assert_eq!(none, format!("{TITLE}\nNo change matches.\n"));
}

#[test]
fn a_number_is_found_with_or_without_its_commas() {
    let (_scratch, server) = serve();
    for words in ["11700", "11,700", "11,7"] {
        let found = markdown(&server, &[("q", words)]);
        assert_eq!(found, format!("{TITLE}{SHARED}"), "{words}");
    }
}

#[test]
fn exactly_the_ships_that_are_listed_as_changed_have_lines() {
    let (_scratch, server) = serve();
    let changed = server.get("api/changed-ships").json()["ships"].take();
    assert_eq!(changed.as_object().unwrap().len(), 43);
    assert_eq!(changed["Skua"], "added");
    assert_eq!(changed["Auk7"], "modified");
    assert_eq!(changed["Relic"], "modified");
    assert_eq!(changed["Petrel"], Value::Null);

    let lines_of = |id| markdown(&server, &[("ship", id)]);
    assert!(lines_of("Heron").starts_with(&format!("{TITLE}{SHARED}{HERON}")));
    assert_eq!(lines_of("Auk7"), format!("{TITLE}{SHARED}"));
    assert_contains(&lines_of("Skua"), "## New ships\n\n- Skua");
    assert_contains(&lines_of("Relic"), "hit points 50,000 → 40,000");
    for unchanged in ["Petrel", "Auk"] {
        assert_contains(&lines_of(unchanged), "No change matches");
    }

    let everything = markdown(&server, &[("ship", "Heron"), ("all", "true")]);
    assert_contains(&everything, "- `Heron`\n  - `Body.draft` 9 → 9.5\n");
    assert!(!everything.contains("Relic"), "{everything}");
}

#[test]
fn a_ships_technical_lines_are_found_by_its_other_names_and_counted_while_hidden() {
    let prepare = |data: &mut Value| data["Heron"]["index"] = json!("PXSB008");
    let scratch = prepared_and_patched(prepare, |data| {
        data["Heron"]["Body"]["mast"] = json!(1);
        data["Heron"]["Body"]["keel"] = json!(2);
        data["Petrel"]["Body"]["keel"] = json!(3);
    });
    let server = Server::start(&scratch, "new --changed-since old");
    let notes = |words, all| {
        server
            .get_with("api/notes", &[("q", words), ("all", all)])
            .json()
    };

    assert_eq!(notes("pxsb008", "false")["sections"], json!([]));
    assert_eq!(notes("pxsb008", "false")["matchesInAll"], 2);
    assert_eq!(notes("pxsb008", "true")["matchesInAll"], Value::Null);
    assert_eq!(notes("nothing", "false")["matchesInAll"], Value::Null);
    let found = markdown(&server, &[("q", "pxsb008"), ("all", "true")]);
    assert_contains(&found, "  - `Heron.Body.keel` added: 2\n");
}

#[test]
fn filtered_notes_offer_no_command_that_would_print_other_lines() {
    let (_scratch, server) = serve();
    let command = |query| server.get_with("api/notes", &[query]).json()["command"].take();
    assert_eq!(command(("q", " ")), "depack notes old new");
    for query in [("q", "heron"), ("ship", "Heron"), ("verdict", "buff")] {
        assert_eq!(command(query), Value::Null);
    }
}

#[test]
fn filtered_notes_still_say_what_was_not_compared() {
    let scratch = Scratch::new();
    scratch.copy("demo", "game");
    scratch.write(
        "game/bin/1001/res/texts/en/LC_MESSAGES/global.mo",
        "damaged",
    );
    let server = Server::start(&scratch, "game --changed-since game --old-build 1001");
    let found = markdown(&server, &[("q", "reload")]);
    assert_contains(
        &found,
        "## Not compared\n\n- The texts could not be compared\n",
    );
}
