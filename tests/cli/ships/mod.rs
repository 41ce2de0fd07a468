//! `ships`, and finding an entry by the name that a player knows.

pub mod build;
mod card;
mod fleet;
mod languages;
mod outputs;

use build::install;
use serde_json::Value;

use crate::support::Scratch;

fn ids(scratch: &Scratch, arguments: &str) -> Vec<Value> {
    let ran = scratch.ok(&format!("ships game --json {arguments}"));
    let ships = ran.json_lines();
    ships.iter().map(|ship| ship["id"].clone()).collect()
}

#[test]
fn the_table_has_the_top_figures_and_blanks_for_what_is_odd() {
    install().ok("ships game").prints(&[
        r"Name      Tier  Class       Nation     Stock HP  Top HP  Knots  Detection km  Reload s  Range km  Index",
        r"=Odd\x1b                                                                                          PXSC003",
        r"Måsen II     9  Battleship  North Sea                                                             PXSB002",
        r"Måsen        7  Destroyer   North Sea     11000   12500   35.5           7.2       4.5        11  PXSD001",
    ]);
}

#[test]
fn csv_is_marked_as_utf8_and_runs_no_formula() {
    let scratch = install();
    scratch.ok("ships game --csv -o ships.csv");

    let expected = "\u{feff}name,tier,class,nation,hp_stock,hp_top,speed,detection,reload,range,index,group\n\
        '=Odd\\x1b,,,,,,,,,,PXSC003,\n\
        Måsen II,9,Battleship,North Sea,,,,,,,PXSB002,\n\
        Måsen,7,Destroyer,North Sea,11000,12500,35.5,7.2,4.5,11,PXSD001,\n";
    assert_eq!(scratch.read("ships.csv"), expected.as_bytes());
}

#[test]
fn a_card_is_in_the_units_of_the_game() {
    install().ok("ships game masen").prints(&[
        "Måsen: tier 7, Destroyer, North Sea, entry PXSD001_Gull",
        "",
        "Hulls",
        "  Måsen (A): hit points 11000, speed 34 knots, detection 7.2 km",
        "  PXUH001_Second: hit points 12500, speed 35.5 knots, detection 7.2 km",
        "",
        "Main battery (stock): range 9.9 km",
        "  120 mm twin: 1 x 2, caliber 120 mm, reload 6 s",
        "  120 mm HE: damage 1700, fire chance 7%, velocity 850 m/s",
        "",
        "Main battery (top, PXUH001_Second): range 11 km",
        "  120 mm twin: 2 x 2, caliber 120 mm, reload 4.5 s",
        "  120 mm HE: damage 1700, fire chance 7%, velocity 850 m/s",
        "",
        "Torpedoes (top, PXUH001_Second)",
        "  PXGT001: 1 x 4, reload 80 s",
        "  PXPT001_Eel: damage 10900, range 12 km, speed 62 knots",
        "",
        "Consumables",
        "  Smoke Generator: slot 1, charges 3, duration 20 s, reload 160 s",
        "",
        "Price: XP 100",
    ]);
}

#[test]
fn an_exact_name_wins_over_a_part() {
    let scratch = install();
    for name in [
        "MÅSEN",
        "masen",
        "pxsd001",
        "pxsd001_gull",
        "lilla",
        "gull gull",
    ] {
        assert_eq!(ids(&scratch, name), ["PXSD001_Gull"], "{name}");
    }
    assert_eq!(ids(&scratch, "mas"), ["PXSB002_Tern", "PXSD001_Gull"]);
    scratch.run("ships game msaen", 1).says("nearest: Måsen, ");
}

#[test]
fn filters_take_the_shown_and_the_stored_word() {
    let scratch = install();
    assert_eq!(ids(&scratch, "--tier 8,9"), ["PXSB002_Tern"]);
    assert_eq!(
        ids(&scratch, "--nation north_sea --class DESTROYER"),
        ["PXSD001_Gull"]
    );
    let unknown = scratch.run("ships game --class canoe", 1);
    unknown.says("there are: Battleship, Destroyer");
    scratch.run("ships game --tier 1", 1).says("no ship passes");
}

#[test]
fn params_falls_back_on_an_index_or_a_display_name() {
    let scratch = install();
    let by_own_name = scratch.ok("params game PXSD001_Gull").stdout;
    for name in ["masen", "pxsd001", "鴎 --lang ja"] {
        let found = scratch.ok(&format!("params game {name}"));
        assert_eq!(found.stdout, by_own_name, "{name}");
    }
    scratch.ok("params game masen --diff game");
    scratch.run("params game mas", 1).says("nothing matches");
}
