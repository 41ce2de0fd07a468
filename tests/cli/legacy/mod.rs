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
fn search_matches_whole_names_and_counts_them() {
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

    let ran = scratch.run("-W current -e absent -o none", 1);

    ran.says("error: absent");
    assert!(!scratch.exists("none"));
}

#[test]
fn extract_needs_an_output() {
    let ran = Scratch::with("archives/current").run("-W current -e noise.bin", 2);

    ran.says("required arguments were not provided")
        .says("--output <FILE>|--output-dir <DIR>");
}

#[test]
fn the_flags_do_not_mix_with_commands() {
    let scratch = Scratch::with("archives/current");

    for line in [
        "-W current ls current",
        "-W current ls",
        "--build 1 ls current -l",
    ] {
        let ran = scratch.run(line, 2);

        ran.says("only -j and -q may come before the command");
    }
}

#[test]
fn two_sources_are_refused() {
    let ran = install().run("-W game -I game -p", 2);

    ran.says("'--wows-dir <DIR>' cannot be used with '--input-dir <DIR>'");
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
        "-W=game -s=two.*",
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

    scratch
        .run("--in game -p", 2)
        .says("unexpected argument '--in'");
    scratch
        .run("ls game --js", 2)
        .says("unexpected argument '--js'");
}
