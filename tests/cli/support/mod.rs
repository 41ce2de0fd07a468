//! A scratch folder in which to run the binary.

pub mod index;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use proptest::test_runner::{Config, RngSeed};
use sha2::{Digest, Sha256};

pub const DEPACK: &str = env!("CARGO_BIN_EXE_depack");
/// Of the encrypted fixtures. The trailing space is part of it.
pub const PASSPHRASE: &str = "якорь anchor ";

pub type Tree = BTreeMap<String, Vec<u8>>;

pub fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("fixtures")
        .join(path)
}

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(42),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Bytes that do not compress.
pub fn noise(size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    blake3::Hasher::new().finalize_xof().fill(&mut bytes);
    bytes
}

pub fn tree_of(folder: &Path) -> Tree {
    let files = walkdir::WalkDir::new(folder)
        .into_iter()
        .flatten()
        .filter(|found| found.file_type().is_file());
    let name = |path: &Path| {
        path.strip_prefix(folder)
            .unwrap()
            .to_string_lossy()
            .replace('\\', "/")
    };
    files
        .map(|file| (name(file.path()), fs::read(file.path()).unwrap()))
        .collect()
}

/// A tree in the form of `expected.tsv`.
pub fn digest(tree: &Tree) -> String {
    let row = |(path, content): (&String, &Vec<u8>)| {
        format!(
            "{path}\t{}\t{}\n",
            content.len(),
            hex::encode(Sha256::digest(content))
        )
    };
    tree.iter().map(row).collect()
}

pub fn expected_digest() -> String {
    fs::read_to_string(fixture("archives/expected.tsv")).unwrap()
}

/// Text as editors and shells save it.
pub fn as_people_save_it(text: &str) -> Vec<Vec<u8>> {
    let crlf = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    let little = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let big = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    vec![
        little(&marked),
        big,
        text.into(),
        crlf.into(),
        marked.into(),
    ]
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of one fixture, under the last part of its name.
    pub fn with(name: &str) -> Self {
        let scratch = Self::new();
        scratch.copy(name, name.rsplit('/').next().unwrap());
        scratch
    }

    pub fn copy(&self, name: &str, to: &str) {
        for (path, content) in tree_of(&fixture(name)) {
            self.write(format!("{to}/{path}").trim_end_matches('/'), content);
        }
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), content).unwrap();
    }

    pub fn read(&self, path: &str) -> Vec<u8> {
        fs::read(self.path(path)).unwrap()
    }

    pub fn edit(&self, path: &str, change: impl FnOnce(&mut Vec<u8>)) {
        let mut content = self.read(path);
        change(&mut content);
        self.write(path, content);
    }

    pub fn remove(&self, path: &str) {
        fs::remove_file(self.path(path)).unwrap();
    }

    pub fn tree(&self, folder: &str) -> Tree {
        tree_of(&self.path(folder))
    }

    pub fn files(&self, folder: &str) -> Vec<String> {
        self.tree(folder).into_keys().collect()
    }

    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env_remove("DEPACK_PASSPHRASE")
            .env_remove("CLICOLOR_FORCE")
            .stdin(Stdio::null());
        command
    }

    /// `line` is split as a POSIX shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(DEPACK);
        command.args(shlex::split(line).unwrap());
        command
    }

    /// Runs depack, and checks its exit status.
    #[track_caller]
    pub fn run(&self, line: &str, status: i32) -> Ran {
        Ran::of(&mut self.command(line), status)
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Ran {
        self.run(line, 0)
    }

    #[track_caller]
    pub fn with_passphrase(&self, passphrase: &str, line: &str, status: i32) -> Ran {
        Ran::of(
            self.command(line).env("DEPACK_PASSPHRASE", passphrase),
            status,
        )
    }
}

pub struct Ran {
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn of(command: &mut Command, expected: i32) -> Self {
        let Output {
            status,
            stdout,
            stderr,
        } = command.output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();
        assert_eq!(status.code(), Some(expected), "{command:?}\n{stderr}");
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self {
            stdout: String::from_utf8_lossy(&stdout).into_owned(),
            bytes: stdout,
            stderr,
        }
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "expected {text:?} in:\n{}",
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn says_once(self, text: &str) -> Self {
        assert_eq!(
            self.stderr.matches(text).count(),
            1,
            "expected {text:?} once in:\n{}",
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn prints(self, lines: &[&str]) -> Self {
        assert_eq!(
            self.stdout,
            lines
                .iter()
                .map(|line| format!("{line}\n"))
                .collect::<String>()
        );
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.bytes).unwrap()
    }

    pub fn json_lines(&self) -> Vec<serde_json::Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}
