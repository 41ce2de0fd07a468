//! Which files an output may replace, and what it keeps of them.

use std::fs::{self, File};

use depack::{Archive, ErrorKind, ExtractOptions, Patterns};

use super::link;
use crate::support::index::Index;
use crate::support::{Ran, Scratch};

const REFUSAL: &str = "is an input of this run";

/// A game, an older one, and loose files that convert.
fn with_inputs() -> Scratch {
    let scratch = Index::of(["old"]).install();
    scratch.rename("game", "old");
    Index::of(["a", "b"]).save(&scratch, "a");
    scratch.copy("textures", "textures");
    scratch.copy("params", "params");
    scratch.write("key", "secret");
    scratch
}

fn assert_refused(scratch: &Scratch, line: &str) {
    let before = scratch.tree("");

    scratch.run(line, 2).says(REFUSAL);

    assert!(scratch.tree("") == before, "{line}");
}

#[test]
fn no_output_replaces_an_input() {
    let scratch = with_inputs();
    scratch.write("new_params", scratch.read("params/protocol2.data"));
    scratch.write("old_params", scratch.read("params/protocol3.data"));
    scratch.write("listing", scratch.ok("ls old --json").stdout);
    scratch.write("list", "a");
    scratch.ok("pack old mod.vpk");
    // These pass for the names of tars.
    for input in ["game/a.idx", "game/a.pkg", "old/a.pkg", "mod.vpk"] {
        fs::hard_link(scratch.path(input), scratch.path(&format!("{input}.tar"))).unwrap();
    }
    Index::of(["x.pkg"]).save(&scratch, "b");

    for line in [
        "extract game --tar game/a.idx.tar",
        "extract game --tar old/../game/a.pkg.tar",
        "extract game --tar absent/../game/a.pkg.tar",
        "extract mod.vpk --tar mod.vpk.tar",
        "extract game --changed-since old --tar old/a.pkg.tar",
        "extract game --changed-since listing --tar listing",
        "extract mod.vpk --passphrase-file key --tar key",
        "extract game --files-from list --tar list",
        "extract game x.pkg -o game/a.pkg",
        "-W game -e a -o missing/../game/a.idx",
        "-W game -e a -o game/a.idx",
        "params new_params -o new_params",
        "params new_params --diff old_params -o old_params",
    ] {
        assert_refused(&scratch, line);
    }
}

#[test]
fn an_input_is_known_under_another_name() {
    let scratch = with_inputs();
    for alias in ["alias.png", "textures/bc1.dds.png"] {
        fs::hard_link(scratch.path("textures/bc1.dds"), scratch.path(alias)).unwrap();
    }

    assert_refused(&scratch, "convert textures/bc1.dds -o alias.png");
    assert_refused(&scratch, "convert textures/bc1.dds -O textures");
}

#[test]
#[cfg_attr(windows, ignore = "needs the privilege to make links")]
fn an_input_is_known_through_a_link() {
    let scratch = with_inputs();
    link(&scratch, "game/a.pkg", "link.tar");

    assert_refused(&scratch, "extract game --tar link.tar");
}

#[test]
fn an_input_is_known_on_a_standard_stream() {
    let scratch = with_inputs();
    scratch.rename("textures/bc1.dds", "texture");
    let texture = File::open(scratch.path("texture")).unwrap();
    let mut appending = File::options();
    let volume = appending
        .read(true)
        .append(true)
        .open(scratch.path("game/a.pkg"))
        .unwrap();

    Ran::of(scratch.command("convert - -o texture").stdin(texture), 2).says(REFUSAL);
    Ran::of(scratch.command("extract game --tar -").stdout(volume), 2).says(REFUSAL);
}

#[test]
fn the_library_extracts_no_file_over_the_archive_that_holds_it() {
    let scratch = Index::of(["a.idx", "a.pkg", "fine"]).install();
    let before = scratch.contents("game");
    let archive = Archive::open(scratch.path("game")).unwrap();
    let all = archive.select(&Patterns::all()).unwrap();

    let report = archive
        .extract(&all.entries, scratch.path("game"), &ExtractOptions::new())
        .unwrap();

    let kinds: Vec<_> = report.failures.iter().map(depack::Error::kind).collect();
    assert_eq!(kinds, [ErrorKind::Collision; 2]);
    assert_eq!(scratch.contents("game")[..2], before);
    assert_eq!(scratch.read("game/fine"), b"fine");
}

#[test]
fn a_tar_that_lacks_a_file_does_not_replace_an_earlier_one() {
    let scratch = Index::of(["a", "b"]).with_first_file_damaged().install();
    scratch.write("out/earlier.tar", "earlier");

    let ran = scratch.run("extract game --tar out/earlier.tar", 2);

    ran.says("not replaced").never_says("extracted");
    assert_eq!(scratch.contents("out"), [b"earlier"]);
}

#[test]
fn a_read_only_file_is_replaced_and_stays_read_only() {
    let scratch = Index::of(["a"]).install();
    scratch.write("out/a", "earlier");
    let path = scratch.path("out/a");
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();

    scratch.ok("extract game -O out --update");

    assert_eq!(scratch.read("out/a"), b"a");
    assert!(path.metadata().unwrap().permissions().readonly());
}

#[cfg(unix)]
#[test]
fn every_kind_of_output_keeps_the_mode_of_the_file_it_replaces() {
    use std::os::unix::fs::PermissionsExt;

    let scratch = with_inputs();
    for (line, output) in [
        ("extract game -O out --update", "out/a"),
        ("extract game --tar out.tar", "out.tar"),
        ("convert textures/bc1.dds -o out.png", "out.png"),
        (
            "convert textures/bc1.dds -O out --update",
            "out/bc1.dds.png",
        ),
        ("params params/protocol2.data -o out.json", "out.json"),
        ("pack old out.vpk", "out.vpk"),
    ] {
        scratch.ok(line);
        for mode in [0o600, 0o640, 0o666, 0o755] {
            let path = scratch.path(output);
            // An equal file in a folder would be skipped.
            if line.ends_with("--update") {
                scratch.write(output, "earlier");
            }
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();

            scratch.ok(line);

            assert_eq!(
                path.metadata().unwrap().permissions().mode() & 0o777,
                mode,
                "{line}"
            );
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_link_under_dev_is_not_taken_for_an_open_descriptor() {
    let scratch = Index::of(["a"]).install();
    let memory = tempfile::tempdir_in("/dev/shm").unwrap();
    let link = memory.path().join("link");
    scratch.write("real", "earlier");
    std::os::unix::fs::symlink(scratch.path("real"), &link).unwrap();

    Ran::of(scratch.command("-W game -e a -o").arg(&link), 0);

    assert_eq!(scratch.read("real"), b"a");
}
