//! Handles a start from Windows Explorer, whose console window closes as soon as depack exits.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::open::game;

const CLOSING_MESSAGE: &str = "
To browse a game's folder or a .vpk, drop it onto this program.
Every other command needs a terminal, where `depack --help` lists them.
Press Enter to close this window.
";

/// Returns the source to browse, if depack was double-clicked or a file was dropped onto it.
pub fn source(arguments: &[OsString]) -> Option<OsString> {
    let source = source_from_explorer(arguments)?;
    has_own_window().then(|| source.to_owned())
}

/// Returns the source that `arguments` name, if Explorer could have passed them.
///
/// Explorer passes nothing, or the absolute path of what was dropped. A shortcut may pass anything.
fn source_from_explorer(arguments: &[OsString]) -> Option<&OsStr> {
    match arguments {
        [] => Some(game::ALIAS.as_ref()),
        [dropped] if Path::new(dropped).is_absolute() => Some(dropped),
        _ => None,
    }
}

/// Returns whether Windows opened a console just for this process.
///
/// A shell shares its console with depack. A program that starts depack in a hidden console
/// redirects the streams.
fn has_own_window() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal() && is_alone_on_console()
}

#[cfg(windows)]
#[expect(unsafe_code)]
fn is_alone_on_console() -> bool {
    use windows_sys::Win32::System::Console::GetConsoleProcessList;

    let mut process = 0;
    // SAFETY: the buffer holds one id, as declared. If there are more, none is written.
    let count = unsafe { GetConsoleProcessList(&raw mut process, 1) };
    count == 1
}

#[cfg(not(windows))]
fn is_alone_on_console() -> bool {
    false
}

/// Waits for Enter, so that the user can read the error that ended the run.
pub fn keep_window_open() {
    _ = io::stderr().write_all(CLOSING_MESSAGE.as_bytes());
    _ = io::stdin().read_line(&mut String::new());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_explorer_would_pass_means_browsing() {
        let dropped = if cfg!(windows) { r"C:\a.vpk" } else { "/a.vpk" };
        let cases: [(&[&str], Option<&str>); 5] = [
            (&[], Some("wows")),
            (&[dropped], Some(dropped)),
            (&["installs"], None),
            (&["--help"], None),
            (&[dropped, "-p"], None),
        ];
        for (arguments, expected) in cases {
            let arguments = Vec::from_iter(arguments.iter().map(OsString::from));
            assert_eq!(source_from_explorer(&arguments), expected.map(OsStr::new));
        }
    }
}
