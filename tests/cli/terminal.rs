//! The progress bar and the passphrase prompt, on a pseudo-terminal.

use std::process::Stdio;

use rexpect::session::{PtySession, spawn_command};
use rustix::termios::{LocalModes, tcgetattr};

use crate::support::{DEPACK, PASSPHRASE, Scratch, assert_contains};

const GIVE_UP_AFTER_MS: u64 = 60_000;

struct Terminal {
    session: PtySession,
    shown: String,
}

impl Terminal {
    fn run(scratch: &Scratch, line: &str) -> Self {
        let script = r#"stty echo cols 100 rows 24; "$0" "$@"; echo "status $?""#;
        let mut command = scratch.program("sh");
        command.args(["-c", script, DEPACK]).args(line.split(' '));
        command.env("TERM", "xterm").env_remove("NO_COLOR");
        command.stdin(Stdio::inherit());
        Self {
            session: spawn_command(command, Some(GIVE_UP_AFTER_MS)).unwrap(),
            shown: String::new(),
        }
    }

    fn answer(&mut self, question: &str, answer: &str) {
        self.shown += &self.session.exp_string(question).unwrap();
        // A person would not type before the echo is off.
        while self.echoes() {
            std::thread::yield_now();
        }
        self.session.send_line(answer).unwrap();
    }

    fn echoes(&self) -> bool {
        let device = self.session.process.get_file_handle().unwrap();
        let settings = tcgetattr(&device).unwrap();
        settings.local_modes.contains(LocalModes::ECHO)
    }

    /// Waits for the end, and returns all that was shown.
    fn finish(mut self) -> String {
        self.shown + &self.session.exp_eof().unwrap()
    }
}

#[test]
fn a_terminal_gets_a_bar_with_bytes_rate_and_time_left() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    let shown = Terminal::run(&scratch, "extract demo -O out").finish();

    for part in ["KiB", "B/s", " left", "extracted 7 files", "status 0"] {
        assert_contains(&shown, part);
    }
}

#[test]
fn the_prompt_hides_the_passphrase() {
    let scratch = Scratch::with("archives/v2-zstd-encrypted.vpk");

    let mut terminal = Terminal::run(&scratch, "ls v2-zstd-encrypted.vpk");
    terminal.answer("Passphrase for ", PASSPHRASE);
    let shown = terminal.finish();

    assert_contains(&shown, "noise.bin");
    assert_contains(&shown, "status 0");
    assert!(!shown.contains("anchor"), "{shown}");
}

fn pack_typing(scratch: &Scratch, first: &str, second: &str) -> String {
    scratch.write("in/a", "a");
    let mut terminal = Terminal::run(scratch, "pack in new.vpk --encrypt");
    terminal.answer("Passphrase for ", first);
    terminal.answer("Once more", second);
    terminal.finish()
}

#[test]
fn a_new_passphrase_is_asked_for_twice() {
    let scratch = Scratch::new();

    let shown = pack_typing(&scratch, "one", "one");

    assert_contains(&shown, "status 0");
    scratch.with_passphrase("one", "verify new.vpk", 0);
}

#[test]
fn two_different_answers_pack_nothing() {
    let scratch = Scratch::new();

    let shown = pack_typing(&scratch, "one", "two");

    assert_contains(&shown, "status 2");
    assert!(!scratch.exists("new.vpk"));
}

#[test]
fn a_new_passphrase_that_ends_in_a_space_is_refused_at_once() {
    let scratch = Scratch::new();
    scratch.write("in/a", "a");

    let mut terminal = Terminal::run(&scratch, "pack in new.vpk --encrypt");
    terminal.answer("Passphrase for ", "one ");
    let shown = terminal.finish();

    assert_contains(&shown, "white space");
    assert!(!scratch.exists("new.vpk"));
}
