//! Tests the folder listings of `api/folder`.

use serde_json::{Value, json};

use super::client::Server;
use super::{column, patched, serve_paths};
use crate::support::Scratch;
use crate::support::index::Index;

#[test]
fn a_folder_lists_its_folders_with_their_totals_and_then_its_files() {
    let (_scratch, server) = serve_paths(["a.dds", "b/c/d", "b/e", "b.txt", "b0/f", "z/g"]);

    let root = server.get("api/folder").json();
    let keys = json!(["b/", "b0/", "z/", "a.dds", "b.txt"]);
    assert_eq!(column(&root, "path"), keys);
    assert_eq!(column(&root, "files"), json!([2, 1, 1, 1, 1]));
    assert_eq!(column(&root, "size"), json!([8, 4, 3, 5, 5]));
    assert_eq!(root["items"][3]["kind"], "texture");
    assert_eq!(root["folder"]["size"], 25);

    let inner = server.get("api/folder?path=b/").json();
    let expected = json!({
        "path": "b/c/", "name": "c", "label": "b/c", "folder": true, "files": 1, "size": 5,
        "kind": "folder", "change": null, "changes": 0,
    });
    assert_eq!(inner["items"][0], expected);
    assert_eq!(inner["total"], 2);

    for path in ["nothing/", "a.dds", "B/", "b/../"] {
        let response = server.get_with("api/folder", &[("path", path)]);
        response.assert_error(404, "no such folder");
    }
}

#[test]
fn a_folder_is_paged_sorted_and_searched_for_a_child() {
    let (_scratch, server) = serve_paths(["a", "bbb", "cc", "d/e", "f/ggg"]);

    let page = server.get("api/folder?offset=1&limit=2&find=cc").json();
    assert_eq!(column(&page, "name"), json!(["f", "a"]));
    assert_eq!((&page["total"], &page["found"]), (&json!(5), &json!(4)));

    let by_size = server.get("api/folder?sort=size&find=d/").json();
    assert_eq!(
        column(&by_size, "name"),
        json!(["f", "d", "bbb", "cc", "a"])
    );
    assert_eq!(by_size["found"], 1);

    let past_the_end = format!("api/folder?offset={}&find=d/e", usize::MAX);
    let past_the_end = server.get(&past_the_end).json();
    assert_eq!(past_the_end["items"], json!([]));
    assert_eq!(past_the_end["found"], Value::Null);
    server
        .get("api/folder?limit=1001")
        .assert_error(400, "1000");
}

#[test]
fn totals_of_large_folders_are_those_of_ls() {
    let mut paths = Vec::new();
    for (folder, count) in [("a", 127), ("b", 130), ("c", 1), ("d", 700), ("e", 66)] {
        paths.extend((0..count).map(|number| format!("{folder}/{}/{number}", number % 3)));
    }
    let (scratch, server) = serve_paths(paths);

    let root = server.get("api/folder").json();
    let listed = scratch.ok("ls game --depth 1 --json").json_lines();
    for field in ["path", "files", "size"] {
        let expected: Value = listed.iter().map(|row| row[field].clone()).collect();
        assert_eq!(column(&root, field), expected);
    }
}

#[test]
fn sizes_that_overflow_or_are_not_recorded_do_not_become_wrong_ones() {
    let scratch = Scratch::new();
    scratch.copy("archives/plain", "plain");
    let plain = Server::start(&scratch, "plain").get("api/folder").json();
    assert_eq!(plain["folder"]["size"], Value::Null);

    let huge = Index::of(["a/1", "a/2", "b/3"]).edit(|index| {
        index.files[0].size = u64::MAX;
    });
    huge.save(&scratch, "a");
    let root = Server::start(&scratch, "game").get("api/folder").json();
    assert_eq!(column(&root, "size"), json!([u64::MAX, 3]));
}

#[test]
fn an_empty_archive_has_an_empty_root() {
    let scratch = Scratch::new();
    scratch.copy("archives/empty.vpk", "empty.vpk");
    let server = Server::start(&scratch, "empty.vpk");

    assert_eq!(server.get("api/folder").json()["total"], 0);
    assert_eq!(server.get("api/search?q=*").json()["total"], 0);
}

