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
fn what_a_link_leads_to_is_compared() {
    let scratch = packed_mod();
    scratch.write("shared/hull.dds", "hull");
    scratch.rename("mymod/gui.txt", "outside.txt");
    symlink("../outside.txt", scratch.path("mymod/gui.txt")).unwrap();
    symlink("mymod", scratch.path("root")).unwrap();
    scratch.ok("diff root mod.vpk").never_says("warning");

    symlink("../shared", scratch.path("mymod/textures")).unwrap();
    scratch.flip_bit("outside.txt", 0);

    let changes = ["M\tgui.txt", "A\ttextures/hull.dds"];
    scratch.run("diff mod.vpk root", 1).prints(&changes);
}

#[test]
fn a_link_that_cannot_be_followed_ends_the_comparison() {
    for (target, cause) in [
        ("nowhere", "cannot follow the link"),
        (".", "its own folder"),
    ] {
        let scratch = packed_mod();
        symlink(target, scratch.path("mymod/link")).unwrap();

        let ran = scratch.run("diff mymod mod.vpk", 2);

        ran.prints(&[]).says("mymod/link: ").says(cause);
    }
}

#[test]
fn a_pipe_in_a_folder_is_reported_and_never_opened() {
    let scratch = packed_mod();
    Ran::of(scratch.program("mkfifo").arg("mymod/pipe"), 0);

    let ran = scratch.ok("diff mymod mod.vpk");

    ran.says("mymod/pipe: skipped: it is not a regular file");
}

#[test]
fn a_name_that_is_not_utf8_is_compared_byte_for_byte() {
    let scratch = packed_mod();
    let file = scratch.path("mymod").join(OsStr::from_bytes(b"caf\xe9"));
    fs::write(&file, "old").unwrap();
    scratch.ok("pack mymod mod.idx");

    let same = scratch.ok("diff mod.idx mymod");
    fs::write(&file, "new").unwrap();
    let changed = scratch.run("diff mod.idx mymod", 1);

    same.never_says("warning");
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
    let ran = run_unprivileged(&scratch, line, 2);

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
