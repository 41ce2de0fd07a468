//! Checks on a finished run. It *prints* on standard output, and *says* on standard error.

use std::process::Command;

use serde_json::Value;

pub struct Ran {
    /// Standard output, exactly.
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// Runs a command, and checks its exit status.
    #[track_caller]
    pub fn of(command: &mut Command, status: i32) -> Self {
        let output = command.output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();

        assert_eq!(output.status.code(), Some(status), "{command:?}\n{stderr}");
        assert!(!stderr.contains("panicked"), "{stderr}");

        Self {
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            bytes: output.stdout,
            stderr,
        }
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert_contains(&self.stderr, text);
        self
    }

    #[track_caller]
    pub fn says_once(&self, text: &str) -> &Self {
        self.says_times(text, 1)
    }

    #[track_caller]
    pub fn never_says(&self, text: &str) -> &Self {
        self.says_times(text, 0)
    }

    #[track_caller]
    pub fn says_times(&self, text: &str, times: usize) -> &Self {
        let found = self.stderr.matches(text).count();
        assert_eq!(found, times, "occurrences of {text:?} in:\n{}", self.stderr);
        self
    }

    /// Standard output is these lines and nothing else.
    #[track_caller]
    pub fn prints(&self, lines: &[&str]) -> &Self {
        let expected: String = lines.iter().map(|line| format!("{line}\n")).collect();
        assert_eq!(self.stdout, expected);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).unwrap()
    }

    pub fn json_lines(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap();
        self.stdout.lines().map(parse).collect()
    }
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}
