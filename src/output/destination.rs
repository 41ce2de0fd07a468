//! A folder that many files are written under, and the way down to each of them.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::existing::Found;
use super::folder::{Folder, Identity};
use super::inputs::{InputGuard, Inputs, ListFiles};
use super::staged::{CommitOutcome, IfTaken, Staged};
use super::staged_folder::StagedFolder;
use super::temporary;
use crate::error::{Error, Result, error};
use crate::util::name;
use crate::util::parallel::lock;
use crate::util::text::Escaped;

/// A folder that files are written under.
pub struct Destination<'a> {
    root: Entered,
    /// The folders that are known to hold no leftovers of a killed run.
    visited: Mutex<HashMap<Box<[u8]>, Age>>,
    inputs: InputGuard<'a>,
    /// Cleared once the disk has refused to rename a folder.
    stages_folders: AtomicBool,
    read_only: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Age {
    /// This run created the folder, so nothing in it needs a look before it is written.
    New,
    Old,
}

#[derive(Clone)]
struct Entered {
    folder: Arc<Folder>,
    age: Age,
}

impl Entered {
    fn new(folder: Folder, age: Age) -> Self {
        let folder = Arc::new(folder);
        Self { folder, age }
    }
}

/// What to do about a folder that is not there.
#[derive(Clone, Copy, PartialEq)]
enum IfAbsent {
    Create,
    Fail,
}

impl<'a> Destination<'a> {
    /// Creates the folder if need be. Links in this path are the user's own, and are followed.
    pub fn create(path: &Path, inputs: &Inputs) -> Result<Self> {
        let unusable = |cause: io::Error| {
            let error = Error::from(cause).context("cannot use it as the output folder");
            error.at(path)
        };
        // `absent/..` is not there yet either, but leads to a folder that is.
        let climbs = path.components().any(|part| part == Component::ParentDir);
        let age = if climbs || path.exists() {
            Age::Old
        } else {
            Age::New
        };
        fs::create_dir_all(path).map_err(unusable)?;
        let root = Folder::open(path).map_err(unusable)?;

        temporary::remove_leftovers(&root);
        let inputs = match age {
            Age::New => InputGuard::default(),
            Age::Old => InputGuard::new(inputs),
        };
        Ok(Self {
            root: Entered::new(root, age),
            visited: Mutex::default(),
            inputs,
            stages_folders: AtomicBool::new(true),
            read_only: false,
        })
    }

    /// An existing folder, only to be looked at.
    pub fn inspect(path: &Path, inputs: &Inputs) -> Option<Self> {
        let root = Folder::open(path).ok()?;
        Some(Self {
            root: Entered::new(root, Age::Old),
            visited: Mutex::default(),
            inputs: InputGuard::new(inputs),
            stages_folders: AtomicBool::new(false),
            read_only: true,
        })
    }

    /// Refuses to replace these files too, besides the [`Inputs`].
    ///
    /// They are listed only when a file is about to be replaced.
    pub fn sparing(self, files: ListFiles<'a>) -> Self {
        Self {
            inputs: self.inputs.with_more(files),
            ..self
        }
    }

    /// Begins a file in the folder itself.
    pub(super) fn stage(&self, name: &OsStr) -> Result<Staged> {
        self.stage_in(self.root.clone(), name, IfTaken::Replace)
    }

    /// Every file begins here.
    fn stage_in(&self, place: Entered, name: &OsStr, if_taken: IfTaken) -> Result<Staged> {
        let replaced = match place.age {
            Age::New => None,
            Age::Old if if_taken == IfTaken::Leave => None,
            Age::Old => match place.folder.occupant(name) {
                Ok(occupant) => Some(occupant),
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
                Err(cause) => return Err(Error::from(cause).context("cannot create it")),
            },
        };
        if let Some(occupant) = &replaced {
            self.inputs.check_may_write(&occupant.identity)?;
        }
        Staged::new(place.folder, name.to_owned(), replaced)
    }

