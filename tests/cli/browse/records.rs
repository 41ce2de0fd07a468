//! Tests the files that no index lists: the records of `assets.bin`, and the build's texts.

use serde_json::{Value, json};

use super::client::Server;
use super::column;
use crate::support::index::Index;
use crate::support::{Scratch, Tree, assert_contains};

const ASSETS_BIN: &str = "content/assets.bin";
const HATCH: &str = "content/gameplay/common/misc/CM901_Hatch/";
const ENGLISH: &str = "res/texts/en/LC_MESSAGES/global.mo";

fn install(fixture: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(fixture, "game");
    scratch
}

/// Installs a changed copy of the packed files of `fixture`.
fn repacked(fixture: &str, change: impl FnOnce(&mut Tree)) -> Scratch {
    let original = install(fixture);
    original.ok("extract game -O files");
    let mut files = original.tree("files");
    change(&mut files);

    let mut index = Index::empty();
    for (path, content) in &files {
        index = index.with(path, content);
    }
    index.install()
}

fn path_of(server: &Server, name: &str) -> String {
    let found = server.get_with("api/search", &[("q", name)]).json();
    found["items"][0]["path"].as_str().unwrap().to_owned()
}

fn changes(server: &Server) -> Value {
    let found = server.get("api/search?q=*&changed=true&limit=1000");
    column(&found.json(), "path")
}

#[test]
fn records_are_listed_searched_and_read_as_the_commands_do() {
    let scratch = install("ships/current");
    let server = Server::start(&scratch, "game");

    let folder = server.get_with("api/folder", &[("path", HATCH)]).json();
    let names = ["geometry", "model", "visual"].map(|end| format!("CM901_Hatch.{end}"));
    assert_eq!(column(&folder, "name"), json!(names));
    assert_eq!(folder["items"][1]["size"], Value::Null);
    assert_eq!(folder["folder"]["size"], folder["items"][0]["size"]);

    let rows = scratch.ok("ls game --assets *.mfm --json").json_lines();
    let listed: Value = rows.iter().map(|row| row["path"].clone()).collect();
    let found = server.get("api/search?q=*.mfm").json();
    assert_eq!(column(&found, "path"), listed);

    let model = format!("{HATCH}CM901_Hatch.model");
    let raw = server.get_with("raw", &[("path", &model)]);
    assert_eq!(raw.bytes(), scratch.ok(&format!("cat game {model}")).bytes);
    let query = [("path", HATCH), ("q", "CM901_Hatch.visual")];
    let hits = server.get_with("api/grep", &query).json();
    assert_eq!(hits["matches"][0]["item"]["path"], model);
}

#[test]
fn only_the_first_screen_is_answered_before_the_records_are_listed() {
    let scratch = install("ships/current");
    let count = |line| scratch.ok(line).json_lines().len();
    let languages = 2;
    let server = Server::start(&scratch, "game");

    let source = server.get("api/source").json();
    let early = server.get("api/folder?early=true").json();
    assert_eq!(early["provisional"], true);
    assert_eq!(
        early["folder"]["files"],
        count("ls game --json") + languages
    );

    assert_eq!(server.get("api/records").json()["problems"], json!([]));
    let later = server.get("api/folder?early=true").json();
    assert_eq!(later["provisional"], false);
    let all = count("ls game --assets --json") + languages;
    assert_eq!(later["folder"]["files"], all);
    assert_eq!(server.get("api/source").json(), source);

    server.post("api/reload", &json!({})).json();
    assert_eq!(server.get("api/folder").json()["folder"]["files"], all);
}

#[test]
fn a_damaged_assets_bin_is_reported_and_hides_no_other_file() {
    let scratch = Index::of([ASSETS_BIN, "a.txt"]).install();
    let server = Server::start(&scratch, "game");

    let problems = &server.get("api/records").json()["problems"];
    assert_contains(problems[0].as_str().unwrap(), ASSETS_BIN);
    let root = server.get("api/folder?early=true").json();
    assert_eq!(column(&root, "name"), json!(["content", "a.txt"]));
    assert_eq!(root["provisional"], false);
}

#[test]
fn the_texts_of_the_build_are_files_and_are_watched() {
    let scratch = install("demo");
    let on_disk = format!("game/bin/1002/{ENGLISH}");
    let server = Server::start(&scratch, "game");

    let languages = server.get("api/folder?path=res/texts/").json();
    assert_eq!(column(&languages, "name"), json!(["en", "ru"]));
    assert_eq!(path_of(&server, "global.mo"), ENGLISH);
    let file = server.get_with("api/file", &[("path", ENGLISH)]).json();
    assert_eq!(file["view"], "translations");
    let raw = server.get_with("raw", &[("path", ENGLISH)]);
    assert_eq!(raw.bytes(), scratch.read(&on_disk));

    scratch.edit(&on_disk, |content| content.push(0));
    assert_eq!(server.get("api/status").json()["stale"], true);
}

