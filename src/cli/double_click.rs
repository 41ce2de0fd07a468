//! A start from Windows' Explorer, whose window closes as soon as depack ends.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::open::game;

const LAST_WORDS: &str = "
To browse a game's folder or a .vpk, drop it onto this program.
Every other command needs a terminal, where `depack --help` lists them.
Press Enter to close this window.
";

/// What to browse, if depack was double-clicked or had something dropped onto it.
pub fn source(typed: &[OsString]) -> Option<OsString> {
    let source = source_meant_by(typed)?;
    has_own_window().then(|| source.to_owned())
}

/// Explorer passes nothing, or the whole path of what was dropped. A shortcut may pass anything.
fn source_meant_by(typed: &[OsString]) -> Option<&OsStr> {
    match typed {
        [] => Some(game::WORD.as_ref()),
        [dropped] if Path::new(dropped).is_absolute() => Some(dropped),
        _ => None,
    }
}

/// A shell shares its console. A program that runs depack in a hidden one redirects the streams.
fn has_own_window() -> bool {
    is_alone_on_console() && io::stdin().is_terminal() && io::stderr().is_terminal()
}

#[cfg(windows)]
#[expect(unsafe_code)]
fn is_alone_on_console() -> bool {
    use windows_sys::Win32::System::Console::GetConsoleProcessList;

    let mut process = 0;
    // SAFETY: there is room for the one id that is asked for. Of more, only the number is given.
    let count = unsafe { GetConsoleProcessList(&raw mut process, 1) };
    count == 1
}

#[cfg(not(windows))]
fn is_alone_on_console() -> bool {
    false
}

/// Browsing ends only by Ctrl-C or by an error, which this leaves on the screen.
pub fn keep_window_open() {
    _ = io::stderr().write_all(LAST_WORDS.as_bytes());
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
        for (typed, expected) in cases {
            let typed = Vec::from_iter(typed.iter().map(OsString::from));
            assert_eq!(source_meant_by(&typed), expected.map(OsStr::new));
        }
    }
}