    /// A writer for one thread, which keeps up to `max_open` folders open.
    pub fn writer(&self, max_open: usize) -> Writer<'_> {
        Writer {
            destination: self,
            max_open,
            path: Vec::new(),
            open: Vec::new(),
            held_back: None,
        }
    }

    /// Opens the last name of `path` in `parent`.
    fn open_child(&self, parent: &Folder, path: &[u8], if_absent: IfAbsent) -> Result<Entered> {
        let name = name::split(path).name;
        let name = name::to_os(name);
        let may_create = if_absent == IfAbsent::Create && !self.read_only;
        let explain = |cause| explain_unopened(cause, parent, &name, path);

        match parent.child(&name) {
            Ok(folder) => {
                let age = self.visit(&folder, path);
                Ok(Entered::new(folder, age))
            }
            Err(cause) if cause.kind() == io::ErrorKind::NotFound && may_create => {
                let folder = parent.create_and_open(&name).map_err(explain)?;
                // A new folder has no leftovers, so no thread needs to search it.
                lock(&self.visited).insert(path.into(), Age::New);
                Ok(Entered::new(folder, Age::New))
            }
            Err(cause) => Err(explain(cause)),
        }
    }

    /// The first visit to a folder that was there already removes its leftovers.
    fn visit(&self, folder: &Folder, path: &[u8]) -> Age {
        if self.read_only {
            return Age::Old;
        }
        let mut visited = lock(&self.visited);
        if let Some(&age) = visited.get(path) {
            return age;
        }
        visited.insert(path.into(), Age::Old);
        drop(visited);

        temporary::remove_leftovers(folder);
        Age::Old
    }
}

impl Folder {
    pub(super) fn create_and_open(&self, name: &OsStr) -> io::Result<Self> {
        // Another thread may get there first, so only the opening decides.
        let created = self.create_child(name);
        let opened = self.child(name);
        if opened.is_err() {
            created?;
        }
        opened
    }
}

/// Why the folder at `path`, which is `name` in `parent`, could not be opened.
fn explain_unopened(cause: io::Error, parent: &Folder, name: &OsStr, path: &[u8]) -> Error {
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

/// Takes `/`-separated paths that a [`Plan`](super::Plan) has passed.
pub struct Writer<'a> {
    destination: &'a Destination<'a>,
    max_open: usize,
    /// The folder last used. The next file is likely to be in it, or near it.
    path: Vec<u8>,
    /// Open folders along `path`, the deepest last.
    open: Vec<OpenFolder>,
    held_back: Option<HeldBack>,
}

/// A new folder whose files are to appear together.
struct HeldBack {
    path: Vec<u8>,
    /// Begun with the first file, so content that fails before that leaves no folder behind.
    staged: Option<StagedFolder>,
}

/// A file that does not have its final path yet.
pub enum NewFile {
    Alone(Staged),
    InHeldBackFolder(File),
}

impl NewFile {
    pub fn file(&mut self) -> &mut File {
        match self {
            Self::Alone(staged) => &mut staged.file,
            Self::InHeldBackFolder(file) => file,
        }
    }

    pub fn commit(self) -> Result<()> {
        match self {
            Self::Alone(staged) => staged.commit(),
            Self::InHeldBackFolder(_) => Ok(()),
        }
    }

    /// Leaves a file or a link that has the name by now.
    pub fn commit_if_free(self) -> Result<CommitOutcome> {
        match self {
            Self::Alone(staged) => staged.commit_or(IfTaken::Leave),
            Self::InHeldBackFolder(_) => Ok(CommitOutcome::Written),
        }
    }
}

struct OpenFolder {
    /// How much of the writer's path leads here.
    path_length: usize,
    place: Entered,
}

