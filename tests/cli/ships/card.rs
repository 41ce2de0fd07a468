//! The figures of a card, for each class of ship.

use serde_json::{Value, json};

use super::build::install_with;
use crate::support::Scratch;

/// Installs one ship with these attributes, beside other entries.
fn install(mut ship: Value, mut entries: Value, texts: &[(&str, &str)]) -> Scratch {
    ship["index"] = json!("PXSX001");
    ship["typeinfo"]["type"] = json!("Ship");
    entries["PXSX001_Ship"] = ship;
    install_with(&entries, texts)
}

fn card(scratch: &Scratch) -> Value {
    scratch.ok("ships game --json").json_lines().remove(0)
}

fn upgrade(kind: &str, prev: &str, components: Value) -> Value {
    json!({"ucType": kind, "prev": prev, "components": components})
}

/// Returns one key of each item in a list.
fn column(list: &Value, key: &str) -> Value {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item[key].clone()).collect()
}

fn tubes(id: &str, barrels: u32) -> Value {
    json!({"name": id, "numBarrels": barrels, "shotDelay": 90, "ammoList": ["Eel"]})
}

#[test]
fn the_stock_engine_and_fire_control_have_their_own_figures() {
    let turret = json!({"name": "Twin", "numBarrels": 2, "shotDelay": 8, "rotationSpeed": [7.0, 3.0],
        "idealRadius": 8, "minRadius": 1.1, "idealDistance": 1000});
    let ship = json!({
        "ShipUpgradeInfo": {
            "costXP": 500, "costCR": 9000, "costGold": 0,
            "H": upgrade("_Hull", "", json!({"hull": ["Hull"], "artillery": ["Guns"]})),
            "E2": upgrade("_Engine", "", json!({"engine": ["Slow"]})),
            "E1": upgrade("_Engine", "E2", json!({"engine": ["Fast"]})),
            "S2": upgrade("_Suo", "", json!({"fireControl": ["Near"]})),
            "S1": upgrade("_Suo", "S2", json!({"fireControl": ["Far"]})),
        },
        "Hull": {"maxSpeed": 30, "speedCoef": 1.0, "rudderTime": 13.05, "turningRadius": 700,
            "visibilityFactorByPlane": 4.25, "visibilityCoefGKInSmoke": 0.000001},
        "Slow": {"speedCoef": -0.1, "forwardEngineUpTime": 40},
        "Fast": {"speedCoef": 0.08, "forwardEngineUpTime": 40},
        "Near": {"maxDistCoef": 1.0},
        "Far": {"maxDistCoef": 1.1},
        "Guns": {"maxDist": 12345, "sigmaCount": 2.05, "taperDist": 5000, "HP_1": turret},
    });
    install(ship, json!({}), &[]).ok("ships game PXSX001").prints(&[
        "PXSX001_Ship: entry PXSX001_Ship",
        "",
        "Hulls",
        "  H: speed 30 knots, speed with stock engine 27 knots, rudder shift 10 s, turning circle 700 m,",
        "      detection by air 4.25 km",
        "",
        "Engine: time to full power ahead 40 s",
        "",
        "Main battery: range 13.58 km, range with stock fire control 12.35 km, sigma 2.05",
        "  Twin: 1 x 2, reload 8 s, 180° turn 25.7 s, dispersion at 10 km 102 m",
        "",
        "Price: XP 500, credits 9000",
    ]);
}

#[test]
fn equal_mounts_and_equal_modules_are_joined() {
    let ship = json!({
        "ShipUpgradeInfo": {
            "A": upgrade("_Hull", "", json!({"torpedoes": ["OnA"]})),
            "B": upgrade("_Hull", "A", json!({"torpedoes": ["OnB"]})),
        },
        "OnA": {"HP_1": tubes("Left", 4), "HP_2": tubes("Right", 4), "HP_3": tubes("Right", 3)},
        "OnB": {"HP_1": tubes("Left", 4), "HP_2": tubes("Right", 4), "HP_3": tubes("Right", 3)},
    });
    let texts = [("IDS_LEFT", "Tubes"), ("IDS_RIGHT", "Tubes")];
    let card = card(&install(ship, json!({"Eel": {"maxDist": 333}}), &texts));

    assert_eq!(column(&card["torpedoes"], "stage"), json!(["only"]));
    let module = &card["torpedoes"][0];
    assert_eq!(module["hull"], Value::Null);
    assert_eq!(column(&module["mounts"], "count"), json!([2, 1]));
    assert_eq!(column(&module["torpedoes"], "range"), json!([10]));
}

