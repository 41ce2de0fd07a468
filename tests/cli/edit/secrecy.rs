//! An edit neither locks the user out nor lets others in.

use super::safety::refused;
use super::{KEY, packed};

const ENCRYPTED: &str = "--passphrase-file key --vpk-version 1";

#[test]
fn a_plain_archive_stays_plain_beside_a_passphrase_only_if_that_is_asked_for() {
    let scratch = packed("");
    let before = scratch.read("a.vpk");

    refused(&scratch, &format!("a.vpk --add new {KEY} --force")).says("--new-passphrase-file");
    let ran = scratch.with_passphrase("anchor", "edit a.vpk --add new", 2);
    ran.says("DEPACK_PASSPHRASE is set");
    assert_eq!(scratch.read("a.vpk"), before);

    scratch.with_passphrase("anchor", "edit a.vpk --add new --no-encrypt", 0);
    assert_eq!(scratch.ok("cat a.vpk d.txt").stdout, "added");
}

#[test]
fn only_decrypt_takes_the_encryption_off() {
    let scratch = packed(ENCRYPTED);

    scratch.ok(&format!("edit a.vpk --add new --no-encrypt {KEY}"));

    assert_eq!(scratch.ok("info a.vpk --json").json()["encrypted"], true);
}

#[test]
fn neither_the_old_nor_the_new_passphrase_file_is_added() {
    let scratch = packed(ENCRYPTED);
    scratch.write("with_old/key", "anchor\r\n");
    scratch.write("with_new/key", "buoy");

    for change in [
        "--add with_old",
        "--add with_old --decrypt",
        "--add with_old --new-passphrase-file key2",
        "--add with_new --new-passphrase-file with_new/key",
    ] {
        refused(&scratch, &format!("a.vpk {KEY} {change} --force")).says("key: not packed");
    }
}

#[test]
fn a_passphrase_file_in_the_archive_is_not_decrypted() {
    let scratch = packed("--vpk-version 1");
    scratch.write("stored/key.txt", "anchor\n");
    scratch.ok("edit a.vpk --add stored");
    scratch.ok("edit a.vpk --new-passphrase-file key");

    for change in ["--decrypt", "--new-passphrase-file key2"] {
        refused(&scratch, &format!("a.vpk {KEY} {change}")).says("key.txt: not decrypted");
    }
    scratch.ok(&format!("edit a.vpk {KEY} --decrypt --remove key.txt"));
}

#[test]
fn a_new_passphrase_with_stray_white_space_is_refused() {
    let scratch = packed(ENCRYPTED);

    for content in ["buoy\n\n", "buoy \r\n", "\tbuoy"] {
        scratch.write("key2", content);

        let arguments = format!("a.vpk {KEY} --new-passphrase-file key2 --force");
        refused(&scratch, &arguments).says("white space");
    }
}