impl Writer<'_> {
    /// If nothing has the name `folder`, keeps what is created from now on out of sight until
    /// [`release`](Self::release). All of that must be in the folder or its direct subfolders.
    pub fn hold_back(&mut self, folder: &[u8]) -> bool {
        let may_stage = self.destination.stages_folders.load(Ordering::Relaxed);
        if !may_stage || self.identity(folder).is_some() {
            return false;
        }
        self.held_back = Some(HeldBack {
            path: name::storable(folder).into_owned(),
            staged: None,
        });
        true
    }

    /// Gives the folder that was held back its name. If that fails, its files are gone.
    pub fn release(&mut self) -> io::Result<()> {
        let Some(HeldBack {
            path,
            staged: Some(staged),
        }) = self.held_back.take()
        else {
            return Ok(());
        };
        let outcome = staged.commit(&name::to_os(name::split(&path).name));
        if let Err(cause) = &outcome
            && cause.kind() != io::ErrorKind::AlreadyExists
        {
            self.destination
                .stages_folders
                .store(false, Ordering::Relaxed);
        }
        outcome
    }

    /// Removes the folder that was held back, with its files.
    pub fn discard(&mut self) {
        self.held_back = None;
    }

    fn create_held_back(&mut self, held_back: &mut HeldBack, path: &[u8]) -> Result<File> {
        let Some([b'/', inner @ ..]) = path.strip_prefix(held_back.path.as_slice()) else {
            return Err(error!(
                InvalidInput,
                "it is not in the folder that is being written"
            ));
        };
        let staged = match &mut held_back.staged {
            Some(staged) => staged,
            absent => {
                let parent_path = name::split(&held_back.path).folder;
                let parent = self.enter(parent_path, IfAbsent::Create)?;
                absent.insert(StagedFolder::new(parent.folder)?)
            }
        };
        Ok(staged.create_file(inner)?)
    }

    /// Begins a file. With [`IfTaken::Leave`], finish it with [`NewFile::commit_if_free`].
    pub fn create(&mut self, if_taken: IfTaken, path: &[u8]) -> Result<NewFile> {
        let path = name::storable(path);
        if let Some(mut held_back) = self.held_back.take() {
            let created = self.create_held_back(&mut held_back, &path);
            self.held_back = Some(held_back);
            return created.map(NewFile::InHeldBackFolder);
        }

        let name::Split {
            folder: folder_path,
            name: file_name,
        } = name::split(&path);
        let place = self.enter(folder_path, IfAbsent::Create)?;
        let file_name = name::to_os(file_name);
        let staged = self.destination.stage_in(place, &file_name, if_taken)?;
        Ok(NewFile::Alone(staged))
    }

    /// Returns whether the folder of `path` is absent or was created by this run, so that it
    /// holds no earlier file. For a folder that is open, this makes no system call.
    pub fn is_in_new_folder(&mut self, path: &[u8]) -> bool {
        let path = name::storable(path);
        match self.enter(name::split(&path).folder, IfAbsent::Fail) {
            Ok(place) => place.age == Age::New,
            Err(_) => true,
        }
    }

    /// Opens what has this path.
    pub fn find(&mut self, path: &[u8]) -> Result<Found> {
        let found = self.look_at(path, |folder, name| Ok(folder.find(name)));
        Ok(found.unwrap_or(Ok(Found::Nothing))?)
    }

    /// Fails if the file at this path is one that the run reads.
    pub fn check_is_no_input(&mut self, path: &[u8]) -> Result<()> {
        match self.identity(path) {
            Some(identity) => self.destination.inputs.check_may_write(&identity),
            None => Ok(()),
        }
    }

    /// Whether anything but a folder has this path. A link counts, wherever it leads.
    pub fn is_taken(&mut self, path: &[u8]) -> bool {
        let is_no_folder = |folder: &Folder, name: &OsStr| {
            folder.occupant(name)?;
            folder.refuse_short_name(name)?;
            Ok(!folder.is_folder(name))
        };
        self.look_at(path, is_no_folder) == Some(true)
    }

    /// Equal for two paths that the file system takes for the same file.
    pub fn identity(&mut self, path: &[u8]) -> Option<Identity> {
        Some(self.look_at(path, Folder::occupant)?.identity)
    }

    /// Asks a file's folder about it, and creates nothing.
    fn look_at<T>(
        &mut self,
        path: &[u8],
        ask: impl Fn(&Folder, &OsStr) -> io::Result<T>,
    ) -> Option<T> {
        let path = name::storable(path);
        let name::Split {
            folder: folder_path,
            name: file_name,
        } = name::split(&path);
        let place = self.enter(folder_path, IfAbsent::Fail).ok()?;
        ask(&place.folder, &name::to_os(file_name)).ok()
    }

    /// Opens the folder at `path`, starting from the deepest open one above it.
    fn enter(&mut self, path: &[u8], if_absent: IfAbsent) -> Result<Entered> {
        while let Some(deepest) = self.open.last()
            && !is_within(path, &self.path[..deepest.path_length])
        {
            self.open.pop();
        }
        path.clone_into(&mut self.path);

        loop {
            let (reached, place) = match self.open.last() {
                Some(deepest) => (deepest.path_length, &deepest.place),
                None => (0, &self.destination.root),
            };
            if reached == path.len() {
                return Ok(place.clone());
            }

            let child_path = one_name_further(path, reached);
            let child = self
                .destination
                .open_child(&place.folder, child_path, if_absent)?;
            // Past the limit, the deepest folder gives its place to its child.
            self.open.truncate(self.max_open - 1);
            self.open.push(OpenFolder {
                path_length: child_path.len(),
                place: child,
            });
        }
    }
}

