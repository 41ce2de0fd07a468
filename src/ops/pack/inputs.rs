//! Lists and reads the files that go into an archive.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use walkdir::{DirEntry, WalkDir};
use zeroize::Zeroizing;

use crate::error::{Result, WithPath, error, require};
use crate::format::vpk::Passphrase;
use crate::ops::Report;
use crate::source::plain::is_temporary;
use crate::util::{alloc, name};
use crate::{output, source};

/// One file to pack.
pub struct Input {
    /// The file on disk, or what messages call content that is in memory.
    pub origin: PathBuf,
    /// Its path in the archive.
    pub path: Vec<u8>,
    pub size: u64,
    content: InputContent,
}

enum InputContent {
    OnDisk { modified: Option<SystemTime> },
    InMemory(Vec<u8>),
}

/// Lists the files under `folder`, sorted by their paths in the archive.
///
/// `outputs` are left out, because an archive must not contain its earlier version. A link, a pipe
/// or a device is an error.
pub fn list_inputs(folder: &Path, outputs: &[&Path]) -> Result<Vec<Input>> {
    let own_files = outputs_within(folder, outputs)?;

    let mut inputs = Vec::new();
    let tree = WalkDir::new(folder).min_depth(1).sort_by_file_name();
    for found in tree.into_iter().filter_entry(|found| !is_temporary(found)) {
        let found = found.map_err(source::walk_error)?;
        let is_output = own_files.iter().any(|output| output == found.path());
        if found.file_type().is_dir() || is_output {
            continue;
        }
        check_is_regular(&found).with_path(found.path())?;
        inputs.push(Input::from_dir_entry(found, folder)?);
    }
    inputs.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(inputs)
}

/// Returns the report of a job that packed all of these inputs.
pub fn report(inputs: &[Input]) -> Report {
    let mut report = Report::default();
    for input in inputs {
        report.add_file(input.size);
    }
    report
}

/// Fails for a link, a pipe or a device.
///
/// Following a link could publish private files, and skipping it would leave the archive
/// incomplete.
fn check_is_regular(found: &DirEntry) -> Result<()> {
    if found.file_type().is_symlink() {
        let refusal = error!(InvalidInput, "cannot be packed: it is a link");
        return Err(refusal.with_hint("replace the link with a copy of its target, or remove it"));
    }
    require!(
        found.file_type().is_file(),
        InvalidInput,
        "cannot be packed: it is not a regular file"
    );
    Ok(())
}

/// Returns the outputs that are inside `folder`, spelled as a walk of it would spell them.
///
/// If an output is a link, both the link and its target count.
fn outputs_within(folder: &Path, outputs: &[&Path]) -> Result<Vec<PathBuf>> {
    let real_folder = folder.canonicalize().with_path(folder)?;
    if !real_folder.is_dir() {
        return Err(error!(InvalidInput, "not a folder").with_path(folder));
    }

    let mut within = Vec::new();
    for output in outputs {
        let target = output.canonicalize().ok();
        for real_path in target.into_iter().chain(resolve_parent(output)) {
            if let Ok(relative) = real_path.strip_prefix(&real_folder) {
                let walked = folder.join(relative);
                check_is_not_input(output, &walked)?;
                within.push(walked);
            }
        }
    }
    Ok(within)
}

/// Resolves the links in the folder of `path`, but not in its last name, which need not exist.
fn resolve_parent(path: &Path) -> Option<PathBuf> {
    let real_folder = output::parent_of(path).canonicalize().ok()?;
    Some(real_folder.join(path.file_name()?))
}

/// Fails if `output` is a link to a file in the packed folder that has another extension.
///
/// Such a file is an input, and not an earlier version of the archive.
fn check_is_not_input(output: &Path, walked: &Path) -> Result<()> {
    let extension = output.extension().unwrap_or_default().to_string_lossy();
    if walked.is_file() && !source::has_extension(walked, &extension) {
        let input = walked.display();
        return Err(error!(Collision, "it would replace the input {input}").with_path(output));
    }
    Ok(())
}

/// Fails if one of the inputs is a file that holds `passphrase`.
///
/// Comparing content finds the file under any name, even if the passphrase came from a prompt.
pub fn check_no_passphrase_file(inputs: &[Input], passphrase: &Passphrase) -> Result<()> {
    for input in inputs {
        if !passphrase.fits_file_size(input.size) {
            continue;
        }
        let content = Zeroizing::new(input.read(0..input.size)?);
        if passphrase.matches_file_content(&content) {
            let refusal = error!(InvalidInput, "not packed: this file holds the passphrase");
            let hint = "keep the passphrase file outside the folder that is packed";
            return Err(refusal.with_hint(hint).with_path(&input.origin));
        }
    }
    Ok(())
}

