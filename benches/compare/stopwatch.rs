//! Measures one run of a program.
//!
//! On Linux a child's peak memory starts at that of its parent, and the benchmark holds whole
//! manifests. So it starts a fresh, small copy of itself, which runs the program and reports.

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use wait4::Wait4;

use crate::job::PASSPHRASE;

/// The first argument of the small copy. The report's path and the command line follow.
pub const FLAG: &str = "--stopwatch";

#[derive(Default, Deserialize, Serialize)]
pub struct Sample {
    pub seconds: f64,
    pub cpu_seconds: Option<f64>,
    pub main_thread_seconds: Option<f64>,
    pub peak_bytes: Option<u64>,
    pub exit_status: Option<i32>,
}

/// Runs a command line, which must end with the given status.
pub fn measure(line: &[OsString], status: i32, stdout: Stdio, scratch: &Path) -> Result<Sample> {
    let report = scratch.join("report.json");
    let messages = scratch.join("stderr.txt");
    let stopwatch_status = Command::new(env::current_exe()?)
        .arg(FLAG)
        .arg(&report)
        .args(line)
        .env("DEPACK_PASSPHRASE", PASSPHRASE)
        .stdin(Stdio::null())
        .stdout(stdout)
        .stderr(File::create(&messages)?)
        .status()?;
    let messages = fs::read(&messages)?;
    let messages = String::from_utf8_lossy(&messages);
    ensure!(stopwatch_status.success(), "{}", messages.trim());

    let sample: Sample = serde_json::from_slice(&fs::read(report)?)?;
    match sample.exit_status {
        Some(actual) if actual == status => Ok(sample),
        Some(actual) => bail!("{line:?} ended with status {actual}: {}", messages.trim()),
        None => bail!("{line:?} was killed: {}", messages.trim()),
    }
}

/// What the small copy does.
pub fn main() -> Result<()> {
    let mut words = env::args_os().skip(2);
    let report = words.next().context("expected the report's path")?;
    let program = words.next().context("expected a program")?;
    let mut command = Command::new(&program);
    command.args(words);

    let started = Instant::now();
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot run {}", program.display()))?;
    let main_thread_seconds = main_thread_seconds(&child);
    let used = child.wait4()?;
    let seconds = started.elapsed().as_secs_f64();

    let sample = Sample {
        seconds,
        cpu_seconds: Some((used.rusage.utime + used.rusage.stime).as_secs_f64()),
        main_thread_seconds,
        peak_bytes: Some(used.rusage.maxrss),
        exit_status: used.status.code(),
    };
    Ok(fs::write(report, serde_json::to_vec(&sample)?)?)
}

/// Waits for the child to end but leaves it unreaped, so that /proc still has its main thread.
#[cfg(target_os = "linux")]
fn main_thread_seconds(child: &Child) -> Option<f64> {
    use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};

    let options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
    waitid(WaitId::Pid(Pid::from_child(child)), options).ok()?;

    let statistics = fs::read_to_string(format!("/proc/{}/schedstat", child.id())).ok()?;
    let nanoseconds: f64 = statistics.split(' ').next()?.parse().ok()?;
    // A kernel that keeps no such statistics reports zero.
    (nanoseconds > 0.0).then_some(nanoseconds / 1e9)
}

#[cfg(not(target_os = "linux"))]
fn main_thread_seconds(_child: &Child) -> Option<f64> {
    None
}
