//! Words the library's hints for the command line, with the flags and commands to use.

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::error::{Error, Remedy};
use crate::source::SOURCE_HINT;

const INSTALLED_GAME: &str = "the SOURCE `wows` is the installed game";

/// Returns what a user of the command line can do about `error`, if anything.
pub fn hint_for(error: &Error) -> Option<String> {
    match error.remedy() {
        Some(remedy) => Some(describe_remedy(remedy)),
        None if error.hint() == Some(SOURCE_HINT) => {
            Some(format!("{SOURCE_HINT}; {INSTALLED_GAME}"))
        }
        None => error.hint().map(String::from),
    }
}

/// Adds a tip about `wows` to an error that says that SOURCE is missing.
pub fn with_source_tip(mut error: clap::Error) -> clap::Error {
    if error.kind() == ErrorKind::MissingRequiredArgument
        && let Some(ContextValue::Strings(missing)) = error.get(ContextKind::InvalidArg)
        && missing.iter().any(|name| name.starts_with("<SOURCE"))
    {
        let tip = ContextValue::StyledStrs(vec![INSTALLED_GAME.into()]);
        error.insert(ContextKind::Suggested, tip);
    }
    error
}

fn describe_remedy(remedy: &Remedy) -> String {
    match remedy {
        Remedy::ChooseBuild => {
            "choose one with --build (--old-build for the old side), or pass its folder bin/<build>"
                .into()
        }
        Remedy::ChooseSides { others } => {
            format!("choose the sides with --old-build and --build; the game also has {others}")
        }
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
        Remedy::ListRecords => {
            "such files are records in content/assets.bin; ls, grep, extract and diff include them with --assets"
                .into()
        }
        Remedy::Force => "choose another name, or add --force to replace it anyway".into(),
        Remedy::NewModFolder => remedy.to_string(),
        Remedy::Update => {
            "--update replaces the files that differ, and any edits in them are lost".into()
        }
    }
}
