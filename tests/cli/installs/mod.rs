//! Installs as people really have them: which build is live, and where its files are.

mod finding;

use std::fs;

use crate::support::index::Index;
use crate::support::{Ran, Scratch, as_people_save_it, digest, expected_digest};

const OLDEST: &str = "9999999";
const INSTALLED: &str = "10000001";
const NEWEST: &str = "10000002";

/// Names the build `INSTALLED`.
const GAME_INFO: &str = r#"<?xml version="1.0"?>
<protocol version="2">
<version name="hotfix" installed="1.9"/>
<!-- <version name="client" installed="1.9"/> -->
<version installed='1.0.0.10000001' name="client"/>
"#;
/// Added to `GAME_INFO`, this says that its build is downloaded, but not live yet.
const WAITING: &str = "<accepted_preinstalls>\n<part>client</part>\n</accepted_preinstalls>";
/// Names the build `OLDEST`.
const PREFERENCES: &str =
    "<root><a & b>\n<last_server_version>\t13,11,0,9999999\t</last_server_version><unclosed>";

/// Each build lists one file, named after it. Some folders only look like builds.
fn builds() -> Scratch {
    let scratch = Scratch::new();
    for build in [OLDEST, INSTALLED, NEWEST] {
        Index::of([build]).save(&scratch, "a");
        let index = scratch.read("game/a.idx");
        scratch.write(&format!("wows/bin/{build}/idx/a.idx"), index);
    }
    scratch.write("wows/bin/99999999/idx/._a.idx", "sidecar");
    scratch.write("wows/bin/99999998/res/x", "");
    scratch.write("wows/bin/backup/idx/a.idx", "junk");
    scratch
}

fn builds_with_an_update_waiting() -> Scratch {
    let scratch = builds();
    scratch.write("wows/game_info.xml", format!("{GAME_INFO}{WAITING}"));
    scratch.write("wows/preferences.xml", PREFERENCES);
    scratch
}

#[test]
fn without_the_launchers_files_the_newest_build_is_chosen() {
    builds().ok("ls wows").prints(&[NEWEST]);
}

#[track_caller]
fn assert_live_build(end_of_game_info: &str, live: &str) {
    let scratch = builds();
    let infos = as_people_save_it(&format!("{GAME_INFO}{end_of_game_info}"));

    for (info, preferences) in infos.iter().zip(as_people_save_it(PREFERENCES)) {
        scratch.write("wows/game_info.xml", info);
        scratch.write("wows/preferences.xml", preferences);

        scratch.ok("ls wows").prints(&[live]);
    }
}

#[test]
fn the_live_build_is_chosen_however_the_launcher_saved_its_files() {
    assert_live_build("<accepted_preinstalls/>", INSTALLED);
    assert_live_build("<accepted_preinstalls> </a", INSTALLED);
    assert_live_build(WAITING, OLDEST);
}

#[test]
fn the_bin_folder_stands_for_the_game() {
    let scratch = builds_with_an_update_waiting();

    scratch.ok("ls wows/bin").prints(&[OLDEST]);
}

#[test]
fn the_build_that_is_asked_for_wins() {
    let scratch = builds_with_an_update_waiting();

    scratch.ok("ls wows --build 10000002").prints(&[NEWEST]);
}

#[test]
fn a_build_that_the_source_lacks_is_an_error() {
    let scratch = builds_with_an_update_waiting();

    let ran = scratch.run("ls wows --build 99999998", 2);
    scratch.run("ls wows/bin/9999999 --build 10000001", 2);

    ran.says("it has 9999999, 10000001, 10000002");
}

