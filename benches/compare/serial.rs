//! Finds the longest stretch of a run in which the program could use no more than one core.
//!
//! A thread that waits for a core counts as runnable, and one that waits for a lock does not. So
//! two cores are enough to see where sixteen would be idle.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::job::PASSPHRASE;

/// Only Linux shows the state of each thread in /proc.
pub const IS_MEASURABLE: bool = cfg!(target_os = "linux");
const PAUSE_BETWEEN_LOOKS: Duration = Duration::from_micros(500);

/// Runs a command line, which must end with the given status. Watching slows it, so it is not timed.
pub fn longest_stretch(line: &[OsString], status: i32) -> Result<Duration> {
    let mut child = Command::new(&line[0])
        .args(&line[1..])
        .env("DEPACK_PASSPHRASE", PASSPHRASE)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let threads = PathBuf::from(format!("/proc/{}/task", child.id()));

    let mut longest = Duration::ZERO;
    let mut stretch_start = Instant::now();
    let ended = loop {
        if let Some(ended) = child.try_wait()? {
            break ended;
        }
        if several_are_runnable(&threads)? {
            stretch_start = Instant::now();
        } else {
            longest = longest.max(stretch_start.elapsed());
        }
        thread::sleep(PAUSE_BETWEEN_LOOKS);
    };

    ensure!(ended.code() == Some(status), "{line:?} ended with {ended}");
    Ok(longest)
}

fn several_are_runnable(threads: &Path) -> Result<bool> {
    let all = fs::read_dir(threads)?.flatten();
    let mut runnable = all.filter(|thread| is_runnable(&thread.path()));
    Ok(runnable.nth(1).is_some())
}

fn is_runnable(thread: &Path) -> bool {
    // The thread may have ended since it was listed.
    let Ok(statistics) = fs::read_to_string(thread.join("stat")) else {
        return false;
    };
    // The state follows the thread's name, which is in brackets and may hold more of them.
    statistics
        .rsplit_once(") ")
        .is_some_and(|(_, fields)| fields.starts_with('R'))
}
