//! `extract --no-clobber`

use depack::{Archive, ErrorKind, ExtractOptions};

use super::link;
use crate::support::index::Index;
use crate::support::{Scratch, fixture};

const EXTRACT: &str = "extract game -O out --no-clobber";

#[test]
fn no_clobber_leaves_what_is_there_and_writes_the_rest() {
    let scratch = Index::of(["new/a", "new/b", "new/c", "old/a", "old/b", "old/c"]).install();
    scratch.write("out/old/a", "mine");
    scratch.write("out/old/b", "");

    let rehearsal = scratch.ok(&format!("{EXTRACT} --dry-run"));
    let ran = scratch.ok(EXTRACT);

    rehearsal.prints(&["new/a", "new/b", "new/c", "old/c"]);
    ran.says("extracted 4 files").says(", 2 already there");
    ran.never_says("unchanged");
    let expected = ["new/a", "new/b", "new/c", "mine", "", "old/c"];
    assert_eq!(scratch.contents("out"), expected.map(str::as_bytes));
}

#[test]
fn a_file_that_is_left_is_not_read() {
    let scratch = Index::of(["a"]).with_first_file_damaged().install();
    scratch.run(EXTRACT, 2);
    scratch.write("out/a", "mine");

    scratch.ok(EXTRACT).says("1 already there");
}

#[test]
#[cfg_attr(windows, ignore = "needs the privilege to make links")]
fn no_clobber_leaves_links_wherever_they_lead() {
    let scratch = Index::of(["dangling", "sound"]).install();
    scratch.write("mine", "mine");
    scratch.create_folder("out");
    link(&scratch, "nowhere", "out/dangling");
    link(&scratch, "mine", "out/sound");

    scratch.ok(EXTRACT).says("2 already there");

    assert!(scratch.path("out/dangling").is_symlink() && !scratch.exists("nowhere"));
    assert_eq!(scratch.read("out/sound"), b"mine");
}

#[test]
fn a_folder_in_a_files_place_is_still_an_error() {
    let scratch = Index::of(["a"]).install();
    scratch.write("out/a/mine", "mine");

    scratch.run(EXTRACT, 2).says("a folder has that name");

    assert_eq!(scratch.files("out"), ["a/mine"]);
}

#[test]
fn no_clobber_goes_by_the_flattened_name() {
    let scratch = Index::of(["d/a", "d/b"]).install();
    scratch.write("out/a", "mine");

    scratch.ok(&format!("{EXTRACT} --flatten"));

    assert_eq!(scratch.contents("out"), [&b"mine"[..], b"d/b"]);
}

#[test]
fn no_clobber_leaves_a_file_under_any_spelling_that_the_disk_takes_for_it() {
    let scratch = Index::of(["Name", "name"]).install();
    scratch.write("out/name", "mine");
    let ignores_case = scratch.exists("out/NAME");

    let ran = scratch.ok(EXTRACT);

    assert_eq!(scratch.read("out/name"), b"mine");
    if ignores_case {
        ran.says("2 already there");
    } else {
        ran.says("1 already there");
        assert_eq!(scratch.read("out/Name"), b"Name");
    }
}

#[test]
fn no_clobber_goes_by_each_converted_name() {
    let scratch = Scratch::new();
    scratch.copy("demo", "game");
    let line = format!("{EXTRACT} --convert");
    scratch.ok(&line);
    let mut expected = scratch.tree("out");
    let sound = expected.keys().find(|path| path.contains(".bnk.sounds/"));
    let sound = sound.unwrap().clone();
    for (path, content) in &mut expected {
        if *path != sound {
            *content = b"edited".to_vec();
            scratch.write(&format!("out/{path}"), content);
        }
    }
    scratch.remove(&format!("out/{sound}"));

    let ran = scratch.ok(&line);

    ran.says("extracted 1 file ");
    ran.says(&format!(", {} already there", expected.len() - 1));
    assert!(scratch.tree("out") == expected);
}

#[test]
fn only_a_texture_is_held_back_by_its_picture_and_is_not_decoded() {
    let texture = std::fs::read(fixture("textures/bc1.dds")).unwrap();
    let index = Index::of(["text"]).with("cut.dds", &texture[..texture.len() / 2]);
    let scratch = index.with("whole.dds", &texture).install();
    for name in ["text.png", "cut.dds.png", "whole.dds"] {
        scratch.write(&format!("out/{name}"), "mine");
    }

    let ran = scratch.ok(&format!("{EXTRACT} --convert"));

    ran.says("extracted 2 files").says("1 already there");
    assert!(scratch.exists("out/text") && scratch.exists("out/whole.dds.png"));
}

#[test]
fn no_clobber_is_refused_with_update_or_a_tar() {
    let scratch = Index::of(["a"]).install();
    let archive = Archive::open(scratch.path("game")).unwrap();
    let both = ExtractOptions::new().update(true).no_clobber(true);

    for rest in ["--update -O out", "--tar out"] {
        let ran = scratch.run(&format!("extract game --no-clobber {rest}"), 2);
        ran.says("cannot be used with");
    }
    let refusal = archive.extract(&[], scratch.path("out"), &both);

    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::InvalidInput);
    assert!(!scratch.exists("out"));
}
