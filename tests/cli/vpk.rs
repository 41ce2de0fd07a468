//! Reading 42PK archives.

use serde_json::Value;

use crate::support::{
    PASSPHRASE, Scratch, as_people_save_it, digest, expected_digest, vpk_table_offset,
};

const FIRST_BLOCK: usize = 4096;
const TRAILER_SIZE: usize = 32;
/// The path of the last record, and the size of its stored content.
const LAST_PATH: &[u8] = b"noise.bin";
const LAST_SIZE: usize = 200;

/// Offsets in a header of version 2.
mod header {
    pub const VERSION: usize = 4;
    pub const ENTRIES: usize = 6;
    pub const TABLE_OFFSET: usize = 10;
    pub const TABLE_SIZE: usize = 18;
    pub const CODEC: usize = 27;
    pub const LAST_RESERVED: usize = 511;
}

/// Offsets in the last record, from its real path.
mod record {
    pub const PATH: usize = 0;
    pub const SIZE: usize = 9;
    pub const STORED_SIZE: usize = 17;
    pub const OFFSET: usize = 25;
    pub const COMPRESSED: usize = 69;
    pub const ENCRYPTED: usize = 70;
    /// From the start of a 64-bit field.
    pub const SIGN_BYTE: usize = 7;
}

/// With a fixture as `a.vpk`.
fn with(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(&format!("archives/{name}.vpk"), "a.vpk");
    scratch
}

fn table_offset(scratch: &Scratch) -> usize {
    vpk_table_offset(&scratch.read("a.vpk"))
}

/// Where the last record's real path is, in an unencrypted table.
fn last_record(scratch: &Scratch) -> usize {
    let archive = scratch.read("a.vpk");
    let mut texts = archive.windows(LAST_PATH.len());
    texts.rposition(|text| text == LAST_PATH).unwrap()
}

#[test]
fn every_version_and_codec_extracts() {
    for name in [
        "v1-lz4",
        "v2-lz4",
        "v2-zstd",
        "v2-brotli",
        "v1-lz4-encrypted",
        "v2-zstd-encrypted",
    ] {
        let scratch = with(name);

        let extract = scratch.with_passphrase(PASSPHRASE, "extract a.vpk -O out", 0);
        let verify = scratch.with_passphrase(PASSPHRASE, "verify a.vpk", 0);

        assert_eq!(digest(&scratch.tree("out")), expected_digest(), "{name}");
        verify.never_says("warning");
        if name.ends_with("encrypted") {
            extract.never_says("is not encrypted");
        } else {
            extract.says("is not encrypted");
        }
    }
}

#[test]
fn an_empty_archive_extracts() {
    let ran = with("empty").ok("extract a.vpk -O out");

    ran.says("extracted 0 files");
}

#[test]
fn every_command_works_on_a_vpk() {
    let scratch = with("v2-brotli");

    let cat = scratch.ok("cat a.vpk DOCS/GRÖßE.TXT");
    assert!(cat.stdout.starts_with("Keel"));

    let grep = scratch.ok("grep a.vpk -l plank");
    grep.prints(&["Docs/Größe.txt"]);

    let search = scratch.ok("-i a.vpk -s 'n.*'");
    search.prints(&["Found 1 matching files:", "noise.bin"]);

    let row = scratch.ok("ls a.vpk data/empty.dat --json").json();
    assert_eq!(row["checksum"], format!("blake3:{}", blake3::hash(b"")));

    scratch.ok("extract a.vpk -O out");
    let update = scratch.ok("extract a.vpk -O out --update");
    update.says("4 unchanged");
}

#[test]
fn a_missing_passphrase_is_told_from_a_wrong_one() {
    let scratch = with("v1-lz4-encrypted");

    let missing = scratch.run("ls a.vpk", 2);
    let wrong = scratch.with_passphrase(PASSPHRASE.trim(), "ls a.vpk", 2);

    missing.says("a.vpk: it is encrypted and needs a passphrase");
    wrong.says("a.vpk: wrong passphrase");
}