#[test]
fn other_ids_and_no_break_spaces_do_not_keep_equal_things_apart() {
    let ship = json!({
        "ShipUpgradeInfo": {
            "A": upgrade("_Hull", "", json!({"torpedoes": ["OnA"]})),
            "B": upgrade("_Hull", "A", json!({"torpedoes": ["OnB"]})),
        },
        "OnA": {"HP_1": tubes("Left", 3), "HP_2": tubes("Right", 3)},
        "OnB": {"HP_1": tubes("NewLeft", 3), "HP_2": tubes("Right", 3)},
    });
    let texts = [
        ("IDS_LEFT", "533 mm"),
        ("IDS_NEWLEFT", "533 mm"),
        ("IDS_RIGHT", "533\u{a0}mm"),
    ];

    let modules = &card(&install(ship, json!({}), &texts))["torpedoes"];

    assert_eq!(column(modules, "stage"), json!(["only"]));
    assert_eq!(column(&modules[0]["mounts"], "count"), json!([2]));
}

#[test]
fn a_middle_module_names_the_first_hull_that_carries_it() {
    let ship = json!({
        "ShipUpgradeInfo": {
            "A": upgrade("_Hull", "", json!({"torpedoes": ["Two"]})),
            "B": upgrade("_Hull", "A", json!({"torpedoes": ["Three"]})),
            "C": upgrade("_Hull", "B", json!({"torpedoes": ["Three", "Four"]})),
            "T1": upgrade("_Torpedoes", "", json!({"torpedoes": ["Two", "Three"]})),
            "T2": upgrade("_Torpedoes", "T1", json!({"torpedoes": ["Four"]})),
        },
        "Two": {"HP_1": tubes("Tubes", 2)},
        "Three": {"HP_1": tubes("Tubes", 3)},
        "Four": {"HP_1": tubes("Tubes", 4)},
    });

    let modules = &card(&install(ship, json!({}), &[]))["torpedoes"];

    assert_eq!(column(modules, "hull"), json!(["A", "B", "C"]));
}

#[test]
fn what_only_the_stock_hull_carries_is_not_a_top_figure() {
    let ship = json!({
        "ShipUpgradeInfo": {
            "A": upgrade("_Hull", "", json!({"artillery": ["Guns"], "torpedoes": ["T1"]})),
            "B": upgrade("_Hull", "A", json!({"artillery": [], "torpedoes": ["T3", "T2", "T1"]})),
            "U1": upgrade("_Torpedoes", "", json!({"torpedoes": ["T1"]})),
            "U2": upgrade("_Torpedoes", "U1", json!({"torpedoes": ["T2"]})),
            "U3": upgrade("_Torpedoes", "U2", json!({"torpedoes": ["T3"]})),
        },
        "Guns": {"maxDist": 9000},
        "T1": {"HP_1": tubes("Twin", 2)},
        "T2": {"HP_1": tubes("Triple", 3)},
        "T3": {"HP_1": tubes("Quad", 4)},
    });
    let card = card(&install(ship, json!({}), &[]));

    assert_eq!(card["range"], Value::Null);
    assert_eq!(column(&card["guns"], "stage"), json!(["stock"]));
    assert_eq!(column(&card["guns"], "hull"), json!(["A"]));
    let tubes = &card["torpedoes"];
    assert_eq!(column(tubes, "stage"), json!(["stock", "middle", "top"]));
    assert_eq!(column(tubes, "hull"), json!([null, "B", "B"]));
    assert_eq!(tubes[2]["mounts"][0]["barrels"], 4);
}

