//! Packing a folder.

mod limits;
mod pair;
mod replacing;
mod secrecy;
mod volumes;

use std::fs::File;

use crate::support::index::{id, seal};
use crate::support::{MIB, Scratch, digest, expected_digest, noise};

const BLOCK_ALIGNMENT: usize = 4096;

/// With the fixtures' tree in `in`.
fn with_tree() -> Scratch {
    let scratch = Scratch::with("archives/current");
    scratch.ok("extract current -O in");
    scratch
}

/// Options for a `.vpk`, and what the archive must then say of itself.
struct Form {
    options: &'static str,
    version: u16,
    codec: &'static str,
    level: u32,
}

const FORMS: [Form; 6] = [
    Form {
        options: "",
        version: 2,
        codec: "lz4",
        level: 3,
    },
    Form {
        options: "--vpk-version 1 --level 12 --encrypt --mangle",
        version: 1,
        codec: "lz4",
        level: 12,
    },
    Form {
        options: "--codec zstd --level 19 --encrypt",
        version: 2,
        codec: "zstd",
        level: 19,
    },
    Form {
        options: "--codec brotli --level 11",
        version: 2,
        codec: "brotli",
        level: 11,
    },
    Form {
        options: "--codec none",
        version: 2,
        codec: "stored",
        level: 0,
    },
    Form {
        options: "--level 0",
        version: 2,
        codec: "stored",
        level: 0,
    },
];

#[test]
fn every_vpk_form_round_trips() {
    let scratch = with_tree();
    let run = |line: &str| scratch.with_passphrase("secret", line, 0);

    for form in FORMS {
        let options = form.options;
        let plain = if options.contains("--encrypt") {
            ""
        } else {
            "--no-encrypt"
        };
        run(&format!(
            "pack in a.vpk --force --author Ä --comment hello {plain} {options}"
        ));

        let info = run("info a.vpk --json").json();
        assert_eq!(info["version"], form.version, "{options}");
        assert_eq!(info["level"], form.level, "{options}");
        assert_eq!(info["author"], "Ä");

        let rows = run("ls a.vpk --json").json_lines();
        assert_eq!(rows[0]["codec"], form.codec, "{options}");
        assert_eq!(rows[3]["codec"], "stored", "noise does not compress");
        for row in rows {
            let offset = row["offset"].as_u64().unwrap() as usize;
            assert_eq!(offset % BLOCK_ALIGNMENT, 0);
        }

        run("verify a.vpk").never_says("warning");
        run("diff a.vpk current");
    }
}

#[test]
fn salt_and_nonces_are_fresh() {
    let scratch = Scratch::new();
    scratch.write("in/a", "same content");
    scratch.write("in/b", "same content");
    scratch.write("key", "secret");

    scratch.ok("pack in a.vpk --passphrase-file key --vpk-version 1");
    scratch.ok("pack in b.vpk --passphrase-file key --vpk-version 1");

    let first = scratch.read("a.vpk");
    let second = scratch.read("b.vpk");
    let salt = 36..68;
    assert_ne!(first[salt.clone()], second[salt]);
    // With one key and one content, only the nonce can make blocks differ.
    let block = |number: usize| &first[number * BLOCK_ALIGNMENT..][..12];
    assert_ne!(block(1), block(2));
}

#[test]
fn an_idx_is_the_same_whatever_the_threads_and_the_volumes_folder() {
    let scratch = with_tree();

    scratch.ok("pack in a/mod.idx -j 1");
    scratch.ok("pack in b/mod.idx -j 5 --packages volumes");

    assert!(scratch.read("a/mod.idx") == scratch.read("b/mod.idx"));
    assert!(scratch.read("a/mod_0001.pkg") == scratch.read("volumes/mod_0001.pkg"));
}

fn has_name_record(index: &[u8], path: &str, parent: &str) -> bool {
    let ids = [id(path).to_le_bytes(), id(parent).to_le_bytes()].concat();
    index.windows(ids.len()).any(|bytes| bytes == ids)
}

#[test]
fn an_idx_is_as_the_games_tools_write_it() {
    let scratch = with_tree();

    scratch.ok("pack in a/mod.idx");

    let index = scratch.read("a/mod.idx");
    let mut sealed = index.clone();
    seal(&mut sealed);
    assert!(sealed == index);
    assert!(index.starts_with(b"ISFP\0\0\0\x02"));
    assert!(has_name_record(&index, "data/long/log.txt", "data/long"));
    assert!(has_name_record(&index, "data", "."));

    let content = scratch.read("in/noise.bin");
    let crc = crc32fast::hash(&content).to_le_bytes();
    let size = 200_u64.to_le_bytes();
    let last_blob = [&content[..], &[0; 4], &crc, &size].concat();
    assert!(scratch.read("a/mod_0001.pkg").ends_with(&last_blob));
}

