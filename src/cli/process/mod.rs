//! Settings of the whole process, which turn what would be a crash into an error.
//!
//! Only the binary applies them. A program that uses the library keeps its own allocator, panic
//! hook and signal handlers.

mod out_of_memory;

pub use out_of_memory::{ExitingAllocator, clean_up_when_out_of_memory};

/// Applies the settings, except the allocator. Call it first in `main`.
pub fn prepare_process() {
    crate::source::survive_truncation();
    out_of_memory::catch_panics();
    #[cfg(unix)]
    out_of_memory::catch_aborts();
    #[cfg(unix)]
    survive_file_size_limit();
}

/// Makes a write past `ulimit -f` fail, where SIGXFSZ would end the process.
///
/// The signal is caught and not ignored, because a program that depack starts would inherit that.
#[cfg(unix)]
fn survive_file_size_limit() {
    _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}