#[test]
fn only_aircraft_that_a_player_flies_have_a_hangar() {
    let ship = json!({
        "ShipUpgradeInfo": {
            "H": upgrade("_Hull", "", json!({"airSupport": ["Strike"]})),
            "D": upgrade("_DiveBomber", "", json!({"diveBomber": ["Bombers"]})),
        },
        "Bombers": {"planes": ["Kite"]},
        "Strike": {"chargesNum": 2, "reloadTime": 30, "maxDist": 6000, "planeName": "Kite"},
    });
    let entries = json!({
        "Kite": {"maxHealth": 1500, "numPlanesInSquadron": 9, "attackerSize": 3, "attackCount": 2,
            "bombName": "Egg", "hangarSettings": {"maxValue": 14, "timeToRestore": 62.0},
            "PlaneAbilities": {"AbilitySlot0": {"abils": [["Repair", "All"]]}}},
        "Egg": {"typeinfo": {"type": "Projectile", "species": "Bomb"}, "ammoType": "HE",
            "alphaDamage": 7000, "burnProb": 0.41, "alphaPiercingHE": 42.7},
        "Repair": {"All": {"numConsumables": -1, "regenerationRate": 0.1}},
    });
    install(ship, entries, &[]).ok("ships game PXSX001").prints(&[
        "PXSX001_Ship: entry PXSX001_Ship",
        "",
        "Hulls",
        "  H",
        "",
        "Dive bombers",
        "  Kite: hit points 1500, attacking flight 3, payload per aircraft 2, squadron size 9, on deck 14,",
        "      restoration time 62 s",
        "  HE bomb: damage 7000, fire chance 41%, penetration 42 mm",
        "  Repair: slot 1, unlimited charges, healing 10%/s",
        "",
        "Airstrike: charges 2, reload 30 s, range 6 km",
        "  Kite: hit points 1500, attacking flight 3, payload per aircraft 2",
        "  HE bomb: damage 7000, fire chance 41%, penetration 42 mm",
    ]);
}

#[test]
fn one_aircraft_and_a_list_of_one_give_the_same_card() {
    let card_with = |bombers: Value, strike: Value| {
        let components = json!({"diveBomber": ["Bombers"], "airSupport": ["Strike"]});
        let ship = json!({
            "ShipUpgradeInfo": {"H": upgrade("_Hull", "", components)},
            "Bombers": bombers,
            "Strike": strike,
        });
        card(&install(ship, json!({"Kite": {"maxHealth": 1500}}), &[]))
    };
    let older = card_with(json!({"planeType": "Kite"}), json!({"planeName": "Kite"}));
    let newer = card_with(json!({"planes": ["Kite"]}), json!({"ammoList": ["Kite"]}));

    assert_eq!(older, newer);
    let bombers = &older["squadrons"]["dive_bombers"][0];
    assert_eq!(bombers["aircraft"][0]["hp"], 1500);
    assert_eq!(older["airstrikes"][0]["aircraft"][0]["hp"], 1500);
}

#[test]
fn a_shell_has_only_the_figures_that_affect_its_type() {
    let shell = |ammo_type: &str| {
        json!({"ammoType": ammo_type, "alphaPiercingHE": 30, "alphaPiercingCS": 42.3,
            "bulletKrupp": 2500, "bulletRicochetAt": 45})
    };
    let ship = json!({
        "ShipUpgradeInfo": {"H": upgrade("_Hull", "", json!({"artillery": ["Guns"]}))},
        "Guns": {"HP_1": {"name": "Gun", "ammoList": ["He", "Ap", "Sap"]}},
    });
    let entries = json!({"He": shell("HE"), "Ap": shell("AP"), "Sap": shell("CS")});
    let card = card(&install(ship, entries, &[]));

    let shells = &card["guns"][0]["shells"];
    assert_eq!(column(shells, "penetration"), json!([30, null, 42]));
    assert_eq!(column(shells, "krupp"), json!([null, 2500, null]));
    assert_eq!(column(shells, "ricochet_start"), json!([null, 45, 45]));
}

#[test]
fn dual_purpose_secondaries_add_to_the_aa_defense() {
    let aura = |damage: u32, bursts: u32| {
        json!({"type": "far", "areaDamage": damage, "areaDamagePeriod": 0.25, "hitChance": 0.9,
            "maxDistance": 5800, "innerBubbleCount": bursts, "outerBubbleCount": bursts})
    };
    let ship = json!({
        "ShipUpgradeInfo": {"H": upgrade("_Hull", "", json!({"atba": ["Dual"], "airDefense": ["AA"]}))},
        "Dual": {"maxDist": 7300, "AuraFar": aura(20, 0), "AuraFar_Bubbles": aura(0, 2),
            "HP_1": {"name": "Gun", "numBarrels": 2}},
        "AA": {"AuraFar": aura(5, 0)},
    });
    let card = card(&install(ship, json!({}), &[]));

    assert_eq!(card["secondaries"][0]["range"], 7.3);
    let expected = json!({"range": 5.8, "dps": 100, "hit_chance": 90, "flak": 4});
    assert_eq!(card["anti_air"][0]["long"], expected);
    assert_eq!(card["anti_air"][0]["short"], Value::Null);
}

