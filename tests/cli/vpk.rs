//! Reading 42PK archives.

use serde_json::json;

use crate::support::{PASSPHRASE, Scratch, as_people_save_it, digest, expected_digest};

fn with(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(&format!("archives/{name}.vpk"), "a.vpk");
    scratch
}

fn table_offset(archive: &[u8]) -> usize {
    u64::from_le_bytes(archive[10..18].try_into().unwrap()) as usize
}

/// Changes the bytes from the real path of `noise.bin` on, in an unencrypted table.
fn edit_last_record(scratch: &Scratch, at: usize, bytes: &[u8]) {
    scratch.edit("a.vpk", |archive| {
        let path = archive
            .windows(9)
            .rposition(|text| text == b"noise.bin")
            .unwrap();
        archive[path + at..][..bytes.len()].copy_from_slice(bytes);
    });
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
        let ran = scratch.with_passphrase(PASSPHRASE, "extract a.vpk -O out", 0);
        assert_eq!(digest(&scratch.tree("out")), expected_digest(), "{name}");
        assert_eq!(
            ran.stderr.contains("is not encrypted"),
            !name.ends_with("encrypted")
        );
        assert!(
            !scratch
                .with_passphrase(PASSPHRASE, "verify a.vpk", 0)
                .stderr
                .contains("warning")
        );
    }
    with("empty")
        .ok("extract a.vpk -O out")
        .says("extracted 0 files");
}

#[test]
fn every_command_works_on_a_vpk() {
    let scratch = with("v2-brotli");
    assert!(
        scratch
            .ok("cat a.vpk DOCS/GRÖßE.TXT")
            .stdout
            .starts_with("Keel")
    );
    scratch
        .ok("grep a.vpk -l plank")
        .prints(&["Docs/Größe.txt"]);
    scratch
        .ok("-i a.vpk -s 'n.*'")
        .prints(&["Found 1 matching files:", "noise.bin"]);
    let row = scratch.ok("ls a.vpk data/empty.dat --json").json();
    assert_eq!(row["checksum"], format!("blake3:{}", blake3::hash(b"")));
    scratch.ok("extract a.vpk -O out");
    scratch
        .ok("extract a.vpk -O out --update")
        .says("4 unchanged");
}

#[test]
fn missing_wrong_and_damaged_are_three_messages() {
    let scratch = with("v1-lz4-encrypted");
    scratch
        .run("ls a.vpk", 2)
        .says("a.vpk: it is encrypted and needs a passphrase");
    scratch
        .with_passphrase(PASSPHRASE.trim(), "ls a.vpk", 2)
        .says("a.vpk: wrong passphrase");
    for distance in [12, 28, 200] {
        let scratch = with("v1-lz4-encrypted");
        scratch.edit("a.vpk", |archive| {
            let at = table_offset(archive) + distance;
            archive[at] ^= 1;
        });
        scratch
            .with_passphrase(PASSPHRASE, "ls a.vpk", 2)
            .says("a.vpk: damaged: the passphrase is right");
    }
}

#[test]
fn a_passphrase_file_works_as_people_save_it() {
    let scratch = with("v1-lz4-encrypted");
    for saved in as_people_save_it(&format!("{PASSPHRASE}\n"))
        .into_iter()
        .chain([PASSPHRASE.into()])
    {
        scratch.write("key", saved);
        scratch.with_passphrase("the file wins", "ls a.vpk --passphrase-file key", 0);
    }
    scratch.write("key", format!("{PASSPHRASE}\n\n"));
    scratch
        .run("ls a.vpk --passphrase-file key", 2)
        .says("wrong passphrase");
    scratch.write("key", "\n");
    scratch
        .run("ls a.vpk --passphrase-file key", 2)
        .says("key: the file is empty");
}

#[test]
fn the_trailer_is_checked_when_everything_is_read() {
    let scratch = with("v1-lz4-encrypted");
    scratch.edit("a.vpk", |archive| archive[1000] = 1);
    for (line, status) in [
        ("ls a.vpk", 0),
        ("extract a.vpk data -O out", 0),
        ("extract a.vpk -O out", 2),
        ("verify a.vpk", 2),
    ] {
        assert_eq!(
            scratch
                .with_passphrase(PASSPHRASE, line, status)
                .stderr
                .contains("HMAC"),
            status == 2
        );
    }
}

