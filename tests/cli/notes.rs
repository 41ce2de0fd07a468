//! `notes`, on invented game data of the real shape.

use serde_json::{Value, json};

use crate::diff::catalogue;
use crate::support::Scratch;
use crate::support::index::Index;

fn pickle(value: &Value) -> String {
    match value {
        Value::Null => "N".to_owned(),
        Value::Bool(truth) => format!("I0{}\n", u8::from(*truth)),
        Value::Number(number) if number.is_f64() => format!("F{number}\n"),
        Value::Number(number) => format!("I{number}\n"),
        Value::String(text) => format!("V{text}\n"),
        Value::Array(items) => format!("({}l", items.iter().map(pickle).collect::<String>()),
        Value::Object(members) => {
            let pairs = members
                .iter()
                .map(|(key, value)| format!("V{key}\n{}", pickle(value)));
            format!("({}d", pairs.collect::<String>())
        }
    }
}

pub fn ship(variant: &str, shell: &str) -> Value {
    let turret = json!({
        "typeinfo": {"type": "Gun", "species": "Main"},
        "name": "Turret",
        "numBarrels": 2,
        "shotDelay": 28.0,
        "ammoList": [shell],
        "shotEffect": "particles/a.xml",
    });
    json!({
        "typeinfo": {"type": "Ship", "species": "Battleship"},
        "level": 8,
        "Body": {"health": 50000, "maxSpeed": 34.0, "draft": 9},
        "Guns": {"HP_AGM_1": turret, "HP_AGM_2": turret},
        "ShipAbilities": {"AbilitySlot0": {"abils": [["Repair", variant]]}},
        "ShipUpgradeInfo": {"Stock": {"ucType": "_Hull", "components": {"hull": ["Body"], "artillery": ["Guns"]}}},
    })
}

fn game_data() -> Value {
    let shell = json!({
        "typeinfo": {"type": "Projectile", "species": "Artillery"},
        "ammoType": "AP",
        "alphaDamage": 11700,
    });
    let variant = json!({"numConsumables": -1});
    json!({
        "Heron": ship("Big", "Heavy"),
        "Petrel": ship("Small", "Light"),
        "Heavy": shell,
        "Light": shell,
        "Repair": {"typeinfo": {"type": "Ability"}, "Big": variant, "Small": variant, "Sub": variant},
    })
}

/// Two sources, `old` and `new`, whose game data is these pickles.
fn builds(old: &str, new: &str) -> Scratch {
    let scratch = Scratch::new();
    for (folder, pickled) in [("old", old), ("new", new)] {
        let mut data = zlib(format!("{pickled}.").as_bytes());
        data.reverse();
        Index::empty()
            .with("content/GameParams.data", data)
            .save(&scratch, "a");
        scratch.rename("game", folder);
    }
    scratch
}

fn zlib(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, content).unwrap();
    encoder.finish().unwrap()
}

pub fn patched(edit: impl FnOnce(&mut Value)) -> Scratch {
    prepared_and_patched(|_| {}, edit)
}

/// Two builds: `prepare` changes both, and `edit` only the new one.
pub fn prepared_and_patched(
    prepare: impl FnOnce(&mut Value),
    edit: impl FnOnce(&mut Value),
) -> Scratch {
    let mut old = game_data();
    prepare(&mut old);
    let mut new = old.clone();
    edit(&mut new);
    builds(&pickle(&old), &pickle(&new))
}

/// Gives a ship a second hull, whose component is `TopBody`.
fn add_top_hull(ship: &mut Value) {
    ship["TopBody"] = ship["Body"].clone();
    ship["ShipUpgradeInfo"]["Top"] = json!({
        "ucType": "_Hull",
        "prev": "Stock",
        "components": {"hull": ["TopBody"], "artillery": ["Guns"]},
    });
}

