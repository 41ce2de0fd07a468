//! What may be written, and where.

mod edited_files;
mod named_outputs;
mod new_folders;
mod no_clobber;
mod replacing;

use std::path::MAIN_SEPARATOR;

use crate::support::index::Index;
use crate::support::{Ran, Scratch, tar_members};

fn assert_costs_only_its_own_file(name: &str) {
    let scratch = Index::of([name, "fine"]).install();

    for options in [
        "-O deep/er/out",
        "--flatten -O deep/er/out",
        "--tar out.tar",
    ] {
        let ran = scratch.run(&format!("extract game {options}"), 2);
        ran.says("unsafe name");
    }

    let expected = ["deep/er/out/fine", "game/a.idx", "game/a.pkg", "out.tar"];
    assert_eq!(scratch.files(""), expected, "{name:?}");
    assert_eq!(tar_members(&scratch.read("out.tar")).len(), 1);
}

#[test]
fn an_unsafe_name_costs_only_its_own_file() {
    let climbing = ["../up", r"..\up", r"a\..\..\up", "a/../../up"];
    let absolute = ["/abs", r"\abs", r"\\host\share", "C:/x", "c:x", "a/C:x"];
    let malformed = ["nu\0l", "a//b"];

    for name in [&climbing[..], &absolute, &malformed].concat() {
        assert_costs_only_its_own_file(name);
    }
}

#[test]
#[cfg_attr(not(windows), ignore = "only Windows forbids these names")]
fn a_name_that_windows_forbids_costs_only_its_own_file() {
    let devices_and_streams = ["NUL", "a/com1.txt", "a:stream", "name:stream"];
    let misspelt = ["dot.", "space ", "wh?t", "dot./x"];

    for name in [devices_and_streams, misspelt].concat() {
        assert_costs_only_its_own_file(name);
    }
}

#[test]
fn an_unsafe_volume_name_costs_only_its_volume() {
    for volume in [
        "../a.pkg",
        r"..\a.pkg",
        "/a.pkg",
        "//.///a.pkg",
        "//.//../a.pkg",
        "C:a.pkg",
        "a.pkg\0",
    ] {
        let mut index = Index::of(["secret"]);
        let scratch = index.install();
        scratch.write("a.pkg", scratch.read("game/a.pkg"));
        index.volumes = vec![volume.into()];
        index.save(&scratch, "a");
        Index::of(["fine"]).save(&scratch, "b");

        let ran = scratch.run("extract game -O out", 2);

        ran.says("cannot read 1 file: unsafe name");
        assert_eq!(scratch.files("out"), ["fine"]);
    }
}

#[test]
fn a_backslash_separates_folders_on_every_system() {
    let scratch = Index::of([r"a\b", "a/c"]).install();

    scratch.ok("extract game -O out");

    assert_eq!(scratch.files("out"), ["a/b", "a/c"]);
}

fn link(scratch: &Scratch, target: &str, name: &str) {
    let target = scratch.path(target);
    let name = scratch.path(name);
    #[cfg(unix)]
    std::os::unix::fs::symlink(target, &name).unwrap();
    #[cfg(windows)]
    if target.is_dir() {
        std::os::windows::fs::symlink_dir(target, &name).unwrap();
    } else {
        std::os::windows::fs::symlink_file(target, &name).unwrap();
    }
    assert!(name.is_symlink(), "Wine only pretends to make links");
}

#[test]
#[cfg_attr(windows, ignore = "needs the privilege to make links")]
fn a_link_inside_the_destination_is_never_followed() {
    let scratch = Index::of(["folder/x", "folder/new/y", "file"]).install();
    scratch.write("outside/file", "file");
    scratch.write("out/kept", "");
    link(&scratch, "outside", "out/folder");
    link(&scratch, "outside/file", "out/file");

    let ran = scratch.run("extract game --update -O out", 2);

    ran.says("folder is a link");
    assert!(!scratch.path("out/file").is_symlink());
    assert_eq!(scratch.files("outside"), ["file"]);
    assert!(!scratch.exists("outside/new"));
}

