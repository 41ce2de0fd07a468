//! `--ship`, and the conversion of a geometry whose visual is in the source.

use super::scene::Scene;
use super::{INSTALLS, SHIP, SISTER, files_of, install, install_of, path_in};
use crate::support::{Scratch, Tree};

#[track_caller]
fn listed(scratch: &Scratch, arguments: &str) -> Vec<String> {
    let ran = scratch.run(&format!("ls game --ship {arguments}"), 0);
    ran.stdout.lines().map(str::to_owned).collect()
}

fn has(paths: &[String], ending: &str) -> bool {
    paths.iter().any(|path| path.ends_with(ending))
}

#[test]
fn the_files_of_a_ship_are_enough_for_every_export_of_it() {
    for name in INSTALLS {
        let whole = install(name);
        whole.ok(&format!("extract game --ship {SHIP} -O files"));
        whole.ok("extract game content/GameParams.data -O files");
        let own = install_of(&whole.tree("files"));

        for options in ["", "--hull A", "--damaged", "--lod 1"] {
            let line = format!("export-ship game {SHIP} -o - {options}");
            let expected = Scene::parse(&whole.run(&line, 0).bytes);
            let ran = own.run(&line, 0);
            ran.never_says("warning");
            let found = Scene::parse(&ran.bytes);
            assert_eq!(found.nodes.len(), expected.nodes.len(), "{name} {options}");
        }
    }
}

#[test]
fn records_and_xml_files_give_the_same_list() {
    let from_records = listed(&install("current"), SHIP);

    assert_eq!(from_records, listed(&install("xml"), SHIP));
    for ending in ["_dead.model", ".visual", ".skel_ext", ".mfm", ".dd0"] {
        assert!(has(&from_records, ending), "{ending}");
    }
    assert!(!has(&from_records, "GameParams.data"));
}

#[test]
fn a_ship_has_the_files_of_its_own_skin_only() {
    let scratch = install("current");
    let set = "_Bow_Parade.skel_ext";

    assert!(has(&listed(&scratch, SISTER), set));
    assert!(!has(&listed(&scratch, SHIP), set));
}

#[test]
fn patterns_and_exclusions_narrow_the_files() {
    let scratch = install("current");
    let mut expected = listed(&scratch, SHIP);
    expected.retain(|path| path.ends_with("_a.dds") && !path.contains("Wood"));

    assert!(!expected.is_empty());
    let narrowed = listed(&scratch, &format!("{SHIP} *_a.dds --exclude Wood*"));
    assert_eq!(narrowed, expected);
    scratch
        .run(&format!("ls game --ship {SHIP} *.data"), 1)
        .prints(&[]);
    scratch.run("ls game --ship nobody", 1).prints(&[]);
}

#[test]
fn grep_searches_the_records_of_the_ship() {
    let line = format!("grep game -l diffuseMap --ship {SHIP}");
    let ran = install("current").run(&line, 0);

    assert!(ran.stdout.lines().all(|path| path.ends_with(".mfm")));
    assert!(ran.stdout.contains("VSC901_Hull.mfm"));
}

#[test]
fn a_missing_file_counts_if_the_patterns_would_select_it() {
    let scratch = install("gaps");
    let ls =
        |patterns: &str, status| scratch.run(&format!("ls game --ship {SHIP} {patterns}"), status);

    ls("", 1)
        .says_once("VD901_Director.model")
        .says_once("VAS901_Scout.geometry")
        .says_once("Wood_a")
        .says_once("Steel_n");
    ls("*_a.dd0", 1).says_once("error: ").says("Wood_a");
    ls("*.mfm", 0)
        .says_once("VD901_Director.model")
        .never_says("Wood_a");
}

/// An install with `files` as `game`, and the unchanged one as `old`.
fn patched(files: &Tree) -> Scratch {
    let scratch = install_of(files);
    scratch.copy("ships/xml", "old");
    scratch
}

#[test]
fn diff_compares_the_files_that_the_ship_uses_on_either_side() {
    let mut files = files_of("xml");
    let material = path_in(&files, "VSC901_Hull.mfm");
    let geometry = path_in(&files, "VAS901_Scout.geometry");
    files.get_mut(&material).unwrap().push(b'\n');
    files.remove(&geometry);
    files.insert("content/other.txt".to_owned(), b"new".to_vec());

    let ran = patched(&files).run(&format!("diff old game --ship {SHIP}"), 1);

    ran.never_says("error")
        .prints(&[&format!("D\t{geometry}"), &format!("M\t{material}")]);
}

#[test]
fn diff_needs_one_side_with_models() {
    let mut files = files_of("xml");
    let material = path_in(&files, "VSC901_Hull.mfm");
    files.get_mut(&material).unwrap().push(b'\n');
    let scratch = patched(&files);
    scratch.ok("snapshot old old.vpk");

    scratch
        .run(&format!("diff old.vpk game --ship {SHIP}"), 1)
        .prints(&[&format!("M\t{material}")]);
    scratch
        .run(&format!("diff old.vpk old.vpk --ship {SHIP}"), 2)
        .says("needs the game on one side");
}

#[test]
fn records_are_equal_to_those_of_a_snapshot_with_the_same_assets() {
    let scratch = install("current");
    scratch.ok("snapshot game old.vpk");

    scratch
        .run(&format!("diff old.vpk game --ship {SHIP}"), 0)
        .prints(&[]);
}

#[test]
fn a_geometry_converts_as_its_visual_shows_it() {
    let geometry = path_in(&files_of("xml"), "VGM902_Twin.geometry");
    for name in INSTALLS {
        let scratch = install(name);
        let printed = scratch.run(&format!("cat game {geometry} --convert"), 0);
        printed.never_says("warning");
        scratch.ok(&format!("extract game {geometry} --convert -O out"));

        assert_eq!(scratch.read(&format!("out/{geometry}.glb")), printed.bytes);
        let scene = Scene::parse(&printed.bytes);
        assert_eq!(scene.nodes.len(), 1, "{name}");
        assert!(scene.has("VGM902_Twin"), "{name}");
    }
}

#[test]
fn a_geometry_without_a_usable_visual_converts_to_all_its_meshes() {
    let mut files = files_of("xml");
    let geometry = path_in(&files, "VGM902_Twin.geometry");
    let visual = path_in(&files, "VGM902_Twin.visual");
    let line = format!("cat game {geometry} --convert");

    files.get_mut(&visual).unwrap().truncate(100);
    let damaged = install_of(&files).run(&line, 0);
    files.remove(&visual);
    let missing = install_of(&files).run(&line, 0);

    damaged.says_once("warning: ").says(&visual);
    missing.never_says("warning");
    assert_eq!(damaged.bytes, missing.bytes);
    let scene = Scene::parse(&missing.bytes);
    assert!(scene.nodes[0].name.starts_with("draw_"));
}
