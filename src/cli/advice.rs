//! The library's hints, in terms of flags and commands.

use crate::error::{Error, Remedy};
use crate::source::WHAT_TO_PASS;

const INSTALLED_GAME: &str = "the SOURCE `wows` is the installed game";

/// What a user of the command line can do about an error.
pub fn hint_for(error: &Error) -> Option<String> {
    match error.remedy() {
        Some(remedy) => Some(in_flags(remedy)),
        None if error.hint() == Some(WHAT_TO_PASS) => {
            Some(format!("{WHAT_TO_PASS}; {INSTALLED_GAME}"))
        }
        None => error.hint().map(String::from),
    }
}

fn in_flags(remedy: &Remedy) -> String {
    match remedy {
        Remedy::ChooseBuild => "--build chooses another; `depack info` lists them".into(),
        Remedy::NameVolumeFolder { searched } => format!(
            "volumes were looked for in {}; --packages names another folder",
            searched.display()
        ),
        Remedy::GivePassphrase => {
            "use --passphrase-file, set DEPACK_PASSPHRASE, or run in a terminal to be asked".into()
        }
        Remedy::SelectFolder => {
            "`depack ls` lists a folder, and `depack extract -O DIR` unpacks one".into()
        }
        Remedy::FreeSpace => {
            "free some space and run again; `extract --update` keeps what is already written".into()
        }
    }
}
