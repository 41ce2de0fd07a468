//! An index and its volume always belong together.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use depack::PackOptions;

use crate::support::Scratch;

const PAIR: [&str; 2] = ["mod.idx", "mod_0001.pkg"];

/// With three folders of different content, of which `old` is packed as `out/mod.idx`.
fn with_old_pair() -> Scratch {
    let scratch = Scratch::new();
    for folder in ["old", "newer", "the_newest"] {
        scratch.write(&format!("{folder}/a.txt"), folder.repeat(40));
    }
    scratch.ok("pack old out/mod.idx");
    scratch
}

#[track_caller]
fn assert_holds(scratch: &Scratch, folder: &str) {
    let ran = scratch.ok("cat out/mod.idx a.txt");
    assert_eq!(ran.stdout, folder.repeat(40));
}

/// In the order in which they are staged.
#[derive(Clone, Copy)]
enum Part {
    Index,
    Volume,
}

fn temporary_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|end| end == "tmp"));
    paths.sort_by_key(|path| (path.as_os_str().len(), path.clone()));
    paths
}

/// Packs, but swaps one part's temporary file for a folder, so that renaming it fails.
fn pack_losing(part: Part, folder: &str, scratch: &Scratch) -> depack::Error {
    let out = scratch.path("out");
    let options = PackOptions::new().on_progress(move |_, _| {
        let temporary = &temporary_files(&out)[part as usize];
        fs::remove_file(temporary).unwrap();
        fs::create_dir(temporary).unwrap();
    });

    let outcome = depack::pack(scratch.path(folder), scratch.path("out/mod.idx"), &options);
    for obstacle in temporary_files(&scratch.path("out")) {
        fs::remove_dir(obstacle).unwrap();
    }
    outcome.unwrap_err()
}

#[test]
fn replacing_a_pair_gives_the_same_files_as_a_first_pack() {
    let scratch = with_old_pair();

    scratch.ok("pack newer out/mod.idx");
    scratch.ok("pack newer fresh/mod.idx");

    assert_eq!(scratch.tree("out"), scratch.tree("fresh"));
}

#[test]
#[cfg_attr(windows, ignore = "removes a file that is open")]
fn a_volume_that_cannot_be_replaced_leaves_what_was_there() {
    let scratch = with_old_pair();
    let before = scratch.tree("out");

    pack_losing(Part::Volume, "newer", &scratch);

    assert_eq!(scratch.tree("out"), before);
}

#[test]
#[cfg_attr(windows, ignore = "removes a file that is open")]
fn runs_that_are_cut_short_leave_whole_archives_and_the_next_tidies_up() {
    let scratch = with_old_pair();

    let error = pack_losing(Part::Index, "newer", &scratch);
    assert!(error.hint().unwrap().contains("the new archive is whole"));
    assert_holds(&scratch, "newer");

    pack_losing(Part::Volume, "the_newest", &scratch);
    assert_holds(&scratch, "newer");

    scratch.ok("pack the_newest out/mod.idx");
    assert_holds(&scratch, "the_newest");
    assert_eq!(scratch.files("out"), PAIR);
}

#[test]
fn packs_at_once_all_succeed_and_one_wins_whole() {
    let scratch = with_old_pair();
    let start = |folder| {
        let mut command = scratch.command(&format!("pack {folder} out/mod.idx"));
        command.stderr(Stdio::piped()).spawn().unwrap()
    };

    for child in ["newer", "the_newest", "old", "newer", "the_newest"].map(start) {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }

    scratch.ok("verify out/mod.idx").says("verified 1 file");
    assert_eq!(scratch.files("out"), PAIR);
}

#[cfg(unix)]
#[test]
fn a_first_pack_that_fails_leaves_no_volume_in_the_way() {
    let scratch = Scratch::new();
    scratch.write("in/a.txt", "a");
    scratch.create_folder("out");
    // The folder that stands in for the index could take a free name, but not this link's.
    std::os::unix::fs::symlink("absent", scratch.path("out/mod.idx")).unwrap();

    pack_losing(Part::Index, "in", &scratch);

    assert_eq!(scratch.files("out"), [""; 0]);
}

#[cfg(unix)]
#[test]
fn a_link_to_an_input_is_no_output() {
    let scratch = with_old_pair();
    std::os::unix::fs::symlink("old/a.txt", scratch.path("link_0001.pkg")).unwrap();

    let ran = scratch.run("pack old link.idx", 2);

    ran.says("it would replace the input old/a.txt");
    assert_eq!(scratch.read("old/a.txt"), "old".repeat(40).as_bytes());
}
