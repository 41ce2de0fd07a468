//! Refuses sources whose comparison would look at the wrong files.

use std::path::Path;

use crate::archive::{Archive, Builds};
use crate::error::{Result, error};
use crate::select::Search;
use crate::source::launcher::Choice;
use crate::source::{self, plain};
use crate::util::text::Escaped;

/// Fails if both sides are one source, and the arguments suggest that two were meant.
///
/// That is so if a mod is being checked, if the game has other builds, or if just one side has a
/// build's number. Naming the build on both sides is always allowed.
pub fn check_sides_differ(old: &Archive, new: &Archive, checks_a_mod: bool) -> Result<()> {
    if old.build() != new.build() {
        return Ok(());
    }
    let error = match (old.describe().builds, new.describe().builds) {
        (
            Builds::Chosen { choice: first, .. },
            Builds::Chosen {
                choice,
                number,
                others,
            },
        ) => {
            let choices = [first, choice];
            let others = others.unwrap_or_default();
            let is_named = |choice: &Choice| matches!(choice, Choice::Requested | Choice::Path);
            let suggests_two =
                checks_a_mod || !others.is_empty() || choices.contains(&Choice::Requested);
            if choices.iter().all(is_named) || !suggests_two {
                return Ok(());
            }
            error!(InvalidInput, "both sides are build {number} of one game")
                .with_hint(builds_hint(&others))
        }
        _ if checks_a_mod => error!(InvalidInput, "both sides are the same source"),
        _ => return Ok(()),
    };

    if has_same_files(old, new) {
        return Err(error);
    }
    Ok(())
}

fn builds_hint(others: &[u64]) -> String {
    if others.is_empty() {
        return "the game has no other build; compare with a snapshot from before the update"
            .into();
    }
    let others: Vec<String> = others.iter().map(u64::to_string).collect();
    let others = others.join(", ");
    format!("choose the sides with --old-build and --build; the game also has {others}")
}

fn has_same_files(old: &Archive, new: &Archive) -> bool {
    let real_paths = |archive: &Archive| {
        let files = archive.files_on_disk().into_iter();
        files.map(|file| file.canonicalize().unwrap_or(file))
    };
    real_paths(old).eq(real_paths(new))
}

/// Fails if `path` is a folder that holds both the indexes of `archive` and its files unpacked.
///
/// Either could be meant, and the archive may be out of date.
pub(super) fn check_is_not_also_unpacked(path: &Path, archive: &Archive) -> Result<()> {
    let folder = source::unquoted(path);
    if archive.build().is_some() || !folder.is_dir() {
        return Ok(());
    }

    let mut search = Search::new(archive);
    for name in plain::names_beside_archives(&folder)? {
        if search.file(&name).is_some() || !search.folder(&name).is_empty() {
            let name = Escaped(&name);
            let problem =
                format!("it holds {name} both in an index and loose, and either could be meant");
            let hint = "name the .idx to compare the archive, or move the archive out to compare the files";
            return Err(error!(InvalidInput, "{problem}")
                .with_hint(hint)
                .at(&folder));
        }
    }
    Ok(())
}
