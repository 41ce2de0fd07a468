//! The flags of wows-depack-cli.

use crate::support::index::Index;
use crate::support::{Scratch, digest, expected_digest};

#[test]
fn print_and_search_keep_their_forms() {
    let scratch = Index::of(["a/one.xml", "a/one.xml.bak", "one/two.xml"]).install();
    for source in [
        "-W game",
        "-I game",
        "-i game/a.idx",
        "--wows-dir game",
        "--input-dir game",
        "--input game/a.idx",
    ] {
        scratch.ok(&format!("{source} -p")).prints(&[
            "/a/one.xml",
            "/a/one.xml.bak",
            "/one/two.xml",
        ]);
    }
    scratch
        .ok(r"-W game -s 'one|.*e\.xml'")
        .prints(&["Found 1 matching files:", "a/one.xml"]);
    scratch
        .ok("-W game --search absent")
        .prints(&["Found 0 matching files:"]);
    scratch
        .run("-W game -s '('", 2)
        .says("not a valid regular expression");
}

#[test]
fn extract_takes_a_file_or_a_subtree() {
    let scratch = Scratch::with("archives/current");
    scratch.ok("-W current -e / -O all");
    assert_eq!(digest(&scratch.tree("all")), expected_digest());
    scratch.ok("-W current --extract /data/long --output-dir part");
    assert_eq!(scratch.files("part"), ["data/long/log.txt"]);
    scratch.ok("-W current -e /noise.bin --output new/one.bin");
    assert_eq!(scratch.read("new/one.bin"), scratch.read("all/noise.bin"));
    assert_eq!(
        scratch.ok("-W current -e noise.bin -o -").bytes,
        scratch.read("all/noise.bin")
    );
    scratch.run("-W current -e absent -o none", 1);
    assert!(!scratch.path("none").exists());
    scratch.run("-W current -e noise.bin", 2);
    scratch.run("-W current ls current", 2);
}

#[test]
fn debug_shows_every_record_and_each_chain_of_parents() {
    let text = Index::of(["content/x"])
        .install()
        .ok("-i game/a.idx --debug")
        .stdout;
    let name = "name id=0xa33046442d8327fc parent=0xdbb1a1d1b108b927 content\n";
    for part in [
        "version=0x02000000",
        name,
        " size=9\n",
        " a.pkg\n",
        "parents x <- content <- /\n",
    ] {
        assert!(text.contains(part), "{part:?} in {text}");
    }
}
