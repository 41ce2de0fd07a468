//! Memory does not grow with the size of an install's files, or with the size of a `.vpk`.
//!
//! Linux starts a child's peak resident size at its parent's. So these tests have a program of
//! their own, and must never hold much themselves.

use std::fs::{self, File};
use std::process::{Command, Stdio};

use tempfile::TempDir;
use wait4::Wait4;

const MIB: u64 = 1 << 20;
/// Well over each bound, so that holding it all cannot pass.
const INPUT_SIZE: u64 = 256 * MIB;
const STREAMING_BOUND: u64 = 32 * MIB;
/// Readers of blocks share 64 MiB. The rest is for the largest file and the program itself.
const BLOCK_BOUND: u64 = 112 * MIB;
/// 128 MiB may wait to be written. The rest is as above.
const PACKING_BOUND: u64 = 176 * MIB;

/// A folder whose `in` holds files named 0, 1 and so on: sparse ones, which cost no disk.
fn input_in_files(count: u64) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("in");
    fs::create_dir(&input).unwrap();
    for number in 0..count {
        let file = File::create(input.join(number.to_string())).unwrap();
        file.set_len(INPUT_SIZE / count).unwrap();
    }
    folder
}

#[track_caller]
fn assert_runs_within(bound: u64, folder: &TempDir, line: &str, status: i32) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_depack"));
    command.args(line.split(' ')).arg("-q");
    if !line.contains(" -j ") {
        command.args(["-j", "2"]);
    }
    command.current_dir(folder).env_remove("DEPACK_PASSPHRASE");
    command.stdin(Stdio::null()).stdout(Stdio::null());

    let ended = command.spawn().unwrap().wait4().unwrap();

    let peak = ended.rusage.maxrss;
    println!("{line}: {} MiB", peak / MIB);
    assert_eq!(ended.status.code(), Some(status), "{line}");
    assert!(peak > MIB, "{line}: the peak was not measured");
    assert!(peak < bound, "{line}: over {} MiB", bound / MIB);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the bounds are set for Linux")]
fn a_large_file_of_an_install_is_never_held_whole() {
    let folder = input_in_files(1);

    assert_runs_within(PACKING_BOUND, &folder, "pack in a.idx", 0);
    assert_runs_within(STREAMING_BOUND, &folder, "cat a.idx 0", 0);
    assert_runs_within(STREAMING_BOUND, &folder, "verify a.idx", 0);
    assert_runs_within(STREAMING_BOUND, &folder, "grep a.idx absent", 1);
    assert_runs_within(STREAMING_BOUND, &folder, "extract a.idx --tar -", 0);
    assert_runs_within(STREAMING_BOUND, &folder, "extract a.idx -O out", 0);

    let extracted = fs::metadata(folder.path().join("out/0")).unwrap();
    assert_eq!(extracted.len(), INPUT_SIZE);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the bounds are set for Linux")]
fn a_large_vpk_is_held_a_few_files_at_a_time() {
    let folder = input_in_files(32);

    assert_runs_within(PACKING_BOUND, &folder, "pack in a.vpk", 0);
    assert_runs_within(BLOCK_BOUND, &folder, "verify a.vpk", 0);
    assert_runs_within(BLOCK_BOUND, &folder, "grep a.vpk absent", 1);
    assert_runs_within(BLOCK_BOUND, &folder, "extract a.vpk --tar -", 0);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the bounds are set for Linux")]
fn the_most_threads_share_the_memory_of_a_few() {
    let folder = input_in_files(256);

    assert_runs_within(PACKING_BOUND, &folder, "pack in a.idx", 0);
    assert_runs_within(BLOCK_BOUND, &folder, "verify a.idx -j 256", 0);
}
