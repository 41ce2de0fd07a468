//! Writes and inspects the files under a [`Destination`], for one thread.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::atomic::Ordering;

use super::destination::{Destination, FolderAge, IfMissing, OpenFolder};
use super::folder::{FileId, Folder, open_file_limit};
use super::staged::{CommitOutcome, IfExists, StagedFile, StagedFolder};
use crate::error::{Result, error};
use crate::util::name;
use crate::util::parallel::Threads;

/// Divides the limit on open files among the threads that write, however deep their paths are.
pub struct OpenFileBudget {
    pub threads: Threads,
    /// How many folders each thread may keep open. It is at least one.
    pub open_folders: usize,
}

impl OpenFileBudget {
    const MAX_FILES: usize = 512;
    /// How many of a file's parent folders are worth keeping open.
    const MAX_OPEN_FOLDERS: usize = 12;
    /// The input, the output, a folder that is being opened, and one to search it for stale files.
    const OTHER_FILES_PER_THREAD: usize = 4;

    /// Returns the budget for up to `wanted` threads.
    pub fn new(wanted: Threads) -> Self {
        // The other half is left to the rest of the program.
        let limit = open_file_limit().unwrap_or(usize::MAX) / 2;
        Self::with_limit(limit.min(Self::MAX_FILES), wanted)
    }

    fn with_limit(limit: usize, wanted: Threads) -> Self {
        let max_threads = limit / (Self::OTHER_FILES_PER_THREAD + 1);
        let count = NonZeroUsize::new(wanted.count().min(max_threads)).unwrap_or(NonZeroUsize::MIN);
        let spare = (limit / count).saturating_sub(Self::OTHER_FILES_PER_THREAD);
        Self {
            threads: Threads::new(Some(count)),
            open_folders: spare.clamp(1, Self::MAX_OPEN_FOLDERS),
        }
    }
}

impl Destination<'_> {
    /// Returns a cursor for one thread, which keeps up to `max_open` folders open.
    pub fn cursor(&self, max_open: usize) -> FolderCursor<'_> {
        FolderCursor {
            destination: self,
            max_open,
            path: Vec::new(),
            open: Vec::new(),
            pending: None,
        }
    }
}

/// One thread's position in a [`Destination`]. It keeps the last used folders open.
///
/// Its methods take `/`-separated paths that an [`OutputPlan`](super::OutputPlan) has accepted.
pub struct FolderCursor<'a> {
    destination: &'a Destination<'a>,
    max_open: usize,
    /// The folder last used. The next file is likely to be in it, or near it.
    path: Vec<u8>,
    /// Open folders along `path`, the deepest last.
    open: Vec<Ancestor>,
    pending: Option<PendingFolder>,
}

/// A new folder whose files will appear together.
struct PendingFolder {
    path: Vec<u8>,
    /// Created with the first file, so content that fails earlier leaves no folder behind.
    staged: Option<StagedFolder>,
}

/// A file that does not have its final path yet.
enum NewFile {
    Staged(StagedFile),
    InPendingFolder(File),
}

/// A file that is created at its first byte, so content that fails earlier leaves no empty folder.
struct LazyFile<'a, 'd> {
    cursor: &'a mut FolderCursor<'d>,
    path: &'a [u8],
    if_exists: IfExists,
    file: Option<NewFile>,
    size: u64,
}

impl Write for LazyFile<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = match &mut self.file {
            Some(file) => file,
            absent => {
                let created = self.cursor.create(self.if_exists, self.path);
                // `Error::from` unwraps this again, so the caller learns the real reason.
                absent.insert(created.map_err(io::Error::other)?)
            }
        };
        let count = match file {
            NewFile::Staged(staged) => staged.file.write(bytes)?,
            NewFile::InPendingFolder(file) => file.write(bytes)?,
        };
        self.size += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An open folder on the cursor's path.
struct Ancestor {
    /// The length of the prefix of the cursor's path that names this folder.
    path_length: usize,
    open_folder: OpenFolder,
}

