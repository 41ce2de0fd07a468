//! What a folder may hold besides readable files with Unicode names.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};

use super::packed_mod;
use crate::pack::unix::unprivileged_depack;
use crate::support::{Ran, Scratch};

fn forbid(scratch: &Scratch, path: &str) {
    fs::set_permissions(scratch.path(path), Permissions::from_mode(0o000)).unwrap();
}

#[track_caller]
fn run_unprivileged(scratch: &Scratch, line: &str, status: i32) -> Ran {
    Ran::of(unprivileged_depack(scratch).args(line.split(' ')), status)
}

#[test]
fn links_and_pipes_in_a_folder_are_reported_and_skipped() {
    let scratch = packed_mod();
    symlink("gui.txt", scratch.path("mymod/file")).unwrap();
    symlink(".", scratch.path("mymod/loop")).unwrap();
    symlink("nowhere", scratch.path("mymod/dangling")).unwrap();
    symlink("mymod", scratch.path("root")).unwrap();
    Ran::of(scratch.program("mkfifo").arg("mymod/pipe"), 0);

    let ran = scratch.ok("diff root mod.vpk");

    ran.says_times("skipped: it is a link", 3);
    ran.says("root/pipe: skipped: it is not a regular file");
}

#[test]
fn a_name_that_is_not_utf8_is_reported_and_compared() {
    let scratch = packed_mod();
    let file = scratch.path("mymod").join(OsStr::from_bytes(b"caf\xe9"));
    fs::write(&file, "old").unwrap();
    scratch.ok("pack mymod mod.idx");

    let same = scratch.ok("diff mod.idx mymod");
    fs::write(&file, "new").unwrap();
    let changed = scratch.run("diff mod.idx mymod", 1);

    same.says(r"caf\xe9: its name is not valid Unicode");
    changed.prints(&["M\tcaf\\xe9"]);
}

#[test]
fn a_loose_file_is_opened_only_if_its_size_cannot_tell() {
    let scratch = packed_mod();
    scratch.write("mymod/gui.txt", "another size");
    scratch.write("mymod/new", "new");
    forbid(&scratch, "mymod/gui.txt");
    forbid(&scratch, "mymod/new");

    let ran = run_unprivileged(&scratch, "diff mod.vpk mymod", 1);

    ran.prints(&["M\tgui.txt", "A\tnew"]);
}

#[test]
fn an_unreadable_loose_file_is_an_error_and_the_others_are_compared() {
    let scratch = packed_mod();
    forbid(&scratch, "mymod/gui.txt");
    scratch.flip_bit("mymod/gui/hud.xml", 0);

    let diff = run_unprivileged(&scratch, "diff mod.vpk mymod", 2);

    diff.prints(&["M\tgui/hud.xml"]);
    diff.says("mymod/gui.txt: Permission denied");
}

#[test]
fn changed_since_takes_a_file_whose_loose_copy_is_unreadable() {
    let scratch = packed_mod();
    forbid(&scratch, "mymod/gui.txt");

    let line = "extract mod.vpk --changed-since mymod --dry-run";
    let ran = run_unprivileged(&scratch, line, 0);

    ran.prints(&["gui.txt"]).says("taken as changed");
}

#[test]
fn the_files_of_an_unreadable_folder_do_not_pass_for_deleted() {
    let scratch = packed_mod();
    forbid(&scratch, "mymod/gui");

    let ran = run_unprivileged(&scratch, "diff mod.vpk mymod", 2);
    fs::set_permissions(scratch.path("mymod/gui"), Permissions::from_mode(0o755)).unwrap();

    ran.prints(&[]).says("mymod/gui: Permission denied");
}