#[test]
#[cfg_attr(windows, ignore = "needs the privilege to make links")]
fn the_destination_itself_may_be_a_link() {
    let scratch = Index::of(["file"]).install();
    scratch.create_folder("elsewhere");
    link(&scratch, "elsewhere", "out");

    scratch.ok("extract game file -O out");

    assert_eq!(scratch.files("elsewhere"), ["file"]);
}

#[test]
fn a_file_gives_way_to_a_folder_of_its_name() {
    let scratch = Index::of(["x", "fine"]).install();
    Index::of(["x/inner"]).save(&scratch, "b");

    let together = scratch.run("extract game -O out", 2);
    together.says("x: not written: other files need x to be a folder");
    assert_eq!(scratch.files("out"), ["fine", "x/inner"]);

    let afterwards = scratch.run("extract game x -O out", 2);
    afterwards.says("x: a folder has that name");
}

#[test]
fn a_file_on_disk_is_never_replaced_by_a_folder() {
    let scratch = Index::of(["x/inner"]).install();
    scratch.write("other/x", "precious");

    let inside = scratch.run("extract game x/inner -O other", 2);
    let as_destination = scratch.run("extract game -O other/x", 2);

    inside.says("a file has that name");
    as_destination.says("output folder");
    assert_eq!(scratch.read("other/x"), b"precious");
}

#[test]
fn flatten_keeps_the_first_of_two_and_reports_the_second() {
    let scratch = Index::of(["a/same", "b/same", "b/other"]).install();

    let dry_run = scratch.run("extract game --flatten --dry-run -O out", 2);
    dry_run.prints(&["other", "same"]);
    assert!(!scratch.exists("out"));

    let ran = scratch.run("extract game --flatten -O out", 2);
    ran.says("b/same: not written");
    assert_eq!(scratch.contents("out"), [&b"b/other"[..], b"a/same"]);
}

#[test]
fn two_spellings_never_overwrite_each_other() {
    let scratch = Index::of(["Dir/Name", "dir/name"]).install();
    scratch.write("probe", "");
    let ignores_case = scratch.exists("PROBE");

    // The later runs find the first one's files.
    for options in ["", "", "--update"] {
        let line = format!("extract game -O out {options}");
        if ignores_case {
            scratch.run(&line, 2).says("dir/name: not written");
            assert_eq!(scratch.files("out").len(), 1);
        } else {
            scratch.ok(&line).never_says("dir/name: not written");
            assert_eq!(scratch.files("out").len(), 2);
        }
        assert_eq!(scratch.read("out/Dir/Name"), b"Dir/Name");
    }
}

#[test]
fn long_and_deep_paths_are_written_and_replaced() {
    let folder = ["a_folder_name_of_some_length"; 25].join("/");
    let paths = ["a", "b/c", "d"].map(|name| format!("{folder}/{name}"));
    let scratch = Index::of(&paths).install();
    scratch.ok("extract game -O out");
    scratch.write(&format!("out/{folder}/d"), "stale");

    scratch.ok("extract game -O out --update");

    assert_eq!(scratch.files("out"), paths);
    assert_eq!(scratch.contents("out"), paths.map(String::into_bytes));
}

#[test]
fn absolute_paths_with_the_systems_own_separators_work() {
    let scratch = Index::of(["a/b"]).install();
    let game = format!("{}{MAIN_SEPARATOR}", scratch.path("game").display());
    let out = format!("{}{MAIN_SEPARATOR}", scratch.path("out").display());
    let mut command = scratch.command("extract");
    command.args([&game, r"a\b", "-O", &out]);

    Ran::of(&mut command, 0);

    assert_eq!(scratch.files("out"), ["a/b"]);
}
