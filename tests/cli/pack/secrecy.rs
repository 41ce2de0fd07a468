//! Packing neither locks the user out nor lets others in.

use std::fs::{self, File};

use depack::PackOptions;

use crate::support::{Ran, Scratch, as_people_save_it};

fn with_key(key: impl AsRef<[u8]>) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/a.txt", "content");
    scratch.write("key", key);
    scratch
}

#[test]
fn a_plain_archive_must_be_asked_for_while_a_passphrase_is_set() {
    let scratch = with_key("");

    for output in ["a.vpk", "a.idx"] {
        let refused = scratch.with_passphrase("anchor", &format!("pack in {output} --force"), 2);
        refused
            .says("DEPACK_PASSPHRASE is set")
            .says("--no-encrypt");
        assert!(!scratch.exists(output));

        scratch.with_passphrase("anchor", &format!("pack in {output} --no-encrypt"), 0);
        scratch.ok(&format!("ls {output}")).prints(&["a.txt"]);
    }
}

#[test]
fn the_archive_never_replaces_its_passphrase_file() {
    let scratch = with_key("");
    scratch.write("key.vpk", "secret");

    let ran = scratch.run("pack in in/../key.vpk --passphrase-file key.vpk", 2);

    ran.says("is an input of this run");
    assert_eq!(scratch.read("key.vpk"), b"secret");
}

#[test]
fn a_passphrase_file_is_not_packed_however_the_passphrase_is_given() {
    let scratch = with_key("7 bytes");
    fs::hard_link(scratch.path("key"), scratch.path("in/other_name")).unwrap();
    let mut from_stdin = scratch.command("pack in a.vpk --passphrase-file -");
    from_stdin.stdin(File::open(scratch.path("key")).unwrap());

    for ran in [
        scratch.run("pack in a.vpk --passphrase-file key --force", 2),
        Ran::of(&mut from_stdin, 2),
        scratch.with_passphrase("7 bytes", "pack in a.vpk --encrypt", 2),
        scratch.with_passphrase("7 bytes", "pack in a.idx --no-encrypt", 2),
    ] {
        ran.says("other_name: not packed: this file holds the passphrase");
    }
    assert_eq!(scratch.files(""), ["in/a.txt", "in/other_name", "key"]);
}

#[test]
fn the_library_packs_no_passphrase_file_in_any_encoding() {
    let scratch = with_key("");
    let options = PackOptions::new().passphrase("anchor якорь");

    for content in as_people_save_it("anchor якорь \n\n") {
        scratch.write("in/copy", content);

        let refusal =
            depack::pack(scratch.path("in"), scratch.path("a.vpk"), &options).unwrap_err();

        assert!(refusal.to_string().contains("holds the passphrase"));
    }
}

#[test]
fn a_new_passphrase_with_what_cannot_be_seen_is_refused() {
    for (key, oddity) in [
        (&b"sesame \r\n"[..], "starts or ends with white space"),
        (b"sesame\n\n", "starts or ends with white space"),
        (
            b"ses\xe2\x80\x8bame",
            "holds the invisible character U+200B",
        ),
        (
            b"open\xc2\xa0sesame",
            "holds the invisible character U+00A0",
        ),
        (b"open\nsesame\n", "has several lines"),
        (b"sesame\nb\0\n\0", "holds NUL, as text in two encodings"),
        (b"\xff\xfea\0b", "holds U+FFFD"),
    ] {
        let scratch = with_key(key);

        let ran = scratch.run("pack in a.vpk --passphrase-file key --force", 2);

        ran.says(&format!("a.vpk: not written: the new passphrase {oddity}"));
        ran.never_says("sesame");
        assert!(!scratch.exists("a.vpk"));
    }
}

#[test]
fn a_padded_passphrase_is_refused_from_the_environment_and_the_library() {
    let scratch = with_key("");
    let options = PackOptions::new().passphrase(" sesame");

    let ran = scratch.with_passphrase("sesame ", "pack in a.vpk --encrypt", 2);
    let refusal = depack::pack(scratch.path("in"), scratch.path("a.vpk"), &options).unwrap_err();

    ran.says("white space");
    assert!(refusal.to_string().contains("white space"));
    assert!(!scratch.exists("a.vpk"));
}

#[test]
fn what_cannot_be_seen_in_a_wrong_passphrase_is_named() {
    let scratch = with_key("sesame \n");
    scratch.with_passphrase("sesame", "pack in a.vpk --encrypt", 0);

    let ran = scratch.run("ls a.vpk --passphrase-file key", 2);

    ran.says("this passphrase starts or ends with white space");
}

#[test]
fn a_passphrase_file_in_a_code_page_is_refused_as_such() {
    let scratch = with_key(b"Gr\xf6\xdfe\r\n");

    let ran = scratch.run("pack in a.vpk --passphrase-file key", 2);

    ran.says("code page");
    assert!(!scratch.exists("a.vpk"));
}
