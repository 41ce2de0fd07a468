//! The flags of wows-depack-cli, and those of `wowsunpack.exe`, which clash with them.

mod wowsunpack;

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

#[test]
fn an_empty_path_extracts_nothing() {
    let scratch = install();

    scratch.run("-W game -e '' -O out", 2).says("is empty");

    assert!(!scratch.exists("out"));
}

#[test]
fn flags_take_the_forms_of_argp() {
    let scratch = install();

    for line in [
        "-W game -s '-?two.*'",
        "--w game --se=two.*",
        "-Wgame -qstwo.*",
        "-W absent -s one -W game --search two.* -j 1",
    ] {
        let ran = scratch.ok(line);

        ran.prints(&["Found 1 matching files:", "one/two.xml"]);
    }
    assert_contains(&scratch.ok("-W game --p -p").stdout, "/one/two.xml");
    assert_contains(&scratch.ok("-?").stdout, "--wows-dir");
    assert_contains(&scratch.ok("--usage").stdout, "--wows-dir");
}

#[test]
fn a_flag_is_not_cut_short_where_that_is_ambiguous_or_after_a_command() {
    let scratch = install();

    scratch.run("--in game -p", 2);
    scratch.run("ls game --js", 2);
}
