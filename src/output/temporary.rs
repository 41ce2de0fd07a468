//! Temporary names, and the removal of what has one: after a failure, on a signal, after a kill.

use std::ffi::{OsStr, OsString};
use std::mem;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use super::folder::Folder;
use crate::util::name::{self, TEMPORARY_PREFIX, TEMPORARY_SUFFIX};
use crate::util::parallel::lock;

/// As many as a job has threads, so that none of them waits for another.
const LISTS: usize = 64;

/// A signal comes to the whole process, so the lists of what it has to remove are the process's too.
static UNFINISHED: [Mutex<Vec<Unfinished>>; LISTS] = [const { Mutex::new(Vec::new()) }; LISTS];
static NEXT_LIST: AtomicUsize = AtomicUsize::new(0);
/// It starts anywhere, because runs in two containers may have one process id.
static NEXT_SERIAL: LazyLock<AtomicU64> =
    LazyLock::new(|| AtomicU64::new(getrandom::u32().unwrap_or_default().into()));
static PROCESS_ID: LazyLock<u32> = LazyLock::new(std::process::id);

thread_local! {
    static OWN_LIST: usize = NEXT_LIST.fetch_add(1, Ordering::Relaxed) % LISTS;
}

struct Unfinished {
    parent: Arc<Folder>,
    serial: u64,
    handles: Handles,
}

/// What is open of a temporary folder. The clean-up has to reach these, because Windows removes no
/// folder that is open.
#[derive(Default)]
pub struct Handles {
    pub folder: Option<Folder>,
    pub subfolder: Option<Folder>,
}

/// A name that is in [`UNFINISHED`] for as long as this lives. What has it then is removed.
pub struct Temporary {
    pub parent: Arc<Folder>,
    pub name: OsString,
    /// Whether something of ours has this name now.
    pub exists: bool,
    serial: u64,
    list: &'static Mutex<Vec<Unfinished>>,
}

impl Temporary {
    pub fn reserve(parent: Arc<Folder>) -> Self {
        let serial = next_serial();
        let list = &UNFINISHED[OWN_LIST.with(|number| *number)];
        lock(list).push(Unfinished {
            parent: Arc::clone(&parent),
            serial,
            handles: Handles::default(),
        });
        Self {
            parent,
            name: temporary_name(serial),
            exists: false,
            serial,
            list,
        }
    }

    /// Takes a step wholly before [`abandon_all`], or never.
    pub fn uninterrupted<T>(&self, step: impl FnOnce(&mut Handles) -> T) -> T {
        let mut list = lock(self.list);
        let own = list.iter_mut().find(|other| other.serial == self.serial);
        step(&mut own.expect("it is listed until it is dropped").handles)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut list = lock(self.list);
        list.retain(|other| other.serial != self.serial);
        if self.exists {
            remove(&self.parent, &self.name);
        }
    }
}

fn next_serial() -> u64 {
    NEXT_SERIAL.fetch_add(1, Ordering::Relaxed)
}

fn temporary_name(serial: u64) -> OsString {
    let process = *PROCESS_ID;
    format!("{TEMPORARY_PREFIX}{process}-{serial}{TEMPORARY_SUFFIX}").into()
}

/// Removes everything that is not whole yet. The process must end next, because whoever goes on
/// to begin or finish a file waits for good.
pub fn abandon_all() {
    let mut lists: Vec<MutexGuard<'_, _>> = UNFINISHED.iter().map(lock).collect();
    for unfinished in lists.iter_mut().flat_map(|list| list.iter_mut()) {
        unfinished.handles = Handles::default();
        remove(&unfinished.parent, &temporary_name(unfinished.serial));
    }
    mem::forget(lists);
}

/// Removes what runs that were killed left behind, and spares what other runs are writing.
pub fn remove_leftovers(folder: &Folder) {
    // This is a courtesy, so a failure is no reason to stop.
    let Ok(names) = folder.names() else {
        return;
    };
    for name in names {
        if !is_leftover(folder, &name) {
            continue;
        }
        if !folder.is_folder(&name) {
            _ = folder.remove(&name);
            continue;
        }
        // Should its run be alive after all, that must not give a half-emptied folder its name.
        let taken = temporary_name(next_serial());
        if folder.rename_folder(&name, &taken).is_ok() {
            remove(folder, &taken);
        }
    }
}

fn is_leftover(folder: &Folder, name: &OsStr) -> bool {
    let Some(owner) = name::temporary_owner(name.as_encoded_bytes()) else {
        return false;
    };
    if owner != *PROCESS_ID {
        return folder.is_abandoned(name, owner);
    }
    // In a container every run may get the same process id, so the name need not be this run's.
    let has_name = |unfinished: &Unfinished| temporary_name(unfinished.serial) == name;
    let is_being_written = UNFINISHED
        .iter()
        .any(|list| lock(list).iter().any(has_name));
    !is_being_written
}

/// Removes a temporary file or folder, as far as it can. It follows no link.
fn remove(parent: &Folder, name: &OsStr) {
    /// A staged folder, and its subfolders.
    const LEVELS: usize = 2;

    remove_levels(parent, name, LEVELS);
}

fn remove_levels(parent: &Folder, name: &OsStr, levels: usize) {
    if parent.remove(name).is_ok() || levels == 0 {
        return;
    }
    if let Ok(folder) = parent.child(name) {
        let names: Vec<OsString> = folder.names().into_iter().flatten().collect();
        for inner in names {
            remove_levels(&folder, &inner, levels - 1);
        }
    }
    _ = parent.remove_child(name);
}
