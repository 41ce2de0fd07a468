//! Opens an output folder and its subfolders, and starts each new file in them.

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Component, Path};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::folder::Folder;
use super::inputs::{InputGuard, Inputs, ListFiles};
use super::staged::{IfExists, StagedFile};
use super::temporary;
use crate::error::{Error, Result, error};
use crate::util::name;
use crate::util::parallel::lock;
use crate::util::text::Escaped;

/// An output folder that all threads of a job share.
/// Each writes through its own [`cursor`](Self::cursor).
pub struct Destination<'a> {
    pub(super) root: OpenFolder,
    /// The subfolders that have been opened, and so are free of stale temporary files.
    visited: Mutex<HashMap<Box<[u8]>, FolderAge>>,
    pub(super) inputs: InputGuard<'a>,
    /// Cleared once the file system has refused to rename a folder.
    pub(super) can_stage_folders: AtomicBool,
    read_only: bool,
}

/// Whether a folder existed before this job.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FolderAge {
    /// This job created the folder, so it need not check for existing files in it.
    New,
    Old,
}

/// An open folder of the destination.
#[derive(Clone)]
pub(super) struct OpenFolder {
    pub folder: Arc<Folder>,
    pub age: FolderAge,
}

impl OpenFolder {
    fn new(folder: Folder, age: FolderAge) -> Self {
        let folder = Arc::new(folder);
        Self { folder, age }
    }
}

/// What to do about a folder that is not there.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum IfMissing {
    Create,
    Fail,
}

impl<'a> Destination<'a> {
    /// Opens the folder at `path`, and creates it if needed. Links in `path` itself are followed.
    pub fn create(path: &Path, inputs: &Inputs) -> Result<Self> {
        let unusable = |cause: io::Error| {
            let error = Error::from(cause).context("cannot use it as the output folder");
            error.with_path(path)
        };
        // `missing/..` does not exist yet either, but it will lead to an existing folder.
        let has_parent_step = path.components().any(|part| part == Component::ParentDir);
        let age = if has_parent_step || path.exists() {
            FolderAge::Old
        } else {
            FolderAge::New
        };
        fs::create_dir_all(path).map_err(unusable)?;
        let root = Folder::open(path).map_err(unusable)?;

        temporary::remove_stale_files(&root);
        let inputs = match age {
            FolderAge::New => InputGuard::default(),
            FolderAge::Old => InputGuard::new(inputs),
        };
        Ok(Self {
            root: OpenFolder::new(root, age),
            visited: Mutex::default(),
            inputs,
            can_stage_folders: AtomicBool::new(true),
            read_only: false,
        })
    }

    /// Opens an existing folder for a dry run, which creates and removes nothing.
    pub fn open_read_only(path: &Path, inputs: &Inputs) -> Option<Self> {
        let root = Folder::open(path).ok()?;
        Some(Self {
            root: OpenFolder::new(root, FolderAge::Old),
            visited: Mutex::default(),
            inputs: InputGuard::new(inputs),
            can_stage_folders: AtomicBool::new(false),
            read_only: true,
        })
    }

    /// Refuses to replace these files too, besides the [`Inputs`].
    ///
    /// They are listed only when a file is about to be replaced.
    pub fn with_more_inputs(self, files: ListFiles<'a>) -> Self {
        Self {
            inputs: self.inputs.with_more(files),
            ..self
        }
    }

    /// Starts a file directly in this folder.
    pub(super) fn stage(&self, name: &OsStr) -> Result<StagedFile> {
        self.stage_in(self.root.clone(), name, IfExists::Replace)
    }

    /// Starts a file in `parent`. Fails if it would replace an input.
    pub(super) fn stage_in(
        &self,
        parent: OpenFolder,
        name: &OsStr,
        if_exists: IfExists,
    ) -> Result<StagedFile> {
        let replaced = match parent.age {
            FolderAge::New => None,
            FolderAge::Old if if_exists == IfExists::Skip => None,
            FolderAge::Old => match parent.folder.lookup(name) {
                Ok(existing) => Some(existing),
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
                Err(cause) => return Err(Error::from(cause).context("cannot create it")),
            },
        };
        if let Some(existing) = &replaced {
            self.inputs.check_may_write(&existing.id)?;
        }
        StagedFile::new(parent.folder, name.to_owned(), replaced)
    }

    /// Opens the subfolder at `path`, whose last name is in `parent`.
    pub(super) fn open_subfolder(
        &self,
        parent: &Folder,
        path: &[u8],
        if_missing: IfMissing,
    ) -> Result<OpenFolder> {
        let name = name::split(path).name;
        let name = name::to_os(name);
        let may_create = if_missing == IfMissing::Create && !self.read_only;
        let explain = |cause| open_error(cause, parent, &name, path);

        match parent.open_subfolder(&name) {
            Ok(folder) => {
                let age = self.visit(&folder, path);
                Ok(OpenFolder::new(folder, age))
            }
            Err(cause) if cause.kind() == io::ErrorKind::NotFound && may_create => {
                let folder = parent.create_and_open(&name).map_err(explain)?;
                // A new folder has no stale files, so no thread needs to search it.
                lock(&self.visited).insert(path.into(), FolderAge::New);
                Ok(OpenFolder::new(folder, FolderAge::New))
            }
            Err(cause) => Err(explain(cause)),
        }
    }

    /// Returns the age of a folder that exists, and removes its stale files on the first visit.
    fn visit(&self, folder: &Folder, path: &[u8]) -> FolderAge {
        if self.read_only {
            return FolderAge::Old;
        }
        let mut visited = lock(&self.visited);
        if let Some(&age) = visited.get(path) {
            return age;
        }
        visited.insert(path.into(), FolderAge::Old);
        drop(visited);

        temporary::remove_stale_files(folder);
        FolderAge::Old
    }
}

impl Folder {
    pub(super) fn create_and_open(&self, name: &OsStr) -> io::Result<Self> {
        // Another thread may create it first, so that error counts only if opening fails too.
        let created = self.create_subfolder(name);
        let opened = self.open_subfolder(name);
        if opened.is_err() {
            created?;
        }
        opened
    }
}

/// Builds the error for the folder at `path`, which is `name` in `parent` and could not be opened.
fn open_error(cause: io::Error, parent: &Folder, name: &OsStr, path: &[u8]) -> Error {
    let path = Escaped(path);
    if parent.is_link(name) {
        return error!(UnsafeName, "{path} is a link, which is not followed");
    }
    match cause.kind() {
        io::ErrorKind::NotADirectory | io::ErrorKind::AlreadyExists => error!(
            Collision,
            "it needs the folder {path}, but a file has that name"
        ),
        _ => Error::from(cause).context(format_args!("cannot open the folder {path}")),
    }
}