impl FolderCursor<'_> {
    /// Writes the file at `path` completely or not at all, and creates its folders.
    ///
    /// Returns its size, or `None` if `if_exists` kept another file instead.
    pub fn write_file(
        &mut self,
        path: &[u8],
        if_exists: IfExists,
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Option<u64>> {
        let mut lazy = LazyFile {
            cursor: self,
            path,
            if_exists,
            file: None,
            size: 0,
        };
        content(&mut lazy)?;
        let LazyFile { file, size, .. } = lazy;

        let file = match file {
            Some(file) => file,
            // Empty content has no first byte.
            None => self.create(if_exists, path)?,
        };
        let outcome = match file {
            NewFile::Staged(staged) => staged.commit_with(if_exists)?,
            NewFile::InPendingFolder(_) => CommitOutcome::Written,
        };
        Ok((outcome == CommitOutcome::Written).then_some(size))
    }

    /// Starts a new folder whose files stay hidden until [`commit_folder`](Self::commit_folder).
    ///
    /// Returns false if `folder` exists, or if the file system cannot rename folders. Until the
    /// commit, every file must be in that folder or in one of its direct subfolders.
    pub fn begin_folder(&mut self, folder: &[u8]) -> bool {
        let may_stage = self.destination.can_stage_folders.load(Ordering::Relaxed);
        if !may_stage || self.file_id(folder).is_some() {
            return false;
        }
        self.pending = Some(PendingFolder {
            path: name::to_storable(folder).into_owned(),
            staged: None,
        });
        true
    }

    /// Renames the pending folder to its final name. If that fails, its files are removed.
    pub fn commit_folder(&mut self) -> io::Result<()> {
        let Some(PendingFolder {
            path,
            staged: Some(staged),
        }) = self.pending.take()
        else {
            return Ok(());
        };
        let outcome = staged.commit(&name::to_os(name::split(&path).name));
        if let Err(cause) = &outcome
            && cause.kind() != io::ErrorKind::AlreadyExists
        {
            self.destination
                .can_stage_folders
                .store(false, Ordering::Relaxed);
        }
        outcome
    }

    /// Removes the pending folder with its files.
    pub fn discard_folder(&mut self) {
        self.pending = None;
    }

    fn create_in_pending_folder(
        &mut self,
        pending: &mut PendingFolder,
        path: &[u8],
    ) -> Result<File> {
        let Some([b'/', inner @ ..]) = path.strip_prefix(pending.path.as_slice()) else {
            return Err(error!(
                InvalidInput,
                "it is not in the folder that is being written"
            ));
        };
        let staged = match &mut pending.staged {
            Some(staged) => staged,
            absent => {
                let parent_path = name::split(&pending.path).folder;
                let parent = self.enter(parent_path, IfMissing::Create)?;
                absent.insert(StagedFolder::new(parent.folder)?)
            }
        };
        Ok(staged.create_file(inner)?)
    }

    fn create(&mut self, if_exists: IfExists, path: &[u8]) -> Result<NewFile> {
        let path = name::to_storable(path);
        if let Some(mut pending) = self.pending.take() {
            let created = self.create_in_pending_folder(&mut pending, &path);
            self.pending = Some(pending);
            return created.map(NewFile::InPendingFolder);
        }

        let parts = name::split(&path);
        let open_folder = self.enter(parts.folder, IfMissing::Create)?;
        let file_name = name::to_os(parts.name);
        let staged = self
            .destination
            .stage_in(open_folder, &file_name, if_exists)?;
        Ok(NewFile::Staged(staged))
    }

    /// Returns whether the folder of `path` is missing or was created by this job.
    ///
    /// Such a folder holds no earlier file. If it is open already, this makes no system call.
    pub(super) fn is_in_new_folder(&mut self, path: &[u8]) -> bool {
        let path = name::to_storable(path);
        match self.enter(name::split(&path).folder, IfMissing::Fail) {
            Ok(open_folder) => open_folder.age == FolderAge::New,
            Err(_) => true,
        }
    }

    /// Opens the file at `path`, if there is one.
    pub(super) fn find(&mut self, path: &[u8]) -> Result<Lookup> {
        let found = self.query(path, |folder, name| Ok(folder.find(name)));
        Ok(found.unwrap_or(Ok(Lookup::Missing))?)
    }

    /// Fails if the file at this path is one that the run reads.
    pub(super) fn check_is_not_input(&mut self, path: &[u8]) -> Result<()> {
        match self.file_id(path) {
            Some(file_id) => self.destination.inputs.check_may_write(&file_id),
            None => Ok(()),
        }
    }

    /// Returns whether anything but a folder is at `path`. A link counts, wherever it leads.
    pub fn file_exists(&mut self, path: &[u8]) -> bool {
        let is_not_folder = |folder: &Folder, name: &OsStr| {
            folder.lookup(name)?;
            folder.refuse_short_name(name)?;
            Ok(!folder.is_folder(name))
        };
        self.query(path, is_not_folder) == Some(true)
    }

    /// Returns the id of what is at `path`, if anything is.
    pub fn file_id(&mut self, path: &[u8]) -> Option<FileId> {
        Some(self.query(path, Folder::lookup)?.id)
    }

    /// Calls `ask` with the folder and the name of `path`. Returns `None` if the folder is missing.
    fn query<T>(
        &mut self,
        path: &[u8],
        ask: impl Fn(&Folder, &OsStr) -> io::Result<T>,
    ) -> Option<T> {
        let path = name::to_storable(path);
        let parts = name::split(&path);
        let open_folder = self.enter(parts.folder, IfMissing::Fail).ok()?;
        ask(&open_folder.folder, &name::to_os(parts.name)).ok()
    }

    /// Opens the folder at `path`, starting from the deepest open one above it.
    pub(super) fn enter(&mut self, path: &[u8], if_missing: IfMissing) -> Result<OpenFolder> {
        while let Some(deepest) = self.open.last()
            && !is_within(path, &self.path[..deepest.path_length])
        {
            self.open.pop();
        }
        path.clone_into(&mut self.path);

        loop {
            let (reached, open_folder) = match self.open.last() {
                Some(deepest) => (deepest.path_length, &deepest.open_folder),
                None => (0, &self.destination.root),
            };
            if reached == path.len() {
                return Ok(open_folder.clone());
            }

            let child_path = extend_by_one_name(path, reached);
            let child =
                self.destination
                    .open_subfolder(&open_folder.folder, child_path, if_missing)?;
            // At the limit, the deepest open folder is closed to make room for its child.
            self.open.truncate(self.max_open - 1);
            self.open.push(Ancestor {
                path_length: child_path.len(),
                open_folder: child,
            });
        }
    }
}

