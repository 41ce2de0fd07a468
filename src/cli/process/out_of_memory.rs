//! Ends the process with one line and status 2 when an allocation fails, instead of an abort.
//!
//! A buffer whose size comes from a file is reserved with [`alloc::try_reserve_with`], and a
//! failure there affects only that file. This module is for all other allocations.

#![expect(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_int;
use std::io::{self, Write};
use std::panic;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::output;
use crate::util::alloc;

const MESSAGE: &str =
    "error: not enough memory; close other programs, or use fewer threads with -j\n";
const STATUS: c_int = 2;
/// How long to wait for the temporary files to be removed. That may itself lack memory, or need a
/// lock that the failing thread holds. The next run removes what is left.
const CLEANUP_TIMEOUT: Duration = Duration::from_secs(3);
const CLEANER_STACK_SIZE: usize = 128 << 10;

static IS_EXITING: AtomicBool = AtomicBool::new(false);
/// The thread that removes the temporary files.
static CLEANER: OnceLock<Thread> = OnceLock::new();

// SAFETY: the C library of every system has this function, and it takes any status.
unsafe extern "C" {
    /// Unlike `std::process::exit`, this runs no code that could lock or allocate.
    safe fn _exit(status: c_int) -> !;
}

/// The system's allocator, except that a failure which the caller cannot handle ends the process
/// with a message and status 2.
pub struct ExitingAllocator;

// SAFETY: each call is passed on unchanged, and returns what `System` gave or never. None unwinds.
unsafe impl GlobalAlloc for ExitingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, new_size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() && !alloc::may_fail() {
        exit(MESSAGE);
    }
    block
}

/// Treats a panic that follows an out-of-memory error like a failed allocation.
///
/// Memory for a new thread's signal stack and for a C library's state does not come from the
/// allocator. Where it is refused, the standard library and the bindings panic.
pub fn catch_panics() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if last_error_is_out_of_memory() {
            exit(MESSAGE);
        }
        print(panic);
    }));
}

/// Treats an abort that follows an out-of-memory error like a failed allocation.
///
/// The GNU C library aborts if a new thread has no memory for its thread-local destructors.
#[cfg(unix)]
pub fn catch_aborts() {
    use signal_hook::consts::SIGABRT;
    use signal_hook::low_level;

    let on_abort = || {
        if last_error_is_out_of_memory() {
            // Whoever aborts has printed a line already.
            exit("");
        }
        // A signal that another process sent would otherwise be swallowed.
        _ = low_level::emulate_default_handler(SIGABRT);
    };
    // SAFETY: with no text to print, `exit` neither locks nor allocates, nor does the emulation.
    _ = unsafe { low_level::register(SIGABRT, on_abort) };
}

/// Returns whether the last system call that failed on this thread did so for lack of memory.
fn last_error_is_out_of_memory() -> bool {
    io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory
}

/// Starts the thread that removes the temporary files once memory has run out.
///
/// The failing thread cannot do that, because it may be in the middle of changing their list.
pub fn start_cleaner() {
    let clean_up = || {
        while !IS_EXITING.load(Ordering::SeqCst) {
            thread::park();
        }
        output::remove_unfinished();
        _exit(STATUS)
    };
    let builder = thread::Builder::new().stack_size(CLEANER_STACK_SIZE);
    // Without the thread, the next run removes the leftovers.
    if let Ok(cleaner) = builder.spawn::<_, ()>(clean_up) {
        _ = CLEANER.set(cleaner.thread().clone());
    }
}

/// Prints `message`, has the temporary files removed and ends the process. It allocates nothing.
#[cold]
fn exit(message: &str) -> ! {
    static IS_REPORTED: AtomicBool = AtomicBool::new(false);

    // Several threads may run out at once. The first prints, and the others wait for the exit.
    if !IS_REPORTED.swap(true, Ordering::SeqCst) {
        if !message.is_empty() {
            _ = io::stderr().write_all(message.as_bytes());
        }
        IS_EXITING.store(true, Ordering::SeqCst);
        match CLEANER.get() {
            Some(cleaner) => cleaner.unpark(),
            None => _exit(STATUS),
        }
    }
    thread::sleep(CLEANUP_TIMEOUT);
    _exit(STATUS)
}
