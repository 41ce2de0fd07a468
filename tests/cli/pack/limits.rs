//! Packing within the limits of the readers and of the machine.

use crate::support::{DEPACK, MIB, Ran, Scratch};

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs paths of 3,000 bytes")]
fn an_index_that_readers_would_refuse_replaces_nothing() {
    let scratch = Scratch::new();
    scratch.write("in/a", "a");
    scratch.ok("pack in out/mod.idx");
    let before = scratch.tree("out");
    for letter in 'b'..='z' {
        let folder = format!("{}/", letter.to_string().repeat(24));
        scratch.write(&format!("in/{}file", folder.repeat(125)), "");
    }

    let ran = scratch.run("pack in out/mod.idx", 2);

    ran.says("could not be read again: the paths of its folders add up past the limit");
    assert_eq!(scratch.tree("out"), before);
}

#[test]
#[cfg_attr(windows, ignore = "a name cannot hold a backslash")]
fn a_volume_that_readers_could_not_find_is_refused() {
    let scratch = Scratch::new();
    scratch.write("in/a", "a");

    scratch.run(r"pack in 'a\b.idx'", 2).says("backslash");
}

/// Runs depack after `ulimit` with these arguments.
#[track_caller]
fn run_limited(scratch: &Scratch, limit: &str, line: &str, status: i32) -> Ran {
    let script = format!("ulimit {limit} && exec \"$0\" {line}");
    Ran::of(scratch.program("sh").args(["-c", &script, DEPACK]), status)
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's limit on data")]
fn too_little_memory_is_an_error_that_names_the_file() {
    let scratch = Scratch::new();
    scratch.write("in/large", vec![0; 8 * MIB]);

    // The first two have no room for the packed form, and the others none for their encoders.
    // Brotli's encoder cannot return a failed allocation, so the process exits without a name.
    let names_the_file = "in/large: not enough memory";
    for (mebibytes, output, message) in [
        (16, "a.idx", names_the_file),
        (16, "a.vpk", names_the_file),
        (40, "a.vpk --codec zstd --level 19", names_the_file),
        (40, "a.vpk --codec brotli --level 11", "not enough memory"),
    ] {
        let limit = format!("-d {}", mebibytes * 1024);

        let ran = run_limited(&scratch, &limit, &format!("pack -j 1 in out/{output}"), 2);

        ran.says(message);
        assert_eq!(scratch.files("out"), [""; 0]);
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a limit on descriptors")]
fn many_threads_need_few_descriptors() {
    let scratch = Scratch::new();
    for number in 0..64 {
        scratch.write(&format!("in/{number}"), vec![0; MIB]);
    }

    for output in ["a.vpk --codec none", "a.idx", "a.idx"] {
        let ran = run_limited(&scratch, "-n 24", &format!("pack -j 64 in {output}"), 0);

        ran.says("packed 64 files");
    }
}
