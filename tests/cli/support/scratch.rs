//! A scratch folder in which to run the binary.

use std::ffi::OsStr;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::data::{Tree, fixture, tree_of};
use super::ran::Ran;

pub const DEPACK: &str = env!("CARGO_BIN_EXE_depack");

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

    /// Copies a fixture, which may be a file or a folder.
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

    /// Replaces the bytes of a file from `offset` on.
    pub fn overwrite(&self, path: &str, offset: usize, bytes: &[u8]) {
        self.edit(path, |content| {
            content[offset..][..bytes.len()].copy_from_slice(bytes);
        });
    }

    pub fn flip_bit(&self, path: &str, offset: usize) {
        self.edit(path, |content| content[offset] ^= 1);
    }

    pub fn json(&self, path: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(path)).unwrap()
    }

    pub fn exists(&self, path: &str) -> bool {
        self.path(path).exists()
    }

    pub fn create_folder(&self, path: &str) {
        fs::create_dir(self.path(path)).unwrap();
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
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

    /// What the files under a folder hold, in path order.
    pub fn contents(&self, folder: &str) -> Vec<Vec<u8>> {
        self.tree(folder).into_values().collect()
    }

    /// A command that runs here, free of the settings of whoever runs the tests.
    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env_remove("DEPACK_GAME")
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
        let mut command = self.command(line);
        command.env("DEPACK_PASSPHRASE", passphrase);
        Ran::of(&mut command, status)
    }
}
