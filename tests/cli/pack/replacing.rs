//! `pack` replaces no file by a weaker one, unless it is forced to.

use depack::{ErrorKind, PackOptions};

use crate::support::Scratch;

fn with_folders() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/a.txt", "content");
    scratch.create_folder("empty");
    scratch
}

/// The command fails and changes nothing, and succeeds with `--force`.
#[track_caller]
fn assert_needs_force(scratch: &Scratch, line: &str, cause: &str) {
    let before = scratch.tree("");

    scratch.run(line, 2).says(cause).says("--force");
    assert!(scratch.tree("") == before, "{line}");

    scratch.ok(&format!("{line} --force"));
    assert!(scratch.tree("") != before, "{line}");
}

#[test]
fn a_plain_archive_does_not_replace_an_encrypted_one() {
    for flags in ["", "--no-encrypt"] {
        let scratch = with_folders();
        scratch.with_passphrase("anchor", "pack in a.vpk --encrypt --vpk-version 1", 0);

        assert_needs_force(
            &scratch,
            &format!("pack in a.vpk {flags}"),
            "it is encrypted",
        );
    }
}

#[test]
fn an_empty_archive_does_not_replace_one_with_files() {
    for output in ["a.vpk", "a.idx"] {
        let scratch = with_folders();
        scratch.ok(&format!("pack in {output}"));
        let line = format!("pack empty {output}");

        assert_needs_force(&scratch, &line, "the new result is empty");
        scratch.ok(&line);
    }
}

#[test]
fn a_snapshot_is_not_replaced() {
    let scratch = with_folders();
    scratch.copy("releases/1.1.0/demo", "stored");

    assert_needs_force(&scratch, "pack in stored/snapshot.vpk", "it is a snapshot");
}

#[test]
fn a_file_that_is_no_archive_of_the_format_is_not_replaced() {
    let scratch = with_folders();
    scratch.ok("pack in real.vpk");
    scratch.ok("pack in real.idx");
    let vpk = scratch.read("real.vpk");

    for (output, content) in [
        ("text.vpk", b"notes".to_vec()),
        ("text.idx", b"notes".to_vec()),
        ("cut.vpk", vpk[..100].to_vec()),
        ("index.vpk", scratch.read("real.idx")),
        ("archive.idx", vpk),
    ] {
        scratch.write(output, content);

        assert_needs_force(&scratch, &format!("pack in {output}"), "not an archive");
    }
}

#[test]
fn an_empty_file_is_replaced() {
    let scratch = with_folders();

    for output in ["a.vpk", "a.idx"] {
        scratch.write(output, "");
        scratch.ok(&format!("pack in {output}"));

        scratch.ok(&format!("ls {output}")).prints(&["a.txt"]);
    }
}

#[test]
fn the_library_needs_force_too() {
    let scratch = with_folders();
    let pack = |options| depack::pack(scratch.path("in"), scratch.path("a.vpk"), &options);
    _ = pack(PackOptions::new().vpk_version(1).passphrase("anchor")).unwrap();

    let refusal = pack(PackOptions::new()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::AlreadyExists);
    assert!(refusal.hint().unwrap().contains("PackOptions::force"));

    _ = pack(PackOptions::new().force(true)).unwrap();
    scratch.ok("ls a.vpk").prints(&["a.txt"]);
}

#[test]
fn a_file_that_appears_during_the_job_is_not_replaced() {
    let scratch = with_folders();
    let output = scratch.path("a.vpk");
    let appearing = output.clone();
    let options =
        PackOptions::new().on_progress(move |_, _| std::fs::write(&appearing, "notes").unwrap());

    let refusal = depack::pack(scratch.path("in"), output, &options).unwrap_err();

    assert_eq!(refusal.kind(), ErrorKind::AlreadyExists);
    assert_eq!(scratch.read("a.vpk"), b"notes");
}
