//! `api/extract`, and the command line that `api/command` says is equal.

use std::process::Command;
use std::time::Duration;
use std::{env, thread};

use serde_json::{Value, json};

use super::client::Server;
use super::{patched, serve_paths};
use crate::support::index::Index;
use crate::support::{DEPACK, Ran, Scratch, assert_contains};

/// Starts an extraction, and follows it to its end as the page does.
fn statuses_of(server: &Server, selection: &Value) -> Vec<Value> {
    follow(server, server.post("api/extract", selection).json())
}

/// Returns `first`, and the statuses that follow it until the job has ended.
pub fn follow(server: &Server, first: Value) -> Vec<Value> {
    let mut statuses = vec![first];
    while statuses.last().unwrap()["state"] == "running" {
        thread::sleep(Duration::from_millis(5));
        statuses.push(server.get("api/extract").json());
    }
    statuses
}

/// Extracts, and returns the last status.
fn extract(server: &Server, selection: &Value) -> Value {
    statuses_of(server, selection).pop().unwrap()
}

#[cfg(unix)]
fn shell(scratch: &Scratch, line: &str) -> Command {
    // Not every `sh` knows `$'...'` yet.
    let mut shell = scratch.program(if line.contains("$'") { "bash" } else { "sh" });
    shell.args(["-c", line]);
    shell
}

#[cfg(windows)]
fn shell(scratch: &Scratch, line: &str) -> Command {
    use std::os::windows::process::CommandExt;

    let mut shell = scratch.program("cmd");
    shell.arg("/C").raw_arg(line);
    shell
}

/// Extracts to `my out` through the page and then through a shell. Returns the files, which must be equal.
#[track_caller]
fn extract_by_page_and_shell(scratch: &Scratch, server: &Server, selection: Value) -> Vec<String> {
    let clear = || std::fs::remove_dir_all(scratch.path("my out")).unwrap();
    assert_eq!(extract(server, &selection)["failures"], json!([]));
    let by_page = scratch.tree("my out");
    clear();

    let response = server.post("api/command", &selection).json();
    let line = response["command"].as_str();
    let line = line.unwrap_or_else(|| panic!("{selection}: {response}"));
    let program = std::path::absolute(DEPACK).unwrap();
    let mut folders = vec![program.parent().unwrap().to_owned()];
    folders.extend(env::split_paths(&env::var_os("PATH").unwrap()));
    let path = env::join_paths(folders).unwrap();
    Ran::of(shell(scratch, line).env("PATH", path), 0);

    assert_eq!(scratch.tree("my out"), by_page, "{line}");
    clear();
    by_page.into_keys().collect()
}

#[test]
fn nothing_is_written_without_an_output_folder_or_by_a_get() {
    let (scratch, server) = serve_paths(["a"]);
    let before = scratch.tree(".");
    let selection = json!({"paths": [""], "output": "elsewhere"});
    let response = server.post("api/extract", &selection);
    response.assert_error(403, "no folder to extract to");

    let allowed = Server::start(&scratch, "game -O out");
    assert_eq!(allowed.get("api/extract?paths=").json()["state"], "idle");
    assert_eq!(scratch.tree("."), before);

    extract(&allowed, &selection);
    assert_eq!(scratch.files("out"), ["a"]);
    assert!(!scratch.exists("elsewhere"));
}

#[test]
fn a_selection_is_extracted_once_and_summed_up() {
    let scratch = Index::of(["a/1", "a/b/2", "c", "d"]).install();
    let server = Server::start(&scratch, "game -O out");
    let selection = json!({"paths": ["c", "a/b/2", "a/", "c"]});

    let command = "depack extract game a c -O out";
    let expected = json!({"command": command, "problem": null, "files": 3, "size": 9});
    assert_eq!(server.post("api/command", &selection).json(), expected);

    let expected = json!({
        "state": "done", "totalFiles": 3, "bytes": 9, "totalBytes": 9, "written": 3,
        "writtenBytes": 9, "unchanged": 0, "kept": 0, "failures": [], "warnings": [], "id": 1,
        "output": scratch.path("out"), "zip": null, "stopped": false, "saved": false,
        "canForce": false, "replaceable": 0,
    });
    assert_eq!(extract(&server, &selection), expected);
    assert_eq!(scratch.files("out"), ["a/1", "a/b/2", "c"]);

    let absent = server.post("api/extract", &json!({"paths": ["../d"]}));
    absent.assert_error(404, "no such file");
    let empty = server.post("api/extract", &json!({"paths": []}));
    empty.assert_error(400, "nothing to extract");
}

