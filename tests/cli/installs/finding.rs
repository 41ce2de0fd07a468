//! Finding the game from invented launcher files.
//!
//! On Unix every place follows from a variable, so a real game is never seen. Windows also has
//! its registry and its drives, so a test that counts installs is ignored there.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::index::Index;
use crate::support::{Ran, Scratch, as_people_save_it};

const CENTER: &str = "data/Wargaming.net/GameCenter";
const PREFERENCES: &str = "data/Wargaming.net/GameCenter/preferences.xml";
const LIBRARIES: &str = "programs/Steam/steamapps/libraryfolders.vdf";
const EPIC: &str = "data/Epic/EpicGamesLauncher/Data/Manifests";

/// Adds a build that lists one file, named `file`.
fn add_build(scratch: &Scratch, game: &str, build: u32, file: &str) {
    Index::of([file]).save(scratch, "a");
    let index = scratch.read("game/a.idx");
    scratch.write(&format!("{game}/bin/{build}/idx/a.idx"), index);
}

fn add_game(scratch: &Scratch, game: &str, id: &str) {
    add_build(scratch, game, 7, "file");
    let info = format!("<protocol><game><id>{id}</id></game></protocol>");
    scratch.write(&format!("{game}/game_info.xml"), info);
}

fn absolute(scratch: &Scratch, path: &str) -> String {
    scratch.path(path).to_str().unwrap().to_owned()
}

fn preferences(scratch: &Scratch, games: &[&str]) -> String {
    let mut xml = String::from("<protocol>\n<a & b><games>\n");
    for game in games {
        let path = absolute(scratch, game).replace('&', "&amp;");
        xml += &format!("<game><working_dir>{path}</working_dir></game>\n");
    }
    xml
}

fn command(scratch: &Scratch, line: &str) -> Command {
    let mut command = scratch.command(line);
    command
        .env("HOME", scratch.path("home"))
        .env("ProgramData", scratch.path("data"))
        .env("ProgramFiles(x86)", scratch.path("programs"));
    for name in [
        "DEPACK_GAME",
        "WINEPREFIX",
        "XDG_DATA_HOME",
        "XDG_CONFIG_HOME",
    ] {
        command.env_remove(name);
    }
    command
}

#[track_caller]
fn run(scratch: &Scratch, line: &str, status: i32) -> Ran {
    Ran::of(&mut command(scratch, line), status)
}

/// One field of each install that is in the scratch folder.
fn found(scratch: &Scratch, field: &str) -> Vec<Value> {
    let root = scratch.path("").canonicalize().unwrap();
    let mut fields = Vec::new();
    for install in run(scratch, "installs --json", 0).json_lines() {
        let real = std::fs::canonicalize(install["path"].as_str().unwrap()).unwrap();
        if real.starts_with(&root) {
            fields.push(install[field].clone());
        }
    }
    fields
}

#[test]
fn each_launcher_file_is_read_however_it_was_saved() {
    let scratch = Scratch::new();
    let game = "Игры & co/steamapps/common/World of Warships";
    add_build(&scratch, game, 7, "file");
    let path = absolute(&scratch, game);
    let library = json!(absolute(&scratch, "Игры & co"));

    let check = |file: &str, text: &str, launcher: &str| {
        for saved in as_people_save_it(text) {
            scratch.write(file, saved);
            assert_eq!(found(&scratch, "launcher"), [launcher], "{file}");
        }
        scratch.remove(file);
        assert!(found(&scratch, "path").is_empty());
    };

    let games = preferences(&scratch, &["gone", "game", game]);
    check(PREFERENCES, &games, "Game Center");
    check(&format!("{CENTER}/apps/wows.ww/1"), &path, "Game Center");
    let blocks = format!("\"broken\n\"1\"\n{{\n\"Path\"\t{library}");
    check(LIBRARIES, &blocks, "Steam");
    check(LIBRARIES, &format!("\"1\"\t{library}\n"), "Steam");
    let manifest = json!({ "InstallLocation": path }).to_string();
    check(&format!("{EPIC}/a.item"), &manifest, "Epic");

    scratch.write("lgc/preferences.xml", games);
    let pointer = "data/Lesta/GameCenter/data/lgc_path.dat";
    let program = absolute(&scratch, "lgc/lgc.exe");
    check(pointer, &program, "Lesta Game Center");
}

