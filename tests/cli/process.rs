//! Pipes, signals and full disks.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::{Child, Stdio};

use crate::support::index::Index;
use crate::support::{DEPACK, MIB, Ran, Scratch};

/// Reads the start of the output and closes the pipe, as `head` does.
fn assert_ends_quietly(scratch: &Scratch, line: &str, status: i32) {
    let mut command = scratch.command(line);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();

    let mut pipe = child.stdout.take().unwrap();
    pipe.read_exact(&mut [0; 10]).unwrap();
    drop(pipe);

    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{line}");
    assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{line}");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly_with_the_status_so_far() {
    // Both the listing and the content are more than a pipe holds.
    let names = (0..1500).map(|number| format!("{}{number}", "n".repeat(200)));
    let index = Index::of(names).with("big", "a line\n".repeat(200_000));
    let scratch = index.install();
    scratch.write("empty", "");

    assert_ends_quietly(&scratch, "ls game", 0);
    assert_ends_quietly(&scratch, "ls game --csv", 0);
    assert_ends_quietly(&scratch, "ls game --json", 0);
    assert_ends_quietly(&scratch, "ls game --tree", 0);
    assert_ends_quietly(&scratch, "-W game -d", 0);
    assert_ends_quietly(&scratch, "cat game big", 0);
    assert_ends_quietly(&scratch, "-W game -e big -o -", 0);
    assert_ends_quietly(&scratch, "grep game line", 0);
    assert_ends_quietly(&scratch, "extract game --tar -", 0);
    assert_ends_quietly(&scratch, "diff empty game", 1);
}

#[test]
fn the_summary_is_one_line_on_standard_error() {
    let ran = Scratch::with("demo").ok("extract demo -O out");

    ran.prints(&[]).says_once("\n");
    assert!(
        ran.stderr.starts_with("extracted 7 files"),
        "{}",
        ran.stderr
    );
}

#[test]
fn quiet_has_no_summary() {
    let ran = Scratch::with("demo").ok("-q extract demo -O out");

    assert_eq!(ran.stderr, "");
}

/// Starts an extraction, and returns once it is in the middle of a file that takes long.
fn in_mid_file(scratch: &Scratch) -> Child {
    // One flushed block of zeros, repeated, stands for 4 GiB.
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(&vec![0; MIB]).unwrap();
    let mut index = Index::of(["d/big"]);
    index.files[0].packed = encoder.flush_finish().unwrap().repeat(4096);
    index.files[0].size = 4096 * MIB as u64;
    index.save(scratch, "a");

    let mut command = scratch.command("extract game -O out");
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    while !has_begun_a_file(scratch) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    child
}

fn has_begun_a_file(scratch: &Scratch) -> bool {
    fs::read_dir(scratch.path("out/d")).is_ok_and(|files| files.count() > 0)
}

#[test]
fn after_a_kill_no_partial_file_has_a_final_name_and_the_next_run_cleans_up() {
    for options in ["", "--update"] {
        let scratch = Scratch::new();
        let mut child = in_mid_file(&scratch);

        child.kill().unwrap();
        child.wait().unwrap();
        assert!(!scratch.exists("out/d/big"));

        scratch.write("out/d/.depack-notes.tmp", "not ours");
        Index::of(["d/big"]).save(&scratch, "a");
        scratch.ok(&format!("extract game -O out {options}"));
        assert_eq!(scratch.files("out"), ["d/.depack-notes.tmp", "d/big"]);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_no_temporary_file() {
    use rustix::process::{Pid, Signal, kill_process};

    let scratch = Scratch::new();
    let mut child = in_mid_file(&scratch);

    kill_process(Pid::from_child(&child), Signal::INT).unwrap();

    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(scratch.files("out"), [""; 0]);
}

#[test]
#[cfg_attr(not(unix), ignore = "only Unix goes by the process id in the name")]
fn the_temporary_file_of_a_running_process_is_left_alone() {
    let scratch = Index::of(["a"]).install();
    let busy = format!(".depack-{}-0.tmp", std::process::id());
    scratch.write(&format!("out/{busy}"), "");

    scratch.ok("extract game -O out");

    assert_eq!(scratch.files("out"), [&busy, "a"]);
}

#[test]
#[cfg_attr(not(unix), ignore = "needs /dev/stdout")]
fn a_pipe_or_device_named_as_the_output_is_written_to_and_not_replaced() {
    let scratch = Index::of(["a"]).install();

    let ran = scratch.ok("-W game -e a -o /dev/stdout");

    assert_eq!(ran.stdout, "a");
}

fn forty_files_of_300_kb() -> Scratch {
    let mut index = Index::empty();
    for number in 0..40_u8 {
        index = index.with(number.to_string(), vec![number; 300_000]);
    }
    index.install()
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /dev/full")]
fn a_full_standard_output_stops_the_run_with_one_message() {
    let scratch = forty_files_of_300_kb();

    for line in ["extract game --tar -", "cat game 1 2 3", "ls game"] {
        let full = File::options().write(true).open("/dev/full").unwrap();

        let ran = Ran::of(scratch.command(line).stdout(full), 2);

        ran.says_once("error: ").says("the disk is full");
    }
}

#[test]
#[ignore = "needs Linux with private mounts, which `unshare -rm true` tries"]
fn a_full_disk_stops_the_run_with_one_message_and_no_partial_file() {
    let scratch = forty_files_of_300_kb();
    // The small disk goes with the namespace, so partial files are listed inside it.
    let script = r#"
        mkdir out && mount -t tmpfs -o size=1m none out || exit 99
        "$0" extract game -O out -j 4
        status=$?
        find out -type f ! -size 300000c
        exit $status
    "#;
    let mut command = scratch.program("unshare");
    command.args(["-rm", "sh", "-c", script, DEPACK]);

    let ran = Ran::of(&mut command, 2);

    ran.prints(&[]);
    ran.says_once("error: ").says("the disk is full");
}