#[test]
fn progress_starts_at_nothing_and_only_grows_to_the_total() {
    const SIZE: u64 = 100_000;
    let mut index = Index::empty();
    for number in 0..40 {
        index = index.with(format!("f{number}"), vec![number; SIZE as usize]);
    }
    let scratch = index.install();
    let server = Server::start(&scratch, "game -O out");

    // The second run shows that nothing of the first one's status is left.
    for (path, files) in [("", 40), ("f7", 1)] {
        let statuses = statuses_of(&server, &json!({"paths": [path]}));
        let count = |status: &Value| status["bytes"].as_u64().unwrap();
        let bytes: Vec<u64> = statuses.iter().map(count).collect();

        assert_eq!(statuses[0]["state"], "running");
        assert_eq!(statuses[0]["totalFiles"], files);
        assert_eq!(statuses[0]["totalBytes"], files * SIZE);
        assert_eq!(bytes.first(), Some(&0));
        assert_eq!(bytes.last(), Some(&(files * SIZE)));
        assert!(bytes.is_sorted(), "{bytes:?}");
    }
}

#[test]
fn an_unsafe_name_or_a_damaged_file_fails_alone() {
    let index = Index::of(["damaged", "../escaped", "whole"]);
    let scratch = index.with_first_file_damaged().install();
    let server = Server::start(&scratch, "game -O deep/out");

    let status = extract(&server, &json!({"paths": [""]}));
    assert_contains(status["failures"][0].as_str().unwrap(), "unsafe name");
    assert_contains(status["failures"][1].as_str().unwrap(), "damaged: ");
    assert_eq!(scratch.files("deep"), ["out/whole"]);
}

#[test]
fn an_edited_file_is_kept_until_the_page_asks_for_an_update() {
    let scratch = Index::of(["edited", "equal", "new"]).install();
    scratch.write("out/edited", "mine");
    scratch.write("out/equal", "equal");
    let server = Server::start(&scratch, "game -O out");

    let status = extract(&server, &json!({"paths": [""]}));
    for count in ["written", "unchanged", "kept"] {
        assert_eq!(status[count], 1, "{count}");
    }
    let failure = status["failures"][0].as_str().unwrap();
    assert_contains(failure, "edited: not replaced");
    assert_eq!(scratch.read("out/edited"), b"mine");

    let other_job = server.post("api/extract/force", &json!({"id": 7}));
    other_job.assert_error(409, "no longer the last extraction");
    let forced = server.post("api/extract/force", &json!({"id": status["id"]}));
    let status = follow(&server, forced.json()).pop().unwrap();
    assert_eq!(status["failures"], json!([]));
    assert_eq!(scratch.read("out/edited"), b"edited");
}

#[test]
fn replacing_keeps_every_edit_that_was_made_after_the_files_were_named() {
    let scratch = Index::of(["again", "later", "named"]).install();
    scratch.write("out/again", "mine 1");
    scratch.write("out/named", "mine 1");
    let server = Server::start(&scratch, "game -O out");
    let replace = |status: &Value| {
        let forced = server.post("api/extract/force", &json!({"id": status["id"]}));
        follow(&server, forced.json()).pop().unwrap()
    };
    let first = extract(&server, &json!({"paths": [""]}));
    assert_eq!(first["replaceable"], 2);

    scratch.write("out/again", "mine 2");
    scratch.write("out/later", "mine 2");
    let second = replace(&first);
    assert_eq!(scratch.read("out/named"), b"named");
    assert_eq!(scratch.read("out/again"), b"mine 2");
    assert_eq!(scratch.read("out/later"), b"mine 2");
    assert_eq!(second["replaceable"], 2);

    assert_eq!(replace(&second)["written"], 2);
    assert_eq!(scratch.read("out/later"), b"later");
}

