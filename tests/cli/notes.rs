//! `notes`, on invented game data of the real shape.

use serde_json::{Value, json};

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
        "ShipUpgradeInfo": {"Stock": {"components": {"hull": ["Body"], "artillery": ["Guns"]}}},
    })
}

fn game_data() -> Value {
    let shell =
        json!({"typeinfo": {"type": "Projectile", "species": "Artillery"}, "alphaDamage": 11700});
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
    let mut new = game_data();
    edit(&mut new);
    builds(&pickle(&game_data()), &pickle(&new))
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
fn a_change_to_several_turrets_and_ships_is_said_once() {
    let scratch = patched(|data| {
        for ship in ["Heron", "Petrel"] {
            data[ship]["Guns"]["HP_AGM_1"]["shotDelay"] = json!(30.0);
            data[ship]["Guns"]["HP_AGM_2"]["shotDelay"] = json!(30.0);
        }
    });
    let section = "## Ships\n\n### Heron (VIII Battleship), Petrel (VIII Battleship)\n\n\
                   - Nerf: main battery reload 28 → 30 s\n\n## Files";
    assert_page_has(&scratch, "", section);
}

#[test]
fn only_known_fields_get_a_verdict() {
    let scratch = patched(|data| {
        data["Heron"]["Body"]["health"] = json!(51500);
        data["Heron"]["Body"]["draft"] = json!(9.5);
        data["Repair"]["Big"]["numConsumables"] = json!(3);
    });
    let lines = "- Buff: hit points 50,000 → 51,500\n\
                 - Nerf: Repair, charges unlimited → 3\n\
                 - `Body.draft` 9 → 9.5\n";
    assert_page_has(&scratch, "", lines);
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
    let line = r"  - \<b\>\[x\](y)\`\\x1b (VIII Battleship), `` <b>[x](y)`\x1b ``";
    assert_page_has(&scratch, "", line);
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
            "# Patch notes",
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
        .prints(&["# Patch notes", "", "Nothing changed."])
        .says("no texts");

    scratch.write("saved.jsonl", "");
    scratch
        .run("notes saved.jsonl new", 2)
        .says("saved.jsonl: ")
        .says("no game data");
}
