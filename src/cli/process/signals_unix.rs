//! Removes unfinished files when the process is told to end.

use std::ffi::c_int;
use std::sync::mpsc;
use std::{mem, ptr, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::output;

/// A shell reports a death by signal as this plus the signal's number.
const SIGNAL_STATUS_BASE: i32 = 128;

/// Installs the handler. A failure is ignored, because the next run removes the leftovers.
pub fn install() {
    // The thread catches the signals itself, so that none is swallowed if it cannot start.
    let (installing, installed) = mpsc::channel::<()>();
    _ = thread::Builder::new().spawn(move || {
        // `nohup`, and a script that starts a command in the background, ignore some on purpose.
        let handled = [SIGINT, SIGTERM, SIGHUP]
            .into_iter()
            .filter(|&signal| !is_ignored(signal));
        let signals = Signals::new(handled);
        drop(installing);

        if let Ok(mut signals) = signals
            && let Some(signal) = signals.forever().next()
        {
            clean_up_and_exit(signal);
        }
    });
    _ = installed.recv();
}

/// Removes the temporary files, and lets `signal` end the process.
///
/// A shell stops its script only if the signal itself ended the command. No exit status does that.
fn clean_up_and_exit(signal: c_int) -> ! {
    output::remove_unfinished();
    // The first process of a container cannot be ended by a signal of its own.
    if std::process::id() != 1 {
        _ = emulate_default_handler(signal);
    }
    std::process::exit(SIGNAL_STATUS_BASE + signal)
}

/// Returns whether the process ignores `signal`, which neither std nor signal-hook can tell.
#[expect(unsafe_code)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. With no new action, the call only fills it in.
    unsafe {
        let mut current: libc::sigaction = mem::zeroed();
        let is_known = libc::sigaction(signal, ptr::null(), &mut current) == 0;
        is_known && current.sa_sigaction == libc::SIG_IGN
    }
}
