//! Pipes, signals and full disks.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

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
    let ran = Scratch::with("releases/1.0.0/demo").ok("extract demo -O out");

    ran.prints(&[]).says_once("\n");
    assert!(
        ran.stderr.starts_with("extracted 7 files"),
        "{}",
        ran.stderr
    );
}

#[test]
fn quiet_has_no_summary() {
    let ran = Scratch::with("releases/1.0.0/demo").ok("-q extract demo -O out");

    assert_eq!(ran.stderr, "");
}

/// Starts an extraction, and returns once it is in the middle of a file that takes long.
fn in_mid_file(scratch: &Scratch) -> Child {
    command_in_mid_file(scratch, scratch.command("extract game -O out"))
}

fn command_in_mid_file(scratch: &Scratch, mut command: Command) -> Child {
    // One flushed block of zeros, repeated, stands for 4 GiB.
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(&vec![0; MIB]).unwrap();
    let mut index = Index::of(["d/big"]);
    index.files[0].packed = encoder.flush_finish().unwrap().repeat(4096);
    index.files[0].size = 4096 * MIB as u64;
    index.save(scratch, "a");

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
fn a_signal_to_end_removes_the_temporary_file_and_then_takes_its_course() {
    use rustix::process::{Pid, Signal, kill_process};
    use std::os::unix::process::ExitStatusExt;

    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        // Whoever runs the tests may ignore it, and depack would inherit that. A caught one it does not.
        signal_hook::flag::register_conditional_default(
            signal.as_raw(),
            std::sync::Arc::new(true.into()),
        )
        .unwrap();
        let scratch = Scratch::new();
        let mut child = in_mid_file(&scratch);

        kill_process(Pid::from_child(&child), signal).unwrap();

        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!(scratch.files("out"), [""; 0]);
    }
}

#[cfg(unix)]
#[test]
fn a_signal_to_abort_is_not_swallowed() {
    use rustix::process::{Pid, Signal, kill_process};
    use std::os::unix::process::ExitStatusExt;

    let scratch = Scratch::new();
    let mut command = scratch.program("sh");
    command.args([
        "-c",
        r#"ulimit -c 0; exec "$0" extract game -O out"#,
        DEPACK,
    ]);
    let mut child = command_in_mid_file(&scratch, command);

    kill_process(Pid::from_child(&child), Signal::ABORT).unwrap();

    assert_eq!(child.wait().unwrap().signal(), Some(Signal::ABORT.as_raw()));
}

#[cfg(unix)]
#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    use rustix::process::{Pid, Signal, kill_process};
    use std::os::unix::process::ExitStatusExt;

    let scratch = Scratch::new();
    let mut command = scratch.program("sh");
    command.args([
        "-c",
        r#"trap '' HUP INT; exec "$0" extract game -O out"#,
        DEPACK,
    ]);
    let mut child = command_in_mid_file(&scratch, command);

    for signal in [Signal::HUP, Signal::INT, Signal::TERM] {
        kill_process(Pid::from_child(&child), signal).unwrap();
    }

    assert_eq!(child.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
}

#[test]
#[cfg_attr(not(unix), ignore = "Windows goes by whether the file is open")]
fn a_lock_and_not_a_process_id_tells_whether_a_temporary_file_is_in_use() {
    let scratch = Index::of(["a"]).install();
    let of_unseen_process = format!(".depack-{}-0.tmp", u32::MAX);
    let of_reused_id = format!(".depack-{}-0.tmp", std::process::id());
    scratch.write(&format!("out/{of_unseen_process}"), "begun");
    scratch.write(&format!("out/{of_reused_id}"), "begun");
    let held = File::open(scratch.path("out").join(&of_unseen_process)).unwrap();
    held.lock().unwrap();

    scratch.ok("extract game -O out");

    assert_eq!(scratch.files("out"), [&of_unseen_process, "a"]);
}

#[test]
fn a_second_run_spares_the_file_that_the_first_is_writing() {
    let scratch = Scratch::new();
    let mut first = in_mid_file(&scratch);
    let begun = fs::read_dir(scratch.path("out/d"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    scratch.write("loose/d/small", "small");
    scratch.ok("pack loose other.vpk");

    scratch.ok("extract other.vpk -O out");

    let is_spared = begun.path().exists();
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(is_spared);
}

#[test]
#[cfg_attr(not(unix), ignore = "needs ulimit")]
fn many_threads_and_deep_paths_make_do_with_few_descriptors() {
    let paths = (0..300).map(|number| format!("{}{}/{number}", "deep/".repeat(20), number % 7));
    let scratch = Index::of(paths).install();
    let mut command = scratch.program("sh");
    command.args([
        "-c",
        r#"ulimit -n 16 && exec "$0" extract game -O out -j 64"#,
        DEPACK,
    ]);

    Ran::of(&mut command, 0);

    assert_eq!(scratch.files("out").len(), 300);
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

/// A command that runs depack after `ulimit` with these arguments.
fn limited(scratch: &Scratch, limit: &str, line: &str) -> Command {
    let mut command = scratch.program("sh");
    command.args([
        "-c",
        &format!(r#"ulimit {limit} && exec "$0" {line}"#),
        DEPACK,
    ]);
    command
}

#[test]
#[cfg_attr(not(unix), ignore = "needs ulimit")]
fn a_limit_on_the_size_of_files_costs_only_the_larger_ones() {
    let scratch = Index::of(["small"]).with("large", vec![1; MIB]).install();

    let ran = Ran::of(&mut limited(&scratch, "-f 64", "extract game -O out"), 2);

    ran.says("error: large: ");
    assert_eq!(scratch.files("out"), ["small"]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's limit on memory")]
fn memory_that_runs_out_anywhere_gives_one_line_and_leaves_no_temporary_file() {
    // The job must need far more memory than loading the program does, however it was compiled.
    let names = (0..8000).map(|number| format!("{}{number}", "n".repeat(200)));
    let scratch = Index::of(names).install();
    scratch.create_folder("out");

    let mut last_resorts = 0;
    for kib in (1024..).step_by(256) {
        let limit = format!("-d {kib}");
        // With less than this, the system cannot even load the program.
        let start = limited(&scratch, &limit, "--version").output().unwrap();
        if !start.status.success() {
            continue;
        }
        let mut command = limited(&scratch, &limit, "extract game --tar out/a.tar -j 1");
        let output = command.output().unwrap();
        if output.status.success() {
            break;
        }

        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{kib} KiB: {said}");
        assert_eq!(scratch.files("out"), [""; 0], "{kib} KiB");
        assert!(kib < 64 << 10, "{said}");
        if said.starts_with("error: not enough memory;") {
            assert_eq!(said.lines().count(), 1, "{said}");
            last_resorts += 1;
        }
    }
    assert!(last_resorts > 0);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn an_index_that_is_truncated_while_it_is_mapped_is_reported() {
    let scratch = Index::of(["a"]).install();
    let index = scratch.path("game/a.idx").canonicalize().unwrap();
    let mut command = scratch.program("strace");
    command.args(["-D", "-o", "trace", "-e", "inject=mmap:signal=STOP", "-P"]);
    command.arg(&index).args([DEPACK, "ls", "game", "-j", "1"]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();

    let is_stopped = || {
        fs::read_to_string(scratch.path("trace")).is_ok_and(|trace| trace.contains("stopped by"))
    };
    while !is_stopped() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    File::create(&index).unwrap();
    let process = rustix::process::Pid::from_child(&child);
    rustix::process::kill_process(process, rustix::process::Signal::CONT).unwrap();

    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{said}");
    assert!(said.contains("a.idx: cut short"), "{said}");
}