#[test]
fn replacing_is_not_offered_for_a_file_whose_entry_is_damaged() {
    let scratch = Index::of(["damaged"]).with_first_file_damaged().install();
    scratch.write("out/damaged", "mine");
    let server = Server::start(&scratch, "game -O out");

    let status = extract(&server, &json!({"paths": [""]}));

    assert_eq!(status["canForce"], false);
}

#[test]
fn an_outcome_outlasts_a_game_update_until_it_is_dismissed() {
    let scratch = Index::of(["edited", "new"]).install();
    scratch.write("out/edited", "mine");
    let server = Server::start(&scratch, "game -O out");
    let job = json!({"id": extract(&server, &json!({"paths": [""]}))["id"]});

    Index::of(["added", "edited"]).save(&scratch, "a");
    server.post("api/reload", &json!({})).json();
    let status = server.get("api/extract").json();
    assert_eq!(status["written"], 1);
    assert_eq!(status["canForce"], false);
    assert_eq!(server.post("api/extract/force", &job).status, 409);

    Index::of(["changed again"]).save(&scratch, "a");
    server.post("api/extract/stop", &job).json();
    server.post("api/extract/dismiss", &job).json();
    assert_eq!(server.get("api/extract").json()["state"], "idle");
}

#[test]
fn a_search_of_names_is_extracted_by_its_text() {
    let scratch = Index::of(["a/Flag.png", "b/flag.txt", "c/sail.png"]).install();
    let server = Server::start(&scratch, "game -O 'my out'");
    let found = |text| extract_by_page_and_shell(&scratch, &server, json!({"names": text}));

    assert_eq!(found("flag"), ["a/Flag.png", "b/flag.txt"]);
    assert_eq!(found("*.png"), ["a/Flag.png", "c/sail.png"]);
    let ambiguous = server.post("api/extract", &json!({"names": "a", "paths": [""]}));
    ambiguous.assert_error(400, "one of");
}

#[test]
fn a_search_of_contents_is_finished_before_it_is_extracted() {
    let mut index = Index::empty().with("damaged", "anchor");
    for number in 0..900 {
        let content = if number % 3 == 0 { "Anchor" } else { "sail" };
        index = index.with(format!("f{number}"), content);
    }
    let scratch = index.with_first_file_damaged().install();
    let server = Server::start(&scratch, "game -O out");

    // The list has only its first hits. Asking for those again must not count them twice.
    for _ in 0..2 {
        assert!(server.get("api/grep?q=anchor").json()["cursor"].is_u64());
    }
    let search = json!({"contents": {"q": "anchor"}});
    while server.post("api/command", &search).json()["searching"].is_object() {}
    assert_eq!(server.post("api/command", &search).json()["files"], 300);

    let status = extract(&server, &search);
    assert_eq!(scratch.files("out").len(), 300);
    assert_eq!(status["failures"].as_array().unwrap().len(), 1);
    assert_contains(status["failures"][0].as_str().unwrap(), "not searched");
}

#[test]
fn extracting_the_changes_replaces_the_files_of_the_old_build() {
    let scratch = patched();
    scratch.ok("extract old -O out");
    let server = Server::start(&scratch, "game --changed-since old -O out");

    let status = extract(&server, &json!({"paths": [""], "changed": true}));

    assert_eq!(status["failures"], json!([]));
    let new = scratch.ok("cat game gui/edited.txt").bytes;
    assert_eq!(scratch.read("out/gui/edited.txt"), new);
}

#[test]
fn an_output_folder_that_cannot_be_made_is_reported() {
    let scratch = Index::of(["a"]).install();
    let server = Server::start(&scratch, "game -O taken/out");
    scratch.write("taken", "a file");

    let status = extract(&server, &json!({"paths": ["a"]}));
    assert_contains(status["failures"][0].as_str().unwrap(), "taken");
    assert_eq!(status["written"], 0);
}

