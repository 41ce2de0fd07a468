//! Which texts are read, and what happens when they are missing or damaged.

use super::build::{install, texts_path};
use crate::support::{Scratch, assert_contains};

/// Each command that reads texts, in a form that needs them.
const COMMANDS: [&str; 4] = [
    "ships game",
    "notes game game",
    "params game masen",
    "export-ship game masen -o ship.glb",
];

fn name_of_the_gull(scratch: &Scratch, arguments: &str) -> String {
    let ship = scratch.ok(&format!("ships {arguments} gull --json")).json();
    ship["name"].as_str().unwrap().to_owned()
}

#[test]
fn a_language_is_named_in_any_case_in_an_install_and_in_a_snapshot() {
    let scratch = install();
    scratch.ok("snapshot game before.vpk");

    for source in ["game", "before.vpk"] {
        assert_eq!(name_of_the_gull(&scratch, source), "Måsen");
        let japanese = format!("{source} --lang JA");
        assert_eq!(name_of_the_gull(&scratch, &japanese), "鴎");
        let miss = scratch.run(&format!("ships {source} --lang eng"), 1);
        miss.says("its languages are: en, ja");
    }
}

#[test]
fn a_language_that_the_build_lacks_gives_no_result() {
    let scratch = install();

    for command in COMMANDS.into_iter().chain(["params game"]) {
        for language in ["fr", "''", "../texts/en"] {
            let ran = scratch.run(&format!("{command} --lang {language}"), 1);
            ran.prints(&[]).says("its languages are: en, ja");
        }
    }
    let page = scratch.run("browse game --no-open --lang fr", 2);
    page.prints(&[]).says("its languages are: en, ja");
}

#[test]
fn without_english_the_only_language_is_the_default() {
    let scratch = install();
    scratch.remove(&texts_path("en"));
    assert_eq!(name_of_the_gull(&scratch, "game"), "鴎");
    scratch.run("ships game --lang en", 1);

    scratch.write(&texts_path("de"), scratch.read(&texts_path("ja")));

    scratch.run("ships game", 1).says("languages are: de, ja");
}

#[test]
fn a_source_without_texts_fails_only_if_a_language_is_asked_for() {
    let scratch = install();
    scratch.remove(&texts_path("en"));
    scratch.remove(&texts_path("ja"));
    scratch.ok("extract game -O files");

    assert_eq!(name_of_the_gull(&scratch, "game"), "PXSD001_Gull");
    for command in ["ships game", "params files/content/GameParams.data"] {
        let ran = scratch.run(&format!("{command} --lang en"), 1);
        ran.says("no texts at all");
    }
}

#[test]
fn damaged_texts_fail_each_command_that_reads_them() {
    let scratch = install();
    scratch.edit(&texts_path("en"), |texts| texts.truncate(40));

    for command in COMMANDS {
        scratch.run(command, 2).prints(&[]).says("global.mo");
    }
    scratch.ok("params game PXSD001_Gull");
}

#[test]
fn notes_say_so_when_the_old_texts_cannot_be_compared() {
    let scratch = install();
    for (path, content) in scratch.tree("game") {
        scratch.write(&format!("old/{path}"), content);
    }
    let old_texts = |language| texts_path(language).replacen("game", "old", 1);
    let expect_gap = |options, status, cause| {
        let ran = scratch.run(&format!("notes old game {options}"), status);
        ran.says(cause);
        assert_contains(&ran.stdout, "## Not compared\n\n- The texts");
        assert!(!ran.stdout.contains("Nothing changed"));
    };
    assert_contains(&scratch.ok("notes old game").stdout, "Nothing changed");

    scratch.edit(&old_texts("en"), |texts| texts.truncate(40));
    expect_gap("", 2, "global.mo");

    scratch.remove(&old_texts("en"));
    expect_gap("--lang en", 1, "its languages are: ja");
    expect_gap("", 1, r#"they are in "ja""#);

    scratch.remove(&old_texts("ja"));
    expect_gap("", 1, "the old build has no texts");
}

#[cfg(unix)]
#[test]
fn no_output_replaces_the_texts_that_are_read() {
    let scratch = install();
    let texts = scratch.read(&texts_path("en"));
    std::os::unix::fs::symlink(texts_path("en"), scratch.path("link")).unwrap();

    for command in ["ships game", "params game masen"] {
        let ran = scratch.run(&format!("{command} -o link --force"), 2);

        ran.says("an input of this run");
        assert_eq!(scratch.read(&texts_path("en")), texts);
    }
}

#[cfg(unix)]
#[test]
fn a_language_whose_folder_cannot_be_read_is_not_taken_for_absent() {
    let scratch = install();
    let folder = "game/bin/7/res/texts/en";
    scratch.rename(folder, "moved");
    std::os::unix::fs::symlink("nowhere", scratch.path(folder)).unwrap();

    scratch.run("ships game", 2).prints(&[]).says("texts/en");
}
