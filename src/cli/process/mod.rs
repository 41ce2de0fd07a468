//! Sets up the whole process, so that a crash becomes an error and an interrupt leaves no temporary
//! files.
//!
//! Only the binary does this. A program that uses the library keeps its own allocator, panic hook
//! and signal handlers.

mod out_of_memory;
#[cfg_attr(unix, path = "signals_unix.rs")]
#[cfg_attr(windows, path = "signals_windows.rs")]
mod signals;

use std::sync::Once;

pub use out_of_memory::ExitingAllocator;

/// Installs the panic hook and the handlers of fatal signals. Call it first in `main`.
pub fn prepare_process() {
    crate::source::install_sigbus_handler();
    out_of_memory::catch_panics();
    #[cfg(unix)]
    out_of_memory::catch_aborts();
    #[cfg(unix)]
    survive_file_size_limit();
}

/// Arranges for temporary files to be removed if the process is interrupted or runs out of memory.
pub fn install_cleanup() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        out_of_memory::start_cleaner();
        signals::install();
    });
}

/// Makes a write past `ulimit -f` fail, where SIGXFSZ would end the process.
///
/// The signal is caught and not ignored, because a program that depack starts would inherit that.
#[cfg(unix)]
fn survive_file_size_limit() {
    _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}