#[test]
fn the_command_takes_the_same_files_whatever_their_names_look_like() {
    let mut names = vec![
        "--flatten",
        "-O",
        "[ab]",
        "{a,b}",
        "A/x",
        "$(echo b) $HOME",
        "%PATH%",
        "`echo b`",
        "it's; echo & (x) ^ #!",
        "~",
        "якорь",
    ];
    if cfg!(unix) {
        names.extend(["*", "?", " a ", "<img src=x>|b", "say \" -x", "a\n\x1b\n"]);
    }
    let decoys = ["a/y", "b", "flatten"];
    let scratch = Index::of(names.iter().chain(&decoys)).install();
    let server = Server::start(&scratch, "game -O 'my out'");

    for name in names {
        let selection = json!({"paths": [name.replace('%', "%25")]});
        assert_eq!(
            extract_by_page_and_shell(&scratch, &server, selection),
            [name]
        );
    }
    let folder = json!({"paths": ["A/"]});
    assert_eq!(
        extract_by_page_and_shell(&scratch, &server, folder),
        ["A/x"]
    );
}

#[test]
fn the_command_reaches_a_name_that_is_not_utf8_and_a_folder_named_like_a_file() {
    let scratch = Index::of([&b"caf\xe9"[..], b"x[1]", b"x[1]/in", b"x1/in"]).install();
    let server = Server::start(&scratch, "game -O 'my out'");

    let latin1 = extract_by_page_and_shell(&scratch, &server, json!({"paths": ["caf%E9"]}));
    assert_eq!(latin1.len(), 1);
    let folder = extract_by_page_and_shell(&scratch, &server, json!({"paths": ["x[1]/"]}));
    assert_eq!(folder, ["x[1]/in"]);
}

#[test]
fn there_is_no_command_rather_than_one_that_takes_other_files() {
    let long = |number| format!("{number}{}", "x".repeat(200));
    let mut paths: Vec<String> = (0..600).map(long).collect();
    let many = json!({"paths": paths});
    paths.extend(["a\" -b".into(), "a' -b".into()]);
    let (_scratch, server) = serve_paths(paths);

    let ambiguous = json!({"paths": ["a\" -b"]});
    for (selection, problem) in [(many, "too many"), (ambiguous, "cannot be typed")] {
        let response = server.post("api/command", &selection).json();
        assert_eq!(response["command"], Value::Null);
        assert_contains(response["problem"].as_str().unwrap(), problem);
    }
}

#[test]
fn the_command_and_the_page_agree_on_changed_and_removed_files() {
    let scratch = patched();
    let server = Server::start(&scratch, "game --changed-since old -O 'my out'");

    let changed =
        extract_by_page_and_shell(&scratch, &server, json!({"paths": [""], "changed": true}));
    assert_eq!(changed, ["fresh/new.txt", "gui/edited.txt"]);

    let with_removed = json!({"paths": ["gone/", "gui/lost.txt", "gui/same.txt"]});
    assert_eq!(
        extract_by_page_and_shell(&scratch, &server, with_removed),
        ["gui/same.txt"]
    );

    let removed = server.post("api/extract", &json!({"paths": ["gone/"]}));
    removed.assert_error(400, "nothing to extract");
}

#[test]
fn the_command_has_the_builds_and_converts_too() {
    let scratch = Scratch::new();
    scratch.copy("demo", "game");
    let builds = "game --build 1001 --changed-since game --old-build 1002";
    let server = Server::start(&scratch, &format!("{builds} -O 'my out'"));

    let with_texts = server.post("api/command", &json!({"paths": [""]})).json();
    assert_contains(with_texts["problem"].as_str().unwrap(), "res/texts");

    let selection = json!({"paths": ["content/", "gui/"], "changed": true, "convert": true});
    let files = extract_by_page_and_shell(&scratch, &server, selection);
    assert!(
        files.iter().any(|file| file.ends_with(".json")),
        "{files:?}"
    );
}
