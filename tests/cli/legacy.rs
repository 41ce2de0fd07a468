//! The flags of wows-depack-cli.

use crate::support::index::Index;
use crate::support::{Scratch, assert_contains, digest, expected_digest, fixture};

fn install() -> Scratch {
    Index::of(["a/one.xml", "a/one.xml.bak", "one/two.xml"]).install()
}

/// The content of `noise.bin`.
fn noise_file() -> Vec<u8> {
    let archive = depack::Archive::open(fixture("archives/current")).unwrap();
    archive.find("noise.bin").unwrap().read().unwrap()
}

#[test]
fn print_keeps_its_form_with_every_kind_of_source() {
    let scratch = install();

    for source in [
        "-W game",
        "-I game",
        "-i game/a.idx",
        "--wows-dir game",
        "--input-dir game",
        "--input game/a.idx",
    ] {
        let ran = scratch.ok(&format!("{source} -p"));

        ran.prints(&["/a/one.xml", "/a/one.xml.bak", "/one/two.xml"]);
    }
}

#[test]
fn search_matches_whole_paths_and_counts_them() {
    let scratch = install();

    let one = scratch.ok(r"-W game -s 'one|.*e\.xml'");
    let none = scratch.ok("-W game --search absent");

    one.prints(&["Found 1 matching files:", "a/one.xml"]);
    none.prints(&["Found 0 matching files:"]);
}

#[test]
fn a_malformed_search_is_an_error() {
    let ran = install().run("-W game -s '('", 2);

    ran.says("not a valid regular expression");
}

#[test]
fn extract_takes_a_subtree() {
    let scratch = Scratch::with("archives/current");

    scratch.ok("-W current -e / -O all");
    scratch.ok("-W current --extract /data/long --output-dir part");

    assert_eq!(digest(&scratch.tree("all")), expected_digest());
    assert_eq!(scratch.files("part"), ["data/long/log.txt"]);
}

#[test]
fn extract_takes_one_file() {
    let scratch = Scratch::with("archives/current");

    scratch.ok("-W current -e /noise.bin --output new/one.bin");
    let piped = scratch.ok("-W current -e noise.bin -o -");

    assert_eq!(scratch.read("new/one.bin"), noise_file());
    assert_eq!(piped.bytes, noise_file());
}

#[test]
fn extracting_an_absent_file_writes_nothing() {
    let scratch = Scratch::with("archives/current");

    scratch.run("-W current -e absent -o none", 1);

    assert!(!scratch.exists("none"));
}

#[test]
fn extract_needs_an_output() {
    Scratch::with("archives/current").run("-W current -e noise.bin", 2);
}

#[test]
fn the_flags_do_not_mix_with_commands() {
    Scratch::with("archives/current").run("-W current ls current", 2);
}

#[test]
fn debug_shows_every_record_and_each_chain_of_parents() {
    let scratch = Index::of(["content/x"]).install();

    let text = scratch.ok("-i game/a.idx --debug").stdout;

    let name = "name id=0xa33046442d8327fc parent=0xdbb1a1d1b108b927 content\n";
    assert_contains(&text, "version=0x02000000");
    assert_contains(&text, name);
    assert_contains(&text, " size=9\n");
    assert_contains(&text, " a.pkg\n");
    assert_contains(&text, "parents x <- content <- /\n");
}