/// What is at a path in the destination.
pub enum Lookup {
    /// No file is there. If a folder is there or the path is unusable, writing reports that.
    Missing,
    File(ExistingFile),
    /// A link, a pipe or a device.
    Special,
    /// Something that cannot be opened for reading.
    Unreadable(io::Error),
}

/// A regular file that is in the destination already, opened for reading.
pub struct ExistingFile {
    pub file: File,
    pub size: u64,
}

impl Folder {
    /// Opens what has this name, without following a link. A free name costs one system call.
    fn find(&self, name: &OsStr) -> io::Result<Lookup> {
        let file = match self.open_file(name) {
            Ok(file) => file,
            Err(cause) => return Ok(self.classify_open_error(name, cause)),
        };
        self.refuse_short_name(name)?;

        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Ok(Lookup::Missing);
        }
        if !metadata.is_file() {
            return Ok(Lookup::Special);
        }
        let size = metadata.len();
        Ok(Lookup::File(ExistingFile { file, size }))
    }

    fn classify_open_error(&self, name: &OsStr, cause: io::Error) -> Lookup {
        let is_absent = cause.kind() == io::ErrorKind::NotFound || self.lookup(name).is_err();
        if is_absent || self.is_folder(name) {
            return Lookup::Missing;
        }
        if self.is_link(name) {
            return Lookup::Special;
        }
        Lookup::Unreadable(cause)
    }
}

/// Returns whether `path` is `folder` or is under it.
fn is_within(path: &[u8], folder: &[u8]) -> bool {
    matches!(path.strip_prefix(folder), Some([] | [b'/', ..]))
}

/// Returns the prefix of `path` that has one more name than its first `length` bytes.
fn extend_by_one_name(path: &[u8], length: usize) -> &[u8] {
    let name_start = if length == 0 { 0 } else { length + 1 };
    match memchr::memchr(b'/', &path[name_start..]) {
        Some(name_length) => &path[..name_start + name_length],
        None => path,
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;
    use crate::output::Inputs;

    #[test]
    fn the_threads_together_never_exceed_the_limit_on_open_files() {
        for limit in 5..=OpenFileBudget::MAX_FILES {
            for wanted in [1, 2, 7, 64, 256] {
                let wanted = Threads::new(NonZeroUsize::new(wanted));
                let budget = OpenFileBudget::with_limit(limit, wanted);

                let each = budget.open_folders + OpenFileBudget::OTHER_FILES_PER_THREAD;
                assert!(budget.threads.count() * each <= limit);
            }
        }
    }

    /// Returns a cursor that has begun the folder `new`, and has written `new/sub/a`.
    fn with_pending_file<'a>(destination: &'a Destination<'a>) -> FolderCursor<'a> {
        let mut cursor = destination.cursor(1);
        assert!(cursor.begin_folder(b"new"));
        let written = cursor.write_file(b"new/sub/a", IfExists::Replace, |_| Ok(()));
        assert_eq!(written.unwrap(), Some(0));
        cursor
    }

    fn names_in(folder: &Path) -> Vec<std::ffi::OsString> {
        Folder::open(folder).unwrap().names().unwrap().collect()
    }

    #[test]
    fn a_pending_folder_is_not_stale_and_gets_its_name_only_when_committed() {
        let scratch = tempfile::tempdir().unwrap();
        let destination = Destination::create(scratch.path(), &Inputs::default()).unwrap();
        let mut cursor = with_pending_file(&destination);

        let [temporary] = &names_in(scratch.path())[..] else {
            panic!("there is not just one name");
        };
        let owner = name::temporary_file_pid(temporary.as_encoded_bytes()).unwrap();
        assert!(!destination.root.folder.is_abandoned(temporary, owner));
        cursor.commit_folder().unwrap();

        assert_eq!(names_in(scratch.path()), ["new"]);
        assert!(scratch.path().join("new/sub/a").is_file());
    }

    #[test]
    fn a_pending_folder_replaces_none_that_appeared_meanwhile() {
        let scratch = tempfile::tempdir().unwrap();
        let destination = Destination::create(scratch.path(), &Inputs::default()).unwrap();
        let mut cursor = with_pending_file(&destination);

        fs::create_dir(scratch.path().join("new")).unwrap();

        assert!(cursor.commit_folder().is_err());
        assert_eq!(names_in(scratch.path()), ["new"]);
        assert!(names_in(&scratch.path().join("new")).is_empty());
        assert!(!cursor.begin_folder(b"new"));
    }
}
