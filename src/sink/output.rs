//! One output that the user named.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::destination::Destination;
use super::staged::Staged;
use crate::error::{At, Result, error, require};

pub enum Output {
    Staged(Staged),
    /// A device, a pipe or standard output: it is written to, never replaced.
    Direct(Box<dyn Write>),
}

impl Output {
    pub fn at(path: &Path) -> Result<Self> {
        if names_open_descriptor(path) || is_device_or_pipe(path) {
            let stream = File::options().append(true).open(path).at(path)?;
            return Ok(Self::Direct(Box::new(stream)));
        }
        Ok(Self::Staged(Staged::at(path)?))
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Staged(staged) => staged.commit(),
            Self::Direct(mut stream) => Ok(stream.flush()?),
        }
    }

    fn stream(&mut self) -> &mut dyn Write {
        match self {
            Self::Staged(staged) => &mut staged.file,
            Self::Direct(stream) => stream,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush()
    }
}

/// `/dev/stdout` and its like may lead to a regular file, which the shell has open.
fn names_open_descriptor(path: &Path) -> bool {
    let is_system_path = path.starts_with("/dev") || path.starts_with("/proc");
    is_system_path && path.is_symlink()
}

fn is_device_or_pipe(path: &Path) -> bool {
    if cfg!(windows) && path.as_os_str().eq_ignore_ascii_case("nul") {
        return true;
    }
    path.exists() && !path.is_file() && !path.is_dir()
}

impl Staged {
    /// Stages a file that the user named. Its folder is created, and a link to it is followed.
    pub fn at(path: &Path) -> Result<Self> {
        // A file that is not there yet has no canonical path.
        let real_path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        Self::at_real_path(&real_path).at(path)
    }

    fn at_real_path(path: &Path) -> Result<Self> {
        require!(
            !path.exists() || path.is_file(),
            Collision,
            "it exists and is not a regular file"
        );
        let Some(name) = path.file_name() else {
            return Err(error!(InvalidInput, "not a file name"));
        };
        let destination = Destination::create(&parent_of(path))?;
        Self::new(destination.root, name.to_owned())
    }
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn parent_of(path: &Path) -> PathBuf {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent.to_owned(),
        _ => PathBuf::from("."),
    }
}
