//! An invented build whose game data has the real shape.

use serde_json::{Value, json};

use crate::support::Scratch;
use crate::support::index::Index;

const ENGLISH: [(&str, &str); 10] = [
    ("IDS_DESTROYER", "Destroyer"),
    ("IDS_DOCK_CONSUME_TITLE_PCY001_SMOKE", "Smoke Generator"),
    ("IDS_NORTH_SEA", "North Sea"),
    ("IDS_PXGM001_TWIN", "120 mm twin"),
    ("IDS_PXPA001_HE", "120 mm HE"),
    ("IDS_PXSB002", "Måsen\u{a0}II"),
    ("IDS_PXSC003", "=Odd\u{1b}"),
    ("IDS_PXSD001", "Måsen"),
    ("IDS_PXSD001_FULL", "Lilla Måsen"),
    ("IDS_PXUH002_FIRST", "Måsen (A)"),
];

/// A scratch folder with the build in `game`.
pub fn install() -> Scratch {
    install_with(&entries(), &ENGLISH)
}

/// A scratch folder with a build of these entries and English texts in `game`.
pub fn install_with(entries: &Value, english: &[(&str, &str)]) -> Scratch {
    let scratch = Index::empty()
        .with("content/GameParams.data", game_data(entries))
        .install();
    for folder in ["bin", "bin/7", "bin/7/idx", "res_packages"] {
        scratch.create_folder(&format!("game/{folder}"));
    }
    scratch.rename("game/a.idx", "game/bin/7/idx/a.idx");
    scratch.rename("game/a.pkg", "game/res_packages/a.pkg");
    scratch.write(&texts_path("en"), catalogue(english));
    scratch.write(&texts_path("ja"), catalogue(&[("IDS_PXSD001", "鴎")]));
    scratch
}

/// The content of a `GameParams.data` with these entries.
pub fn game_data(entries: &Value) -> Vec<u8> {
    let mut data = b"\x80\x02".to_vec();
    pickle(entries, &mut data);
    data.push(b'.');
    data
}

pub fn texts_path(language: &str) -> String {
    format!("game/bin/7/res/texts/{language}/LC_MESSAGES/global.mo")
}

fn entries() -> Value {
    json!({
        "PXSD001_Gull": destroyer(),
        "PXSB002_Tern": {
            "typeinfo": {"type": "Ship", "species": "Battleship", "nation": "North_Sea"},
            "index": "PXSB002", "level": 9,
        },
        "PXSC003_Odd": {
            "typeinfo": {"type": "Ship", "species": 4}, "index": "PXSC003", "level": "high",
            "ShipUpgradeInfo": {"Loop": {"ucType": "_Hull", "prev": "Loop", "components": 1}},
            "ShipAbilities": {"AbilitySlot0": {"abils": [[], 3]}},
        },
        "PXPA001_HE": {
            "typeinfo": {"type": "Projectile"}, "index": "PXPA001",
            "alphaDamage": 1700, "burnProb": 0.07, "bulletSpeed": 850,
        },
        "PXPT001_Eel": {
            "typeinfo": {"type": "Projectile"},
            "alphaDamage": 30000, "damage": 900, "maxDist": 400, "speed": 62,
        },
        "PCY001_Smoke": {
            "typeinfo": {"type": "Ability"},
            "Long": {"numConsumables": 9, "workTime": 90, "reloadTime": 900},
            "Short": {"numConsumables": 3, "workTime": 20, "reloadTime": 160},
        },
    })
}

/// The names of its upgrades and components sort against the order of research.
fn destroyer() -> Value {
    let gun = |reload: f64| {
        json!({"name": "PXGM001_Twin", "numBarrels": 2, "barrelDiameter": 0.12,
               "shotDelay": reload, "ammoList": ["PXPA001_HE"]})
    };
    json!({
        "typeinfo": {"type": "Ship", "species": "Destroyer", "nation": "North_Sea"},
        "index": "PXSD001", "level": 7,
        "ShipUpgradeInfo": {
            "costXP": 100,
            "PXUH002_First": {"ucType": "_Hull", "prev": "",
                "components": {"hull": ["B_Hull"], "artillery": ["B_Guns"]}},
            "PXUH001_Second": {"ucType": "_Hull", "prev": "PXUH002_First", "components":
                {"hull": ["A_Hull"], "artillery": ["A_Guns", "B_Guns"], "torpedoes": ["Tubes"]}},
            "PXUA002": {"ucType": "_Artillery", "prev": "", "components": {"artillery": ["B_Guns"]}},
            "PXUA001": {"ucType": "_Artillery", "prev": "PXUA002", "components": {"artillery": ["A_Guns"]}},
            "PXUS001": {"ucType": "_Suo", "prev": "", "components": {"fireControl": ["Director"]}},
        },
        "B_Hull": {"health": 11000.0, "maxSpeed": 34, "visibilityFactor": 7.2},
        "A_Hull": {"health": 12500, "maxSpeed": 35.500001, "visibilityFactor": 7.2},
        "B_Guns": {"maxDist": 9000, "HP_XGM_1": gun(6.0)},
        "A_Guns": {"maxDist": 10000, "HP_XGM_1": gun(4.5), "HP_XGM_2": gun(4.5)},
        "Director": {"maxDistCoef": 1.1},
        "Tubes": {"HP_XGT_1": {"name": "PXGT001", "numBarrels": 4, "shotDelay": 80, "ammoList": ["PXPT001_Eel"]}},
        "ShipAbilities": {"AbilitySlot0": {"abils": [["PCY001_Smoke", "Short"]]}},
    })
}

fn pickle(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::Number(number) if number.is_f64() => out.extend(format!("F{number}\n").bytes()),
        Value::Number(number) => out.extend(format!("I{number}\n").bytes()),
        Value::String(text) => out.extend(format!("V{text}\n").bytes()),
        Value::Array(items) => {
            out.push(b'(');
            for item in items {
                pickle(item, out);
            }
            out.push(b'l');
        }
        Value::Object(members) => {
            out.push(b'(');
            for (key, member) in members {
                pickle(&json!(key), out);
                pickle(member, out);
            }
            out.push(b'd');
        }
        Value::Null => out.push(b'N'),
        Value::Bool(true) => out.push(0x88),
        Value::Bool(false) => out.push(0x89),
    }
}

/// A `.mo` file: a header, where each key and each text lies, and then the strings.
fn catalogue(texts: &[(&str, &str)]) -> Vec<u8> {
    const MAGIC: usize = 0x9504_12de;
    const HEADER_SIZE: usize = 28;
    let table_size = 8 * texts.len();
    let texts_at = HEADER_SIZE + table_size;
    let mut words = vec![MAGIC, 0, texts.len(), HEADER_SIZE, texts_at, 0, 0];

    let mut strings = String::new();
    let keys = texts.iter().map(|(key, _)| key);
    for string in keys.chain(texts.iter().map(|(_, text)| text)) {
        words.extend([string.len(), texts_at + table_size + strings.len()]);
        strings += string;
        strings.push('\0');
    }
    let head = words.iter().flat_map(|&word| (word as u32).to_le_bytes());
    head.chain(strings.bytes()).collect()
}