#[test]
fn an_idx_round_trips() {
    let scratch = with_tree();

    scratch.ok("pack in a/mod.idx");
    scratch.ok("extract a -O out");

    assert_eq!(digest(&scratch.tree("out")), expected_digest());
}

#[test]
fn files_of_several_pieces_round_trip() {
    let scratch = Scratch::new();
    scratch.write("in/noise", noise(17 * MIB));
    scratch.write("in/text", "0123456789abcdef".repeat(MIB));
    scratch.write("in/z", "last");

    for (archive, codec) in [("a.idx", "deflate"), ("a.vpk", "lz4")] {
        scratch.ok(&format!("pack in {archive}"));
        scratch.ok(&format!("extract {archive} -O {codec} -j 8"));

        let rows = scratch.ok(&format!("ls {archive} --json")).json_lines();
        assert_eq!(rows[0]["codec"], "stored");
        assert_eq!(rows[1]["codec"], codec);
        assert!(scratch.tree(codec) == scratch.tree("in"));
    }
}

#[track_caller]
fn assert_usage_refused(output: &str, options: &str) {
    let scratch = with_tree();

    scratch.run(&format!("pack in out/{output} {options}"), 2);

    assert_eq!(scratch.files("out"), [""; 0], "{output} {options}");
}

#[test]
fn an_idx_takes_no_option_of_a_vpk() {
    assert_usage_refused("x.idx", "--codec lz4");
    assert_usage_refused("x.idx", "--level 1");
    assert_usage_refused("x.idx", "--encrypt");
    assert_usage_refused("x.idx", "--mangle");
    assert_usage_refused("x.idx", "--author a");
    assert_usage_refused("x.idx", "--comment c");
    assert_usage_refused("x.idx", "--vpk-version 2");
}

#[test]
fn a_vpk_takes_no_impossible_option() {
    assert_usage_refused("x.vpk", "--level 13");
    assert_usage_refused("x.vpk", "--codec brotli --level 12");
    assert_usage_refused("x.vpk", "--codec none --level 1");
    assert_usage_refused("x.vpk", "--codec zstd --vpk-version 1");
    assert_usage_refused("x.vpk", "--vpk-version 3");
    assert_usage_refused("x.vpk", "--packages p");
    assert_usage_refused("x.vpk", "--codec gzip");
    assert_usage_refused("x.vpk", &format!("--author {}", "é".repeat(33)));
}

#[test]
fn encrypting_needs_a_passphrase() {
    assert_usage_refused("x.vpk", "--encrypt");
}

#[test]
fn an_unknown_extension_is_refused() {
    assert_usage_refused("x.zip", "");
}

/// Packing `in` fails, and leaves the earlier archive and nothing else.
#[track_caller]
fn assert_whole_job_fails(scratch: &Scratch, message: &str) {
    scratch.write("out/a.vpk", "precious");

    let ran = scratch.run("pack in out/a.vpk", 2);

    ran.says(message);
    assert_eq!(scratch.contents("out"), [b"precious"]);
}

#[test]
fn a_path_too_long_for_the_format_fails_the_whole_job() {
    let scratch = with_tree();
    let name = "n".repeat(171);
    scratch.write(&format!("in/{name}/{name}/{name}"), "");

    assert_whole_job_fails(&scratch, "over 42PK's 512");
}

#[test]
#[cfg_attr(
    not(target_os = "linux"),
    ignore = "needs a disk that keeps case apart"
)]
fn names_that_differ_only_in_case_fail_the_whole_job() {
    let scratch = with_tree();
    scratch.write("in/NOISE.BIN", "");

    assert_whole_job_fails(&scratch, "differs only in case");
}

#[test]
#[cfg_attr(
    not(target_os = "linux"),
    ignore = "needs a disk that keeps case apart"
)]
fn a_file_and_a_folder_that_differ_only_in_case_fail_the_whole_job() {
    let scratch = with_tree();
    scratch.write("in/DATA", "");

    assert_whole_job_fails(&scratch, "its folder differs only in case");
}

#[test]
#[cfg_attr(windows, ignore = "a name cannot hold a backslash")]
fn a_backslash_in_a_name_fails_the_whole_job() {
    let scratch = with_tree();
    scratch.write(r"in/a\b", "");

    assert_whole_job_fails(&scratch, "backslash");
}