#[test]
fn no_unauthenticated_byte_gets_out() {
    for (name, message) in [
        ("v1-lz4-encrypted", "fails authentication"),
        ("v2-lz4", "its checksum is blake3:"),
    ] {
        let scratch = with(name);
        scratch.edit("a.vpk", |archive| archive[4096 + 10] ^= 1);
        scratch
            .with_passphrase(PASSPHRASE, "cat a.vpk Docs/Größe.txt", 2)
            .prints(&[])
            .says(message);
        scratch.with_passphrase(PASSPHRASE, "extract a.vpk -O out", 2);
        assert_eq!(scratch.files("out").len(), 3);
    }
}

#[test]
fn impossible_headers_are_refused() {
    let (minus_one, large) = ([0xff; 8], [0xff, 0xff, 0xff, 0x7f]);
    for (at, bytes, message) in [
        (4, &[3][..], "unsupported 42PK version 3"),
        (6, &minus_one[..4], "number of entries is negative"),
        (6, &large, "cut short"),
        (6, &[3], "bytes follow the last"),
        (10, &minus_one, "table offset is negative"),
        (10, &[0, 0], "inside the header"),
        (18, &minus_one[..4], "table size is negative"),
        (18, &large, "cut short"),
    ] {
        let scratch = with("v2-lz4");
        scratch.edit("a.vpk", |archive| {
            archive[at..][..bytes.len()].copy_from_slice(bytes)
        });
        scratch.run("ls a.vpk", 2).says("a.vpk: ").says(message);
        assert_eq!(
            scratch.run("verify a.vpk --json", 2).json()["path"],
            "a.vpk"
        );
    }
}

#[test]
fn an_impossible_record_costs_only_its_file() {
    let large = i64::MAX.to_le_bytes();
    for (at, bytes, message) in [
        (0, &b"../"[..], "unsafe name"),
        (0, br"\", "unsafe name"),
        (16, &[0x80], "size is negative"),
        (24, &[0x80], "stored size is negative"),
        (32, &[0x80], "offset is negative"),
        (9, &large, "its size is 200"),
        (17, &large, "needs bytes"),
        (25, &large, "needs bytes"),
        (70, &[1], "encryption flag"),
    ] {
        let scratch = with("v2-lz4");
        edit_last_record(&scratch, at, bytes);
        scratch.run("extract a.vpk -O deep/out", 2).says(message);
        assert_eq!(scratch.files("deep").len(), 3);
    }
}

#[test]
fn a_small_block_cannot_claim_a_huge_size() {
    let (scratch, size) = (with("v2-lz4"), i32::MAX.to_le_bytes());
    edit_last_record(&scratch, 9, &size);
    edit_last_record(&scratch, 69, &[1]);
    scratch.edit("a.vpk", |archive| {
        let block = table_offset(archive) - 200;
        archive[block..][..4].copy_from_slice(&size);
    });
    scratch
        .run("cat a.vpk noise.bin", 2)
        .says("cannot hold 2147483647 bytes");
}

#[test]
fn a_path_past_the_published_limit_is_read() {
    let (scratch, folders) = (with("v2-lz4"), "folder/".repeat(90));
    scratch.edit("a.vpk", |archive| {
        let path = archive
            .windows(9)
            .rposition(|text| text == b"noise.bin")
            .unwrap();
        archive.splice(
            path - 4..path,
            (639_u32.to_le_bytes().into_iter()).chain(folders.bytes()),
        );
        let table_size = (archive.len() - 32 - table_offset(archive)) as u32;
        archive[18..22].copy_from_slice(&table_size.to_le_bytes());
    });
    assert_eq!(
        scratch
            .ok(&format!("cat a.vpk {folders}noise.bin"))
            .bytes
            .len(),
        200
    );
}

#[test]
fn verify_warns_of_reserved_bytes_and_an_unknown_codec_is_named() {
    let scratch = with("v2-lz4");
    scratch.edit("a.vpk", |archive| archive[511] = 1);
    scratch
        .ok("verify a.vpk")
        .says("warning: a.vpk: the header's reserved bytes are not zero");
    scratch.edit("a.vpk", |archive| archive[27] = 9);
    scratch
        .run("cat a.vpk Docs/Größe.txt", 2)
        .says("unsupported codec 9");
}

#[test]
fn info_reads_the_header_without_a_passphrase() {
    for (name, version, codec) in [
        ("v1-lz4-encrypted", 1, "lz4"),
        ("v2-zstd-encrypted", 2, "zstd"),
    ] {
        let info = with(name).ok("info a.vpk --json").json();
        let facts = [
            "version",
            "codec",
            "encrypted",
            "author",
            "comment",
            "created",
            "entries",
            "size",
        ]
        .map(|key| &info[key]);
        assert_eq!(
            json!(facts),
            json!([
                version,
                codec,
                true,
                "depack",
                "a fixture",
                "2026-01-01T00:00:00Z",
                4,
                null
            ])
        );
    }
}