#[test]
fn a_secondary_shell_has_the_caliber_of_its_gun() {
    let ship = json!({
        "ShipUpgradeInfo": {"H": upgrade("_Hull", "", json!({"atba": ["Mixed"]}))},
        "Mixed": {"HP_1": {"name": "Heavy", "barrelDiameter": 0.152, "ammoList": ["Large"]},
            "HP_2": {"name": "Light", "barrelDiameter": 0.09, "ammoList": ["Small"]}},
    });
    let entries = json!({"Large": {"bulletDiametr": 0.12}, "Small": {"bulletDiametr": 0.12}});
    let card = card(&install(ship, entries, &[]));

    let shells = &card["secondaries"][0]["shells"];
    assert_eq!(column(shells, "caliber"), json!([152, 90]));
}

#[test]
fn equal_depth_charges_are_one_line() {
    let ship = json!({
        "ShipUpgradeInfo": {"H": upgrade("_Hull", "", json!({"depthCharges": ["Racks"]}))},
        "Racks": {"maxPacks": 2, "HP_1": {"ammoList": ["Rolled"]}, "HP_2": {"ammoList": ["Thrown"]}},
    });
    let entries = json!({"Rolled": {"alphaDamage": 3200}, "Thrown": {"alphaDamage": 3200}});
    let card = card(&install(ship, entries, &[]));

    let module = &card["depth_charges"][0];
    assert_eq!(module["charges"], 2);
    assert_eq!(column(&module["bombs"], "damage"), json!([3200]));
}

#[test]
fn a_submarine_has_a_sonar_and_a_dive_capacity() {
    let ship = json!({
        "typeinfo": {"species": "Submarine"},
        "ShipUpgradeInfo": {"H": upgrade("_Hull", "", json!({"hull": ["Hull"], "pinger": ["Ping"]}))},
        "Hull": {"maxSpeed": 30, "buoyancyStates": {"DEEP_WATER_INVUL": [[-60, -30], 0.5]},
            "SubmarineBattery": {"capacity": 240, "regenRate": 1.2}},
        "Ping": {"waveDistance": 11000, "waveReloadTime": 7.5},
    });
    let ran = install(ship, json!({}), &[]).ok("ships game PXSX001");

    let text = &ran.stdout;
    assert!(
        text.contains("speed submerged 15 knots, dive capacity 240,"),
        "{text}"
    );
    assert!(
        text.contains("\nSonar: range 11 km, reload 7.5 s\n"),
        "{text}"
    );
}

#[test]
fn a_consumable_shows_what_it_does_in_old_and_new_builds() {
    let variants = json!({
        "Boost": {"consumableType": "speedBoosters", "lifeCycleType": 1, "maxCapacity": 360,
            "numConsumables": -1, "logic": {"boostCoeff": 0.08}},
        "Fighter": {"consumableType": "fighter", "fightersNum": 4, "radius": 100},
        "Reload": {"consumableType": "artilleryBoosters", "boostCoeff": 0.25},
        "Smoke": {"consumableType": "smokeGenerator", "radius": 15, "lifeTime": 97},
        "Sonar": {"consumableType": "sonar", "distShip": 133.333, "distTorpedo": 100, "logic": "text"},
    });
    let names = ["Boost", "Fighter", "Reload", "Smoke", "Sonar"];
    let pairs = names.map(|name| ["Ability", name]);
    let ship = json!({"ShipAbilities": {"AbilitySlot0": {"abils": pairs}}});
    let card = card(&install(ship, json!({"Ability": variants}), &[]));

    assert_eq!(card["consumables"][0]["capacity"], 360);
    let expected = json!([
        {"speed_boost": 8},
        {"fighters": 4, "patrol_radius": 3},
        {"reload_cut": 75},
        {"smoke_radius": 450, "smoke_time": 97},
        {"ship_range": 4, "torpedo_range": 3},
    ]);
    assert_eq!(column(&card["consumables"], "effects"), expected);
}
