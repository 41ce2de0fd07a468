//! Packing neither locks the user out nor lets others in without a word.

use depack::PackOptions;

use crate::support::Scratch;

fn with_key(key: impl AsRef<[u8]>) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/a.txt", "content");
    scratch.write("key", key);
    scratch
}

#[test]
fn replacing_an_encrypted_archive_by_a_plain_one_is_a_warning() {
    let scratch = with_key("two words\r\n");
    let encrypted = scratch.ok("pack in a.vpk --passphrase-file key");
    scratch.write("b.vpk", scratch.read("a.vpk"));

    let dropped = scratch.ok("pack -q in a.vpk");
    let again = scratch.ok("pack -q in a.vpk");
    let options = PackOptions::new();
    let report = depack::pack(scratch.path("in"), scratch.path("b.vpk"), &options).unwrap();

    encrypted.never_says("warning");
    dropped.says("a.vpk: the archive that it replaces was encrypted");
    again.never_says("warning");
    assert!(report.warnings[0].to_string().contains("was encrypted"));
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
fn a_passphrase_file_among_the_inputs_is_a_warning() {
    let scratch = with_key("7 bytes");
    std::fs::hard_link(scratch.path("key"), scratch.path("in/other_name")).unwrap();

    let ran = scratch.ok("pack -q in a.vpk --passphrase-file key");

    ran.says("other_name: the passphrase file is packed");
    ran.never_says("a.txt");
}

#[test]
fn what_cannot_be_seen_in_a_passphrase_is_named_and_kept() {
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

        let ran = scratch.ok("pack -q in a.vpk --passphrase-file key --vpk-version 1");

        ran.says(&format!("a.vpk: its passphrase {oddity}"));
        ran.never_says("sesame");
        scratch.ok("ls a.vpk --passphrase-file key");
    }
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