#[test]
#[cfg_attr(windows, ignore = "the file would take 2 GiB of real disk")]
fn a_file_too_large_for_the_format_fails_the_whole_job() {
    let scratch = with_tree();
    let sparse = File::create(scratch.path("in/huge")).unwrap();
    sparse.set_len(2048 * MIB as u64).unwrap();

    assert_whole_job_fails(&scratch, "2 GiB or more");
}

#[test]
fn a_missing_folder_fails_the_whole_job() {
    assert_whole_job_fails(&Scratch::new(), "in: ");
}

#[test]
fn an_output_inside_the_folder_is_not_packed_into_itself() {
    for output in ["in/data/../self.vpk", "./in/self.idx"] {
        let scratch = with_tree();
        let line = format!("pack in {output}");

        let first = scratch.ok(&line);
        let again = scratch.ok(&line);

        first.says("packed 4 files");
        again.says("packed 4 files");
    }
}

#[test]
fn what_a_killed_extraction_left_is_not_packed() {
    let scratch = with_tree();
    scratch.write("in/.depack-1-1.tmp/half.bin", "half");
    scratch.write("in/.depack-1-2.tmp", "half");

    scratch.ok("pack in a.vpk").says("packed 4 files");
}

#[test]
fn an_empty_folder_gives_an_empty_archive() {
    let scratch = Scratch::new();
    scratch.create_folder("in");

    for archive in ["a.vpk", "a.idx"] {
        scratch.ok(&format!("pack in {archive}"));

        let verify = scratch.ok(&format!("verify {archive}"));
        verify.says("verified 0 files");
    }
    let header_and_trailer = 512 + 32;
    assert_eq!(scratch.read("a.vpk").len(), header_and_trailer);
}

#[cfg(unix)]
pub mod unix {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use super::with_tree;
    use crate::support::{DEPACK, Ran, Scratch};

    const NOBODY: u32 = 65534;

    #[test]
    fn a_link_or_a_pipe_fails_the_job() {
        let scratch = with_tree();
        scratch.ok("pack in out/a.vpk");
        let before = scratch.tree("out");
        let assert_refused = |cause: &str| {
            for job in [
                "pack in out/a.idx",
                "pack in out/a.vpk --force",
                "edit out/a.vpk --add in",
            ] {
                scratch
                    .run(job, 2)
                    .says("in/odd: cannot be packed")
                    .says(cause);
            }
            scratch.remove("in/odd");
        };

        for target in ["noise.bin", "data", "../current", ".", "absent"] {
            symlink(target, scratch.path("in/odd")).unwrap();
            assert_refused("it is a link");
        }
        Ran::of(scratch.program("mkfifo").arg("in/odd"), 0);
        assert_refused("not a regular file");

        assert_eq!(scratch.tree("out"), before);
    }

    #[test]
    fn the_folder_and_the_output_may_be_links() {
        let scratch = with_tree();
        scratch.write("real.vpk", "");
        symlink("in", scratch.path("root")).unwrap();
        symlink("../real.vpk", scratch.path("in/a.vpk")).unwrap();

        scratch.ok("pack root root/a.vpk");

        scratch.ok("diff real.vpk current");
    }

    /// Permissions do not hold root back, so root runs a copy of the binary as somebody else.
    pub fn unprivileged_depack(scratch: &Scratch) -> Command {
        if !rustix::process::getuid().is_root() {
            return scratch.program(DEPACK);
        }
        let copy = scratch.path("depack");
        if fs::hard_link(DEPACK, &copy).is_err() {
            // A file that this process wrote could still be open in another test's child.
            Ran::of(Command::new("cp").arg(DEPACK).arg(&copy), 0);
        }
        fs::set_permissions(scratch.path(""), Permissions::from_mode(0o777)).unwrap();

        let mut command = scratch.program(copy);
        command.uid(NOBODY);
        command
    }

    #[test]
    fn an_unreadable_file_is_an_error() {
        let scratch = with_tree();
        let no_access = Permissions::from_mode(0o000);
        fs::set_permissions(scratch.path("in/noise.bin"), no_access).unwrap();
        let mut command = unprivileged_depack(&scratch);

        let ran = Ran::of(command.args(["pack", "in", "b.vpk"]), 2);

        ran.says("in/noise.bin: Permission denied");
        assert!(!scratch.exists("b.vpk"));
    }
}
