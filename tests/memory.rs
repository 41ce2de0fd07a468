//! Memory does not grow with the size of an install's files, the size of a `.vpk`, the number of
//! threads, or the slowness of a reader.
//!
//! Linux starts a child's peak resident size at its parent's. So these tests have a program of
//! their own, and must never hold much themselves.

use std::fs::{self, File};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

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
/// 64 MiB of matching lines may wait to be printed. The rest is for spare capacity and the program.
const WAITING_LINES_BOUND: u64 = 128 * MIB;
/// Each of 32 threads has 2 MiB of texture and 2 MiB to work in. Whole pictures would add 512 MiB.
const CONVERTING_BOUND: u64 = 176 * MIB;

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

/// As [`input_in_files`], but the names are links to one file that holds `content`.
fn input_of_copies(count: u64, content: &[u8]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let original = folder.path().join("original");
    fs::write(&original, content).unwrap();

    let input = folder.path().join("in");
    fs::create_dir(&input).unwrap();
    for number in 0..count {
        fs::hard_link(&original, input.join(number.to_string())).unwrap();
    }
    folder
}

fn depack(folder: &TempDir, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_depack"));
    command.args(line.split(' ')).arg("-q");
    if !line.contains(" -j ") {
        command.args(["-j", "2"]);
    }
    command.current_dir(folder).env_remove("DEPACK_PASSPHRASE");
    command.stdin(Stdio::null()).stdout(Stdio::null());
    command
}

#[track_caller]
fn assert_runs_within(bound: u64, folder: &TempDir, line: &str, status: i32) {
    let child = depack(folder, line).spawn().unwrap();
    assert_ends_within(bound, child, line, status);
}

#[track_caller]
fn assert_ends_within(bound: u64, mut child: Child, line: &str, status: i32) {
    let ended = child.wait4().unwrap();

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
    assert_runs_within(STREAMING_BOUND, &folder, "extract a.idx --zip -", 0);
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

/// Whether no thread of the process has anything to do.
fn is_asleep(child: &Child) -> bool {
    let threads = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
    threads.flatten().all(|thread| {
        let status = fs::read_to_string(thread.path().join("status")).unwrap_or_default();
        !status.contains("State:\tR") && !status.contains("State:\tD")
    })
}

fn wait_until_stalled(child: &Child) {
    // One look could catch the threads as they hand work to each other.
    let mut quiet_looks = 0;
    while quiet_looks < 5 {
        thread::sleep(Duration::from_millis(20));
        quiet_looks = if is_asleep(child) { quiet_looks + 1 } else { 0 };
    }
}

#[track_caller]
fn assert_grep_waits_for_its_reader(folder: &TempDir) {
    assert_runs_within(PACKING_BOUND, folder, "pack in a.idx", 0);
    let line = "grep a.idx x -j 4";
    let mut command = depack(folder, line);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();

    wait_until_stalled(&child);
    drop(child.stdout.take());

    assert_ends_within(WAITING_LINES_BOUND, child, line, 0);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the bounds are set for Linux")]
fn grep_stops_collecting_lines_while_its_reader_waits() {
    let line = format!("{}\n", "x".repeat(511));
    let content = line.repeat(1024);
    let count = INPUT_SIZE / content.len() as u64;

    assert_grep_waits_for_its_reader(&input_of_copies(count, content.as_bytes()));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the bounds are set for Linux")]
fn grep_counts_what_it_keeps_beside_each_short_line() {
    assert_grep_waits_for_its_reader(&input_of_copies(1000, &b"x\n".repeat(16_000)));
}

/// 2 MiB of BC1, which are 16 MiB once decoded.
fn black_texture() -> Vec<u8> {
    const SIDE: u32 = 2048;
    let mut words = [0; 32];
    words[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x1007, SIDE, SIDE]);
    words[19..22].copy_from_slice(&[32, 4, u32::from_le_bytes(*b"DXT1")]);

    let mut texture = words.map(u32::to_le_bytes).as_flattened().to_vec();
    texture.resize(texture.len() + (SIDE * SIDE / 2) as usize, 0);
    texture
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the bounds are set for Linux")]
fn many_threads_do_not_each_hold_a_decoded_picture() {
    let folder = input_of_copies(32, &black_texture());
    assert_runs_within(PACKING_BOUND, &folder, "pack in a.idx", 0);

    let line = "extract a.idx --convert -O out -j 32";
    assert_runs_within(CONVERTING_BOUND, &folder, line, 0);

    for number in 0..32 {
        assert!(folder.path().join(format!("out/{number}.png")).is_file());
    }
}