#[test]
fn kinds_are_told_apart_and_sorted() {
    let scratch = Scratch::new();
    add_game(&scratch, "a", "");
    scratch.write("a/WorldOfWarshipsLegends.exe", "");
    add_game(&scratch, "b", "MK.RU.PRODUCTION");
    add_game(&scratch, "c", "MK.RPT.PRODUCTION");
    add_game(&scratch, "d", "WOWS.WW.PRODUCTION");
    let games = ["a", "b", "c", "d", "a/../d"];
    scratch.write(PREFERENCES, preferences(&scratch, &games));

    let kinds = ["live", "public test", "Lesta", "Legends"];
    assert_eq!(found(&scratch, "kind"), kinds);
}

#[test]
#[cfg_attr(windows, ignore = "a real install would be counted")]
fn wows_is_a_file_then_the_variable_then_the_current_game_then_the_live_one() {
    let scratch = Scratch::new();
    run(&scratch, "ls wows", 2).says("Looked in").says("Steam");

    for game in ["live", "test_PT", "here", "named"] {
        add_build(&scratch, game, 7, game);
    }
    scratch.write(PREFERENCES, preferences(&scratch, &["test_PT", "live"]));
    run(&scratch, "ls wows", 0).prints(&["live"]);

    let inside = |line| {
        let mut command = command(&scratch, line);
        command.current_dir(scratch.path("here/bin"));
        command
    };
    Ran::of(&mut inside("ls wows"), 0).prints(&["here"]);
    Ran::of(&mut inside("ls wows:1"), 0).prints(&["live"]);
    Ran::of(&mut inside("ls wows:2"), 0).prints(&["test_PT"]);

    let mut named = inside("ls wows");
    named.env("DEPACK_GAME", scratch.path("named"));
    Ran::of(&mut named, 0).prints(&["named"]);
    add_build(&scratch, "here/bin/wows", 7, "folder");
    Ran::of(&mut named, 0).prints(&["folder"]);

    scratch.write(PREFERENCES, preferences(&scratch, &["named", "live"]));
    run(&scratch, "ls wows", 2).says("wows:1").says("wows:2");
    for wrong in ["0", "3", "x"] {
        run(&scratch, &format!("ls wows:{wrong}"), 2).says("there is no wows:");
    }
}

#[test]
fn wows_serves_every_kind_of_command() {
    let scratch = Scratch::new();
    add_build(&scratch, "copy", 6, "old");
    add_build(&scratch, "copy", 7, "new");
    let run = |line, status| {
        let mut command = command(&scratch, line);
        Ran::of(command.env("DEPACK_GAME", "copy"), status)
    };

    run("-W wows -p", 0).prints(&["/new"]);
    run("wows -p", 0).prints(&["/new"]);
    run("WoWS -p", 0).prints(&["/new"]);
    run("wows", 2).says("depack ls wows");
    assert_eq!(run("info wows --json", 0).json()["build"], 7);
    let changes = run("diff wows wows --old-build 6", 1).stdout;
    assert!(changes.contains("old") && changes.contains("new"));
    run("params wows", 1).says("GameParams");

    run("ls", 2).says("`wows` is the installed game");
    run("ls nowhere", 2).says("`wows` is the installed game");
}

#[test]
#[cfg_attr(windows, ignore = "Wine prefixes and pipes are Unix's")]
fn a_prefix_is_searched_past_what_is_broken() {
    let scratch = Scratch::new();
    let prefix = "home/Games/center";
    add_build(&scratch, &format!("{prefix}/dosdevices/d:/a\x1b"), 1, "a");
    add_build(&scratch, &format!("{prefix}/drive_c/Games/copy"), 2, "a");
    add_build(&scratch, &format!("{prefix}/drive_c/My/Ships"), 3, "a");
    add_build(&scratch, &format!("{prefix}/dosdevices/unc/a/b"), 4, "a");
    let games = ["D:\\a\x1b", r"c:\MY\ships\", r"E:\gone", r"\\a\b"];
    scratch.write(
        &format!("{prefix}/drive_c/ProgramData/Lesta/GameCenter/preferences.xml"),
        games.map(|game| format!("<working_dir>{game}<")).concat(),
    );

    scratch.write(LIBRARIES, vec![b'"'; 5 << 20]);
    scratch.write(&format!("{EPIC}/a.item"), "[".repeat(100_000));
    scratch.write(&format!("{CENTER}/apps/wows.ww/1"), [0xff, 0, 0xfe]);
    Ran::of(scratch.program("mkfifo").arg(PREFERENCES), 0);

    assert_eq!(found(&scratch, "build"), [1, 2, 3]);
    assert!(!run(&scratch, "installs", 0).stdout.contains('\x1b'));
}