/// Fails unless a file packed as `path` would be extracted under the same path.
pub fn check_name(path: &[u8]) -> Result<()> {
    require!(
        name::to_storable(path) == path,
        UnsafeName,
        "its name is not valid Unicode"
    );
    require!(
        !path.contains(&b'\\'),
        UnsafeName,
        "readers would take the backslash in its name for a folder"
    );
    let depth = name::ancestors(path).count() + 1;
    name::check_limits(path.len(), depth)?;
    name::check_safe(path)
}

impl Input {
    /// Returns an input that reads `file`, and has `path` in the archive.
    pub fn from_file(file: PathBuf, path: Vec<u8>) -> Result<Self> {
        check_name(&path).with_path(&file)?;

        // On Windows, what a folder's listing says of a file may be out of date.
        let metadata = file.metadata().with_path(&file)?;
        let modified = metadata.modified().ok();
        Ok(Self {
            origin: file,
            path,
            size: metadata.len(),
            content: InputContent::OnDisk { modified },
        })
    }

    /// Returns an input that holds `bytes`, and has `path` in the archive.
    pub fn from_bytes(bytes: Vec<u8>, path: &str) -> Result<Self> {
        let origin = PathBuf::from(path);
        check_name(path.as_bytes()).with_path(&origin)?;
        Ok(Self {
            origin,
            path: path.into(),
            size: bytes.len() as u64,
            content: InputContent::InMemory(bytes),
        })
    }

    fn from_dir_entry(found: DirEntry, folder: &Path) -> Result<Self> {
        let relative = found.path().strip_prefix(folder).unwrap_or(found.path());
        let path = name::from_relative(relative);
        Self::from_file(found.into_path(), path)
    }

    /// Reads part of the input. Fails if the file has changed since it was listed.
    ///
    /// The file is closed again, so a thread has only one input open at a time.
    pub fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        match &self.content {
            InputContent::OnDisk { modified } => {
                self.read_file(range, *modified).with_path(&self.origin)
            }
            InputContent::InMemory(bytes) => {
                let part = &bytes[range.start as usize..range.end as usize];
                let mut copy = alloc::try_with_capacity(part.len()).with_path(&self.origin)?;
                copy.extend_from_slice(part);
                Ok(copy)
            }
        }
    }

    fn read_file(&self, range: Range<u64>, first_modified: Option<SystemTime>) -> Result<Vec<u8>> {
        let mut file = File::open(&self.origin)?;
        let wanted = range.end - range.start;
        let mut content = alloc::try_with_capacity(wanted as usize)?;

        file.seek(SeekFrom::Start(range.start))?;
        file.by_ref().take(wanted).read_to_end(&mut content)?;

        let has_shrunk = (content.len() as u64) < wanted;
        let has_grown = range.end == self.size && file.read(&mut [0])? > 0;
        require!(
            !has_shrunk && !has_grown,
            Io,
            "its size changed while it was being packed"
        );

        // Parts from before and after a rewrite would make a file that never existed.
        if wanted < self.size {
            let modified = file.metadata()?.modified().ok();
            require!(
                modified == first_modified,
                Io,
                "it changed while it was being packed"
            );
        }
        Ok(content)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// Reads part of a file that had ten bytes when it was listed, and has `later` now.
    fn read_after_change(later: &str, range: Range<u64>) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a");
        let file = File::create(&path).unwrap();
        file.set_len(10).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
        drop(file);

        let inputs = list_inputs(folder.path(), &[]).unwrap();
        fs::write(&path, later).unwrap();
        inputs[0].read(range)
    }

    #[test]
    fn a_file_that_shrinks_or_grows_is_an_error() {
        for later in ["short", "much too long"] {
            let error = read_after_change(later, 0..10).unwrap_err();
            assert!(error.message().starts_with("its size changed"), "{error}");
        }
    }

    #[test]
    fn a_rewritten_file_is_read_whole_or_not_at_all() {
        let whole = read_after_change("0123456789", 0..10);
        let part = read_after_change("0123456789", 5..10);

        assert_eq!(whole.unwrap(), b"0123456789");
        assert!(part.unwrap_err().message().starts_with("it changed"));
    }
}