#[track_caller]
fn assert_page_has(scratch: &Scratch, flags: &str, part: &str) {
    let output = scratch
        .command(&format!("notes old new {flags}"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    crate::support::assert_contains(&String::from_utf8(output.stdout).unwrap(), part);
}

#[test]
fn a_change_to_several_turrets_is_one_line_under_each_ship() {
    let scratch = patched(|data| {
        for ship in ["Heron", "Petrel"] {
            data[ship]["Guns"]["HP_AGM_1"]["shotDelay"] = json!(30.0);
            data[ship]["Guns"]["HP_AGM_2"]["shotDelay"] = json!(30.0);
        }
    });
    let page = "# Patch notes: old → new\n\n## Ships\n\n\
                ### Heron (VIII Battleship)\n\n- Nerf: main battery, reload 28 → 30 s\n\n\
                ### Petrel (VIII Battleship)\n\n- Nerf: main battery, reload 28 → 30 s\n\n## Technical";
    assert_page_has(&scratch, "", page);
}

#[test]
fn a_change_that_many_ships_share_is_said_once() {
    let with_sisters = |count: usize| {
        let add_sisters = |data: &mut Value| {
            for number in 0..count {
                data[format!("Auk{number}")] = ship("Big", "Heavy");
            }
        };
        prepared_and_patched(add_sisters, |data| {
            data["Heavy"]["alphaDamage"] = json!(10700);
            data["Heron"]["Body"]["health"] = json!(51500);
        })
    };
    let sections = "- 5 ships: Auk0, Auk1, Auk2, Auk3, Heron\n  \
                    - Nerf: main battery, AP shell, damage 11,700 → 10,700\n\n## Ships\n\n\
                    ### Heron (VIII Battleship)\n\n- Buff: hit points 50,000 → 51,500\n\
                    - and 1 more under “Changes to many ships”\n\n## Technical";
    assert_page_has(&with_sisters(4), "", sections);

    let many = with_sisters(40);
    assert_page_has(&many, "", "- 41 ships: Battleship (41)\n");
    assert_page_has(&many, "--all", "Auk9, Heron\n");
}

#[test]
fn only_figures_of_the_card_get_a_verdict_and_the_rest_is_counted() {
    let scratch = patched(|data| {
        data["Heron"]["Body"]["health"] = json!(51500);
        data["Heron"]["Body"]["draft"] = json!(9.5);
        data["Heron"]["Body"]["maxSpeed"] = json!(34.001);
        data["Repair"]["Big"]["numConsumables"] = json!(3);
        data["Repair"]["Sub"]["numConsumables"] = json!(2);
    });
    let lines = "\n\n- Buff: hit points 50,000 → 51,500\n\
                 - Nerf: Repair, charges unlimited → 3\n\n## Other changes\n\n\
                 - Consumables: 1 changed (1 value)\n\
                 - Ships, outside their cards: 1 changed (1 value)\n";
    assert_page_has(&scratch, "", lines);
    assert_page_has(&scratch, "--all", "- `Heron`\n  - `Body.draft` 9 → 9.5\n");
}

#[test]
fn a_figure_that_one_build_does_not_store_is_no_change_to_the_ships() {
    let names = || (0..20).map(|number| format!("Auk{number}"));
    let scratch = prepared_and_patched(
        |data| names().for_each(|name| data[name] = ship("Big", "Heavy")),
        |data| names().for_each(|name| data[name]["Body"]["turningRadius"] = json!(800)),
    );
    let page = "# Patch notes: old → new\n\n## Technical changes\n\n\
                - Added fields: 1 field, in 20 places\n\
                - Not compared, as only one build has it: Hull, turning circle\n";
    assert_page_has(&scratch, "", page);
}

#[test]
fn a_value_that_a_card_reads_but_does_not_show_is_counted() {
    let scratch = patched(|data| {
        data["Petrel"]["Body"]["maxSpeed"] = json!(34.01);
        data["Heron"]["Body"]["maxSpeed"] = json!(34.02);
        data["Heron"]["Body"]["health"] = json!(51500);
    });
    let counts = "- Ships, outside their cards: 1 changed (1 value)\n\n## Technical changes\n\n\
                  - Values behind the ships' lines: 2 fields, in 2 places\n";
    assert_page_has(&scratch, "", counts);
    assert_page_has(&scratch, "--all", "`Body.maxSpeed` 34 → 34.01\n");
    assert_page_has(&scratch, "--all", "`Heron.Body.maxSpeed` 34 → 34.02\n");
}

#[test]
fn a_ship_that_moves_to_another_class_says_so() {
    let scratch = patched(|data| data["Heron"]["typeinfo"]["species"] = json!("Cruiser"));
    assert_page_has(
        &scratch,
        "",
        "### Heron (VIII Cruiser)\n\n- formerly Battleship\n",
    );
}

#[test]
fn a_ship_whose_entry_is_renamed_is_neither_new_nor_removed() {
    let scratch = prepared_and_patched(
        |data| data["Heron"]["index"] = json!("PXSB008"),
        |data| {
            data["Egret"] = data.as_object_mut().unwrap().remove("Heron").unwrap();
            data["Egret"]["level"] = json!(9);
            data["Egret"]["Body"]["health"] = json!(51500);
        },
    );
    let page = "new\n\n## Ships\n\n### Egret (IX Battleship)\n\n- entry `Heron` → `Egret`\n\
                - tier VIII → IX\n- Buff: hit points 50,000 → 51,500\n";
    assert_page_has(&scratch, "", page);
}

#[test]
fn a_figure_that_changes_differently_all_over_the_fleet_is_one_line() {
    let ships = || (1..=100).map(|number| (format!("Auk{number}"), number));
    let scratch = prepared_and_patched(
        |data| ships().for_each(|(name, _)| data[name] = ship("Big", "Heavy")),
        |data| {
            for (name, number) in ships() {
                data[name]["Body"]["health"] = json!(50000 + number);
            }
            data["Heron"]["Body"]["health"] = json!(45000);
        },
    );
    let sections = "- 100 ships: Battleship (100)\n  \
                    - Buff: hit points, by different amounts\n\n## Ships\n\n\
                    ### Heron (VIII Battleship)\n\n- Nerf: hit points 50,000 → 45,000\n";
    assert_page_has(&scratch, "", sections);
    for flags in ["--all", "auk77", "--tier 8"] {
        assert_page_has(&scratch, flags, "- Buff: hit points 50,000 → 50,077\n");
    }
}

#[test]
fn a_line_names_the_module_unless_all_change_alike() {
    let scratch = prepared_and_patched(
        |data| add_top_hull(&mut data["Heron"]),
        |data| {
            data["Heron"]["Body"]["health"] = json!(45000);
            data["Heron"]["Body"]["maxSpeed"] = json!(35);
            data["Heron"]["TopBody"]["maxSpeed"] = json!(35);
        },
    );
    let lines = "\n\n- Nerf: stock hull, hit points 50,000 → 45,000\n\
                 - Buff: speed 34 → 35 knots\n\n";
    assert_page_has(&scratch, "", lines);
}

#[test]
fn a_new_stock_module_is_no_nerf_of_the_top_ship() {
    let scratch = patched(|data| {
        add_top_hull(&mut data["Heron"]);
        data["Heron"]["Body"]["health"] = json!(45000);
    });
    let lines = "\n\n- hulls 1 → 2\n\
                 - Nerf: stock hull, hit points 50,000 → 45,000\n\n";
    assert_page_has(&scratch, "", lines);
}

#[test]
fn a_swapped_shell_shows_its_figures_and_a_lost_consumable_is_named() {
    let scratch = prepared_and_patched(
        |data| data["Light"]["alphaDamage"] = json!(9000),
        |data| {
            data["Heron"] = ship("Big", "Light");
            data["Heron"]["ShipAbilities"] = json!({});
        },
    );
    let lines = "- Nerf: main battery, AP shell, damage 11,700 → 9,000\n\
                 - Removed: Repair (slot 1, charges unlimited)\n";
    assert_page_has(&scratch, "", lines);
}

#[test]
fn ships_are_sorted_by_who_can_have_them() {
    let in_group = |group: &str| {
        let mut entry = ship("Big", "Heavy");
        entry["group"] = json!(group);
        entry
    };
    let scratch = prepared_and_patched(
        |data| {
            data["Heron"] = in_group("demoWithStats");
            data["Relic"] = in_group("preserved");
        },
        |data| {
            data["Heron"] = in_group("special");
            data["Petrel"]["group"] = json!("disabled");
            data["Relic"]["Body"]["health"] = json!(1);
            data["Skua"] = in_group("demoWithoutStats");
        },
    );
    let sections = "## New ships\n\n- Skua (VIII Battleship, test ship)\n\n\
                    ## Out of testing\n\n- Heron (VIII Battleship)\n\n\
                    ## Removed ships\n\n- Petrel (VIII Battleship)\n\n## Other changes";
    assert_page_has(&scratch, "", sections);
    assert_page_has(&scratch, "", "- Retired and event ships: 1 left out\n");
    for flags in ["--all", "relic"] {
        assert_page_has(&scratch, flags, "- Nerf: hit points 50,000 → 1\n");
    }
}

#[test]
fn names_and_filters_narrow_the_page_and_the_json() {
    let scratch = prepared_and_patched(
        |data| data["Petrel"]["level"] = json!(10),
        |data| {
            data["Heavy"]["alphaDamage"] = json!(10700);
            data["Light"]["alphaDamage"] = json!(12700);
        },
    );
    for choice in ["petrel", "--tier X"] {
        scratch.ok(&format!("notes old new {choice}")).prints(&[
            "# Patch notes: old → new",
            "",
            "## Ships",
            "",
            "### Petrel (X Battleship)",
            "",
            "- Buff: main battery, AP shell, damage 11,700 → 12,700",
            "",
            "## Technical changes",
            "",
            "- Values behind the ships' lines: 1 field, in 1 place",
        ]);
        let json = scratch.ok(&format!("notes old new {choice} --json"));
        assert_eq!(json.json()["entry"], "Light");
    }
    let missed = scratch.run("notes old new albatross", 1);
    missed.says("no ship has this name").prints(&[]);
}

#[test]
fn loose_game_data_is_compared_like_a_source() {
    let scratch = patched(|data| data["Heron"]["Body"]["health"] = json!(51500));
    for side in ["old", "new"] {
        scratch.ok(&format!("extract {side} -O {side}-files"));
    }
    let loose =
        scratch.ok("notes old-files/content/GameParams.data new-files/content/GameParams.data");
    assert!(loose.stdout.ends_with(
        "- Buff: hit points 50,000 → 51,500\n\n## Technical changes\n\n\
                        - Values behind the ships' lines: 1 field, in 1 place\n"
    ));
}

#[test]
fn a_change_reaches_ships_through_their_shells_and_their_own_variant() {
    let scratch = patched(|data| {
        data["Heavy"]["alphaDamage"] = json!(10700);
        data["Repair"]["Small"]["numConsumables"] = json!(2);
        data["Repair"]["Sub"]["numConsumables"] = json!(3);
    });
    let lines = scratch.ok("notes old new --json").json_lines();

    let damage = json!({
        "kind": "value", "entry": "Heavy", "field": "alphaDamage",
        "old": 11700, "new": 10700, "ships": ["Heron"],
    });
    assert_eq!(lines.len(), 3);
    assert_eq!(lines[0], damage);
    assert_eq!(lines[1]["ships"], json!(["Petrel"]));
    assert_eq!(lines[2]["ships"], json!([]));
}

#[test]
fn noise_is_counted_and_listed_on_request() {
    let scratch = patched(|data| {
        data["Heron"]["Body"]["health"] = json!(50000.0);
        data["Heron"]["Body"]["keel"] = json!(1);
        data["Heron"]["Body"]["maxSpeed"] = json!(34.000001);
        data["Heron"]["Guns"]["HP_AGM_1"]["shotEffect"] = json!("particles/b.xml");
    });
    scratch.ok("notes old new --json").prints(&[]);
    assert_page_has(&scratch, "", "- Rounding: 1 field, in 1 place\n");
    assert_page_has(&scratch, "--all", "`Heron.Body.maxSpeed` 34 → 34.000001\n");

    let lines = scratch.ok("notes old new --json --all").json_lines();
    let kinds: Vec<_> = lines.iter().map(|line| &line["kind"]).collect();
    assert_eq!(
        kinds,
        ["added_field", "rounding", "effect", "modified_file"]
    );
}

#[test]
fn text_from_the_archive_cannot_become_markup() {
    let scratch = patched(|data| data["<b>[x](y)`\u{1b}"] = ship("Big", "Heavy"));
    let line = r"- \<b\>\[x\](y)\`\\x1b (VIII Battleship)";
    assert_page_has(&scratch, "", line);

    let scratch = patched(|data| data["<b>[x](y)`\u{1b}"] = json!({"typeinfo": {"type": "Gun"}}));
    assert_page_has(&scratch, "--all", r"- New: `` <b>[x](y)`\x1b ``");
}

#[test]
fn an_entry_that_contains_itself_is_compared_once() {
    let looped = |size: u8| format!("(dVLoop\n(dp1\nVself\ng1\nsVsize\nI{size}\nss");
    let lines = builds(&looped(1), &looped(2))
        .ok("notes old new --json")
        .json_lines();
    assert_eq!(lines.len(), 1);
    assert_eq!(lines[0]["field"], "size");
}

#[test]
fn a_comparison_with_a_damaged_index_never_says_that_nothing_changed() {
    let scratch = patched(|_| {});
    let index = scratch.read("new/a.idx");
    scratch.write("new/b.idx", &index[..40]);

    for sides in ["old new", "new old"] {
        scratch.run(&format!("notes {sides}"), 2).prints(&[
            &format!("# Patch notes: {}", sides.replace(' ', " → ")),
            "",
            "## Not compared",
            "",
            "- An index is damaged, so changes may be missing or wrong",
        ]);
    }
    let diff = scratch.run("params new --diff old", 2);
    diff.never_says("0 changed");
}

#[test]
fn equal_builds_say_so_and_a_listing_is_refused() {
    let scratch = patched(|_| {});
    scratch
        .ok("notes old new")
        .prints(&["# Patch notes: old → new", "", "Nothing changed."])
        .says("no texts");

    scratch.write("saved.jsonl", "");
    scratch
        .run("notes saved.jsonl new", 2)
        .says("saved.jsonl: ")
        .says("no game data");
}

#[test]
fn a_change_to_any_form_of_a_plural_is_listed() {
    let scratch = Scratch::new();
    scratch.copy("demo", "game");
    for (build, days, hits) in [
        (1001, "day\0days", "hit\0hits"),
        (1002, "day\0dais", "hit\0 hits"),
    ] {
        let entries = [("IDS_DAY\0IDS_DAYS", days), ("IDS_HIT\0IDS_HITS", hits)];
        let path = format!("game/bin/{build}/res/texts/en/LC_MESSAGES/global.mo");
        scratch.write(&path, catalogue(&entries));
    }
    let notes = |flags| {
        scratch
            .ok(&format!("notes game game --old-build 1001 --all {flags}"))
            .stdout
    };

    let page = notes("");
    let lines = "- 0 added, 0 removed, 2 changed (1 in white space only)\n\
                 - `IDS_DAY[1]` `days` → `dais`\n";
    assert!(page.contains(lines), "{page}");
    let json = notes("--json");
    let line = r#""entry":"IDS_DAY","field":"[1]","old":"days","new":"dais""#;
    assert!(json.contains(line), "{json}");
}