/// An update is waiting. Each build lists one file, named after it.
fn waiting_update(builds: &[u32], named: &str, last_played: &str) -> Scratch {
    let scratch = Scratch::new();
    for build in builds {
        Index::of([build.to_string()]).save(&scratch, "a");
        let index = scratch.read("game/a.idx");
        scratch.write(&format!("wows/bin/{build}/idx/a.idx"), index);
    }
    let version = format!(r#"<version name="client" installed="1.{named}"/>"#);
    scratch.write("wows/game_info.xml", version + WAITING);
    let played = format!("<last_server_version>1,{last_played}</last_server_version>");
    scratch.write("wows/preferences.xml", played);
    scratch
}

#[test]
fn a_build_has_to_be_named_while_the_live_one_cannot_be_told_from_an_update() {
    for scratch in [
        waiting_update(&[2, 3], "3", ""),
        waiting_update(&[2, 3], "3", "1"),
        waiting_update(&[2, 3], "", ""),
        waiting_update(&[1, 2, 3], "3", "1"),
    ] {
        for line in ["ls wows", "ls wows/bin", "snapshot wows saved.vpk"] {
            let ran = scratch.run(line, 2);
            ran.prints(&[]).says("2, 3 is live").says("--build");
        }
        assert!(!scratch.exists("saved.vpk"));

        scratch.ok("ls wows --build 2").prints(&["2"]);
        scratch.ok("ls wows/bin/2").prints(&["2"]);
    }
}

#[test]
fn a_waiting_update_is_passed_over_where_the_live_build_is_certain() {
    for scratch in [
        waiting_update(&[2], "2", ""),
        waiting_update(&[2, 3], "2", ""),
        waiting_update(&[2, 3], "", "2"),
        waiting_update(&[1, 2], "3", "1"),
        waiting_update(&[1, 2], "2", "2"),
        waiting_update(&[1, 2, 3], "3", "2"),
    ] {
        scratch.ok("ls wows").prints(&["2"]).never_says("warning");
    }
}

#[test]
fn a_game_whose_live_build_is_unknown_is_still_found() {
    let scratch = waiting_update(&[2, 3], "3", "");
    let in_game = |line| {
        let mut command = scratch.command(line);
        command.current_dir(scratch.path("wows"));
        command
    };

    Ran::of(&mut in_game("ls wows"), 2).says("2, 3 is live");
    Ran::of(&mut in_game("ls wows --build 2"), 0).prints(&["2"]);
}

#[test]
fn a_cut_launcher_file_leaves_the_newest_build() {
    let scratch = builds();
    let cut = r#"<version name="client" installed="1.5""#;
    scratch.write("wows/game_info.xml", cut);

    scratch.ok("ls wows").prints(&[NEWEST]);
}

#[test]
fn any_source_finds_its_volumes() {
    let scratch = Scratch::with("archives/current");

    scratch.ok("verify current");
    scratch.ok("verify current/bin/7");
    scratch.ok("verify current/bin/7/idx");
    scratch.ok("verify current/bin/7/idx/base.idx");
    // What Windows makes of a quoted path that ends in a backslash.
    scratch.ok("verify 'current/\"'");
}

#[test]
fn an_index_in_the_working_folder_finds_its_volumes() {
    let scratch = Scratch::with("archives/current");
    let mut command = scratch.command("verify base.idx");
    command.current_dir(scratch.path("current/bin/7/idx"));

    Ran::of(&mut command, 0);
}

#[test]
fn the_volumes_folder_may_be_in_the_singular() {
    let scratch = Scratch::with("archives/current");
    scratch.rename("current/res_packages", "current/res_package");

    scratch.ok("verify current");
}

#[test]
fn volumes_kept_elsewhere_have_to_be_named() {
    let scratch = Scratch::with("archives/current");
    scratch.rename("current/res_packages", "elsewhere");

    scratch.run("verify current", 2);
    scratch.ok("verify current --packages elsewhere");
}

#[test]
fn an_index_of_any_name_finds_the_volumes_beside_it() {
    let scratch = Scratch::with("archives/current");
    scratch.rename("current/res_packages", "elsewhere");
    scratch.rename("current/bin/7/idx/base.idx", "elsewhere/renamed.bin");

    scratch.ok("verify elsewhere/renamed.bin");
}

fn copy_read_only(scratch: &Scratch, from: &str, to: &str) {
    scratch.write(to, scratch.read(from));
    let mut permissions = scratch.path(to).metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(scratch.path(to), permissions).unwrap();
}

#[test]
fn odd_spellings_sidecars_and_a_read_only_install_change_nothing() {
    let scratch = Scratch::with("archives/current");
    let game = "Мир кораблей (RU)";
    let index = format!("{game}/BIN/7/IDX/BASE.IDX");
    let volume = format!("{game}/Res_Packages/BASE_0001.PKG");
    copy_read_only(&scratch, "current/bin/7/idx/base.idx", &index);
    copy_read_only(&scratch, "current/res_packages/base_0001.pkg", &volume);
    scratch.write(&format!("{game}/BIN/7/IDX/._BASE.IDX"), "\0\x05\x16\x07");
    let before = scratch.tree(game);

    scratch.ok(&format!("extract '{game}' -O 'вы ход'"));

    assert_eq!(digest(&scratch.tree("вы ход")), expected_digest());
    assert!(scratch.tree(game) == before);
}

/// Two indexes hold `f`, and the first gives it the content "base".
fn with_update(content: &str) -> Scratch {
    let scratch = Index::empty().with("f", "base").install();
    Index::empty().with("f", content).save(&scratch, "Zupd001");
    scratch
}

#[test]
fn the_index_whose_name_sorts_last_wins() {
    let scratch = with_update("update");

    assert_eq!(scratch.ok("cat game f").stdout, "update");
    assert_eq!(scratch.ok("cat game F").stdout, "update");
}

#[test]
fn verify_objects_to_a_repeated_path_only_if_its_contents_differ() {
    with_update("base").ok("verify game");

    let ran = with_update("update").run("verify game", 2);
    ran.says("f: one path has two different contents");
}

#[test]
fn a_wrong_source_is_told_what_to_pass() {
    let scratch = Scratch::with("archives/current");
    scratch.write("mod.zip", "PK\x03\x04");
    scratch.create_folder("empty");
    let refused = |source: &str| {
        let ran = scratch.run(&format!("ls {source}"), 2);
        ran.says(source).says("pass the game folder, an .idx");
        ran
    };

    refused("current/res_packages/base_0001.pkg").says(".pkg volume");
    refused("empty").says("no .idx");
    refused("mod.zip").says("ZIP");
    refused("absent");
}

#[test]
fn info_on_one_build_names_the_builds_beside_it() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    let live = scratch.ok("info demo --json").json()["build"].clone();
    for source in ["demo/bin/1001", "demo/bin/1001/idx"] {
        let info = scratch.ok(&format!("info {source} --json")).json();
        assert_eq!(info["other_builds"], serde_json::json!([live]));
    }
}