#[test]
fn texts_are_marked_only_if_the_old_side_knows_its_own() {
    let scratch = install("demo");
    scratch.ok("snapshot game --build 1001 old.vpk");
    scratch.ok("snapshot game same.vpk");
    scratch.write("old.json", scratch.ok("ls game --build 1001 --json").bytes);

    for (old, marks) in [
        ("game --old-build 1001", json!(["modified", "added"])),
        ("old.vpk", json!(["modified", "added"])),
        ("same.vpk", json!([null, null])),
        ("old.json", json!([null, null])),
    ] {
        let server = Server::start(&scratch, &format!("game --changed-since {old}"));
        let found = server.get("api/search?q=res/texts").json();
        assert_eq!(column(&found, "change"), marks, "{old}");
    }
}

#[test]
fn records_are_marked_as_diff_does_and_never_by_a_guess() {
    let scratch = install("ships/current");
    scratch.copy("ships/ports", "old");
    scratch.ok("snapshot old old.vpk");
    scratch.write("old.json", scratch.ok("ls old --json").bytes);
    scratch.write("same.json", scratch.ok("ls game --json").bytes);
    let is_visual = |path: &&Value| path.as_str().unwrap().ends_with(".visual");
    let start = |old| Server::start(&scratch, &format!("game --changed-since {old}"));
    let visuals = |server: &Server| -> Vec<Value> {
        let paths = changes(server);
        let paths = paths.as_array().unwrap().iter();
        paths.filter(is_visual).cloned().collect()
    };

    let diff = scratch.run("diff old game --assets *.visual --json", 1);
    let rows = diff.json_lines();
    let expected: Vec<Value> = rows.iter().map(|row| row["path"].clone()).collect();
    for old in ["old", "old.vpk"] {
        assert_eq!(visuals(&start(old)), expected, "{old}");
    }

    // An update leaves the old build's indexes, but not its volumes.
    scratch.remove("old/res_packages/content_0001.pkg");
    for old in ["old.json", "old"] {
        let server = start(old);
        assert!(visuals(&server).is_empty(), "{old}");
        let problems = &server.get("api/records").json()["problems"];
        assert_contains(problems[0].as_str().unwrap(), "cannot compare");
    }

    let same = start("same.json");
    assert_eq!(changes(&same), json!([]));
    assert_eq!(same.get("api/records").json()["problems"], json!([]));
}

#[test]
fn a_turret_opens_textured_and_its_geometry_at_one_level() {
    let scratch = install("ships/current");
    let server = Server::start(&scratch, "game");

    let model = path_of(&server, "VGM902_Twin.model");
    let file = server.get_with("api/file", &[("path", &model)]).json();
    assert_eq!(file["view"], "model");
    assert_eq!(file["problem"], Value::Null);
    let glb = server.get_with("model", &[("path", &model)]);
    assert_contains(&glb.text(), "baseColorTexture");

    let geometry = path_of(&server, "VGM902_Twin.geometry");
    scratch.ok(&format!("extract game {geometry} --convert -O one"));
    scratch.ok(&format!("extract game {geometry} -O raw"));
    scratch.ok(&format!("convert raw/{geometry} -o all.glb"));
    let finest = scratch.read(&format!("one/{geometry}.glb"));
    assert!(finest != scratch.read("all.glb"));
    for route in ["model", "converted"] {
        let glb = server.get_with(route, &[("path", &geometry)]);
        assert!(glb.bytes() == finest, "{route}");
    }
}

#[test]
fn a_model_without_its_material_says_so() {
    let without_files = repacked("ships/xml", |files| {
        files.retain(|path, _| !path.ends_with(".mfm"));
    });
    let without_names = repacked("ships/xml", |files| {
        for (_, xml) in files.iter_mut().filter(|file| file.0.ends_with(".visual")) {
            *xml = String::from_utf8_lossy(xml).replace("mfm>", "x>").into();
        }
    });

    for (scratch, cause) in [
        (without_files, ".mfm: it is missing"),
        (without_names, "names no material"),
    ] {
        let server = Server::start(&scratch, "game");
        let model = path_of(&server, "VGM902_Twin.model");
        let file = server.get_with("api/file", &[("path", &model)]).json();
        assert_eq!(file["view"], "model");
        assert_contains(file["problem"].as_str().unwrap(), cause);
    }
}
