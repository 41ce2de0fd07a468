//! Pipes, signals, full disks and terminals.

use std::io::Read;
use std::process::{Child, Stdio};

use crate::support::Scratch;
use crate::support::index::Index;

#[test]
fn a_closed_pipe_ends_the_run_quietly_with_the_status_so_far() {
    let names = (0..1500).map(|number| format!("{}{number}", "n".repeat(200)));
    let scratch = Index::of(names)
        .with("big", "a line\n".repeat(200_000))
        .install();
    scratch.write("empty", "");
    let listings = [
        "ls game",
        "ls game --csv",
        "ls game --json",
        "ls game --tree",
        "-W game -d",
    ];
    let contents = [
        "cat game big",
        "-W game -e big -o -",
        "grep game line",
        "extract game --tar -",
    ];
    for (line, status) in listings
        .into_iter()
        .chain(contents)
        .map(|line| (line, 0))
        .chain([("diff empty game", 1)])
    {
        let mut child = scratch
            .command(line)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child
            .stdout
            .take()
            .unwrap()
            .read_exact(&mut [0; 10])
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (
                output.status.code(),
                String::from_utf8_lossy(&output.stderr)
            ),
            (Some(status), "".into()),
            "{line}"
        );
    }
}

#[test]
fn stdout_has_only_data_and_quiet_has_no_summary() {
    let scratch = Scratch::with("demo");
    let ran = scratch.ok("extract demo -O out").prints(&[]);
    assert!(
        ran.stderr.starts_with("extracted 7 files") && ran.stderr.lines().count() == 1,
        "{}",
        ran.stderr
    );
    assert_eq!(scratch.ok("-q extract demo -O out").stderr, "");
}

/// Starts an extraction, and returns once it is in the middle of a file that takes long.
fn in_mid_file(scratch: &Scratch) -> Child {
    // One flushed block of zeros, repeated, stands for 4 GiB.
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::best());
    std::io::Write::write_all(&mut encoder, &vec![0; 1 << 20]).unwrap();
    let endless = encoder.flush_finish().unwrap().repeat(4096);
    Index::of(["d/big"])
        .edit(|index| (index.files[0].packed, index.files[0].size) = (endless, 1 << 32))
        .save(scratch, "a");
    let mut child = scratch
        .command("extract game -O out")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while std::fs::read_dir(scratch.path("out/d")).map_or(0, Iterator::count) == 0 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    child
}

#[test]
fn after_a_kill_no_partial_file_has_a_final_name_and_the_next_run_cleans_up() {
    for options in ["", "--update"] {
        let scratch = Scratch::new();
        let mut child = in_mid_file(&scratch);
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(!scratch.path("out/d/big").exists());
        scratch.write("out/d/.depack-notes.tmp", "not ours");
        Index::of(["d/big"]).save(&scratch, "a");
        scratch.ok(&format!("extract game -O out {options}"));
        assert_eq!(scratch.files("out"), ["d/.depack-notes.tmp", "d/big"]);
    }
}

#[cfg(unix)]
mod unix {
    use rustix::process::{Pid, Signal, kill_process};

    use super::*;
    use crate::support::{PASSPHRASE, Ran};

    #[test]
    fn ctrl_c_leaves_no_temporary_file() {
        let scratch = Scratch::new();
        let mut child = in_mid_file(&scratch);
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(scratch.files("out"), [""; 0]);
    }

    #[test]
    fn the_temporary_file_of_a_running_process_is_left_alone() {
        let (scratch, busy) = (
            Index::of(["a"]).install(),
            format!(".depack-{}-0.tmp", std::process::id()),
        );
        scratch.write(&format!("out/{busy}"), "");
        scratch.ok("extract game -O out");
        assert_eq!(scratch.files("out"), [&busy, "a"]);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_full_disk_stops_the_run_with_one_message() {
        let scratch = (0..40)
            .fold(Index::empty(), |index, n| {
                index.with(n.to_string(), vec![n; 300_000])
            })
            .install();
        for line in ["extract game --tar -", "cat game 1 2 3", "ls game"] {
            let full = std::fs::File::options()
                .write(true)
                .open("/dev/full")
                .unwrap();
            Ran::of(scratch.command(line).stdout(full), 2)
                .says_once("error: ")
                .says("the disk is full");
        }
        // A small disk of the test's own, in a private mount namespace.
        let on_small_disk = |script: &str| {
            let mut command = scratch.program("unshare");
            let script = format!("mkdir -p out && mount -t tmpfs -o size=1m none out && {script}");
            command.args(["-rm", "sh", "-c", &script, crate::support::DEPACK]);
            command
        };
        if !on_small_disk("true")
            .output()
            .is_ok_and(|output| output.status.success())
        {
            return eprintln!("skipped in part: no private mounts here");
        }
        let script = r#""$0" extract game -O out -j 4; status=$?; find out -type f ! -size 300000c; exit $status"#;
        Ran::of(&mut on_small_disk(script), 2)
            .prints(&[])
            .says_once("error: ")
            .says("the disk is full");
    }

    #[test]
    fn a_pipe_or_device_named_as_the_output_is_written_to_and_not_replaced() {
        let scratch = Index::of(["a"]).install();
        assert_eq!(scratch.ok("-W game -e a -o /dev/stdout").stdout, "a");
    }

    /// Runs depack on a terminal, answers its questions, and returns all that it showed.
    fn on_terminal(scratch: &Scratch, line: &str, answers: &[(&str, &str)]) -> String {
        let mut command = scratch.program("sh");
        let script = r#"stty echo cols 100 rows 24; "$0" "$@"; echo "status $?""#;
        command
            .args(["-c", script, crate::support::DEPACK])
            .args(line.split(' '));
        command
            .env("TERM", "xterm")
            .env_remove("NO_COLOR")
            .stdin(Stdio::inherit());
        let mut terminal = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
        let mut shown = String::new();
        for (question, answer) in answers {
            shown += &terminal.exp_string(question).unwrap();
            // A person would not type before the echo is off.
            let line = terminal.process.get_file_handle().unwrap();
            while rustix::termios::tcgetattr(&line)
                .unwrap()
                .local_modes
                .contains(rustix::termios::LocalModes::ECHO)
            {
                std::thread::yield_now();
            }
            terminal.send_line(answer).unwrap();
        }
        shown + &terminal.exp_eof().unwrap()
    }

    #[test]
    fn a_terminal_gets_a_bar_with_bytes_rate_and_time_left() {
        let shown = on_terminal(&Scratch::with("demo"), "extract demo -O out", &[]);
        assert!(
            ["KiB", "B/s", " left", "extracted 7 files", "status 0"]
                .iter()
                .all(|part| shown.contains(part)),
            "{shown}"
        );
    }

    #[test]
    fn the_prompt_hides_the_passphrase_and_asks_twice_for_a_new_one() {
        let scratch = Scratch::with("archives/v2-zstd-encrypted.vpk");
        let shown = on_terminal(
            &scratch,
            "ls v2-zstd-encrypted.vpk",
            &[("Passphrase for ", PASSPHRASE)],
        );
        assert!(
            shown.contains("noise.bin") && shown.contains("status 0") && !shown.contains("anchor"),
            "{shown}"
        );

        scratch.write("in/a", "a");
        let pack = |second| {
            on_terminal(
                &scratch,
                "pack in new.vpk --encrypt",
                &[("Passphrase for ", "one"), ("Once more", second)],
            )
        };
        assert!(pack("two").contains("status 2") && !scratch.path("new.vpk").exists());
        assert!(pack("one").contains("status 0"));
        scratch.with_passphrase("one", "verify new.vpk", 0);
    }
}
