//! What may be written, and where.

use crate::support::Scratch;
use crate::support::index::Index;

#[test]
fn an_unsafe_name_costs_only_its_own_file() {
    let everywhere = [
        "../up",
        r"..\up",
        r"a\..\..\up",
        "a/../../up",
        "/abs",
        r"\abs",
        r"\\host\share",
        "C:/x",
        "c:x",
        "a/C:x",
        "nu\0l",
        "a//b",
    ];
    let on_windows = [
        "NUL",
        "a/com1.txt",
        "a:stream",
        "name:stream",
        "dot.",
        "space ",
        "wh?t",
        "dot./x",
    ];
    for name in everywhere
        .into_iter()
        .chain(on_windows.into_iter().filter(|_| cfg!(windows)))
    {
        let scratch = Index::of([name, "fine"]).install();
        for options in [
            "-O deep/er/out",
            "--flatten -O deep/er/out",
            "--tar out.tar",
        ] {
            scratch
                .run(&format!("extract game {options}"), 2)
                .says("unsafe name");
        }
        assert_eq!(
            scratch.files(""),
            ["deep/er/out/fine", "game/a.idx", "game/a.pkg", "out.tar"],
            "{name:?}"
        );
        assert_eq!(
            tar::Archive::new(&scratch.read("out.tar")[..])
                .entries()
                .unwrap()
                .count(),
            1
        );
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
        let scratch = Index::of(["secret"]).install();
        scratch.write("a.pkg", scratch.read("game/a.pkg"));
        Index::of(["secret"])
            .edit(|index| index.volumes = vec![volume.into()])
            .save(&scratch, "a");
        Index::of(["fine"]).save(&scratch, "b");
        scratch
            .run("extract game -O out", 2)
            .says("cannot read 1 file: unsafe name");
        assert_eq!(scratch.files("out"), ["fine"]);
    }
}

#[test]
fn a_backslash_separates_folders_on_every_system() {
    let scratch = Index::of([r"a\b", "a/c"]).install();
    scratch.ok("extract game -O out");
    assert_eq!(scratch.files("out"), ["a/b", "a/c"]);
}

/// False where links cannot be made: Windows without the privilege, and Wine, which only pretends.
fn link(scratch: &Scratch, target: &str, name: &str) -> bool {
    let (target, name) = (scratch.path(target), scratch.path(name));
    #[cfg(unix)]
    std::os::unix::fs::symlink(target, &name).unwrap();
    #[cfg(windows)]
    let _ = match target.is_dir() {
        true => std::os::windows::fs::symlink_dir(target, &name),
        false => std::os::windows::fs::symlink_file(target, &name),
    };
    name.is_symlink()
}

#[test]
fn a_link_inside_the_destination_is_never_followed() {
    let scratch = Index::of(["folder/x", "folder/new/y", "file"]).install();
    scratch.write("outside/file", "file");
    scratch.write("out/kept", "");
    if !link(&scratch, "outside", "out/folder") {
        return eprintln!("skipped: links cannot be made here");
    }
    link(&scratch, "outside/file", "out/file");
    scratch
        .run("extract game --update -O out", 2)
        .says("folder is a link");
    assert!(!scratch.path("out/file").is_symlink());
    assert_eq!(scratch.files("outside"), ["file"]);
    assert!(!scratch.path("outside/new").exists());
    // The destination itself is the user's own choice.
    scratch.ok("extract game file -O out/folder");
}

#[test]
fn a_file_against_a_folder_is_reported() {
    let scratch = Index::of(["x", "fine"]).install();
    Index::of(["x/inner"]).save(&scratch, "b");
    scratch
        .run("extract game -O out", 2)
        .says("x: not written: other files need x to be a folder");
    assert_eq!(scratch.files("out"), ["fine", "x/inner"]);
    scratch
        .run("extract game x -O out", 2)
        .says("x: a folder has that name");
    scratch.write("other/x", "precious");
    scratch
        .run("extract game x/inner -O other", 2)
        .says("a file has that name");
    assert_eq!(scratch.read("other/x"), b"precious");
    scratch
        .run("extract game -O other/x", 2)
        .says("output folder");
}

#[test]
fn flatten_keeps_the_first_of_two_and_reports_the_second() {
    let scratch = Index::of(["a/same", "b/same", "b/other"]).install();
    scratch
        .run("extract game --flatten --dry-run -O out", 2)
        .prints(&["other", "same"]);
    assert!(!scratch.path("out").exists());
    scratch
        .run("extract game --flatten -O out", 2)
        .says("b/same: not written");
    assert_eq!(
        Vec::from_iter(scratch.tree("out").into_values()),
        [&b"b/other"[..], b"a/same"]
    );
}

#[test]
fn two_spellings_never_overwrite_each_other() {
    let scratch = Index::of(["Dir/Name", "dir/name"]).install();
    scratch.write("probe", "");
    let ignores_case = scratch.path("PROBE").exists();
    for options in ["", "", "--update"] {
        let ran = scratch.run(
            &format!("extract game -O out {options}"),
            if ignores_case { 2 } else { 0 },
        );
        assert_eq!(ran.stderr.contains("dir/name: not written"), ignores_case);
        assert_eq!(scratch.read("out/Dir/Name"), b"Dir/Name");
        assert_eq!(scratch.files("out").len(), if ignores_case { 1 } else { 2 });
    }
}

#[test]
fn long_and_deep_paths_are_written_and_replaced() {
    let path = vec!["a_folder_name_of_some_length"; 25].join("/");
    let scratch = Index::of([
        format!("{path}/a"),
        format!("{path}/b/c"),
        format!("{path}/d"),
    ])
    .install();
    scratch.ok("extract game -O out");
    scratch.write(&format!("out/{path}/d"), "stale");
    scratch.ok("extract game -O out");
    let tree = scratch.tree("out");
    assert!(
        tree.len() == 3
            && tree
                .iter()
                .all(|(path, content)| path.as_bytes() == content)
    );
}

#[test]
fn absolute_paths_with_the_systems_own_separators_work() {
    let scratch = Index::of(["a/b"]).install();
    let [game, out] = ["game", "out"].map(|name| {
        format!(
            "{}{}",
            scratch.path(name).display(),
            std::path::MAIN_SEPARATOR
        )
    });
    crate::support::Ran::of(
        scratch.command("extract").args([&game, r"a\b", "-O", &out]),
        0,
    );
    assert_eq!(scratch.files("out"), ["a/b"]);
}
