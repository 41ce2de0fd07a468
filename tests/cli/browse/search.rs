//! Tests the search of paths in `api/search`.

use serde_json::{Value, json};

use super::client::Server;
use super::{column, patched, serve_paths};

const PATHS: [&str; 6] = [
    "content/Ship/Yamato_a.dds",
    "content/Ship/yamato.xml",
    "gui/flags/Japan.png",
    "gui/flags/old [1].png",
    "gui/flags/old 1.png",
    "gui/Флаг.txt",
];

fn search(server: &Server, text: &str) -> Value {
    server.get_with("api/search", &[("q", text)]).json()
}

#[test]
fn a_search_finds_all_its_words_in_any_case_or_else_a_glob() {
    let (_scratch, server) = serve_paths(PATHS);
    let cases: [(&str, &[&str]); 15] = [
        ("YAMATO", &["Yamato_a.dds", "yamato.xml"]),
        (" xml  ship ", &["yamato.xml"]),
        (r"flags\jap", &["Japan.png"]),
        ("фЛАГ", &["Флаг.txt"]),
        ("*.DDS", &["Yamato_a.dds"]),
        ("gui/*.{txt,png}", &["Флаг.txt"]),
        ("yamato *.dds", &["Yamato_a.dds"]),
        ("*.png ?a* flags", &["Japan.png"]),
        ("japan *.dds", &[]),
        ("old *.png", &["old 1.png", "old [1].png"]),
        ("{old 2,x} gui", &[]),
        ("[1]", &["old [1].png"]),
        // The end of one path and the start of the next.
        ("xmlgui", &[]),
        ("yamato japan", &[]),
        ("", &[]),
    ];
    for (text, names) in cases {
        assert_eq!(
            column(&search(&server, text), "name"),
            json!(names),
            "{text}"
        );
    }

    let page = server.get("api/search?q=gui&offset=3&limit=2").json();
    assert_eq!(page["total"], 4);
    assert_eq!(column(&page, "name"), json!(["Флаг.txt"]));
    server.get("api/search?q=[x").assert_error(400, "glob");
}

#[test]
fn a_pasted_path_names_its_file_or_folder() {
    let (_scratch, server) = serve_paths(PATHS);
    for pasted in [
        "gui/flags/Japan.png",
        r"GUI\Flags\japan.PNG",
        r#""gui\\flags\\Japan.png""#,
        "res/gui/flags/Japan.png\r\n",
        r#""C:\My Games\bin\1\res_mods\gui\flags\Japan.png""#,
        "'/home/me/out/gui/flags/Japan.png'",
        "./gui//flags/Japan.png",
    ] {
        let response = search(&server, pasted);
        assert_eq!(response["exact"]["path"], "gui/flags/Japan.png", "{pasted}");
        assert_eq!(column(&response, "name"), json!(["Japan.png"]), "{pasted}");
    }

    assert_eq!(search(&server, r"res\GUI\")["exact"]["path"], "gui/");
    let folder = search(&server, "content/ship");
    assert_eq!(folder["exact"]["path"], "content/Ship/");
    for chance in ["ships/gui", "gui/fla", "Japan.png", "/"] {
        assert_eq!(search(&server, chance)["exact"], Value::Null, "{chance}");
    }
}

#[test]
fn a_pasted_path_that_does_not_exist_only_offers_a_file_of_its_name() {
    let (_scratch, server) = serve_paths(["a.txt", "content/b.txt", "gui/flags/c.png"]);
    for (pasted, similar) in [
        (r"C:\nowhere\a.txt", json!("a.txt")),
        ("gui/a.txt", json!("a.txt")),
        ("content/gui/flags/c.png", json!("gui/flags/c.png")),
        ("/out/content/gui/flags/c.png", json!("gui/flags/c.png")),
        ("gui/flag/C.PNG", json!("gui/flags/c.png")),
        ("gui/flags/c", Value::Null),
        ("flags/c.png", Value::Null),
        ("gui/nothing.png", Value::Null),
    ] {
        let response = search(&server, pasted);
        assert_eq!(response["exact"], Value::Null, "{pasted}");
        assert_eq!(response["similar"]["path"], similar, "{pasted}");
    }
}

#[test]
fn names_like_markup_or_with_odd_bytes_are_found_and_come_back_as_text() {
    let (_scratch, server) = serve_paths([&b"<script>&amp;.svg"[..], b"caf\xe9\x1b%41.txt"]);

    let markup = search(&server, "<SCRIPT>");
    assert_eq!(column(&markup, "label"), json!(["<script>&amp;.svg"]));

    let odd = search(&server, "caf %41");
    assert_eq!(column(&odd, "label"), json!([r"caf\xe9\x1b%41.txt"]));
    assert_eq!(column(&odd, "path"), json!(["caf%E9\x1b%2541.txt"]));
}

#[test]
fn a_search_of_many_files_gives_what_ls_gives() {
    let paths = (0..4200).map(|number| format!("{}/{number}.x", number % 7));
    let (scratch, server) = serve_paths(paths);

    let rows = scratch.ok("ls game *99* --json").json_lines();
    let listed: Value = rows.iter().map(|row| row["path"].clone()).collect();
    assert_eq!(column(&search(&server, "99"), "path"), listed);
    assert_eq!(column(&search(&server, "*99*"), "path"), listed);
    assert_eq!(search(&server, "6/97.X")["exact"]["path"], "6/97.x");
}

#[test]
fn a_glob_with_rare_text_finds_what_ls_finds() {
    let filler = (0..200).map(|number| format!("filler/{number}"));
    let rare = ["a/Tern/hull.dds", "b/tern/cafe\u{301}.dd0", "tern.xml"];
    let (scratch, server) = serve_paths(filler.chain(rare.map(String::from)));

    for glob in [
        "*TERN*",
        "./*/tern/*.dd[0s]",
        "*/tern/",
        "**/tern/*",
        "caf\u{e9}*",
        "*{hull,tern}.*",
        "t?rn.{xml,txt}",
    ] {
        let rows = scratch.ok(&format!("ls game {glob} --json")).json_lines();
        let listed: Value = rows.iter().map(|row| row["path"].clone()).collect();
        assert_eq!(column(&search(&server, glob), "path"), listed, "{glob}");
    }
    assert_eq!(search(&server, "*nowhere*")["total"], 0);
    server.get("api/search?q=tern[x").assert_error(400, "glob");
}

#[test]
fn a_search_finds_removed_files_and_can_keep_to_changes() {
    let scratch = patched();
    let server = Server::start(&scratch, "game --changed-since old");

    for text in ["gui", "gui/*"] {
        let marks = column(&search(&server, text), "change");
        assert_eq!(marks, json!(["modified", "removed", null]));
    }
    let changed = server.get("api/search?q=gui&changed=true").json();
    assert_eq!(column(&changed, "name"), json!(["edited.txt", "lost.txt"]));
}
