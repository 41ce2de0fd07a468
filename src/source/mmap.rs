//! A memory map of a file that another program may truncate.
//!
//! On Unix, reading a page that the file has lost raises SIGBUS. After [`install_sigbus_handler`], the
//! read goes on over zeros instead, and its result is thrown away. Windows forbids the truncation.

#![expect(unsafe_code)]

use std::cell::Cell;
use std::fs::File;
use std::ptr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, fence};

use memmap2::{Mmap, MmapOptions};

static HAS_HANDLER: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// The map that this thread is reading in [`GuardedMmap::read`], or null.
    static CURRENT_MAP: Cell<*const GuardedMmap> = const { Cell::new(ptr::null()) };
}

/// A memory map that notices when its file loses pages during a read.
pub struct GuardedMmap {
    bytes: Mmap,
    /// Set when a page could not be read. All of the map is zeros from then on.
    has_failed: AtomicBool,
}

impl GuardedMmap {
    /// Maps a file of `length` bytes. Returns `None` if it is empty, or its file system cannot map.
    pub fn new(file: &File, length: u64) -> Option<Self> {
        let length = usize::try_from(length).ok().filter(|&length| length > 0)?;

        // SAFETY: a map is sound only while nobody changes the file, and no program can ensure that.
        // It is accepted because a lookup then touches a part of each index instead of reading all.
        //
        // The bytes are only lent to the closure of `read`, for microseconds in a game's index. What
        // is printed, written or used as a name comes from a copy, which is checked itself.
        let bytes = unsafe { MmapOptions::new().len(length).map(file) }.ok()?;
        Some(Self {
            bytes,
            has_failed: AtomicBool::new(false),
        })
    }

    /// Calls `inspect` on the bytes. Returns `None` if some could not be read, now or before.
    pub fn read<T>(&self, inspect: impl FnOnce(&[u8]) -> T) -> Option<T> {
        let guard = ReadGuard {
            outer: CURRENT_MAP.replace(self),
        };
        // The fences keep the reads between the two changes that the handler depends on.
        fence(SeqCst);
        let result = inspect(&self.bytes);
        fence(SeqCst);
        drop(guard);

        (!self.has_failed.load(SeqCst)).then_some(result)
    }
}

/// Resets [`CURRENT_MAP`] when it is dropped, so that a panic leaves no dangling pointer there.
struct ReadGuard {
    outer: *const GuardedMmap,
}

impl Drop for ReadGuard {
    fn drop(&mut self) {
        CURRENT_MAP.set(self.outer);
    }
}

/// Returns whether reading the map of a truncated file would end the process.
pub fn truncation_is_fatal() -> bool {
    cfg!(unix) && !HAS_HANDLER.load(SeqCst)
}

/// Installs the SIGBUS handler. Signals belong to the program, so only the binary calls this.
pub fn install_sigbus_handler() {
    #[cfg(unix)]
    HAS_HANDLER.store(handler::install(), SeqCst);
}

/// `signal-hook` does not serve here: it runs the standard library's handler first, and that one
/// restores the default action.
#[cfg(unix)]
mod handler {
    use std::ffi::{c_int, c_void};
    use std::{mem, ptr};

    use super::{CURRENT_MAP, GuardedMmap, SeqCst};

    type Handler = unsafe extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

    /// Registers the handler, and returns whether that worked.
    pub fn install() -> bool {
        // SAFETY: all zeros are a valid `sigaction`, and the handler has the form of `SA_SIGINFO`.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_bus_error as Handler as libc::sighandler_t;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(libc::SIGBUS, &action, ptr::null_mut()) == 0
        }
    }

    /// Runs on the thread whose read failed. When it returns, that read is tried again.
    unsafe extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        // SAFETY: the system passes a valid `info`, and `GuardedMmap::read` borrows the map for as long as
        // the pointer to it is set. Nothing here locks or allocates.
        unsafe {
            let address = (*info).si_addr().cast_const().cast();
            if let Some(map) = CURRENT_MAP.get().as_ref()
                && map.bytes.as_ptr_range().contains(&address)
                && replace_with_zeros(map)
            {
                return;
            }
            // Any other cause takes its usual course.
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }

    /// Maps zero pages over all of `map`, and returns whether that worked.
    fn replace_with_zeros(map: &GuardedMmap) -> bool {
        map.has_failed.store(true, SeqCst);

        let start = map.bytes.as_ptr().cast_mut().cast();
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: this replaces exactly the map's own pages, which its `Drop` then unmaps.
        let zeros = unsafe { libc::mmap(start, map.bytes.len(), libc::PROT_READ, flags, -1, 0) };
        zeros != libc::MAP_FAILED
    }
}
