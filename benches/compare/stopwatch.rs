//! Measures one run of a program.
//!
//! On Linux a child's peak memory starts at that of its parent, and the benchmark holds whole
//! manifests. So it starts a fresh, small copy of itself, which runs the program and reports.

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use wait4::Wait4;

use crate::job::PASSPHRASE;
use crate::visitor::Plan;

/// The first argument of the small copy. The scratch folder and the command line follow.
pub const FLAG: &str = "--stopwatch";
/// In the scratch folder: what the small copy is to ask of a server, and what it measured.
const PLAN: &str = "plan.json";
const REPORT: &str = "report.json";

#[derive(Default, Deserialize, Serialize)]
pub struct Sample {
    pub seconds: f64,
    pub cpu_seconds: Option<f64>,
    pub main_thread_seconds: Option<f64>,
    pub peak_bytes: Option<u64>,
    pub exit_status: Option<i32>,
}

/// Runs a command line, which must end with the given status. With a plan, it is a server.
pub fn measure(
    line: &[OsString],
    plan: Option<&Plan>,
    status: i32,
    stdout: Stdio,
    scratch: &Path,
) -> Result<Sample> {
    fs::write(scratch.join(PLAN), serde_json::to_vec(&plan)?)?;
    let messages = scratch.join("stderr.txt");
    let stopwatch_status = Command::new(env::current_exe()?)
        .arg(FLAG)
        .arg(scratch)
        .args(line)
        .env("DEPACK_PASSPHRASE", PASSPHRASE)
        .stdin(Stdio::null())
        .stdout(stdout)
        .stderr(File::create(&messages)?)
        .status()?;
    let messages = fs::read(&messages)?;
    let messages = String::from_utf8_lossy(&messages);
    ensure!(stopwatch_status.success(), "{}", messages.trim());

    let sample: Sample = serde_json::from_slice(&fs::read(scratch.join(REPORT))?)?;
    match sample.exit_status {
        Some(actual) if actual == status => Ok(sample),
        Some(actual) => bail!("{line:?} ended with status {actual}: {}", messages.trim()),
        None => bail!("{line:?} was killed: {}", messages.trim()),
    }
}

/// What the small copy does.
pub fn main() -> Result<()> {
    let mut words = env::args_os().skip(2);
    let scratch = PathBuf::from(words.next().context("expected the scratch folder")?);
    let program = words.next().context("expected a program")?;
    let mut command = Command::new(&program);
    command.args(words);

    let plan: Option<Plan> = serde_json::from_slice(&fs::read(scratch.join(PLAN))?)?;
    let sample = match plan {
        Some(plan) => plan.follow(&mut command)?,
        None => run_to_end(&mut command)?,
    };
    let report = serde_json::to_vec(&sample)?;
    Ok(fs::write(scratch.join(REPORT), report)?)
}

fn run_to_end(command: &mut Command) -> Result<Sample> {
    let started = Instant::now();
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    let main_thread_seconds = main_thread_seconds(&child);
    let used = child.wait4()?;
    let seconds = started.elapsed().as_secs_f64();

    Ok(Sample {
        seconds,
        cpu_seconds: Some((used.rusage.utime + used.rusage.stime).as_secs_f64()),
        main_thread_seconds,
        peak_bytes: Some(used.rusage.maxrss),
        exit_status: used.status.code(),
    })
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
