//! Reads the launcher's files to decide which build of an install is the live one.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use memchr::memmem;

use super::disk;
use super::xml::{Element, LenientXml};
use crate::error::{Error, Remedy, Result, error};
use crate::util::text;

/// Real launcher files are below 100 KB.
const MAX_READ: u64 = 16 << 20;

/// The reason why a build was chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BuildReason {
    Requested,
    Path,
    Preferences,
    GameInfo,
    Highest,
}

impl BuildReason {
    /// Describes the reason. It names no flag, so a front end may reword `Requested`.
    pub fn description(self) -> &'static str {
        match self {
            Self::Requested => "asked for by its number",
            Self::Path => "named by the source's path",
            Self::Preferences => "named by preferences.xml, while a later update is pre-downloaded",
            Self::GameInfo => "named by game_info.xml",
            Self::Highest => "the highest number that has indexes",
        }
    }
}

/// The number of a build, and why it was chosen.
pub struct ChosenBuild {
    pub number: u64,
    pub reason: BuildReason,
}

/// Picks the wanted or the live build from the sorted `builds`. Returns `None` if there are none.
///
/// Fails if none is wanted and the live build cannot be told from a pre-downloaded update.
pub fn choose(game: &Path, builds: &[u64], wanted: Option<u64>) -> Result<Option<ChosenBuild>> {
    let Some(&highest) = builds.last() else {
        return Ok(None);
    };
    let chosen = match wanted {
        Some(number) if builds.contains(&number) => ChosenBuild {
            number,
            reason: BuildReason::Requested,
        },
        Some(number) => return Err(no_such_build(number, builds)),
        None => live_build_from_launcher(game, builds)?.unwrap_or(ChosenBuild {
            number: highest,
            reason: BuildReason::Highest,
        }),
    };
    Ok(Some(chosen))
}

fn no_such_build(wanted: u64, builds: &[u64]) -> Error {
    let available = comma_separated(builds);
    error!(
        InvalidInput,
        "no build {wanted} with indexes; it has {available}"
    )
}

fn unknown_live_build(builds: &[u64]) -> Error {
    let available = comma_separated(builds);
    let unknown = error!(
        InvalidInput,
        "an update is pre-downloaded, and nothing says which of the builds {available} is live"
    );
    unknown.with_remedy(Remedy::ChooseBuild)
}

fn comma_separated(builds: &[u64]) -> String {
    let numbers: Vec<String> = builds.iter().map(u64::to_string).collect();
    numbers.join(", ")
}

/// Returns the build that the launcher's files name as live, if they name one that has indexes.
fn live_build_from_launcher(game: &Path, builds: &[u64]) -> Result<Option<ChosenBuild>> {
    let bytes = read(game, "game_info.xml");
    // If such a file were skipped, a pre-downloaded update could be taken for the live build.
    if builds.len() > 1 && memmem::find(&text::decode(&bytes), b"<\0").is_some() {
        let error = error!(
            Malformed,
            "it is UTF-16 without a byte order mark; save it as UTF-8"
        );
        return Err(error
            .with_path(&game.join("game_info.xml"))
            .with_remedy(Remedy::ChooseBuild));
    }
    let info = GameInfo::parse(&bytes);

    // While an update waits, game_info.xml may already name it.
    if info.update_waiting {
        if let Some(number) = last_played(&read(game, "preferences.xml"))
            && is_latest_before_update(number, info.installed, builds)
        {
            let reason = BuildReason::Preferences;
            return Ok(Some(ChosenBuild { number, reason }));
        }
        if may_pick_update(info.installed, builds) {
            return Err(unknown_live_build(builds));
        }
    }

    let number = info.installed.filter(|number| builds.contains(number));
    let reason = BuildReason::GameInfo;
    Ok(number.map(|number| ChosenBuild { number, reason }))
}

/// Returns whether `played` has indexes, and no other build lies between it and the update.
///
/// One does if the game has not been started since the previous update.
fn is_latest_before_update(played: u64, named: Option<u64>, builds: &[u64]) -> bool {
    let update = named.or(builds.last().copied()).unwrap_or(played);
    let is_between = |build: &u64| played < *build && *build < update;
    builds.contains(&played) && !builds.iter().any(is_between)
}

/// Returns whether choosing the `named` build, or else the highest, could give the waiting update.
fn may_pick_update(named: Option<u64>, builds: &[u64]) -> bool {
    let &[lowest, .., highest] = builds else {
        // The live build keeps its indexes, so the only one that has any is live.
        return false;
    };
    match named {
        // The lowest build is no update, and one above the highest has not arrived yet.
        Some(named) => named != lowest && named <= highest,
        None => true,
    }
}

/// Reads a launcher file in the game folder. One that is absent or unreadable counts as empty.
pub(super) fn read(game: &Path, name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    if let Some(path) = disk::find_child(game, name)
        && path.is_file()
        && let Ok(file) = File::open(path)
    {
        _ = file.take(MAX_READ).read_to_end(&mut bytes);
    }
    bytes
}

/// The facts that are needed from `game_info.xml`.
pub struct GameInfo {
    pub installed: Option<u64>,
    pub update_waiting: bool,
}

impl GameInfo {
    /// Reads the facts from the file's bytes. What cannot be found is left unset.
    pub fn parse(saved: &[u8]) -> Self {
        let xml = LenientXml::new(saved);
        let preinstalls = xml.elements("accepted_preinstalls").next();
        Self {
            installed: installed_build(&xml),
            update_waiting: preinstalls.is_some_and(Element::has_content),
        }
    }
}

/// Returns the build in `<version name="client" installed="13.11.0.0.8796161"/>`.
fn installed_build(xml: &LenientXml) -> Option<u64> {
    let mut versions = xml.elements("version");
    let client = versions.find(|version| version.attribute("name") == Some("client"))?;
    last_number(client.attribute("installed")?)
}

/// Returns the build in `<last_server_version>13,11,0,8796161</last_server_version>`.
pub fn last_played(preferences: &[u8]) -> Option<u64> {
    let xml = LenientXml::new(preferences);
    let version = xml.elements("last_server_version").next()?;
    last_number(version.text())
}

fn last_number(version: &str) -> Option<u64> {
    let last = version.rsplit(['.', ',']).next()?;
    last.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_version_may_be_in_a_cdata_section() {
        let saved = b"<last_server_version><![CDATA[13,11,0,8796161]]></last_server_version>";
        assert_eq!(last_played(saved), Some(8_796_161));
    }

    #[test]
    fn game_info_in_utf16_without_a_byte_order_mark_is_refused_where_it_decides() {
        let game = tempfile::tempdir().unwrap();
        std::fs::write(game.path().join("game_info.xml"), b"<\0a\0/\0>\0").unwrap();

        let error = choose(game.path(), &[1, 2], None).err().unwrap();

        assert!(error.path().unwrap().ends_with("game_info.xml"));
        assert!(error.to_string().ends_with("save it as UTF-8"));
        assert!(choose(game.path(), &[1, 2], Some(1)).is_ok());
        assert!(choose(game.path(), &[1], None).is_ok());
    }
}
