//! Hands out temporary names, and cleans them up after a failure, a signal or a killed process.

use std::ffi::{OsStr, OsString};
use std::mem;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use super::folder::Folder;
use crate::util::name::{self, TEMPORARY_PREFIX, TEMPORARY_SUFFIX};
use crate::util::parallel::lock;

/// The number of lists of unfinished files.
/// It is the most threads of a job, so none waits for another.
const SHARDS: usize = 64;

/// The temporary names in use. They are global, because a signal ends the whole process.
static UNFINISHED: [Mutex<Vec<Unfinished>>; SHARDS] = [const { Mutex::new(Vec::new()) }; SHARDS];
static NEXT_SHARD: AtomicUsize = AtomicUsize::new(0);
/// The next number for a name. It starts at random, because two containers can share a process id.
static NEXT_SERIAL: LazyLock<AtomicU64> =
    LazyLock::new(|| AtomicU64::new(getrandom::u32().unwrap_or_default().into()));
static PROCESS_ID: LazyLock<u32> = LazyLock::new(std::process::id);

thread_local! {
    static OWN_SHARD: usize = NEXT_SHARD.fetch_add(1, Ordering::Relaxed) % SHARDS;
}

struct Unfinished {
    parent: Arc<Folder>,
    serial: u64,
    handles: FolderHandles,
}

/// The open handles of a temporary folder.
///
/// The cleanup must be able to close them, because Windows cannot remove an open folder.
#[derive(Default)]
pub struct FolderHandles {
    pub folder: Option<Folder>,
    pub subfolder: Option<Folder>,
}

/// A temporary name in a folder. Dropping it removes the file or folder that has the name.
pub struct Temporary {
    pub parent: Arc<Folder>,
    pub name: OsString,
    /// Whether this process has created something under the name, and has not renamed it yet.
    pub exists: bool,
    serial: u64,
    list: &'static Mutex<Vec<Unfinished>>,
}

impl Temporary {
    /// Picks a new name in `parent`, and registers it for cleanup on a signal.
    pub fn reserve(parent: Arc<Folder>) -> Self {
        let serial = next_serial();
        let list = &UNFINISHED[OWN_SHARD.with(|number| *number)];
        lock(list).push(Unfinished {
            parent: Arc::clone(&parent),
            serial,
            handles: FolderHandles::default(),
        });
        Self {
            parent,
            name: temporary_name(serial),
            exists: false,
            serial,
            list,
        }
    }

    /// Runs `step` under the cleanup's lock, so that a signal cannot end the process halfway
    /// through.
    pub fn without_interruption<T>(&self, step: impl FnOnce(&mut FolderHandles) -> T) -> T {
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

/// Removes every unfinished file and folder of this process.
///
/// The process must exit next: the locks are never released, so that no new file can be started.
pub fn remove_unfinished() {
    let mut lists: Vec<MutexGuard<'_, _>> = UNFINISHED.iter().map(lock).collect();
    for unfinished in lists.iter_mut().flat_map(|list| list.iter_mut()) {
        unfinished.handles = FolderHandles::default();
        remove(&unfinished.parent, &temporary_name(unfinished.serial));
    }
    mem::forget(lists);
}

/// Removes the temporary files that killed processes left in `folder`. Those in use are kept.
pub fn remove_stale_files(folder: &Folder) {
    // Stale files do no harm, so a failure here is ignored.
    let Ok(names) = folder.names() else {
        return;
    };
    for name in names {
        if !is_stale(folder, &name) {
            continue;
        }
        if !folder.is_folder(&name) {
            _ = folder.remove(&name);
            continue;
        }
        // Rename it first.
        // If its owner is alive after all, it must not commit a half-emptied folder.
        let private_name = temporary_name(next_serial());
        if folder.rename_folder(&name, &private_name).is_ok() {
            remove(folder, &private_name);
        }
    }
}

fn is_stale(folder: &Folder, name: &OsStr) -> bool {
    let Some(owner) = name::temporary_file_pid(name.as_encoded_bytes()) else {
        return false;
    };
    if owner != *PROCESS_ID {
        return folder.is_abandoned(name, owner);
    }
    // In a container every process may get the same id, so the name can still be an earlier one's.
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
    if let Ok(folder) = parent.open_subfolder(name) {
        let names: Vec<OsString> = folder.names().into_iter().flatten().collect();
        for inner in names {
            remove_levels(&folder, &inner, levels - 1);
        }
    }
    _ = parent.remove_subfolder(name);
}
