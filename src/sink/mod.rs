//! The only code that creates files.
//!
//! A file is written under a temporary name beside its final one, and renamed once it is whole.
//! Folders are entered one name at a time and never through a link.

#[cfg_attr(unix, path = "folder_unix.rs")]
#[cfg_attr(windows, path = "folder_windows.rs")]
mod folder;
mod plan;
mod staged;
pub mod tar;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use folder::Folder;
pub use folder::Identity;
use foldhash::HashSet;
pub use plan::{Plan, Verdict};
pub use staged::{Output, Staged, abandon_all_and_exit};

use crate::error::{At, Error, Result, error};
use crate::name;
use crate::parallel::lock;
use crate::text::Escaped;

/// How many of the folders above a file a writer keeps open.
const MAX_OPEN_FOLDERS: usize = 12;

/// A folder that files are written under.
pub struct Destination {
    root: Arc<Folder>,
    /// The folders that are known to hold no leftovers of a killed run.
    clean: Mutex<HashSet<Box<[u8]>>>,
    read_only: bool,
}

impl Destination {
    /// Creates the folder if need be. Links in this path are the user's own, and are followed.
    pub fn create(path: &Path) -> Result<Self> {
        let root = std::fs::create_dir_all(path).and_then(|()| Folder::open(path));
        let root = root
            .map_err(|cause| Error::from(cause).during("cannot use it as the output folder"))
            .at(path)?;
        staged::remove_leftovers(&root);
        Ok(Self {
            root: Arc::new(root),
            clean: Mutex::default(),
            read_only: false,
        })
    }

    /// An existing folder, only to be looked at.
    pub fn inspect(path: &Path) -> Option<Self> {
        Some(Self {
            root: Arc::new(Folder::open(path).ok()?),
            clean: Mutex::default(),
            read_only: true,
        })
    }

    /// A writer for one thread.
    pub fn writer(&self) -> Writer<'_> {
        Writer {
            destination: self,
            path: Vec::new(),
            open: Vec::new(),
        }
    }
}

/// Takes `/`-separated paths that a [`Plan`] has passed.
pub struct Writer<'a> {
    destination: &'a Destination,
    /// The folder last used.
    path: Vec<u8>,
    /// Open folders along `path`, each with the length of its own path.
    open: Vec<(usize, Arc<Folder>)>,
}

impl Writer<'_> {
    pub fn create(&mut self, path: &[u8]) -> Result<Staged> {
        let path = name::storable(path);
        let (folder, file) = name::split(&path);
        Staged::new(self.enter(folder, true)?, name::to_os(file).into_owned())
    }

    /// The regular file that is at this path now, and its size.
    pub fn existing(&mut self, path: &[u8]) -> Option<(File, u64)> {
        self.look(path, |folder, name| {
            let file = folder.open_file(name)?;
            let metadata = file.metadata()?;
            Ok(metadata.is_file().then_some((file, metadata.len())))
        })?
    }

    /// Equal for two paths that the file system takes for the same file.
    pub fn identity(&mut self, path: &[u8]) -> Option<Identity> {
        self.look(path, Folder::identity)
    }

    fn look<T>(
        &mut self,
        path: &[u8],
        look: impl Fn(&Folder, &std::ffi::OsStr) -> io::Result<T>,
    ) -> Option<T> {
        let path = name::storable(path);
        let (folder, file) = name::split(&path);
        look(&*self.enter(folder, false).ok()?, &name::to_os(file)).ok()
    }

    fn enter(&mut self, path: &[u8], create: bool) -> Result<Arc<Folder>> {
        while let Some(&(length, _)) = self.open.last() {
            if path.starts_with(&self.path[..length])
                && path.get(length).is_none_or(|&next| next == b'/')
            {
                break;
            }
            self.open.pop();
        }
        path.clone_into(&mut self.path);
        loop {
            let (length, folder) = self
                .open
                .last()
                .map_or((0, &self.destination.root), |(at, open)| (*at, open));
            if length == path.len() {
                return Ok(Arc::clone(folder));
            }
            let start = length + usize::from(length > 0);
            let end =
                memchr::memchr(b'/', &path[start..]).map_or(path.len(), |slash| start + slash);
            let child = self.destination.child(folder, &path[..end], create)?;
            self.open.truncate(MAX_OPEN_FOLDERS - 1);
            self.open.push((end, Arc::new(child)));
        }
    }
}

impl Destination {
    /// Opens the last name of `path` in `parent`.
    fn child(&self, parent: &Folder, path: &[u8], create: bool) -> Result<Folder> {
        let name = name::to_os(name::split(path).1);
        let (opened, existed) = match parent.child(&name) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound && create && !self.read_only => {
                // Another thread may get there first, so only the opening decides.
                let created = parent.create_child(&name);
                (
                    parent
                        .child(&name)
                        .map_err(|cause| created.err().unwrap_or(cause)),
                    false,
                )
            }
            opened => (opened, true),
        };
        let folder = opened.map_err(|cause| match cause.kind() {
            _ if parent.is_link(&name) => error!(
                UnsafeName,
                "{} is a link, which is not followed",
                Escaped(path)
            ),
            io::ErrorKind::NotADirectory | io::ErrorKind::AlreadyExists => {
                error!(
                    Collision,
                    "it needs the folder {}, but a file has that name",
                    Escaped(path)
                )
            }
            _ => {
                Error::from(cause).during(format_args!("cannot open the folder {}", Escaped(path)))
            }
        })?;
        if !self.read_only && lock(&self.clean).insert(path.into()) && existed {
            staged::remove_leftovers(&folder);
        }
        Ok(folder)
    }
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn parent_of(path: &Path) -> PathBuf {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
        .to_owned()
}