#[test]
fn a_damaged_table_is_not_blamed_on_the_passphrase() {
    for distance in [12, 28, 200] {
        let scratch = with("v1-lz4-encrypted");
        scratch.flip_bit("a.vpk", table_offset(&scratch) + distance);

        let ran = scratch.with_passphrase(PASSPHRASE, "ls a.vpk", 2);

        ran.says("a.vpk: damaged: the passphrase is right");
    }
}

#[test]
fn a_passphrase_file_works_as_people_save_it() {
    let scratch = with("v1-lz4-encrypted");
    let mut files = as_people_save_it(&format!("{PASSPHRASE}\n"));
    files.push(PASSPHRASE.into());

    for file in files {
        scratch.write("key", file);
        scratch.with_passphrase("the file wins", "ls a.vpk --passphrase-file key", 0);
    }
}

#[test]
fn a_passphrase_file_loses_exactly_one_line_ending() {
    let scratch = with("v1-lz4-encrypted");
    scratch.write("two", format!("{PASSPHRASE}\n\n"));
    scratch.write("key", "\n");

    let two_endings = scratch.run("ls a.vpk --passphrase-file two", 2);
    let only_an_ending = scratch.run("ls a.vpk --passphrase-file key", 2);

    two_endings.says("wrong passphrase");
    only_an_ending.says("key: the file is empty");
}

#[test]
fn the_trailer_is_checked_when_everything_is_read() {
    let scratch = with("v1-lz4-encrypted");
    let in_padding = 1000;
    scratch.flip_bit("a.vpk", in_padding);
    let run = |line, status| scratch.with_passphrase(PASSPHRASE, line, status);

    run("ls a.vpk", 0).never_says("HMAC");
    run("extract a.vpk data -O out", 0).never_says("HMAC");
    run("extract a.vpk -O out", 2).says("HMAC");
    run("verify a.vpk", 2).says("HMAC");
}

#[track_caller]
fn assert_damaged_block_stays_in(name: &str, message: &str) {
    let scratch = with(name);
    scratch.flip_bit("a.vpk", FIRST_BLOCK + 10);

    let cat = scratch.with_passphrase(PASSPHRASE, "cat a.vpk Docs/Größe.txt", 2);
    scratch.with_passphrase(PASSPHRASE, "extract a.vpk -O out", 2);

    cat.prints(&[]).says(message);
    assert_eq!(scratch.files("out").len(), 3);
}

#[test]
fn no_unauthenticated_byte_gets_out() {
    assert_damaged_block_stays_in("v1-lz4-encrypted", "fails authentication");
    assert_damaged_block_stays_in("v2-lz4", "its checksum is blake3:");
}

#[track_caller]
fn assert_header_refused(field: usize, bytes: &[u8], message: &str) {
    let scratch = with("v2-lz4");
    scratch.overwrite("a.vpk", field, bytes);

    let ls = scratch.run("ls a.vpk", 2);
    let fault = scratch.run("verify a.vpk --json", 2).json();

    ls.says("a.vpk: ").says(message);
    assert_eq!(fault["path"], "a.vpk");
}

#[test]
fn impossible_headers_are_refused() {
    use header::*;
    let large = i32::MAX.to_le_bytes();

    assert_header_refused(VERSION, &[3], "unsupported 42PK version 3");
    assert_header_refused(ENTRIES, &[0xff; 4], "number of entries is negative");
    assert_header_refused(ENTRIES, &large, "cut short");
    assert_header_refused(ENTRIES, &[3], "bytes follow the last");
    assert_header_refused(TABLE_OFFSET, &[0xff; 8], "table offset is negative");
    assert_header_refused(TABLE_OFFSET, &[0, 0], "inside the header");
    assert_header_refused(TABLE_SIZE, &[0xff; 4], "table size is negative");
    assert_header_refused(TABLE_SIZE, &large, "cut short");
}

