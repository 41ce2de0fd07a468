//! The statements of docs/guarantees.md that no test of one command covers.

use crate::support::index::Index;
use crate::support::{DEPACK, Ran, Scratch};

#[test]
fn a_dot_or_the_name_of_a_temporary_file_is_refused_for_files_and_volumes() {
    for name in ["a/./b", r"a\.\b", ".depack-1-2.tmp", "a/.depack-1-2.tmp"] {
        let scratch = Index::of([name, "fine"]).install();
        let mut in_that_volume = Index::of(["other"]);
        in_that_volume.volumes = vec![name.into()];
        in_that_volume.save(&scratch, "b");

        let ran = scratch.run("extract game -O out", 2);

        ran.says_times("unsafe name", 2);
        assert_eq!(scratch.files("out"), ["fine"], "{name}");
    }
}

#[test]
#[cfg_attr(not(windows), ignore = "only Windows forbids these characters")]
fn each_character_that_windows_forbids_is_refused() {
    let forbidden = ":*?\"<>|\x01\x1f";
    let names = forbidden.chars().map(|sign| format!("ab{sign}c"));
    let scratch = Index::of(names).with("fine", "").install();

    let ran = scratch.run("extract game -O out", 2);

    ran.says_times("unsafe name", forbidden.len());
    assert_eq!(scratch.files("out"), ["fine"]);
}

#[test]
fn a_changed_name_in_an_unencrypted_vpk_goes_unnoticed() {
    let scratch = Scratch::with("archives/v2-lz4.vpk");
    let archive = scratch.read("v2-lz4.vpk");
    for name_at in memchr::memmem::find_iter(&archive, "noise.bin") {
        scratch.overwrite("v2-lz4.vpk", name_at, b"p");
    }

    scratch.ok("verify v2-lz4.vpk");

    scratch.ok("ls v2-lz4.vpk *.bin").prints(&["poise.bin"]);
}

#[test]
fn an_exact_path_still_notices_the_cut_header_of_another_index() {
    let scratch = Index::of(["wanted"]).install();
    scratch.write("game/b.idx", "ISFP");

    let ran = scratch.run("cat game wanted", 2);

    ran.says("b.idx: ");
    assert_eq!(ran.stdout, "wanted");
}

#[test]
fn oodle_files_are_compared_without_being_decoded() {
    let scratch = Scratch::with("archives/lesta");
    scratch.copy("archives/current", "current");

    scratch.ok("diff lesta current").prints(&[]);
}

#[test]
#[cfg_attr(not(feature = "oodle"), ignore = "needs the oodle feature")]
fn a_panic_in_the_oodle_decoder_costs_one_file() {
    const FIRST_BLOCK_AT: usize = 68;
    const BAD_MERMAID_BLOCK: &[u8] = b"\x8c\x0a\0\0\x18\x88\0\x04\0\xff\x01\0\0";
    let scratch = Scratch::with("archives/lesta");
    let volume = "lesta/res_packages/base_0001.pkg";
    scratch.overwrite(volume, FIRST_BLOCK_AT, BAD_MERMAID_BLOCK);

    let ran = scratch.run("extract lesta -O out", 2);

    ran.says("Docs/Größe.txt: ").says("the decoder gave up");
    assert_eq!(scratch.files("out").len(), 3);
}

#[test]
#[ignore = "needs strace"]
fn a_packed_file_is_flushed_before_it_gets_its_name() {
    let scratch = Scratch::new();
    scratch.write("in/a", "content");

    for (archive, file_count) in [("a.vpk", 1), ("a.idx", 2)] {
        let mut command = scratch.program("strace");
        command.args(["-f", "-y", "-o", "trace", "-e", "trace=/sync,/^rename"]);
        Ran::of(command.args([DEPACK, "pack", "in", archive]), 0);

        let trace = String::from_utf8(scratch.read("trace")).unwrap();
        let mut flushes = String::new();
        let mut renamed = 0;
        for call in trace.lines() {
            if call.contains("sync(") {
                flushes += call;
            } else if let Some(old_name) = call.split('"').nth(1) {
                assert!(flushes.contains(old_name), "{trace}");
                renamed += 1;
            }
        }
        assert_eq!(renamed, file_count, "{trace}");
    }
}
