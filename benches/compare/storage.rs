//! Chooses where to write. A disk would add its own noise to every figure.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::options::Options;

const SHARED_MEMORY: &str = "/dev/shm";
/// Room at scale 1 for every input, and for the largest output while it is checked.
const BYTES_NEEDED: f64 = 7e9;

/// A new folder, which is removed when the value is dropped.
pub fn scratch_folder(options: &Options) -> Result<TempDir> {
    let parent = match &options.scratch {
        Some(folder) => folder.clone(),
        None => default_parent(options.scale),
    };
    let scratch = tempfile::Builder::new()
        .prefix("depack-bench-")
        .tempdir_in(&parent)
        .with_context(|| format!("cannot write in {}", parent.display()))?;
    announce("output", scratch.path());

    if let Some(inputs) = &options.inputs {
        fs::create_dir_all(inputs)
            .with_context(|| format!("cannot create {}", inputs.display()))?;
        announce("inputs", inputs);
    }
    Ok(scratch)
}

fn default_parent(scale: f64) -> PathBuf {
    let free = free_memory_at(Path::new(SHARED_MEMORY)).unwrap_or(0);
    if free as f64 >= BYTES_NEEDED * scale {
        return SHARED_MEMORY.into();
    }
    env::temp_dir()
}

fn announce(what: &str, folder: &Path) {
    eprintln!("{what}: {}", folder.display());
    if free_memory_at(folder).is_none() {
        eprintln!("warning: that is not known to be in memory, so the times may include a disk's");
    }
}

/// The free bytes of the folder's file system, if that is backed by memory.
#[cfg(target_os = "linux")]
fn free_memory_at(folder: &Path) -> Option<u64> {
    const TMPFS_MAGIC: rustix::fs::FsWord = 0x0102_1994;

    if rustix::fs::statfs(folder).ok()?.f_type != TMPFS_MAGIC {
        return None;
    }
    let space = rustix::fs::statvfs(folder).ok()?;
    Some(space.f_bavail * space.f_frsize)
}

#[cfg(not(target_os = "linux"))]
fn free_memory_at(_folder: &Path) -> Option<u64> {
    None
}