#[track_caller]
fn assert_record_refused(field: usize, bytes: &[u8], message: &str) {
    let scratch = with("v2-lz4");
    scratch.overwrite("a.vpk", last_record(&scratch) + field, bytes);

    let ran = scratch.run("extract a.vpk -O deep/out", 2);

    ran.says(message);
    assert_eq!(scratch.files("deep").len(), 3);
}

#[test]
fn an_impossible_record_costs_only_its_file() {
    use record::*;
    let large = i64::MAX.to_le_bytes();

    assert_record_refused(PATH, b"../", "unsafe name");
    assert_record_refused(PATH, br"\", "unsafe name");
    assert_record_refused(SIZE + SIGN_BYTE, &[0x80], "size is negative");
    assert_record_refused(STORED_SIZE + SIGN_BYTE, &[0x80], "stored size is negative");
    assert_record_refused(OFFSET + SIGN_BYTE, &[0x80], "offset is negative");
    assert_record_refused(SIZE, &large, "its size is 200");
    assert_record_refused(STORED_SIZE, &large, "needs bytes");
    assert_record_refused(OFFSET, &large, "needs bytes");
    assert_record_refused(ENCRYPTED, &[1], "encryption flag");
}

#[test]
fn a_small_block_cannot_claim_a_huge_size() {
    let scratch = with("v2-lz4");
    let huge = i32::MAX.to_le_bytes();
    let last = last_record(&scratch);
    scratch.overwrite("a.vpk", last + record::SIZE, &huge);
    scratch.overwrite("a.vpk", last + record::COMPRESSED, &[1]);
    // An LZ4 block starts with its size too.
    scratch.overwrite("a.vpk", table_offset(&scratch) - LAST_SIZE, &huge);

    let ran = scratch.run("cat a.vpk noise.bin", 2);

    ran.says("cannot hold 2147483647 bytes");
}

#[test]
fn a_path_past_the_published_limit_is_read() {
    let scratch = with("v2-lz4");
    let folders = "folder/".repeat(90);
    let path_start = last_record(&scratch);
    let path_length = (folders.len() + LAST_PATH.len()) as u32;
    scratch.overwrite("a.vpk", path_start - 4, &path_length.to_le_bytes());
    scratch.edit("a.vpk", |archive| {
        archive.splice(path_start..path_start, folders.bytes());
    });
    let table_end = scratch.read("a.vpk").len() - TRAILER_SIZE;
    let table_size = (table_end - table_offset(&scratch)) as u32;
    scratch.overwrite("a.vpk", header::TABLE_SIZE, &table_size.to_le_bytes());

    let ran = scratch.ok(&format!("cat a.vpk {folders}noise.bin"));

    assert_eq!(ran.bytes.len(), LAST_SIZE);
}

#[test]
fn verify_warns_of_reserved_bytes() {
    let scratch = with("v2-lz4");
    scratch.overwrite("a.vpk", header::LAST_RESERVED, &[1]);

    let ran = scratch.ok("verify a.vpk");

    ran.says("warning: a.vpk: the header's reserved bytes are not zero");
}

#[test]
fn an_unknown_codec_is_named() {
    let scratch = with("v2-lz4");
    scratch.overwrite("a.vpk", header::CODEC, &[9]);

    let ran = scratch.run("cat a.vpk Docs/Größe.txt", 2);

    ran.says("unsupported codec 9");
}

#[test]
fn info_reads_the_header_without_a_passphrase() {
    let first = with("v1-lz4-encrypted").ok("info a.vpk --json").json();
    let second = with("v2-zstd-encrypted").ok("info a.vpk --json").json();

    assert_eq!(first["version"], 1);
    assert_eq!(first["codec"], "lz4");
    assert_eq!(second["version"], 2);
    assert_eq!(second["codec"], "zstd");
    for info in [first, second] {
        assert_eq!(info["encrypted"], true);
        assert_eq!(info["author"], "depack");
        assert_eq!(info["comment"], "a fixture");
        assert_eq!(info["created"], "2026-01-01T00:00:00Z");
        assert_eq!(info["entries"], 4);
        assert_eq!(info["size"], Value::Null);
    }
}
