//! The files that go into an archive.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::error::{At, Result, error, require};
use crate::ops::Report;
use crate::{name, sink, source};

pub struct Input {
    pub on_disk: PathBuf,
    /// Its path in the archive.
    pub path: Vec<u8>,
    pub size: u64,
}

/// The regular files under `folder` but for `outputs`, in path order, and a report that counts them.
pub fn gather(folder: &Path, outputs: &[&Path]) -> Result<(Vec<Input>, Report)> {
    let root = folder.canonicalize().at(folder)?;
    if !root.is_dir() {
        return Err(error!(InvalidInput, "not a folder").at(folder));
    }
    let within = |output: &&Path| {
        let real = output.canonicalize().ok();
        let real = real.or_else(|| {
            Some(
                sink::parent_of(output)
                    .canonicalize()
                    .ok()?
                    .join(output.file_name()?),
            )
        })?;
        Some(folder.join(real.strip_prefix(&root).ok()?))
    };
    let outputs: Vec<_> = outputs.iter().filter_map(within).collect();

    let (mut inputs, mut report) = (Vec::new(), Report::default());
    for found in WalkDir::new(folder).min_depth(1).sort_by_file_name() {
        let found = found.map_err(source::walk_error)?;
        let is_ours = name::temporary_owner(found.file_name().as_encoded_bytes()).is_some();
        if found.file_type().is_dir()
            || is_ours
            || outputs.iter().any(|output| output == found.path())
        {
            continue;
        } else if !found.file_type().is_file() {
            let what = if found.file_type().is_symlink() {
                "a link"
            } else {
                "not a regular file"
            };
            report
                .warnings
                .push(error!(InvalidInput, "skipped: it is {what}").at(found.path()));
            continue;
        }
        let path = name::from_relative(found.path().strip_prefix(folder).unwrap_or(found.path()));
        check_name(&path).at(found.path())?;
        let size = found.metadata().map_err(source::walk_error)?.len();
        report.count(size);
        inputs.push(Input {
            on_disk: found.into_path(),
            path,
            size,
        });
    }
    inputs.sort_by(|a, b| a.path.cmp(&b.path));
    Ok((inputs, report))
}

/// What is packed must unpack under the same name.
fn check_name(path: &[u8]) -> Result<()> {
    require!(
        !path.contains(&b'\\'),
        UnsafeName,
        "readers would take the backslash in its name for a folder"
    );
    name::check_limits(path.len(), name::ancestors(path).count() + 1)?;
    name::check(path)
}

impl Input {
    /// Reads part of the file, and fails if its size is no longer the one that was planned with.
    pub fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let read = || {
            let (mut file, mut content, wanted) = (
                File::open(&self.on_disk)?,
                Vec::new(),
                range.end - range.start,
            );
            content
                .try_reserve_exact(wanted as usize)
                .map_err(|_| error!(Limit, "not enough memory for it"))?;
            file.seek(SeekFrom::Start(range.start))?;
            file.by_ref().take(wanted).read_to_end(&mut content)?;
            let unchanged = content.len() as u64 == wanted
                && (range.end < self.size || file.read(&mut [0])? == 0);
            require!(unchanged, Io, "its size changed while it was being packed");
            Ok(content)
        };
        read().at(&self.on_disk)
    }
}
