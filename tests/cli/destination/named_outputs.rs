//! An output that the user names: its extension is true, and no weaker result replaces it.

use crate::support::index::Index;
use crate::support::{Scratch, fixture, tar_members};

fn game() -> Scratch {
    let texture = std::fs::read(fixture("textures/bc1.dds")).unwrap();
    let index = Index::of(["gui/a.xml", "gui/b.xml", "c.bin", "d.bin"]).with("empty.xml", "");
    let index = index.with("cut.dds", &texture[..130]);
    let scratch = index.with("x.dd0", texture).install();
    scratch.create_folder("out");
    scratch
}

#[test]
fn one_file_goes_to_a_name_with_its_extension() {
    let scratch = game();

    for (pattern, output, content) in [
        ("gui/a.xml", "one.xml", "gui/a.xml"),
        ("'*/b.xml'", "new/TWO.XML", "gui/b.xml"),
        ("c.bin", "three.bin", "c.bin"),
        ("gui/b.xml", "one.xml", "gui/b.xml"),
    ] {
        let ran = scratch.ok(&format!("extract game {pattern} -o {output}"));

        ran.says("extracted 1 file ");
        assert_eq!(scratch.read(output), content.as_bytes());
    }
    assert_eq!(scratch.ok("extract game c.bin -o -").stdout, "c.bin");
    scratch.ok("extract game x.dd0 -o same-format.dds");
}

#[test]
fn one_converted_file_goes_to_a_name_with_its_new_extension() {
    let scratch = game();

    let dry_run = scratch.ok("extract game x.dd0 --convert -o out/x.png --dry-run");
    dry_run.prints(&["out/x.png"]);
    assert!(scratch.files("out").is_empty());

    scratch.ok("extract game x.dd0 --convert -o out/x.png");
    scratch.ok("extract game gui/a.xml --convert -o out/y.xml");

    let picture = scratch.ok("cat game x.dd0 --convert").bytes;
    assert_eq!(scratch.contents("out"), [&picture[..], b"gui/a.xml"]);
}

#[test]
fn a_folder_stays_a_folder_whatever_its_name() {
    let scratch = game();
    scratch.create_folder("there.xml");

    for (flag, folder) in [
        ("-o", "there.xml"),
        ("-o", "slash.xml/"),
        ("-o", "v1.2"),
        ("-O", "capital.xml"),
    ] {
        scratch.ok(&format!("extract game gui/a.xml {flag} {folder}"));

        assert_eq!(scratch.files(folder), ["gui/a.xml"]);
    }
}

#[test]
fn a_name_that_does_not_suit_the_result_is_refused() {
    let scratch = game();
    scratch.copy("textures/bc1.dds", "loose.dds");
    scratch.write("out/earlier.psd", "layers");

    for (line, cause) in [
        ("extract game gui -o out/x.xml", "2 files are selected"),
        ("extract game *.bin -o out/x.bin", "2 files are selected"),
        ("extract game gui -o out/x.zip", "2 files are selected"),
        ("extract game gui -o -", "2 files are selected"),
        ("extract game x.dd0 -o out/x.png", "add --convert"),
        ("extract game x.dd0 --convert -o out/x.dd0", "hold PNG"),
        ("extract game c.bin --convert -o out/x.png", "no converter"),
        ("extract game cut.dds --convert -o out/x.png", "cut.dds: "),
        ("extract game c.bin --no-clobber -o out/x.bin", "folder"),
        ("extract game --tar out/x.zip", "TAR, not .zip"),
        ("extract game --tar out/x.tar.gz", "TAR, not .gz"),
        ("extract game --tar out/x.tgz --force", "TAR, not .tgz"),
        ("convert loose.dds -o out/earlier.psd", "PNG, not .psd"),
        ("convert loose.dds -o out/x.DDS --force", "PNG, not .dds"),
    ] {
        scratch.run(line, 2).says(cause).prints(&[]);

        assert_eq!(scratch.contents("out"), [b"layers"], "{line}");
    }
}

#[test]
fn an_incomplete_or_empty_result_replaces_a_file_only_by_force() {
    let scratch = game();

    for (rest, output, cause, forced_status) in [
        ("gui typo --tar", "x.tar", "not complete", 1),
        ("typo --tar", "x.tar", "nothing matches", 1),
        ("--changed-since game --tar", "x.tar", "is empty", 0),
        ("gui --exclude *.xml --tar", "x.tar", "is empty", 0),
        ("gui/a.xml typo -o", "x.xml", "not complete", 1),
        ("empty.xml -o", "x.xml", "is empty", 0),
    ] {
        let line = format!("extract game {rest} {output}");
        scratch.write(output, "earlier");

        scratch.run(&line, 1).says(cause).never_says("extracted");
        assert_eq!(scratch.read(output), b"earlier", "{line}");

        scratch.run(&format!("{line} --force"), forced_status);
        assert_ne!(scratch.read(output), b"earlier", "{line}");
    }
}

#[test]
fn an_empty_tar_may_be_written_twice() {
    let scratch = game();

    for _ in 0..2 {
        scratch.ok("extract game --changed-since game --tar x.tar");
    }

    assert!(tar_members(&scratch.read("x.tar")).is_empty());
}

#[test]
fn a_damaged_file_does_not_replace_a_named_one_even_by_force() {
    let scratch = Index::of(["a.xml"]).with_first_file_damaged().install();
    scratch.write("x.xml", "earlier");

    scratch.run("extract game a.xml -o x.xml --force", 2);

    assert_eq!(scratch.read("x.xml"), b"earlier");
}