/// Whether `path` is `folder` or lies under it.
fn is_within(path: &[u8], folder: &[u8]) -> bool {
    matches!(path.strip_prefix(folder), Some([] | [b'/', ..]))
}

/// The first `length` bytes of `path`, which end at a name, and the name after them.
fn one_name_further(path: &[u8], length: usize) -> &[u8] {
    let name_start = if length == 0 { 0 } else { length + 1 };
    match memchr::memchr(b'/', &path[name_start..]) {
        Some(name_length) => &path[..name_start + name_length],
        None => path,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names_in(folder: &Path) -> Vec<std::ffi::OsString> {
        Folder::open(folder).unwrap().names().unwrap().collect()
    }

    #[test]
    fn a_held_back_folder_is_no_leftover_and_has_its_name_only_once_released() {
        let scratch = tempfile::tempdir().unwrap();
        let destination = Destination::create(scratch.path(), &Inputs::default()).unwrap();
        let mut writer = destination.writer(1);

        assert!(writer.hold_back(b"new"));
        writer
            .create(IfTaken::Replace, b"new/sub/a")
            .unwrap()
            .commit()
            .unwrap();
        let [temporary] = &names_in(scratch.path())[..] else {
            panic!("there is not just one name");
        };
        let owner = name::temporary_owner(temporary.as_encoded_bytes()).unwrap();
        assert!(!destination.root.folder.is_abandoned(temporary, owner));
        writer.release().unwrap();

        assert_eq!(names_in(scratch.path()), ["new"]);
        assert!(scratch.path().join("new/sub/a").is_file());
    }

    #[test]
    fn a_held_back_folder_replaces_none_that_appeared_meanwhile() {
        let scratch = tempfile::tempdir().unwrap();
        let destination = Destination::create(scratch.path(), &Inputs::default()).unwrap();
        let mut writer = destination.writer(1);

        assert!(writer.hold_back(b"new"));
        writer
            .create(IfTaken::Replace, b"new/sub/a")
            .unwrap()
            .commit()
            .unwrap();
        fs::create_dir(scratch.path().join("new")).unwrap();

        assert!(writer.release().is_err());
        assert_eq!(names_in(scratch.path()), ["new"]);
        assert!(names_in(&scratch.path().join("new")).is_empty());
        assert!(!writer.hold_back(b"new"));
    }
}
