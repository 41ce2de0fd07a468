//! Small folders that do not exist yet, which are written as a whole.

use crate::support::index::Index;

const PATHS: [&str; 4] = ["top/d/a", "top/d/b", "top/d/sub/c", "top/d/z"];

#[test]
fn a_bad_file_costs_a_new_folder_none_of_its_others() {
    let mut index = Index::of(PATHS);
    index.files[2].size += 1;
    let scratch = index.install();

    let ran = scratch.run("extract game -O out", 2);

    ran.says_once("top/d/sub/c").says("3 files");
    assert_eq!(scratch.files("out"), ["top/d/a", "top/d/b", "top/d/z"]);
}

#[test]
fn a_folder_that_exists_keeps_its_other_files() {
    let scratch = Index::of(PATHS).install();
    scratch.write("out/top/d/sub/mine", "mine");

    scratch.ok("extract game -O out");

    assert_eq!(scratch.files("out").len(), PATHS.len() + 1);
    assert_eq!(scratch.read("out/top/d/sub/mine"), b"mine");
}

#[test]
fn a_file_on_disk_is_not_replaced_by_a_whole_folder() {
    let scratch = Index::of(PATHS).install();
    scratch.write("out/top/d", "mine");

    scratch.run("extract game -O out", 2);

    assert_eq!(scratch.files("out"), ["top/d"]);
}

#[test]
fn the_next_run_removes_the_temporary_folder_of_a_killed_one() {
    let scratch = Index::of(PATHS).install();
    let leftover = format!("out/top/.depack-{}-0.tmp", u32::MAX);
    scratch.write(&format!("{leftover}/a"), "whole");
    scratch.write(&format!("{leftover}/sub/c"), "begun");

    scratch.ok("extract game -O out");

    assert_eq!(scratch.files("out"), PATHS);
    assert!(!scratch.exists(&leftover));
}

#[cfg(unix)]
#[test]
fn a_link_in_a_leftover_folder_is_not_followed() {
    let scratch = Index::of(PATHS).install();
    let leftover = format!("out/.depack-{}-0.tmp", u32::MAX);
    scratch.write(&format!("{leftover}/a"), "begun");
    scratch.write("elsewhere/mine", "mine");
    let link = scratch.path(&format!("{leftover}/link"));
    std::os::unix::fs::symlink(scratch.path("elsewhere"), link).unwrap();

    scratch.ok("extract game -O out");

    assert!(!scratch.exists(&leftover));
    assert_eq!(scratch.files("elsewhere"), ["mine"]);
}
