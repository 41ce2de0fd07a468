//! Opens a single output that the user named: a file, a device, a pipe or standard output.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::folder::FileId;
use super::inputs::{InputGuard, Inputs};
use super::staged::StagedFile;
use crate::error::{Result, WithPath};

/// How many links in a row Linux follows.
const MAX_LINKS: usize = 40;

/// A single output. Call [`finish`](Self::finish) when all of it is written.
pub enum Output {
    /// A regular file, which appears only when it is finished.
    Staged(StagedFile),
    /// A device, a pipe or standard output: it is written to, never replaced.
    Direct(Box<dyn Write>),
}

impl Output {
    /// Opens `path` for writing. Fails if it is one of `inputs`.
    pub fn open(path: &Path, inputs: &Inputs) -> Result<Self> {
        if names_open_descriptor(path) || is_device_or_pipe(path) {
            let stream = File::options().append(true).open(path).with_path(path)?;
            check_is_not_input(FileId::from_handle(&stream), inputs).with_path(path)?;
            return Ok(Self::Direct(Box::new(stream)));
        }
        Ok(Self::Staged(StagedFile::create(path, inputs)?))
    }

    /// Wraps a stream to standard output.
    /// Fails if the shell has redirected that to one of `inputs`.
    pub fn stdout(stream: impl Write + 'static, inputs: &Inputs) -> Result<Self> {
        check_is_not_input(FileId::from_handle(&io::stdout()), inputs)?;
        Ok(Self::Direct(Box::new(stream)))
    }

    /// Returns whether nothing has been written to a staged file.
    pub fn is_empty_file(&self) -> Result<bool> {
        match self {
            Self::Staged(staged) => Ok(staged.file.metadata()?.len() == 0),
            Self::Direct(_) => Ok(false),
        }
    }

    /// Returns whether a staged file equals the file at `path`. Both are read into memory.
    pub fn equals_file(&self, path: &Path) -> Result<bool> {
        let Self::Staged(staged) = self else {
            return Ok(false);
        };
        let mut file = &staged.file;
        if file.metadata()?.len() != path.metadata()?.len() {
            return Ok(false);
        }
        let mut written = Vec::new();
        file.rewind()?;
        file.read_to_end(&mut written)?;
        Ok(written == std::fs::read(path)?)
    }

    /// Returns whether finishing would replace an earlier file.
    pub fn replaces_a_file(&self) -> bool {
        match self {
            Self::Staged(staged) => staged.replaces_a_file(),
            Self::Direct(_) => false,
        }
    }

    /// Renames a staged file to its final name, or flushes a stream.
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

fn check_is_not_input(stream: Option<FileId>, inputs: &Inputs) -> Result<()> {
    match stream {
        Some(file) => InputGuard::new(inputs).check_may_write(&file),
        None => Ok(()),
    }
}

/// Returns whether `path` leads to an open descriptor, as `/dev/stdout` does.
///
/// Such a path must be written to and not replaced, even if the descriptor is a regular file.
fn names_open_descriptor(path: &Path) -> bool {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(folder) = parent_of(&path).canonicalize() else {
            return false;
        };
        if lists_descriptors(&folder) {
            return true;
        }
        let Ok(target) = path.read_link() else {
            return false;
        };
        path = folder.join(target);
    }
    false
}

fn lists_descriptors(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
}

fn is_device_or_pipe(path: &Path) -> bool {
    if cfg!(windows) && path.as_os_str().eq_ignore_ascii_case("nul") {
        return true;
    }
    path.exists() && !path.is_file() && !path.is_dir()
}

/// Returns the folder that holds `path`, which is `.` for a bare name.
pub fn parent_of(path: &Path) -> PathBuf {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent.to_owned(),
        _ => PathBuf::from("."),
    }
}
