//! Which ships and which hull are exported, and where to.

use super::expected::assert_holds;
use super::scene::Scene;
use super::{SHIP, SISTER, export, install};
use crate::support::Scratch;

#[track_caller]
fn assert_has_both_ships(scratch: &Scratch) {
    let names = [format!("{SHIP}.glb"), format!("{SISTER}.glb")];
    assert_eq!(scratch.files("out"), names);
    for (glb, case) in scratch.contents("out").iter().zip(["top", "sister"]) {
        assert_holds(&Scene::parse(glb), &[case]);
    }
}

#[test]
fn a_ship_is_found_by_any_of_its_names() {
    let scratch = install("current");

    for name in [SHIP, "pvsc901", "'avoceta real'", "Шилоклювка --lang ru"] {
        scratch.ok(&format!("export-ship game {name} -o ship.glb"));

        let scene = Scene::parse(&scratch.read("ship.glb"));
        assert_eq!(scene.node(SHIP).parent, "", "{name}");
        scratch.remove("ship.glb");
    }
}

#[test]
fn a_dash_is_standard_output() {
    let scratch = install("current");

    let ran = scratch.ok("export-ship game PVSC901 -o -");

    assert_holds(&Scene::parse(&ran.bytes), &["top"]);
    assert!(!scratch.exists("-"));
}

#[test]
fn a_folder_takes_several_ships() {
    for names in ["--all", "PVSC902 PVSC901", "Avocet", "Avocet PVSC901"] {
        let scratch = install("current");

        let ran = scratch.ok(&format!("export-ship game {names} -O out"));

        ran.never_says("warning");
        assert_has_both_ships(&scratch);
    }
}

#[test]
fn one_file_cannot_take_a_name_that_two_ships_have() {
    let scratch = install("current");

    let ran = scratch.run("export-ship game Avocet -o ship.glb", 2);

    ran.says(SHIP).says(SISTER);
    assert!(!scratch.exists("ship.glb"));
}

#[test]
fn arguments_that_do_not_fit_together_write_nothing() {
    let scratch = install("current");

    for arguments in [
        "PVSC901 PVSC902 -o out",
        "--all -o out",
        "-O out",
        "PVSC901 -o out -O out",
        "PVSC901 -o out --max-texture 0",
        "PVSC901 -o out --lod fine",
    ] {
        scratch.run(&format!("export-ship game {arguments}"), 2);

        assert!(!scratch.exists("out"), "{arguments}");
    }
}

#[test]
fn an_unknown_name_fails_as_it_does_in_ships() {
    let scratch = install("current");
    let listing = scratch.command("ships game Albatross").output().unwrap();
    let status = listing.status.code().unwrap();

    let ran = scratch.run("export-ship game Albatross -o ship.glb", status);

    assert_ne!(status, 0);
    ran.says("Albatross");
    assert!(!scratch.exists("ship.glb"));
}

#[test]
fn a_hull_is_named_by_its_component_or_its_letter() {
    for (hull, case) in [
        ("A_Hull", "top"),
        ("A", "top"),
        ("B", "stock"),
        ("b", "stock"),
    ] {
        assert_holds(&export("current", &format!("--hull {hull}")), &[case]);
    }
}

#[test]
fn an_unknown_hull_is_refused_with_those_that_the_ship_has() {
    let scratch = install("current");

    let ran = scratch.run("export-ship game PVSC901 --hull C -o ship.glb", 1);

    ran.says("A_Hull").says("B_Hull");
    assert!(!scratch.exists("ship.glb"));
}