#[test]
fn any_name_is_listed_as_text_and_its_key_leads_into_it() {
    let (_scratch, server) = serve_paths([
        &b"100%41 +&#/x"[..],
        b"<img src=x onerror=alert(1)>/x",
        b"a\x1b\n\xe2\x80\xaegpj/x",
        b"caf\xe9/x",
    ]);

    let root = server.get("api/folder").json();
    let names = json!([
        "<img src=x onerror=alert(1)>",
        "100%41 +&#",
        r"a\x1b\n\u{202e}gpj",
        r"caf\xe9",
    ]);
    assert_eq!(column(&root, "name"), names);
    for item in root["items"].as_array().unwrap() {
        let key = item["path"].as_str().unwrap();
        let inside = server.get_with("api/folder", &[("path", key)]).json();
        assert_eq!(column(&inside, "path"), json!([format!("{key}x")]));
    }
}

#[test]
fn changes_are_marked_and_removed_files_are_listed() {
    let scratch = patched();
    scratch.write("old.jsonl", scratch.ok("ls old --json").stdout);
    scratch.ok("extract old -O unpacked");

    for old in ["old", "old.jsonl", "unpacked"] {
        let server = Server::start(&scratch, &format!("game --changed-since {old}"));

        let root = server.get("api/folder").json();
        let marks = json!([null, "added", "removed", null]);
        assert_eq!(column(&root, "change"), marks, "{old}");
        assert_eq!(column(&root, "changes"), json!([0, 1, 2, 2]));
        assert_eq!(column(&root, "files"), json!([1, 1, 2, 2]));
        assert_eq!(column(&root, "size"), json!([5, 5, 12, 12]));
        assert_eq!(root["folder"]["files"], 4);

        let changed = server.get("api/folder?changed=true").json();
        assert_eq!(column(&changed, "name"), json!(["fresh", "gone", "gui"]));

        let gui = server.get("api/folder?path=gui/&changed=true").json();
        assert_eq!(column(&gui, "name"), json!(["edited.txt", "lost.txt"]));
        assert_eq!(column(&gui, "change"), json!(["modified", "removed"]));

        let gone = server.get("api/folder?path=gone/deep/").json();
        assert_eq!(column(&gone, "size"), json!([7]));
    }
}

#[test]
fn names_sort_in_any_case_and_by_the_value_of_numbers() {
    let paths = ["Zulu", "alpha", "flag_10", "flag_2", "Y/a", "x10/a", "x9/a"];
    let (_scratch, server) = serve_paths(paths);

    let names = json!(["x9", "x10", "Y", "alpha", "flag_2", "flag_10", "Zulu"]);
    assert_eq!(column(&server.get("api/folder").json(), "name"), names);
    assert_eq!(server.get("api/folder?find=Zulu").json()["found"], 6);
}

#[test]
fn the_start_of_a_name_is_found_from_a_row_on_and_then_from_the_top() {
    let (_scratch, server) = serve_paths(["Text/a", "alpha", "text.xml", "zulu/text"]);

    for (query, found) in [
        ("api/folder?prefix=tE", json!(0)),
        ("api/folder?prefix=te&from=1", json!(3)),
        ("api/folder?prefix=z&from=99", json!(1)),
        ("api/folder?prefix=ext", Value::Null),
        ("api/search?q=text&prefix=TEXT", json!(1)),
        ("api/search?q=text&prefix=a&from=1", json!(0)),
    ] {
        assert_eq!(server.get(query).json()["found"], found, "{query}");
    }
}

#[test]
fn each_child_of_a_large_folder_is_listed_once() {
    // The work is split at every 8,192 files: here at a subfolder's start, inside it, and at a file.
    let mut paths = vec!["a".to_owned()];
    for (folder, count) in [("b/", 8192), ("c/", 8200), ("", 8200)] {
        paths.extend((0..count).map(|number| format!("top/{folder}n{number}")));
    }
    let (_scratch, server) = serve_paths(paths);

    let first = server.get("api/folder?path=top/&limit=3").json();
    assert_eq!(column(&first, "name"), json!(["b", "c", "n0"]));
    assert_eq!(column(&first, "files"), json!([8192, 8200, 1]));
    let last = server.get("api/folder?path=top/&offset=8200").json();
    assert_eq!(column(&last, "name"), json!(["n8198", "n8199"]));
}
