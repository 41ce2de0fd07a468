//! Removes unfinished files on Ctrl-C, on Ctrl-Break, and when the console is closed.

use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

use crate::output;

/// What a Unix shell reports for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;
const ADD_HANDLER: i32 = 1;

/// Installs the handler. A failure is ignored, because the next run removes the leftovers.
///
/// A closed console ends the process as soon as the handler returns, so the work cannot be passed
/// to another thread, as the `ctrlc` crate does. Where Ctrl-C is ignored, no handler is called.
#[expect(unsafe_code)]
pub fn install() {
    // SAFETY: the handler is a plain function, and Windows runs it on an ordinary new thread.
    unsafe { SetConsoleCtrlHandler(Some(clean_up_and_exit), ADD_HANDLER) };
}

extern "system" fn clean_up_and_exit(_event: u32) -> i32 {
    output::remove_unfinished();
    std::process::exit(INTERRUPTED)
}
