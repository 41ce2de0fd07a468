//! Every layout of index, and those that depack does not know.

use crate::support::index::Index;
use crate::support::{Scratch, digest, expected_digest};

#[test]
fn every_layout_extracts() {
    for layout in ["current", "big-endian", "plain", "old-pc", "legends"] {
        let scratch = Scratch::with(&format!("archives/{layout}"));

        let extract = scratch.ok(&format!("extract {layout} -O out"));
        let cat = scratch.ok(&format!("cat {layout} data/long/log.txt"));
        let status = if layout == "plain" { 2 } else { 0 };
        scratch.run(&format!("verify {layout}"), status);

        assert_eq!(digest(&scratch.tree("out")), expected_digest(), "{layout}");
        assert_eq!(cat.bytes, scratch.read("out/data/long/log.txt"));
        if layout == "plain" {
            extract.says_once("no CRCs");
        } else {
            extract.never_says("no CRCs");
        }
    }
}

#[test]
fn a_big_endian_index_may_have_its_version_in_either_order() {
    let scratch = Scratch::with("archives/big-endian");
    let index = "big-endian/bin/7/idx/base.idx";
    scratch.edit(index, |bytes| bytes[4..8].reverse());

    scratch.ok("verify big-endian");
}

#[test]
fn an_unknown_codec_is_named_and_costs_only_its_file() {
    let mut index = Index::of(["a", "b"]);
    index.files[0].codec = 9;
    let scratch = index.install();

    let row = scratch.ok("ls game a --json").json();
    let extract = scratch.run("extract game -O out", 2);

    assert_eq!(row["codec"], "unknown");
    extract.says("a: unsupported codec 9");
    assert_eq!(scratch.files("out"), ["b"]);
}

#[test]
fn an_unknown_version_is_named_and_not_guessed_at() {
    let scratch = Index::of(["a", "b"]).install();
    scratch.overwrite("game/a.idx", 4, &[0, 0, 0, 3]);

    let ran = scratch.run("ls game", 2);

    ran.says("a.idx: unsupported index version 0x03000000");
}
